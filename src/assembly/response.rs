//! The loop over elements: their trial state, internal force and tangent.

use corbel_kernels::element::Approach;
use corbel_kernels::{Cutback, Flow, TimeIncrement};
use serde::{Deserialize, Serialize};

use super::coupling::extend_with_sources;
use super::elements::{InHand, Room};
use super::local::{leave_out, zero};
use super::{Domain, Inertia, Reduction, State};
use crate::linear::BlockMatrix;
use crate::model::{HeatTransfer, Presence};
use crate::user::{OTHER_FIELDS, TEMPERATURE_FIELD, other_field};

/// A matrix to add the tangent to, and the map to its unknowns.
pub type Target<'a> = Option<(&'a mut BlockMatrix, &'a Reduction<'a>)>;

/// What the elements need to know of an increment, besides its two states.
#[derive(Clone, Copy, Default)]
pub struct Circumstances<'a> {
    pub time: TimeIncrement,
    /// A correction is over all the unknowns, with their ghosts.
    pub approach: Approach<'a>,
    /// The stabilising force on a unit volume that moves a unit distance in the increment.
    pub drag: f64,
    /// As [`Conditions::presence`](crate::model::Conditions::presence).
    pub presence: &'a [(u32, Presence)],
    /// The shares of the step that have passed at the two ends of the increment.
    pub shares: [f64; 2],
    /// If dashpots are to feel the new state's velocity: its derivative with respect to the displacement.
    pub velocity_gain: Option<f64>,
    /// If the elements are to add their inertial and damping forces too.
    pub inertia: Option<Inertia>,
    /// If elements conduct.
    pub heat: Option<HeatTransfer>,
    /// Whether their tangent leaves out how the conductivity changes, where a jump in that may make Newton's method cycle.
    pub lags_conductivity: bool,
}

impl Circumstances<'_> {
    /// No time passes and nothing flows.
    pub fn frozen() -> Self {
        Self {
            time: TimeIncrement { flow: Flow::Frozen, ..TimeIncrement::default() },
            ..Self::default()
        }
    }
}

/// The mean sizes of what elements put on their nodes, to judge residuals by.
#[derive(Clone, Copy, Default)]
pub struct Flux {
    /// Of the forces and of the moments.
    pub fields: [f64; 2],
    /// Of both, with a moment as a force at the model's size.
    pub overall: f64,
    /// In the other fields, and the most that round-off accounts for there.
    pub others: [f64; OTHER_FIELDS],
    pub noise: [f64; OTHER_FIELDS],
}

/// An element that could not follow its nodes.
#[derive(Debug, Serialize, Deserialize)]
pub enum ElementFailure {
    Distortion(String),
    /// Of user code. It ends the analysis.
    Fault(String),
    /// User code wants the increment cut to this share.
    Pace(f64, String),
}

/// The sum of the sizes and the number of the elements' forces, moments, higher terms and other fluxes.
type Sums = [[f64; 2]; 3 + OTHER_FIELDS];

/// What a pass over the elements adds up: those, and the most heat per time that round-off accounts for.
#[derive(Default)]
struct Tally {
    sums: Sums,
    noise: f64,
}

/// The entries of an element's forces that count towards the fluxes, each with its place among the [`Sums`]. A user's
/// element has only those that it uses.
fn counted_forces(in_hand: &InHand<'_>) -> Vec<(usize, usize)> {
    let (block, places) = (in_hand.block, in_hand.user_kernel.map(|kernel| &kernel.places));

    let (kind, width) = (block.kind, block.kind.dofs().len());
    if let Some((places, element)) = places.zip(block.section.user_element()) {
        let field = |dof: u8| other_field(dof).map_or(usize::from(dof > 3), |field| 3 + field);
        return places
            .iter()
            .zip(&element.layout)
            .map(|(&place, entry)| (place, field(entry.1)))
            .collect();
    }
    let field = |dof: usize| usize::from(dof >= 3) + usize::from(dof >= 5 && width > 6);
    (0..block.size())
        .filter(|_| kind.has_stiffness() || in_hand.circumstances.inertia.is_some())
        .map(|place| (place, field(place % width)))
        .collect()
}

