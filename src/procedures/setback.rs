//! Why an attempt at an increment failed, in the deck's terms, and what the user can try.

use crate::assembly::{Domain, ElementFailure};
use crate::failure::Failure;
use crate::model::Step;

pub enum Setback {
    /// A shorter increment may succeed.
    Cutback {
        factor: f64,
        cause: String,
        advice: &'static str,
    },
    Fatal(Failure),
}

impl From<Failure> for Setback {
    fn from(failure: Failure) -> Self {
        Self::Fatal(failure)
    }
}

/// Where there is no shorter increment to try.
impl From<Setback> for Failure {
    fn from(setback: Setback) -> Self {
        match setback {
            Setback::Fatal(failure) => failure,
            Setback::Cutback { cause, .. } => Self::stopped(cause),
        }
    }
}

impl Setback {
    pub fn of_element(failure: ElementFailure, step: &Step) -> Self {
        let cause = match failure {
            ElementFailure::Distortion(cause) if !step.is_linear => cause,
            ElementFailure::Pace(factor, cause) => {
                return Self::Cutback {
                    factor,
                    cause,
                    advice: "Allow smaller increments, or see why the routine wants them",
                };
            }
            other => return Self::Fatal(other.into()),
        };
        let advice = "Look at that element in the last frame. If it is crushed or badly sheared, refine or reshape the \
            mesh there, or spread a point load; otherwise check the size of the loads and the material's data";
        Self::Cutback { factor: step.controls.after_distortion, cause, advice }
    }

    /// Collective. Names the place that is furthest out of balance.
    pub fn of_imbalance(
        (domain, step): (&Domain, &Step),
        unbalanced: &[f64],
        (factor, why): (f64, &str),
        [has_mechanism, is_unstable]: [bool; 2],
    ) -> Self {
        let size = |(unknown, force): (usize, &f64)| {
            (
                if force.is_nan() { f64::INFINITY } else { force.abs() / domain.lever(unknown) },
                unknown,
            )
        };
        let worst = unbalanced.iter().enumerate().map(size).max_by(|a, b| a.0.total_cmp(&b.0));
        let named = worst.map(|(size, unknown)| {
            let noun = if domain.temperatures().any(|other| other == unknown) {
                "heat flow"
            } else if domain.rotations.binary_search(&unknown).is_ok() {
                "moment"
            } else {
                "force"
            };
            (size, (noun.to_owned(), unbalanced[unknown].abs(), domain.unknown_name(unknown)))
        });
        let (size, (noun, force, place)) = domain.world.greatest(named).unwrap_or_default();
        let cause = match size.is_finite() {
            true => format!("{why}: a {noun} of {force:.4e} is left in {place}"),
            false => format!("the {noun} in {place} is not a finite number"),
        };
        let advice = if !size.is_finite() {
            "Check the sizes of the loads, constants and coordinates"
        } else if noun == "heat flow" {
            "Check the units of the thermal properties, and that heat can leave wherever it enters. With radiation give initial temperatures above absolute zero; with latent heat allow smaller increments, or widen its range"
        } else if step.is_linear {
            "Either the loads drive a mechanism (parts joined only at a node or an edge, a truss without bracing, parts \
            that constraints leave loose, a single row of reduced-integration elements), or the model is too slender, \
            or its stiffnesses too far apart, for double precision"
        } else if has_mechanism {
            "Some motion has no stiffness: the material may have yielded right through, or a part may be loose or \
            slack. Prescribe a displacement instead of the load, add hardening or a support, or try STABILIZE"
        } else if is_unstable {
            "The tangent is not positive definite, so the structure is buckling or softening. Follow it with *STATIC, \
            RIKS, prescribe a displacement instead of the load, or try STABILIZE"
        } else {
            "The load may be more than the structure can carry: look at the last frame. If so, use *STATIC, RIKS or \
            prescribe a displacement. If not, allow smaller increments, or more iterations with *CONTROLS"
        };
        match step.is_linear {
            true => Self::Fatal(Failure::stopped(format!("{cause}. {advice}"))),
            false => Self::Cutback { factor, cause, advice },
        }
    }
}
