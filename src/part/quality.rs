//! How good a partition is: balance, cut, neighbours and ghosts.

use std::collections::BTreeSet;

use super::Part;
use super::split::cost;

#[derive(Default)]
pub struct Quality {
    /// One entry for each rank.
    pub elements: Vec<f64>,
    pub costs: Vec<f64>,
    pub owned_nodes: Vec<f64>,
    pub ghost_nodes: Vec<f64>,
    ghosts: Vec<Vec<u64>>,
}

impl Quality {
    /// Counts the next rank's part.
    pub fn add(&mut self, part: &Part) {
        self.elements.push(part.elements.len() as f64);
        self.costs.push(part.elements.kinds().map(|kind| f64::from(cost(kind))).sum());
        self.owned_nodes.push(part.nodes.owned as f64);
        self.ghost_nodes.push(part.nodes.ghosts.len() as f64);
        self.ghosts.push(part.nodes.ghosts.clone());
    }

    /// The nodes that more than one rank uses.
    pub fn cut(&self) -> usize {
        let mut shared = self.ghosts.concat();
        shared.sort_unstable();
        shared.dedup();
        shared.len()
    }

    /// For each rank, how many others it exchanges ghosts with.
    pub fn neighbours(&self) -> Vec<f64> {
        let ends = self.owned_nodes.iter().scan(0, |end, &owned| {
            *end += owned as u64;
            Some(*end)
        });
        let ends: Vec<u64> = ends.collect();
        let mut neighbours = vec![BTreeSet::new(); ends.len()];
        for (rank, ghosts) in self.ghosts.iter().enumerate() {
            for owner in ghosts.iter().map(|&ghost| ends.partition_point(|&end| end <= ghost)) {
                neighbours[rank].insert(owner);
                neighbours[owner].insert(rank);
            }
        }
        neighbours.iter().map(|others| others.len() as f64).collect()
    }

    /// For each rank, its ghosts as a percentage of all its nodes.
    pub fn ghost_percentages(&self) -> Vec<f64> {
        self.ghost_nodes
            .iter()
            .zip(&self.owned_nodes)
            .map(|(ghosts, owned)| 100.0 * ghosts / (ghosts + owned).max(1.0))
            .collect()
    }
}

/// A line for the message file, by which a report can tell that it has cut the mesh as the run did. The results
/// cannot hold the ranks, as they are the same on any number.
pub fn signature(rank_of: &[u32], ranks: usize) -> String {
    let checksum = xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(rank_of));
    format!("Partition: {ranks}-way, with checksum {checksum:016x}")
}
