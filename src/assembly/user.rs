//! The passes over the elements that user code needs, besides their response.

use std::rc::Rc;

use corbel_kernels::Cutback;
use corbel_kernels::element::{Axes, Family, Vector};
use corbel_kernels::material::{Material, PointState};
use corbel_kernels::tensor::SymTensor;
use corbel_user::Routine;

use super::local::Places;
use super::{Domain, Laws, State};
use crate::failure::{Failure, Outcome};
use crate::model::{Behaviour, Dof, NodalFields};
use crate::part::{Block, Part};
use crate::user::{Placed, Record, UserCode, UserKernel, UserLaw};

/// The law of each ply of a block.
pub fn laws(block: &Block, part: &Part, code: &Rc<UserCode>) -> Outcome<Laws> {
    let law = |ply: &crate::model::Material| {
        let built_in = ply.law(block.kind.stress_state()).map_err(Failure::input)?;
        Ok(match (ply.user.as_deref(), built_in) {
            (Some(user), built_in) => {
                Box::new(UserLaw::new(code, (ply, user), built_in, &part.analysis.user))
            }
            (None, built_in) => built_in.expect("only UMAT has no built-in law"),
        })
    };
    block.section.material.plies().iter().map(law).collect()
}

/// The axes of each point of an element, if ORIENT gives them.
pub fn axes(
    element: usize,
    (part, code): (&Part, &UserCode),
    coordinates: &mut Vec<Vector>,
) -> Option<Vec<Axes>> {
    let block = part.elements.block_of(element);
    let name = block
        .section
        .user
        .as_ref()?
        .orientation
        .as_ref()
        .filter(|_| block.kind.family() != Family::Truss)?;
    part.element_coordinates(element, coordinates);
    let placed = Placed {
        part,
        block,
        element,
        coordinates,
        displacement: None,
        axes: &[],
        fields: [&part.initial.fields; 2],
    };
    code.orient(name, &placed).ok()
}

/// One element that has user code, which is the one in hand.
struct Visit<'a> {
    element: usize,
    block: &'a Block,
    laws: &'a Laws,
    points: &'a [(usize, usize)],
    places: Places,
    coordinates: &'a [Vector],
}

impl Visit<'_> {
    /// Each material point that has a user's law: its place in the element, the law, and where its history starts.
    fn points(&self) -> impl Iterator<Item = (usize, &UserLaw, usize)> {
        let each = self.points.iter().enumerate();
        each.filter_map(|(place, &(ply, start))| {
            Some((
                place,
                UserLaw::behind(self.laws[ply].as_ref())?,
                self.places.history.start + start,
            ))
        })
    }
}

impl Domain {
    pub(super) fn user_kernel<'a>(&'a self, block: &'a Block) -> Option<UserKernel<'a>> {
        Some(UserKernel::new(&self.user, block.section.user_element()?, block.kind))
    }

    /// Collective. False if the deck says that UMAT or UEL has an unsymmetric tangent.
    pub fn has_symmetric_user_code(&self) -> bool {
        let sections = || self.part.elements.blocks.iter().map(|block| &block.section);
        let is_skew = sections()
            .filter_map(|section| section.user_element())
            .any(|element| !element.is_symmetric)
            || sections()
                .flat_map(|section| section.material.plies())
                .any(|ply| matches!(ply.behaviour, Behaviour::User { is_symmetric: false, .. }));
        !(self.user.is_loaded() && self.world.any(is_skew))
    }

    /// Collective. Tells user code what the sensors read in a `state`.
    pub fn read_sensors(&self, sensed: &[(usize, Dof)], state: &State) {
        let sensors = &self.part.analysis.user.sensors;
        if sensors.is_empty() {
            return;
        }
        let mut values = vec![0.0; sensors.len()];
        for &(place, dof) in sensed {
            let source =
                if sensors[place].is_reaction { &state.reaction } else { &state.displacement };
            values[place] +=
                source[self.unknowns.of(&self.part, dof)] / sensors[place].node_count as f64;
        }
        self.world.sum_each(&mut values);
        self.user.set_sensors(&values);
    }

