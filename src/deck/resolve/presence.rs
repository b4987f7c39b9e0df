//! Which elements each step has, and what becomes of the loads and the nodes of the others.

use std::collections::{BTreeMap, BTreeSet};

use super::Context;
use super::constraints::Equations;
use super::loads::Groups;
use super::timeline::Timeline;
use crate::deck::diagnostic::Report;
use crate::deck::draft::StepDraft;
use crate::model::constraints::Equation;
use crate::model::{Amplitude, Course, Curve, Dof, Presence, Spread};

/// The elements that are out of the model, or enter it in this step.
#[derive(Default)]
pub struct InForce(pub BTreeMap<u32, Presence>);

impl InForce {
    pub fn change(&mut self, step: &StepDraft, context: &Context<'_>, report: &mut Report) {
        self.0.retain(|_, presence| presence.is_out());
        self.0.values_mut().for_each(|presence| *presence = Presence::Absent);
        for (name, change) in &step.model_changes {
            if step.perturbation {
                report.add(
                    name.at
                        .error("a perturbation step cannot change the model", "use a general step"),
                );
                return;
            }
            let members = report.accept(context.definitions.names.elements.members(0, name));
            for &element in members.unwrap_or_default().iter() {
                let cause = match (self.0.get(&element).copied(), change.is_out()) {
                    (None, true) | (Some(Presence::Absent), false) => {
                        self.0.insert(element, *change);
                        continue;
                    }
                    (Some(earlier), is_out) if earlier.is_out() == is_out => continue,
                    (None, false) => "is added, but was never removed",
                    (Some(_), _) => "is both removed and added in one step",
                };
                let element = context.mesh.element_name(element as usize);
                report.add(
                    name.at.error(
                        format!("element {element} {cause}"),
                        "remove it in an earlier step",
                    ),
                );
                break;
            }
        }
    }

    /// Loads fade with the elements that they are on, and rise again with them.
    pub fn fit_loads(&self, groups: &mut Groups, timeline: &Timeline<'_>) {
        let mut moved = Vec::new();
        for (&course, loads) in groups.iter_mut().filter(|_| !self.0.is_empty()) {
            for spread in &mut loads.distributed {
                let (mut fading, mut rising) = (Vec::new(), Vec::new());
                let amplitude =
                    if let Course::Amplitude(place) = course { Some(place) } else { None };
                let is_carried = amplitude.map_or(course != Course::Rising, |place| {
                    let Amplitude { curve, in_total_time } = &timeline.amplitudes[place as usize];
                    *in_total_time && !matches!(curve, Curve::Left { fades: true, .. })
                });
                let is_nonuniform = spread.load.is_nonuniform();
                spread.elements.retain(|element| {
                    match (self.0.get(element), course) {
                        (presence, _) if is_nonuniform => {
                            return presence.is_none_or(|it| !it.is_out());
                        }
                        (Some(Presence::Removed), _) if is_carried => fading.push(*element),
                        (Some(Presence::Removed | Presence::Absent), _)
                        | (Some(_), Course::Fading) => {}
                        (Some(_), Course::Steady) => rising.push(*element),
                        _ => return true,
                    }
                    false
                });
                let (reached, going) = timeline.fading(amplitude);
                moved.push((
                    going,
                    Spread { scale: spread.scale * reached, elements: fading, ..*spread },
                ));
                moved.push((Course::Rising, Spread { elements: rising, ..*spread }));
            }
        }
        for (course, spread) in moved.into_iter().filter(|(_, spread)| !spread.elements.is_empty())
        {
            groups.entry(course).or_default().distributed.push(spread);
        }
    }

    /// The degrees of freedom of the nodes that neither an element nor a constraint now uses.
    pub fn idle_dofs(&self, equations: &Equations, context: &Context<'_>) -> BTreeSet<Dof> {
        let (mesh, is_out) = (context.mesh, |element| {
            self.0.get(&element).is_some_and(|presence| presence.is_out())
        });
        let out = self.0.keys().filter(|&&element| is_out(element));
        let mut nodes: BTreeSet<u32> =
            out.flat_map(|&element| &mesh.connectivity[element as usize]).copied().collect();
        if nodes.is_empty() {
            return BTreeSet::new();
        }
        let present = mesh.connectivity.iter().zip(0..).filter(|&(_, element)| !is_out(element));
        let is_own = |equation: &&Equation| {
            equation.terms.first().is_some_and(|term| mesh.is_interpolated(term.0))
        };
        let tied = equations
            .all
            .iter()
            .chain(&equations.wide)
            .filter(|equation| !is_own(equation))
            .flat_map(|equation| &equation.terms);
        for node in present.flat_map(|(nodes, _)| nodes).chain(tied.map(|term| &term.0.node)) {
            nodes.remove(node);
        }
        nodes
            .into_iter()
            .flat_map(|node| mesh.dofs[node as usize].iter().map(move |dof| Dof { node, dof }))
            .collect()
    }
}
