//! How temperature varies across a section.

use nalgebra::Matrix3;

use crate::section::Layout;

/// The temperatures that each node of a section has. In a shell with one at each section point, they vary
/// quadratically over each three points of Simpson's rule, and plies share those between them.
#[derive(Clone)]
pub struct Levels {
    pub count: usize,
    pub(super) points: Vec<Level>,
}

/// One section point.
#[derive(Clone)]
pub(super) struct Level {
    pub ply: usize,
    /// Of its ply, in those of the section.
    pub axes: Matrix3<f64>,
    /// Of the volume.
    pub share: f64,
    /// Its temperature's place among those of a node.
    pub place: usize,
    /// For each parabola that it lies on: the first of three temperatures, and their weights in the slope.
    pub slopes: Vec<(usize, [f64; 3])>,
}

impl Levels {
    /// Unless it `is_layered`, there is one for the whole section. Otherwise each ply needs three points or more.
    pub fn new(layout: &Layout, is_layered: bool) -> Self {
        let (places, mut points, mut bottom) = (layout.points(), Vec::new(), 0);
        for (ply, count) in layout.points_by_law().into_iter().enumerate() {
            let own = &places[points.len()..][..count];
            let axes = match layout {
                Layout::Shell(laminate) => laminate.ply_axes(ply),
                _ => Matrix3::identity(),
            };
            for (index, &(_, share)) in own.iter().enumerate() {
                let firsts = (index.saturating_sub(2)..=index)
                    .filter(|first| is_layered && first % 2 == 0 && first + 2 < count);
                let slope = |first: usize| {
                    let (spacing, x) = (own[1].0[1] - own[0].0[1], (index - first) as f64 - 1.0);
                    (bottom + first, [x - 0.5, -2.0 * x, x + 0.5].map(|weight| weight / spacing))
                };
                let place = if is_layered { bottom + index } else { 0 };
                points.push(Level { ply, axes, share, place, slopes: firsts.map(slope).collect() });
            }
            bottom += if is_layered { count - 1 } else { 0 };
        }
        Self { count: bottom + 1, points }
    }

    /// For each section point, the place of its temperature among those of a node.
    pub fn places(&self) -> impl Iterator<Item = usize> {
        self.points.iter().map(|level| level.place)
    }
}
