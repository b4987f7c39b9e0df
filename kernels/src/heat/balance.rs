//! The heat balance of one element by the backward Euler rule: ∫ N (ρ ΔU / Δt − r) dV − ∫ ∇N · q dV.
//!
//! The material is asked only at the integration points. Where the balance is sampled elsewhere, its response is carried
//! there by its own derivatives, so that a linear material gets the full rule.

use nalgebra::{Matrix3, Vector3};

use super::conductor::Sample;
use super::levels::Level;
use super::{Conductor, Levels};
use crate::Cutback;
use crate::element::{Axes, Space, Vector, rotation_and_strain, surface_axes};

/// One material point over an increment.
pub struct HeatPoint {
    /// Among those of the element.
    pub place: usize,
    pub ply: usize,
    /// At the start and at the end.
    pub temperatures: [f64; 2],
    /// In the material axes.
    pub gradient: Vector3<f64>,
}

#[derive(Clone, Copy, Default)]
pub struct HeatResponse {
    pub flux: Vector3<f64>,
    /// Its derivative with respect to the temperature.
    pub flux_slope: Vector3<f64>,
    /// Minus the derivative of the flux with respect to the gradient.
    pub conductivity: Matrix3<f64>,
    /// Its derivative with respect to the temperature, if that is known.
    pub conductivity_slope: Matrix3<f64>,
    /// The heat generated per volume and time, and its derivative with respect to the temperature.
    pub source: [f64; 2],
    /// The heat per volume that the increment stores and its derivative, if only the point knows them.
    pub stored: Option<[f64; 2]>,
    pub stored_by_gradient: Vector3<f64>,
}

pub trait HeatMaterial {
    fn respond(&mut self, point: &HeatPoint) -> Result<HeatResponse, Cutback>;

    /// The heat per volume that its material stores between two temperatures, and the derivative with respect to the second.
    fn store(&mut self, point: &HeatPoint, temperatures: [f64; 2]) -> [f64; 2];
}

/// An element at finite strain. It conducts in this shape, and stores heat in the mass that it always had.
#[derive(Clone, Copy)]
pub struct Deformed<'a> {
    pub positions: &'a [Vector],
    /// It tells how much the section of a sheet or a bar has thinned.
    pub volume: f64,
    /// Whether the material has axes that turn with it, even without an orientation.
    pub is_anisotropic: bool,
}

/// One element over an increment.
pub struct Warming<'a> {
    pub levels: &'a Levels,
    pub cross_section: f64,
    pub coordinates: &'a [Vector],
    pub deformed: Option<Deformed<'a>>,
    /// Of each integration point before it moved, or none.
    pub axes: &'a [Axes],
    /// At the start and at the end.
    pub temperatures: [&'a [f64]; 2],
    /// 1 / Δt, or 0 in a steady state.
    pub rate: f64,
}

/// The result, and the room that it is found in. One value serves element after element.
#[derive(Default)]
pub struct Balance {
    /// The heat per time that each temperature draws from outside.
    pub demand: Vec<f64>,
    /// Its derivative, row by row, if that was asked for.
    pub tangent: Vec<f64>,
    /// The heat per time that a degree more at one node would draw, roughly.
    pub conductance: f64,
    points: Vec<(HeatPoint, HeatResponse)>,
    /// The present thickness or area of the section, over the initial one.
    thickening: f64,
    /// Of each integration point and then of each further sample: the volume, the axes, and ∇N in those.
    volumes: Vec<f64>,
    axes: Vec<Axes>,
    gradients: Vec<Vector3<f64>>,
    terms: Vec<(usize, Vector3<f64>)>,
}

/// Σ Nₐ θₐ at one level.
#[inline]
fn interpolate(sample: &Sample, (count, place): (usize, usize), temperatures: &[f64]) -> f64 {
    sample
        .values
        .iter()
        .zip(temperatures[place..].iter().step_by(count))
        .map(|(value, own)| value * own)
        .sum()
}

