//! One attempt at an increment: its guess, its kind of tangent, and the checks on what it finds.

use corbel_kernels::TimeIncrement;
use tracing::warn;

use super::Run;
use crate::assembly::Circumstances;
use crate::failure::Failure;
use crate::linear::{Reuse, Symmetry};
use crate::model::Instant;
use crate::output::Moment;
use crate::procedures::equilibrium::Attempt;
use crate::procedures::increments::End;
use crate::procedures::newmark::Newmark;
use crate::procedures::setback::Setback;
use crate::procedures::tangent::Form;
use crate::user::{Increment, Occasion, Stage, Wish};

/// A guess is at most this many times the increment that it continues.
const LONGEST_GUESS: f64 = 20.0;

impl Run<'_, '_> {
    pub(super) fn symmetry(&self) -> Symmetry {
        let (step, is_chosen) =
            (self.step, self.progress.clock.is_unsymmetric || !self.has_symmetric_laws);
        match step.is_unsymmetric.unwrap_or(is_chosen) {
            _ if step.procedure.is_coupled() => Symmetry::None,
            _ if !step.is_finite && self.has_symmetric_laws => Symmetry::Given,
            true => Symmetry::None,
            false => Symmetry::Imposed,
        }
    }

    fn form(&self, duration: f64) -> Form {
        let feels_time = self.procedure.dynamic.is_some()
            || self.stores_heat()
            || self.domain.part.analysis.size.has_dashpots();
        let (reuse, duration) = if self.step.is_linear {
            (Reuse::Never, f64::from(feels_time) * duration)
        } else {
            (Reuse::Changing, 0.0)
        };
        Form { symmetry: self.symmetry(), reuse, duration }
    }

    /// Collective. Leaves its state in `trial`, and gives its error as a share of the tolerance. `cuts` counts the attempts
    /// before this one.
    pub(super) fn attempt(
        &mut self,
        (end, cuts): (End, u32),
        [guesses, is_last_chance]: [bool; 2],
        log: Option<&mut String>,
    ) -> (Moment, Result<Option<f64>, Setback>) {
        let (domain, clock, period) =
            (self.domain, &self.progress.clock, self.procedure.incrementation.period);
        let (duration, total_time) =
            (end.step_time - clock.step_time, clock.start_time + end.step_time);
        // Increments that differ only by the round-off of the clock share a matrix.
        let is_as_long = (duration - clock.last_duration).abs() <= 1e-9 * duration;
        let duration = if is_as_long && self.form(duration).duration > 0.0 {
            clock.last_duration
        } else {
            duration
        };
        let last = (clock.increment > 0).then_some(&self.progress.last_change[..]);
        let mut shares = [clock.step_time / period, end.step_time / period];
        let mut instant = Instant {
            step_time: end.step_time,
            total_time,
            ramp: if self.step.sudden_loads { 1.0 } else { shares[1] },
        };
        let time = TimeIncrement {
            step_time: clock.step_time,
            total_time: clock.total_time,
            duration,
            flow: self.procedure.flow,
        };
        if domain.user.is_loaded() {
            domain.user.set_now(Increment {
                number: clock.increment as i32 + 1,
                time,
                ..domain.user.now()
            });
            domain.user.announce(Occasion::StartOfIncrement, 0);
            domain.user.restore_amplitudes(&clock.amplitudes);
            let ramp = if self.procedure.riks.is_some() {
                clock.path.factor
            } else {
                if self.step.sudden_loads { 1.0 } else { shares[0] }
            };
            let start = Instant { step_time: clock.step_time, total_time: clock.total_time, ramp };
            self.loading.begin((clock.increment > 0).then_some(start), clock.total_time);
            domain.read_sensors(&self.conditions.sensed, &self.progress.state);
            self.wish =
                domain.user.advance_amplitudes(&domain.part.analysis.amplitudes, Some(cuts));
            self.supports.ask_user(instant, shares[1], &self.progress.state);
        }
        let (mut guess, mut arc, mut newmark, old) = (None, None, None, &self.progress.state);
        if let Some(dynamic) = self.procedure.dynamic {
            let rule = newmark.insert(Newmark::new(
                dynamic,
                (duration, Stage::End),
                old,
                old.inertial_force.clone(),
            ));
            rule.follow(&self.supports, (instant, shares[1], duration), old);
            guess = guesses.then(|| old.velocity.iter().map(|speed| speed * duration).collect());
        } else if self.procedure.riks.is_some() {
            let plane;
            (guess, plane, instant.ramp) = clock.path.predict(domain, duration / period, last);
            (arc, shares) = (Some(plane), [clock.path.factor, instant.ramp]);
        } else if let Some(last) =
            last.filter(|last| guesses && self.continues(last, duration, (instant, shares[1])))
        {
            guess = Some(last.iter().map(|part| part * (duration / clock.last_duration)).collect());
        }
        let drag = self.procedure.stabilisation.map_or(0.0, |_| clock.damping / duration);
        let moved = self.move_cavities(instant);
        let clock = &self.progress.clock;
        let mut attempt = Attempt {
            domain,
            step: self.step,
            form: self.form(duration),
            newmark: newmark.as_ref(),
            supports: &mut self.supports,
            loading: &self.loading,
            tangent: self.tangent,
            circumstances: Circumstances {
                time,
                drag,
                presence: &self.conditions.presence,
                shares,
                heat: self.procedure.heat,
                lags_conductivity: is_last_chance && cuts > 0,
                ..Default::default()
            },
            instant,
            arc,
            is_last_chance,
            old: &self.progress.state,
            iterations: 0,
            log,
        };
        let pace = moved.as_ref().ok().copied().flatten();
        let found =
            moved.and_then(|_| attempt.find(guess.as_deref(), &mut self.trial, clock.scales));
        if found.is_ok() && !self.is_stability_known {
            let is_last = self.step.is_finite && end.step_time >= period;
            if let Ok(count @ 1..) = attempt.unstable_motions(&self.trial, is_last) {
                self.is_stability_known = true;
                warn!(
                    "at step time {:.4e} the tangent has {count} negative eigenvalues, so this equilibrium may be unstable. If \
                    the structure has passed a buckling load, give it an imperfection",
                    end.step_time
                );
            }
        }
        let Attempt {
            instant,
            arc,
            iterations,
            circumstances: Circumstances { shares: [_, share], .. },
            ..
        } = attempt;
        let moment = Moment {
            step: clock.step,
            increment: clock.increment + 1,
            attempt: 1,
            iterations: iterations.max(1),
            step_time: end.step_time,
            total_time,
            duration,
            load_factor: arc.as_ref().map(|_| share),
            abscissa: None,
            ends_step: arc.is_none() && end.step_time >= period,
        };
        let accepted = found.and_then(|scales| {
            let errors = [
                self.creep_error()?,
                self.temperature_error()?,
                self.halfway_error(duration, scales)?,
                pace,
            ];
            let error = errors.into_iter().flatten().reduce(f64::max);
            self.supports.check(instant, share, &self.trial.travel)?;
            if !(self.step.is_linear && self.step.is_proportional) {
                self.supports.check_free_bodies(&self.trial, scales.negligible)?;
            }
            domain.conclude_increment(&mut self.trial)?;
            if self.wish == Wish::EndStep
                && !moment.ends_step
                && moment.step + 1 < domain.part.analysis.steps.len()
            {
                return Err(Failure::stopped(
                    "UAMP asked to conclude the step, which only the last step can be",
                )
                .into());
            }
            self.progress.clock.scales = scales;
            arc.into_iter().for_each(|arc| self.progress.clock.path.arrive(&arc, share));
            Ok(error)
        });
        (moment, accepted)
    }

