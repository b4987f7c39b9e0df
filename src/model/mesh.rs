//! Nodes, elements and sets, sorted by instance and then by label.

use std::collections::BTreeMap;

use corbel_kernels::dof::DofSet;
use corbel_kernels::element::{Axes, ElementType, Vector};
use corbel_partition::Lists;
use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

use super::constraints::{Dof, NodeAxes};

/// The rising indices of each set's members. A part's set is named `INSTANCE.SET`.
pub type Sets = BTreeMap<String, Vec<u32>>;

#[derive(Default)]
pub struct Mesh {
    /// The instance names in order. The first is empty, for whatever is outside all instances.
    pub instances: Vec<String>,
    pub nodes: Labels,
    pub coordinates: Vec<Vector>,
    /// What its elements and constraints give each node; none where nothing uses it.
    pub dofs: Vec<DofSet>,
    pub axes: NodeAxes,
    /// Of the nodes that are no ordinary points.
    pub roles: BTreeMap<u32, Role>,
    /// The mid-side nodes whose temperatures are the means of two corners', with those.
    pub interpolated: BTreeMap<u32, [u32; 2]>,
    /// The diagonal of the box round the nodes, which makes rotations comparable with translations.
    pub length: f64,
    pub elements: Labels,
    pub kinds: Vec<ElementType>,
    pub connectivity: Lists,
    /// For each element, how many each of its integration points has. Empty if all have one.
    pub section_points: Vec<u32>,
    pub node_sets: Sets,
    pub element_sets: Sets,
}

/// What a node's degrees of freedom stand for.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    #[default]
    Point,
    /// The first three are the rotations of a rigid body, as in CalculiX.
    Rotation,
    /// They are no motion of a point, but the tightening of a bolt or a term of equations.
    Control,
    /// A point of a third-order plate: after the translations come two slopes, and then higher terms.
    Laminate,
}

/// How a degree of freedom moves its node, with the axis counted from 0.
#[derive(Clone, Copy)]
pub enum Sense {
    Along(usize),
    About(usize),
    /// The other way about it.
    Against(usize),
}

impl Role {
    #[inline]
    pub fn sense(self, dof: u8) -> Option<Sense> {
        let axis = usize::from(dof - 1) % 3;
        match (self, dof) {
            (Self::Laminate, 4) => Some(Sense::About(1)),
            (Self::Laminate, 5) => Some(Sense::Against(0)),
            (Self::Point | Self::Laminate, 1..=3) => Some(Sense::Along(axis)),
            (Self::Point, 4..=6) | (Self::Rotation, 1..=3) => Some(Sense::About(axis)),
            _ => None,
        }
    }

    pub fn is_rotation(self, dof: u8) -> bool {
        matches!(self.sense(dof), Some(Sense::About(_) | Sense::Against(_)))
    }

    pub fn is_point(self) -> bool {
        matches!(self, Self::Point | Self::Laminate)
    }
}

/// What the deck calls each of a list of nodes or elements.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Labels {
    pub instance: Vec<u32>,
    pub label: Vec<u32>,
}

impl Labels {
    pub fn len(&self) -> usize {
        self.label.len()
    }

    pub fn push(&mut self, instance: u32, label: u32) {
        self.instance.push(instance);
        self.label.push(label);
    }

    /// The labels at `indices`.
    pub fn select(&self, indices: &[u32]) -> Self {
        let pick = |all: &[u32]| indices.iter().map(|&index| all[index as usize]).collect();
        Self { instance: pick(&self.instance), label: pick(&self.label) }
    }

    /// `12`, or `BOLT-1.12` in an instance.
    pub fn name(&self, index: usize, instances: &[String]) -> String {
        match self.label[index] {
            Mesh::HINGE_LABEL => "at a released end of a beam".to_owned(),
            label => qualified(&instances[self.instance[index] as usize], &label.to_string()),
        }
    }
}