    /// Makes an element the one that user code is called for.
    pub(super) fn enter(
        &self,
        element: usize,
        coordinates: &[Vector],
        displacement: Option<&[f64]>,
        fields: [&NodalFields; 2],
    ) {
        let (part, block, axes) =
            (&self.part, self.part.elements.block_of(element), &self.axes[element]);
        self.user.enter(&Placed { part, block, element, coordinates, displacement, axes, fields });
    }

    /// Goes through the elements of the blocks that are `wanted` until one fails, which leaves a fault.
    fn visit(
        &self,
        state: &mut State,
        wanted: impl Fn(&Block) -> bool,
        mut act: impl FnMut(&Visit<'_>, &mut State) -> Result<(), Cutback>,
    ) {
        let (mut coordinates, mut displacement, blocks) =
            (Vec::new(), Vec::new(), &self.part.elements.blocks);
        let is_wanted = Vec::from_iter(blocks.iter().map(wanted));
        if !is_wanted.contains(&true) {
            return;
        }
        for (element, number, places) in self.places().filter(|each| is_wanted[each.1]) {
            let block = &blocks[number];
            displacement.resize(block.kind.node_count() * block.kind.dofs().len(), 0.0);
            self.part.element_coordinates(element, &mut coordinates);
            self.unknowns.gather(element, &state.displacement, &mut displacement);
            self.enter(
                element,
                &coordinates,
                state.is_finite.then_some(&displacement),
                [&state.fields; 2],
            );
            let visit = Visit {
                element,
                block,
                laws: &self.laws[number],
                points: &self.points[number],
                places,
                coordinates: &coordinates,
            };
            if act(&visit, state).is_err() {
                return;
            }
        }
    }

    /// The temperature and the fields at each of an element's material points in turn.
    fn fields_at_points(&self, visit: &Visit<'_>, fields: &NodalFields) -> Vec<f64> {
        let (block, mut values) = (visit.block, Vec::new());
        if fields.width > 0 {
            let weights = block.section.sampling(block.kind);
            fields.extend_at_points(
                &weights,
                &self.part.elements.connectivity[visit.element],
                &mut values,
            );
        }
        values
    }

    /// Gives the elements that are `chosen` the state variables that they start with.
    pub(super) fn set_initial_states(&self, state: &mut State, chosen: impl Fn(usize) -> bool) {
        if !self.part.analysis.size.regime.deforms() {
            return self.set_thermal_states(state, chosen);
        }
        self.visit(state, Block::has_user_code, |visit, state| {
            if !chosen(visit.element) {
                return Ok(());
            }
            if visit.block.section.user_element().is_some() {
                let given =
                    self.part.initial.states.get(&(visit.element as u32)).into_iter().flatten();
                state.internal[visit.places.internal.clone()]
                    .iter_mut()
                    .zip(given)
                    .for_each(|(own, given)| *own = *given);
            }
            let (fields, width) = (self.fields_at_points(visit, &state.fields), state.fields.width);
            visit.points().try_for_each(|(place, law, start)| {
                law.initialise(
                    &self.part,
                    (place, &fields[place * width..][..width]),
                    &mut state.history[start..],
                )
            })
        });
    }

    /// Gives the points the stress of SIGINI, if the deck asks for that.
    pub(super) fn set_initial_stresses(&self, state: &mut State) {
        let is_asked = self.part.analysis.user.calls(Routine::Sigini);
        let has_stress =
            |block: &Block| is_asked && block.kind.has_stiffness() && !block.kind.is_discrete();
        self.visit(state, has_stress, |visit, state| {
            let material = &visit.block.section.material;
            let can_hold = matches!(visit.block.kind.family(), Family::Solid | Family::Truss)
                && material.user.as_ref().is_none_or(|user| user.energy.is_none());
            for (place, point) in state.points[visit.places.points.clone()].iter_mut().enumerate() {
                point.stress = self.user.initial_stress(place)?;
                if point.stress != SymTensor::ZERO && !can_hold {
                    return Err(self.user.refuse_stress(place));
                }
            }
            Ok(())
        });
    }

    /// Collective. Once an increment has converged: checks the state variables, and has UVARM add its own.
    pub fn conclude_increment(&self, state: &mut State) -> Outcome<()> {
        let has_outputs = self.part.analysis.user.output_count > 0;
        let is_suspect = [&state.history, &state.internal]
            .iter()
            .any(|all| self.user.is_loaded() && all.iter().any(|value| value.is_nan()));
        self.visit(
            state,
            |block| (has_outputs || is_suspect) && block.has_user_code(),
            |visit, state| {
                let points = &state.points[visit.places.points.clone()];
                if points.first().is_some_and(is_removed) {
                    return Ok(());
                }
                self.user_kernel(visit.block).map_or(Ok(()), |kernel| {
                    kernel.conclude(&state.internal[visit.places.internal.clone()])
                })?;
                let (fields, width) =
                    (self.fields_at_points(visit, &state.fields), state.fields.width);
                visit.points().try_for_each(|(place, law, start)| {
                    let history = &mut state.history[start..][..law.history_len()];
                    law.conclude(
                        place,
                        (&points[place], &fields[place * width..][..width]),
                        history,
                    )
                })
            },
        );
        self.user.check()
    }

    /// Collective. A perturbation's `response` gets the state variables of its `base`, as UEL changes them for output,
    /// and what UVARM makes of it.
    pub fn conclude_perturbation(&self, base: &State, response: &mut State) -> Outcome<()> {
        let mut motions = [Vec::new(), Vec::new()];
        self.visit(response, Block::has_user_code, |visit, response| {
            for (_, law, start) in visit.points() {
                let record = start..start + law.record.len();
                response.history[record.clone()].copy_from_slice(&base.history[record]);
            }
            let Some(kernel) = self
                .user_kernel(visit.block)
                .filter(|_| !is_removed(&base.points[visit.places.points.start]))
            else {
                return Ok(());
            };
            for (motion, state) in motions.iter_mut().zip([base, &*response]) {
                motion.resize(visit.block.kind.node_count() * visit.block.kind.dofs().len(), 0.0);
                self.unknowns.gather(visit.element, &state.displacement, motion);
            }
            let kept = &mut response.internal[visit.places.internal.clone()];
            kept.copy_from_slice(&base.internal[visit.places.internal.clone()]);
            kernel.report_perturbation(visit.coordinates, [&motions[0], &motions[1]], kept)
        });
        self.conclude_increment(response)
    }

    /// Some of what each material point in turn keeps for user code. A user's element has only state variables, which it
    /// gives if `of_elements` is set.
    pub fn user_values<'a>(
        &'a self,
        state: &'a State,
        part: fn(&Record) -> std::ops::Range<usize>,
        of_elements: bool,
    ) -> Vec<&'a [f64]> {
        if !self.part.analysis.size.regime.deforms() {
            return self.thermal_state_variables(state);
        }
        let own = |(law, history): (&dyn Material, &'a [f64])| {
            UserLaw::behind(law).map_or(&[][..], |law| &history[part(&law.record)])
        };
        let mut all: Vec<_> = self.histories(state).map(own).collect();
        for (_, number, places) in self.places().take_while(|_| of_elements) {
            if let Some(element) = self.part.elements.blocks[number].section.user_element() {
                all[places.points.start] =
                    &state.internal[places.internal][..element.variable_count];
            }
        }
        all.iter_mut()
            .zip(&state.points)
            .filter(|(_, point)| is_removed(point))
            .for_each(|(values, _)| *values = &[]);
        all
    }
}

fn is_removed(point: &PointState) -> bool {
    point.elastic_energy.is_nan()
}
