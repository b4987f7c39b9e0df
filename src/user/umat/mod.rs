//! UMAT. Its components are those that the element has, with engineering shears, and are converted only here.

mod coupling;
mod differences;

use std::cell::RefCell;

use corbel_kernels::material::{
    Deformation, Expansion, PointIncrements, PointState, States, StressState,
};
use corbel_kernels::tensor::{Moduli, SymTensor};
use corbel_kernels::{Cutback, Flow};
use corbel_user::{Routine, arguments};
use nalgebra::Matrix3;

use super::point::AtPoint;

use super::{ANY_PACE, moduli};
use crate::model::{HybridForm, LARGEST_BULK_MODULUS};
use coupling::{Coupling, LastCall};

/// The history is the thermal strain, if there is any.
pub struct Umat {
    pub is_symmetric: bool,
    pub hybrid: HybridForm,
    pub expansion: Option<Expansion>,
    /// In a coupled step, for each point of the element in hand.
    pub last_calls: RefCell<Vec<LastCall>>,
}

/// The mechanics that the routine is given.
#[derive(Clone, Copy)]
struct Question<'a> {
    /// With the mechanical strain.
    old: PointState,
    increment: SymTensor,
    deformation: &'a Deformation,
}

#[derive(Clone, Copy, Default)]
struct Answer {
    /// With no strain.
    state: PointState,
    /// DFGRD1(3,3), if it has changed that.
    thickness: Option<f64>,
    pace: f64,
}

/// Runs `act` on the places of an element's components. With constants, the commonest case compiles to straight code.
#[inline(always)]
fn with_places(components: &[usize], mut act: impl FnMut(&[usize])) {
    if components.len() == 6 { act(&[0, 1, 2, 3, 4, 5]) } else { act(components) }
}

impl Umat {
    pub fn history_len(&self) -> usize {
        if self.expansion.is_some() { 6 } else { 0 }
    }

    pub fn thermal_strain(&self, history: &[f64]) -> SymTensor {
        history[..self.history_len()].try_into().map_or(SymTensor::ZERO, SymTensor)
    }

    /// Only a call that `counts` leaves its state variables behind.
    #[inline(always)]
    fn ask(
        &self,
        point: &AtPoint<'_>,
        question: &Question<'_>,
        counts: bool,
        tangent: &mut Moduli,
    ) -> Result<Answer, Cutback> {
        let (code, caller, kind) =
            (&point.law.code, point.caller(Routine::Umat), point.site.kind());
        let (components, now, old) = (kind.stress_components(), code.now(), &question.old);
        let (mut stress, mut stran, mut dstran) = ([0.0; 12], [0.0; 12], [0.0; 12]);
        let (strain, increment) = (old.strain.engineering(), question.increment.engineering());
        with_places(
            components,
            #[inline(always)]
            |places| {
                for (i, &place) in places.iter().enumerate() {
                    (stress[i], stran[i], dstran[i]) =
                        (old.stress.0[place], strain[place], increment[place]);
                }
            },
        );
        let Deformation { rotation: mut drot, start: mut dfgrd0, end: mut dfgrd1 } =
            *question.deformation;
        let count = components.len();
        if self.hybrid == HybridForm::Total && kind.is_hybrid() {
            stress[count] = dfgrd1.determinant();
        }
        let (mut sse, mut spd, mut scd) =
            (old.elastic_energy, old.plastic_energy, old.creep_energy);
        let (mut ddsdde, mut rpl, mut drpldt, [mut ddsddt, mut drplde]) =
            ([0.0; 48], 0.0, 0.0, [[0.0; 12]; 2]);
        let ([mut ndi, mut nshr], mut ntens) = (point.site.component_counts(), count as i32);
        let (mut time, mut pnewdt, mut celent) = (now.at_start(), ANY_PACE, point.site.length());
        let mut jstep = [now.step, now.key, now.is_finite.into(), now.is_perturbation.into()];
        point.with_arguments((caller.0, counts), |mut a| {
            code.call(
                caller,
                None,
                arguments! {
                    stress, *a.statev, ddsdde, sse, spd, scd, rpl, ddsddt, drplde, drpldt, stran,
                    dstran, time, a.dtime, a.temp, a.dtemp, *a.predef, *a.dpred, a.cmname, ndi,
                    nshr, ntens, a.nstatv, *a.props, a.nprops, a.coords, drot, pnewdt, celent,
                    dfgrd0, dfgrd1, a.noel, a.npt, a.layer, a.kspt, jstep, a.kinc
                },
            )
        })?;
        if ddsdde[count * count..].iter().fold(false, |any, &entry| any | (entry != 0.0)) {
            let name = kind.name();
            code.warn(format!("UMAT writes past the {count} x {count} DDSDDE of {name} elements; check that it suits them"));
        }
        let mut energies = [sse, spd, scd];
        let has_failed = || pnewdt < 1.0 || !stress.iter().all(|value| value.is_finite());
        if counts && !(sse + spd + scd).is_finite() && !has_failed() {
            code.mend_energies(
                caller.0,
                &mut energies,
                &[old.elastic_energy, old.plastic_energy, old.creep_energy],
            );
        }
        let [elastic_energy, plastic_energy, creep_energy] = energies;
        let mut answer = Answer {
            state: PointState {
                elastic_energy,
                plastic_energy,
                creep_energy,
                ..PointState::default()
            },
            thickness: Some(dfgrd1.m33)
                .filter(|&stretch| stretch != question.deformation.end.m33 && stretch > 0.0),
            pace: pnewdt,
        };
        if counts && now.is_coupled() {
            self.keep_coupling(point, Coupling::new(components, (rpl, drpldt), [&ddsddt, &drplde]));
        }
        if count < 6 {
            *tangent = Moduli::default();
        }
        with_places(
            components,
            #[inline(always)]
            |places| {
                for (i, &row) in places.iter().enumerate() {
                    answer.state.stress.0[row] = stress[i];
                    for (j, &column) in places.iter().enumerate() {
                        tangent.0[row].0[column] = ddsdde[i + j * places.len()];
                    }
                }
            },
        );
        Ok(answer)
    }

