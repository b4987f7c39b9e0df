//! The analysis procedures, and the loop over steps that calls them.

mod base;
mod convergence;
mod eigen;
mod equilibrium;
mod general;
mod harmonic;
mod increments;
mod line_search;
mod loading;
mod matrices;
mod modal;
mod newmark;
mod other_fields;
mod perturbation;
mod progress;
mod riks;
mod setback;

mod stored_temperatures;
mod supports;
mod tangent;

use corbel_petsc::Library;
use tracing::info;

use crate::assembly::{Domain, State};
use crate::failure::{Failure, Outcome};
use crate::gauge;
use crate::linear::Method;
use crate::model::{Procedure, StepClock};
use crate::output::{Moment, Recorder};
use crate::user::{Increment, Occasion};
use modal::ModalMotion;
use tangent::Tangent;

pub use progress::{Clock, Progress};

/// Collective. Sees the analysis after each recorded increment, and may stop it there.
pub type Keeper<'a> = dyn FnMut(&mut Progress, &mut Recorder<'_>) -> Outcome<()> + 'a;

/// What the linear solvers did over a whole job.
#[derive(Default)]
pub struct SolverWork {
    /// The name of each solver that ran.
    pub names: Vec<String>,
    pub solves: usize,
    pub iterations: usize,
    /// The matrix blocks on the fullest rank, over the mean.
    pub imbalance: f64,
}

impl SolverWork {
    fn add_solve(&mut self, solver: &str, iterations: usize) {
        self.solves += 1;
        self.iterations += iterations;
        if !self.names.iter().any(|name| name == solver) {
            self.names.push(solver.to_owned());
        }
    }
}

/// Collective. Keeps a converged increment, and then tells user code of it, which may stop the analysis there.
fn record(
    domain: &Domain,
    recorder: &mut Recorder<'_>,
    moment: Moment,
    state: &State,
) -> Outcome<()> {
    recorder.take_user_text();
    recorder.record(moment, state)?;
    conclude(domain, recorder, moment).inspect_err(|_| recorder.keep_last(Some(moment), state))
}

/// Collective. Tells user code of an increment that is recorded.
fn conclude(domain: &Domain, recorder: &mut Recorder<'_>, moment: Moment) -> Outcome<()> {
    let (analysis, user) = (&domain.part.analysis, &domain.user);
    if !user.is_loaded() {
        return Ok(());
    }
    let clock = StepClock {
        start: moment.total_time - moment.step_time,
        period: analysis.steps[moment.step].procedure.period(),
    };
    let span = [moment.step_time - moment.duration, moment.step_time];
    let request = analysis.restarts[moment.step].as_ref().filter(|request| {
        moment.ends_step || request.schedule.is_due(moment.increment, span, clock)
    });
    let restart = request.map_or(0, |request| 1 + i32::from(request.overlay));
    user.announce(Occasion::EndOfIncrement, restart);
    if moment.ends_step {
        user.announce(Occasion::EndOfStep, restart);
    }
    recorder.take_user_text();
    user.check().map_err(|failure| {
        Failure::stopped(format!(
            "step {} stopped after increment {}: {}",
            moment.step + 1,
            moment.increment,
            failure.message
        ))
    })
}

