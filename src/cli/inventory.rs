//! What a results file has, and what to say of something that it lacks.

use crate::model::variable::{Site, Variable};
use crate::results::{Error, FrameId, Results};
use crate::text::printable;

/// A longer list of sets is cut short.
pub const MOST_SETS: usize = 40;

/// Those that can be read from a frame, stored or derived.
pub fn variables(results: &Results, frame: FrameId) -> impl Iterator<Item = Variable> {
    Variable::all().filter(move |&variable| results.frames.has(frame, variable).unwrap_or(false))
}

fn names(results: &Results, frame: FrameId) -> String {
    let mut names: Vec<_> = variables(results, frame).map(Variable::name).collect();
    names.dedup();
    names.join(", ")
}

/// Nothing unless one of the `known` names is like it.
fn guess<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let likeness = known.map(|other| (strsim::normalized_damerau_levenshtein(name, other), other));
    let best = likeness.filter(|found| found.0 >= 0.6).max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or_else(String::new, |(_, other)| format!(" (did you mean {}?)", printable(other)))
}

/// For a name that Corbel does not know.
pub fn no_variable(results: &Results, frame: FrameId, name: &str) -> String {
    format!(
        "there is no variable {name}{}; step {}, frame {} has {}",
        guess(name, variables(results, frame).map(Variable::name)),
        frame.step,
        frame.number,
        names(results, frame)
    )
}

pub fn not_requested(results: &Results, frame: FrameId, variable: Variable) -> String {
    let ends_with_it = |&step: &usize| {
        let last = results.frames.span(step).map(|span| FrameId { step, number: *span.end() });
        last.and_then(|last| results.frames.has(last, variable)).unwrap_or(false)
    };
    let others = results.frames.steps().unwrap_or_default();
    let elsewhere = [frame.step].into_iter().chain(others).find(ends_with_it);
    format!(
        "{} was not requested for step {}, frame {}, or has no meaning there. It has {}{}",
        variable.name(),
        frame.step,
        frame.number,
        names(results, frame),
        elsewhere.map_or_else(String::new, |step| format!(
            ". The last frame of step {step} has {}",
            variable.name()
        ))
    )
}

/// For a name that no set of the `kinds` has.
pub fn no_set(results: &Results, name: &str, kinds: &[Site]) -> Result<String, Error> {
    let mut known = Vec::new();
    for &kind in kinds {
        known.extend(results.set_names(kind)?);
    }
    known.sort();
    known.dedup();
    let hint = match results.set(Site::Nodes, name)? {
        Some(_) => " (that is a node set, which needs --at nodes)".to_owned(),
        None => guess(name, known.iter().map(String::as_str)),
    };
    let list = match known.len() {
        0 => "there are none".to_owned(),
        1..=MOST_SETS => format!("there are: {}", known.join(", ")),
        count => format!(
            "there are: {}, ... `corbel info --all` lists all {count}",
            known[..MOST_SETS].join(", ")
        ),
    };
    let kind = if kinds.contains(&Site::Nodes) { "" } else { "element " };
    Ok(format!("there is no {kind}set {name}{hint}; {}", printable(&list)))
}
