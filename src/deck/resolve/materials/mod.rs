//! Turns a material's cards into checked tables, for each element where distributions make them differ.

mod cycles;
mod elastic;
mod fitting;
mod limits;
mod plasticity;
mod rubber;
mod rubber_tests;
mod soils;
mod thermal;
mod user;
mod viscosity;

use std::collections::BTreeSet;

use corbel_kernels::element::ElementType;
use corbel_kernels::material::{Expansion, Nonlinear, Plasticity, StressState, Symmetry, Table};
use corbel_kernels::tensor::PAIRS;
use nalgebra::Vector3;

pub use limits::{check_step, require_elastic};

use super::definitions::{Definitions, Distribution, look_up};
use crate::deck::diagnostic::{Checked, Diagnostic};
use crate::deck::draft::{
    Defined, MaterialDraft, PhysicalConstants, Property, Rows as OwnedRows, UserLawDraft, Varying,
};
use crate::deck::line::Reference;
use crate::deck::source::Location;
use crate::model::{
    Behaviour, EnergyArguments, Fibres, Material, Mesh, Procedure, Regime, UserMaterial,
};

type Rows = [Defined<Vec<f64>>];

pub fn table(width: usize, rows: &Rows) -> Checked<Table> {
    let values: Vec<_> = rows.iter().map(|row| row.value.clone()).collect();
    Table::new(width, &values).map_err(|fault| {
        rows[fault.row]
            .at
            .error(fault.to_string(), "give the values, the temperature and then the fields")
    })
}

/// Fails at the first row that does not meet a condition.
pub fn require(rows: &Rows, condition: impl Fn(&[f64]) -> bool, cause: &str) -> Checked<()> {
    let faulty = rows.iter().find(|row| !condition(&row.value));
    faulty.map_or(Ok(()), |row| Err(row.at.error(cause, "check the values and their order")))
}

fn mapped(rows: &Rows, change: impl Fn(&[f64]) -> Vec<f64>) -> OwnedRows {
    rows.iter().map(|row| Defined { at: row.at, value: change(&row.value) }).collect()
}

/// What users should know of how a material was understood. Each note follows the material's name.
#[derive(Default)]
pub struct Remarks {
    pub notes: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

/// Whether elements control all three normal strains, and so feel the whole bulk modulus.
#[derive(Clone, Copy, PartialEq)]
enum Confinement {
    None,
    /// All those that do are hybrid.
    Hybrid,
    Plain(ElementType),
}

impl Confinement {
    fn of(kinds: &BTreeSet<ElementType>) -> Self {
        let confined = || kinds.iter().filter(|kind| kind.stress_state() == StressState::Triaxial);
        match confined().find(|kind| !kind.is_hybrid()) {
            Some(&kind) => Self::Plain(kind),
            None if confined().next().is_some() => Self::Hybrid,
            None => Self::None,
        }
    }
}

/// A material as one section uses it.
pub struct MaterialField<'a> {
    name: String,
    draft: &'a MaterialDraft,
    constants: PhysicalConstants,
    regime: Regime,
    /// Whether some step stores heat.
    is_transient: bool,
    /// Where the material is defined, and where it is used.
    lines: [Location; 2],
    /// Of the elasticity, the density and the expansion.
    distributions: [Option<Distribution>; 3],
}

/// Which row of each distribution an element has.
pub type Variant = [usize; 3];

fn properties(draft: &MaterialDraft) -> [Option<&Property>; 3] {
    [
        draft.elasticity.as_ref().map(|defined| &defined.value.1),
        draft.density.as_ref().map(|defined| &defined.value),
        draft.expansion.as_ref().map(|defined| &defined.value.1),
    ]
}