/// A label or name as it is written outside its instance.
pub fn qualified(instance: &str, name: &str) -> String {
    if instance.is_empty() { name.to_owned() } else { format!("{instance}.{name}") }
}

impl Mesh {
    /// That of the nodes which hold the rotations of released beam ends. They come after all the deck's own.
    pub const HINGE_LABEL: u32 = 0;

    pub fn node_name(&self, node: usize) -> String {
        self.nodes.name(node, &self.instances)
    }

    /// Sets `length`, which is 1 if the nodes coincide.
    pub fn measure(&mut self) {
        let extent = |axis: usize| {
            let values = self.coordinates.iter().map(|x| x[axis]);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        };
        let diagonal = Vector3::from([0, 1, 2].map(extent)).norm();
        self.length = if diagonal.is_normal() { diagonal } else { 1.0 };
    }

    pub fn dof_name(&self, Dof { node, dof }: Dof) -> String {
        format!("degree of freedom {dof} of node {}", self.node_name(node as usize))
    }

    #[inline]
    pub fn position(&self, node: u32) -> Vector3<f64> {
        self.coordinates[node as usize].into()
    }

    #[inline]
    pub fn axes_at(&self, node: u32) -> Axes {
        self.axes.get(&node).copied().unwrap_or_else(Axes::identity)
    }

    #[inline]
    pub fn role(&self, node: u32) -> Role {
        self.roles.get(&node).copied().unwrap_or_default()
    }

    pub fn has(&self, Dof { node, dof }: Dof) -> bool {
        self.dofs[node as usize].contains(dof)
    }

    pub fn is_interpolated(&self, dof: Dof) -> bool {
        dof.is_temperature() && self.interpolated.contains_key(&dof.node)
    }

    pub fn is_rotation(&self, Dof { node, dof }: Dof) -> bool {
        self.role(node).is_rotation(dof)
    }

    pub fn has_user_elements(&self) -> bool {
        self.kinds.iter().any(|kind| kind.user().is_some())
    }

    /// Whether a node has rotations of its own.
    pub fn turns(&self, node: u32) -> bool {
        self.has(Dof { node, dof: 6 })
    }

    #[inline]
    pub fn activate(&mut self, node: u32, dofs: DofSet) {
        self.dofs[node as usize] = self.dofs[node as usize].union(dofs);
    }

    pub fn element_name(&self, element: usize) -> String {
        self.elements.name(element, &self.instances)
    }

    /// Replaces the contents of `coordinates` with those of an element's nodes.
    #[inline]
    pub fn element_coordinates(&self, element: usize, coordinates: &mut Vec<Vector>) {
        coordinates.clear();
        coordinates
            .extend(self.connectivity[element].iter().map(|&node| self.coordinates[node as usize]));
    }

    pub fn count_section_points(&mut self, sections: &super::Sections) {
        if self.kinds.iter().any(|kind| kind.has_section_points()) {
            let count = |element| {
                sections
                    .of(element)
                    .map_or(1, |section| section.properties.layout.point_count() as u32)
            };
            self.section_points = (0..self.kinds.len() as u32).map(count).collect();
        }
    }

    /// How many material points come before each element, and then the total.
    pub fn point_offsets(&self) -> Vec<u64> {
        let layers = self.section_points.iter().copied().chain(std::iter::repeat(1));
        offsets(
            self.kinds
                .iter()
                .zip(layers)
                .map(|(kind, layers)| kind.point_count() * layers as usize),
        )
    }
}

/// The same for the integration points that have section forces.
pub fn section_offsets(kinds: &[ElementType]) -> Vec<u64> {
    offsets(kinds.iter().map(|kind| kind.resultant_count()))
}

fn offsets(counts: impl Iterator<Item = usize>) -> Vec<u64> {
    let ends = counts.scan(0, |total, count| {
        *total += count as u64;
        Some(*total)
    });
    std::iter::once(0).chain(ends).collect()
}
