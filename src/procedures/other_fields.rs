//! Judges the fields besides motion: the temperatures of a coupled job, and those of users' elements. Each is held to the
//! checks on forces and displacements, by its own sizes.

use crate::assembly::{Domain, Flux};
use crate::model::Tolerances;
use crate::user::{OTHER_FIELDS, TEMPERATURE_FIELD};

/// How an iteration ends in one such field.
#[derive(Clone, Copy, Default)]
struct Field {
    flux: f64,
    /// The residual that round-off alone may leave.
    noise: f64,
    residual: f64,
    /// The largest flux that may drive a mechanism.
    unresisted: f64,
    /// The largest correction, change in the increment, and value.
    sizes: [f64; 3],
}

#[derive(Clone, Copy, Default)]
pub struct OtherFields([Field; OTHER_FIELDS]);

impl OtherFields {
    /// Collective. The vectors are the residual, the correction, the change and the value.
    pub fn measure(
        domain: &Domain,
        (flux, unresisted): (&Flux, [f64; OTHER_FIELDS]),
        vectors: [&[f64]; 4],
    ) -> Self {
        let [residuals, corrections, changes, values] =
            vectors.map(|vector| domain.largest_in_other_fields(vector));
        Self(std::array::from_fn(|i| Field {
            flux: flux.others[i],
            noise: flux.noise[i],
            residual: residuals[i],
            unresisted: unresisted[i],
            sizes: [corrections[i], changes[i], values[i]],
        }))
    }

    /// Each field with what it is held to, of the step's controls.
    fn each<'a>(
        &'a self,
        [forces, _, heat]: &'a [Tolerances; 3],
    ) -> impl Iterator<Item = (&'a Field, &'a Tolerances)> {
        self.0.iter().zip([forces, heat])
    }

    /// Whether every residual is so small that its correction does not matter.
    pub fn pass_alone(&self, tolerances: &[Tolerances; 3]) -> bool {
        self.each(tolerances).all(|(field, tolerances)| field.passes_alone(tolerances))
    }

    /// `before` is how the iteration began.
    pub fn have_converged(&self, before: &Self, tolerances: &[Tolerances; 3]) -> bool {
        self.each(tolerances).zip(&before.0).all(|((field, tolerances), before)| {
            let [correction, change, value] = field.sizes;
            // A field that carries nothing, as a uniform temperature does, can only be judged by its correction. That says nothing
            // of a residual which has arisen since, from the correction of another field.
            let has_settled = correction <= 1e-9 * value && field.residual <= 2.0 * before.residual;
            let is_balanced = field.residual
                <= tolerances.residual * tolerances.fixed_flux.unwrap_or(field.flux)
                || has_settled;
            let is_close = correction <= (tolerances.correction * change).max(1e-9 * value);
            field.passes_alone(tolerances)
                || (is_balanced
                    && is_close
                    && field.unresisted <= (1e-8 * field.flux).max(field.noise))
        })
    }

    pub fn are_finite(&self) -> bool {
        self.0.iter().all(|field| field.residual.is_finite())
    }

    /// The largest residual of heat over the mean heat flow, and the largest correction of a temperature over its change.
    pub fn thermal_shares(&self) -> [f64; 2] {
        let Field { flux, noise, residual, sizes: [correction, change, _], .. } =
            self.0[TEMPERATURE_FIELD];
        [(residual, flux.max(noise)), (correction, change)]
            .map(|(part, whole)| part / whole.max(f64::MIN_POSITIVE))
    }
}

impl Field {
    fn passes_alone(&self, tolerances: &Tolerances) -> bool {
        self.residual <= (tolerances.linear_residual * self.flux).max(self.noise)
    }
}
