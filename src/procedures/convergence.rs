//! Judges the iterations of one attempt at an increment.
//!
//! A nonlinear increment meets Abaqus's checks, field by field. A linear one should take one iteration, and is held
//! to what the solver can reach.

use serde::{Deserialize, Serialize};
use tracing::warn;

use super::other_fields::OtherFields;
use crate::assembly::Flux;
use crate::linear::FULL_ACCURACY;
use crate::model::Step;

// In a linear step residuals are measured against the mean element force, and corrections against the displacement.
/// A residual that passes alone.
const EXACT_RESIDUAL: f64 = 1e-8;
/// A residual that passes alone after an iterative solve, which has bounded the error in energy too.
const SMALL_RESIDUAL: f64 = 1e-3;
/// The largest residual and correction that the last iteration may have.
const LARGEST_RESIDUAL: f64 = 5e-3;
const LARGEST_CORRECTION: f64 = 1e-2;
/// A correction that shows the solution before it to have been accurate.
const SMALL_CORRECTION: f64 = 1e-6;
/// How much extrapolating a solution can magnify its residual.
const RESIDUAL_GROWTH: f64 = 3.0;
const LINEAR_ITERATIONS: usize = 5;

/// A field whose flux or change is below this share of the other's, or of its own past, is measured against that.
const MINOR: f64 = 1e-3;
/// Where an increment cannot be cut, it gets this many times the iterations.
const PATIENCE: usize = 3;

/// What earlier increments tell of the sizes of things.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Scales {
    /// The largest mean force and displacement so far, which stand in when an increment ends unloaded.
    force: f64,
    displacement: f64,
    /// The sum of each field's mean flux over the increments of this step, and their number.
    flux_sums: [f64; 2],
    increments: f64,
    /// The largest force that the last solve left out of balance, over the mean force.
    residual: f64,
    /// A force that was too small to matter in it.
    pub negligible: f64,
}

impl Scales {
    /// The mean force over this step so far.
    pub fn mean_force(&self) -> f64 {
        (self.flux_sums[0] / self.increments.max(1.0)).max(self.negligible)
    }

    pub fn start_step(&mut self) {
        (self.flux_sums, self.increments) = ([0.0; 2], 0.0);
    }
}

/// How an iteration ends. Pairs are for the forces or translations, and the moments or rotations.
#[derive(Clone, Copy, Default)]
pub struct Measures {
    pub flux: Flux,
    pub residual: [f64; 2],
    /// The largest force that may drive a mechanism.
    pub unresisted: f64,
    /// The largest correction, change in the increment, and displacement.
    pub correction: [f64; 2],
    pub change: [f64; 2],
    pub displacement: f64,
    pub others: OtherFields,
}

pub enum Verdict {
    Converged,
    Continue,
    /// Only the direct solver can do better.
    FallBack,
    /// With what should multiply the increment, and why.
    Abandon(f64, &'static str),
}

pub struct Judge<'a> {
    step: &'a Step,
    scales: Scales,
    length: f64,
    /// Whether a failure cannot be mended by a shorter increment.
    is_last_chance: bool,
    /// A small share of this force is the round-off of moving the mesh. It must not depend on the solution,
    /// or a mechanism that flies off would excuse its own residual.
    moving_force: f64,
    /// Stands in for the mean force where that vanishes.
    least_force: f64,
    /// The residual and the correction of the guess and of each iteration, as a force and a length.
    history: Vec<[f64; 2]>,
    /// The last residual and correction, each over what it is measured against.
    pub shares: [f64; 2],
    last: Measures,
    linear_limit: usize,
}

