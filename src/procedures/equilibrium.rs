//! Newton's method for one increment. A linear increment takes one iteration of it.
//!
//! No solver is taken at its word: the residual that decides comes from the elements themselves.

use std::fmt::Write;

use corbel_kernels::element::Approach;

use corbel_kernels::Flow;

use super::convergence::{Judge, Measures, Scales, Verdict};
use super::line_search;
use super::loading::Loading;
use super::newmark::Newmark;
use super::other_fields::OtherFields;
use super::riks::Arc;
use super::setback::Setback;
use super::supports::Supports;
use super::tangent::{Form, Tangent};
use crate::assembly::{Circumstances, Domain, Flux, State};
use crate::linear::BlockMatrix;
use crate::linear::outer::solve_with_remainder;
use crate::model::{Instant, Step};
use crate::phases::Phase;

/// One attempt to take the state `old` to the end of an increment.
pub struct Attempt<'a, 'b> {
    pub domain: &'a Domain,
    pub step: &'a Step,
    pub supports: &'b mut Supports<'a>,
    pub loading: &'b Loading<'a>,
    pub tangent: &'b mut Tangent<'a>,
    pub form: Form,
    pub circumstances: Circumstances<'a>,
    pub instant: Instant,
    /// In a Riks step, which finds the share of the step as well.
    pub arc: Option<Arc>,
    /// In a dynamic step.
    pub newmark: Option<&'b Newmark>,
    /// Whether a failure cannot be mended by a shorter increment.
    pub is_last_chance: bool,
    pub old: &'b State,
    pub iterations: usize,
    /// A line for each iteration, if they are wanted.
    pub log: Option<&'b mut String>,
}

/// What the elements and the loads give in a trial state.
pub struct Balance {
    pub flux: Flux,
    /// On the unknowns that are solved for.
    pub residual: Vec<f64>,
    pub matrix: Option<BlockMatrix>,
}

impl Attempt<'_, '_> {
    /// Collective. Brings `new` into balance, starting from the `guess` at its change, if there is one.
    pub fn find(
        &mut self,
        guess: Option<&[f64]>,
        new: &mut State,
        scales: Scales,
    ) -> Result<Scales, Setback> {
        let (domain, size, is_linear) =
            (self.domain, &self.domain.part.analysis.size, self.step.is_linear);
        let mut gap = self.start(guess, new)?;
        let is_kept =
            is_linear && domain.is_linear() && self.tangent.suits(self.supports, self.form);
        let mut approach = Approach::Guessed;
        let mut balance = self.evaluate(approach, new, !is_kept)?;
        let mut judge = Judge::new(
            (self.step, size.length),
            scales,
            (self.measure(&balance, new, None)?, self.tangent.typical_stiffness),
            [
                size.field_count > 0 || size.has_initial_stress || domain.user.is_loaded(),
                size.regime.is_coupled(),
                self.is_last_chance,
            ],
        );
        if judge.accepts_guess(guess.is_some() && is_kept && self.step.is_proportional) {
            return Ok(judge.scales());
        }
        let mut step;
        loop {
            if !is_linear && balance.matrix.is_none() {
                balance = self.evaluate(approach, new, true)?;
            }
            let is_forced = gap.is_some() || self.arc.is_some();
            let slope;
            (step, slope) =
                self.correction(&mut balance, gap.take(), judge.linear_tolerance(), new)?;
            self.iterations += 1;
            self.supports.advance(new, &step)?;
            let sizes = [
                domain.largest_by_field(&step),
                domain.largest_by_field(&new.travel_since(self.old)),
            ];
            // In a coupled job a step of heat alone has no motion to go by.
            let is_close = judge.is_close(sizes[0], sizes[1])
                && (self.step.procedure.deforms() || !size.regime.deforms());
            approach = Approach::Corrected(&step);
            balance = self.evaluate(approach, new, !is_close)?;
            let mut measures = self.measure(&balance, new, Some((&step, sizes)))?;
            // Elements may extrapolate over a correction, which is sound only for a small one.
            if self.step.is_finite && !is_close && judge.passes_alone(&measures) {
                balance = self.evaluate(Approach::Settled, new, true)?;
                measures = self.measure(&balance, new, Some((&step, sizes)))?;
            }
            if !is_linear && !is_forced && !is_close {
                let search = line_search::rules(self.step, judge.is_worse(&measures));
                if let Some(shortened) =
                    line_search::shorten(self, search, (&step, slope), &balance, new)?
                {
                    (balance, approach) = (shortened, Approach::Settled);
                    measures = self.measure(&balance, new, Some((&step, sizes)))?;
                }
            }
            let verdict = judge.assess(measures, self.tangent.is_direct());
            self.note(judge.shares, &measures.others);
            match verdict {
                Verdict::Converged => break,
                Verdict::Continue => {}
                Verdict::FallBack => {
                    self.tangent.fall_back("did not bring the forces into balance")?
                }
                Verdict::Abandon(factor, why) => {
                    // Forces and heat flows cannot be compared, so only one kind is looked at.
                    if size.regime.is_coupled() {
                        balance.residual = match judge.shares[0]
                            <= self.step.controls.fields[0].residual
                            && self.step.procedure.heat().is_some()
                        {
                            true => domain.only_temperatures(&balance.residual),
                            false => domain.without_temperatures(balance.residual),
                        };
                    }
                    return Err(self.imbalance(&balance, (factor, why)));
                }
            }
        }
        self.tangent.warn_of_mechanisms();
        Ok(judge.scales())
    }

