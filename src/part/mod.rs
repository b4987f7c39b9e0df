//! One rank's share of the model. From here on, no rank holds more than this.

mod curve;
pub mod file;
mod homes;
mod overlays;
mod quality;
mod relations;
mod split;
mod unknowns;

use std::ops::Range;

use corbel_kernels::dof::DofSet;
use corbel_kernels::element::{ElementType, Vector};
use corbel_partition::Lists;
use serde::{Deserialize, Serialize};

pub use quality::{Quality, signature};
pub use split::{Split, cost, partition};
pub use unknowns::{ElementOffset, Unknowns};

use crate::model::constraints::NodeAxes;
use crate::model::{
    Analysis, Conditions, Constraints, Initial, Labels, Orientation, Role, Section, UserElement,
};

#[derive(Serialize, Deserialize)]
pub struct Part {
    pub analysis: Analysis,
    pub nodes: Nodes,
    pub elements: Elements,
    /// The sums of its own nodes and its elements' nodes, and its own terms of the wide ones.
    pub constraints: Constraints,
    pub initial: Initial,
    /// For each step, the conditions on the nodes that this rank owns and on its elements.
    pub conditions: Vec<Conditions>,
}

/// The nodes that this rank owns, then its ghosts: those that its elements use, and those that they follow.
#[derive(Serialize, Deserialize)]
pub struct Nodes {
    pub owned: usize,
    /// The global index of each ghost.
    pub ghosts: Vec<u64>,
    pub labels: Labels,
    /// Each node's row in the results, which follow the deck's numbering.
    pub rows: Vec<u64>,
    pub coordinates: Vec<Vector>,
    pub dofs: Vec<DofSet>,
    /// Those and the ones that fill up their blocks, which have unknowns that are always held.
    pub stored_dofs: Vec<DofSet>,
    pub axes: NodeAxes,
    pub roles: Vec<Role>,
    pub body: Vec<u32>,
    /// Only in a job that writes matrices: how many degrees of freedom come before each node in the deck's order.
    pub equations: Vec<u64>,
}

#[derive(Serialize, Deserialize)]
pub struct Elements {
    pub labels: Labels,
    /// Each element's row in the results, and that of its first material point.
    pub rows: Vec<u64>,
    pub point_rows: Vec<u64>,
    /// The row of its first section forces.
    pub section_rows: Vec<u64>,
    pub connectivity: Lists,
    pub blocks: Vec<Block>,
    /// Of the elements that have material axes, in rising order.
    pub orientations: Vec<(u32, Orientation)>,
}

/// A run of elements with the same type and section.
#[derive(Clone, Serialize, Deserialize)]
pub struct Block {
    pub kind: ElementType,
    pub section: Section,
    /// The same on every rank that has this section.
    pub section_number: u32,
    /// What each node has in the kernel's arrays, which is nothing in a job without stress; and its temperatures, if the elements conduct.
    pub dofs: DofSet,
    pub temperatures: DofSet,
    pub elements: Range<usize>,
}

impl Block {
    /// How many material points each integration point has.
    #[inline]
    pub fn section_points(&self) -> usize {
        self.section.properties.layout.point_count()
    }

    /// The length of an element's arrays.
    #[inline]
    pub fn size(&self) -> usize {
        self.kind.node_count() * self.dofs.len()
    }

    #[inline]
    pub fn temperature_count(&self) -> usize {
        self.kind.node_count() * self.temperatures.len()
    }

    #[inline]
    pub fn deforms(&self) -> bool {
        self.section.regime.deforms()
    }

    pub fn has_user_code(&self) -> bool {
        self.section.material.has_user_code() || self.section.user_element().is_some()
    }

    /// How many values each element keeps for itself.
    pub fn internal_len(&self) -> usize {
        let own =
            self.section.user_element().map(|user| user.variable_count + UserElement::ENERGIES);
        own.unwrap_or_else(|| if self.deforms() { self.kind.kernel().internal_len() } else { 0 })
    }

    /// How many points with a stress each element has.
    pub fn stress_point_count(&self) -> usize {
        if self.deforms() { self.point_count() } else { 0 }
    }

    /// How many material points each element has.
    #[inline]
    pub fn point_count(&self) -> usize {
        self.kind.point_count() * self.section_points()
    }
}

impl Elements {
    pub fn len(&self) -> usize {
        self.connectivity.len()
    }

    pub fn block_number(&self, element: usize) -> usize {
        self.blocks.partition_point(|block| block.elements.end <= element)
    }

    pub fn block_of(&self, element: usize) -> &Block {
        &self.blocks[self.block_number(element)]
    }

    /// The block of each element in turn.
    pub fn each(&self) -> impl Iterator<Item = &Block> + Clone {
        self.blocks.iter().flat_map(|block| std::iter::repeat_n(block, block.elements.len()))
    }

    /// The type of each element in turn.
    pub fn kinds(&self) -> impl Iterator<Item = ElementType> + Clone {
        self.each().map(|block| block.kind)
    }
}

impl Part {
    pub fn node_name(&self, node: usize) -> String {
        self.nodes.labels.name(node, &self.analysis.instances)
    }

    pub fn element_name(&self, element: usize) -> String {
        self.elements.labels.name(element, &self.analysis.instances)
    }

    /// An element, or one of its material points.
    pub fn point_name(&self, element: usize, place: Option<usize>) -> String {
        let (block, name) = (self.elements.block_of(element), self.element_name(element));
        let Some(place) = place else { return format!("element {name}") };
        let (number, layer) =
            (1 + place / block.section_points(), 1 + place % block.section_points());
        match block.kind.has_section_points() {
            true => format!("element {name}, point {number}, section point {layer}"),
            false => format!("element {name}, point {number}"),
        }
    }

    /// Replaces the contents of `coordinates` with those of an element's nodes.
    #[inline]
    pub fn element_coordinates(&self, element: usize, coordinates: &mut Vec<Vector>) {
        coordinates.clear();
        coordinates.extend(
            self.elements.connectivity[element]
                .iter()
                .map(|&node| self.nodes.coordinates[node as usize]),
        );
    }
}
