//! What multigrid needs to know about the mesh, put in terms of blocks of unknowns.

use nalgebra::Vector3;

use super::{Domain, Reduction, State};
use crate::linear::{Geometry, Modes};
use crate::model::Sense;

/// The ratio of an element's edges from which multigrid coarsens along the short ones first.
const STRETCHED: f64 = 4.5;

impl Domain {
    /// Collective. `prescribed` marks the owned unknowns that are not solved for.
    pub fn geometry(
        &self,
        prescribed: &[bool],
        reduction: &Reduction<'_>,
        state: &State,
    ) -> Geometry {
        Geometry {
            modes: self.rigid_modes(prescribed, reduction, state),
            edge_ends: self.edge_ends(reduction),
            is_stretched: self.is_stretched(),
        }
    }

    /// Whether the geometric mean of the elements' longest edge over their shortest is large.
    fn is_stretched(&self) -> bool {
        let (elements, positions) = (&self.part.elements, &self.part.nodes.coordinates);
        let mut sums = [0.0; 2];
        for (kind, nodes) in elements
            .kinds()
            .zip(elements.connectivity.iter())
            .filter(|(kind, _)| kind.is_continuum())
        {
            let position = |corner: usize| Vector3::from(positions[nodes[corner] as usize]);
            let squares = kind
                .shape()
                .cell
                .edges()
                .iter()
                .map(|&[a, b]| (position(a) - position(b)).norm_squared());
            let (least, most) = squares
                .filter(|&square| square > 0.0)
                .fold((f64::MAX, 0.0), |(least, most), square| {
                    (square.min(least), square.max(most))
                });
            sums = [sums[0] + 0.5 * (most / least).ln(), sums[1] + 1.0];
        }
        self.world.sum_each(&mut sums);
        (sums[0] / sums[1]).exp() > STRETCHED
    }

    /// The translations and rotations of the whole mesh, or its uniform temperature, with zeros at the supports.
    fn rigid_modes(&self, prescribed: &[bool], reduction: &Reduction<'_>, state: &State) -> Modes {
        if !self.part.analysis.size.regime.deforms() {
            return Modes {
                count: 1,
                values: prescribed.iter().map(|&held| f64::from(!held)).collect(),
            };
        }
        let positions: Vec<_> =
            (0..self.nodes.owned()).map(|node| self.position(node, state)).collect();
        let mut centre: [f64; 3] =
            positions.iter().map(|&x| Vector3::from(x)).sum::<Vector3<f64>>().into();
        self.world.sum_each(&mut centre);
        let centre = Vector3::from(centre) / self.nodes.total() as f64;

        let plane = self.unknowns.block_size == 2;
        let count = if plane { 3 } else { 6 };
        let mut values = Vec::with_capacity(count * prescribed.len());
        for (node, dof) in self.unknowns.each_owned(&self.part) {
            // A control is no point of the body, but must not be left out of the coarse levels.
            let (along, about) = match self.part.nodes.roles[node].sense(dof) {
                Some(Sense::Along(axis)) => {
                    let along = Vector3::ith(axis, 1.0);
                    (along, (Vector3::from(positions[node]) - centre).cross(&along))
                }
                Some(Sense::About(axis)) => (Vector3::zeros(), Vector3::ith(axis, 1.0)),
                Some(Sense::Against(axis)) => (Vector3::zeros(), Vector3::ith(axis, -1.0)),
                None => (Vector3::ith(usize::from(dof - 1) % 3, 1.0), Vector3::zeros()),
            };
            if plane {
                values.extend([along.x, along.y, about.z]);
            } else {
                values.extend([along.x, along.y, along.z, about.x, about.y, about.z]);
            }
        }
        reduction.to_own_axes(&mut values, count);
        for (modes, _) in values.chunks_mut(count).zip(prescribed).filter(|(_, held)| **held) {
            modes.fill(0.0);
        }
        Modes { count, values }
    }

    /// For each owned block that belongs to a mid-side node only, the blocks at the ends of its edge.
    /// Where a constraint or local axes change the meaning of one of the three, the node counts as a corner.
    fn edge_ends(&self, reduction: &Reduction<'_>) -> Vec<Option<[u32; 2]>> {
        let map = &self.unknowns.map;
        let mut ends = vec![None; map.len()];
        let mut is_corner = vec![0u32; map.len()];
        let lists = self.part.elements.each().zip(self.unknowns.element_blocks.iter()).flat_map(
            |(block, all)| {
                let (motion, temperatures) = all.split_at(all.len() - block.temperature_count());
                [(block.kind.shape(), motion), (block.kind.shape(), temperatures)]
            },
        );
        for (shape, blocks) in lists.filter(|list| !list.1.is_empty()) {
            let per_node = blocks.len() / shape.node_count();
            let (corners, midsides) = blocks.split_at(shape.corner_count() * per_node);
            for &corner in corners {
                is_corner[corner as usize] = 1;
            }
            for (edge, midside) in shape.midside_edges().iter().zip(midsides.chunks_exact(per_node))
            {
                for (place, &block) in midside.iter().enumerate() {
                    ends[block as usize] =
                        Some(edge.map(|corner| corners[corner * per_node + place]));
                    let mut three = ends[block as usize].into_iter().flatten().chain([block]);
                    is_corner[block as usize] |=
                        u32::from(three.any(|block| reduction.is_mapped(block)));
                }
            }
        }
        map.sum_to_owners(&mut is_corner, 1);
        ends.into_iter()
            .zip(is_corner)
            .take(map.owned())
            .map(|(ends, corner)| ends.filter(|_| corner == 0))
            .collect()
    }
}
