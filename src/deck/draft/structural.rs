//! What the cards say about the sections of shells, membranes and beams.

use corbel_kernels::element::{Family, Vector};
use corbel_kernels::section::{Profile, ThicknessRule};
use nalgebra::{Matrix2, Matrix6};

use super::{Rows, Varying};
use crate::deck::line::Reference;

#[derive(Clone)]
pub struct ShellDraft {
    /// A shell or a membrane.
    pub family: Family,
    /// From the bottom up. There are none if the stiffness is given.
    pub plies: Vec<PlyDraft>,
    pub stiffness: Matrix6<f64>,
    pub offset: f64,
    /// Whether it is a *SHELL GENERAL SECTION.
    pub is_linear: bool,
    /// `None` takes it from the elastic stiffness.
    pub poisson: Option<f64>,
    /// As [`Section::temperature_points`](crate::model::Section::temperature_points).
    pub temperature_points: Option<usize>,
    /// Mass per area, besides that of the plies.
    pub added_mass: Option<f64>,
    pub shear_stiffness: Option<Matrix2<f64>>,
}

#[derive(Clone)]
pub struct PlyDraft {
    pub thickness: f64,
    pub rule: ThicknessRule,
    pub material: Reference,
    /// In degrees, or else as an orientation or a distribution has it in each element.
    pub angle: Varying<f64>,
}

#[derive(Clone)]
pub struct BeamDraft {
    pub profile: Profile,
    pub is_from_library: bool,
    /// Whether it is a *BEAM GENERAL SECTION.
    pub is_linear: bool,
    pub direction: Option<Vector>,
    pub material: BeamMaterial,
    pub shear_stiffness: Option<[f64; 2]>,
    /// Whether the slenderness compensation factor is k G / E.
    pub fits_compensation: bool,
}

#[derive(Clone)]
pub enum BeamMaterial {
    Named(Reference),
    /// Rows of E, G and α, with the temperature that α is measured from.
    Own {
        rows: Rows,
        zero: f64,
        density: Option<f64>,
    },
}

#[derive(Clone)]
pub struct ReleaseDraft {
    pub elements: Reference,
    /// 0 or 1.
    pub end: usize,
    /// Whether it turns freely about t, n₁ and n₂.
    pub axes: [bool; 3],
}
