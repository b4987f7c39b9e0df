//! How an element's deformation heats it, and the terms of its tangent that join its motion and its temperatures.
//!
//! Those are differences through its kernel, so they suit every element and law. UMAT is not called again for them: its
//! last answers are carried on by the derivatives that it gave.

use corbel_kernels::Cutback;
use corbel_kernels::element::{Approach, Response};
use corbel_kernels::heat::Levels;
use corbel_kernels::material::PointState;
use nalgebra::Vector3;

use super::elements::{InHand, Room};
use super::heat::conductor;
use super::local::zero;
use super::rotations::composed;
use super::{Circumstances, State};
use crate::user::UserLaw;

/// The differences move a node by this share of its element's size.
const NUDGE: f64 = 1e-7;
/// They warm it by this share of its temperature, or of a hundred degrees.
const WARMING: f64 = 1e-5;

#[derive(Default)]
pub struct CouplingRoom {
    /// Over the motion and then the temperatures, row by row.
    pub tangent: Vec<f64>,
    /// The forces and then the sources of the points: without a nudge, and with it.
    responses: [Vec<f64>; 2],
    /// How the last temperature that was nudged warms the points, and how the one in hand does.
    warmings: [Vec<f64>; 2],
    demand: Vec<f64>,
}

/// Appends the heat per volume and time that each point gives off on its way from `old` to `new`.
pub fn extend_with_sources(
    in_hand: &InHand<'_>,
    (old, new): (&[PointState], &[PointState]),
    is_finite: bool,
    sources: &mut Vec<f64>,
) {
    let plies = in_hand.block.section.material.plies();
    sources.extend(in_hand.points.iter().zip(old.iter().zip(new)).enumerate().map(
        |(place, (&(ply, _), (old, new)))| {
            if let Some(heat) = UserLaw::behind(in_hand.laws[ply].as_ref())
                .and_then(|law| law.mechanical_heat(place))
            {
                return heat;
            }
            let [before, now] = [old, new].map(|point| {
                point.plastic_energy + if plies[ply].relaxes() { point.creep_energy } else { 0.0 }
            });
            // Both are per unit of the volume at their time.
            let work = now
                - before
                    * if is_finite { (old.strain.trace() - new.strain.trace()).exp() } else { 1.0 };
            if work.abs() > 1e-13 * before {
                plies[ply].heat_fraction * work / in_hand.circumstances.time.duration
            } else {
                0.0
            }
        },
    ));
}

impl Room {
    /// Writes the forces and the sources that the nodal values give as they stand, into one of the responses.
    fn try_out(
        &mut self,
        in_hand: &InHand<'_>,
        (old, is_finite): (&State, bool),
        which: usize,
    ) -> Result<(), Cutback> {
        let (out, nodal) = (&mut self.coupling.responses[which], &self.nodal);
        let mut points = nodal.points(in_hand, old, self.spare.trial(in_hand.places));
        let response = Response { force: zero(out, in_hand.size()), tangent: None };
        in_hand.kernel.respond(
            &in_hand.block.section.properties,
            &nodal.motion(in_hand.circumstances, is_finite),
            &mut points,
            response,
        )?;
        extend_with_sources(in_hand, (points.states.old, points.states.new), is_finite, out);
        Ok(())
    }

