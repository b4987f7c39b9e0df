//! Extrapolates values at integration points to the nodes and averages them there, or carries them to
//! the centroids.

use std::collections::BTreeMap;

use corbel_kernels::element::{ElementType, Family};
use corbel_kernels::quadrature::Rule;
use corbel_kernels::shape::Cell;

/// An element's type, its nodes, the row of its first point, and the step from there to the next.
pub type ElementView<'a> = (ElementType, &'a [u32], usize, usize);

/// The elements that count in an average. Each family has axes of its own, so it counts only at nodes that no
/// earlier one touches.
pub const AVERAGED: [Family; 7] = [
    Family::Solid,
    Family::ContinuumShell,
    Family::Shell,
    Family::Plate,
    Family::Membrane,
    Family::Beam,
    Family::Truss,
];

/// Returns each node's mean of `width` values, which is NaN if all its elements lack them.
///
/// `point` gives the values in a row. `share` must turn an array of the given width into its sum over the
/// ranks, at ghosts too.
#[inline(always)]
pub fn at_nodes<'a, P: AsRef<[f64]>>(
    elements: impl Iterator<Item = ElementView<'a>> + Clone,
    node_count: usize,
    width: usize,
    point: impl Fn(usize) -> P,
    share: impl Fn(&mut [f64], usize),
) -> Vec<f64> {
    means(elements, node_count, width, point, share, add_weighted)
}

/// The same for the `width` invariants that `derive` appends for each element's own tensor at the node.
/// Unlike those of the mean tensor, they do not depend on each element's axes.
pub fn invariants_at_nodes<'a, P: AsRef<[f64]>>(
    elements: impl Iterator<Item = ElementView<'a>> + Clone,
    node_count: usize,
    (width, derive): (usize, impl Fn(&[f64], &mut Vec<f64>)),
    point: impl Fn(usize) -> P,
    share: impl Fn(&mut [f64], usize),
) -> Vec<f64> {
    let mut invariants = Vec::new();
    means(elements, node_count, width, point, share, |weights, values, sums| {
        let mut tensor = [0.0; 6];
        add_weighted(weights, values, &mut tensor);
        invariants.clear();
        derive(&tensor, &mut invariants);
        add_weighted(&[1.0], &invariants, sums);
    })
}

/// `rows` holds a row as wide as `sums` for each weight.
#[inline(always)]
fn add_weighted(weights: &[f64], rows: &[f64], sums: &mut [f64]) {
    for (weight, row) in weights.iter().zip(rows.chunks_exact(sums.len())) {
        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
    }
}

/// `add` takes a node's weights on an element's points, the rows of those points, and the node's sums.
#[inline(always)]
fn means<'a, P: AsRef<[f64]>>(
    elements: impl Iterator<Item = ElementView<'a>> + Clone,
    node_count: usize,
    width: usize,
    point: impl Fn(usize) -> P,
    share: impl Fn(&mut [f64], usize),
    mut add: impl FnMut(&[f64], &[f64], &mut [f64]),
) -> Vec<f64> {
    let (mut sums, mut counts) = (vec![0.0; node_count * width], vec![0.0; node_count]);
    let (mut values, mut added) = (Vec::new(), vec![0.0; node_count]);
    let mut lacking = vec![0.0; node_count];
    let present = elements.clone().fold(0u64, |bits, element| bits | 1 << element.0.family() as u8);
    for family in AVERAGED {
        let any = (present >> family as u8 & 1 == 1).then(|| elements.clone());
        for (kind, nodes, first_point, stride) in
            any.into_iter().flatten().filter(|element| element.0.family() == family)
        {
            values.clear();
            (first_point..)
                .step_by(stride)
                .take(kind.point_count())
                .for_each(|row| values.extend_from_slice(point(row).as_ref()));
            // An element that is out of the model has no values.
            if values.first().is_some_and(|value| value.is_nan()) {
                nodes.iter().for_each(|&node| lacking[node as usize] = 1.0);
                continue;
            }
            for (weights, node) in kind
                .extrapolation()
                .zip(nodes.iter().map(|&node| node as usize))
                .filter(|&(_, node)| counts[node] == 0.0)
            {
                added[node] += 1.0;
                add(weights, &values, &mut sums[node * width..][..width]);
            }
        }
        share(&mut added, 1);
        counts
            .iter_mut()
            .zip(&mut added)
            .for_each(|(count, added)| *count += std::mem::take(added));
    }
    share(&mut sums, width);
    share(&mut lacking, 1);
    for ((sums, count), lacking) in sums.chunks_exact_mut(width).zip(counts).zip(lacking) {
        let count = if count == 0.0 && lacking > 0.0 { f64::NAN } else { count.max(1.0) };
        sums.iter_mut().for_each(|sum| *sum /= count);
    }
    sums
}

/// For each type met so far, the weights of its points in the value at its centroid.
#[derive(Default)]
pub struct Centroids(BTreeMap<ElementType, Vec<f64>>);

impl Centroids {
    /// From the polynomial through the points, which also extrapolates to the nodes.
    pub fn weights(&mut self, kind: ElementType) -> &[f64] {
        self.0.entry(kind).or_insert_with(|| match kind.point_count() {
            len @ (0 | 1) => vec![1.0; len],
            len => {
                let cell = kind.shape().cell;
                let corners = cell.corners();
                let mean = |axis| {
                    corners.iter().map(|corner| corner[axis]).sum::<f64>() / corners.len() as f64
                };
                let centroid = match cell {
                    Cell::Pyramid => Rule { cell, len: 1 }.points()[0].at,
                    _ => std::array::from_fn(mean),
                };
                Rule { cell, len }.interpolation().values(centroid)
            }
        })
    }
}
