//! The general step, static, dynamic, thermal or coupled: loads and displacements go from where the last step left them to their totals, or
//! along an arc, in increments that are cut back when they fail.

mod dynamics;
mod heat;
mod stabilisation;
mod trial;

use corbel_kernels::element::Vector;
use tracing::{debug, info, warn};

use super::increments::{End, Pace, Sizing};
use super::loading::Loading;
use super::setback::Setback;
use super::supports::Supports;
use super::tangent::Tangent;
use super::{Keeper, Progress};
use crate::assembly::{Domain, State};
use crate::failure::{Failure, Outcome};
use crate::gauge::{self, Reached};
use crate::linear::Symmetry;
use crate::model::{Conditions, General, Step, StepClock};
use crate::output::{Moment, Recorder};
use crate::user::Wish;

/// So many increments of a step are logged in full. After them only setbacks are, and progress now and then.
const LOGGED_INCREMENTS: u64 = 1000;

/// The most that an accurate dynamic increment lengthens the next.
const DYNAMIC_GROWTH: f64 = 1.25;

struct Run<'a, 'b> {
    domain: &'a Domain,
    step: &'a Step,
    conditions: &'a Conditions,
    procedure: General,
    sizing: Sizing<'a>,
    supports: Supports<'a>,
    loading: Loading<'a>,
    tangent: &'b mut Tangent<'a>,
    progress: &'b mut Progress,
    trial: State,
    has_symmetric_laws: bool,
    /// Whether it has warned of an unstable equilibrium, or need not.
    is_stability_known: bool,
    /// What UAMP asked for in the last attempt.
    wish: Wish,
    /// In a dynamic step.
    massless: Vec<usize>,
    /// Of the cavities' facets, in the trial state.
    corners: Vec<Vector>,
}

/// Collective. Runs the step at which `progress` stands.
pub fn run<'a>(
    domain: &'a Domain,
    procedure: General,
    tangent: &mut Tangent<'a>,
    progress: &mut Progress,
    (recorder, keeper): (&mut Recorder<'_>, &mut Keeper<'_>),
) -> Outcome<()> {
    let number = progress.clock.step + 1;
    let mut run = Run::new(domain, procedure, tangent, progress).map_err(|failure| Failure {
        message: format!("step {number} stopped at its start: {}", failure.message),
        ..failure
    })?;
    if run.progress.clock.increment == 0 && procedure.dynamic.is_some() {
        recorder.start_step(number - 1, run.progress.clock.total_time, &run.progress.state);
    }
    let mut last_moment = None;
    while !run.progress.clock.ends_step {
        let (index, number) = (run.progress.clock.step, run.progress.clock.increment + 1);
        let moment = run.increment(recorder).map_err(|failure| {
            if !failure.may_be_alone {
                recorder.keep_last(last_moment, &run.progress.state);
            }
            let message =
                format!("step {} stopped at increment {number}: {}", index + 1, failure.message);
            Failure { message, ..failure }
        })?;
        let share = Reached::Share(moment.step_time / procedure.incrementation.period);
        let reached = moment.load_factor.map_or(share, Reached::LoadFactor);
        gauge::advance(number, reached, number <= LOGGED_INCREMENTS || moment.ends_step);
        super::record(domain, recorder, moment, &run.progress.state)?;
        last_moment = Some(moment);
        keeper(run.progress, recorder)?;
    }
    if let Some(stabilisation) = procedure.stabilisation {
        stabilisation::warn_if_heavy(domain, progress, stabilisation.largest_share);
    }
    Ok(())
}

