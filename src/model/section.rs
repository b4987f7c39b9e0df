//! Sections and their materials.

use corbel_kernels::dof::{DofSet, TEMPERATURE};
use corbel_kernels::element::{ElementType, Physics, SectionProperties, Vector};
use corbel_kernels::heat::{Levels, ThermalProperties};
use corbel_kernels::material::{
    self, Discrete, Elasticity, Expansion, Hyperelasticity, LinearElastic, Nonlinear, StressState,
    Symmetry, Table, Unstable,
};
use corbel_kernels::tensor::Moduli;
use serde::{Deserialize, Serialize};

use super::vibration::Damping;
use super::{
    HybridForm, NodalFields, Regime, Spread, UserElement, UserHeat, UserMaterial, UserSection,
};

/// The bulk modulus, in initial shear moduli, that stands in for an incompressible material in hybrid elements.
pub const LARGEST_BULK_MODULUS: f64 = 5e6;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Section {
    pub material: Material,
    pub properties: SectionProperties,
    /// What *NONSTRUCTURAL MASS adds to the density.
    pub added_density: f64,
    pub user: Option<Box<UserSection>>,
    pub regime: Regime,
    /// At how many points in each ply a shell's temperature is given, if not by a gradient.
    pub temperature_points: Option<usize>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Material {
    pub behaviour: Behaviour,
    /// Mass per volume; per area in a surface element, and the whole mass in a point mass.
    pub density: Option<Table>,
    pub damping: Damping,
    /// The limits of a lamina, for output.
    pub strengths: Option<Table>,
    pub user: Option<Box<UserMaterial>>,
    /// Only where its elements conduct.
    pub thermal: Option<Box<ThermalProperties>>,
    pub user_heat: Option<Box<UserHeat>>,
    /// The share of what it dissipates that heats it.
    pub heat_fraction: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Behaviour {
    Elastic {
        elasticity: Elasticity,
        expansion: Option<Expansion>,
    },
    Discrete(Box<Coefficients>),
    /// The material of each ply.
    Layered(Vec<Material>),
    Nonlinear {
        law: Box<Nonlinear>,
        expansion: Option<Expansion>,
    },
    /// UMAT gives it.
    User {
        is_symmetric: bool,
        hybrid: HybridForm,
        expansion: Option<Expansion>,
    },
}

/// The springs and dashpots in each of six directions.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Coefficients {
    pub stiffness: [Option<material::Characteristic>; 6],
    pub damping: [Option<material::Characteristic>; 6],
}

impl Default for Behaviour {
    /// Resists nothing.
    fn default() -> Self {
        Self::Discrete(Box::default())
    }
}

impl Material {
    /// The material of each ply, or else this one alone.
    pub fn plies(&self) -> &[Self] {
        if let Behaviour::Layered(plies) = &self.behaviour {
            plies
        } else {
            std::slice::from_ref(self)
        }
    }

    pub fn thermal_plies(&self) -> impl Iterator<Item = &ThermalProperties> {
        self.plies().iter().filter_map(|ply| ply.thermal.as_deref())
    }

    /// The plies, to change.
    pub fn plies_mut(&mut self) -> &mut [Self] {
        match self.behaviour {
            Behaviour::Layered(ref mut plies) => plies,
            _ => std::slice::from_mut(self),
        }
    }

    /// The built-in law of a ply, for elements in the given stress state. `None` if UMAT is its law.
    pub fn law(&self, state: StressState) -> Result<Option<Box<dyn material::Material>>, Unstable> {
        Ok(Some(match &self.behaviour {
            Behaviour::Elastic { elasticity, expansion } => {
                Box::new(LinearElastic::new(elasticity, expansion.as_ref(), state)?)
            }
            Behaviour::Discrete(all) => {
                Box::new(Discrete::new(all.stiffness.clone(), all.damping.clone()))
            }
            Behaviour::Nonlinear { law, expansion } => law.law(expansion.as_ref(), state)?,
            Behaviour::User { .. } => return Ok(None),
            Behaviour::Layered(_) => unreachable!("a ply has no plies"),
        }))
    }

    /// Whether only user code knows the stiffness of a ply.
    pub fn is_given(&self) -> bool {
        matches!(self.behaviour, Behaviour::User { .. })
            || self.user.as_ref().is_some_and(|user| user.energy.is_some())
    }

    /// Of a ply, with the temperature and the fields at zero. They are zero if they are unstable there, or not known.
    pub fn initial_moduli(&self, state: StressState) -> Moduli {
        if self.is_given() {
            return self.user.as_ref().and_then(|user| user.moduli).unwrap_or_default();
        }
        self.law(state)
            .ok()
            .flatten()
            .and_then(|law| law.initial_moduli(&[]).ok())
            .unwrap_or_default()
    }

    /// G₁₃ and G₂₃ of the unloaded material. One that is not given is zero.
    pub fn transverse_shear_moduli(&self) -> [f64; 2] {
        match self.elasticity() {
            Some(elasticity) if elasticity.symmetry != Symmetry::Isotropic => {
                elasticity.transverse_shear_moduli()
            }
            _ => [self.initial_moduli(StressState::PlaneStress).0[3].0[3]; 2],
        }
    }

    /// Of a material that has no plies.
    pub fn elasticity(&self) -> Option<&Elasticity> {
        match &self.behaviour {
            Behaviour::Elastic { elasticity, .. } => Some(elasticity),
            Behaviour::Nonlinear { law, .. } => law.elasticity(),
            Behaviour::Discrete(_) | Behaviour::User { .. } | Behaviour::Layered(_) => None,
        }
    }

    /// Of a material that has no plies.
    pub fn expansion(&self) -> Option<&Expansion> {
        match &self.behaviour {
            Behaviour::Elastic { expansion, .. }
            | Behaviour::Nonlinear { expansion, .. }
            | Behaviour::User { expansion, .. } => expansion.as_ref(),
            Behaviour::Discrete(_) | Behaviour::Layered(_) => None,
        }
    }

    /// The law of each ply that is not linear elastic.
    fn nonlinear(&self) -> impl Iterator<Item = &Nonlinear> {
        self.plies().iter().filter_map(|ply| match &ply.behaviour {
            Behaviour::Nonlinear { law, .. } => Some(&**law),
            _ => None,
        })
    }

    /// Whether every ply is linear elastic, or it is a spring or a dashpot.
    pub fn is_elastic(&self) -> bool {
        let is_tabulated = |law: &_| matches!(law, Some(material::Characteristic::Tabulated(_)));
        match &self.behaviour {
            Behaviour::Discrete(all) => !all.stiffness.iter().chain(&all.damping).any(is_tabulated),
            _ => self.nonlinear().next().is_none() && !self.has_user_code(),
        }
    }

    /// What the routines that are called at the points of a ply are told of it.
    pub fn for_user_code(&self) -> Option<&UserMaterial> {
        self.user.as_deref().or(self.user_heat.as_ref().map(|user| &user.material))
    }

    pub fn has_user_heat(&self) -> bool {
        self.plies().iter().any(|ply| ply.user_heat.is_some())
    }

    pub fn has_user_code(&self) -> bool {
        self.plies().iter().any(|ply| ply.user.is_some())
    }

    /// Whether UMAT is the law of a ply, which may then dissipate in any way.
    pub fn has_user_law(&self) -> bool {
        self.plies().iter().any(|ply| matches!(ply.behaviour, Behaviour::User { .. }))
    }

    pub fn is_plastic(&self) -> bool {
        self.nonlinear().any(|law| law.plasticity().is_some())
    }

    pub fn relaxes(&self) -> bool {
        self.nonlinear().any(|law| law.relaxation().is_some())
    }

    /// Whether a ply creeps or is viscoelastic.
    pub fn creeps(&self) -> bool {
        self.nonlinear().any(|law| law.creep().is_some() || law.relaxation().is_some())
    }

    /// Whether its yield stress depends on the strain rate.
    pub fn depends_on_rate(&self) -> bool {
        self.nonlinear()
            .filter_map(Nonlinear::plasticity)
            .any(|law| law.yield_stress().depends_on_rate())
    }

    pub fn is_hyperelastic(&self) -> bool {
        self.nonlinear()
            .any(|law| matches!(law, Nonlinear::Hyperelastic { .. } | Nonlinear::Given(_)))
    }

    pub fn is_isotropic(&self) -> bool {
        self.nonlinear().all(Nonlinear::is_isotropic)
            && self.plies().iter().all(|ply| {
                ply.elasticity().is_none_or(|law| law.symmetry == Symmetry::Isotropic)
                    && ply.expansion().is_none_or(Expansion::is_isotropic)
            })
    }

    pub fn expands(&self) -> bool {
        self.plies().iter().any(|ply| ply.expansion().is_some())
    }

    pub fn stop_expanding(&mut self) {
        self.user.iter_mut().for_each(|user| user.sets_expansion = false);
        match &mut self.behaviour {
            Behaviour::Elastic { expansion, .. }
            | Behaviour::Nonlinear { expansion, .. }
            | Behaviour::User { expansion, .. } => *expansion = None,
            Behaviour::Layered(plies) => plies.iter_mut().for_each(Self::stop_expanding),
            Behaviour::Discrete(_) => {}
        }
    }

    /// Whether the unloaded material has a Poisson's ratio above 0.495.
    pub fn is_nearly_incompressible(&self) -> bool {
        self.is_stiffer_in_bulk(0.01)
    }

    pub fn is_incompressible(&self) -> bool {
        self.is_stiffer_in_bulk(1e-6)
    }

    /// Whether its shear modulus is below this share of its bulk modulus.
    fn is_stiffer_in_bulk(&self, share: f64) -> bool {
        if let Behaviour::Nonlinear { law, .. } = &self.behaviour
            && let Nonlinear::Hyperelastic {
                hyperelasticity: Hyperelasticity { potential, constants },
                ..
            } = &**law
        {
            // D₁ is 2 / K.
            return constants.rows().any(|row| {
                row[potential.first_compliance()] * potential.initial_shear_modulus(row)
                    < 2.0 * share
            });
        }
        if matches!(
            self.behaviour,
            Behaviour::User { hybrid: HybridForm::Total | HybridForm::Incompressible, .. }
        ) || self
            .nonlinear()
            .any(|law| matches!(law, Nonlinear::Given(energy) if energy.is_incompressible))
        {
            return true;
        }
        self.elasticity().is_some_and(|elasticity| {
            elasticity.symmetry == Symmetry::Isotropic
                && elasticity.constants.rows().any(|constants| constants[1] > 0.5 - 0.5 * share)
        })
    }

    /// Whether its response depends on temperature or fields other than by a constant expansion.
    pub fn varies(&self) -> bool {
        if self.expansion().is_some_and(|law| !law.coefficients.is_constant()) {
            return true;
        }
        match &self.behaviour {
            Behaviour::Elastic { elasticity, .. } => !elasticity.constants.is_constant(),
            Behaviour::Nonlinear { law, .. } => law.varies(),
            Behaviour::User { .. } => false,
            Behaviour::Layered(plies) => plies.iter().any(Self::varies),
            Behaviour::Discrete(all) => all
                .stiffness
                .iter()
                .chain(&all.damping)
                .flatten()
                .any(material::Characteristic::varies),
        }
    }
}

impl Section {
    /// The temperatures across it, if elements of this kind conduct. Only a shell that is made for heat has more than one.
    pub fn levels(&self, kind: ElementType) -> Option<Levels> {
        let layout = &self.properties.layout;
        self.regime.conducts(kind).then(|| {
            Levels::new(layout, kind.physics() != Physics::Stress && layout.point_count() > 1)
        })
    }

    /// Those of each node of its elements.
    pub fn temperatures(&self, kind: ElementType) -> DofSet {
        self.levels(kind).map_or(DofSet::EMPTY, |levels| {
            DofSet::range(TEMPERATURE, TEMPERATURE + levels.count as u8 - 1)
        })
    }

    pub fn user_element(&self) -> Option<&UserElement> {
        self.user.as_ref()?.element.as_ref()
    }

    /// The most state variables that one of its points has.
    pub fn state_count(&self) -> usize {
        let plies = self.material.plies().iter().filter_map(Material::for_user_code);
        let counts = plies
            .map(|user| user.states.len())
            .chain(self.user_element().map(|user| user.variable_count));
        counts.max().unwrap_or(0)
    }

    pub fn has_density(&self) -> bool {
        self.material.density.is_some() || self.added_density != 0.0
    }

    /// Mass follows the temperature and fields that an element starts with.
    pub fn density(&self, nodes: &[u32], initial: &NodalFields) -> f64 {
        let Some(table) = &self.material.density else { return self.added_density };
        let mean = |variable: usize| {
            nodes.iter().map(|&node| initial.at(node)[variable]).sum::<f64>() / nodes.len() as f64
        };
        let mut density = [0.0];
        table.at(&(0..initial.width).map(mean).collect::<Vec<_>>(), &mut density);
        density[0] + self.added_density
    }

    /// Replaces the contents of `forces` with the nodal forces of a load on one element, if the deck gives it.
    pub fn equivalent_forces(
        &self,
        spread: &Spread,
        (kind, nodes, coordinates): (ElementType, &[u32], &[Vector]),
        initial: &NodalFields,
        forces: &mut Vec<f64>,
    ) {
        forces.resize(kind.node_count() * kind.dofs().len(), 0.0);
        match spread.load.on_element(|| self.density(nodes, initial)) {
            Some(load) => {
                kind.kernel().equivalent_forces(&self.properties, coordinates, &load, forces)
            }
            None => forces.fill(0.0),
        }
        forces.iter_mut().for_each(|force| *force *= spread.scale);
    }
}
