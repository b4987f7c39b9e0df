//! When Newton's method has converged, when it is given up, and how increments are sized. The defaults are Abaqus's.

use serde::{Deserialize, Serialize};

/// For one field.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Tolerances {
    /// The largest residual over the time-averaged flux: at first, after many iterations, and where it passes alone.
    pub residual: f64,
    pub late_residual: f64,
    pub linear_residual: f64,
    /// The last correction over the largest change in the increment.
    pub correction: f64,
    /// Stands in for the time-averaged flux: until there is one, and always.
    pub initial_flux: Option<f64>,
    pub fixed_flux: Option<f64>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct LineSearch {
    /// The most evaluations. `None` leaves it to Corbel.
    pub evaluations: Option<u32>,
    /// Limits on the scale of a correction.
    pub largest: f64,
    pub smallest: f64,
    /// It ends when the residual along the correction has fallen to this share, or the scale changes by less than that.
    pub reduction: f64,
    pub change: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Controls {
    /// For forces and translations, moments and rotations, and heat flows and temperatures.
    pub fields: [Tolerances; 3],
    /// The iterations from which growing residuals and a slow rate end an attempt, and the late tolerance holds.
    pub check_growth: u32,
    pub check_rate: u32,
    pub late: u32,
    pub most_iterations: u32,
    /// An increment with more iterations than the first shortens the next; one with at most the second is easy.
    pub hard: u32,
    pub easy: u32,
    pub most_attempts: u32,
    /// How many accurate increments in a row allow a longer one.
    pub accurate_run: u32,
    /// What multiplies the increment after divergence, a slow rate, a hard increment, a missed accuracy
    /// tolerance, a failed element, and two easy increments.
    pub after_divergence: f64,
    pub after_slow: f64,
    pub after_hard: f64,
    pub after_inaccurate: f64,
    pub after_distortion: f64,
    pub after_easy: f64,
    /// An error below this share of its tolerance is accurate, and a longer increment aims at the second share.
    pub accurate_share: f64,
    pub aimed_share: f64,
    pub largest_growth: f64,
    pub line_search: LineSearch,
}

impl Default for Controls {
    fn default() -> Self {
        let field = Tolerances {
            residual: 5e-3,
            late_residual: 2e-2,
            linear_residual: 1e-8,
            correction: 1e-2,
            initial_flux: None,
            fixed_flux: None,
        };
        Self {
            fields: [field; 3],
            check_growth: 4,
            check_rate: 8,
            late: 9,
            most_iterations: 16,
            hard: 10,
            easy: 4,
            most_attempts: 5,
            accurate_run: 3,
            after_divergence: 0.25,
            after_slow: 0.5,
            after_hard: 0.75,
            after_inaccurate: 0.85,
            after_distortion: 0.25,
            after_easy: 1.5,
            accurate_share: 0.75,
            aimed_share: 0.8,
            largest_growth: 1.5,
            line_search: LineSearch {
                evaluations: None,
                largest: 1.0,
                smallest: 1e-4,
                reduction: 0.25,
                change: 0.1,
            },
        }
    }
}
