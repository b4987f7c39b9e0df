//! The checked model: a mesh in the deck's order, and what is to be done with it.
//!
//! Only the rank that read the deck holds a [`Model`], and only until it has handed out the parts.

pub mod amplitude;
pub mod cavity;
mod conditions;
pub mod connected;
pub mod constraints;
mod controls;
pub mod estimate;
mod fields;
pub mod free_motion;
mod heat;
mod hinges;
mod mesh;
pub mod orientation;
mod request;
mod restart;
pub mod resultants;
mod rigid_motion;
mod section;
mod size;
mod step;
mod sweep;
mod user;
pub mod variable;
pub mod vibration;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use amplitude::{Amplitude, Curve, Instant};
pub use conditions::{
    Conditions, Course, DistributedLoad, Loads, NodalValue, Prescribed, Presence, Spread, Support,
};
pub use constraints::{Constraints, Dof};
pub use controls::{Controls, LineSearch, Tolerances};
pub use fields::{NodalFields, Profile, Sampling};
pub use heat::{
    Exchange, HeatTransfer, Regime, StoredTemperatures, Surroundings, Transfer, UserHeat,
};
pub use mesh::{Labels, Mesh, Role, Sense, Sets, qualified, section_offsets};
pub use orientation::Orientation;
pub use request::*;
pub use restart::{Cut, Difference, Fingerprint, RestartRequest};
pub use rigid_motion::RigidMotion;
pub use section::{Behaviour, Coefficients, LARGEST_BULK_MODULUS, Material, Section};
pub use size::Size;
pub use step::*;
pub use sweep::{Band, Interval, Sweep};
pub use user::{
    EnergyArguments, Fibres, HybridForm, Lamination, Sensor, UserCurve, UserElement, UserMaterial,
    UserPlan, UserSection,
};
use variable::Variable;

pub struct Model {
    pub mesh: Mesh,
    pub sections: Sections,
    pub constraints: Constraints,
    pub initial: Initial,
    /// The connected body that each node belongs to.
    pub body_of: Vec<u32>,
    /// What acts in each step.
    pub conditions: Vec<Conditions>,
    pub analysis: Analysis,
}

impl Model {
    /// False if it is certainly stiff apart from the rigid motions of its bodies.
    pub fn may_have_mechanisms(&self) -> bool {
        self.constraints.may_hinge
            || self.analysis.size.has_user_elements()
            || (self.analysis.size.regime.deforms() && hinges::may_have_mechanisms(&self.mesh))
    }
}

/// The section and the material axes of each element.
#[derive(Default)]
pub struct Sections {
    pub all: Vec<Section>,
    /// Each element's place in `all`.
    pub section_of: Vec<u32>,
    pub orientations: Vec<Orientation>,
    /// Each element's place in `orientations`, or past the end if it has the global axes.
    pub orientation_of: Vec<u32>,
}

impl Sections {
    /// `None` only in a deck with errors.
    pub fn of(&self, element: u32) -> Option<&Section> {
        self.all.get(self.section_of[element as usize] as usize)
    }

    /// Gives each element a copy of its section with its change made. Those that agree in both share one.
    pub fn vary<C: Copy + Ord>(
        &mut self,
        changes: impl IntoIterator<Item = (u32, C)>,
        apply: impl Fn(&mut Section, C),
    ) {
        let mut copies = BTreeMap::new();
        for (element, change) in changes {
            let place = &mut self.section_of[element as usize];
            if (*place as usize) < self.all.len() {
                *place = *copies.entry((*place, change)).or_insert_with(|| {
                    let mut copy = self.all[*place as usize].clone();
                    apply(&mut copy, change);
                    self.all.push(copy);
                    self.all.len() as u32 - 1
                });
            }
        }
    }

    pub fn orientation(&self, element: u32) -> Option<&Orientation> {
        self.orientations.get(self.orientation_of[element as usize] as usize)
    }
}

/// The state before the first step.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Initial {
    pub fields: NodalFields,
    /// For each element that has one, the stress at each point in the material axes.
    pub stresses: BTreeMap<u32, Vec<[f64; 6]>>,
    /// The same for the first state variables, which all its points share.
    pub states: BTreeMap<u32, Vec<f64>>,
    /// For each node that has one, in the global axes.
    pub velocities: BTreeMap<u32, [f64; 6]>,
}

/// The part of a model that does not grow with the mesh. Every rank has a copy.
#[derive(Clone, Serialize, Deserialize)]
pub struct Analysis {
    pub title: String,
    pub assembly: Option<String>,
    /// As [`Mesh::instances`].
    pub instances: Vec<String>,
    pub amplitudes: Vec<Amplitude>,
    pub steps: Vec<Step>,
    pub size: Size,
    /// What users should know of how their model is treated, for the message file.
    pub notes: Vec<String>,
    /// What each step asks of checkpoints.
    pub restarts: Vec<Option<RestartRequest>>,
    pub fingerprint: Fingerprint,
    pub user: UserPlan,
    pub surroundings: Surroundings,
}

impl Analysis {
    /// The place of the last general step before the one at `index`.
    pub fn general_step_before(&self, index: usize) -> Option<usize> {
        self.steps[..index].iter().rposition(|step| !step.perturbation)
    }

    /// The place of the step whose modes the one at `index` superposes.
    pub fn frequency_step_before(&self, index: usize) -> Option<usize> {
        self.steps[..index]
            .iter()
            .rposition(|step| matches!(step.procedure, Procedure::Frequency(_)))
    }

    /// False for a variable of some behaviour that the job does not have.
    pub fn has(&self, variable: Variable) -> bool {
        use Variable::*;

        match variable {
            StateVariables => !self.user.state_names.is_empty(),
            NodeTemperature | PointTemperature | PointPosition | PointVolume | ElementVolume => {
                true
            }
            _ if variable.is_thermal() => self.size.regime.has_heat(),
            _ if !self.size.regime.deforms() => false,
            PlasticStrain | EquivalentPlasticStrain | BackStress => self.size.has_plasticity,
            PlasticDensity | ElementPlasticEnergy | PlasticEnergy => {
                self.size.has_plasticity || self.size.has_user_laws
            }
            CreepStrain | EquivalentCreepStrain => self.size.has_creep,
            CreepDensity | ElementCreepEnergy | CreepEnergy => {
                self.size.has_creep || self.size.has_user_laws
            }
            StabilisingEnergy => self.size.is_stabilised,
            LoadFactor => self.size.has_riks,
            KineticEnergy | ElementKineticEnergy => self.size.has_inertia,
            UserOutput => self.user.output_count > 0,
            PointFields => self.user.field_count > 0,
            _ => true,
        }
    }
}
