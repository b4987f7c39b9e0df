//! What a part, an instance or the top level attaches to its mesh: sections, local axes and constraints.

use std::collections::BTreeMap;

use corbel_kernels::dof::DofSet;
use corbel_kernels::element::Family;

use super::{BeamDraft, Defined, ReleaseDraft, Rows, ShellDraft};
use crate::deck::line::Reference;
use crate::deck::source::Location;
use crate::model::Orientation;
use crate::model::orientation::Form;

#[derive(Clone, Default)]
pub struct Features {
    pub sections: Vec<SectionDraft>,
    pub masses: Vec<super::AddedMassDraft>,
    pub orientations: BTreeMap<String, Defined<OrientationDraft>>,
    pub distributions: BTreeMap<String, Defined<Vec<DistributionLine>>>,
    /// Node sets and their axes.
    pub transforms: Vec<(Reference, Orientation)>,
    pub constraints: Vec<Defined<ConstraintDraft>>,
    pub releases: Vec<ReleaseDraft>,
}

impl Features {
    /// About as many nodes as would take the same memory.
    pub fn size(&self) -> usize {
        let lines = self.distributions.values().map(|lines| lines.value.len());
        let terms = self.constraints.iter().map(|constraint| match &constraint.value {
            ConstraintDraft::Equation(terms) => terms.len(),
            ConstraintDraft::Plane(nodes) => nodes.len(),
            ConstraintDraft::Embedded(embedded) => embedded.members.len(),
            _ => 1,
        });
        let sections = self.sections.iter().map(|section| match &section.content {
            SectionContent::Shell(shell) => 5 + 5 * shell.plies.len(),
            SectionContent::Beam(_) => 10,
            _ => 1,
        });
        let cards = sections.sum::<usize>()
            + self.releases.len()
            + self.orientations.len()
            + self.transforms.len();
        10 * (cards + lines.chain(terms).sum::<usize>())
    }

    /// The element sets that are given a section.
    pub fn sectioned_sets(&self) -> impl Iterator<Item = &Reference> {
        self.sections.iter().map(|section| &section.elements)
    }
}

#[derive(Clone)]
pub struct SectionDraft {
    pub elements: Reference,
    pub orientation: Option<Reference>,
    pub content: SectionContent,
    /// It replaces that of the material.
    pub damping: Option<crate::model::vibration::Damping>,
}

#[derive(Clone)]
pub enum SectionContent {
    Solid(SolidDraft),
    Shell(Box<ShellDraft>),
    Beam(Box<BeamDraft>),
    /// A spring, a dashpot or a joint.
    Discrete(Family, Vec<CoefficientDraft>),
    /// A point mass, or the mass per area of surface elements.
    Mass(Family, Option<f64>),
    RotaryInertia([f64; 6]),
    /// The lines of a user element's properties.
    User(Vec<Vec<f64>>),
    /// Its card was refused.
    Faulty,
}

#[derive(Clone)]
pub struct SolidDraft {
    pub material: Reference,
    pub controls: Option<Reference>,
    pub cross_section: Option<f64>,
    pub hourglass_modulus: Option<f64>,
}

/// One *SPRING or *DASHPOT card.
#[derive(Clone)]
pub struct CoefficientDraft {
    pub at: Location,
    pub is_damping: bool,
    /// Whether its rows start with a force and a motion, and not with a coefficient.
    pub is_nonlinear: bool,
    /// None, one, or one for each node.
    pub dofs: Vec<u8>,
    pub rows: Rows,
}

/// A value that is given once, or for each element by a distribution.
#[derive(Clone)]
pub enum Varying<T> {
    Uniform(T),
    Distributed(Reference),
}

#[derive(Clone)]
pub struct OrientationDraft {
    pub form: Form,
    pub points: Points,
    /// The local axis of a further rotation, counted from 0, and its angle in degrees.
    pub turn: (usize, Varying<f64>),
    /// Whether the deck names that axis, which in a shell stands for the normal.
    pub names_axis: bool,
    pub fibres: crate::model::Fibres,
    /// Whether ORIENT gives it, so that the rest means nothing.
    pub is_user: bool,
}

/// The points a, b and c of an orientation.
#[derive(Clone)]
pub enum Points {
    Coordinates(Varying<[f64; 9]>),
    Nodes(Vec<Reference>),
    /// Places in each element, counted from 0.
    ElementNodes([usize; 3]),
}

/// Only the use of a distribution says how long its rows are, and so what a line's first field is.
#[derive(Clone)]
pub struct DistributionLine {
    pub first: Reference,
    pub rest: Vec<f64>,
}

#[derive(Clone)]
pub enum ConstraintDraft {
    /// Nodes, a degree of freedom and a coefficient for each term.
    Equation(Vec<(Reference, u8, f64)>),
    Mpc(Mpc, [Reference; 2]),
    /// Nodes that stay in one plane.
    Plane(Vec<Reference>),
    Tie(TieDraft),
    /// The edge of a shell, the face of a solid, and the tolerance.
    ShellToSolid([Reference; 2], Option<f64>),
    Coupling(CouplingDraft),
    RigidBody(RigidBodyDraft),
    Embedded(EmbeddedDraft),
    PreTension(PreTensionDraft),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mpc {
    Beam,
    Tie,
    Pin,
    Link,
}

#[derive(Clone)]
pub struct TieDraft {
    pub secondary: Reference,
    pub main: Reference,
    pub tolerance: Option<f64>,
    pub tied_nodes: Option<Reference>,
    pub adjusts: bool,
    pub is_averaged: bool,
    pub ties_rotations: bool,
    /// The other degrees of freedom that it leaves alone.
    pub untied: DofSet,
    pub has_thickness: bool,
}

#[derive(Clone)]
pub struct CouplingDraft {
    pub reference: Reference,
    pub coupled: Coupled,
    pub orientation: Option<Reference>,
    /// `None` until *KINEMATIC or *DISTRIBUTING has followed.
    pub kind: Option<CouplingKind>,
    pub dofs: DofSet,
}

#[derive(Clone)]
pub enum Coupled {
    Surface { name: Reference, radius: Option<f64> },
    Nodes(Reference),
}

#[derive(Clone, Copy)]
pub enum CouplingKind {
    Kinematic,
    /// The weight at each share of the distance to the furthest node.
    Distributing(fn(f64) -> f64),
}

#[derive(Clone)]
pub struct RigidBodyDraft {
    pub reference: Reference,
    /// The node whose translations stand for the rotations, in CalculiX's form.
    pub rotation: Option<Reference>,
    pub elements: Option<Reference>,
    pub pinned: Option<Reference>,
    pub tied: Option<Reference>,
    pub is_isothermal: bool,
}

#[derive(Clone)]
pub struct EmbeddedDraft {
    pub hosts: Option<Reference>,
    pub members: Vec<Reference>,
    pub members_are_nodes: bool,
    /// As a share of the hosts' size, and as a length.
    pub tolerances: [Option<f64>; 2],
    pub may_stick_out: bool,
}

#[derive(Clone)]
pub struct PreTensionDraft {
    pub control: Reference,
    /// A surface, or else an element.
    pub section: Reference,
    pub is_surface: bool,
    pub normal: [f64; 3],
    /// Whether the normal is to turn with the bolt.
    pub follows: bool,
}
