//! What a heat transfer analysis adds to a model.

use corbel_kernels::element::{ElementType, Physics};
use corbel_kernels::material::Table;
use serde::{Deserialize, Serialize};

use super::UserMaterial;
use super::cavity::Cavities;

/// What a job solves for.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Regime {
    #[default]
    Stress,
    /// Temperatures stand in the place of the displacements.
    Heat,
    /// Both. In a deck of CalculiX's kind no type of element is made for heat, and the stress types conduct.
    Coupled { stress_types_conduct: bool },
}

impl Regime {
    pub fn deforms(self) -> bool {
        self != Self::Heat
    }

    pub fn has_heat(self) -> bool {
        self != Self::Stress
    }

    pub fn is_coupled(self) -> bool {
        self.deforms() && self.has_heat()
    }

    pub fn conducts(self, kind: ElementType) -> bool {
        match self {
            Self::Stress => false,
            Self::Coupled { stress_types_conduct: false } => kind.physics() != Physics::Stress,
            _ => kind.can_conduct(),
        }
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct HeatTransfer {
    pub is_transient: bool,
    /// Whether the displacements are solved for too.
    pub is_coupled: bool,
    /// The most that a temperature which is solved for may change in an increment.
    pub largest_change: Option<f64>,
    /// The step ends once no temperature changes faster than this.
    pub steady_rate: Option<f64>,
}

/// The heat that one face, or else the volume of an element, exchanges with its surroundings.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Exchange {
    pub element: u32,
    pub face: Option<usize>,
    pub law: Transfer,
    /// The film coefficient or the emissivity, a factor on a table, or what a routine is told; and its amplitude.
    pub coefficient: (f64, Option<u32>),
    /// The temperature of the surroundings ramps between these, or is the second times the amplitude.
    pub sink: ([f64; 2], Option<u32>),
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Transfer {
    Film,
    /// With a place among the film properties.
    TabulatedFilm(usize),
    Radiation,
    /// FILM or DFLUX gives it, and is told the place of a surface's name.
    UserFilm(Option<u32>),
    UserFlux(Option<u32>),
    /// It is this facet of this cavity, whose other facets decide the emissivity and the sink.
    Cavity {
        cavity: usize,
        facet: usize,
    },
}

/// What exchanges refer to.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Surroundings {
    pub absolute_zero: Option<f64>,
    pub stefan_boltzmann: f64,
    /// Film coefficients against the temperature of the face.
    pub film_properties: Vec<Table>,
    pub cavities: Cavities,
}

/// What a material leaves to user code in heat transfer.
#[derive(Clone, Serialize, Deserialize)]
pub struct UserHeat {
    pub material: UserMaterial,
    /// Whether UMATHT is its law, and whether HETVAL generates heat in it.
    pub has_law: bool,
    pub generates: bool,
}

/// The temperatures that a step takes from the results of another job.
#[derive(Clone, Serialize, Deserialize)]
pub struct StoredTemperatures {
    pub path: std::path::PathBuf,
    /// The step and the number of each frame, with the share of this step at which it holds. Those rise to 1.
    pub frames: Vec<((usize, usize), f64)>,
    /// Each node that takes them, with the two rows there whose mean it gets.
    pub nodes: Vec<(u32, [u32; 2])>,
}
