//! The loads, temperatures and fields at any time in a step.

use super::stored_temperatures::TemperatureReader;
use crate::assembly::{Domain, Forces, Reduction, State};
use crate::failure::{Failure, Outcome};
use crate::linear::BlockMatrix;
use crate::model::{Course, DistributedLoad, Exchange, Instant, Loads, NodalFields, NodalValue};
use crate::user::ElementLoads;

pub struct Loading<'a> {
    domain: &'a Domain,
    /// The loads that are integrated once, and those that the deformed body carries with it or that DLOAD gives.
    dead: Vec<(Course, Forces)>,
    carried: Vec<(Course, Loads)>,
    is_finite: bool,
    /// The step's place.
    index: usize,
    changes: &'a [NodalValue],
    stored: Option<TemperatureReader<'a>>,
    start_fields: NodalFields,
    /// In a perturbation step, values are changes from the base state.
    is_relative: bool,
}

impl<'a> Loading<'a> {
    /// Collective. For the step at `index`, in which `leftover`, a force on each owned unknown, fades.
    pub fn new(
        domain: &'a Domain,
        index: usize,
        reduction: &Reduction<'_>,
        start: &NodalFields,
        leftover: &[f64],
    ) -> Self {
        let (step, conditions) =
            (&domain.part.analysis.steps[index], &domain.part.conditions[index]);
        let (mut dead, mut carried) = (Vec::new(), Vec::new());
        for (course, loads) in &conditions.loads {
            if (step.is_finite || domain.user.is_loaded())
                && domain.world.any(loads.calls_dload() || (step.is_finite && loads.follows()))
            {
                let [fixed, following] = loads.split();
                dead.push((*course, domain.forces(&fixed, reduction)));
                carried.push((*course, following));
            } else {
                dead.push((*course, domain.forces(loads, reduction)));
            }
        }
        if leftover.iter().any(|&force| force != 0.0) {
            dead.push((
                Course::Fading,
                Forces { concentrated: Vec::new(), total: leftover.to_vec() },
            ));
        }
        let (changes, start_fields) = (&conditions.predefined[..], start.clone());
        Self {
            domain,
            dead,
            carried,
            is_finite: step.is_finite,
            index,
            changes,
            stored: conditions.stored_temperatures.as_ref().map(TemperatureReader::new),
            start_fields,
            is_relative: step.perturbation,
        }
    }

    /// Collective. Adds the load stiffness to `matrix`.
    pub fn forces(
        &self,
        instant: Instant,
        displacement: &[f64],
        reduction: &Reduction<'_>,
        mut matrix: Option<&mut BlockMatrix>,
    ) -> Forces {
        let domain = self.domain;
        let share = |course: &Course| domain.share(*course, instant);
        let mut sum = Forces::zero(domain.unknowns.owned());
        self.dead.iter().for_each(|(course, forces)| sum.add(share(course), forces));
        for (course, loads) in &self.carried {
            match self.is_finite {
                true => sum.add(
                    1.0,
                    &domain.carried_forces(
                        loads,
                        share(course),
                        displacement,
                        reduction,
                        matrix.as_deref_mut(),
                    ),
                ),
                false => sum.add(share(course), &domain.forces(loads, reduction)),
            }
        }
        sum
    }

    pub fn exchanges(&self) -> &'a [Exchange] {
        &self.domain.part.conditions[self.index].exchanges
    }

    /// The loads that users' elements apply themselves, at an instant of the step at `index`.
    fn element_loads(&self, index: usize, instant: Instant) -> ElementLoads {
        let mut all = ElementLoads::new();
        for (course, loads) in &self.domain.part.conditions[index].loads {
            for spread in &loads.distributed {
                let DistributedLoad::OfElement(number) = spread.load else { continue };
                let size = spread.scale * self.domain.share(*course, instant);
                spread.elements.iter().for_each(|&element| {
                    *all.entry(element).or_default().entry(number).or_default() += size
                });
            }
        }
        all
    }

    /// Tells users' elements of their loads at the `start` of an increment, or else as the last general step left them.
    /// A perturbation keeps those.
    pub fn begin(&self, start: Option<Instant>, total_time: f64) {
        let (analysis, user) = (&self.domain.part.analysis, &self.domain.user);
        let left = || {
            let last = analysis.general_step_before(self.index)?;
            let step_time = analysis.steps[last].procedure.period();
            Some((last, Instant { step_time, total_time, ramp: 1.0 }))
        };
        if user.is_loaded() {
            let loads = start
                .map(|start| (self.index, start))
                .or_else(left)
                .map(|(index, instant)| self.element_loads(index, instant));
            [false, true].into_iter().for_each(|is_at_end| {
                user.set_element_loads(is_at_end, loads.clone().unwrap_or_default())
            });
        }
    }

    /// Collective. Whether the step changes anything that acts inside the elements.
    pub fn changes_fields(&self) -> bool {
        let mut loads = self.domain.part.conditions[self.index]
            .loads
            .iter()
            .flat_map(|group| &group.1.distributed);
        self.domain.world.any(
            !self.changes.is_empty()
                || loads.any(|spread| matches!(spread.load, DistributedLoad::OfElement(_))),
        )
    }

    /// Collective. Also tells users' elements of their loads.
    pub fn set_fields(&self, instant: Instant, state: &mut State) -> Outcome<()> {
        if self.domain.user.is_loaded() && !self.is_relative {
            self.domain.user.set_element_loads(true, self.element_loads(self.index, instant));
        }
        let width = self.start_fields.width;
        if width == 0 {
            return Ok(());
        }
        state.fields.values.clone_from(&self.start_fields.values);
        state.fields.further.clone_from(&self.start_fields.further);
        for change in self.changes {
            let now = state.fields.value_mut(change.node, change.variable);
            *now = match change.amplitude {
                _ if self.is_relative => *now + instant.ramp * change.value,
                Some(amplitude) => change.value * self.domain.amplitude(amplitude, instant),
                None => (1.0 - instant.ramp) * *now + instant.ramp * change.value,
            };
        }
        if let Some(stored) = &self.stored {
            let share =
                instant.step_time / self.domain.part.analysis.steps[self.index].procedure.period();
            let failure = |error| {
                Failure::stopped(format!(
                    "cannot read the temperatures in {}: {error}",
                    stored.source.path.display()
                ))
            };
            self.domain.world.agree(stored.set(share, &mut state.fields).map_err(failure))?;
        }
        self.domain.nodes.update_ghosts(&mut state.fields.values, width);
        if state.fields.across > 0 {
            self.domain
                .nodes
                .update_ghosts(&mut state.fields.further, self.start_fields.further_width());
        }
        Ok(())
    }
}
