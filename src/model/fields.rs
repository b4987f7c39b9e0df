//! The temperatures and fields of the nodes, and how the points of elements sample them.

use corbel_kernels::element::{ElementType, Family};
use corbel_kernels::section::Layout;
use serde::{Deserialize, Serialize};

use super::Section;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct NodalFields {
    /// How many values a node has: its temperature, and its fields. It is 0 in a model without either.
    pub width: usize,
    pub values: Vec<f64>,
    /// How many further temperatures a node has of each kind. The first are those that a coupled job solves for, as the stresses
    /// last felt them. The others say how the given temperature varies across a shell, as its [`Profile`] has it.
    pub solved: usize,
    pub across: usize,
    pub further: Vec<f64>,
}

/// How a deck gives the temperature across a shell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Profile {
    /// At the nodes, and then its gradient along the normal.
    Gradient,
    /// At so many points from the bottom up. All but the first are kept as differences from that, so zeros leave it uniform.
    Points(usize),
}

impl Profile {
    pub fn len(self) -> usize {
        if let Self::Points(count) = self { count } else { 2 }
    }
}

/// The weights that give the material points of an element their temperature and fields.
#[derive(Default)]
pub struct Sampling {
    /// On the nodes, for each point in turn. An integration point without section points counts as one.
    nodal: Vec<f64>,
    /// On two of a node's further temperatures, for each section point.
    further: Vec<[(usize, f64); 2]>,
    /// Whether those are solved for, and stand in place of the given temperature.
    is_solved: bool,
}

impl NodalFields {
    /// The number, as a variable, of the first value across a shell. The temperature is 0, and the fields follow it.
    pub const ACROSS: u32 = 1 << 16;

    #[inline]
    pub fn at(&self, node: u32) -> &[f64] {
        &self.values[node as usize * self.width..][..self.width]
    }

    /// The variables that make up a given temperature.
    pub fn temperature_variables(&self) -> impl Iterator<Item = u32> + Clone + use<> {
        std::iter::once(0).chain((Self::ACROSS..).take(self.across))
    }

    pub fn further_width(&self) -> usize {
        self.solved + self.across
    }

    fn further_at(&self, node: u32) -> &[f64] {
        &self.further[node as usize * self.further_width()..][..self.further_width()]
    }

    pub fn value(&self, node: u32, variable: u32) -> f64 {
        match variable.checked_sub(Self::ACROSS) {
            Some(place) => self.further_at(node)[self.solved + place as usize],
            None => self.at(node)[variable as usize],
        }
    }

    pub fn value_mut(&mut self, node: u32, variable: u32) -> &mut f64 {
        let first = node as usize * self.further_width() + self.solved;
        match variable.checked_sub(Self::ACROSS) {
            Some(place) => &mut self.further[first + place as usize],
            None => &mut self.values[node as usize * self.width + variable as usize],
        }
    }

    pub fn solved_mut(&mut self, node: usize) -> &mut [f64] {
        let first = node * self.further_width();
        &mut self.further[first..][..self.solved]
    }

    /// The given temperature at one of the points of a node's profile.
    pub fn temperature(&self, node: u32, level: usize) -> f64 {
        let more =
            level.checked_sub(1).and_then(|place| self.further_at(node).get(self.solved + place));
        self.at(node)[0] + more.unwrap_or(&0.0)
    }

    /// Those of some nodes.
    pub fn select(&self, nodes: &[u32]) -> Self {
        Self {
            values: nodes.iter().flat_map(|&node| self.at(node)).copied().collect(),
            further: nodes.iter().flat_map(|&node| self.further_at(node)).copied().collect(),
            ..*self
        }
    }

