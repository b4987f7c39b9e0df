//! Carries supports from step to step.

use std::collections::BTreeMap;

use super::Context;
use super::definitions::Definitions;
use super::timeline::Timeline;
use crate::deck::diagnostic::Report;
use crate::deck::draft::{Defined, StepDraft, SupportDraft};
use crate::deck::source::Location;
use crate::model::{Dof, Prescribed, Procedure};

#[derive(Clone, Copy)]
pub struct Held {
    pub motion: Prescribed,
    pub amplitude: Option<u32>,
    pub at: Location,
}

pub type InForce = BTreeMap<Dof, Held>;

/// Every support of every step. Faulty names are reported later.
pub fn of_all_steps(Definitions { draft, names, .. }: Definitions<'_>) -> Vec<Defined<Dof>> {
    let in_steps = draft
        .steps
        .iter()
        .flat_map(|step| step.cases.values().chain([step]))
        .flat_map(|case| &case.supports.items);
    let mut all = Vec::new();
    for support in draft.initial.supports.iter().chain(in_steps) {
        let at = support.nodes.at;
        for &node in names.nodes.members(0, &support.nodes).unwrap_or_default().iter() {
            all.extend(support.dofs.iter().map(|dof| Defined { at, value: Dof { node, dof } }));
        }
    }
    all
}

fn scale(motion: Prescribed, factor: impl FnOnce(f64) -> f64) -> Prescribed {
    match motion {
        Prescribed::Displacement(value) => Prescribed::Displacement(factor(value)),
        Prescribed::Velocity(value) => Prescribed::Velocity(factor(value)),
        Prescribed::Acceleration(value) => Prescribed::Acceleration(factor(value)),
        Prescribed::User(value) => Prescribed::User(factor(value)),
        other => other,
    }
}

/// The supports of a step, given those of the last general step, which a general step replaces.
pub fn in_step(
    general: &mut InForce,
    step: &StepDraft,
    timeline: &Timeline<'_>,
    context: &Context<'_>,
    report: &mut Report,
) -> InForce {
    let mut supports = if step.supports.renew { InForce::new() } else { general.clone() };
    for held in supports.values_mut() {
        if step.perturbation {
            // Whatever holds the base state stays put.
            (held.motion, held.amplitude) = (Prescribed::Fixed, None);
        } else {
            let factor = timeline.freeze(&mut held.amplitude);
            held.motion = scale(held.motion, |value| value * factor);
        }
    }
    supports.extend(given(&step.supports.items, timeline, context, report));
    if !step.perturbation {
        general.clone_from(&supports);
    }
    // A ramp that a restart cuts short stays where it got to.
    for held in general.values_mut().filter(|_| step.cut.is_some()) {
        if let (Prescribed::Displacement(_), None) = (held.motion, held.amplitude) {
            held.motion = Prescribed::Fixed;
        }
    }
    supports
}

