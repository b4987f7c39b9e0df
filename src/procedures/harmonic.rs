//! The steady response to harmonic loads, by the modes or directly. A motion is the real part of (uᵣ + i uᵢ) exp(iωt).

use std::f64::consts::TAU;
use std::rc::Rc;

use nalgebra::{Complex, DMatrix};
use tracing::warn;

use super::base::Base;
use super::modal::{Basis, ModalLoads};
use super::supports::Supports;
use super::tangent::anchored;
use super::{Perturbation, Progress};
use crate::assembly::{Domain, Forces, State};
use crate::failure::{Failure, Outcome};
use crate::gauge::{self, Reached};
use crate::linear::{BlockMatrix, FULL_ACCURACY, LinearSolver, Method, Reuse, System};
use crate::model::{Course, Instant};
use crate::output::{Moment, NewFrame};
use crate::phases::Phase;

/// The share of the largest force that a direct solve may leave out of balance.
const LARGEST_RESIDUAL: f64 = 1e-5;
/// More may be left if it is this share of the usual stiffness times the motion, and the last correction was small.
const ROUND_OFF: f64 = 1e-12;
const LARGEST_CORRECTION: f64 = 1e-2;

/// The real and the imaginary part of a vector.
type Parts = [Vec<f64>; 2];

fn times_i(factor: f64, [real, imaginary]: &Parts) -> Parts {
    [
        imaginary.iter().map(|part| -factor * part).collect(),
        real.iter().map(|part| factor * part).collect(),
    ]
}

/// The displacement, the velocity and the acceleration.
fn with_rates(omega: f64, displacement: Parts) -> [Parts; 3] {
    let velocity = times_i(omega, &displacement);
    let acceleration = times_i(omega, &velocity);
    [displacement, velocity, acceleration]
}

/// Amplitudes depend on the frequency as they do on the time elsewhere.
fn instant(frequency: f64) -> Instant {
    Instant { step_time: frequency, total_time: frequency, ramp: 1.0 }
}

/// Collective.
fn fill_from_modes(
    (base, progress): (&Base<'_, '_>, &Progress),
    (basis, loads): (&Basis, &[ModalLoads; 2]),
    frequency: f64,
    frame: &mut NewFrame<'_, '_>,
) -> Outcome<()> {
    let (domain, omega, units) = (base.domain, TAU * frequency, [Complex::ONE, Complex::I]);
    let (mut amounts, mut ground) = (DMatrix::zeros(basis.len(), 1), [[Complex::ZERO; 6]; 3]);
    for ((groups, projected), unit) in loads.iter().zip(units) {
        groups.iter().zip(projected).for_each(|(group, forces)| {
            amounts += forces.map(|force| unit * force * domain.share(group.0, instant(frequency)))
        });
    }
    for motion in &base.step.vibration.base_motions {
        let size = units[motion.case as usize - 1]
            * motion.amplitude.map_or(1.0, |place| domain.amplitude(place, instant(frequency)));
        amounts +=
            basis.inertia(motion.field()).map(|force| size * motion.harmonic(2, omega) * force);
        for (sums, order) in ground.iter_mut().zip(0..) {
            sums.iter_mut()
                .zip(motion.field())
                .for_each(|(sum, part)| *sum += size * motion.harmonic(order, omega) * part);
        }
    }
    basis.respond(frequency, &mut amounts)?;
    let split = |value: Complex<f64>| [value.re, value.im];
    let rates = with_rates(
        omega,
        [0, 1].map(|part| amounts.iter().map(|&amount| split(amount)[part]).collect()),
    );
    for part in [0, 1] {
        let state = basis.state(
            base,
            &progress.shapes,
            rates.each_ref().map(|rate| &rate[part][..]),
            frame,
        )?;
        let base_motion = Some(ground.map(|field| field.map(|value| split(value)[part])));
        frame.add_harmonic(
            part == 1,
            &State { loads: base.total(&loads[part].0, instant(frequency)), base_motion, ..state },
        );
    }
    Ok(())
}

/// The whole model's equations (K − ω²M + iωC + iS) u = f.
struct Direct<'a> {
    domain: &'a Domain,
    /// For the real and the imaginary part, which hold the same unknowns.
    supports: [Supports<'a>; 2],
    loads: [Vec<(Course, Forces)>; 2],
    has_imaginary_part: bool,
    matrices: [Rc<BlockMatrix>; 4],
    is_damped: bool,
    typical_stiffness: f64,
    solver: LinearSolver,
}

