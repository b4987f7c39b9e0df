//! Counts that describe a model, for the summary and for choosing a solver.

use std::collections::BTreeMap;

use corbel_kernels::dof::DofSet;
use corbel_kernels::element::{ElementType, Family, Space};
use corbel_kernels::shape::Cell;
use serde::{Deserialize, Serialize};

use super::{Conditions, Initial, Mesh, Procedure, Regime, Section, Step};

#[derive(Clone, Serialize, Deserialize)]
pub struct Size {
    pub nodes: u64,
    /// Degrees of freedom, prescribed ones included.
    pub unknowns: u64,
    pub elements_by_type: BTreeMap<ElementType, u64>,
    /// Corner nodes of solids, over the number that the same elements would have deep inside a body.
    /// It is 1 for a large block, 2 for a plate one element thick and 4 for a single row of bricks.
    pub thinness: f64,
    pub nearly_incompressible: bool,

    /// Every degree of freedom that some node has.
    pub dofs: DofSet,
    pub length: f64,
    pub regime: Regime,
    /// How many values each node has for its temperature and fields.
    pub field_count: usize,
    /// Whether some material's response depends on those, other than by a constant expansion.
    pub has_varying_materials: bool,
    pub has_initial_stress: bool,
    pub has_strengths: bool,
    pub has_plasticity: bool,
    pub has_creep: bool,
    /// Whether UMAT or UEL may dissipate energy.
    pub has_user_laws: bool,
    /// Whether some step adds elements.
    pub has_births: bool,
    pub is_stabilised: bool,
    pub has_riks: bool,
    /// Whether some step feels the mass, and whether one follows a motion with it in increments.
    pub has_inertia: bool,
    pub is_dynamic: bool,
    /// The most modes that a step seeks. One that has only a range counts as some dozens.
    pub modes: u64,
    /// Whether some step factorises a complex matrix.
    pub is_complex: bool,
    /// Whether some material or point mass has a viscous damping.
    pub is_damped: bool,
    /// Material points, which in beams and shells are section points.
    pub points: u64,
}

impl Size {
    pub fn of(
        mesh: &Mesh,
        sections: &[Section],
        initial: &Initial,
        (steps, conditions): (&[Step], &[Conditions]),
    ) -> Self {
        let procedures = || steps.iter().filter_map(|step| step.procedure.general());
        let plies = || sections.iter().flat_map(|section| section.material.plies());
        let mut elements_by_type = BTreeMap::new();
        let mut is_corner = vec![false; mesh.nodes.len()];
        let mut interior_corners = 0.0;
        for (&kind, nodes) in mesh.kinds.iter().zip(mesh.connectivity.iter()) {
            *elements_by_type.entry(kind).or_default() += 1;
            interior_corners += match kind.shape().cell {
                Cell::Tetrahedron => 1.0 / 6.0,
                Cell::Pyramid => 1.0 / 3.0,
                Cell::Wedge => 0.5,
                Cell::Hexahedron => 1.0,
                _ => continue,
            };
            for &node in &nodes[..kind.shape().corner_count()] {
                is_corner[node as usize] = true;
            }
        }
        Self {
            nodes: mesh.nodes.len() as u64,
            unknowns: mesh.dofs.iter().map(|set| set.len() as u64).sum(),
            elements_by_type,

            dofs: mesh.dofs.iter().fold(DofSet::EMPTY, |all, &dofs| all.union(dofs)),
            length: mesh.length,
            regime: sections.first().map(|section| section.regime).unwrap_or_default(),
            field_count: initial.fields.width,
            has_varying_materials: sections.iter().any(|section| section.material.varies()),
            has_strengths: plies().any(|ply| ply.strengths.is_some()),
            has_plasticity: plies().any(|ply| ply.is_plastic()),
            has_creep: plies().any(|ply| ply.creeps()),
            has_user_laws: sections
                .iter()
                .any(|it| it.material.has_user_law() || it.user_element().is_some()),
            is_stabilised: procedures().any(|procedure| procedure.stabilisation.is_some()),
            has_riks: procedures().any(|procedure| procedure.riks.is_some()),
            has_inertia: steps.iter().any(|step| step.procedure.has_inertia()),
            is_dynamic: procedures().any(|procedure| procedure.dynamic.is_some()),
            modes: steps
                .iter()
                .map(|step| match step.procedure {
                    Procedure::Frequency(it) | Procedure::Buckle(it) => {
                        it.count.map_or(36, |count| count as u64)
                    }
                    _ => 0,
                })
                .max()
                .unwrap_or(0),
            is_complex: steps.iter().any(|step| {
                matches!(step.procedure, Procedure::SteadyState { is_direct: true, .. })
            }),
            is_damped: sections.iter().any(|section| {
                section.material.damping.alpha != 0.0 || section.material.damping.beta != 0.0
            }),
            has_births: conditions
                .iter()
                .flat_map(|step| &step.presence)
                .any(|entry| !entry.1.is_out()),
            points: mesh.point_offsets()[mesh.kinds.len()],
            has_initial_stress: !initial.stresses.is_empty(),
            nearly_incompressible: sections
                .iter()
                .any(|section| section.material.is_nearly_incompressible()),
            thinness: is_corner.iter().filter(|&&corner| corner).count() as f64
                / f64::max(interior_corners, 1e-9),
        }
    }

    pub fn kinds(&self) -> impl Iterator<Item = ElementType> {
        self.elements_by_type.keys().copied()
    }

    /// Adds a quantity over all elements.
    pub fn sum(&self, each: impl Fn(ElementType) -> f64) -> f64 {
        self.elements_by_type.iter().map(|(&kind, &count)| each(kind) * count as f64).sum()
    }

    pub fn elements(&self) -> u64 {
        self.elements_by_type.values().sum()
    }

    /// How many translations some node has, or would have if it moved.
    pub fn dimension(&self) -> usize {
        let is_spatial = |kind: ElementType| kind.space() == Space::Spatial;
        if self.dofs.contains(3) || (!self.regime.deforms() && self.kinds().any(is_spatial)) {
            3
        } else {
            2
        }
    }

    pub fn has_rotations(&self) -> bool {
        (4..=6).any(|dof| self.dofs.contains(dof))
    }

    pub fn has_user_elements(&self) -> bool {
        self.kinds().any(|kind| kind.user().is_some())
    }

    /// Whether some unknowns are neither translations nor rotations, nor stand in their place.
    pub fn has_other_fields(&self) -> bool {
        self.has_user_elements() || self.regime.is_coupled()
    }

    /// Whether some element has a force that depends on its velocity, or may have.
    pub fn has_dashpots(&self) -> bool {
        self.kinds()
            .any(|kind| matches!(kind.family(), Family::Dashpot | Family::Joint | Family::User))
    }

    pub fn is_axisymmetric(&self) -> bool {
        self.kinds().any(|kind| kind.space() == Space::Axisymmetric)
    }

    /// The unknowns in one block of the matrix. Every element's own come in whole blocks.
    pub fn block_size(&self) -> usize {
        let is_whole = |dofs: DofSet, size: usize| dofs.in_whole_blocks(size as u8) == dofs;
        let fits = |&size: &usize| {
            !self.regime.has_heat() && self.kinds().all(|kind| is_whole(kind.dofs(), size))
        };
        [self.dimension(), 1].into_iter().find(fits).unwrap_or(1)
    }
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let types: Vec<_> = self.kinds().map(ElementType::name).collect();
        write!(
            f,
            "{} nodes, {} elements ({}), {} unknowns",
            self.nodes,
            self.elements(),
            types.join(", "),
            self.unknowns
        )
    }
}