    /// Appends the values at each point of an element.
    pub fn extend_at_points(&self, sampling: &Sampling, nodes: &[u32], values: &mut Vec<f64>) {
        let columns =
            if sampling.is_solved { 0..self.solved } else { self.solved..self.further_width() };
        let mut further =
            sampling.further.iter().cycle().take(if columns.is_empty() { 0 } else { usize::MAX });
        for weights in sampling.nodal.chunks_exact(nodes.len()) {
            let mean = |value: &dyn Fn(u32) -> f64| {
                nodes.iter().zip(weights).map(|(&node, w)| w * value(node)).sum::<f64>()
            };
            let first = values.len();
            values.extend((0..self.width).map(|variable| {
                nodes.iter().zip(weights).map(|(&node, w)| w * self.at(node)[variable]).sum::<f64>()
            }));
            if let Some(terms) = further.next() {
                let more = mean(&|node| {
                    let own = &self.further_at(node)[columns.clone()];
                    terms.iter().filter_map(|&(place, weight)| Some(weight * own.get(place)?)).sum()
                });
                values[first] = if sampling.is_solved { more } else { values[first] + more };
            }
        }
    }
}

impl Sampling {
    /// The weight of one of the temperatures that are solved for, in each point in turn.
    pub fn weights_of(
        &self,
        (node, node_count): (usize, usize),
        level: usize,
    ) -> impl Iterator<Item = f64> {
        let points = self.nodal.chunks_exact(node_count).zip(self.further.iter().cycle());
        points.map(
            move |(weights, [(place, _), _])| if *place == level { weights[node] } else { 0.0 },
        )
    }
}

impl Section {
    /// `None` if its elements have one temperature at each node.
    pub fn profile(&self, kind: ElementType) -> Option<Profile> {
        if let Some(levels) = self.levels(kind) {
            return (levels.count > 1).then_some(Profile::Points(levels.count));
        }
        let plies = self.properties.layout.points_by_law().len();
        (matches!(kind.family(), Family::Shell | Family::Plate) && plies > 0).then(|| {
            self.temperature_points
                .map_or(Profile::Gradient, |count| Profile::Points(plies * (count - 1) + 1))
        })
    }

    pub fn sampling(&self, kind: ElementType) -> Sampling {
        let layout = &self.properties.layout;
        if kind.family() == Family::ContinuumShell {
            let faces = |([_, z], _): ([f64; 2], f64)| {
                [-1.0, 1.0].map(|side| [0.125 + 0.25 * side * z / self.properties.cross_section; 4])
            };
            return Sampling {
                nodal: layout.points().into_iter().flat_map(faces).flatten().collect(),
                ..Sampling::default()
            };
        }
        let levels = self.levels(kind);
        let further = match (&levels, self.profile(kind), self.temperature_points) {
            (Some(levels), ..) => levels.places().map(|place| [(place, 1.0), (0, 0.0)]).collect(),
            (None, Some(Profile::Gradient), _) => {
                layout.points().iter().map(|&([_, z], _)| [(0, z), (0, 0.0)]).collect()
            }
            (None, Some(_), Some(count @ 2..)) => between_points(layout, count),
            _ => Vec::new(),
        };
        let each = |weights: &[f64]| weights.repeat(layout.point_count().max(1));
        // Only a strain needs a temperature of lower order.
        let nodal = match kind.conductor().filter(|_| !self.regime.deforms()) {
            Some(conductor) => conductor.point_weights().flat_map(each).collect(),
            None => kind.point_weights().flat_map(each).collect(),
        };
        Sampling { nodal, further, is_solved: levels.is_some() }
    }
}

/// Interpolates linearly between `count` points that are evenly spaced over each ply. Plies share the one between them.
fn between_points(layout: &Layout, count: usize) -> Vec<[(usize, f64); 2]> {
    let Layout::Shell(laminate) = layout else { return Vec::new() };
    let (points, mut all, mut bottom) =
        (layout.points(), Vec::new(), laminate.middle - 0.5 * laminate.thickness);
    for (ply, len) in layout.points_by_law().into_iter().enumerate() {
        let own = &points[all.len()..][..len];
        let thickness = laminate.thickness * own.iter().map(|point| point.1).sum::<f64>();
        all.extend(own.iter().map(|&([_, z], _)| {
            let height = (z - bottom) / thickness * (count - 1) as f64;
            let below = (height as usize).min(count - 2);
            let (level, share) = (ply * (count - 1) + below, height - below as f64);
            [level.checked_sub(1).map_or((0, 0.0), |place| (place, 1.0 - share)), (level, share)]
        }));
        bottom += thickness;
    }
    all
}