impl Domain {
    /// Collective. Takes every element from `old` to the displacement and the fields of `new`, and fills
    /// in the points, the totals and the internal force of `new`.
    pub fn respond(
        &self,
        circumstances: &Circumstances<'_>,
        old: &State,
        new: &mut State,
        target: Target<'_>,
    ) -> Result<Flux, ElementFailure> {
        let count = if circumstances.inertia.is_some() { 3 } else { 1 };
        new.forces_mut()
            .into_iter()
            .take(count)
            .for_each(|forces| _ = zero(forces, self.unknowns.len()));

        let outcome = self.respond_locally(circumstances, old, new, target);
        let (pace, mut noise) = (self.user.agree_on_pace(), self.user.take_noise());
        self.user.check().map_err(|failure| ElementFailure::Fault(failure.message))?;
        let Tally { mut sums, noise: heat_noise } = self.world.agree(outcome)?;
        noise[TEMPERATURE_FIELD] = noise[TEMPERATURE_FIELD].max(heat_noise);
        if let Some((share, asker)) = pace {
            return Err(ElementFailure::Pace(share, format!("{asker} set PNEWDT to {share}")));
        }
        if self.part.analysis.size.has_other_fields() {
            self.world.max_each(&mut noise);
        }
        for forces in new.forces_mut().into_iter().take(count) {
            self.unknowns.sum_to_owners(forces);
            forces.truncate(self.unknowns.owned());
        }
        self.world.sum_each(sums.as_flattened_mut());
        let [[force, forces], [moment, moments], [_, others], rest @ ..] = sums;
        Ok(Flux {
            others: rest.map(|[sum, count]| sum / count.max(1.0)),
            noise,
            fields: [force / forces.max(1.0), moment / moments.max(1.0)],
            overall: (force + moment / self.part.analysis.size.length)
                / (forces + moments + others).max(1.0),
        })
    }

    fn respond_locally(
        &self,
        circumstances: &Circumstances<'_>,
        old: &State,
        new: &mut State,
        mut target: Target<'_>,
    ) -> Result<Tally, ElementFailure> {
        let (mut tally, mut counted) = (Tally::default(), (0..0, Vec::new()));
        let turning = target
            .as_ref()
            .map(|(_, reduction)| std::rc::Rc::clone(&reduction.turning))
            .unwrap_or_default();
        new.births.clone_from(&old.births);
        if circumstances.heat.is_none() {
            new.heat.clone_from(&old.heat);
        }
        let mut places = self.places();
        for &(element, _) in circumstances.presence.iter().filter(|entry| entry.1.is_out()) {
            let (element, _, places) =
                places.find(|next| next.0 == element as usize).expect("they rise");
            leave_out(element, &places, (old, new));
        }
        self.each_element(
            (circumstances, &turning.carried),
            (old, new),
            |_| true,
            |in_hand, room, new| {
                let block = in_hand.block;
                if counted.0 != block.elements {
                    counted = (block.elements.clone(), counted_forces(in_hand));
                    let has_matrix = target.is_some()
                        && (block.kind.has_stiffness() || circumstances.inertia.is_some());
                    room.tangent.resize(if has_matrix { in_hand.size().pow(2) } else { 0 }, 0.0);
                }
                let outcome = self
                    .add_forces((in_hand, &counted.1), room, (old, new), &mut tally.sums)
                    .and_then(|()| {
                        self.add_heat(in_hand, room, (old, new), (&mut tally, target.is_some()))
                    })
                    .and_then(|()| add_tangents(in_hand, room, (old, new.is_finite), &mut target));
                match outcome {
                    // The ranks agree afterwards on a fault, or on the shortest increment that any element asks for.
                    Ok(()) | Err(Cutback::UserCode) => Ok(()),
                    Err(cutback) => Err(self.locate_failure(cutback, in_hand, room, (old, new))),
                }
            },
        )?;
        Ok(tally)
    }

