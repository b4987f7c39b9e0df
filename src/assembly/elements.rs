//! Goes through a rank's elements, with each one's share of two states at hand.

use std::borrow::Borrow;

use corbel_kernels::element::{Approach, Axes, Element, Mass, Vector};
use corbel_kernels::heat::Levels;

use super::coupling::CouplingRoom;
use super::heat::HeatRoom;
use super::local::{Nodal, Places, Spare};
use super::reduction::Workspace;
use super::{Circumstances, Domain, Laws, State, births};
use crate::part::Block;
use crate::user::{UserCode, UserKernel};

/// The room that a pass works in, which is kept from one to the next.
#[derive(Default)]
pub struct Room {
    pub nodal: Nodal,
    pub force: Vec<f64>,
    pub tangent: Vec<f64>,
    /// For a second force and a second matrix.
    pub more: [Vec<f64>; 2],
    pub mass: Mass,
    pub heat: HeatRoom,
    pub coupling: CouplingRoom,
    pub spare: Spare,
    pub no_motion: Vec<f64>,
    pub positions: Vec<Vector>,
    pub work: Workspace,
}

/// The element in hand.
#[derive(Clone, Copy)]
pub struct InHand<'a> {
    pub element: usize,
    pub block: &'a Block,
    pub laws: &'a Laws,
    /// The ply of each of its material points, and where that one's history starts.
    pub points: &'a [(usize, usize)],
    /// If it conducts.
    pub levels: Option<&'a Levels>,
    pub kernel: &'a dyn Element,
    pub user: &'a UserCode,
    pub user_kernel: Option<&'a UserKernel<'a>>,
    pub axes: &'a [Axes],
    pub places: &'a Places,
    pub circumstances: &'a Circumstances<'a>,
}

impl InHand<'_> {
    /// The length of its arrays.
    pub fn size(&self) -> usize {
        self.block.size()
    }
}

impl Domain {
    /// Lets `act` see each element that is present in the blocks that are `wanted`, on its way from `old` to `new`. Those among the rising
    /// `settled` are taken as they are, however Newton's method came there.
    #[inline(always)]
    pub(super) fn each_element<S: Borrow<State>, E>(
        &self,
        (circumstances, settled): (&Circumstances<'_>, &[usize]),
        (old, new): (&State, &mut S),
        wanted: impl Fn(&Block) -> bool,
        mut act: impl FnMut(&InHand<'_>, &mut Room, &mut S) -> Result<(), E>,
    ) -> Result<(), E> {
        let (room, mut places) = (&mut *self.room.borrow_mut(), Places::default());
        let as_settled = Circumstances { approach: Approach::Settled, ..*circumstances };
        let mut out = circumstances.presence.iter().filter(|entry| entry.1.is_out()).peekable();
        for (number, (block, laws)) in self.part.elements.blocks.iter().zip(&self.laws).enumerate()
        {
            let (size, lengths) = (block.size(), self.lengths(number));
            let (user_kernel, has_user_code, is_wanted) = (
                self.user_kernel(block),
                block.has_user_code() || block.section.material.has_user_heat(),
                wanted(block),
            );
            let kernel =
                user_kernel.as_ref().map_or(block.kind.kernel(), |kernel| kernel as &dyn Element);
            let Nodal {
                displacement, increment, correction, velocity, acceleration, sampling, ..
            } = &mut room.nodal;
            for values in
                [displacement, increment, correction, velocity, acceleration, &mut room.force]
            {
                values.resize(size, 0.0);
            }
            if old.fields.width > 0 {
                *sampling = block.section.sampling(block.kind);
            }
            for element in block.elements.clone() {
                places = places.next(lengths);
                if out.next_if(|next| next.0 as usize == element).is_some() || !is_wanted {
                    continue;
                }
                let circumstances = if settled.binary_search(&element).is_ok() {
                    &as_settled
                } else {
                    circumstances
                };
                let user_kernel = user_kernel.as_ref();
                let in_hand = InHand {
                    element,
                    block,
                    laws,
                    points: &self.points[number],
                    levels: self.levels[number].as_ref(),
                    kernel,
                    user: &self.user,
                    user_kernel,
                    axes: &self.axes[element],
                    places: &places,
                    circumstances,
                };
                let now: &State = (*new).borrow();
                self.gather(&in_hand, (old, now), &mut room.nodal);
                if has_user_code {
                    let Nodal { coordinates, displacement, .. } = &room.nodal;
                    self.enter(
                        element,
                        coordinates,
                        now.is_finite.then_some(displacement),
                        [&old.fields, &now.fields],
                    );
                }
                act(&in_hand, room, new)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn gather(
        &self,
        &InHand { element, block, places, circumstances, .. }: &InHand<'_>,
        (old, new): (&State, &State),
        nodal: &mut Nodal,
    ) {
        self.part.element_coordinates(element, &mut nodal.coordinates);
        self.unknowns.gather(element, &new.displacement, &mut nodal.displacement);
        self.unknowns.gather(element, &old.displacement, &mut nodal.increment);
        if let (Approach::Corrected(correction), true) = (circumstances.approach, new.is_finite) {
            self.unknowns.gather(element, correction, &mut nodal.correction);
        }
        if circumstances.velocity_gain.is_some() {
            self.unknowns.gather(element, &new.velocity, &mut nodal.velocity);
        }
        if circumstances.inertia.is_some() {
            self.unknowns.gather(element, &new.acceleration, &mut nodal.acceleration);
        }
        let nodes = &self.part.elements.connectivity[element];
        for (values, fields) in
            nodal.fields.iter_mut().zip([&old.fields, &new.fields, &old.initial_fields])
        {
            values.clear();
            if fields.width > 0 {
                fields.extend_at_points(&nodal.sampling, nodes, values);
            }
        }
        if !places.birth.is_empty() {
            let (record, [before, now]) = (&old.births[places.birth.clone()], circumstances.shares);

            births::felt(record, block.kind, (new.is_finite, before), &mut nodal.increment);
            births::felt(record, block.kind, (new.is_finite, now), &mut nodal.displacement);
            births::undeformed(
                record,
                block.kind,
                new.is_finite,
                &mut nodal.coordinates,
                &mut nodal.fields[2],
            );
        }
        nodal
            .increment
            .iter_mut()
            .zip(&nodal.displacement)
            .for_each(|(before, now)| *before = now - *before);
    }
}
