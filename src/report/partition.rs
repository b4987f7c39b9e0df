//! Finds which rank had each element. The results are the same on any number of ranks, and do not say.

use corbel_kernels::element::ElementType;

use super::messages::Messages;
use crate::model::Mesh;
use crate::part;
use crate::results::Results;
use crate::results::hdf::Result;

/// More can only come from a damaged message file.
const MOST_RANKS: usize = 1 << 20;

/// Cuts the mesh again. `None` unless that gives the checksum which the run logged.
pub fn of(results: &Results, messages: &Messages) -> Result<Option<Vec<u32>>> {
    let ranks = messages.ranks;
    if !(1..=MOST_RANKS).contains(&ranks) || messages.partition.is_empty() {
        return Ok(None);
    }
    let elements = results.elements()?;
    let mut mesh = Mesh {
        nodes: results.nodes()?.clone(),
        coordinates: results.coordinates()?.clone(),
        elements: elements.labels.clone(),
        kinds: elements.kinds.clone(),
        connectivity: results.connectivity()?.clone(),
        ..Mesh::default()
    };
    mesh.measure();
    let rank_of = part::partition(&mesh, ranks).ok();
    Ok(rank_of.filter(|rank_of| part::signature(rank_of, ranks) == messages.partition))
}

/// The number and the cost of the elements on each rank, up to the last that has any.
pub fn loads(kinds: &[ElementType], rank_of: &[u32]) -> Vec<[u64; 2]> {
    let mut loads = vec![[0; 2]; rank_of.iter().max().map_or(0, |&last| last as usize + 1)];
    for (&kind, &rank) in kinds.iter().zip(rank_of) {
        let [count, cost] = &mut loads[rank as usize];
        *count += 1;
        *cost += u64::from(part::cost(kind));
    }
    loads
}