    /// Adds the difference of the responses over a `step` to a column of the tangent. That of the forces counts only for a temperature.
    fn add_column(&mut self, (in_hand, levels): (&InHand<'_>, &Levels), column: usize, step: f64) {
        let CouplingRoom { tangent, responses: [plain, nudged], demand, .. } = &mut self.coupling;
        let (size, count) = (in_hand.size(), in_hand.block.temperature_count());
        let slope = |place: usize| (nudged[place] - plain[place]) / step;
        conductor(in_hand.block).add_sources(
            (levels, &self.heat.balance),
            |point| slope(size + point),
            zero(demand, count),
        );
        let forces = (0..size).map(|row| if column < size { 0.0 } else { slope(row) });
        for (row, entry) in
            tangent.chunks_exact_mut(size + count).zip(forces.chain(demand.iter().copied()))
        {
            row[column] += entry;
        }
    }

    /// Writes the whole tangent of an element that has just responded and conducted.
    pub(super) fn write_coupled_tangent(
        &mut self,
        (in_hand, levels): (&InHand<'_>, &Levels),
        states: (&State, bool),
    ) -> Result<(), Cutback> {
        let (size, count) = (in_hand.size(), in_hand.block.temperature_count());
        let mut rows =
            zero(&mut self.coupling.tangent, (size + count).pow(2)).chunks_exact_mut(size + count);
        for (own, row) in self.tangent.chunks_exact(size).zip(rows.by_ref()) {
            row[..size].copy_from_slice(own);
        }
        for (own, row) in self.heat.balance.tangent.chunks_exact(count).zip(rows) {
            row[size..].copy_from_slice(own);
        }
        let settled = Circumstances { approach: Approach::Settled, ..*in_hand.circumstances };
        let element = (&InHand { circumstances: &settled, ..*in_hand }, levels);
        in_hand.user.extrapolating(|| {
            self.try_out(element.0, states, 0)?;
            self.add_warming_terms(element, states)?;
            let is_heated = self.heat.sources.iter().any(|&source| source != 0.0)
                || in_hand.block.section.material.has_user_law();
            if is_heated { self.add_straining_terms(element, states) } else { Ok(()) }
        })
    }

    fn add_warming_terms(
        &mut self,
        element @ (in_hand, levels): (&InHand<'_>, &Levels),
        states: (&State, bool),
    ) -> Result<(), Cutback> {
        let (nodes, width) = (in_hand.block.kind.node_count(), states.0.fields.width);
        let step =
            WARMING * self.heat.temperatures[1].iter().fold(100.0, |most, own| own.abs().max(most));
        self.coupling.warmings[0].clear();
        for (level, node) in
            (0..levels.count).flat_map(|level| (0..nodes).map(move |node| (level, node)))
        {
            let [last, own] = &mut self.coupling.warmings;
            own.clear();
            own.extend(self.nodal.sampling.weights_of((node, nodes), level));
            // All the nodes of a first-order element warm it alike.
            if last.is_empty() || last.iter().zip(&*own).any(|(a, b)| (a - b).abs() > 1e-12) {
                std::mem::swap(last, own);
                self.nodal.fields[1].clone_into(own);
                self.nodal.fields[1]
                    .iter_mut()
                    .step_by(width)
                    .zip(&*last)
                    .for_each(|(value, weight)| *value += step * weight);
                self.try_out(in_hand, states, 1)?;
                std::mem::swap(&mut self.nodal.fields[1], &mut self.coupling.warmings[1]);
            }
            self.add_column(element, in_hand.size() + node * levels.count + level, step);
        }
        Ok(())
    }

    fn add_straining_terms(
        &mut self,
        element @ (in_hand, _): (&InHand<'_>, &Levels),
        states: (&State, bool),
    ) -> Result<(), Cutback> {
        let (width, positions) = (in_hand.block.dofs.len(), &self.nodal.coordinates);
        let length = positions
            .iter()
            .map(|&x| (Vector3::from(x) - Vector3::from(positions[0])).norm())
            .fold(0.0, f64::max);
        for column in 0..in_hand.size() {
            let (axis, is_turn) = (column % width % 3, column % width >= 3);
            let (own, step) = (
                column - axis..column - axis + width.min(3),
                NUDGE * if is_turn { 1.0 } else { length },
            );
            let mut change = Vector3::ith(axis, step);
            if is_turn && states.1 {
                let rotation = Vector3::from_column_slice(&self.nodal.displacement[own.clone()]);
                change = composed(rotation, change, rotation) - rotation;
            }
            let nudge = |room: &mut Self, sign: f64| {
                for values in [&mut room.nodal.displacement, &mut room.nodal.increment] {
                    values[own.clone()]
                        .iter_mut()
                        .zip(&change)
                        .for_each(|(value, change)| *value += sign * change);
                }
            };
            nudge(self, 1.0);
            self.try_out(in_hand, states, 1)?;
            nudge(self, -1.0);
            self.add_column(element, column, step);
        }
        Ok(())
    }
}
