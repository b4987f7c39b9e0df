//! Fourier's law, and the heat that a material stores.

use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};

use super::HeatResponse;
use crate::material::Table;

/// Heat per mass that is taken up evenly between two temperatures.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct LatentHeat {
    pub heat: f64,
    pub solidus: f64,
    pub liquidus: f64,
}

/// Throughout, `variables` are a point's temperature and fields. The temperature is overwritten.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ThermalProperties {
    /// k; or k₁₁, k₂₂, k₃₃; or k₁₁, k₁₂, k₂₂, k₁₃, k₂₃, k₃₃.
    conductivity: Option<Table>,
    specific_heat: Option<Table>,
    density: Option<Table>,
    latent_heats: Vec<LatentHeat>,
    /// The rising temperatures between which the heat capacity is a polynomial.
    knots: Vec<f64>,
    is_uniform: [bool; 2],
}

/// The values of a table at the temperature of `variables`, and their derivatives with respect to it.
pub fn with_slope<const N: usize>(table: &Table, variables: &mut [f64]) -> [[f64; N]; 2] {
    let (values, now) = (table.values::<N>(variables), variables[0]);
    let above = table.variables().filter_map(|row| row.first().copied()).filter(|&knot| knot > now);
    let next = above.fold(f64::INFINITY, f64::min);
    if next.is_infinite() {
        return [values, [0.0; N]];
    }
    // Below the first row the values are those of that row, so the slope comes out as zero.
    variables[0] = next;
    let further = table.values::<N>(variables);
    variables[0] = now;
    [values, std::array::from_fn(|i| (further[i] - values[i]) / (next - now))]
}

impl ThermalProperties {
    pub fn new(
        [conductivity, specific_heat, density]: [Option<Table>; 3],
        latent_heats: Vec<LatentHeat>,
    ) -> Self {
        let rows = specific_heat.iter().chain(&density).flat_map(Table::variables);
        let mut knots: Vec<f64> = rows.filter_map(|row| row.first().copied()).collect();
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        let is_uniform = [
            conductivity.iter().all(Table::is_constant),
            specific_heat.iter().chain(&density).all(Table::is_constant),
        ];
        Self { conductivity, specific_heat, density, latent_heats, knots, is_uniform }
    }

    pub fn has_constant_conductivity(&self) -> bool {
        self.is_uniform[0]
    }

    pub fn is_anisotropic(&self) -> bool {
        self.conductivity.as_ref().is_some_and(|table| table.width() > 1)
    }

    pub fn has_constant_capacity(&self) -> bool {
        self.is_uniform[1] && self.latent_heats.is_empty()
    }

    /// The matrix that a row of the table stands for.
    #[inline]
    pub fn conductivity(row: &[f64]) -> Matrix3<f64> {
        match *row {
            [k] => Matrix3::from_diagonal_element(k),
            [a, b, c] => Matrix3::from_diagonal(&Vector3::new(a, b, c)),
            [a, ab, b, ac, bc, c] => Matrix3::new(a, ab, ac, ab, b, bc, ac, bc, c),
            _ => Matrix3::zeros(),
        }
    }

    /// q = −k ∇θ.
    #[inline]
    pub fn conduct(&self, variables: &mut [f64], gradient: &Vector3<f64>) -> HeatResponse {
        let mut response = HeatResponse::default();
        let Some(table) = &self.conductivity else { return response };
        if self.is_uniform[0] {
            response.conductivity = Self::conductivity(table.rows().next().unwrap_or_default());
        } else {
            let [now, slope] = with_slope::<6>(table, variables)
                .map(|row| Self::conductivity(&row[..table.width()]));
            (response.conductivity, response.conductivity_slope) = (now, slope);
            response.flux_slope = -slope * gradient;
        }
        response.flux = -response.conductivity * gradient;
        response
    }

    pub fn density(&self, variables: &[f64]) -> f64 {
        self.density.as_ref().map_or(0.0, |table| table.values::<1>(variables)[0])
    }

    /// The heat per volume that warming from `start` to `end` takes, and its derivative with respect to `end`. It is
    /// exact, so no increment can step over a peak.
    pub fn store(&self, variables: &mut [f64], [start, end]: [f64; 2]) -> [f64; 2] {
        let mut at = |temperature: f64| {
            variables[0] = temperature;
            let specific =
                self.specific_heat.as_ref().map_or(0.0, |table| table.values::<1>(variables)[0]);
            let density = self.density(variables);
            [density * specific, density]
        };
        let [mut capacity, density] = at(end);
        // Simpson's rule between the knots, for ρc or for ρ.
        let mut integral = |which: usize, from: f64, to: f64| {
            if self.is_uniform[1] {
                return at(to)[which] * (to - from);
            }
            let (mut low, high, mut sum) = (from.min(to), from.max(to), 0.0);
            for &knot in
                self.knots.iter().filter(move |&&knot| low < knot && knot < high).chain([&high])
            {
                sum += (knot - low) / 6.0
                    * (at(low)[which] + 4.0 * at(0.5 * (low + knot))[which] + at(knot)[which]);
                low = knot;
            }
            if to < from { -sum } else { sum }
        };
        let mut heat = integral(0, start, end);
        for &LatentHeat { heat: latent, solidus, liquidus } in &self.latent_heats {
            let ([from, to], rate) =
                ([start, end].map(|it| it.clamp(solidus, liquidus)), latent / (liquidus - solidus));
            heat += rate * integral(1, from, to);
            capacity += if to == end { rate * density } else { 0.0 };
        }
        [heat, capacity]
    }
}
