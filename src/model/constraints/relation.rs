//! How one node's translation or rotation follows other nodes, as vectors in the global axes.

use corbel_kernels::dof::DofSet;
use corbel_kernels::element::Axes;
use nalgebra::{Matrix3, Vector3};

use serde::{Deserialize, Serialize};

use super::finite::Form;
use super::{Dof, Equation, Kind, Term, combined};
use crate::model::Mesh;

/// A component below this share of its vector is the round-off of a rotation.
const ROUND_OFF: f64 = 1e-13;

/// Three degrees of freedom of a node that make a vector, or three of its other fields.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Triple {
    pub node: u32,
    pub first: u8,
}

pub fn translation(node: u32) -> Triple {
    Triple { node, first: 1 }
}

pub fn rotation(node: u32) -> Triple {
    Triple { node, first: 4 }
}

/// Those of a node's degrees of freedom from 7 on, such as its temperatures.
pub fn other_fields(node: u32, mesh: &Mesh) -> Vec<Triple> {
    let others = mesh.dofs[node as usize].iter().filter(|&dof| dof > 6);
    let mut triples: Vec<_> = others.map(|dof| Triple::of(Dof { node, dof })).collect();
    triples.dedup();
    triples
}

/// A vector that is the sum of each matrix times its triple.
pub type Motion = Vec<(Triple, Matrix3<f64>)>;

impl Triple {
    pub fn of(Dof { node, dof }: Dof) -> Self {
        Self { node, first: (dof - 1) / 3 * 3 + 1 }
    }

    pub fn dofs(self) -> impl Iterator<Item = Dof> {
        (self.first..self.first + 3).map(move |dof| Dof { node: self.node, dof })
    }

    /// A node's own axes do not mix its other fields.
    pub fn axes(self, mesh: &Mesh) -> Axes {
        if self.first > 6 { Axes::identity() } else { mesh.axes_at(self.node) }
    }

    /// The component along `direction`, in the degrees of freedom that the node has.
    pub fn along(self, direction: Vector3<f64>, mesh: &Mesh) -> impl Iterator<Item = Term> {
        let local = self.axes(mesh).tr_mul(&direction);
        let dofs = mesh.dofs[self.node as usize];
        (0..3).map(move |i| (Dof { node: self.node, dof: self.first + i as u8 }, local[i])).filter(
            move |&(Dof { dof, .. }, value)| {
                dofs.contains(dof) && value.abs() > ROUND_OFF * local.amax()
            },
        )
    }

    /// The degrees of freedom, in the global axes, that a motion along `direction` takes.
    pub fn spanning(self, direction: Vector3<f64>) -> DofSet {
        (0..3)
            .filter(|&i| direction[usize::from(i)].abs() > ROUND_OFF)
            .map(|i| self.first + i)
            .collect()
    }

    /// The directions of the degrees of freedom that the node has.
    pub fn directions(self, mesh: &Mesh) -> impl Iterator<Item = Vector3<f64>> + use<> {
        let (axes, dofs) = (self.axes(mesh), mesh.dofs[self.node as usize]);
        (0..3)
            .filter(move |&i| dofs.contains(self.first + i as u8))
            .map(move |i| axes.column(i).into())
    }

    /// Makes this follow `motion` along `direction`. `None` if the node cannot move that way.
    pub fn follows(
        self,
        motion: &Motion,
        direction: Vector3<f64>,
        (kind, source): (Kind, u32),
        mesh: &Mesh,
    ) -> Option<Equation> {
        let mut terms: Vec<Term> = self.along(direction, mesh).collect();
        let candidates = terms.len();
        terms.extend(component(motion, -direction, mesh));
        (candidates > 0).then_some(Equation { terms, candidates, kind, source, form: Form::Linear })
    }
}

/// The component of a motion along `direction`.
pub fn component(motion: &Motion, direction: Vector3<f64>, mesh: &Mesh) -> Vec<Term> {
    let terms = motion.iter().flat_map(|(triple, matrix)| {
        let least = ROUND_OFF * matrix.amax();
        triple.along(matrix.tr_mul(&direction), mesh).filter(move |term| term.1.abs() > least)
    });
    combined(terms.collect())
}

pub fn same_as(triple: Triple) -> Motion {
    vec![(triple, Matrix3::identity())]
}

/// u + θ × arm, at a node that is carried by the node `reference` and the rotation `turn`.
pub fn carried(node: u32, reference: u32, turn: Triple, mesh: &Mesh) -> Motion {
    let arm = mesh.position(node) - mesh.position(reference);
    vec![(translation(reference), Matrix3::identity()), (turn, -arm.cross_matrix())]
}