impl<'a, 'b> Run<'a, 'b> {
    /// Collective.
    fn new(
        domain: &'a Domain,
        procedure: General,
        tangent: &'b mut Tangent<'a>,
        progress: &'b mut Progress,
    ) -> Outcome<Self> {
        let (index, is_new) = (progress.clock.step, progress.clock.increment == 0);
        let (step, incrementation) = (&domain.part.analysis.steps[index], procedure.incrementation);
        let mut supports = Supports::new(
            domain,
            (step, &domain.part.conditions[index], step.is_finite),
            if is_new { &progress.state.travel } else { &progress.origin.travel },
        );
        if is_new {
            progress.begin_step(domain, &mut supports)?;
            progress.clock.needs_damping = procedure.stabilisation.is_some();
            progress.clock.start_energies = stabilisation::energies(domain, &progress.state);
            progress.clock.pace = Pace::new(incrementation);
        }
        if procedure.dynamic.is_some() {
            supports.set_speeds(&progress.origin.velocity);
        }
        let checkpoints = domain.part.analysis.restarts[index].iter().map(|it| &it.schedule);
        let schedules = step.requests.iter().map(|request| &request.schedule).chain(checkpoints);
        let marks = schedules.filter_map(|schedule| schedule.exact_marks());
        let clock = StepClock { start: progress.clock.start_time, period: incrementation.period };
        let most = step
            .controls
            .largest_growth
            .min(procedure.dynamic.map_or(f64::MAX, |_| DYNAMIC_GROWTH));
        // A small gain is not worth a new factorisation.
        let growth = [if step.is_linear { 0.95 * most } else { 0.0 }, most];
        let bounds = procedure.riks.is_none().then(|| (marks.collect(), clock));
        let mut run = Self {
            domain,
            step,
            conditions: &domain.part.conditions[index],
            procedure,
            sizing: Sizing { incrementation, controls: &step.controls, bounds, growth },
            loading: Loading::new(
                domain,
                index,
                &supports.reduction,
                &progress.origin.fields,
                &progress.origin.leftover,
            ),
            supports,
            tangent,
            trial: domain.state_at_rest(&progress.state.initial_fields),
            progress,
            has_symmetric_laws: domain.is_symmetric(procedure.heat.is_some()),
            wish: Wish::GoOn,
            massless: Vec::new(),
            corners: Vec::new(),
            is_stability_known: step.is_linear
                || !step.free_bodies.is_empty()
                || procedure.riks.is_some()
                || procedure.stabilisation.is_some()
                || procedure.dynamic.is_some()
                || procedure.heat.is_some(),
        };
        match procedure.dynamic {
            Some(dynamic) if is_new => run.start_moving(dynamic)?,
            Some(_) => drop(run.find_massless()?),
            None => {}
        }
        Ok(run)
    }

    /// Collective. Tries the next increment until it converges, and commits it.
    fn increment(&mut self, recorder: &mut Recorder<'_>) -> Outcome<Moment> {
        if let Some(stabilisation) =
            self.procedure.stabilisation.filter(|_| self.progress.clock.needs_damping)
        {
            let damping = self.damping(stabilisation.damping)?;
            damping.inspect(|damping| info!("  damping factor {damping:.4e}"));
            (self.progress.clock.damping, self.progress.clock.needs_damping) =
                (damping.unwrap_or(0.0), damping.is_none());
        }
        let (step, clock) = (self.step, &self.progress.clock);
        let (time, number) = (clock.step_time, clock.increment + 1);
        if clock.pace.counted >= step.max_increments && !self.sizing.end(clock.pace, time).is_cut {
            let most = step.max_increments;
            return Err(Failure::stopped(format!(
                "it needs more than its {most} increments; raise INC on its *STEP line"
            )));
        }
        let (mut guesses, mut log) = (step.extrapolates || step.is_linear, String::new());
        for count in 1.. {
            let end = self.sizing.end(self.progress.clock.pace, time);
            let duration = end.step_time - time;
            let can_cut = self.sizing.can_cut(duration) && count < step.controls.most_attempts;
            let wanted = (number <= LOGGED_INCREMENTS || count > 1).then_some(&mut log);
            let (moment, outcome) = self.attempt((end, count - 1), [guesses, !can_cut], wanted);
            recorder.take_user_text();
            if !log.is_empty() {
                debug!("{}", std::mem::take(&mut log).trim_end());
            }
            let moment = Moment { attempt: count, ..moment };
            let (factor, cause, advice) = match outcome {
                Ok(error) => return Ok(self.commit(moment, end, error)),
                Err(Setback::Fatal(failure)) => return Err(failure),
                Err(Setback::Cutback { factor, cause, advice }) => (factor, cause, advice),
            };
            recorder.abandon(moment);
            info!("  increment {number}, attempt {count} of size {duration:.3e}: {cause}");
            // Applied moments and follower loads make the tangent unsymmetric, which only matters if Newton's method says so.
            let was_symmetric = self.symmetry() != Symmetry::None;
            self.progress.clock.is_unsymmetric |=
                step.is_finite && self.supports.may_be_skew(self.conditions);
            let is_changed = was_symmetric && self.symmetry() == Symmetry::None;
            if can_cut {
                self.sizing.cut_back(&mut self.progress.clock.pace, duration, factor);
            } else if !(is_changed || (guesses && number > 1 && self.procedure.riks.is_none())) {
                let why = match self.procedure.incrementation.is_fixed {
                    true => "the increments are fixed".to_owned(),
                    false if self.sizing.can_cut(duration) => format!("{count} attempts failed"),
                    false => "the increment is at its smallest".to_owned(),
                };
                return Err(Failure::stopped(format!(
                    "{why}, at step time {time:.6e}. In the last attempt {cause}. {advice}"
                )));
            }
            guesses = false;
        }
        unreachable!("attempts are limited")
    }

