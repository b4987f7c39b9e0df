//! Numbers a part's unknowns, in blocks of equal size.
//!
//! A node may carry any set of degrees of freedom, which is filled up to whole blocks. Prescribed and
//! dependent unknowns keep their place. The matrix and the solvers see only blocks, never nodes.

use corbel_partition::{IndexMap, Lists};

use super::Part;
use crate::model::Dof;
use crate::model::constraints::Effect;

pub struct Unknowns {
    pub block_size: usize,
    /// Ownership of the blocks, which follows that of the nodes.
    pub map: IndexMap,
    /// The blocks of each element, in the order of its kernel's arrays; and then its temperatures, which are a block each.
    pub element_blocks: Lists,
    /// The first block of each node, and then the total.
    first_block: Vec<u32>,
    /// What pre-tension sections add to elements' entries, in the order of the elements.
    offsets: Vec<ElementOffset>,
}

/// Entry `place` of an element's array also gets `factor` times `unknown`.
pub struct ElementOffset {
    element: usize,
    pub place: usize,
    pub unknown: usize,
    pub factor: f64,
}

impl Unknowns {
    /// Collective.
    pub fn new(part: &Part, nodes: &IndexMap) -> Self {
        let block_size = part.analysis.size.block_size();
        let dofs = &part.nodes.stored_dofs;
        let mut first_block = vec![0];
        for set in dofs {
            first_block.push(first_block[first_block.len() - 1] + (set.len() / block_size) as u32);
        }

        let map = IndexMap::new(nodes.world(), first_block[nodes.owned()] as usize);
        let mut first_global: Vec<u64> =
            first_block.iter().map(|&block| map.owned_range().start + u64::from(block)).collect();
        nodes.update_ghosts(&mut first_global, 1);
        let blocks_of = |node: usize| {
            (0..(dofs[node].len() / block_size) as u64).map(move |block| (node, block))
        };
        let ghosts: Vec<u64> = (nodes.owned()..nodes.len())
            .flat_map(blocks_of)
            .map(|(node, block)| first_global[node] + block)
            .collect();

        let connectivity = &part.elements.connectivity;
        let mut element_blocks =
            Lists::with_capacity(connectivity.len(), connectivity.items().len());
        for block in &part.elements.blocks {
            let leading_dofs: Vec<u8> = block.dofs.iter().step_by(block_size).collect();
            let block_at = |node: u32, dof: u8| {
                first_block[node as usize]
                    + (position(part, node as usize, dof) / block_size) as u32
            };
            for element in block.elements.clone() {
                let nodes = connectivity[element].iter();
                let motion = nodes
                    .clone()
                    .flat_map(|&node| leading_dofs.iter().map(move |&dof| block_at(node, dof)));
                let temperatures = nodes.flat_map(|&node| {
                    block.temperatures.iter().map(move |dof| block_at(node, dof))
                });
                element_blocks.push(motion.chain(temperatures));
            }
        }
        let map = map.with_more_ghosts(&ghosts);
        let mut unknowns =
            Self { block_size, map, element_blocks, first_block, offsets: Vec::new() };
        for offset in &part.constraints.offsets {
            let (element, place, node) =
                (offset.element as usize, usize::from(offset.place), offset.control);
            let dofs = part.elements.block_of(element).kind.dofs();
            match offset.effect {
                Effect::Bolt(direction) => {
                    let unknown = unknowns.of(part, Dof { node, dof: 1 });
                    let places = (place * dofs.len()..).zip(direction).take(dofs.len());
                    unknowns.offsets.extend(places.map(|(place, factor)| ElementOffset {
                        element,
                        place,
                        unknown,
                        factor,
                    }));
                }
                Effect::Hinge => {
                    let first = unknowns.element_blocks.range(element).start
                        + place * dofs.len() / block_size;
                    for (slot, dof) in (first..).zip(dofs.iter().step_by(block_size)) {
                        if part.nodes.stored_dofs[node as usize].contains(dof) {
                            let block = unknowns.of(part, Dof { node, dof }) / block_size;
                            unknowns.element_blocks.items_mut()[slot] = block as u32;
                        }
                    }
                }
            }
        }
        unknowns
    }

