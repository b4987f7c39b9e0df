//! The modal transient, which is exact for loads that are linear within each increment.

use corbel_kernels::element::Totals;
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::{Basis, ModalLoads};
use crate::assembly::{Mode, RigidField, State};
use crate::failure::Outcome;
use crate::gauge::{self, Reached};
use crate::model::vibration::BaseMotion;
use crate::model::{Analysis, Incrementation, Instant, Procedure, StepClock, amplitude};
use crate::output::{Moment, NewFrame};
use crate::procedures::base::Base;
use crate::procedures::increments::{Pace, Sizing};
use crate::procedures::{Perturbation, Progress};

/// Where the modes stand. Checkpoints store it by the names of its fields.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ModalMotion {
    /// The displacement and the velocity of each of all the modes.
    coordinates: Vec<[f64; 2]>,
    /// The same for the base, as far as accelerations drive it.
    drift: [RigidField; 2],
    /// The velocity of the base besides that.
    base_speed: RigidField,
    /// The work of the loads, and that against damping.
    works: [f64; 2],
}

impl ModalMotion {
    /// Collective. The nearest that the modes come to a displacement, or to a velocity for `order` 1.
    fn near(
        base: &Base<'_, '_>,
        (modes, shapes): (&[Mode], &[Vec<f64>]),
        (order, motion): (usize, &[f64]),
    ) -> Self {
        let mut coordinates = vec![[0.0; 2]; modes.len()];
        if !modes.is_empty() && base.domain.largest(motion, 1) > 0.0 {
            let momentum =
                base.domain.momenta(base.present(), |_| 1.0, &[motion.to_vec()]).remove(0);
            for ((own, mode), shape) in coordinates.iter_mut().zip(modes).zip(shapes) {
                own[order] =
                    base.domain.world.dot(&momentum, &shape[..momentum.len()]) / mode.mass.sqrt();
            }
        }
        Self { coordinates, ..Self::default() }
    }

    /// Collective.
    pub(in crate::procedures) fn displaced(
        base: &Base<'_, '_>,
        modes: (&[Mode], &[Vec<f64>]),
        displacement: &[f64],
    ) -> Self {
        Self::near(base, modes, (0, displacement))
    }
}

/// Takes a group of modes over an increment: from their displacement, velocity, force and its rise, to the first two at the end.
/// It is the exponential of the equations of motion with the force among the unknowns (Van Loan, 1978).
fn propagator(basis: &Basis, group: &std::ops::Range<usize>, duration: f64) -> DMatrix<f64> {
    let n = group.len();
    // Each unknown is scaled to a length, by the increment or by the mode's own time if that is shorter.
    let time =
        |k: usize| duration.min(basis.modes[group.start + k].eigenvalue.abs().sqrt().recip());
    let scale = |i: usize| time(i % n).powi((i / n).min(2) as i32);
    let rates = DMatrix::from_fn(4 * n, 4 * n, |i, j| {
        let (a, b) = (group.start + i % n, group.start + j % n);
        let rate = match (i / n, j / n, a == b) {
            (1, 0, true) => -basis.modes[a].eigenvalue,
            (1, 1, _) => -basis.viscous[(a, b)],
            (0, 1, true) | (1, 2, true) => 1.0,
            (2, 3, true) => duration.recip(),
            _ => 0.0,
        };
        rate * duration * scale(i) / scale(j)
    });
    let whole = rates.exp();
    DMatrix::from_fn(2 * n, 4 * n, |i, j| whole[(i, j)] * scale(j) / scale(i))
}

/// The step time at which the step at `index` starts, since one that continues keeps the time of the last.
fn start_time(analysis: &Analysis, index: usize) -> f64 {
    let continues = |index: usize| {
        matches!(analysis.steps[index].procedure, Procedure::ModalDynamic { continues: true, .. })
    };
    let earlier = (0..index)
        .rev()
        .take_while(|&earlier| continues(earlier + 1))
        .map(|earlier| analysis.steps[earlier].procedure);
    earlier.filter(|procedure| procedure.has_time()).map(Procedure::period).sum()
}

/// What acts on the modes at one time.
struct Excitation {
    instant: Instant,
    forces: DVector<f64>,
    /// The displacement, the velocity and the acceleration of the base, without its drift; and the acceleration that drives that.
    ground: [RigidField; 4],
}

struct Transient<'a> {
    analysis: &'a Analysis,
    motions: &'a [BaseMotion],
    basis: Basis,
    loads: ModalLoads,
    increment: f64,
    period: f64,
    /// The step time and the total time at its start.
    origin: [f64; 2],
    /// With the duration that they are for.
    propagators: (f64, Vec<DMatrix<f64>>),
}

