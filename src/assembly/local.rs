//! One element's share of a state, on its way to its kernel and back.

use std::ops::Range;

use bytemuck::{Zeroable, cast_slice_mut};
use corbel_kernels::Cutback;
use corbel_kernels::element::{
    Approach, Internal, Layers, MaterialPoints, Motion, Response, Totals, Vector, Velocity,
    remove_rigid_turns,
};
use corbel_kernels::material::{PointState, Predefined, States};
use corbel_kernels::section::Resultants;

use super::elements::{InHand, Room};
use super::{Circumstances, State, heat};
use crate::model::Sampling;

/// Where an element's entries are in the arrays of a state.
#[derive(Clone, Default)]
pub struct Places {
    pub points: Range<usize>,
    pub history: Range<usize>,
    pub resultants: Range<usize>,
    pub internal: Range<usize>,
    pub birth: Range<usize>,
    pub heat: Range<usize>,
}

impl Places {
    /// Those of the element that follows, which has so many entries in each array.
    #[inline]
    pub fn next(&self, [points, history, resultants, internal, birth, heat]: [usize; 6]) -> Self {
        let next = |last: &Range<usize>, len: usize| last.end..last.end + len;
        Self {
            points: next(&self.points, points),
            history: next(&self.history, history),
            resultants: next(&self.resultants, resultants),
            internal: next(&self.internal, internal),
            birth: next(&self.birth, birth),
            heat: next(&self.heat, heat),
        }
    }
}

/// One element's nodal values.
#[derive(Default)]
pub struct Nodal {
    pub coordinates: Vec<Vector>,
    pub displacement: Vec<f64>,
    pub increment: Vec<f64>,
    pub correction: Vec<f64>,
    pub velocity: Vec<f64>,
    pub acceleration: Vec<f64>,
    /// The temperatures and fields at its points: at the start, at the end, and without thermal strain.
    pub fields: [Vec<f64>; 3],
    pub sampling: Sampling,
}

/// Room for one element's share of a state that nobody keeps.
#[derive(Default)]
pub struct Spare {
    points: Vec<PointState>,
    shears: Vec<[f64; 2]>,
    resultants: Vec<Resultants>,
    history: Vec<f64>,
    internal: Vec<f64>,
}

/// Makes them so many zeros.
pub fn zero<T: Clone + Default>(values: &mut Vec<T>, len: usize) -> &mut [T] {
    values.clear();
    values.resize(len, T::default());
    values
}

/// Where a kernel writes: the points, their shears, the sections, the history and its own values.
type Trial<'a> =
    (&'a mut [PointState], &'a mut [[f64; 2]], &'a mut [Resultants], &'a mut [f64], &'a mut [f64]);

/// An element that is out of the model has no stress, not even zero, so that no average can include it.
pub fn leave_out(element: usize, places: &Places, (old, new): (&State, &mut State)) {
    new.heat[places.heat.clone()].copy_from_slice(&old.heat[places.heat.clone()]);
    new.elements[element] = Totals::zeroed();
    cast_slice_mut(&mut new.points[places.points.clone()]).fill(f64::NAN);
    cast_slice_mut(&mut new.resultants[places.resultants.clone()]).fill(f64::NAN);
    new.history[places.history.clone()].fill(0.0);
    new.internal[places.internal.clone()].fill(0.0);
    new.births[places.birth.clone()].fill(0.0);
    heat::leave_out(&mut new.heat[places.heat.clone()]);
}

impl Spare {
    pub(super) fn trial(&mut self, places: &Places) -> Trial<'_> {
        (
            zero(&mut self.points, places.points.len()),
            zero(&mut self.shears, places.points.len()),
            zero(&mut self.resultants, places.resultants.len()),
            zero(&mut self.history, places.history.len()),
            zero(&mut self.internal, places.internal.len()),
        )
    }
}