    /// Logs an iteration, given its residual and its correction as shares.
    fn note(&mut self, shares: [f64; 2], others: &OtherFields) {
        let (Some(log), step) = (&mut self.log, self.step) else { return };
        let is_coupled = self.domain.part.analysis.size.regime.is_coupled();
        let motion = step.procedure.deforms().then_some((shares, "force", "displacement"));
        let heat = step.procedure.heat().map(|_| {
            (if is_coupled { others.thermal_shares() } else { shares }, "heat flow", "temperature")
        });
        let text = |([residual, correction], force, value): ([f64; 2], &str, &str)| {
            let whole = if step.is_linear { value } else { "increment" };
            format!(
                "largest residual {residual:.1e} of the mean {force}, correction {correction:.1e} of the {whole}"
            )
        };
        let _ = writeln!(
            log,
            "  iteration {}: {}",
            self.iterations,
            Vec::from_iter(motion.into_iter().chain(heat).map(text)).join("; ")
        );
    }

    /// Collective. Makes `new` the first trial state. A nonlinear step leaves the supports for the first correction to
    /// move, so that they drag the body along, and returns how far they have to go if any has.
    fn start(
        &mut self,
        guess: Option<&[f64]>,
        new: &mut State,
    ) -> Result<Option<Vec<f64>>, Setback> {
        let (old, share) = (self.old, self.circumstances.shares[1]);
        new.is_finite = self.step.is_finite;
        new.displacement.clone_from(&old.displacement);
        new.travel.clone_from(&old.travel);
        self.loading.set_fields(self.instant, new)?;
        if self.step.is_linear {
            guess.into_iter().for_each(|guess| self.domain.displace(new, guess));
            self.supports.impose(self.instant, share, &mut new.travel);
            if self.domain.part.analysis.size.regime.is_coupled()
                && self.step.procedure.heat().is_none()
            {
                // Only a step that conducts evens out the temperatures across a tie.
                let misfit = self.supports.temperature_misfit(old);
                new.travel.iter_mut().zip(misfit).for_each(|(value, misfit)| *value -= misfit);
            }
            new.displacement.clone_from(&new.travel);
            return Ok(None);
        }
        self.supports.advance(new, guess.unwrap_or(&vec![0.0; old.travel.len()]))?;
        if self.step.procedure.heat().is_some() {
            let misfit = self.supports.temperature_misfit(new);
            self.domain.displace(new, &misfit);
        }
        let gap = self.supports.gap(self.instant, share, &new.travel);
        let [far, moved] = [&gap, &new.travel_since(self.old)]
            .map(|motion| self.domain.largest_of_each_unit(motion, 1));
        Ok(far.iter().zip(moved).any(|(&far, moved)| far > 1e-12 * moved).then_some(gap))
    }

