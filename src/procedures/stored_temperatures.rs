//! Follows the temperatures in another job's results. Each rank reads its own nodes, a frame at a time.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::model::{NodalFields, StoredTemperatures};
use crate::results::{Error, FrameId, Results, Temperatures};

pub struct TemperatureReader<'a> {
    pub source: &'a StoredTemperatures,
    results: RefCell<Option<Results>>,
    /// The frames that were last needed, by their places.
    frames: RefCell<BTreeMap<usize, Vec<f64>>>,
}

impl<'a> TemperatureReader<'a> {
    pub fn new(source: &'a StoredTemperatures) -> Self {
        Self { source, results: RefCell::default(), frames: RefCell::default() }
    }

    /// For each node, in the frame at a place: its temperature, and then by how much so many more differ from that `across` a shell.
    fn read(&self, place: usize, across: usize) -> Result<Vec<f64>, Error> {
        let (((step, number), _), mut open) =
            (self.source.frames[place], self.results.borrow_mut());
        let results = match open.take() {
            Some(results) => open.insert(results),
            None => open.insert(Results::open(&self.source.path)?),
        };
        let rows = || self.source.nodes.iter().flat_map(|node| node.1).map(|row| row as usize);
        let span = rows().min().unwrap_or(0)..rows().max().map_or(0, |last| last + 1);
        let stored = &Temperatures::read(results, FrameId { step, number }, span)?;
        let means =
            |&(_, rows): &(u32, [u32; 2])| (0..=across).map(move |level| stored.mean(rows, level));
        self.source
            .nodes
            .iter()
            .flat_map(means)
            .collect::<Option<_>>()
            .ok_or_else(|| Error::Other("a frame lacks some nodes".to_owned()))
    }

    /// Takes `fields` from the start of the step to where they are when a `share` of it has passed.
    pub fn set(&self, share: f64, fields: &mut NodalFields) -> Result<(), Error> {
        let (StoredTemperatures { frames, nodes, .. }, mut kept) =
            (self.source, self.frames.borrow_mut());
        let next = frames.partition_point(|frame| frame.1 < share).min(frames.len() - 1);
        let last = next.checked_sub(1);
        kept.retain(|&place, _| place == next || Some(place) == last);
        for place in last.into_iter().chain([next]).filter(|_| !nodes.is_empty()) {
            if let std::collections::btree_map::Entry::Vacant(entry) = kept.entry(place) {
                entry.insert(self.read(place, fields.across)?);
            }
        }
        let from = last.map_or(0.0, |last| frames[last].1);
        let weight = (share - from) / (frames[next].1 - from);
        let variables = fields.temperature_variables();
        for (place, (node, variable)) in nodes
            .iter()
            .flat_map(|&(node, _)| variables.clone().map(move |variable| (node, variable)))
            .enumerate()
        {
            let now = fields.value_mut(node, variable);
            *now = (1.0 - weight) * last.map_or(*now, |last| kept[&last][place])
                + weight * kept[&next][place];
        }
        Ok(())
    }
}
