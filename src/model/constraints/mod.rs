//! Constraints, as linear relations between degrees of freedom in their nodes' own axes.
//!
//! The files here turn geometry into [`Equation`]s, and equations into a [`ConstraintMap`], which gives
//! each dependent degree of freedom in terms of independent ones. They know nothing of deck syntax.

pub mod crosspoints;
pub mod elimination;
pub mod embedding;
pub mod finite;
mod mortar;
mod patch;
pub mod relation;
mod search;
pub mod shell_to_solid;
pub mod tie;

use std::collections::BTreeMap;

use corbel_kernels::element::{Axes, Vector};
use corbel_partition::Lists;
use serde::{Deserialize, Serialize};

use finite::{Form, Relation};
pub use patch::Patch;
pub use search::Side;

/// One degree of freedom of one node.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Dof {
    pub node: u32,
    pub dof: u8,
}

impl Dof {
    /// The same degree of freedom, of a node that is numbered otherwise.
    pub fn of(self, node: u32) -> Self {
        Self { node, ..self }
    }

    pub fn is_temperature(self) -> bool {
        self.dof >= corbel_kernels::dof::TEMPERATURE
    }
}

/// A degree of freedom and its coefficient.
pub type Term = (Dof, f64);

/// The axes of the nodes that have their own.
pub type NodeAxes = BTreeMap<u32, Axes>;

/// The terms sum to zero.
#[derive(Clone)]
pub struct Equation {
    pub terms: Vec<Term>,
    /// How many of the first terms may be the dependent one.
    pub candidates: usize,
    pub kind: Kind,
    /// Which of the deck's constraints it comes from.
    pub source: u32,
    pub form: Form,
}

impl Equation {
    /// Whether it relates its dependent to anything, and so does not just hold it still.
    pub fn has_others(&self) -> bool {
        self.terms.len() > self.candidates
    }

    pub fn taking(self, form: Form) -> Self {
        Self { form, ..self }
    }
}

/// What becomes of an equation whose dependent term is wanted by another equation, or by a support.
#[derive(Clone)]
pub enum Kind {
    /// The deck chose the dependent term, so that is an error.
    Stated,
    /// A support passes to the terms that the node follows.
    Following,
    /// The dependent term is a mean of the others, so any of them can take its place.
    Mean,
    /// Its neighbours take it over, or else the other mesh does.
    Interface(Interface),
}

/// How a node meets the mesh that it follows.
#[derive(Clone)]
pub struct Interface {
    /// The terms that interpolate the other mesh where the node lies.
    pub point: Vec<Term>,
    /// The node's share of a tied surface and the nodes of its faces, if it follows a mean over those.
    pub area: f64,
    pub neighbours: Vec<u32>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ConstraintMap {
    pub dependents: Vec<Dof>,
    /// For each dependent, the sum that gives it. A term that names a dependent stands for the value
    /// that a support prescribes there.
    pub sums: Lists<Term>,
    /// Sums that must vanish, and are too wide to eliminate without filling the matrix.
    pub wide: Lists<Term>,
    /// A few terms of those, which hold still whatever only the wide sums support.
    pub anchors: Vec<Dof>,
    /// Where large rotations change the sums: what gave them, in the order of elimination, and then the wide ones.
    pub relations: Vec<Relation>,
}

/// What a `control` node does to one node of one element, as the element sees it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Offset {
    pub element: u32,
    /// The node's place in the element.
    pub place: u8,
    pub control: u32,
    pub effect: Effect,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Effect {
    /// The node is moved by this direction times the control's first degree of freedom.
    Bolt(Vector),
    /// It has the control's rotation.
    Hinge,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Constraints {
    /// Steps share a map unless their supports fall differently on dependent degrees of freedom.
    pub maps: Vec<ConstraintMap>,
    /// In the order of their elements.
    pub offsets: Vec<Offset>,
    /// Whether some piece of the model may be able to swing or slide. In a whole model that counts only
    /// what the constraints allow, and in a part the mesh too.
    pub may_hinge: bool,
}

/// Adds up the terms of each key, and drops those that cancel to round-off.
pub fn combined<K: Ord + Copy>(mut terms: Vec<(K, f64)>) -> Vec<(K, f64)> {
    terms.sort_by_key(|term| term.0);
    let sum = |run: &[(K, f64)]| {
        let (sum, size) =
            run.iter().fold((0.0, 0.0), |(sum, size), term| (sum + term.1, size + term.1.abs()));
        // One that overflows is kept, for the solver to report.
        (f64::abs(sum) > 1e-12 * size || !f64::is_finite(size)).then_some((run[0].0, sum))
    };
    terms.chunk_by(|a, b| a.0 == b.0).filter_map(sum).collect()
}
