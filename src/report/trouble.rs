//! Finds the nodes and elements that a job's last message names.

use crate::model::Labels;
use crate::results::Results;
use crate::results::hdf::Result;

const MOST_PLACES: usize = 4;

pub struct Place {
    pub name: String,
    pub nodes: Vec<u32>,
}

pub fn places(results: &Results, message: &str) -> Result<Vec<Place>> {
    let (instances, mut places) = (&results.instances, Vec::<Place>::new());
    for (noun, labels) in [("element ", &results.elements()?.labels), ("node ", results.nodes()?)] {
        for row in message.split(noun).skip(1).filter_map(|rest| row_named(rest, labels, instances))
        {
            let name = format!("{noun}{}", labels.name(row, instances));
            let nodes = match noun {
                "node " => vec![row as u32],
                _ => results.connectivity()?[row].to_vec(),
            };
            if places.len() < MOST_PLACES && places.iter().all(|known| known.name != name) {
                places.push(Place { name, nodes });
            }
        }
    }
    Ok(places)
}

/// Of the `12` or `BOLT-1.12` that `text` starts with. The first instance has no name, so it is tried last.
fn row_named(text: &str, labels: &Labels, instances: &[String]) -> Option<usize> {
    instances.iter().enumerate().rev().find_map(|(instance, name)| {
        let rest =
            if name.is_empty() { text } else { text.strip_prefix(name)?.strip_prefix('.')? };
        let label: u32 = rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()?;
        let mut rows = labels.instance.iter().zip(&labels.label);
        rows.position(|(&i, &l)| (i as usize, l) == (instance, label))
    })
}
