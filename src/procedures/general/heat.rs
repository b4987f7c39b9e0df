//! What is particular to an increment of heat transfer.

use nalgebra::Vector3;

use super::Run;
use crate::model::Instant;
use crate::procedures::setback::Setback;

impl Run<'_, '_> {
    pub(super) fn stores_heat(&self) -> bool {
        self.procedure.heat.is_some_and(|heat| heat.is_transient)
    }

    /// Collective. Moves the cavities to where they are at an `instant`. Gives the longest move as a share of MDISP.
    pub(super) fn move_cavities(&mut self, instant: Instant) -> Result<Option<f64>, Setback> {
        let (domain, clock) = (self.domain, &self.progress.clock);
        self.corners =
            domain.moved_corners(clock.step, instant, [&clock.corners[0], &clock.corners[1]]);
        domain.user.check()?;
        let moves = self
            .corners
            .iter()
            .zip(&clock.corners[1])
            .map(|(&new, &old)| (Vector3::from(new) - Vector3::from(old)).norm());
        let most = self
            .step
            .radiation
            .viewings
            .iter()
            .flatten()
            .filter_map(|viewing| viewing.largest_move)
            .reduce(f64::min);
        let error = most
            .filter(|_| !self.procedure.incrementation.is_fixed)
            .map(|most| moves.fold(0.0, f64::max) / most);
        if let Some(error) = error.filter(|&error| error > 1.0 + 1e-9) {
            return Err(Setback::Cutback {
                factor: self.step.controls.after_inaccurate / error,
                cause: format!("a cavity moved by {error:.2} times MDISP"),
                advice: "Allow smaller increments, or raise MDISP",
            });
        }
        domain.view_cavities(clock.step, &self.corners)?;
        Ok(error)
    }

    /// Collective. The largest change in the trial state of a temperature that is solved for, as a share of DELTMX.
    pub(super) fn temperature_error(&self) -> Result<Option<f64>, Setback> {
        let tolerance = self.procedure.heat.and_then(|heat| heat.largest_change);
        let Some(tolerance) = tolerance.filter(|_| !self.procedure.incrementation.is_fixed) else {
            return Ok(None);
        };
        let change = self.supports.contracted(&self.trial.travel_since(&self.progress.state));
        let error = self.domain.largest_temperature(&change) / tolerance;
        if error <= 1.0 {
            return Ok(Some(error));
        }
        Err(Setback::Cutback {
            factor: self.step.controls.after_inaccurate / error,
            cause: format!("a temperature changed by {error:.2} times DELTMX"),
            advice: "Allow smaller increments, or raise DELTMX",
        })
    }

    /// Collective. Whether the step is to end at a steady state, and the trial state is one.
    pub(super) fn is_steady(&self, duration: f64) -> bool {
        let rate = self.procedure.heat.and_then(|heat| heat.steady_rate);
        rate.is_some_and(|rate| {
            self.domain.largest_temperature(&self.trial.travel_since(&self.progress.state))
                < rate * duration
        })
    }
}
