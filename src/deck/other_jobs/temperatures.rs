//! Finds the frames and the nodes whose temperatures a deck takes from another job.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use corbel_kernels::dof::TEMPERATURE;
use corbel_kernels::element::Family;
use xxhash_rust::xxh3::Xxh3;

use crate::deck::draft::{FoundTemperatures, TemperatureFile};
use crate::model::StoredTemperatures;
use crate::model::variable::Variable;
use crate::results::{Error, FrameId, Results, Temperatures, View};

fn refuse<T>(why: impl Into<String>) -> Result<T, Error> {
    Err(Error::Other(why.into()))
}

/// The frames that have the temperature of every node, with their times, after the time at which their history starts.
fn frames(
    results: &Results,
    file: &TemperatureFile,
    is_history: bool,
) -> Result<(f64, Vec<(FrameId, f64)>), Error> {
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
                start = Some((place, time));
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
    // A history from the first increment starts with the step, whatever is stored after that.
    let begins = file.first[1].filter(|&it| it > 1 || !is_history);
    if let Some(increment) =
        begins.filter(|&it| is_history && start.is_some_and(|start| start.0 != (first, it - 1)))
    {
        return refuse(format!(
            "it has no frame at increment {} of step {first}, where this history starts",
            increment - 1
        ));
    }
    let start = start.map(|(_, time)| time);
    for (step, increment) in [(first, begins), (last, file.last[1])] {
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

fn checksum(results: &Results, frames: &[(FrameId, f64)]) -> Result<u64, Error> {
    let (mut hasher, count) = (Xxh3::new(), results.nodes()?.len());
    for &(frame, time) in frames {
        let all = Temperatures::read(results, frame, 0..count)?;
        hasher.update(&time.to_le_bytes());
        for row in 0..count as u32 {
            let values = (0..all.count(row)).filter_map(|level| all.mean([row; 2], level));
            values.for_each(|value| hasher.update(&value.to_le_bytes()));
        }
    }
    Ok(hasher.digest())
}

/// A step takes a history, and the initial conditions take one frame.
pub fn find(
    path: &Path,
    file: &TemperatureFile,
    is_history: bool,
) -> Result<FoundTemperatures, Error> {
    let results = Results::open(path)?;
    let (start, frames) = frames(&results, file, is_history)?;
    let ((last, end), labels) = (frames[frames.len() - 1], results.nodes()?);
    let values = Temperatures::read(&results, last, 0..labels.len())?;
    let (mut nodes, positions) = (BTreeMap::<String, HashMap<_, _>>::new(), results.coordinates()?);
    let (dofs, conducts) = (results.node_dofs()?, |dofs: &u32| dofs >> TEMPERATURE & 1 == 1);
    let has_heat = dofs.iter().any(conducts);
    for (row, _) in dofs
        .iter()
        .enumerate()
        .filter(|(_, dofs)| if has_heat { conducts(dofs) } else { **dofs != 0 })
    {
        let own =
            nodes.entry(results.instances[labels.instance[row] as usize].clone()).or_default();
        own.insert(labels.label[row], (row as u32, positions[row]));
    }
    let frames: Vec<_> =
        frames.into_iter().map(|(frame, time)| (frame, (time - start) / (end - start))).collect();
    let checksum = checksum(&results, &frames)?;
    let frames =
        frames.into_iter().map(|(frame, share)| ((frame.step, frame.number), share)).collect();
    Ok(FoundTemperatures {
        history: StoredTemperatures { path: std::path::absolute(path)?, frames, nodes: Vec::new() },
        nodes,
        last: values,
        lacks_gradients: !has_heat
            && results.elements()?.kinds.iter().any(|kind| kind.family() == Family::Shell),
        checksum,
    })
}