impl Nodal {
    #[inline]
    pub(super) fn points<'a>(
        &'a self,
        in_hand: &InHand<'a>,
        old: &'a State,
        (new, shears, resultants, new_history, internal): Trial<'a>,
    ) -> MaterialPoints<'a> {
        let (InHand { laws, axes, places, circumstances, .. }, [start, end, initial]) =
            (*in_hand, &self.fields);
        MaterialPoints {
            material: laws[0].as_ref(),
            layers: Layers { laws, resultants, shears },
            time: circumstances.time,
            internal: Internal { old: &old.internal[places.internal.clone()], new: internal },
            axes,
            predefined: Predefined { start, end, initial, width: old.fields.width },
            states: States {
                old: &old.points[places.points.clone()],
                new,
                old_history: &old.history[places.history.clone()],
                new_history,
            },
        }
    }

    #[inline]
    pub(super) fn motion<'a>(
        &'a self,
        circumstances: &Circumstances<'a>,
        is_finite: bool,
    ) -> Motion<'a> {
        Motion {
            coordinates: &self.coordinates,
            displacement: &self.displacement,
            increment: &self.increment,
            is_finite,
            approach: match circumstances.approach {
                _ if !is_finite => Approach::Settled,
                Approach::Corrected(_) => Approach::Corrected(&self.correction),
                other => other,
            },
            velocity: circumstances
                .velocity_gain
                .map(|gain| Velocity { values: &self.velocity, gain }),
        }
    }

    /// What a kernel is given.
    #[inline]
    pub fn between<'a>(
        &'a self,
        in_hand: &InHand<'a>,
        (old, new): (&'a State, &'a mut State),
    ) -> (Motion<'a>, MaterialPoints<'a>) {
        let Places { points, history, resultants, internal, .. } = in_hand.places.clone();
        let trial = (
            &mut new.points[points.clone()],
            &mut new.shears[points],
            &mut new.resultants[resultants],
            &mut new.history[history],
            &mut new.internal[internal],
        );
        (self.motion(in_hand.circumstances, new.is_finite), self.points(in_hand, old, trial))
    }
}

impl Room {
    /// Writes the force, and the tangent unless there is no room for one.
    #[inline]
    pub fn respond(
        &mut self,
        in_hand: &InHand<'_>,
        states: (&State, &mut State),
    ) -> Result<Totals, Cutback> {
        let (motion, mut points) = self.nodal.between(in_hand, states);
        let tangent = (!self.tangent.is_empty()).then_some(&mut self.tangent[..]);
        in_hand.kernel.respond(
            &in_hand.block.section.properties,
            &motion,
            &mut points,
            Response { force: &mut self.force, tangent },
        )
    }

    /// Writes as the second matrix the stiffness with which the element would unload from a `state`, less that against turning.
    pub fn write_elastic_stiffness(
        &mut self,
        in_hand: &InHand<'_>,
        state: &State,
    ) -> Result<(), Cutback> {
        let (
            Self { nodal, spare, no_motion, positions, more: [force, stiffness], .. },
            places,
            size,
        ) = (self, in_hand.places, in_hand.size());
        let (frozen, kind) = (Circumstances::frozen(), in_hand.block.kind);
        let trial = spare.trial(places);
        let mut points = nodal.points(&InHand { circumstances: &frozen, ..*in_hand }, state, trial);
        points.predefined.start = points.predefined.end;
        let motion =
            Motion { increment: zero(no_motion, size), ..nodal.motion(&frozen, state.is_finite) };
        let response =
            Response { force: zero(force, size), tangent: Some(zero(stiffness, size * size)) };
        in_hand.kernel.respond(
            &in_hand.block.section.properties,
            &motion,
            &mut points,
            response,
        )?;
        if state.is_finite && !kind.is_discrete() {
            positions.clone_from(&nodal.coordinates);
            kind.displace(positions, &nodal.displacement);
            remove_rigid_turns(kind, positions, stiffness);
        }
        Ok(())
    }

    /// Resists the translation of the nodes, which share `drag` equally.
    pub fn add_drag(&mut self, drag: f64, width: usize) {
        let (size, each) = (self.force.len(), drag / self.nodal.coordinates.len() as f64);
        for place in (0..size).filter(|place| place % width < 3) {
            self.force[place] += each * self.nodal.increment[place];
            self.tangent.get_mut(place * (size + 1)).into_iter().for_each(|entry| *entry += each);
        }
    }
}
