//! What a frame holds: which variables, and each for which sets.

use std::collections::{BTreeMap, BTreeSet};

use std::rc::Rc;

use super::Moment;
use crate::model::variable::{Selection, Site, Variable, preselected};
use crate::model::{Procedure, Request, Schedule, Step, StepClock};

/// What the ends of a step hold, whatever the deck asks for.
const MAIN: [Variable; 11] = [
    Variable::Velocity,
    Variable::Acceleration,
    Variable::StateVariables,
    Variable::UserOutput,
    Variable::EquivalentPlasticStrain,
    Variable::EquivalentCreepStrain,
    Variable::Displacement,
    Variable::Reaction,
    Variable::Stress,
    Variable::SectionForce,
    Variable::Failure,
];

/// The union of some sets.
pub type Union<'a> = BTreeSet<&'a (Site, String)>;

/// Each stored variable with its sets, or `None` for the whole model.
#[derive(PartialEq)]
pub struct Contents<'a>(pub BTreeMap<Variable, Option<Union<'a>>>);

pub fn is_due(request: &Request, step: &Step, moment: Moment) -> bool {
    let has_marks = matches!(request.schedule, Schedule::At { .. });
    if moment.ends_step || step.procedure.has_modes() || (has_marks && !step.procedure.has_time()) {
        return request.schedule != Schedule::Never;
    }
    let clock =
        StepClock { start: moment.total_time - moment.step_time, period: step.procedure.period() };
    let span = [moment.step_time - moment.duration, moment.step_time];
    request.schedule.is_due(moment.increment, span, clock)
}

/// Remembers the last frame's contents, which the next increment mostly shares.
#[derive(Default)]
pub struct Planner<'a> {
    /// The step and whether it ended, and which of its requests were due.
    occasion: Option<((usize, bool), Vec<bool>)>,
    contents: Option<Rc<Contents<'a>>>,
}

impl<'a> Planner<'a> {
    /// `None` if no frame is due.
    pub fn contents(&mut self, step: &'a Step, moment: Moment) -> Option<Rc<Contents<'a>>> {
        let place = (moment.step, moment.ends_step);
        let due = step.requests.iter().map(|request| is_due(request, step, moment));
        let is_same =
            |last: &(_, Vec<_>)| last.0 == place && due.clone().eq(last.1.iter().copied());
        if !self.occasion.as_ref().is_some_and(is_same) {
            self.occasion = Some((place, due.collect()));
            self.contents = Contents::at(step, moment).map(Rc::new);
        }
        self.contents.clone()
    }
}

impl<'a> Contents<'a> {
    fn at(step: &'a Step, moment: Moment) -> Option<Self> {
        let (mut variables, procedure) = (BTreeMap::new(), step.procedure);
        let is_whole = moment.ends_step || procedure.has_modes();
        for request in step.requests.iter().filter(|request| is_due(request, step, moment)) {
            for variable in
                request.selections.iter().flat_map(|selection| selection.variable.with_companions())
            {
                let sets = variables.entry(variable).or_insert(Some(Union::new()));
                match (request.set.as_ref().filter(|_| !is_whole), sets) {
                    (Some(set), Some(sets)) => drop(sets.insert(set)),
                    (_, sets) => *sets = None,
                }
            }
        }
        if is_whole {
            let main = if procedure.has_modes() { &[Variable::Displacement][..] } else { &MAIN };
            variables.extend(
                main.iter()
                    .copied()
                    .chain(preselected(false, procedure.heat().is_some()))
                    .flat_map(Variable::with_companions)
                    .map(|variable| (variable, None)),
            );
        } else if variables.is_empty() {
            return None;
        }
        let mut contents = Self(variables);
        // Only the elements know the energies of a mode.
        let has_energies = !procedure.has_modes() || contents.needs_elements();
        let of_model =
            Selection::all_at(Site::Model).into_iter().map(|selection| selection.variable);
        contents.0.extend(
            of_model
                .filter(|variable| has_energies || variable.is_of_mode())
                .map(|variable| (variable, None)),
        );
        let is_superposed =
            procedure.is_combined() || matches!(procedure, Procedure::SteadyState { .. });
        contents.0.retain(|variable, _| {
            (procedure.has_rates() || variable.as_rate().1 == 0)
                && (variable.is_linear() || !is_superposed)
        });
        // A combined response has no load, and a spectrum does not tell how the base moves.
        contents.0.retain(|variable, _| match variable.as_rate().0 {
            Variable::ConcentratedForce | Variable::ConcentratedMoment => !procedure.is_combined(),
            Variable::TotalDisplacement | Variable::TotalRotation => {
                procedure.has_rates() && !matches!(procedure, Procedure::ResponseSpectrum(..))
            }
            _ => true,
        });
        // The mesh has these.
        contents.0.remove(&Variable::NodePosition);
        Some(contents)
    }

    pub fn needs_elements(&self) -> bool {
        self.0.keys().any(|variable| !matches!(variable.site(), Site::Nodes | Site::Model))
    }

    pub fn sets(&self) -> impl Iterator<Item = &'a (Site, String)> {
        self.0.values().flatten().flatten().copied()
    }
}
