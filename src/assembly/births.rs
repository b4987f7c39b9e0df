//! Elements that leave the model, and how those that enter it again see their nodes.
//!
//! In a model with such elements each keeps a record: how it entered, its displacement
//! then, and the temperatures and fields of its points then.

use corbel_kernels::dof::DofSet;
use corbel_kernels::element::{ElementType, Vector};
use corbel_kernels::material::PointState;
use nalgebra::{Rotation3, Vector3};

use super::{Domain, State, heat};
use crate::model::Presence;
use crate::part::Block;

/// The first value of a record, which is otherwise 0.
const UNSTRAINED: f64 = 1.0;
const STRAINING: f64 = 2.0;

/// Changes an element's displacement at a time when `ramp` of the step has passed to what it feels.
pub fn felt(
    record: &[f64],
    kind: ElementType,
    (is_finite, ramp): (bool, f64),
    displacement: &mut [f64],
) {
    if record[0] == 0.0 {
        return;
    }
    let share = if record[0] == STRAINING { 1.0 - ramp } else { 1.0 };
    let (dofs, is_user) = (kind.dofs(), kind.user().is_some());
    let turns = is_finite && dofs.union(DofSet::range(1, 6)) == dofs;
    for (now, then) in
        displacement.chunks_exact_mut(dofs.len()).zip(record[1..].chunks_exact(dofs.len()))
    {
        let turn = |values: &[f64], share: f64| {
            Rotation3::new(Vector3::from_column_slice(&values[3..6]) * share)
        };
        let since = turns.then(|| (turn(now, 1.0) * turn(then, -share)).scaled_axis());
        // The other fields of a user's element are no motion.
        let motion =
            now.iter_mut().zip(then).zip(dofs.iter()).filter(|(_, dof)| *dof <= 6 || !is_user);
        motion.for_each(|((now, then), _)| *now -= share * then);
        since.into_iter().for_each(|since| now[3..6].copy_from_slice(since.as_slice()));
    }
}

/// Gives an element that entered without strain the shape and the initial fields that it had then.
pub fn undeformed(
    record: &[f64],
    kind: ElementType,
    is_finite: bool,
    coordinates: &mut [Vector],
    fields: &mut [f64],
) {
    if record[0] != UNSTRAINED {
        return;
    }
    fields.copy_from_slice(&record[record.len() - fields.len()..]);
    if is_finite {
        kind.displace(coordinates, &record[1..]);
    }
}

impl Domain {
    pub(super) fn record_len(&self, block: &Block) -> usize {
        let (size, kind) = (&self.part.analysis.size, block.kind);
        let points = kind.point_count() * block.section_points().max(1);
        usize::from(size.has_births && block.deforms())
            * (1 + kind.node_count() * kind.dofs().len() + points * size.field_count)
    }

    /// Collective. An element with directions of its own that enters free of strain, and has turned noticeably.
    pub fn turned_entrant(&self, presence: &[(u32, Presence)], state: &State) -> Option<String> {
        let has_turned = |&element: &usize| {
            let (block, nodes) =
                (self.part.elements.block_of(element), &self.part.elements.connectivity[element]);
            let place = self.part.elements.block_number(element);
            let has_axes = block.kind.is_structural()
                || !self.axes[element].is_empty()
                || !self.laws[place][0].is_isotropic();
            let span = |node: u32, at: &dyn Fn(usize) -> Vector| {
                Vector3::from(at(node as usize)) - Vector3::from(at(nodes[0] as usize))
            };
            let turn = |&node: &u32| {
                span(node, &|node| self.part.nodes.coordinates[node])
                    .angle(&span(node, &|node| self.position(node, state)))
            };
            let mut values = vec![0.0; nodes.len() * block.kind.dofs().len()];
            self.unknowns.gather(element, &state.displacement, &mut values);
            let rotations =
                values.iter().skip(3).take(block.kind.dofs().len().saturating_sub(3).min(3));
            has_axes
                && nodes.iter().map(turn).chain(rotations.copied()).any(|angle| angle.abs() > 0.02)
        };
        let entrants = presence.iter().filter(|entry| entry.1 == Presence::Unstrained);
        let found = entrants.map(|entry| entry.0 as usize).find(has_turned);
        self.world.first(found.map(|element| self.part.point_name(element, None)))
    }

    /// At the start of a step: wipes the state of the elements that enter in it, and writes their records.
    pub fn admit(&self, presence: &[(u32, Presence)], state: &mut State) {
        let (all, mut presence) = (presence, presence.iter().peekable());
        for (element, number, places) in self.places() {
            let (block, record) =
                (&self.part.elements.blocks[number], &mut state.births[places.birth]);
            let entry =
                presence.next_if(|next| next.0 as usize == element).filter(|next| !next.1.is_out());
            if record.first() == Some(&STRAINING) {
                record.fill(0.0);
            }
            let Some(&(_, entry)) = entry else { continue };
            state.points[places.points].fill(PointState::default());
            state.history[places.history].fill(0.0);
            state.internal[places.internal].fill(0.0);
            heat::admit(&mut state.heat[places.heat]);
            if record.is_empty() {
                continue;
            }
            record[0] = if entry == Presence::Unstrained { UNSTRAINED } else { STRAINING };
            let (displacement, fields) =
                record[1..].split_at_mut(block.kind.node_count() * block.kind.dofs().len());
            self.unknowns.gather(element, &state.displacement, displacement);
            let (weights, mut now) = (block.section.sampling(block.kind), Vec::new());
            state.fields.extend_at_points(
                &weights,
                &self.part.elements.connectivity[element],
                &mut now,
            );
            fields.copy_from_slice(&now);
        }
        let enters = |element| {
            all.binary_search_by_key(&(element as u32), |entry| entry.0)
                .is_ok_and(|place| !all[place].1.is_out())
        };
        self.set_initial_states(state, enters);
    }
}
