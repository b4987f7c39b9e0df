//! How much memory a job will need, from the model's size alone.
//!
//! The constants are fitted to measured peaks: docs/performance.md says how close they come.

use corbel_kernels::element::ElementType;
use corbel_kernels::shape::Cell;

use super::Size;

/// What MPI, PETSc and HDF5 take in each process before it does anything.
const LIBRARIES: f64 = 60e6;

/// In bytes.
pub struct Memory {
    pub total: f64,
    pub largest: f64,
}

/// The pairs of nodes that one element adds to the matrix deep inside a mesh, where it shares most.
fn node_pairs(kind: ElementType) -> f64 {
    if kind.user().is_some() {
        // Its shape is not known, so it counts as a brick does.
        return 0.3 * kind.node_count().pow(2) as f64;
    }
    let [linear, quadratic] = match kind.shape().cell {
        Cell::Point => [0.0; 2],
        Cell::Line => [1.3, 3.3],
        Cell::Pyramid => [4.0, 40.0],
        Cell::Triangle => [2.0, 12.5],
        Cell::Quadrilateral => [5.0, 25.0],
        Cell::Tetrahedron => [1.5, 22.0],
        Cell::Wedge => [5.5, 55.0],
        Cell::Hexahedron => [14.5, 125.0],
    };
    if kind.shape().quadratic { quadratic } else { linear }
}

pub fn memory(size: &Size, direct: bool, ranks: usize) -> Memory {
    let unknowns = size.unknowns as f64;
    let width = |kind: ElementType| {
        if size.regime.has_heat() { unknowns / size.nodes as f64 } else { kind.dofs().len() as f64 }
    };
    let entries_of = |kind: ElementType| node_pairs(kind) * width(kind).powi(2);
    let entries = size.sum(entries_of);
    let solver = if direct || size.is_complex {
        // Nested dissection fills a plane mesh or a shell as n log n and a solid as n^(4/3); a thin solid is between.
        let bulk = if size.dimension() == 3 {
            let solid_share = size.sum(|kind| entries_of(kind) * f64::from(!kind.is_structural()))
                / entries.max(1.0);
            0.75 * solid_share * unknowns.cbrt() / size.thinness.max(1.0).powi(2)
        } else {
            0.0
        };
        entries
            * (55.0 + 10.0 * bulk.max(0.45 * unknowns.max(2.0).log2()))
            * if size.is_complex { 3.2 } else { 1.0 + f64::from(size.regime.is_coupled()) }
    } else {
        entries * 16.0
    };
    // A committed and a trial state, with the history of a simple inelastic law.
    let point = 75.0 * f64::from(size.regime.has_heat())
        + f64::from(size.regime.deforms())
            * (230.0 + 200.0 * f64::from(size.has_plasticity || size.has_creep));
    // The stiffness and the mass stand beside the solver's matrix, and an eigensolver has its vectors.
    let modes = (size.modes as f64).min(unknowns);
    let vectors = if direct { 4.0 * modes } else { 11.0 * modes.min(20.0) + 2.0 * modes };
    let dynamics =
        f64::from(size.has_inertia || size.modes > 0) * 20.0 * entries + 8.0 * vectors * unknowns;
    let computing = solver + dynamics + point * size.points as f64 + 200.0 * unknowns;
    let reading =
        250.0 * size.nodes as f64 + size.sum(|kind| 100.0 + 30.0 * kind.node_count() as f64);
    let ranks = ranks as f64;
    let share = computing / ranks * if ranks > 1.0 { 1.1 } else { 1.0 };
    Memory {
        total: LIBRARIES * ranks + share * (ranks - 1.0) + share.max(reading),
        largest: LIBRARIES + share.max(reading),
    }
}