impl Conductor {
    /// The material axes of a point. `None` for the global axes.
    #[inline]
    fn axes(&self, warming: &Warming<'_>, point: usize, tangents: &Matrix3<f64>) -> Option<Axes> {
        let (dimension, given) = (self.shape.cell.dimension(), warming.axes.get(point));
        if dimension == 1 {
            return Some(Axes::from_fn(|i, j| tangents[(i, j)] / tangents.column(j).norm()));
        }
        let is_sheet = dimension == 2 && self.space == Space::Spatial;
        let initial = |tangents: &Matrix3<f64>| match is_sheet {
            true => Some(surface_axes(
                tangents.column(2).into(),
                given.map(|axes| axes.column(0).into()),
            )),
            false => given.copied(),
        };
        let Some(deformed) = warming.deformed else { return initial(tangents) };
        let at_rest = self.points[point].tangents(dimension, warming.coordinates);
        let axes = initial(&at_rest).or(deformed.is_anisotropic.then(Axes::identity))?;
        Some(
            rotation_and_strain(&(tangents * at_rest.try_inverse()? - Matrix3::identity())).0
                * axes,
        )
    }

    #[inline]
    fn place(&self, warming: &Warming<'_>, balance: &mut Balance) -> Result<(), Cutback> {
        let (coordinates, dimension) = (
            warming.deformed.map_or(warming.coordinates, |it| it.positions),
            self.shape.cell.dimension(),
        );
        let Balance { volumes, axes, gradients, thickening, .. } = balance;
        volumes.clear();
        axes.clear();
        gradients.clear();
        for (index, sample) in self.points.iter().chain(self.fuller.iter().flatten()).enumerate() {
            let tangents = sample.tangents(dimension, coordinates);
            let jacobian = tangents.determinant();
            let mut dual =
                tangents.try_inverse().filter(|_| jacobian > 0.0).ok_or(Cutback::Inverted)?;
            if index < self.points.len() {
                axes.extend(self.axes(warming, index, &tangents));
            }
            axes.get(sample.point).into_iter().for_each(|axes| dual *= axes);
            gradients.extend(sample.derivatives.iter().map(|derivative| dual.tr_mul(derivative)));
            volumes.push(
                sample.weight * jacobian * self.depth(warming.cross_section, sample, coordinates),
            );
        }
        let thins = dimension < 3 && matches!(self.space, Space::Spatial | Space::PlaneStress);
        *thickening = 1.0;
        if let Some(deformed) = warming.deformed.filter(|it| thins && it.volume > 0.0) {
            *thickening = deformed.volume
                / volumes[volumes.len() - self.samples().len()..].iter().sum::<f64>();
            volumes.iter_mut().for_each(|volume| *volume *= *thickening);
        }
        Ok(())
    }

    /// Writes the balance and, if it `wants_tangent`, its derivative. Returns the heat per time that the element stores, and that it
    /// generates.
    pub fn respond(
        &self,
        warming: &Warming<'_>,
        material: &mut impl HeatMaterial,
        (balance, wants_tangent): (&mut Balance, bool),
    ) -> Result<[f64; 2], Cutback> {
        let (levels, len) = (warming.levels, self.node_count() * warming.levels.count);
        balance.clear(len, wants_tangent);
        self.place(warming, balance)?;
        for (index, sample) in self.points.iter().enumerate() {
            for level in &levels.points {
                let slopes = level.slopes.len().max(1);
                let each = (0..slopes)
                    .map(|slope| balance.gradient((index, sample), (level, slope), warming));
                let point = HeatPoint {
                    gradient: each.sum::<Vector3<f64>>() / slopes as f64,
                    place: balance.points.len(),
                    ply: level.ply,
                    temperatures: warming
                        .temperatures
                        .map(|all| interpolate(sample, (levels.count, level.place), all)),
                };
                let response = material.respond(&point)?;
                balance.points.push((point, response));
            }
        }
        self.conduct(warming, balance);
        let generated = self.generate(warming, balance);
        Ok([
            if warming.rate > 0.0 { self.store(warming, material, balance) } else { 0.0 },
            generated,
        ])
    }

