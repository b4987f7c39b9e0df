//! Steps, and what acts in and before them.

use std::collections::BTreeMap;

use corbel_kernels::dof::DofSet;

use super::{
    Defined, ExchangeChanges, HeatedPlace, MoveDraft, StepOutput, TemperatureFile, VibrationDraft,
    ViewingDraft,
};
use crate::deck::line::Reference;
use crate::deck::source::Location;
use crate::model::{Amplitude, Controls, Cut, Prescribed, Presence, Procedure};

pub struct AmplitudeDraft {
    pub amplitude: Amplitude,
    /// Whether its values replace the magnitude of a load, instead of scaling it.
    pub is_absolute: bool,
}

/// What holds before the first step.
#[derive(Default)]
pub struct InitialDraft {
    pub supports: Vec<SupportDraft>,
    pub values: Vec<ValueDraft>,
    pub temperature_file: Option<TemperatureFile>,
    pub stresses: Vec<(Reference, StressDraft)>,
}

pub enum StressDraft {
    /// The components that the element type has.
    Uniform(Vec<f64>),
    /// All six at one point, counted from 0.
    AtPoint(usize, [f64; 6]),
    /// Two vertical stresses, each with its height, and the two lateral coefficients.
    Geostatic { levels: [[f64; 2]; 2], lateral: [f64; 2] },
}

pub struct SupportDraft {
    pub nodes: Reference,
    pub dofs: DofSet,
    /// Whether a type such as ENCASTRE gave the degrees of freedom.
    pub named: bool,
    pub motion: Prescribed,
    pub amplitude: Option<Reference>,
}

/// A temperature, which is variable 0, or a field variable.
pub struct ValueDraft {
    pub nodes: Reference,
    pub variable: u32,
    pub value: f64,
    /// What else its line says of the temperature across a shell.
    pub further: Vec<f64>,
    pub amplitude: Option<Reference>,
}

pub struct ForceDraft {
    pub nodes: Reference,
    pub dof: u8,
    pub magnitude: f64,
    pub follows: bool,
    pub amplitude: Option<Reference>,
}

pub struct SpreadDraft {
    pub at: Location,
    /// Elements or a surface. `None` means every element with mass.
    pub target: Option<Reference>,
    pub label: String,
    pub magnitude: f64,
    pub shape: LoadShape,
    /// Whether its label ends in NU, so that user code gives its magnitude.
    pub is_nonuniform: bool,
    /// As the card says. Not every load obeys it.
    pub following: corbel_kernels::element::Following,
    pub amplitude: Option<Reference>,
    pub orientation: Option<Reference>,
}

/// A distributed load of unit magnitude.
#[derive(Clone, Copy)]
pub enum LoadShape {
    /// Force per volume along an axis, counted from 0.
    PerVolume(usize),
    /// The same per length of a beam.
    PerLength(usize),
    Gravity([f64; 3]),
    Centrifugal {
        centre: [f64; 3],
        axis: [f64; 3],
    },
    /// On this face, or on those of a surface.
    OnFace(Option<usize>, FaceLoad),
    /// The load of this number on a user element.
    OfElement(i32),
    Heat(HeatedPlace),
}

#[derive(Clone, Copy)]
pub enum FaceLoad {
    Pressure,
    /// The heights at which the pressure is 0 and 1.
    Hydrostatic([f64; 2]),
    Traction {
        direction: [f64; 3],
        tangential: bool,
    },
    /// On a shell's edge: forces along it, inwards and against the normal, and a moment about it.
    Edge([f64; 3], f64),
    EdgeTraction([f64; 3]),
}

pub enum ReliefDraft {
    Balance { directions: DofSet, centre: [f64; 3], orientation: Option<Reference> },
    Fixed,
    Remove,
}

/// One step's changes to one kind of condition.
pub struct Changes<T> {
    /// OP=NEW: what earlier steps defined is dropped.
    pub renew: bool,
    pub items: Vec<T>,
}

impl<T> Default for Changes<T> {
    fn default() -> Self {
        Self { renew: false, items: Vec::new() }
    }
}

#[derive(Default)]
pub struct StepDraft {
    pub at: Location,
    pub name: Option<String>,
    pub description: String,
    pub perturbation: bool,
    pub sudden_loads: bool,
    /// Whether its line says AMPLITUDE=RAMP.
    pub asks_for_ramps: bool,
    pub is_finite: bool,
    pub is_unsymmetric: Option<bool>,
    pub extrapolates: bool,
    pub controls: Controls,
    pub model_changes: Vec<(Reference, Presence)>,
    /// The node, the degree of freedom and the displacement that end a Riks step.
    pub finish: Option<(Reference, u8, f64)>,
    pub max_increments: u64,
    pub procedure: Option<Procedure>,
    /// Whether one of its cards was refused, so that a missing procedure needs no second message.
    pub faulty: bool,
    pub supports: Changes<SupportDraft>,
    pub forces: Changes<ForceDraft>,
    pub element_loads: Changes<SpreadDraft>,
    pub surface_loads: Changes<SpreadDraft>,
    /// The same three for heat.
    pub fluxes: Changes<ForceDraft>,
    pub element_fluxes: Changes<SpreadDraft>,
    pub surface_fluxes: Changes<SpreadDraft>,
    pub exchanges: ExchangeChanges,
    pub viewings: Vec<ViewingDraft>,
    pub moves: Vec<MoveDraft>,
    pub values: Vec<ValueDraft>,
    pub temperature_file: Option<TemperatureFile>,
    /// The variables that OP=NEW returns to their initial values.
    pub renewed_variables: Vec<u32>,
    pub relief: Option<Defined<ReliefDraft>>,
    pub output: StepOutput,
    /// Where a restart ended it.
    pub cut: Option<Cut>,
    pub vibration: VibrationDraft,
    /// The loads and supports of each load case but the first.
    pub cases: BTreeMap<u32, StepDraft>,
}