    /// Adds the forces of one element, of which some are `counted`, and leaves its tangent in the room.
    #[inline]
    fn add_forces(
        &self,
        (in_hand, counted): (&InHand<'_>, &[(usize, usize)]),
        room: &mut Room,
        (old, new): (&State, &mut State),
        sums: &mut Sums,
    ) -> Result<(), Cutback> {
        let InHand { element, block, user_kernel, circumstances, .. } = *in_hand;
        if !block.deforms() {
            return Ok(());
        }
        if let Some(kernel) = user_kernel {
            kernel.set_stage(circumstances.inertia.map(|inertia| {
                (inertia.stage, [&room.nodal.velocity[..], &room.nodal.acceleration])
            }));
        }
        new.elements[element] = room.respond(in_hand, (old, new))?;
        if circumstances.drag > 0.0 {
            room.add_drag(circumstances.drag * new.elements[element].volume, block.dofs.len());
        }
        let mut note = |force: &[f64], count: f64| {
            counted.iter().for_each(|&(place, field)| {
                sums[field] = [sums[field][0] + force[place].abs(), sums[field][1] + count]
            });
        };
        note(&room.force, 1.0);
        match circumstances.inertia {
            // A user's element integrates its own equations of motion, so all of its force counts as inertia does.
            Some(inertia) if user_kernel.is_some() => {
                self.unknowns.scatter(element, &room.force, &mut new.inertial_force);
                room.tangent.iter_mut().for_each(|entry| *entry *= inertia.weight);
                Ok(())
            }
            inertia => {
                self.unknowns.scatter(element, &room.force, &mut new.internal_force);
                inertia.map_or(Ok(()), |inertia| {
                    self.add_inertia((in_hand, inertia), room, new, |force| note(force, 0.0))
                })
            }
        }
    }

    /// The same for the heat that its temperatures draw, if it conducts.
    #[inline]
    fn add_heat(
        &self,
        in_hand: &InHand<'_>,
        room: &mut Room,
        (old, new): (&State, &mut State),
        (tally, wants_tangent): (&mut Tally, bool),
    ) -> Result<(), Cutback> {
        let InHand { element, block, places, circumstances, .. } = *in_hand;
        let Some((levels, heat)) = in_hand.levels.zip(circumstances.heat) else { return Ok(()) };
        for (own, all) in
            room.heat.temperatures.iter_mut().zip([&old.displacement, &new.displacement])
        {
            self.unknowns.gather_temperatures((element, block.temperature_count()), all, own);
        }
        room.heat.sources.clear();
        if heat.is_coupled {
            let points = (&old.points[places.points.clone()], &new.points[places.points.clone()]);
            extend_with_sources(in_hand, points, new.is_finite, &mut room.heat.sources);
        }
        let [_, generated] = room.conduct((in_hand, levels), (old, new), wants_tangent)?;
        let (balance, [size, count]) = (
            &room.heat.balance,
            &mut tally.sums[if block.deforms() { 3 + TEMPERATURE_FIELD } else { 0 }],
        );
        self.unknowns.scatter_heat(element, &balance.demand, &mut new.internal_force);
        // Where heat stays where it is generated, nothing is drawn.
        *size += generated.abs() + balance.demand.iter().map(|flow| flow.abs()).sum::<f64>();
        *count += balance.demand.len() as f64;
        tally.noise = tally
            .noise
            .max(1e-13 * balance.conductance * (1.0 + room.heat.temperatures[1][0].abs()));
        Ok(())
    }

    /// The first point that a second try leaves unwritten is the one that failed.
    #[cold]
    fn locate_failure(
        &self,
        cutback: Cutback,
        in_hand: &InHand<'_>,
        room: &mut Room,
        (old, new): (&State, &mut State),
    ) -> ElementFailure {
        let points = in_hand.places.points.clone();
        new.points[points.clone()].iter_mut().for_each(|point| point.elastic_energy = f64::NAN);
        let is_material = in_hand.block.deforms()
            && matches!(
                room.respond(in_hand, (old, new)),
                Err(Cutback::ReturnMapping | Cutback::UnstableMaterial)
            );
        let point = new.points[points].iter().position(|point| point.elastic_energy.is_nan());
        let place = self.part.point_name(in_hand.element, point.filter(|_| is_material));
        ElementFailure::Distortion(format!("{place} failed: {cutback}"))
    }
}

/// Adds what an element has left in the room to the matrix, if there is one.
#[inline]
fn add_tangents(
    in_hand: &InHand<'_>,
    room: &mut Room,
    states: (&State, bool),
    target: &mut Target<'_>,
) -> Result<(), Cutback> {
    let Some((matrix, reduction)) = target else { return Ok(()) };
    match in_hand.levels.zip(in_hand.circumstances.heat) {
        Some((levels, heat)) if heat.is_coupled => {
            room.write_coupled_tangent((in_hand, levels), states)?;
            reduction.add_tangent(in_hand.element, &room.coupling.tangent, &mut room.work, matrix);
            return Ok(());
        }
        Some(_) => reduction.add_conductance(
            in_hand.element,
            &room.heat.balance.tangent,
            &mut room.work,
            matrix,
        ),
        None => {}
    }
    if !room.tangent.is_empty() {
        reduction.add_tangent(in_hand.element, &room.tangent, &mut room.work, matrix);
    }
    Ok(())
}