/// Collective. Runs the steps from where `progress` stands.
pub fn run_steps(
    domain: &Domain,
    (library, method): (&Library, Method),
    mut progress: Progress,
    recorder: &mut Recorder<'_>,
    keeper: &mut Keeper<'_>,
) -> Outcome<SolverWork> {
    domain.part.analysis.notes.iter().for_each(|note| info!("Note: {note}"));
    let mut tangent = Tangent::new(domain, library, method);
    let steps = &domain.part.analysis.steps;
    let first = progress.clock.step + usize::from(progress.clock.ends_step);
    let begun = progress.clock.step + usize::from(progress.clock.increment > 0);
    progress.state.is_finite =
        steps.iter().take(begun).any(|step| step.is_finite && !step.perturbation);
    recorder.take_user_text();
    domain.user.check().map_err(|failure| {
        Failure::stopped(format!("before the first increment, {}", failure.message))
    })?;
    if recorder.is_empty() {
        eigen::record_earlier_modes((domain, &mut tangent), first, &progress, recorder)?;
    }
    for (index, step) in steps.iter().enumerate().skip(first) {
        if progress.clock.is_concluded {
            info!("UAMP has ended the job before step {}", index + 1);
            break;
        }
        let kind = if step.perturbation { "perturbation" } else { "general" };
        info!(
            "Step {} of {} ({}): {}, {kind}",
            index + 1,
            steps.len(),
            step.name.escape_debug(),
            step.procedure.name().to_lowercase()
        );
        let clock = &mut progress.clock;
        domain.user.set_now(Increment::first(&domain.part.analysis, index, clock.total_time));
        domain.user.restore_amplitudes(&clock.amplitudes);
        if clock.ends_step || clock.increment == 0 {
            (clock.step, clock.increment, clock.ends_step) = (index, 0, false);
            (clock.step_time, clock.start_time) = (0.0, clock.total_time);
            // These record the motion that they start with.
            if !(step.procedure.has_rates() && step.procedure.has_time()) {
                recorder.start_step(index, clock.total_time, &progress.state);
            }
            domain.user.announce(Occasion::StartOfStep, 0);
        }
        let _bar = gauge::begin_step([index + 1, steps.len()], clock.increment);
        // Films are part of the matrix.
        if step.changes_model || step.procedure.heat().is_some() {
            tangent.forget();
        }
        if let Procedure::General(procedure) = step.procedure {
            general::run(domain, procedure, &mut tangent, &mut progress, (recorder, keeper))?;
            continue;
        }
        let mut run = Perturbation {
            domain,
            tangent: &mut tangent,
            progress: &mut progress,
            recorder,
            keeper,
        };
        run.run(step.procedure).map_err(|failure| match failure.is_interruption() {
            true => failure,
            false => Failure {
                message: format!(
                    "step {} stopped at increment {}: {}",
                    index + 1,
                    progress.clock.increment + 1,
                    failure.message
                ),
                ..failure
            },
        })?;
    }
    Ok(tangent.work)
}

/// A step that is linear about the base state, with all that it works on.
struct Perturbation<'a, 'b, 'c, 'd> {
    domain: &'a Domain,
    tangent: &'b mut Tangent<'a>,
    progress: &'b mut Progress,
    recorder: &'b mut Recorder<'c>,
    keeper: &'b mut Keeper<'d>,
}

impl Perturbation<'_, '_, '_, '_> {
    /// Collective.
    fn run(&mut self, procedure: Procedure) -> Outcome<()> {
        self.domain.user.announce(Occasion::StartOfIncrement, 0);

        match procedure {
            Procedure::General(_) => unreachable!("it is no perturbation"),
            Procedure::StaticPerturbation => self.static_response(),
            Procedure::Frequency(extraction) => self.frequencies(extraction),
            Procedure::Buckle(extraction) => self.buckling(extraction),
            Procedure::ModalDynamic { increment, period, continues } => {
                self.modal_transient([increment, period], continues)
            }
            Procedure::SteadyState { is_direct, is_damped } => {
                self.steady_state(is_direct, is_damped)
            }
            Procedure::ResponseSpectrum(sum, rule) => self.spectrum_response(sum, rule),
            Procedure::RandomResponse => self.random_response(),
            Procedure::MatrixGenerate => self.write_matrices(),
        }
    }

    /// Collective.
    fn static_response(&mut self) -> Outcome<()> {
        let base = self.progress.base(self.domain);
        let (mut response, iterations) = perturbation::run(&base, self.tangent)?;
        if !base.is_deformed {
            self.domain.conclude_perturbation(base.reached, &mut response)?;
        }
        let motion = ModalMotion::displaced(
            &base,
            (&self.progress.clock.modes, &self.progress.shapes),
            &response.displacement,
        );
        let moment = Moment { iterations, ..self.progress.clock.moment(1, true) };
        self.progress.clock.modal_motion = motion;
        self.recorder.take_user_text();
        self.recorder.record(moment, &response)?;
        self.pass(moment)
    }

    /// Collective. Moves the clock past a moment that is recorded, where the job may stop.
    fn pass(&mut self, moment: Moment) -> Outcome<()> {
        conclude(self.domain, self.recorder, moment)?;
        let clock = &mut self.progress.clock;
        (clock.increment, clock.step_time, clock.ends_step) =
            (moment.increment, moment.step_time, moment.ends_step);
        (self.keeper)(self.progress, self.recorder)
    }
}
