//! The static perturbation step: the linear, elastic response about a state, which it leaves unchanged.

use tracing::warn;

use super::base::{Base, THERMAL_NUDGE};
use super::convergence::Scales;
use super::equilibrium::Attempt;
use super::loading::Loading;
use super::setback::Setback;
use super::supports::Supports;
use super::tangent::{Form, Tangent};
use crate::assembly::State;
use crate::failure::Outcome;
use crate::linear::FULL_ACCURACY;

/// The share of the loads that a solve may leave out of balance.
const LARGEST_RESIDUAL: f64 = 1e-4;

/// Collective. The response, and the iterations that it took.
pub fn run<'a>(base: &Base<'a, '_>, tangent: &mut Tangent<'a>) -> Outcome<(State, usize)> {
    let (domain, step, instant) = (base.domain, base.step, base.instant);
    let mut supports = base.supports(base.conditions, step.is_finite)?;
    let loading = Loading::new(domain, base.index, &supports.reduction, &base.reached.fields, &[]);
    loading.begin(None, instant.total_time);
    let (rest, form) = (base.rest(), Form::constant(base.symmetry()));
    supports.ask_user(
        instant,
        1.0,
        &State {
            displacement: base.reached.displacement.clone(),
            is_finite: base.reached.is_finite,
            ..rest.clone()
        },
    );
    let (mut response, iterations) = if base.is_deformed {
        about_deformed(base, (&supports, &loading), tangent)?
    } else {
        let mut attempt = Attempt {
            domain,
            step,
            supports: &mut supports,
            loading: &loading,
            tangent,
            form,
            circumstances: base.circumstances,
            instant,
            arc: None,
            newmark: None,
            is_last_chance: true,
            old: &rest,
            iterations: 0,
            log: None,
        };
        let mut response = rest.clone();
        attempt.find(None, &mut response, Scales::default())?;
        let iterations = attempt.iterations;
        response.reaction = supports.reactions(&response);
        (response, iterations)
    };
    supports.check(instant, 1.0, &response.travel)?;
    if !step.is_finite {
        supports.remove_free_motions(&rest.travel, &mut response);
    }
    response.external_work = domain.work(&rest, &response);
    Ok((response, iterations.max(1)))
}

/// Collective. The forces come from the tangent, with the stiffness of the stress and of the loads.
fn about_deformed(
    base: &Base<'_, '_>,
    (supports, loading): (&Supports<'_>, &Loading<'_>),
    tangent: &mut Tangent<'_>,
) -> Outcome<(State, usize)> {
    let (domain, instant, reduction) = (base.domain, base.instant, &supports.reduction);
    let (matrix, mut response) =
        (base.stiffness(supports, tangent, true)?, base.moved(vec![0.0; domain.unknowns.len()]));
    response.loads = loading.forces(instant, &base.state.displacement, reduction, None);
    let (mut applied, heating) =
        (response.loads.total.clone(), Some(loading).filter(|loading| loading.changes_fields()));
    if heating.is_some() {
        let [cool, warm] =
            [-THERMAL_NUDGE, THERMAL_NUDGE].map(|size| base.nudged(size, &response, heating));
        let (cool, warm) = (cool?.internal_force, warm?.internal_force);
        (0..applied.len()).for_each(|i| applied[i] -= (warm[i] - cool[i]) / (2.0 * THERMAL_NUDGE));
    }
    domain.user.check()?;
    let applied = reduction.reduce(applied);
    let mut solution = supports.gap(instant, 1.0, &response.travel);
    tangent.start_with(
        &[(1.0, &matrix)],
        Form::constant(base.symmetry()),
        supports,
        &base.state,
    )?;
    let left = |solution: &[f64]| {
        applied.iter().zip(matrix.times(solution)).map(|(a, b)| a - b).collect::<Vec<_>>()
    };
    let mut residual = supports.free_part(left(&solution));
    let first = domain.largest_of_each_unit(&residual, -1);
    // A field that nothing loads is measured against the one that is loaded most.
    let most = first.into_iter().fold(0.0, f64::max);
    let allowed = first.map(|first| LARGEST_RESIDUAL * if first > 0.0 { first } else { most });
    let is_balanced = |residual: &[f64]| {
        domain
            .largest_of_each_unit(residual, -1)
            .iter()
            .zip(&allowed)
            .all(|(left, most)| left <= most)
    };
    let mut iterations = 0;
    while iterations == 0 || !is_balanced(&residual) {
        if iterations == 3 {
            return Err(Setback::of_imbalance(
                (domain, base.step),
                &residual,
                (0.0, "the base state resists no more load"),
                [false; 2],
            )
            .into());
        }
        let correction = tangent.solve(&residual, FULL_ACCURACY, supports, &base.state)?;
        solution.iter_mut().zip(correction).for_each(|(sum, part)| *sum += part);
        residual = supports.free_part(left(&solution));
        iterations += 1;
    }
    if tangent.unstable_motions() > 0 {
        warn!(
            "the base state of this perturbation is unstable: its tangent is not positive definite"
        );
    }
    response.reaction = supports.reactions_to(left(&solution));
    response.travel = supports.expanded(solution);
    response.displacement.clone_from(&response.travel);
    loading.set_fields(instant, &mut response)?;
    base.recover(&mut response, heating)?;
    Ok((response, iterations))
}
