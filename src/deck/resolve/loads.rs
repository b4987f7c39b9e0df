//! Carries loads from step to step, and groups them by how they vary over each.
//!
//! Within a step, loads on the same place add up. A later step's load replaces all that earlier steps
//! put on that place: the same node and degree of freedom, the same element and load label, or the
//! same surface and label.

use std::collections::{BTreeMap, HashMap};

use nalgebra::Vector3;

use super::timeline::Timeline;
use super::{Context, spreads};
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::{Changes, FaceLoad, ForceDraft, LoadShape, SpreadDraft};
use crate::model::{Course, Dof, Loads, Role, Spread};

pub type Groups = BTreeMap<Course, Loads>;

pub fn depend_on_user_code(groups: &Groups, timeline: &Timeline<'_>) -> bool {
    groups.iter().any(|(&course, loads)| timeline.is_user(course) || loads.has_user_loads())
}

#[derive(Clone, Copy)]
struct Force {
    dof: Dof,
    magnitude: f64,
    follows: bool,
    amplitude: Option<u32>,
}

struct Distributed<'a> {
    draft: &'a SpreadDraft,
    /// Its full name, for a load on a surface.
    surface: Option<&'a str>,
    spread: Spread,
    amplitude: Option<u32>,
}

impl<'a> Distributed<'a> {
    fn place(&self, element: u32) -> (&'a str, Result<&'a str, u32>) {
        (&self.draft.label, self.surface.ok_or(element))
    }

    fn with(&self, elements: Vec<u32>, factor: f64) -> Spread {
        Spread { scale: self.spread.scale * factor, elements, ..self.spread }
    }
}

#[derive(Default)]
pub struct InForce<'a> {
    forces: Vec<Force>,
    distributed: Vec<Distributed<'a>>,
}

/// For each place, whether one of its new loads has an amplitude. The old load then goes at once.
fn by_place<P: std::hash::Hash + Eq>(
    places: impl Iterator<Item = (P, Option<u32>)>,
) -> HashMap<P, bool> {
    let mut all = HashMap::new();
    places.for_each(|(place, amplitude)| *all.entry(place).or_default() |= amplitude.is_some());
    all
}

fn course(amplitude: Option<u32>, otherwise: Course) -> Course {
    amplitude.map_or(otherwise, Course::Amplitude)
}

impl<'a> InForce<'a> {
    /// Makes a step's changes on nodes, on elements and on surfaces, and adds what acts during it to the `groups`.
    pub fn change(
        &mut self,
        (on_nodes, spreads): (&'a Changes<ForceDraft>, [&'a Changes<SpreadDraft>; 2]),
        groups: &mut Groups,
        timeline: &Timeline<'_>,
        context: &Context<'a>,
        report: &mut Report,
    ) {
        let given = on_nodes.items.iter().filter_map(|draft| {
            let forces = forces(draft, timeline, context, report);
            report.accept(forces)
        });
        self.change_forces(given.flatten().collect(), on_nodes.renew, timeline, groups);

        let mut given = Vec::new();
        for (changes, on_surface) in spreads.into_iter().zip([false, true]) {
            for draft in &changes.items {
                let Some((scale, amplitude)) =
                    report.accept(timeline.scaled(draft.magnitude, draft.amplitude.as_ref()))
                else {
                    continue;
                };
                let found = spreads::resolve(draft, on_surface, scale, context, report);
                let (surface, spreads) = report.accept(found).unwrap_or_default();
                given.extend(spreads.into_iter().map(|spread| Distributed {
                    draft,
                    surface,
                    spread,
                    amplitude,
                }));
            }
        }
        self.change_distributed(
            given,
            spreads.map(|changes| changes.renew),
            timeline,
            groups,
            report,
        );
    }

    fn change_forces(
        &mut self,
        given: Vec<Force>,
        renew: bool,
        timeline: &Timeline<'_>,
        groups: &mut Groups,
    ) {
        let replaced = by_place(
            given
                .iter()
                .filter(|_| !self.forces.is_empty())
                .map(|force| (force.dof, force.amplitude)),
        );
        let mut add = |course, force: &Force, factor: f64| {
            let loads: &mut Loads = groups.entry(course).or_default();
            let list = if force.follows { &mut loads.followers } else { &mut loads.forces };
            list.push((force.dof, force.magnitude * factor));
        };
        let mut remains = Vec::new();
        self.forces.retain_mut(|force| {
            force.magnitude *= timeline.freeze(&mut force.amplitude);
            let fate = replaced.get(&force.dof).copied().or(renew.then_some(false));
            match fate {
                None => add(course(force.amplitude, Course::Steady), force, 1.0),
                Some(false) => {
                    let ((reached, amplitude), (_, fading)) =
                        (timeline.reached(force.amplitude), timeline.fading(force.amplitude));
                    add(fading, force, reached);
                    let magnitude =
                        timeline.unfaded().map(|share| share * reached * force.magnitude);
                    remains.extend(magnitude.map(|magnitude| Force {
                        magnitude,
                        amplitude,
                        ..*force
                    }));
                }
                Some(true) => {}
            }
            fate.is_none()
        });
        given.iter().for_each(|force| add(course(force.amplitude, Course::Rising), force, 1.0));
        let at_end = |force: Force| Force {
            magnitude: force.magnitude * timeline.risen(force.amplitude),
            ..force
        };
        self.forces.extend(given.into_iter().map(at_end).chain(remains));
    }

    fn change_distributed(
        &mut self,
        given: Vec<Distributed<'a>>,
        renew: [bool; 2],
        timeline: &Timeline<'_>,
        groups: &mut Groups,
        report: &mut Report,
    ) {
        let places = given.iter().filter(|_| !self.distributed.is_empty());
        let replaced = by_place(places.flat_map(|load| {
            load.spread.elements.iter().map(|&e| (load.place(e), load.amplitude))
        }));
        let mut add = |course, spread: Spread| {
            // Only user code can vary a nonuniform load, so it comes and goes at once.
            let course = match course {
                _ if !spread.load.is_nonuniform() => course,
                Course::Fading => return,
                _ => Course::Steady,
            };
            if !spread.elements.is_empty() {
                groups.entry(course).or_default().distributed.push(spread);
            }
        };
        let mut remains = Vec::new();
        for load in &mut self.distributed {
            load.spread.scale *= timeline.freeze(&mut load.amplitude);
            let renew = renew[usize::from(load.surface.is_some())];
            let (mut kept, mut fading) = (Vec::new(), Vec::new());
            for &element in &load.spread.elements {
                match replaced.get(&load.place(element)).copied().or(renew.then_some(false)) {
                    None => kept.push(element),
                    Some(false) => fading.push(element),
                    Some(true) => {}
                }
            }
            if kept.len() < load.spread.elements.len() && !renew {
                warn_if_turned(load.draft, &given, report);
            }
            let ((reached, amplitude), (_, going)) =
                (timeline.reached(load.amplitude), timeline.fading(load.amplitude));
            if let Some(share) = timeline
                .unfaded()
                .filter(|_| !fading.is_empty() && !load.spread.load.is_nonuniform())
            {
                let spread = load.with(fading.clone(), share * reached);
                remains.push(Distributed { spread, amplitude, ..*load });
            }
            add(going, load.with(fading, reached));
            add(course(load.amplitude, Course::Steady), load.with(kept.clone(), 1.0));
            load.spread.elements = kept;
        }
        self.distributed.retain(|load| !load.spread.elements.is_empty());
        given
            .iter()
            .for_each(|load| add(course(load.amplitude, Course::Rising), load.spread.clone()));
        for mut load in given {
            if !load.spread.load.is_nonuniform() {
                load.spread.scale *= timeline.risen(load.amplitude);
            }
            self.distributed.push(load);
        }
        self.distributed.extend(remains);
    }
}