/// The rigid motion that fits the translations of some weighted nodes best, by least squares.
pub struct Fit {
    centre: Vector3<f64>,
    /// The nodes, with weights that sum to 1.
    weights: Vec<(u32, f64)>,
    pub rotation: Motion,
    /// The axes about which the nodes fix a rotation, and those about which they do not, as nodes on
    /// a line do not about that line.
    pub fixed_axes: Vec<Vector3<f64>>,
    pub loose_axes: Vec<Vector3<f64>>,
}

impl Fit {
    /// `None` unless the weights have a positive sum.
    pub fn new(weights: &[(u32, f64)], mesh: &Mesh) -> Option<Self> {
        let total: f64 = weights.iter().map(|weight| weight.1).sum();
        if total <= 1e-9 * weights.iter().map(|weight| weight.1.abs()).sum::<f64>() {
            return None;
        }
        let weights: Vec<_> =
            weights.iter().map(|&(node, weight)| (node, weight / total)).collect();
        let first = mesh.position(weights[0].0);
        let offsets = weights.iter().map(|&(node, weight)| (mesh.position(node) - first) * weight);
        let centre = first + offsets.sum::<Vector3<f64>>();
        let arm = |node| (mesh.position(node) - centre).cross_matrix();
        let inertia: Matrix3<f64> =
            weights.iter().map(|&(node, weight)| -weight * arm(node) * arm(node)).sum();

        if !inertia.norm().is_finite() {
            return None;
        }
        // In a plane model only the rotation about z counts, and the other two must not mix with it.
        let is_plane = weights.iter().all(|&(node, _)| !mesh.dofs[node as usize].contains(3));
        let principal: Vec<(Vector3<f64>, f64)> = if is_plane {
            vec![(Vector3::z(), inertia[(2, 2)])]
        } else {
            let eigen = inertia.symmetric_eigen();
            (0..3).map(|i| (eigen.eigenvectors.column(i).into(), eigen.eigenvalues[i])).collect()
        };
        let (fixed, loose): (Vec<_>, Vec<_>) =
            principal.into_iter().partition(|axis| axis.1 > 1e-10 * inertia.trace());
        let inverse: Matrix3<f64> =
            fixed.iter().map(|(axis, moment)| axis * axis.transpose() / *moment).sum();
        // That is less accurate than the true inverse, where there is one.
        let inverse = inertia.try_inverse().filter(|_| fixed.len() == 3).unwrap_or(inverse);
        let turn = |&(node, weight): &(u32, f64)| (translation(node), inverse * arm(node) * weight);
        Some(Self {
            centre,
            rotation: weights.iter().map(turn).collect(),
            weights,
            fixed_axes: fixed.into_iter().map(|axis| axis.0).collect(),
            loose_axes: loose.into_iter().map(|axis| axis.0).collect(),
        })
    }

    pub fn is_centred_on(&self, node: u32, mesh: &Mesh) -> bool {
        (mesh.position(node) - self.centre).norm() <= 1e-9 * mesh.length
    }

    /// The fitted rotation crossed with `arm`.
    pub fn swing(&self, arm: Vector3<f64>) -> impl Iterator<Item = (Triple, Matrix3<f64>)> {
        self.rotation.iter().map(move |&(triple, matrix)| (triple, -arm.cross_matrix() * matrix))
    }

    /// The fitted translation at `node`, whose own rotation stands in about the loose axes.
    pub fn translation_at(&self, node: u32, mesh: &Mesh) -> Motion {
        let arm = mesh.position(node) - self.centre;
        let own = |axis: &Vector3<f64>| (rotation(node), axis.cross(&arm) * axis.transpose());
        let mean =
            self.weights.iter().map(|&(node, w)| (translation(node), Matrix3::identity() * w));
        mean.chain(self.swing(arm)).chain(self.loose_axes.iter().map(own)).collect()
    }

    /// Up to three of the nodes that lie far apart, so that holding them holds a rigid body.
    pub fn spread_nodes(&self, mesh: &Mesh) -> Vec<u32> {
        let furthest = |distance: &dyn Fn(Vector3<f64>) -> f64| {
            let distances =
                self.weights.iter().map(|&(node, _)| (distance(mesh.position(node)), node));
            distances.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a fit has nodes").1
        };
        let first = furthest(&|x| (x - self.centre).norm());
        let start = mesh.position(first);
        let second = furthest(&|x| (x - start).norm());
        let line = mesh.position(second) - start;
        vec![first, second, furthest(&|x| (x - start).cross(&line).norm())]
    }
}
