//! Carries output requests from step to step, and looks up the sets and time points that they name.

use super::names::Names;
use crate::deck::diagnostic::{Checked, Report, suggestion};
use crate::deck::draft::{
    Defined, Draft, Family, MOST_MARKS, RequestDraft, StepDraft, StepOutput, Timing,
};
use crate::deck::line::Reference;
use crate::model::variable::{Selection, Site, Variable};
use crate::model::{Marks, Procedure, Request, RestartRequest, Schedule, Step};

/// The most listed times over all steps and requests, each of which holds a copy of its list.
const MOST_LISTED_TIMES: usize = 100 * MOST_MARKS;

/// Above this, a request probably means "as often as possible".
const MANY_MARKS: f64 = 1000.0;

const EVERY_INCREMENT: Timing = Timing::Given(Schedule::Every(1));

/// The requests in force.
#[derive(Default)]
struct InForce<'a> {
    requests: Vec<&'a RequestDraft>,
    /// Whether the deck has put its own fields in the place of the preselected ones.
    chose_fields: bool,
}

impl<'a> InForce<'a> {
    fn enter(&mut self, step: &'a StepOutput) {
        let replaces = |family, timing: &Timing| {
            step.replaced.iter().any(|replaced| (replaced.0, &replaced.1) == (family, timing))
        };
        self.requests.retain(|old| {
            !step.renewed.contains(&old.family)
                && !old.timing.as_ref().is_some_and(|timing| replaces(old.family, &timing.value))
        });
        self.requests.extend(&step.requests);

        self.chose_fields |=
            step.renewed.contains(&Family::Field) || replaces(Family::Field, &EVERY_INCREMENT);
        self.chose_fields |=
            step.requests.iter().any(|new| new.table.is_none() && new.family != Family::History);
    }
}

/// The requests in force in each step.
pub fn for_each_step(draft: &Draft, names: &Names, report: &mut Report) -> Vec<Vec<Request>> {
    let (mut in_force, mut shared, mut listed_times) = (InForce::default(), None, 0);
    let mut steps = Vec::new();
    for step in &draft.steps {
        in_force.enter(&step.output);
        shared = step.output.shared.as_ref().or(shared);

        let mut schedule_of = |timing: Option<&Defined<Timing>>, report: &mut Report| {
            let given =
                timing.or(shared).map(|at| schedule(at, step, draft, &mut listed_times, report));
            let given = report.excuse(given.transpose(), "output is written at every increment");
            given.flatten().unwrap_or(Schedule::Every(1))
        };
        let mut requests = Vec::new();
        if !in_force.chose_fields {
            let (selections, schedule) = (draft.preselected().collect(), schedule_of(None, report));
            requests.push(Request { selections, schedule, set: None, table: None });
        }
        for request in &in_force.requests {
            let schedule = schedule_of(request.timing.as_ref(), report);
            if let Some(set) = report.accept(set(request, names)) {
                let selections = request.selections.clone();
                requests.push(Request { selections, schedule, set, table: request.table.clone() });
            }
        }
        steps.push(requests);
    }
    steps
}

/// Has each frequency step keep the element variables that a later step combines from its modes.
pub fn add_to_modes(steps: &mut [Step]) {
    let mut wanted = Vec::new();
    for step in steps.iter_mut().rev() {
        if step.procedure.is_combined() {
            let asked = step
                .requests
                .iter()
                .flat_map(|request| &request.selections)
                .map(|selection| selection.variable.stored());
            let variables = asked
                .chain([Variable::Stress, Variable::SectionForce])
                .filter(|it| it.is_linear() && it.site() != Site::Nodes);
            wanted.extend(variables.map(Selection::whole));
        } else if matches!(step.procedure, Procedure::Frequency(_)) && !wanted.is_empty() {
            step.requests.push(Request {
                selections: std::mem::take(&mut wanted),
                schedule: Schedule::Every(1),
                set: None,
                table: None,
            });
        }
    }
}

/// The *RESTART, WRITE in force in each step.
pub fn restarts(draft: &Draft) -> Vec<Option<RestartRequest>> {
    let in_force = |step| draft.output.restarts.range(..=step).next_back()?.1.clone();
    (0..draft.steps.len()).map(in_force).collect()
}

/// The request's set, under the name that it has in the results.
fn set(request: &RequestDraft, names: &Names) -> Checked<Option<(Site, String)>> {
    let Some((site, name)) = &request.set else { return Ok(None) };
    let catalogue = if *site == Site::Nodes { &names.nodes } else { &names.elements };
    let (full_name, _) = catalogue.set(0, &Reference { name: name.clone(), at: request.at })?;
    Ok(Some((*site, full_name.to_owned())))
}

fn schedule(
    Defined { at, value: timing }: &Defined<Timing>,
    step: &StepDraft,
    draft: &Draft,
    listed_times: &mut usize,
    report: &mut Report,
) -> Checked<Schedule> {
    let schedule = match timing {
        Timing::Given(schedule) => schedule.clone(),
        Timing::Named { name, exact } => {
            let lists = &draft.output.time_points;
            let list = lists.get(name).ok_or_else(|| {
                at.error(
                    format!("the time points {name} are not defined"),
                    suggestion(name, lists.keys().map(String::as_str))
                        .unwrap_or_else(|| format!("add *TIME POINTS, NAME={name}")),
                )
            })?;
            if let Marks::Listed { times, .. } = &list.value {
                *listed_times += times.len();
            }
            if *listed_times > MOST_LISTED_TIMES {
                return Err(at.error(
                    format!("the steps' requests use more than {MOST_LISTED_TIMES} time points"),
                    "shorten the list, or use TIME INTERVAL",
                ));
            }
            Schedule::At { marks: list.value.clone(), exact: *exact }
        }
    };
    let period = step.procedure.as_ref().filter(|kind| kind.has_time()).map(|kind| kind.period());
    let count = match (schedule.exact_marks(), period) {
        (Some(&Marks::Parts(parts)), Some(_)) => parts as f64,
        (Some(&Marks::Spaced(spacing)), Some(period)) => (period / spacing).round(),
        _ => 0.0,
    };
    if count > MOST_MARKS as f64 {
        return Err(at
            .error(
                format!("this request cuts a step at more than {MOST_MARKS} time marks"),
                "ask for fewer, or add TIME MARKS=NO to leave the increments as they are",
            )
            .see("the step starts at", step.at));
    }
    if count > MANY_MARKS {
        report.add(at.warning(
            format!("this request cuts a step into {count} increments or more"),
            "add TIME MARKS=NO to leave the increments as they are",
        ));
    }
    Ok(schedule)
}