impl<'a> Judge<'a> {
    /// `may_shed` says that a body may end with no force at all, by expanding, growing or losing its initial stress.
    /// If it `may_warm`, the guess does not show by how much.
    pub fn new(
        (step, length): (&'a Step, f64),
        mut scales: Scales,
        (guess, typical_stiffness): (Measures, f64),
        [may_shed, may_warm, is_last_chance]: [bool; 3],
    ) -> Self {
        scales.displacement = scales.displacement.max(guess.displacement);
        // Finite strains carry the round-off of the positions, however small they are.
        let moving_force = typical_stiffness
            * (scales.displacement + f64::from(step.is_finite || may_warm) * 1e-2 * length);
        let shed = f64::from(may_shed) * 1e-4 * guess.flux.overall;
        let least_force =
            (1e-10 * moving_force).max(MINOR * scales.force).max(shed).max(f64::MIN_POSITIVE);
        Self {
            step,
            scales,
            length,
            is_last_chance,
            moving_force,
            least_force,
            history: vec![[guess.residual[0].max(guess.residual[1] / length), f64::INFINITY]],
            shares: [f64::INFINITY; 2],
            last: guess,
            linear_limit: LINEAR_ITERATIONS,
        }
    }

    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    fn force(&self) -> f64 {
        self.last.flux.overall.max(self.least_force)
    }

    /// Whether a linear step's guess needs no solve. A small residual alone proves nothing here, since a whole
    /// distributed load can hide in it: all that acts must have changed in proportion.
    pub fn accepts_guess(&self, is_proportional: bool) -> bool {
        let (worst, force) = (self.history[0][0], self.force());
        let is_inherited = worst <= EXACT_RESIDUAL * force
            || worst <= (RESIDUAL_GROWTH * self.scales.residual).min(SMALL_RESIDUAL) * force;
        self.step.is_linear && (worst == 0.0 || (is_proportional && is_inherited))
    }

    /// How far an iterative solver should reduce the error of the next correction. Early ones need little,
    /// since the tangent is no better (Eisenstat and Walker, 1996).
    pub fn linear_tolerance(&self) -> f64 {
        match (self.step.is_linear, self.iterations()) {
            (true, 0) => FULL_ACCURACY,
            (true, _) => 1e-3,
            (false, 0) => 1e-2,
            (false, _) => {
                let field = &self.step.controls.fields[0];
                (0.1 * field.residual / self.shares[0]).clamp(field.correction.min(1e-2), 3e-2)
            }
        }
    }

    /// Whether the last correction was small enough for its iteration to be the last.
    pub fn is_close(&self, correction: [f64; 2], change: [f64; 2]) -> bool {
        let shares = self.correction_shares(correction, change);
        self.step.is_linear
            || (0..2).all(|field| shares[field] <= self.step.controls.fields[field].correction)
    }

    /// Whether a residual and its correction are both larger than the last.
    pub fn is_worse(&self, measures: &Measures) -> bool {
        let (now, last) = (self.sizes(measures), self.history[self.iterations()]);
        now[0] > last[0] && now[1] > last[1]
    }

    fn sizes(&self, Measures { residual, correction, .. }: &Measures) -> [f64; 2] {
        [residual[0].max(residual[1] / self.length), correction[0].max(correction[1] * self.length)]
    }

    fn correction_shares(&self, correction: [f64; 2], change: [f64; 2]) -> [f64; 2] {
        let least =
            (MINOR * change[0].max(change[1] * self.length)).max(1e-9 * self.scales.displacement);
        let least = least.max(f64::MIN_POSITIVE);
        [correction[0] / change[0].max(least), correction[1] / change[1].max(least / self.length)]
    }

    /// Adds an iteration.
    pub fn assess(&mut self, measures: Measures, is_direct: bool) -> Verdict {
        self.history.push(self.sizes(&measures));
        let before = std::mem::replace(&mut self.last, measures);
        // Where a mechanism is held still, any force beyond round-off may be a load that drives it.
        let is_resisted =
            measures.unresisted <= (EXACT_RESIDUAL * self.force()).max(1e-14 * self.moving_force);
        if self.step.is_linear {
            self.assess_linear(is_resisted, is_direct)
        } else {
            self.assess_nonlinear(
                is_resisted
                    && measures.others.have_converged(&before.others, &self.step.controls.fields),
            )
        }
    }

    fn assess_linear(&mut self, is_resisted: bool, is_direct: bool) -> Verdict {
        let [residual, correction] = self.history[self.iterations()];
        let displacement =
            self.last.displacement.max(self.scales.displacement).max(f64::MIN_POSITIVE);
        let [residual, correction] = [residual / self.force(), correction / displacement];
        self.shares = [residual, correction];
        let is_within =
            |most: f64| is_resisted && residual <= LARGEST_RESIDUAL && correction <= most;
        let passes_alone = residual <= if is_direct { EXACT_RESIDUAL } else { SMALL_RESIDUAL };
        if (is_resisted && passes_alone) || is_within(SMALL_CORRECTION) {
            Verdict::Converged
        } else if self.iterations() < self.linear_limit {
            Verdict::Continue
        } else if !is_direct {
            self.linear_limit += LINEAR_ITERATIONS;
            Verdict::FallBack
        } else if is_within(LARGEST_CORRECTION) {
            warn!(
                "the model is badly conditioned: round-off leaves an error of about {correction:.0e} in the displacements"
            );
            Verdict::Converged
        } else {
            Verdict::Abandon(0.0, "no equilibrium was found")
        }
    }

    /// The time-averaged flux of each field.
    fn fluxes(&self, now: Flux) -> [f64; 2] {
        let Scales { flux_sums, increments, .. } = self.scales;
        let means = [0, 1].map(|field| (flux_sums[field] + now.fields[field]) / (increments + 1.0));
        let least = (MINOR * means[0].max(means[1] / self.length)).max(self.least_force);
        [(0, least), (1, least * self.length)].map(|(field, least)| {
            let given = &self.step.controls.fields[field];
            let initial = given.initial_flux.filter(|_| means[field] <= least);
            given.fixed_flux.or(initial).unwrap_or(means[field].max(least))
        })
    }

    /// Whether a nonlinear step's residual is so small that its correction does not matter.
    pub fn passes_alone(&self, measures: &Measures) -> bool {
        let (fluxes, fields) = (self.fluxes(measures.flux), &self.step.controls.fields);
        (0..2)
            .all(|field| measures.residual[field] <= fields[field].linear_residual * fluxes[field])
            && measures.others.pass_alone(fields)
    }

    /// It `may_end` unless a mechanism is driven, or another field has yet to converge.
    fn assess_nonlinear(&mut self, may_end: bool) -> Verdict {
        let (controls, count, fluxes) =
            (&self.step.controls, self.iterations(), self.fluxes(self.last.flux));
        // What round-off leaves cannot be improved on, however small the forces are.
        let is_noise = self.sizes(&self.last)[0] <= 1e-13 * self.moving_force;
        let residuals = [0, 1].map(|field| self.last.residual[field] / fluxes[field]);
        let corrections = self.correction_shares(self.last.correction, self.last.change);
        self.shares = [residuals[0].max(residuals[1]), corrections[0].max(corrections[1])];
        let allowed = controls.fields.map(|field| {
            if count > controls.late as usize { field.late_residual } else { field.residual }
        });

        let excess = (residuals[0] / allowed[0]).max(residuals[1] / allowed[1]);
        let is_balanced = excess <= 1.0 && self.is_close(self.last.correction, self.last.change);
        let is_exact = is_noise
            || (0..2).all(|field| residuals[field] <= controls.fields[field].linear_residual);
        if may_end && (is_exact || is_balanced) {
            return Verdict::Converged;
        }
        let most = controls.most_iterations as usize;
        if count >= if self.is_last_chance { PATIENCE * most } else { most } {
            return Verdict::Abandon(controls.after_slow, "it took too many iterations");
        }
        let &[.., before, last, now] = &self.history[..] else { return Verdict::Continue };
        if self.is_last_chance || excess <= 1.0 {
            return Verdict::Continue;
        }
        // A slender or incompressible body's residual swings widely while its corrections shrink.
        let settles = self.step.is_finite && now[1] < last[1] && now[1] < 0.5 * before[1];
        let rate = (last[0] / now[0]).ln();
        if count >= controls.check_growth as usize
            && now[0] > last[0]
            && last[0] > before[0]
            && !settles
        {
            Verdict::Abandon(controls.after_divergence, "it diverged")
        } else if count >= controls.check_rate as usize
            && rate * ((most - count) as f64) < excess.ln()
            && !settles
        {
            Verdict::Abandon(controls.after_slow, "it converged too slowly")
        } else {
            Verdict::Continue
        }
    }

    /// The scales with this increment, which has converged.
    pub fn scales(&self) -> Scales {
        let (Scales { force, displacement, flux_sums, increments, .. }, flux) =
            (self.scales, self.last.flux);
        let counts = f64::from(flux.overall > self.least_force);
        Scales {
            force: force.max(flux.overall),
            displacement: displacement.max(self.last.displacement),
            flux_sums: [0, 1].map(|field| flux_sums[field] + counts * flux.fields[field]),
            increments: increments + counts,
            residual: match self.iterations() {
                0 => self.scales.residual,
                count => self.history[count][0] / self.force(),
            },
            negligible: self.least_force,
        }
    }
}
