//! Steps: their procedure and output requests.

use serde::{Deserialize, Serialize};

use super::cavity::Radiation;
use super::free_motion::FreeBody;
use super::request::Request;
use super::vibration::{DirectionalRule, ModalSum, Vibration};
use super::{Controls, Cut, HeatTransfer};
use corbel_kernels::Flow;

#[derive(Clone, Serialize, Deserialize)]
pub struct Step {
    pub name: String,
    pub description: String,
    pub procedure: Procedure,
    /// Linear about the current state, which it leaves unchanged.
    pub perturbation: bool,
    /// Loads take their full value at once. So do temperatures that are prescribed, but displacements ramp regardless.
    pub sudden_loads: bool,
    /// Whether everything that acts changes at a steady rate, so that a linear model does too.
    pub is_proportional: bool,
    /// Whether geometry is nonlinear; in a perturbation, whether it is in the base state.
    pub is_finite: bool,
    /// Whether the forces are linear in the displacements within each increment.
    pub is_linear: bool,
    /// Whether the tangent is solved with its skew part. `None` leaves that to Corbel.
    pub is_unsymmetric: Option<bool>,
    /// Whether an increment starts from a guess that continues the last one.
    pub extrapolates: bool,
    /// Whether elements leave or enter.
    pub changes_model: bool,
    pub controls: Controls,
    pub max_increments: u64,
    pub requests: Vec<Request>,
    /// The bodies that this step's supports leave free to move, in rising order.
    pub free_bodies: Vec<FreeBody>,
    pub vibration: Vibration,
    pub radiation: Radiation,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Procedure {
    /// Static, dynamic or thermal. All the others are perturbations.
    General(General),
    StaticPerturbation,
    Frequency(Extraction),
    Buckle(Extraction),
    /// If it `continues`, it starts from the motion that the step before it left.
    ModalDynamic {
        increment: f64,
        period: f64,
        continues: bool,
    },
    SteadyState {
        is_direct: bool,
        is_damped: bool,
    },
    ResponseSpectrum(ModalSum, DirectionalRule),
    RandomResponse,
    MatrixGenerate,
}

impl Procedure {
    pub fn name(self) -> &'static str {
        match self {
            Self::General(General { riks: Some(_), .. }) => "STATIC RIKS",
            Self::General(General { dynamic: Some(_), .. }) => "DYNAMIC",
            _ if self.is_coupled() => "COUPLED TEMPERATURE-DISPLACEMENT",
            Self::General(General { heat: Some(_), .. }) => "HEAT TRANSFER",
            Self::General(General { flow: Flow::Viscous, .. }) => "VISCO",
            Self::General(_) | Self::StaticPerturbation => "STATIC",
            Self::Frequency(_) => "FREQUENCY",
            Self::Buckle(_) => "BUCKLE",
            Self::ModalDynamic { .. } => "MODAL DYNAMIC",
            Self::SteadyState { .. } => "STEADY STATE DYNAMICS",
            Self::ResponseSpectrum(..) => "RESPONSE SPECTRUM",
            Self::RandomResponse => "RANDOM RESPONSE",
            Self::MatrixGenerate => "MATRIX GENERATE",
        }
    }

    pub fn general(self) -> Option<General> {
        if let Self::General(general) = self { Some(general) } else { None }
    }

    pub fn dynamic(self) -> Option<Dynamic> {
        self.general()?.dynamic
    }

    pub fn heat(self) -> Option<HeatTransfer> {
        self.general()?.heat
    }

    pub fn is_coupled(self) -> bool {
        self.heat().is_some_and(|heat| heat.is_coupled)
    }

    /// Whether it solves for displacements.
    pub fn deforms(self) -> bool {
        self.heat().is_none_or(|heat| heat.is_coupled)
    }

    pub fn is_riks(self) -> bool {
        self.general().is_some_and(|general| general.riks.is_some())
    }

    /// Whether each of its frames is a mode.
    pub fn has_modes(self) -> bool {
        matches!(self, Self::Frequency(_) | Self::Buckle(_))
    }

    /// Whether it superposes the modes of an earlier step.
    pub fn is_modal(self) -> bool {
        matches!(self, Self::ModalDynamic { .. } | Self::SteadyState { is_direct: false, .. })
            || self.is_combined()
    }

    /// Whether its results are sizes without a sign.
    pub fn is_combined(self) -> bool {
        matches!(self, Self::ResponseSpectrum(..) | Self::RandomResponse)
    }

    /// Whether its results have a velocity and an acceleration.
    pub fn has_rates(self) -> bool {
        self.is_modal() || self.dynamic().is_some() || matches!(self, Self::SteadyState { .. })
    }

    /// Whether it feels the mass, so that a body needs no support.
    pub fn has_inertia(self) -> bool {
        self.has_rates() || matches!(self, Self::Frequency(_) | Self::MatrixGenerate)
    }

    /// Whether its frames follow each other in time.
    pub fn has_time(self) -> bool {
        matches!(self, Self::General(_) | Self::ModalDynamic { .. })
    }

    /// How far the ramps of a step have gone where it is cut short.
    pub fn ramp_at(self, cut: Cut, sudden_loads: bool) -> f64 {
        match self {
            _ if self.is_riks() => cut.load_factor,
            _ if sudden_loads => 1.0,
            _ => cut.step_time / self.period(),
        }
    }

    /// It is 1 where there is no time.
    pub fn period(self) -> f64 {
        match self {
            Self::General(general) => general.incrementation.period,
            Self::ModalDynamic { period, .. } => period,
            _ => 1.0,
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct General {
    pub incrementation: Incrementation,
    pub flow: Flow,
    pub creep_tolerance: Option<f64>,
    pub stabilisation: Option<Stabilisation>,
    pub riks: Option<Riks>,
    pub dynamic: Option<Dynamic>,
    pub heat: Option<HeatTransfer>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Dynamic {
    /// α, β and γ of Hilber, Hughes and Taylor. `None` is the backward Euler rule.
    pub parameters: Option<[f64; 3]>,
    /// The largest force that may be out of balance halfway through an increment.
    pub tolerance: Option<HalfwayTolerance>,
    /// Whether the step starts from the acceleration that balances its loads.
    pub finds_acceleration: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum HalfwayTolerance {
    Force(f64),
    /// A multiple of the time-averaged force.
    Relative(f64),
}

/// Which eigenvalues are wanted: so many, of those within the bounds.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Extraction {
    pub count: Option<usize>,
    pub lowest: Option<f64>,
    pub highest: Option<f64>,
    /// Whether a mode is scaled to a unit mass rather than a unit displacement.
    pub has_unit_mass: bool,
    /// Whether the modal steps that follow feel the damping of materials and dashpots.
    pub projects_damping: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Incrementation {
    /// In a Riks step it only scales the arc length.
    pub period: f64,
    pub first: f64,
    pub smallest: f64,
    pub largest: f64,
    pub is_fixed: bool,
}

impl Incrementation {
    pub fn fixed(increment: f64, period: f64) -> Self {
        Self { period, first: increment, smallest: increment, largest: increment, is_fixed: true }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Stabilisation {
    pub damping: Drag,
    /// The share of the internal energy that it may dissipate without a warning.
    pub largest_share: f64,
}

/// The viscous force on a unit volume at unit speed.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Drag {
    Given(f64),
    /// Enough to dissipate this share of the strain energy, if the step goes on as it starts.
    Dissipating(f64),
    /// That of the last step that had any, or else as `Dissipating`.
    Continued(f64),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Riks {
    pub largest_factor: Option<f64>,
}
