//! Takes matrices through the constraint map: TᵀKT and its sparsity.

use std::hash::{DefaultHasher, Hash, Hasher};

use corbel_partition::Lists;

use super::{Entry, Reduction};
use crate::linear::{BlockMatrix, Sparsity};
use crate::model::constraints::combined;
use crate::part::ElementOffset;

/// Room for taking an element's matrix to the unknowns that are solved for.
#[derive(Default)]
pub struct Workspace {
    /// The element's rows of T, and the blocks that they reach.
    rows: Vec<(usize, Entry)>,
    blocks: Vec<u32>,
    half: Vec<f64>,
    reduced: Vec<f64>,
}

impl Reduction<'_> {
    /// Finds the rows of T for some blocks, and the blocks that those reach. False if they are the same.
    #[inline]
    fn reach(&self, own: &[u32], offsets: &[ElementOffset], work: &mut Workspace) -> bool {
        let unknowns = &self.domain.unknowns;
        if offsets.is_empty()
            && (self.rows.is_empty() || !own.iter().any(|&block| self.is_mapped(block)))
        {
            return false;
        }
        let size = unknowns.block_size;
        let direct =
            own.iter().flat_map(|&block| block as usize * size..(block as usize + 1) * size);
        let terms = direct
            .enumerate()
            .map(|(place, unknown)| (place, unknown, 1.0))
            .chain(offsets.iter().map(|offset| (offset.place, offset.unknown, offset.factor)));
        work.rows.clear();
        for (place, unknown, factor) in terms {
            match self.rows.get(&unknown) {
                Some(row) => work.rows.extend(row.iter().map(|&(i, f)| (place, (i, f * factor)))),
                None => work.rows.push((place, (unknown as u32, factor))),
            }
        }
        work.blocks.clear();
        work.blocks.extend(work.rows.iter().map(|&(_, (unknown, _))| unknown / size as u32));
        work.blocks.sort_unstable();
        work.blocks.dedup();
        true
    }

    /// Collective. The sparsity of TᵀKT.
    pub fn sparsity(&self) -> Sparsity {
        let (unknowns, mut work) = (&self.domain.unknowns, Workspace::default());
        let own = &unknowns.element_blocks;
        let mut groups = Lists::with_capacity(own.len(), own.items().len());
        for (element, kind) in self.domain.part.elements.kinds().enumerate() {
            let size = &self.domain.part.analysis.size;
            if kind.has_stiffness() || size.has_inertia || size.regime.has_heat() {
                let blocks = if self.reach(&own[element], unknowns.offsets(element), &mut work) {
                    &work.blocks
                } else {
                    &own[element]
                };
                groups.push(blocks.iter().copied());
            }
        }
        for (element, own) in self.domain.load_couplings() {
            let offsets = element.map_or(&[][..], |element| unknowns.offsets(element));
            let blocks = if self.reach(&own, offsets, &mut work) { &work.blocks } else { &own };
            groups.push(blocks.iter().copied());
        }
        let first_pair = groups.len();
        for own in self.turning.couplings.iter() {
            let blocks = if self.reach(own, &[], &mut work) { &work.blocks } else { own };
            groups.push(blocks.iter().copied());
        }
        let partner = |group: usize| {
            group.checked_sub(first_pair).map_or(group, |place| first_pair + (place ^ 1))
        };
        let groups_at = groups.transposed(unknowns.map.len());
        Sparsity::new(&unknowns.map, |row| {
            groups_at[row].iter().map(|&group| &groups[partner(group as usize)])
        })
    }

    /// Collective. A digest of the blocks that each block reaches, on which the sparsity depends.
    pub fn pattern(&self) -> u64 {
        let (mut work, mut hasher) = (Workspace::default(), DefaultHasher::new());
        for block in 0..self.is_mapped.len() as u32 {
            if self.reach(&[block], &[], &mut work) {
                (block, &work.blocks).hash(&mut hasher);
            }
        }
        // The sum over the ranks must not overflow.
        self.domain.world.sum(hasher.finish() >> 16)
    }

    /// Adds TᵀKT for a matrix within the couplings of `turning`, given by the row and the entry of each term.
    pub fn add_sparse(&self, mut terms: Vec<(u32, Entry)>, matrix: &mut BlockMatrix) {
        let row = |unknown: u32| {
            let mapped = self.rows.get(&(unknown as usize));
            mapped.into_iter().flatten().copied().chain(mapped.is_none().then_some((unknown, 1.0)))
        };
        terms.retain(|(_, entry)| entry.1 != 0.0);
        terms.sort_by_key(|term| term.0);
        for run in terms.chunk_by(|a, b| a.0 == b.0) {
            let half = run.iter().flat_map(|&(_, (column, value))| {
                row(column).map(move |(j, factor)| (j, factor * value))
            });
            let half = combined(half.collect());
            for (i, factor) in row(run[0].0).filter(|entry| entry.1 != 0.0) {
                half.iter().for_each(|&(j, value)| {
                    matrix.add_entry([i as usize, j as usize], factor * value)
                });
            }
        }
    }

    /// Adds TᵀKT for one element's tangent K, over its motion or over that and its temperatures.
    #[inline]
    pub fn add_tangent(
        &self,
        element: usize,
        tangent: &[f64],
        work: &mut Workspace,
        matrix: &mut BlockMatrix,
    ) {
        let unknowns = &self.domain.unknowns;
        let blocks =
            &unknowns.element_blocks[element][..tangent.len().isqrt() / unknowns.block_size];
        self.add((blocks, unknowns.offsets(element)), tangent, work, matrix);
    }

    /// The same over its temperatures alone.
    #[inline]
    pub fn add_conductance(
        &self,
        element: usize,
        tangent: &[f64],
        work: &mut Workspace,
        matrix: &mut BlockMatrix,
    ) {
        self.add_coupling(
            self.domain.unknowns.temperatures(element, tangent.len().isqrt()),
            tangent,
            work,
            matrix,
        );
    }

    /// The same for a matrix that couples any `blocks` which the sparsity couples, such as those of one node.
    pub fn add_coupling(
        &self,
        blocks: &[u32],
        dense: &[f64],
        work: &mut Workspace,
        matrix: &mut BlockMatrix,
    ) {
        self.add((blocks, &[]), dense, work, matrix);
    }

    #[inline]
    fn add(
        &self,
        (own, offsets): (&[u32], &[ElementOffset]),
        tangent: &[f64],
        work: &mut Workspace,
        matrix: &mut BlockMatrix,
    ) {
        let unknowns = &self.domain.unknowns;
        if !self.reach(own, offsets, work) {
            return matrix.add_dense(own, tangent);
        }
        let Workspace { rows, blocks, half, reduced } = work;
        let size = unknowns.block_size as u32;
        let (own_len, len) = (tangent.len().isqrt(), blocks.len() * size as usize);
        for (_, (unknown, _)) in rows.iter_mut() {
            *unknown = blocks.partition_point(|&block| block < *unknown / size) as u32 * size
                + *unknown % size;
        }
        half.clear();
        half.resize(own_len * len, 0.0);
        reduced.clear();
        reduced.resize(len * len, 0.0);
        for (half, tangent) in half.chunks_exact_mut(len.max(1)).zip(tangent.chunks_exact(own_len))
        {
            rows.iter()
                .for_each(|&(place, (i, factor))| half[i as usize] += factor * tangent[place]);
        }
        for &(place, (i, factor)) in rows.iter() {
            let row = reduced[i as usize * len..][..len].iter_mut();
            row.zip(&half[place * len..]).for_each(|(sum, value)| *sum += factor * value);
        }
        matrix.add_dense(blocks, reduced);
    }
}