impl Transient<'_> {
    fn excitation(&self, elapsed: f64) -> Excitation {
        let (amplitudes, [step_time, total_time]) =
            (&self.analysis.amplitudes, self.origin.map(|start| start + elapsed));
        let (instant, mut ground) = (Instant { step_time, total_time, ramp: 1.0 }, [[0.0; 6]; 4]);
        for motion in self.motions {
            let curve =
                &amplitudes[motion.amplitude.expect("a transient's base motion has one") as usize];
            for place in if motion.order == 2 { 2..4 } else { 0..3 } {
                let size = motion.scale
                    * curve.derivative(
                        place.min(2) - motion.order,
                        instant,
                        amplitude::window(self.increment, elapsed, self.period),
                    );
                ground[place as usize]
                    .iter_mut()
                    .zip(motion.field())
                    .for_each(|(sum, part)| *sum += size * part);
            }
        }
        let mut forces = self.basis.inertia(ground[2]);
        for ((course, _), projected) in self.loads.0.iter().zip(&self.loads.1) {
            forces.axpy(
                course.at(instant, |place| amplitudes[place as usize].at(instant)),
                projected,
                1.0,
            );
        }
        Excitation { instant, forces, ground }
    }

    fn coordinates(&self, motion: &ModalMotion) -> [DVector<f64>; 2] {
        [0, 1].map(|order| {
            DVector::from_iterator(
                self.basis.len(),
                self.basis.places.iter().map(|&place| motion.coordinates[place][order]),
            )
        })
    }

    /// The strain energy and the kinetic energy.
    fn energies(&self, [q, v]: &[DVector<f64>; 2]) -> [f64; 2] {
        [
            0.5 * self
                .basis
                .modes
                .iter()
                .zip(q)
                .map(|(mode, q)| mode.eigenvalue * q * q)
                .sum::<f64>(),
            0.5 * v.norm_squared(),
        ]
    }

    /// The body does not follow a sudden change in the velocity of its base, as at the start of a step.
    fn jolt(&self, motion: &mut ModalMotion, now: &Excitation) {
        let before = self.energies(&self.coordinates(motion))[1];
        let impulses =
            self.basis.inertia(std::array::from_fn(|i| now.ground[1][i] - motion.base_speed[i]));
        self.basis
            .places
            .iter()
            .zip(&impulses)
            .for_each(|(&place, impulse)| motion.coordinates[place][1] += impulse);
        motion.works[0] += self.energies(&self.coordinates(motion))[1] - before;
    }

    fn advance(&mut self, motion: &mut ModalMotion, [from, to]: [&Excitation; 2], duration: f64) {
        if (self.propagators.0 - duration).abs() > 1e-9 * duration {
            self.propagators = (
                duration,
                self.basis
                    .groups
                    .iter()
                    .map(|group| propagator(&self.basis, group, duration))
                    .collect(),
            );
        }
        let (basis, rise, old) = (&self.basis, &to.forces - &from.forces, self.coordinates(motion));
        for (group, propagator) in basis.groups.iter().zip(&self.propagators.1) {
            let start = [&old[0], &old[1], &from.forces, &rise]
                .into_iter()
                .flat_map(|all| &all.as_slice()[group.clone()]);
            let end = propagator * DVector::from_iterator(4 * group.len(), start.copied());
            group.clone().enumerate().for_each(|(i, k)| {
                motion.coordinates[basis.places[k]] = [end[i], end[group.len() + i]]
            });
        }
        let new = self.coordinates(motion);
        let ([shift, gain], mut work) = (
            [0, 1].map(|order| &new[order] - &old[order]),
            to.forces.dot(&new[0]) - from.forces.dot(&old[0]),
        );
        let resisted = &basis.viscous * &shift;
        for (k, mode) in basis.modes.iter().enumerate() {
            // The mean displacement follows from the balance of impulses, or for a slow mode from a cubic.
            let mean = match mode.eigenvalue.abs() * duration * duration {
                ..1e-3 => old[0][k] + 0.5 * shift[k] - duration * gain[k] / 12.0,
                _ => {
                    (from.forces[k] + 0.5 * rise[k] - (gain[k] + resisted[k]) / duration)
                        / mode.eigenvalue
                }
            };
            work -= rise[k] * mean;
        }
        let [before, now] =
            [&old, &new].map(|coordinates| self.energies(coordinates).iter().sum::<f64>());
        motion.works = [
            motion.works[0] + work,
            motion.works[1] + if basis.viscous.amax() > 0.0 { work - now + before } else { 0.0 },
        ];
        motion.base_speed = to.ground[1];
        for i in 0..6 {
            let (first, last) = (from.ground[3][i], to.ground[3][i]);
            motion.drift[0][i] +=
                duration * (motion.drift[1][i] + duration * (2.0 * first + last) / 6.0);
            motion.drift[1][i] += 0.5 * duration * (first + last);
        }
    }

    /// Collective.
    fn fill(
        &self,
        base: &Base<'_, '_>,
        progress: &Progress,
        now: &Excitation,
        frame: &mut NewFrame<'_, '_>,
    ) -> Outcome<()> {
        let (motion, basis, share) =
            (&progress.clock.modal_motion, &self.basis, f64::from(base.domain.world.is_root()));
        let coordinates @ [q, v] = &self.coordinates(motion);
        let a = &now.forces
            - &basis.viscous * v
            - DVector::from_fn(basis.len(), |k, _| basis.modes[k].eigenvalue * q[k]);
        let mut state = basis.state(
            base,
            &progress.shapes,
            [q.as_slice(), v.as_slice(), a.as_slice()],
            frame,
        )?;
        if frame.needs_elements() {
            base.domain.measure_kinetic_energy(base.present(), &mut state);
        }
        let [strain_energy, kinetic_energy] =
            self.energies(coordinates).map(|energy| share * energy);
        let ground = |order: usize| {
            std::array::from_fn(|i| {
                now.ground[order][i] + motion.drift.get(order).map_or(0.0, |drift| drift[i])
            })
        };
        frame.add(&State {
            loads: base.total(&self.loads.0, now.instant),
            totals: Some(Totals { strain_energy, kinetic_energy, ..Totals::default() }),
            base_motion: Some([0, 1, 2].map(ground)),
            external_work: share * motion.works[0],
            damping_work: share * motion.works[1],
            ..state
        });
        Ok(())
    }
}

