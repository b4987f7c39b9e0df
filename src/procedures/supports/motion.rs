//! Where the supports are at any time, and how fast they move.

use super::Supports;
use crate::assembly::State;
use crate::linear::border;
use crate::model::{Instant, Prescribed, Support, amplitude};

/// An unknown, its value at the start of the step, and what moves it.
type Moved = (usize, f64, Support);

/// Which derivative of the displacement a support is given, and its size.
fn given(motion: Prescribed) -> Option<(i32, f64)> {
    match motion {
        Prescribed::Displacement(size) => Some((0, size)),
        Prescribed::Velocity(size) => Some((1, size)),
        Prescribed::Acceleration(size) => Some((2, size)),
        _ => None,
    }
}

impl Supports<'_> {
    /// Notes the `velocity` that the step finds.
    pub fn set_speeds(&mut self, velocity: &[f64]) {
        let mut own = velocity.to_vec();
        self.reduction.to_own_axes(&mut own, 1);
        let accelerated = self
            .prescribed
            .iter()
            .chain(&self.implied)
            .filter(|moved| matches!(moved.2.motion, Prescribed::Acceleration(_)));
        self.speeds = accelerated.map(|moved| (moved.0, own[moved.0])).collect();
    }

    /// As [`Amplitude::derivative`](crate::model::Amplitude::derivative). `None` for slopes that UAMP does not give.
    fn amplitude(&self, (place, order): (u32, i32), instant: Instant, window: f64) -> Option<f64> {
        let amplitudes = &self.domain.part.analysis.amplitudes;
        if let Some(known) = self.domain.user.amplitude(amplitudes, place, instant) {
            return known[(order + 2) as usize];
        }
        let window = amplitude::window(window, instant.step_time, self.step.procedure.period());
        let find = || amplitudes[place as usize].derivative(order, instant, window);
        if order >= 0 {
            return Some(find());
        }
        let mut integrals = self.integrals.borrow_mut();
        let last = integrals.entry((place, order)).or_insert([f64::NAN; 2]);
        if last[0] != instant.step_time {
            *last = [instant.step_time, find()];
        }
        Some(last[1])
    }

    /// The derivative of some `order` of a support's displacement, when a `share` of the step has passed.
    fn derivative(
        &self,
        (unknown, from, support): Moved,
        order: i32,
        (instant, share, window): (Instant, f64, f64),
    ) -> Option<f64> {
        let Some((given, size)) = given(support.motion) else {
            // Rates that are both zero may just be left unset.
            return match self.answered.get(&unknown) {
                _ if order == 0 => Some(from),
                Some([0.0, 0.0]) => None,
                rates => Some(rates.map_or(0.0, |rates| rates[order as usize - 1])),
            };
        };
        let share =
            if self.domain.part.analysis.size.regime.has_heat() && support.dof.is_temperature() {
                instant.ramp
            } else {
                share
            };
        let (time, speed) = (instant.step_time, self.speeds.get(&unknown).copied().unwrap_or(0.0));
        let shape = match (support.amplitude, given - order) {
            (Some(place), _) => self.amplitude((place, order - given), instant, window)?,
            (None, 0) if given == 0 => {
                return Some(if share == 1.0 { size } else { from + share * (size - from) });
            }
            (None, -1) if given == 0 => return Some((size - from) / self.step.procedure.period()),
            (None, ..0) => 0.0,
            (None, integrals) => time.powi(integrals) / f64::from(integrals.max(1)),
        };
        Some(
            size * shape
                + if given > order { [from + speed * time, speed][order as usize] } else { 0.0 },
        )
    }

    pub(super) fn target(&self, moved: Moved, instant: Instant, share: f64) -> f64 {
        self.derivative(moved, 0, (instant, share, 0.0)).expect("only slopes can be unknown")
    }

    /// Collective. What must be added to the `rates`, a velocity or an acceleration by their `order`, for the supports to move as they
    /// should in an increment of this `duration` from `old`. Where user code gives only values, their differences serve.
    pub fn rate_gap(
        &self,
        (order, rates): (i32, &[f64]),
        (instant, share, duration): (Instant, f64, f64),
        old: &State,
    ) -> Vec<f64> {
        let [own, travel, velocity] = [rates, &old.travel, &old.velocity].map(|values| {
            let mut own = values[..self.held.len()].to_vec();
            self.reduction.to_own_axes(&mut own, 1);
            own
        });
        let mut gap = vec![0.0; self.held.len()];
        for &moved @ (unknown, ..) in &self.prescribed {
            let exact = |order| self.derivative(moved, order, (instant, share, duration));
            let speed = || {
                exact(1).unwrap_or_else(|| {
                    (self.target(moved, instant, share) - travel[unknown]) / duration
                })
            };
            let rate = match order {
                _ if instant.step_time == 0.0 => exact(order).unwrap_or(0.0),
                1 => speed(),
                _ => exact(2).unwrap_or_else(|| (speed() - velocity[unknown]) / duration),
            };
            gap[unknown] = rate - own[unknown];
        }
        self.kept_on_border(gap)
    }

    /// Collective. The harmonic motion of the supports that are given this derivative of their displacement, at a frequency.
    pub fn harmonic(&self, order: i32, frequency: Instant) -> Vec<f64> {
        let mut motion = vec![0.0; self.held.len()];
        for (unknown, _, support) in &self.prescribed {
            if let Some((_, size)) = given(support.motion).filter(|given| given.0 == order) {
                motion[*unknown] = size
                    * support
                        .amplitude
                        .map_or(1.0, |place| self.domain.amplitude(place, frequency));
            }
        }
        self.kept_on_border(motion)
    }

    /// Collective. A motion of the owned unknowns, changed as little as it takes to keep the wide constraints.
    pub fn kept_on_border(&self, mut motion: Vec<f64>) -> Vec<f64> {
        if let Some(border) = &self.border {
            border.subtract(
                &border::sums(self.domain.world, &self.reduction.wide, &motion),
                &mut motion,
            );
        }
        motion
    }
}