    /// Collective. Makes the trial state the committed one.
    fn commit(&mut self, mut moment: Moment, end: End, error: Option<f64>) -> Moment {
        if self.procedure.dynamic.is_some() {
            self.steady_massless(moment.duration);
        }
        moment.ends_step |= self.is_steady(moment.duration);
        let (Progress { clock, state, last_change, earlier_inertia, .. }, trial) =
            (&mut *self.progress, &mut self.trial);
        if !self.step.is_finite {
            self.supports.remove_free_motions(&state.travel, trial);
        }
        let reaction = self.supports.reactions(trial);
        trial.reaction = if self.procedure.heat.is_some() {
            reaction
        } else {
            self.domain.without_temperatures(reaction)
        };
        trial.external_work = state.external_work + self.domain.work(state, trial);
        let inflow = self.procedure.heat.map_or(0.0, |_| self.domain.inflows(trial).iter().sum());
        trial.supplied_heat = state.supplied_heat.map(|heat| heat + moment.duration * inflow);
        trial.load_factor =
            moment.load_factor.filter(|_| self.domain.world.is_root()).unwrap_or(0.0);
        let before = std::mem::replace(last_change, trial.travel_since(state));
        let resisted = state.damping_force.iter().zip(&trial.damping_force).zip(&*last_change);
        trial.damping_work = state.damping_work
            + resisted.map(|((old, new), change)| 0.5 * (old + new) * change).sum::<f64>();
        earlier_inertia.clone_from(&state.inertial_force);
        trial.stabilising_work = state.stabilising_work;
        if self.procedure.stabilisation.is_some() {
            let earlier =
                if clock.increment > 0 { clock.damping / clock.last_duration } else { 0.0 };
            let changes =
                [(&last_change[..], clock.damping / moment.duration), (&before[..], earlier)];
            trial.stabilising_work += stabilisation::dissipated(self.domain, trial, changes);
        }
        self.sizing.accept(&mut clock.pace, end, moment.iterations, error);
        if !end.is_cut {
            self.sizing.limit(&mut clock.pace, self.domain.user.largest_growth() * moment.duration);
        }
        clock.corners[1].clone_from(&self.corners);
        clock.amplitudes = self.domain.user.amplitudes();
        clock.is_concluded = self.wish == Wish::EndJob;
        if let Some(riks) = self.procedure.riks {
            let crosses = self.conditions.finish.is_some_and(|(dof, value)| {
                let [before, now] =
                    [&*state, &*trial].map(|state| self.supports.own_value(state, dof) - value);
                before != 0.0 && before * now <= 0.0
            });
            let is_there = self.domain.world.any(crosses)
                || riks.largest_factor.is_some_and(|most| clock.path.factor >= most);
            moment.ends_step = is_there || clock.pace.counted >= self.step.max_increments;
            let has_goal = self.domain.world.any(self.conditions.finish.is_some())
                || riks.largest_factor.is_some();
            if moment.ends_step && has_goal && !is_there {
                warn!(
                    "the Riks step has used its increments before reaching its load factor or displacement; raise INC to go on"
                );
            }
        }
        moment.ends_step |= self.wish != Wish::GoOn;
        std::mem::swap(state, trial);
        (clock.increment, clock.ends_step, clock.last_duration) =
            (moment.increment, moment.ends_step, moment.duration);
        (clock.step_time, clock.total_time) = (moment.step_time, moment.total_time);
        moment
    }
}