impl Perturbation<'_, '_, '_, '_> {
    /// Collective.
    pub(in crate::procedures) fn modal_transient(
        &mut self,
        [increment, period]: [f64; 2],
        continues: bool,
    ) -> Outcome<()> {
        let (domain, analysis, (basis, supports)) =
            (self.domain, &self.domain.part.analysis, self.basis(true)?);
        let (base, clock) = (self.progress.base(domain), &self.progress.clock);
        let (step, start, mut time) =
            (base.step, start_time(analysis, base.index), clock.step_time);
        let loads = basis.loads((&base, &supports), &self.progress.shapes, 1);
        let (motions, origin) = (&step.vibration.base_motions, [start, clock.total_time + start]);
        let mut transient = Transient {
            analysis,
            motions,
            basis,
            loads,
            increment,
            period,
            origin,
            propagators: Default::default(),
        };
        let mut last = transient.excitation(time);
        if clock.increment == 0 {
            if !continues {
                self.progress.clock.modal_motion = ModalMotion::near(
                    &base,
                    (&clock.modes, &self.progress.shapes),
                    (1, &domain.initial_velocity()),
                );
            }
            transient.jolt(&mut self.progress.clock.modal_motion, &last);
            let (progress, index) = (&*self.progress, self.progress.clock.step);
            self.recorder.start_step_with(index, origin[1], |frame| {
                transient.fill(&progress.base(domain), progress, &last, frame)
            })?;
        }

        let incrementation = Incrementation::fixed(increment, period);
        let marks =
            step.requests.iter().filter_map(|request| request.schedule.exact_marks()).collect();
        let sizing = Sizing {
            incrementation,
            controls: &step.controls,
            bounds: Some((marks, StepClock { start: origin[1], period })),
            growth: [1.0; 2],
        };
        while time < period {
            let step_time = sizing.end(Pace::new(incrementation), time).step_time;
            let (now, duration, clock) =
                (transient.excitation(step_time), step_time - time, &mut self.progress.clock);
            transient.advance(&mut clock.modal_motion, [&last, &now], duration);
            let moment = Moment {
                step_time,
                total_time: now.instant.total_time,
                duration,
                ..clock.moment(clock.increment + 1, step_time >= period)
            };
            let progress = &*self.progress;
            self.recorder.record_with(moment, |frame| {
                transient.fill(&progress.base(domain), progress, &now, frame)
            })?;
            gauge::advance(moment.increment, Reached::Share(step_time / period), false);
            self.pass(moment)?;
            (last, time) = (now, step_time);
        }
        Ok(())
    }
}