impl Direct<'_> {
    /// Collective. The motion of the supports.
    fn prescribed(&self, frequency: f64) -> Parts {
        let (omega, len) = (TAU * frequency, self.domain.unknowns.owned());
        let mut sum = [vec![0.0; len], vec![0.0; len]];
        for order in (0..3).rev() {
            sum = times_i(if omega > 0.0 { -omega.recip() } else { 0.0 }, &sum);
            for (sum, supports) in
                sum.iter_mut().zip(&self.supports).take(1 + usize::from(self.has_imaginary_part))
            {
                sum.iter_mut()
                    .zip(supports.harmonic(order, instant(frequency)))
                    .for_each(|(sum, part)| *sum += part);
            }
        }
        sum
    }

    /// Collective. The motion of the unknowns that are solved for and of the supports, and the reduced forces that it leaves.
    fn solve(&mut self, frequency: f64, forces: &Parts) -> Outcome<[Parts; 2]> {
        let (domain, omega, supports, phase) =
            (self.domain, TAU * frequency, &self.supports[0], Phase::Assemble.start());
        let ([stiffness, mass, viscous, structural], damped) =
            (&self.matrices, f64::from(self.is_damped));
        let real = Rc::new(BlockMatrix::sum(&[(1.0, stiffness), (-omega * omega, mass)]));
        let imaginary =
            Rc::new(BlockMatrix::sum(&[(damped * omega, viscous), (damped, structural)]));
        let size = real.block_size;
        let mut anchored_real = BlockMatrix::clone(&real);
        let bordering =
            anchored(domain, supports, Method::Direct, self.typical_stiffness, &mut anchored_real)
                .map(|it| it.complex(size));
        let mut both = BlockMatrix::complex(&anchored_real, &imaginary);
        both.clear_unknowns(
            &supports.held.chunks(size).flat_map(|block| block.repeat(2)).collect::<Vec<_>>(),
        );
        both.fill_empty_rows(true);
        drop((anchored_real, phase));
        let no_geometry = || unreachable!("only multigrid needs it");
        self.solver.set(System { matrix: Rc::new(both), bordering }, &no_geometry)?;

        let left = |motion: &Parts| -> Parts {
            let [[a, b], [c, d]] =
                [&real, &imaginary].map(|matrix| motion.each_ref().map(|part| matrix.times(part)));
            [
                (0..a.len()).map(|i| forces[0][i] - a[i] + d[i]).collect(),
                (0..a.len()).map(|i| forces[1][i] - b[i] - c[i]).collect(),
            ]
        };
        let (mut motion, mut allowed, mut corrected) =
            (self.prescribed(frequency), 0.0, f64::INFINITY);
        for count in 0..5 {
            let unbalanced = left(&motion);
            let residual = unbalanced.clone().map(|part| supports.free_part(part));
            let largest = residual
                .iter()
                .flat_map(|part| domain.largest_of_each_unit(part, -1))
                .fold(0.0, f64::max);
            let reach = motion.iter().map(|part| domain.largest(part, 1)).fold(0.0, f64::max);
            let is_noise = count > 1 && largest <= ROUND_OFF * self.typical_stiffness * reach;
            if largest <= allowed || (is_noise && corrected <= LARGEST_CORRECTION * reach) {
                if largest > allowed && corrected > 0.1 * LARGEST_CORRECTION * reach {
                    warn!(
                        "the model is badly conditioned: round-off leaves an error of about {:.0e} at the frequency {frequency:.5e}",
                        corrected / reach
                    );
                }
                return Ok([motion, unbalanced]);
            }
            allowed = if count == 0 { LARGEST_RESIDUAL * largest } else { allowed };
            let blocks = residual[0].chunks(size).zip(residual[1].chunks(size));
            let side: Vec<f64> = blocks
                .flat_map(|(real, imaginary)| {
                    real.iter().copied().chain(imaginary.iter().map(|part| -part))
                })
                .collect();
            let mut step = vec![0.0; side.len()];
            self.solver.solve((&side, &mut step), FULL_ACCURACY, &no_geometry)?;
            let before = motion.clone();
            for (place, value) in step.into_iter().enumerate() {
                let unknown = place / (2 * size) * size + place % size;
                motion[place / size % 2][unknown] +=
                    if supports.held[unknown] { 0.0 } else { value };
            }
            let change = |part: usize| {
                Vec::from_iter(motion[part].iter().zip(&before[part]).map(|(new, old)| new - old))
            };
            corrected = domain.largest(&change(0), 1).max(domain.largest(&change(1), 1));
        }
        Err(Failure::stopped(format!(
            "no steady state balances the loads at the frequency {frequency:.6e}. The model resonates there without damping, or they drive a mechanism"
        )))
    }

    /// Collective.
    fn fill(
        &mut self,
        base: &Base<'_, '_>,
        frequency: f64,
        frame: &mut NewFrame<'_, '_>,
    ) -> Outcome<()> {
        let loads = self.loads.each_ref().map(|groups| base.total(groups, instant(frequency)));
        let forces =
            loads.each_ref().map(|loads| self.supports[0].reduction.reduce(loads.total.clone()));
        let [motion, unbalanced] = self.solve(frequency, &forces)?;
        let [motion, velocity, acceleration] =
            with_rates(TAU * frequency, motion.map(|part| self.supports[0].expanded(part)));
        for (part, (loads, unbalanced)) in loads.into_iter().zip(unbalanced).enumerate() {
            let (velocity, acceleration) = (velocity[part].clone(), acceleration[part].clone());
            let mut state = State {
                velocity,
                acceleration,
                loads,
                reaction: self.supports[0].reactions_to(unbalanced),
                ..base.moved(motion[part].clone())
            };
            if frame.needs_elements() {
                base.recover(&mut state, None)?;
            }
            frame.add_harmonic(part == 1, &state);
        }
        Ok(())
    }
}