    /// The length of a vector over the owned and the ghost unknowns.
    pub fn len(&self) -> usize {
        self.map.len() * self.block_size
    }

    pub fn owned(&self) -> usize {
        self.map.owned() * self.block_size
    }

    /// Where a degree of freedom that the node has stands in a vector.
    pub fn index(&self, part: &Part, node: usize, dof: u8) -> usize {
        self.first_block[node] as usize * self.block_size + position(part, node, dof)
    }

    pub fn of(&self, part: &Part, dof: Dof) -> usize {
        self.index(part, dof.node as usize, dof.dof)
    }

    #[inline]
    pub fn offsets(&self, element: usize) -> &[ElementOffset] {
        let from = &self.offsets[self.offsets.partition_point(|offset| offset.element < element)..];
        &from[..from.partition_point(|offset| offset.element == element)]
    }

    /// The node and the degree of freedom of each owned unknown in turn.
    pub fn each_owned<'a>(&self, part: &'a Part) -> impl Iterator<Item = (usize, u8)> + Clone + 'a {
        part.nodes.stored_dofs[..part.nodes.owned]
            .iter()
            .enumerate()
            .flat_map(|(node, set)| set.iter().map(move |dof| (node, dof)))
    }

    /// The unknowns of an element that has `count` temperatures.
    #[inline]
    pub fn temperatures(&self, element: usize, count: usize) -> &[u32] {
        let all = &self.element_blocks[element];
        &all[all.len() - count..]
    }

    /// Replaces the contents of `values` with the entries of `vector` for those.
    #[inline]
    pub fn gather_temperatures(
        &self,
        (element, count): (usize, usize),
        vector: &[f64],
        values: &mut Vec<f64>,
    ) {
        values.clear();
        values.extend(
            self.temperatures(element, count).iter().map(|&unknown| vector[unknown as usize]),
        );
    }

    #[inline]
    pub fn scatter_heat(&self, element: usize, values: &[f64], vector: &mut [f64]) {
        self.temperatures(element, values.len())
            .iter()
            .zip(values)
            .for_each(|(&unknown, value)| vector[unknown as usize] += value);
    }

    /// Fills `values` with the entries of `vector` for an element's kernel.
    #[inline]
    pub fn gather(&self, element: usize, vector: &[f64], values: &mut [f64]) {
        for (&block, values) in
            self.element_blocks[element].iter().zip(values.chunks_exact_mut(self.block_size))
        {
            for (value, entry) in values.iter_mut().zip(&vector[block as usize * self.block_size..])
            {
                *value = *entry;
            }
        }
        for offset in self.offsets(element) {
            values[offset.place] += offset.factor * vector[offset.unknown];
        }
    }

    /// Adds an element's `values` to its entries of `vector`.
    #[inline]
    pub fn scatter(&self, element: usize, values: &[f64], vector: &mut [f64]) {
        for (&block, values) in
            self.element_blocks[element].iter().zip(values.chunks_exact(self.block_size))
        {
            for (value, entry) in values.iter().zip(&mut vector[block as usize * self.block_size..])
            {
                *entry += value;
            }
        }
        for offset in self.offsets(element) {
            vector[offset.unknown] += offset.factor * values[offset.place];
        }
    }

    /// Collective.
    pub fn update_ghosts(&self, vector: &mut [f64]) {
        self.map.update_ghosts(vector, self.block_size);
    }

    /// Collective.
    pub fn sum_to_owners(&self, vector: &mut [f64]) {
        self.map.sum_to_owners(vector, self.block_size);
    }
}

#[inline]
fn position(part: &Part, node: usize, dof: u8) -> usize {
    part.nodes.stored_dofs[node].position(dof).expect("the node has this degree of freedom")
}