pub fn given(
    drafts: &[SupportDraft],
    timeline: &Timeline<'_>,
    context: &Context<'_>,
    report: &mut Report,
) -> InForce {
    let (mesh, mut given, mut interpolated) = (context.mesh, InForce::new(), Vec::new());
    for draft in drafts {
        let at = draft.nodes.at;
        let scaled = |value| timeline.scaled(value, draft.amplitude.as_ref());
        let Some((_, amplitude)) = report.accept(scaled(1.0)) else { continue };
        let motion = scale(draft.motion, |value| scaled(value).map_or(value, |scaled| scaled.0));
        let (mut lacking, mut conflict) = (None, None);
        for &node in report
            .accept(context.definitions.names.nodes.members(0, &draft.nodes))
            .unwrap_or_default()
            .iter()
        {
            if draft.named
                && mesh.role(node) == crate::model::Role::Laminate
                && draft.dofs.iter().any(|dof| dof > 3)
            {
                let cause = "this type of support does not suit a third-order plate, whose degrees of freedom 4 to 9 are no rotations";
                report.add(at.error(cause, "give them by number"));
            }
            for dof in draft.dofs.iter().map(|dof| Dof { node, dof }) {
                if mesh.has(dof) && mesh.is_interpolated(dof) {
                    interpolated.push((dof, at));
                } else if mesh.has(dof) {
                    let earlier = given.insert(dof, Held { motion, amplitude, at });
                    let is_still = motion == Prescribed::Displacement(0.0);
                    let differs = |other: &Held| {
                        other.motion != motion || (other.amplitude != amplitude && !is_still)
                    };
                    conflict =
                        conflict.or(earlier.filter(differs).map(|earlier| (dof, earlier.at)));
                } else if !draft.named || mesh.dofs[node as usize].is_empty() {
                    lacking = lacking.or(Some(dof));
                }
            }
        }
        if let Some(Dof { node, dof }) = lacking.filter(|_| context.sound_mesh) {
            let cause = format!(
                "node {} has no degree of freedom {dof}, so that part of the condition has no effect",
                mesh.node_name(node as usize)
            );
            report.add(at.warning(cause, ""));
        }
        if let Some((dof, earlier)) = conflict {
            let cause =
                format!("{} is given two values in one step; this one holds", mesh.dof_name(dof));
            report.add(at.warning(cause, "remove one").see("the other is at", earlier));
        }
    }
    let is_lost = |(dof, _): &&(Dof, Location)| {
        mesh.interpolated[&dof.node].iter().any(|&corner| !given.contains_key(&dof.of(corner)))
    };
    if let Some((dof, at)) = interpolated.iter().find(is_lost) {
        let cause = format!(
            "the mid-side node {} has the mean temperature of its corners, so that part of the condition has no effect",
            mesh.node_name(dof.node as usize)
        );
        report.add(at.warning(cause, ""));
    }
    given
}

/// The same degrees of freedom, held where they are.
pub fn still(supports: &InForce) -> InForce {
    supports
        .iter()
        .map(|(&dof, &held)| (dof, Held { motion: Prescribed::Fixed, amplitude: None, ..held }))
        .collect()
}

/// The supports of each further load case of a step, whose first case has `first`. A modal step gets those of its modes in every
/// case, and both parts of a harmonic motion hold the same degrees of freedom.
pub fn of_cases(
    first: &mut InForce,
    (step, of_modes): (&StepDraft, Option<&InForce>),
    timeline: &Timeline<'_>,
    context: &Context<'_>,
    report: &mut Report,
) -> Vec<InForce> {
    let is_apart = matches!(step.procedure, Some(Procedure::Buckle(_)));
    let mut cases = Vec::new();
    for case in step.cases.values() {
        let mut held = if is_apart && case.supports.renew { InForce::new() } else { still(first) };
        held.extend(given(&case.supports.items, timeline, context, report));
        for (dof, still) in still(&held).into_iter().filter(|_| !is_apart) {
            first.entry(dof).or_insert(still);
        }
        cases.push(held);
    }
    if let Some(of_modes) = of_modes {
        let is_given = |held: &Held| held.motion != Prescribed::Fixed;
        let changes = |(dof, held): &(&Dof, &Held)| {
            is_given(held)
                && (scale(held.motion, |_| 0.0) != held.motion || !of_modes.contains_key(dof))
        };
        let changed =
            cases.iter().chain([&*first]).flatten().find(changes).map(|(_, held)| held.at);
        let frees = step.supports.renew && of_modes.keys().any(|dof| !first.contains_key(dof));
        if let Some(at) = changed.or(frees.then_some(step.at)) {
            report.add(at.error(
                "a modal step keeps the supports of its modes, and cannot move them",
                "give them in the *FREQUENCY step, and move them with *BASE MOTION",
            ));
        }
        cases.iter_mut().chain([first]).for_each(|held| held.clone_from(of_modes));
    }
    cases
}