impl<'a> Perturbation<'a, '_, '_, '_> {
    /// Collective.
    pub(super) fn steady_state(&mut self, is_direct: bool, is_damped: bool) -> Outcome<()> {
        if is_direct {
            let (mut direct, natural) = (
                self.direct(is_damped)?,
                Vec::from_iter(self.progress.clock.modes.iter().map(|mode| mode.frequency())),
            );
            let is_undamped =
                !is_damped || direct.matrices[2..].iter().all(|matrix| matrix.is_zero());
            let resonates = |frequency: f64| {
                is_undamped
                    && frequency > 0.0
                    && natural.iter().any(|other| (other - frequency).abs() <= 1e-9 * frequency)
            };
            let count = self.sweep((&natural, resonates), |base, _, frequency, frame| {
                direct.fill(base, frequency, frame)
            })?;
            (0..count).for_each(|_| self.tangent.work.add_solve(direct.solver.name(), 1));
            return Ok(());
        }
        let (basis, supports) = self.basis(is_damped)?;
        let loads = [1, 2].map(|case| {
            basis.loads((&self.progress.base(self.domain), &supports), &self.progress.shapes, case)
        });
        let natural = Vec::from_iter(basis.modes.iter().map(|mode| mode.frequency()));
        let fill =
            |base: &Base<'_, '_>, progress: &Progress, frequency, frame: &mut NewFrame<'_, '_>| {
                fill_from_modes((base, progress), (&basis, &loads), frequency, frame)
            };
        self.sweep((&natural, |frequency| basis.resonates(frequency)), fill).map(drop)
    }

    /// Collective.
    fn direct(&mut self, is_damped: bool) -> Outcome<Direct<'a>> {
        self.tangent.forget();
        let base = self.progress.base(self.domain);
        let imaginary = base.conditions.case(2);
        let supports = [
            base.supports(base.conditions, base.step.is_finite)?,
            base.supports(imaginary.unwrap_or(base.conditions), base.step.is_finite)?,
        ];
        let matrices = base.matrices(&supports[0], self.tangent)?;
        self.tangent.measure(&matrices[0]);
        Ok(Direct {
            domain: self.domain,
            loads: [Some(base.conditions), imaginary]
                .map(|case| case.map_or(Vec::new(), |case| base.loads(case, &supports[0]))),
            has_imaginary_part: imaginary.is_some(),
            supports,
            matrices,
            is_damped,
            typical_stiffness: self.tangent.typical_stiffness,
            solver: LinearSolver::new(self.tangent.library, Method::Direct, Reuse::Changing),
        })
    }

    /// Collective. Goes through the frequencies that are left, without those at which the model `resonates` undamped. Returns how
    /// many of them had a frame.
    fn sweep(
        &mut self,
        (natural, resonates): (&[f64], impl Fn(f64) -> bool),
        mut fill: impl FnMut(&Base<'_, '_>, &Progress, f64, &mut NewFrame<'_, '_>) -> Outcome<()>,
    ) -> Outcome<usize> {
        let all = self.domain.part.analysis.steps[self.progress.clock.step]
            .vibration
            .sweep
            .frequencies(natural);
        let (resonant, frequencies): (Vec<f64>, Vec<f64>) =
            all.into_iter().partition(|&frequency| resonates(frequency));
        if let Some(first) = resonant.first() {
            warn!(
                "{} frequencies are left out, such as {first:.6e}, at which a mode resonates without damping",
                resonant.len()
            );
        }
        if frequencies.is_empty() {
            return Err(Failure::stopped("it has no frequency with a finite response"));
        }
        let mut frames = 0;
        for (&frequency, number) in
            frequencies.iter().zip(1..).skip(self.progress.clock.increment as usize)
        {
            let (domain, progress) = (self.domain, &*self.progress);
            let moment = Moment {
                abscissa: Some(frequency),
                ..progress.clock.moment(number, number == frequencies.len() as u64)
            };
            self.recorder.record_with(moment, |frame| {
                frames += 1;
                fill(&progress.base(domain), progress, frequency, frame)
            })?;
            gauge::advance(number, Reached::Share(number as f64 / frequencies.len() as f64), false);
            self.pass(moment)?;
        }
        Ok(frames)
    }
}
