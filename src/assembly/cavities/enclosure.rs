//! The view factors of one cavity, and the balance of radiation between its grey, diffuse facets.
//!
//! With the exchange areas Sᵢⱼ = Aᵢ Fᵢⱼ and the radiosities J, facet i gains Σ Sᵢⱼ (Jⱼ − Jᵢ), and likewise from the
//! surroundings. What one gains another loses, so energy is conserved whatever error the view factors have.

use corbel_kernels::element::{Space, Vector};
use corbel_kernels::heat::{Scene, inward_normal};
use corbel_partition::World;
use nalgebra::Vector3;
use tracing::warn;

use crate::model::cavity::{Cavity, Facet, Viewing};

/// The radiosities are found to this share of the first residual.
const TOLERANCE: f64 = 1e-13;
/// A black facet reflects this much, which keeps its equation finite.
const LEAST_REFLECTION: f64 = 1e-12;

/// The faces of solids are drawn back by this share of the cavity's extent, so that two which touch see each other.
const CLEARANCE: f64 = 1e-7;

/// The corners and the thickness of each facet.
fn outlines(cavity: &Cavity, positions: &[Vector]) -> Result<Vec<(Vec<Vector>, f64)>, String> {
    let size = positions.iter().flatten().fold(0.0, |most, x| x.abs().max(most));
    let offsets =
        positions.iter().map(|&it| (Vector3::from(it) - Vector3::from(positions[0])).amax());
    // It must stay above the round-off of the coordinates.
    let extent = offsets.fold(1e-5 * size, f64::max);
    let outline = |facet: &Facet| {
        let mut corners =
            Vec::from_iter(facet.corners.iter().map(|&corner| positions[corner as usize]));
        let shift =
            inward_normal(&corners) * if facet.is_of_shell { 0.0 } else { CLEARANCE * extent };
        for corner in &mut corners {
            *corner = (Vector3::from(*corner) + shift).into();
            if cavity.kind.space() == Space::Axisymmetric {
                if corner[0] < -1e-5 * size {
                    return Err(format!(
                        "a face of element {} has moved across the axis",
                        facet.element
                    ));
                }
                corner[0] = corner[0].max(0.0);
            }
        }
        Ok((corners, facet.thickness))
    };
    cavity.facets.iter().map(outline).collect()
}

pub struct Enclosure {
    world: World,
    /// The ranks take the rows in turn. Each has Sᵢⱼ for the facets after its own.
    rows: Vec<Vec<f32>>,
    /// For each facet: Σ Sᵢⱼ over the others, and its exchange area with the surroundings.
    seen: Vec<f64>,
    open: Vec<f64>,
}

impl Enclosure {
    /// Collective. Fails with the reason if the view factors of a facet do not add up.
    pub fn new(
        world: World,
        cavity: &Cavity,
        viewing: &Viewing,
        positions: &[Vector],
    ) -> Result<Self, String> {
        let facets = outlines(cavity, positions)?;
        let blocks = |facet: usize| {
            viewing.blockers.as_ref().is_none_or(|all| all.contains(&cavity.facets[facet].surface))
        };
        let (scene, count) = (Scene::new(cavity.kind.space(), &facets, &blocks), facets.len());
        let area = |pair| {
            if viewing.range.is_some_and(|range| scene.distance(pair) > range) {
                0.0
            } else {
                scene.exchange_area(pair)
            }
        };
        let (mut rows, mut sums) = (Vec::new(), vec![0.0; 2 * count]);
        for i in (world.rank()..count).step_by(world.size()) {
            let row = Vec::from_iter((i + 1..count).map(|j| area([i, j]) as f32));
            for (j, &entry) in (i + 1..).zip(&row) {
                [i, j].into_iter().for_each(|facet| sums[facet] += f64::from(entry));
            }
            sums[count + i] = area([i, i]);
            rows.push(row);
        }
        world.sum_each(&mut sums);
        let (own, mut open) = (sums.split_off(count), vec![0.0; count]);
        for (i, facet) in cavity.facets.iter().enumerate().filter(|(i, _)| scene.area(*i) > 0.0) {
            let total = (sums[i] + own[i]) / scene.area(i);
            let miss = if cavity.ambient.is_some() { total - 1.0 } else { (total - 1.0).abs() };
            if miss.is_nan() || miss > viewing.tolerance {
                let advice = if total < 1.0 {
                    "Close it, or give it an AMBIENT TEMP"
                } else {
                    "Look for faces that overlap, or that BLOCKING leaves unhidden"
                };
                return Err(format!(
                    "in the cavity {}, the view factors of a face of element {} add up to {total:.3}. {advice}",
                    cavity.name, facet.element
                ));
            }
            open[i] = f64::from(cavity.ambient.is_some()) * scene.area(i) * (1.0 - total).max(0.0);
        }
        if sums.iter().chain(&own).all(|&sum| sum == 0.0) {
            warn!(
                "no face of the cavity {} sees another; if some should, check the sides of its surfaces",
                cavity.name
            );
        }
        let mut enclosure = Self { world, rows, seen: sums, open };
        let ratio = |(i, facet): (usize, &Facet)| {
            facet.area.filter(|_| scene.area(i) > 0.0).map_or(1.0, |area| area / scene.area(i))
        };
        enclosure.scale(&Vec::from_iter(cavity.facets.iter().enumerate().map(ratio)));
        Ok(enclosure)
    }