    /// Adds the sources, and the way in which stored heat depends on the gradient. Returns the heat per time from the former.
    fn generate(&self, warming: &Warming<'_>, balance: &mut Balance) -> f64 {
        let (count, len, mut total) = (warming.levels.count, balance.demand.len(), 0.0);
        for (placed @ (index, sample), level, place) in self.each_sample(warming.levels) {
            let HeatResponse { source: [source, slope], stored_by_gradient, .. } =
                balance.points[place].1;
            if source == 0.0 && slope == 0.0 && stored_by_gradient == Vector3::zeros() {
                continue;
            }
            balance.gradient(placed, (level, 0), warming);
            let (volume, Balance { demand, tangent, terms, .. }) =
                (balance.volumes[index] * level.share, &mut *balance);
            let own = self.points[sample.point].values.iter().zip((level.place..).step_by(count));
            total += volume * source;
            for (value, row) in sample.values.iter().zip((level.place..).step_by(count)) {
                demand[row] -= volume * value * source;
                if let Some(row) = tangent.chunks_exact_mut(len).nth(row) {
                    own.clone()
                        .for_each(|(other, column)| row[column] -= volume * value * slope * other);
                    terms.iter().for_each(|(column, term)| {
                        row[*column] +=
                            volume * value * warming.rate * term.dot(&stored_by_gradient)
                    });
                }
            }
        }
        total
    }

    /// For the last `balance`: adds to its `demand` what a `source` per volume at each material point takes from it.
    pub fn add_sources(
        &self,
        (levels, balance): (&Levels, &Balance),
        source: impl Fn(usize) -> f64,
        demand: &mut [f64],
    ) {
        for ((index, sample), level, place) in self.each_sample(levels) {
            let heat = balance.volumes[index] * level.share * source(place);
            sample
                .values
                .iter()
                .zip((level.place..).step_by(levels.count))
                .for_each(|(value, row)| demand[row] -= value * heat);
        }
    }