    /// Collective. Whether the `last` change is a guide to the next: it is not if the loads or the supports turn back.
    fn continues(&self, last: &[f64], duration: f64, (instant, share): (Instant, f64)) -> bool {
        let (old, is_short) =
            (&self.progress.state, duration <= LONGEST_GUESS * self.progress.clock.last_duration);
        if self.step.is_linear
            || self.step.is_proportional
            || !is_short
            || self.procedure.heat.is_some()
        {
            return if self.step.is_linear { self.step.is_proportional } else { is_short };
        }
        let loads =
            self.loading.forces(instant, &old.displacement, &self.supports.reduction, None).total;
        let mut gap = self.supports.gap(instant, share, &old.travel);
        self.supports.reduction.to_global_axes(&mut gap);
        let more: Vec<f64> =
            loads.iter().zip(&old.loads.total).map(|(new, old)| new - old).collect();
        self.domain.world.dot(&more, last) >= 0.0 && self.domain.world.dot(&gap, last) >= 0.0
    }

    /// Collective. Of the trial state, as a share of CETOL.
    fn creep_error(&self) -> Result<Option<f64>, Setback> {
        let Some(tolerance) =
            self.procedure.creep_tolerance.filter(|_| !self.procedure.incrementation.is_fixed)
        else {
            return Ok(None);
        };
        let errors = self.domain.inelastic(&self.trial).map(|point| point.creep_error);
        let error = self.domain.world.max(errors.fold(0.0, f64::max)) / tolerance;
        if error <= 1.0 {
            return Ok(Some(error));
        }
        Err(Setback::Cutback {
            factor: self.step.controls.after_inaccurate / error,
            cause: format!("the creep strain was uncertain by {error:.2} times CETOL"),
            advice: "Allow smaller increments, or raise CETOL",
        })
    }
}