impl<'a> MaterialField<'a> {
    /// `None` if the material was refused before.
    pub fn new(
        instance: usize,
        name: &Reference,
        definitions: Definitions<'a>,
    ) -> Checked<Option<Self>> {
        let Defined { at, value: draft } = look_up(&definitions.draft.materials, "material", name)?;
        let regime = definitions.regime;
        if draft.faulty
            && (regime.has_heat() || draft.elasticity.is_none() || draft.has_dependent_cards())
        {
            return Ok(None);
        }
        if regime.deforms()
            && draft.elasticity.is_none()
            && draft.hyperelasticity.is_none()
            && draft.user.law.is_none()
        {
            let error = at.error(
                format!("the material {} has no *ELASTIC", name.name),
                "add it, or *HYPERELASTIC, below this line",
            );
            return Err(error.see("used at", name.at));
        }
        let mut distributions = [None, None, None];
        for (slot, property) in distributions.iter_mut().zip(properties(draft)) {
            if let Some(Property { width, values: Varying::Distributed(name) }) = property {
                *slot = Some(definitions.distribution(instance, name, *width)?);
            }
        }
        Ok(Some(Self {
            name: name.name.clone(),
            draft,
            constants: definitions.draft.physical_constants,
            regime,
            is_transient: definitions.draft.steps.iter().any(|step| {
                step.procedure.and_then(Procedure::heat).is_some_and(|heat| heat.is_transient)
            }),
            lines: [*at, name.at],
            distributions,
        }))
    }

    pub fn variant(&self, element: u32, mesh: &Mesh) -> Checked<Variant> {
        let mut variant = Variant::default();
        for (row, distribution) in variant.iter_mut().zip(&self.distributions) {
            if let Some(distribution) = distribution {
                *row = distribution.row(element, mesh)?;
            }
        }
        Ok(variant)
    }

    /// The width and the rows of each property that the material has.
    fn rows(&self, variant: Variant) -> [Option<(usize, &Rows)>; 3] {
        let properties = properties(self.draft);
        std::array::from_fn(|i| {
            let rows = match (&properties[i]?.values, &self.distributions[i]) {
                (Varying::Uniform(rows), _) => &rows[..],
                (_, distribution) => std::slice::from_ref(&distribution.as_ref()?.rows[variant[i]]),
            };
            Some((properties[i]?.width, rows))
        })
    }

    /// `None` unless it has state variables, or calls a routine.
    fn user(&self, fibres: &Fibres) -> Option<Box<UserMaterial>> {
        let user = &self.draft.user;
        let (energy, energy_form) = match user.law.as_ref().map(|law| law.value) {
            Some(UserLawDraft::Energy { routine, is_incompressible, fibres: fibre_count }) => {
                let cosine = |(a, b): (usize, usize)| {
                    Some(Vector3::from(*fibres.get(a)?).dot(&Vector3::from(*fibres.get(b)?)))
                };
                let cosines = PAIRS.map(|pair| cosine(pair).unwrap_or(0.0));
                (Some(routine), EnergyArguments { is_incompressible, fibre_count, cosines })
            }
            _ => Default::default(),
        };
        (user.needs().next().is_some() || user.states.is_some()).then(|| {
            Box::new(UserMaterial {
                name: self.name.clone(),
                properties: user.properties.clone(),
                energy,
                energy_form,
                first_routine: user.needs().next().map(|need| need.0),
                states: user.states.as_ref().map(|given| given.value.clone()).unwrap_or_default(),
                output_count: user.outputs.as_ref().map_or(0, |given| given.value),
                sets_fields: user.fields.is_some(),
                sets_expansion: user.expansion.is_some(),
                ..UserMaterial::default()
            })
        })
    }