    /// Collective. Makes each facet stand for a face that is so many times as large.
    fn scale(&mut self, ratios: &[f64]) {
        self.seen.fill(0.0);
        for (i, row) in (self.world.rank()..).step_by(self.world.size()).zip(&mut self.rows) {
            for (j, entry) in (i + 1..).zip(row) {
                *entry *= (ratios[i] * ratios[j]) as f32;
                [i, j].into_iter().for_each(|facet| self.seen[facet] += f64::from(*entry));
            }
        }
        self.world.sum_each(&mut self.seen);
        self.open.iter_mut().zip(ratios).for_each(|(open, ratio)| *open *= ratio);
    }

    /// Collective. What each facet loses to the others at these radiosities, and to surroundings at zero.
    fn losses(&self, radiosities: &[f64]) -> Vec<f64> {
        let mut losses = vec![0.0; radiosities.len()];
        for (i, row) in (self.world.rank()..).step_by(self.world.size()).zip(&self.rows) {
            let mut sum = self.open[i] * radiosities[i];
            for ((loss, other), &area) in
                losses[i + 1..].iter_mut().zip(&radiosities[i + 1..]).zip(row)
            {
                let flow = f64::from(area) * (radiosities[i] - other);
                (sum, *loss) = (sum + flow, *loss - flow);
            }
            losses[i] += sum;
        }
        self.world.sum_each(&mut losses);
        losses
    }

    /// Collective. The heat per time that each facet gains, given the area, the emissivity and the black-body power of each,
    /// and the power of the surroundings. It is linear in the powers.
    pub fn gains(&self, facets: &[[f64; 3]], ambient: f64) -> Vec<f64> {
        let films = Vec::from_iter(facets.iter().map(|[area, emissivity, _]| {
            area * emissivity / (1.0 - emissivity).max(LEAST_REFLECTION)
        }));
        let above_ambient = Vec::from_iter(facets.iter().map(|facet| facet[2] - ambient));
        let mut gains = Vec::from_iter(self.losses(&above_ambient).into_iter().map(|loss| -loss));
        // Conjugate gradients find how far each radiosity is from the black-body power, which times the film is the gain.
        let scaled = |residual: &[f64]| {
            Vec::from_iter((0..films.len()).map(|i| {
                residual[i] / (films[i] + self.seen[i] + self.open[i]).max(f64::MIN_POSITIVE)
            }))
        };
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (mut residual, mut direction) = (gains.clone(), scaled(&gains));
        let mut size = dot(&residual, &direction);
        let goal = TOLERANCE.powi(2) * size;
        for _ in 0..10 * facets.len() {
            // A sum may differ in its last digit from rank to rank.
            if !self.world.any(size > goal) {
                break;
            }
            let losses = self.losses(&direction);
            let product =
                Vec::from_iter((0..films.len()).map(|i| losses[i] + films[i] * direction[i]));
            let step = size / dot(&direction, &product);
            if self.world.any(!step.is_finite()) {
                break;
            }
            for i in 0..films.len() {
                (gains[i], residual[i]) =
                    (gains[i] - step * losses[i], residual[i] - step * product[i]);
            }
            let next = scaled(&residual);
            let last = std::mem::replace(&mut size, dot(&residual, &next));
            direction.iter_mut().zip(next).for_each(|(old, new)| *old = new + size / last * *old);
        }
        gains
    }
}
