//! Finds the frames and the nodes whose temperatures a deck takes from another job.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use crate::deck::draft::{FoundTemperatures, TemperatureFile};
use crate::model::StoredTemperatures;
use crate::model::variable::Variable;
use crate::results::{Error, FrameId, Results, Temperatures, View};

fn refuse<T>(why: impl Into<String>) -> Result<T, Error> {
    Err(Error::Other(why.into()))
}

/// The frames that have the temperature of every node, with their times, after the time at which their history starts.
fn frames(results: &Results, file: &TemperatureFile) -> Result<(f64, Vec<(FrameId, f64)>), Error> {
    let steps = results.frames.steps()?;
    let first = file.first[0].map_or(steps.first().copied().unwrap_or(1), |step| step as usize);
    let last = file.last[0].map_or(first, |step| step as usize);
    if let Some(step) = [first, last].into_iter().find(|step| !steps.contains(step)) {
        return refuse(format!("it has no step {step}"));
    }
    let (mut start, mut all, mut bounds) = (None, Vec::new(), Vec::new());
    for step in steps.into_iter().filter(|step| (first..=last).contains(step)) {
        for frame in results.frames.span(step)?.map(|number| FrameId { step, number }) {
            let (place, time) =
                ((step, results.frames.increment(frame)?), results.frames.time(frame)?);
            if place < (first, file.first[1].unwrap_or(0).max(1)) {
                start = Some(time);
            } else if place.1 > 0
                && place <= (last, file.last[1].unwrap_or(u64::MAX))
                && results.frames.has(frame, Variable::NodeTemperature)?
                && !results.read(View::of(frame), Variable::NodeTemperature, 0..1)?.is_subset()
            {
                all.push((frame, time));
                bounds.push(place);
            }
        }
    }
    for (step, increment) in [(first, file.first[1]), (last, file.last[1])] {
        if let Some(increment) = increment.filter(|&it| it > 0 && !bounds.contains(&(step, it))) {
            return refuse(format!(
                "it has no temperatures at increment {increment} of step {step}"
            ));
        }
    }
    let is_whole = results.is_complete()?
        || file.last[1].is_some()
        || results.frames.steps()?.last() > Some(&last);
    match start.filter(|&start| {
        all.first().is_some_and(|first| first.1 > start) && all.is_sorted_by(|a, b| a.1 < b.1)
    }) {
        Some(_) if !is_whole => {
            refuse(format!("it did not finish step {last}, so the last increment must be named"))
        }
        Some(start) => Ok((start, all)),
        None => refuse("no increment in that range has the temperature of every node"),
    }
}

pub fn find(path: &Path, file: &TemperatureFile) -> Result<FoundTemperatures, Error> {
    let results = Results::open(path)?;
    let (start, frames) = frames(&results, file)?;
    let ((last, end), labels) = (frames[frames.len() - 1], results.nodes()?);
    let values = Temperatures::read(&results, last, 0..labels.len())?;
    let (mut nodes, positions) = (BTreeMap::<String, HashMap<_, _>>::new(), results.coordinates()?);
    for (row, _) in results.used_nodes()?.iter().enumerate().filter(|(_, is_used)| **is_used) {
        let own =
            nodes.entry(results.instances[labels.instance[row] as usize].clone()).or_default();
        own.insert(labels.label[row], (row as u32, positions[row]));
    }
    let frames = frames
        .into_iter()
        .map(|(frame, time)| ((frame.step, frame.number), (time - start) / (end - start)))
        .collect();
    Ok(FoundTemperatures {
        history: StoredTemperatures { path: std::path::absolute(path)?, frames, nodes: Vec::new() },
        nodes,
        last: values,
    })
}