    /// The material for elements of these kinds, whose orientation has these fibres.
    pub fn build(
        &self,
        variant: Variant,
        (kinds, fibres): (&BTreeSet<ElementType>, &Fibres),
    ) -> Checked<(Material, Remarks)> {
        let ([elastic, density, expansion], mut remarks) = (self.rows(variant), Remarks::default());
        if let Some(row) = density.and_then(|(_, rows)| rows.iter().find(|row| row.value[0] < 0.0))
        {
            let cause = format!("the mass density must not be negative, found {}", row.value[0]);
            return Err(row.at.error(cause, "correct its sign"));
        }
        let zero = self.draft.expansion.as_ref().map_or(0.0, |given| given.value.0);
        let [density, coefficients] = [density, expansion]
            .map(|given| given.map(|(width, rows)| table(width, rows)).transpose());
        let density = density?;
        let thermal = thermal::material(self, kinds, density.clone(), &mut remarks)?;
        if !self.regime.deforms() {
            return Ok((thermal, remarks));
        }
        let expansion = coefficients?.map(|coefficients| Expansion { coefficients, zero });

        let strengths = self
            .draft
            .strengths
            .as_ref()
            .map(|given| elastic::strengths(&given.value))
            .transpose()?;
        let mut material = Material {
            density,
            damping: self.draft.damping.as_ref().map(|given| given.value).unwrap_or_default(),
            strengths,
            user: self.user(fibres),
            ..thermal
        };
        if let Some(law) = &self.draft.user.law {
            material.behaviour =
                user::behaviour((self.draft, law), (kinds, fibres), expansion, &mut remarks)?;
            return Ok((material, remarks));
        }
        let rubber = rubber::constants(self.draft, &mut remarks)?;
        let rows = rubber
            .as_deref()
            .or(elastic.map(|(_, rows)| rows))
            .expect("it is elastic or hyperelastic");
        material.behaviour =
            self.behaviour(rows, expansion, Confinement::of(kinds), &mut remarks)?;
        kinds
            .iter()
            .try_for_each(|&kind| limits::check_element(self.draft, &material, kind, rows))?;
        Ok((material, remarks))
    }

    /// `rows` are the elastic or hyperelastic constants.
    fn behaviour(
        &self,
        rows: &Rows,
        expansion: Option<Expansion>,
        confinement: Confinement,
        remarks: &mut Remarks,
    ) -> Checked<Behaviour> {
        fn at<T>(given: &Option<Defined<T>>) -> Option<Location> {
            given.as_ref().map(|given| given.at)
        }
        let draft = self.draft;
        let plasticity = plasticity::build(draft, remarks)?;
        let creep = viscosity::creep(draft, self.constants, plasticity.is_some())?;
        let relaxation = viscosity::relaxation(draft, self.constants)?;

        let flow = at(&draft.surface).or(at(&draft.creep));
        let symmetry = draft.elasticity.as_ref().map_or(Symmetry::Isotropic, |given| given.value.0);
        let anisotropy = at(&draft.elasticity).filter(|_| symmetry != Symmetry::Isotropic);
        let friction =
            at(&draft.surface).filter(|_| matches!(plasticity, Some(Plasticity::Frictional(_))));
        let uneven =
            at(&draft.expansion).filter(|_| !expansion.iter().all(Expansion::is_isotropic));
        for (one, other, cause) in [
            (
                at(&draft.hyperelasticity),
                at(&draft.elasticity),
                "a material is either elastic or hyperelastic",
            ),
            (
                at(&draft.hyperelasticity),
                flow,
                "hyperelasticity with plasticity or creep is not supported",
            ),
            (
                at(&draft.hyperelasticity),
                uneven,
                "a hyperelastic material needs isotropic expansion",
            ),
            (at(&draft.prony_series), flow, "viscoelasticity does not go with plasticity or creep"),
            (at(&draft.prony_series), anisotropy, "viscoelasticity needs isotropic elasticity"),
            (friction, anisotropy, "this yield surface needs isotropic elasticity"),
        ] {
            if let (Some(one), Some(other)) = (one, other) {
                return Err(one
                    .error(cause, "change or remove one of them")
                    .see("it conflicts with", other));
            }
        }

        let law = if let Some(given) = &draft.hyperelasticity {
            Nonlinear::Hyperelastic {
                hyperelasticity: rubber::build(&given.value, rows, confinement, remarks)?,
                relaxation,
            }
        } else {
            let is_linear = flow.is_none() && relaxation.is_none();
            let is_limited = confinement == Confinement::Hybrid
                || (confinement == Confinement::None && !is_linear);
            let elasticity = elastic::build(symmetry, rows, is_limited, remarks)?;
            match relaxation {
                // Only a law that is driven point by point can ask UEXPAN.
                _ if is_linear && draft.user.expansion.is_none() => {
                    return Ok(Behaviour::Elastic { elasticity, expansion });
                }
                Some(relaxation) => Nonlinear::Viscoelastic { elasticity, relaxation },
                None => Nonlinear::Elastoplastic { elasticity, plasticity, creep },
            }
        };
        Ok(Behaviour::Nonlinear { law: Box::new(law), expansion })
    }
}