    /// Collective. How many negative eigenvalues the tangent has in the converged state `new`, if a direct solver can
    /// tell. The last iteration's tangent is only a hint of that, which is followed up `always` or where it has some.
    pub fn unstable_motions(&mut self, new: &State, always: bool) -> Result<usize, Setback> {
        if !self.tangent.is_direct()
            || self.tangent.has_mechanism()
            || !(always || self.tangent.unstable_motions() > 0)
        {
            return Ok(0);
        }
        let mut copy = new.clone();
        let matrix =
            self.evaluate(Approach::Settled, &mut copy, true)?.matrix.expect("it was asked for");
        self.tangent.set(matrix, self.form, self.supports, &copy)?;
        Ok(self.tangent.unstable_motions())
    }

    /// Collective. Fills in the forces and the points of `new`.
    pub fn evaluate(
        &mut self,
        approach: Approach<'_>,
        new: &mut State,
        wants_tangent: bool,
    ) -> Result<Balance, Setback> {
        let _phase = if wants_tangent { Phase::Assemble } else { Phase::Recover }.start();
        // In a step of heat alone the stresses stay as they are, and a frozen material would miss the change for good.
        if !self.step.perturbation
            && self.step.procedure.deforms()
            && self.circumstances.time.flow != Flow::Frozen
        {
            self.domain.pass_temperatures(&new.displacement, &mut new.fields);
        }
        let mut matrix = wants_tangent.then(|| self.tangent.blank(self.supports, self.form));
        let (reduction, mut circumstances) =
            (&self.supports.reduction, Circumstances { approach, ..self.circumstances });
        self.newmark.into_iter().for_each(|newmark| {
            newmark.set_rates(self.domain, (self.old, new), &mut circumstances)
        });
        let target = matrix.as_mut().map(|matrix| (matrix, reduction));
        let flux = self.domain.respond(&circumstances, self.old, new, target);
        let flux = flux.map_err(|failure| Setback::of_element(failure, self.step))?;
        self.newmark.into_iter().for_each(|newmark| newmark.weigh_inertia(new));
        // A dynamic step also looks at its start, and halfway through an increment.
        let mut loads =
            || self.loading.forces(self.instant, &new.displacement, reduction, matrix.as_mut());
        new.loads =
            if self.newmark.is_some() { self.domain.user.at(self.instant, loads) } else { loads() };
        if self.step.procedure.heat().is_some() {
            let occasion = (self.instant, self.iterations == 0);
            self.domain.add_exchanges(
                self.loading.exchanges(),
                occasion,
                new,
                (matrix.as_mut(), reduction),
            );
        }
        self.domain.user.check()?;
        if let Some(matrix) = &mut matrix {
            self.supports.add_stiffness(new, matrix);
            self.tangent.finish(matrix);
        }
        Ok(Balance { flux, residual: self.supports.residual(new), matrix })
    }

    /// Collective. `corrected` is the last correction, with its size and that of the whole change.
    fn measure(
        &self,
        balance: &Balance,
        new: &State,
        corrected: Option<(&[f64], [[f64; 2]; 2])>,
    ) -> Result<Measures, Setback> {
        let residual = self.domain.largest_by_field(&balance.residual);
        let ([unresisted, more @ ..], displacement) =
            (self.tangent.unresisted(&balance.residual), self.domain.largest(&new.travel, 1));
        let ([correction, change], mut others) =
            (corrected.unwrap_or_default().1, OtherFields::default());
        if let Some((step, _)) = corrected
            && self.domain.part.analysis.size.has_other_fields()
        {
            let vectors = [&balance.residual[..], step, &new.travel_since(self.old), &new.travel];
            others = OtherFields::measure(self.domain, (&balance.flux, more), vectors);
        }
        if !(residual[0] + residual[1] + balance.flux.overall).is_finite() || !others.are_finite() {
            return Err(
                self.imbalance(balance, (self.step.controls.after_divergence, "it diverged"))
            );
        }
        Ok(Measures {
            others,
            flux: balance.flux,
            residual,
            unresisted,
            correction,
            change,
            displacement,
        })
    }

    fn imbalance(&self, balance: &Balance, why: (f64, &str)) -> Setback {
        let signs = [self.tangent.has_mechanism(), self.tangent.unstable_motions() > 0];
        Setback::of_imbalance((self.domain, self.step), &balance.residual, why, signs)
    }