fn forces(
    draft: &ForceDraft,
    timeline: &Timeline<'_>,
    context: &Context<'_>,
    report: &mut Report,
) -> Checked<Vec<Force>> {
    let (mesh, at) = (context.mesh, draft.nodes.at);
    let (magnitude, amplitude) = timeline.scaled(draft.magnitude, draft.amplitude.as_ref())?;
    let members = context.definitions.names.nodes.members(0, &draft.nodes)?;
    let (able, unable): (Vec<Dof>, Vec<Dof>) =
        members.iter().map(|&node| Dof { node, dof: draft.dof }).partition(|&dof| mesh.has(dof));
    if let Some(&Dof { node, dof }) =
        unable.first().filter(|_| context.sound_mesh && magnitude != 0.0)
    {
        let why = if mesh.dofs[node as usize].is_empty() {
            "no element uses it".to_owned()
        } else {
            format!("it has no degree of freedom {dof}")
        };
        return Err(at.error(
            format!("node {} cannot take this load: {why}", mesh.node_name(node as usize)),
            "load a degree of freedom that its elements have",
        ));
    }
    context.warn_if_empty(members.is_empty(), at, report);
    let turns = |Dof { node, dof }| {
        dof <= 6 && mesh.role(node) == Role::Point && (4..=6).any(|dof| mesh.has(Dof { node, dof }))
    };
    if let Some(dof) = able.iter().find(|&&dof| draft.follows && !turns(dof)) {
        let name = mesh.node_name(dof.node as usize);
        let cause = format!("node {name} has no rotation, so FOLLOWER does not turn its load");
        report.add(at.warning(
            cause,
            "use a pressure or a traction, or load the reference node of a *COUPLING",
        ));
    }
    let force = |dof| Force { dof, magnitude, follows: draft.follows && turns(dof), amplitude };
    Ok(able.into_iter().map(force).collect())
}

/// Other programs add a load in a new direction to the old, so say that Corbel does not.
fn warn_if_turned(earlier: &SpreadDraft, given: &[Distributed<'_>], report: &mut Report) {
    let direction = |draft: &SpreadDraft| match draft.shape {
        LoadShape::Gravity(direction)
        | LoadShape::OnFace(_, FaceLoad::Traction { direction, .. }) => {
            Some(Vector3::from(direction) * draft.magnitude)
        }
        _ => None,
    };
    let Some(old) = direction(earlier) else { return };
    let turned = |new: Vector3<f64>| new.cross(&old).norm() > 1e-9 * new.norm() * old.norm();
    let mut alike =
        given.iter().map(|load| load.draft).filter(|draft| draft.label == earlier.label).peekable();
    if let Some(&first) = alike.peek()
        && alike.filter_map(direction).all(turned)
    {
        let warning = first.at.warning(
            format!("this {} replaces an earlier one in another direction", first.label),
            "repeat the earlier one in this step to keep both",
        );
        report.add(warning.see("the earlier one is at", earlier.at));
    }
}