    #[inline(always)]
    fn require_sound(
        point: &AtPoint<'_>,
        answer: &Answer,
        tangent: &Moduli,
    ) -> Result<(), Cutback> {
        let (code, caller) = (&point.law.code, point.caller(Routine::Umat));
        code.require_numbers(caller, "STRESS", &answer.state.stress.0)?;
        code.require_numbers(caller, "DDSDDE", bytemuck::cast_slice(&tangent.0))
    }

    /// With an orientation a solid's gradient is Rᵀ F R. At small strain it is I + ε.
    fn deformation(
        point: &AtPoint<'_>,
        increments: &PointIncrements<'_>,
        old: &PointState,
    ) -> Deformation {
        let Some(&deformation) = increments.finite.first() else {
            let [start, end] = [old.strain, old.strain + increments.strain[0]]
                .map(|strain| (SymTensor::IDENTITY + strain).as_matrix());
            return Deformation { rotation: Matrix3::identity(), start, end };
        };
        let Some(axes) = increments.axes.first() else { return deformation };
        let [before, now] = axes.map(|axes| point.site.initial_axes(point.place).tr_mul(&axes));
        Deformation { start: deformation.start * before, end: deformation.end * now, ..deformation }
    }

    /// The response about the committed state, by the tangent there.
    #[inline(never)]
    fn linear(
        &self,
        point: &AtPoint<'_>,
        question: &Question<'_>,
        [needs_tangent, is_finite]: [bool; 2],
        tangent: &mut Moduli,
    ) -> Result<Answer, Cutback> {
        let Question { old, increment, deformation: &Deformation { rotation, start, .. } } =
            *question;
        let mut answer = Answer { state: old, thickness: None, pace: ANY_PACE };
        if needs_tangent || increment != SymTensor::ZERO {
            let [stress, strain] =
                [old.stress, old.strain].map(|tensor| tensor.rotated(&rotation.transpose()));
            let deformation = &Deformation { rotation: Matrix3::identity(), start, end: start };
            let still = Question {
                old: PointState { stress, strain, ..old },
                increment: SymTensor::ZERO,
                deformation,
            };
            let found = self.ask(point, &still, false, tangent)?;
            Self::require_sound(point, &found, tangent)?;
        }
        let is_swelling = is_finite && point.site.kind().stress_state() == StressState::Triaxial;
        let swelling = old.stress * if is_swelling { increment.trace() } else { 0.0 };
        answer.state.stress = old.stress + tangent.contract(increment) - swelling;
        answer.state.elastic_energy += 0.5 * (old.stress + answer.state.stress).contract(increment);
        Ok(answer)
    }