    /// Collective. The next correction, over all unknowns and their ghosts, and the residual's work on it.
    fn correction(
        &mut self,
        balance: &mut Balance,
        gap: Option<Vec<f64>>,
        tolerance: f64,
        new: &mut State,
    ) -> Result<(Vec<f64>, f64), Setback> {
        let rates = self.arc.as_ref().filter(|arc| arc.has_direction()).is_some();
        let mut rates = rates.then(|| self.load_rates(balance, new)).transpose()?;
        let mut forces = std::mem::take(&mut balance.residual);
        if let Some(matrix) = balance.matrix.take() {
            let moved = gap.as_ref().map(|gap| (&mut forces, gap)).into_iter();
            for (forces, motion) in
                moved.chain(rates.as_mut().map(|(forces, motion)| (forces, &*motion)))
            {
                self.supports.subtract_push(&matrix, motion, forces);
            }
            self.tangent.set(matrix, self.form, self.supports, new)?;
            if rates.is_some() {
                self.tangent.free_mechanisms(self.supports, new)?;
            }
        }
        let mut solve = |forces: &[f64], motion: Option<&Vec<f64>>| {
            let (domain, supports) = (self.domain, &*self.supports);
            let mut step = if domain.has_cavities() {
                let absorbed = |change: &[f64]| {
                    let more = domain.absorption_change(
                        self.loading.exchanges(),
                        &new.displacement,
                        &supports.expanded(change.to_vec()),
                    );
                    supports.free_part(supports.reduction.reduce(more))
                };
                let mut forces = forces.to_vec();
                forces
                    .iter_mut()
                    .zip(motion.map(|motion| absorbed(motion)).unwrap_or_default())
                    .for_each(|(sum, more)| *sum += more);
                // These solves build on each other, so their errors must be small.
                let solve =
                    |forces: &[f64]| self.tangent.solve(forces, 1e-3 * tolerance, supports, new);
                solve_with_remainder(domain.world, &forces, solve, absorbed)?
            } else {
                self.tangent.solve(forces, tolerance, supports, new)?
            };
            let slope = self.domain.world.dot(&step, forces);
            step.iter_mut()
                .zip(motion.into_iter().flatten())
                .for_each(|(step, motion)| *step += motion);
            Ok::<_, Setback>((self.supports.expanded(step), slope))
        };
        let (mut step, slope) = solve(&forces, gap.as_ref())?;
        let rate = rates.map(|(forces, motion)| solve(&forces, Some(&motion))).transpose()?;
        if let Some(arc) = &mut self.arc {
            let factor =
                self.instant.ramp + arc.steer(self.domain, &mut step, rate.map(|rate| rate.0));
            (self.instant.ramp, self.circumstances.shares[1]) = (factor, factor);
            self.loading.set_fields(self.instant, new)?;
        }
        Ok((step, slope))
    }

    /// Collective. What a unit more of a Riks step's load factor adds to the residual, and to the supports' motion.
    fn load_rates(
        &mut self,
        balance: &Balance,
        new: &State,
    ) -> Result<(Vec<f64>, Vec<f64>), Setback> {
        let (factor, reduction) = (self.instant.ramp, &self.supports.reduction);
        let at = |ramp: f64| Instant { ramp, ..self.instant };
        let more = self.loading.forces(at(factor + 1.0), &new.displacement, reduction, None).total;
        let mut forces: Vec<f64> =
            more.iter().zip(&new.loads.total).map(|(more, now)| more - now).collect();
        if self.loading.changes_fields() {
            const STEP: f64 = 1e-6;
            let mut trial = new.clone();
            for sign in [-0.5, 0.5] {
                self.loading.set_fields(at(factor + sign * STEP), &mut trial)?;
                let flux = self.domain.respond(&self.circumstances, self.old, &mut trial, None);
                self.domain.user.check()?;
                flux.map_err(|_| {
                    self.imbalance(
                        balance,
                        (self.step.controls.after_distortion, "an element failed"),
                    )
                })?;
                forces
                    .iter_mut()
                    .zip(&trial.internal_force)
                    .for_each(|(sum, force)| *sum -= force * 2.0 * sign / STEP);
            }
            self.loading.set_fields(at(factor), &mut trial)?;
        }
        let [from, mut motion] =
            [factor, factor + 1.0].map(|share| self.supports.gap(at(share), share, &new.travel));
        motion.iter_mut().zip(from).for_each(|(to, from)| *to -= from);
        Ok((self.supports.free_part(self.supports.reduction.reduce(forces)), motion))
    }
}
