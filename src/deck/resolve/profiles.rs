//! How the shells at each node take the temperatures across them.

use std::cell::OnceCell;
use std::collections::HashMap;

use super::Context;
use crate::deck::diagnostic::Checked;
use crate::deck::source::Location;
use crate::model::Profile;

/// Of each node that has a shell, or `None` where its shells disagree. They are found when they are first needed.
#[derive(Default)]
pub struct Profiles(OnceCell<HashMap<u32, Option<Profile>>>);

fn all<'a>(context: &'a Context<'_>) -> &'a HashMap<u32, Option<Profile>> {
    context.profiles.0.get_or_init(|| {
        let (mesh, mut all, mut known) = (context.mesh, HashMap::new(), HashMap::new());
        for (element, &kind) in (0..).zip(&mesh.kinds).filter(|(_, kind)| kind.has_sides()) {
            let key = (kind, context.sections.section_of[element as usize]);
            let profile =
                *known.entry(key).or_insert_with(|| context.sections.of(element)?.profile(kind));
            for &node in mesh.connectivity[element as usize].iter().filter(|_| profile.is_some()) {
                all.entry(node).or_insert(profile).take_if(|other| Some(*other) != profile);
            }
        }
        all
    })
}

/// The most values that a node can take besides its first.
pub fn most_further(context: &Context<'_>) -> usize {
    all(context).values().flatten().map(|profile| profile.len() - 1).max().unwrap_or(0)
}

/// That of a node which the line `at` gives several temperatures. `None` if it has no shell.
fn of(node: u32, at: Location, context: &Context<'_>) -> Checked<Option<Profile>> {
    match all(context).get(&node) {
        Some(None) => Err(at.error(
            format!(
                "the shells at node {} differ in how they take temperatures across them",
                context.mesh.node_name(node as usize)
            ),
            "give their sections the same number of points, or the node one value",
        )),
        found => Ok(found.copied().flatten()),
    }
}

/// What a node keeps of the values that follow the `first` on a line.
pub fn further_values(
    node: u32,
    (first, further): (f64, &[f64]),
    at: Location,
    context: &Context<'_>,
) -> Checked<Vec<f64>> {
    let is_zero_from = |place: usize| further.iter().skip(place).all(|&value| value == 0.0);
    let name = || context.mesh.node_name(node as usize);
    let (cause, mend) = match of(node, at, context)? {
        None if is_zero_from(0) => return Ok(Vec::new()),
        Some(Profile::Gradient) if is_zero_from(1) => return Ok(further[..1].to_vec()),
        Some(Profile::Points(count)) if count == 1 + further.len() => {
            return Ok(further.iter().map(|value| value - first).collect());
        }
        None => (
            format!(
                "this line has more than one value, and node {} has no shell that takes gradients",
                name()
            ),
            "give one value, and look for a decimal comma",
        ),
        Some(Profile::Gradient) => (
            format!("the shell at node {} takes a temperature and a gradient", name()),
            "give its section TEMPERATURE, for values at points",
        ),
        Some(Profile::Points(count)) => (
            format!(
                "the shell at node {} takes {count} temperatures, and is given {}",
                name(),
                1 + further.len()
            ),
            "give them all, or one for all",
        ),
    };
    Err(at.error(cause, mend))
}

/// Fails unless a node can take the `count` temperatures that another job has there.
pub fn check_stored(node: u32, count: usize, at: Location, context: &Context<'_>) -> Checked<()> {
    if count == 1 || of(node, at, context)? == Some(Profile::Points(count)) {
        return Ok(());
    }
    Err(at.error(
        format!("that job has {count} temperatures across the shell at node {}", context.mesh.node_name(node as usize)),
        "give its section here the same plies, and TEMPERATURE with the section points of each there",
    ))
}