    /// For a batch of one point.
    pub fn update(
        &self,
        point: &AtPoint<'_>,
        increments: &PointIncrements<'_>,
        states: &mut States<'_>,
        tangent: Option<&mut Moduli>,
    ) -> Result<(), Cutback> {
        let (code, old, state) = (&point.law.code, states.old[0], point.site.kind().stress_state());
        let (before, is_finite) =
            (self.thermal_strain(states.old_history), !increments.finite.is_empty());
        let mut thermal = before;
        if let Some(expansion) = &self.expansion {
            thermal = match increments.hooks.and_then(|hooks| hooks.thermal_increment()) {
                Some(given) => before + given,
                None => expansion.strain(increments.predefined.initial, increments.predefined.end),
            };
            states.new_history.copy_from_slice(&thermal.0);
        }
        let own;
        let deformation = match increments.finite.first() {
            Some(given) if increments.axes.is_empty() => given,
            _ => {
                own = Self::deformation(point, increments, &old);
                &own
            }
        };
        let (needs_tangent, mut spare) = (tangent.is_some(), None);
        let tangent = tangent.unwrap_or_else(|| spare.insert(Moduli::default()));
        let question = Question {
            old: PointState { strain: old.strain - before, ..old },
            increment: increments.strain[0] - (thermal - before),
            deformation,
        };
        let mut answer = if increments.time.flow == Flow::Frozen {
            self.linear(point, &question, [needs_tangent, is_finite], tangent)?
        } else if code.is_extrapolating.get() {
            self.extrapolate(point, &question, tangent)
        } else {
            if code.tangent_check.is_some() && needs_tangent {
                self.check_tangent(point, &question, [is_finite, !increments.axes.is_empty()])?;
            }
            let answer = self.ask(point, &question, true, tangent)?;
            if code.now().is_coupled() {
                self.keep_call(point, &question, (answer, tangent))?;
            }
            answer
        };
        code.note_pace(point.caller(Routine::Umat), answer.pace)?;
        Self::require_sound(point, &answer, tangent)?;

        let mut strain = old.strain + increments.strain[0];
        if self.hybrid == HybridForm::Incompressible && state == StressState::Triaxial {
            let shear = moduli::shear_modulus(&point.law.moduli().unwrap_or_default(), point.site);
            let swelling = if is_finite {
                question.deformation.end.determinant().ln()
            } else {
                strain.trace()
            };
            add_pressure(
                (&mut answer.state.stress, tangent),
                LARGEST_BULK_MODULUS * shear,
                swelling - thermal.trace(),
                is_finite,
            );
        }
        if is_finite && state == StressState::PlaneStress {
            let kept = old.strain.0[2] + (thermal - before).trace()
                - (increments.strain[0].0[0] + increments.strain[0].0[1]);
            strain.0[2] = answer.thickness.map_or(kept, f64::ln);
        }
        states.new[0] = PointState { strain, ..answer.state };
        // At finite strain the whole matrix is made symmetric, with the stiffness of the stress in it.
        if needs_tangent && self.is_symmetric && !is_finite {
            let other = tangent.transposed();
            tangent.0.iter_mut().zip(other.0).for_each(|(row, other)| *row = (*row + other) * 0.5);
        }
        Ok(())
    }
}

/// Replaces the routine's pressure by that of a great bulk modulus. `swelling` is ln J, or the dilatation.
fn add_pressure(
    (stress, tangent): (&mut SymTensor, &mut Moduli),
    bulk: f64,
    swelling: f64,
    is_finite: bool,
) {
    let mean = bulk * if is_finite { swelling.exp_m1() } else { swelling };
    *stress = stress.dev() + SymTensor::IDENTITY * mean;
    *tangent = Moduli(tangent.transposed().0.map(SymTensor::dev)).transposed();
    let slope = if is_finite { bulk + 2.0 * mean } else { bulk };
    tangent.add_dyad(SymTensor::IDENTITY, SymTensor::IDENTITY * slope);
}