    /// Each sample with its place among those that are placed, and each of its levels with that one's material point.
    #[inline]
    fn each_sample<'a>(
        &'a self,
        levels: &'a Levels,
    ) -> impl Iterator<Item = ((usize, &'a Sample), &'a Level, usize)> {
        let first = if self.fuller.is_some() { self.points.len() } else { 0 };
        (first..).zip(self.samples()).flat_map(|placed| {
            levels
                .points
                .iter()
                .zip(placed.1.point * levels.points.len()..)
                .map(move |(level, point)| (placed, level, point))
        })
    }

    #[inline]
    fn conduct(&self, warming: &Warming<'_>, balance: &mut Balance) {
        let (count, len) = (warming.levels.count, balance.demand.len());
        for (placed @ (index, sample), level, place) in self.each_sample(warming.levels) {
            let (volume, slopes) =
                (balance.volumes[index] * level.share, level.slopes.len().max(1));
            let own = self.points[sample.point].values.iter().zip((level.place..).step_by(count));
            for slope in 0..slopes {
                let gradient = balance.gradient(placed, (level, slope), warming);
                let Balance { demand, tangent, points, terms, conductance, .. } = balance;
                let ((point, response), volume) = (&points[place], volume / slopes as f64);
                let flux =
                    (response.flux - response.conductivity * (gradient - point.gradient)) * volume;
                terms.iter().for_each(|(row, term)| demand[*row] -= term.dot(&flux));
                *conductance += volume
                    * (terms[0].1.norm_squared() + terms[terms.len() - 1].1.norm_squared())
                    * response.conductivity.trace().abs();
                let flux_slope =
                    response.flux_slope - response.conductivity_slope * (gradient - point.gradient);
                for (row, term) in
                    terms.iter().take(if tangent.is_empty() { 0 } else { usize::MAX })
                {
                    let (row, pull) = (
                        &mut tangent[row * len..][..len],
                        response.conductivity.tr_mul(term) * volume,
                    );
                    terms.iter().for_each(|(column, other)| row[*column] += pull.dot(other));
                    if flux_slope != Vector3::zeros() {
                        own.clone().for_each(|(value, column)| {
                            row[column] -= volume * value * term.dot(&flux_slope)
                        });
                    }
                }
            }
        }
    }

    fn store(
        &self,
        warming: &Warming<'_>,
        material: &mut impl HeatMaterial,
        balance: &mut Balance,
    ) -> f64 {
        let (levels, len, mut total) = (warming.levels, balance.demand.len(), 0.0);
        let volume =
            |sample: &Sample| self.volume(warming.cross_section, sample, warming.coordinates);
        let mut lumps = [0.0; 8];
        for sample in self.samples().iter().filter(|_| !self.shape.quadratic) {
            let volume = volume(sample);
            lumps.iter_mut().zip(&sample.values).for_each(|(lump, value)| *lump += volume * value);
        }
        for (index, sample) in self.stores.iter().enumerate() {
            let (volume, nodes) = if self.shape.quadratic {
                (volume(sample), 0..self.node_count())
            } else {
                (lumps[index], index..index + 1)
            };
            for (level, (point, response)) in
                levels.points.iter().zip(&balance.points[sample.point * levels.points.len()..])
            {
                let weights = nodes
                    .clone()
                    .map(|node| (node * levels.count + level.place, sample.values[node]));
                let [start, end] = warming
                    .temperatures
                    .map(|all| weights.clone().map(|(place, value)| value * all[place]).sum());
                let [heat, slope] = match response.stored {
                    Some([heat, slope]) => [
                        heat + slope
                            * (end - start - point.temperatures[1] + point.temperatures[0]),
                        slope,
                    ],
                    None => material.store(point, [start, end]),
                }
                .map(|each| each * volume * level.share * warming.rate);
                total += heat;
                balance.conductance += slope.abs();
                for (row, value) in weights.clone() {
                    balance.demand[row] += value * heat;
                    if let Some(row) = balance.tangent.chunks_exact_mut(len).nth(row) {
                        weights
                            .clone()
                            .for_each(|(column, other)| row[column] += value * slope * other);
                    }
                }
            }
        }
        total
    }
}

impl Balance {
    fn clear(&mut self, len: usize, wants_tangent: bool) {
        for (values, len) in
            [(&mut self.demand, len), (&mut self.tangent, usize::from(wants_tangent) * len * len)]
        {
            values.clear();
            values.resize(len, 0.0);
        }
        self.points.clear();
        self.conductance = 0.0;
    }

    /// Writes the terms of the gradient at a placed sample, in its ply's axes, and returns their sum.
    #[inline]
    fn gradient(
        &mut self,
        (index, sample): (usize, &Sample),
        (level, slope): (&Level, usize),
        warming: &Warming<'_>,
    ) -> Vector3<f64> {
        let (nodes, count, temperatures) =
            (sample.values.len(), warming.levels.count, warming.temperatures[1]);
        self.terms.clear();
        self.terms.extend(
            (level.place..)
                .step_by(count)
                .zip(self.gradients[index * nodes..][..nodes].iter().copied()),
        );
        if level.axes.m11 != 1.0 {
            self.terms.iter_mut().for_each(|term| term.1 = level.axes.tr_mul(&term.1));
        }
        if let Some((first, weights)) = level.slopes.get(slope) {
            for (node, value) in sample.values.iter().enumerate() {
                let across =
                    weights.map(|weight| Vector3::z() * (weight * value / self.thickening));
                self.terms.extend((node * count + first..).zip(across));
            }
        }
        // Differences keep the digits of a small gradient at a high temperature.
        self.terms.iter().map(|(place, term)| term * (temperatures[*place] - temperatures[0])).sum()
    }
}
