//! Ties the nodes of a secondary surface to a main one, whose mesh need not match.

use std::collections::BTreeMap;

use corbel_kernels::dof::DofSet;
use nalgebra::{Matrix3, Vector3};

use super::finite::{Form, Frame};
use super::mortar::{CORNER_SHARE, Mortar};
use super::relation::{Fit, Motion, Triple, component, other_fields, rotation, translation};
use super::search::{Landing, Search};
use super::{Dof, Equation, Interface, Kind, Side, combined};
use crate::model::Mesh;

/// Weights below this are the round-off of meshes that match.
const LEAST_WEIGHT: f64 = 1e-10;
/// Which of the secondary nodes are tied.
pub enum Reach {
    /// Those within a share of the main surface's typical size.
    Default,
    Distance(f64),
    /// These, which rise, however far away they are.
    Nodes(Vec<u32>),
}

pub struct Tie {
    pub secondary: Side,
    pub main: Side,
    pub reach: Reach,
    /// Whether nodes follow the mean motion of the main surface under their faces, or that at a point.
    pub is_averaged: bool,
    pub ties_rotations: bool,
    /// The other degrees of freedom that it leaves alone.
    pub untied: DofSet,
}

/// The mean motion of the main surface under a node's faces.
#[derive(Default)]
pub struct Average {
    weights: Vec<(u32, f64)>,
    area: f64,
    neighbours: Vec<u32>,
}

impl Tie {
    /// The secondary nodes that may be tied. One that the surfaces share needs no tie.
    pub fn candidates(&self) -> impl Iterator<Item = u32> {
        self.secondary.nodes.iter().copied().filter(|node| {
            self.main.nodes.binary_search(node).is_err()
                && !matches!(&self.reach, Reach::Nodes(nodes) if nodes.binary_search(node).is_err())
        })
    }

    /// Where each node within reach lands, and the widest gap that the tie bridges.
    fn landings(&self, search: &Search<'_>) -> (BTreeMap<u32, Landing>, f64) {
        let typical = search.typical_size();
        let default = typical * if self.is_averaged { 0.1 } else { 0.05 };
        let furthest = match self.reach {
            Reach::Default => default,
            Reach::Distance(distance) => distance.max(1e-9 * typical),
            Reach::Nodes(_) => f64::INFINITY,
        };
        let landings =
            search.landings(&self.secondary, &Vec::from_iter(self.candidates()), furthest);
        let widest = landings.values().map(|landing| landing.distance).fold(0.0, f64::max);
        (landings, furthest.min(widest + 3.0 * default))
    }

    /// The moves that put the tied nodes on the main surface.
    pub fn adjustments(&self, mesh: &Mesh) -> Vec<(u32, Vector3<f64>)> {
        let search = Search::new(&self.main, mesh);
        let least = 1e-12 * mesh.length;
        let shifts =
            self.landings(&search).0.into_iter().map(|(node, landing)| (node, landing.shift));
        shifts.filter(|(_, shift)| shift.norm() > least).collect()
    }

    /// For each node whose faces the main surface covers.
    fn averages(&self, search: &Search<'_>, tolerance: f64) -> BTreeMap<u32, Average> {
        let mortar = Mortar::new();
        let mut sums = BTreeMap::<u32, (f64, Vec<(u32, f64)>)>::new();
        let (mut edge_ends, mut averages) = (BTreeMap::new(), BTreeMap::<u32, Average>::new());
        for patch in &self.secondary.patches {
            let mains = search.near(patch, tolerance);
            let Some(shares) = mortar.fit(patch, mains, tolerance) else { continue };
            for (&node, share) in patch.nodes.iter().zip(shares) {
                let (area, weights) = sums.entry(node).or_default();
                *area += share.area;
                let average = averages.entry(node).or_default();
                average.area += share.nodal_area;
                average.neighbours.extend(patch.nodes.iter().filter(|&&other| other != node));
                weights.extend(share.weights.iter().map(|&(main, w)| (main, w * share.area)));
            }
            let midsides = &patch.nodes[patch.shape.corner_count()..];
            for (edge, &midside) in patch.shape.midside_edges().iter().zip(midsides) {
                edge_ends.insert(midside, edge.map(|end| patch.nodes[end]));
            }
        }
        let part = |node: u32, share: f64| {
            let (area, weights) = &sums[&node];
            weights.iter().map(move |&(main, weight)| (main, weight * share / area))
        };
        for (&node, average) in &mut averages {
            average.neighbours.sort_unstable();
            average.neighbours.dedup();
            average.weights = match edge_ends.get(&node) {
                Some(&[a, b]) => part(node, 1.0 - 2.0 * CORNER_SHARE)
                    .chain(part(a, CORNER_SHARE))
                    .chain(part(b, CORNER_SHARE))
                    .collect(),
                None => part(node, 1.0).collect(),
            };
        }
        averages
    }

    /// The equations that make the main nodes follow the points of the secondary faces where they lie.
    pub fn reversed(&self, source: u32, mesh: &Mesh) -> Vec<Equation> {
        if self.secondary.patches.is_empty() {
            return Vec::new();
        }
        let (landings, _) = self.landings(&Search::new(&self.main, mesh));
        let gap = landings.values().map(|landing| landing.shift.norm()).fold(0.0, f64::max);
        let search = Search::new(&self.secondary, mesh);
        let mut nodes = self.main.nodes.clone();
        nodes.retain(|node| self.secondary.nodes.binary_search(node).is_err());
        let landings = search.landings(&self.main, &nodes, gap + 0.1 * search.typical_size());
        landings
            .iter()
            .flat_map(|(&node, at)| interpolated(node, &at.weights, None, source, mesh))
            .collect()
    }

    /// The equations, and the secondary nodes that are out of reach.
    pub fn equations(&mut self, source: u32, mesh: &Mesh) -> (Vec<Equation>, Vec<u32>) {
        for patch in self.secondary.patches.iter_mut().chain(&mut self.main.patches) {
            patch.refresh(mesh);
        }
        let search = Search::new(&self.main, mesh);
        let (landings, tolerance) = self.landings(&search);
        let averages =
            if self.is_averaged { self.averages(&search, tolerance) } else { BTreeMap::new() };
        let (mut equations, mut untied) = (Vec::new(), Vec::new());
        for node in self.candidates() {
            let (average, landing) = (averages.get(&node), landings.get(&node));
            let Some(point) = landing.map(|at| &at.weights).or(average.map(|mean| &mean.weights))
            else {
                untied.push(node);
                continue;
            };
            equations.extend(interpolated(node, point, average, source, mesh));
            if self.ties_rotations && point.iter().all(|&(main, _)| mesh.turns(main)) {
                let turning = |weights: &[(u32, f64)]| mean_rotation(&kept(weights), mesh);
                equations.extend(following(rotation(node), turning, point, average, source, mesh));
            }
            for own in other_fields(node, mesh) {
                let term = |(node, weight)| (Triple { node, ..own }, Matrix3::identity() * weight);
                let mean = |weights: &[(u32, f64)]| {
                    (kept(weights).into_iter().map(term).collect(), Form::Linear)
                };
                equations.extend(following(own, mean, point, average, source, mesh));
            }
        }
        equations.retain(|equation| !self.untied.contains(equation.terms[0].0.dof));
        (equations, untied)
    }
}

fn kept(weights: &[(u32, f64)]) -> Vec<(u32, f64)> {
    let mut kept: Vec<_> = combined(weights.to_vec());
    kept.retain(|term| term.1.abs() > LEAST_WEIGHT);
    let total: f64 = kept.iter().map(|term| term.1).sum();
    kept.iter_mut().for_each(|term| term.1 /= total);
    kept
}

/// In the frame of the node that counts most.
fn turning_with_heaviest(weights: &[(u32, f64)]) -> Form {
    let heaviest = weights.iter().max_by(|a, b| a.1.total_cmp(&b.1));
    heaviest.map_or(Form::Linear, |main| Form::Framed(Frame::Turn(rotation(main.0))))
}

/// Rotations in a plane add up, and so does one that is only copied.
fn mean_rotation(weights: &[(u32, f64)], mesh: &Mesh) -> (Motion, Form) {
    let motion = weights.iter().map(|&(main, w)| (rotation(main), Matrix3::identity() * w));
    let adds_up = weights.len() < 2 || !mesh.has(Dof { node: weights[0].0, dof: 4 });
    (motion.collect(), if adds_up { Form::Linear } else { turning_with_heaviest(weights) })
}

/// The motion that `weights` interpolate, carried across whatever gap is left to `node`, so that a
/// rigid rotation strains nothing.
fn motion_at(node: u32, weights: &[(u32, f64)], mesh: &Mesh) -> (Motion, Form) {
    let kept = kept(weights);
    let offset = |main: u32| mesh.position(node) - mesh.position(main);
    let gap: Vector3<f64> = kept.iter().map(|&(main, weight)| offset(main) * weight).sum();
    let reach = weights.iter().map(|&(main, _)| offset(main).norm()).fold(0.0, f64::max);
    let mut motion: Motion = kept
        .iter()
        .map(|&(main, weight)| (translation(main), Matrix3::identity() * weight))
        .collect();
    if gap.norm() <= 1e-7 * reach {
        return (motion, Form::Linear);
    }
    if kept.iter().all(|&(main, _)| mesh.turns(main)) {
        motion.extend(
            kept.iter().map(|&(main, weight)| (rotation(main), gap.cross_matrix() * -weight)),
        );
        return (motion, turning_with_heaviest(&kept));
    }
    let alike: Vec<_> = weights.iter().map(|&(main, _)| (main, 1.0)).collect();
    let Some(fit) = Fit::new(&combined(alike), mesh).filter(|fit| !fit.fixed_axes.is_empty())
    else {
        return (motion, Form::Linear);
    };
    motion.extend(fit.swing(gap));
    (motion, Form::turning_with(&fit, mesh))
}

/// Makes the translations of `node` follow an `average`, or else the `point` where it lies.
pub fn interpolated(
    node: u32,
    point: &[(u32, f64)],
    average: Option<&Average>,
    source: u32,
    mesh: &Mesh,
) -> Vec<Equation> {
    following(
        translation(node),
        |weights| motion_at(node, weights, mesh),
        point,
        average,
        source,
        mesh,
    )
}

fn following(
    own: Triple,
    motion_of: impl Fn(&[(u32, f64)]) -> (Motion, Form),
    point: &[(u32, f64)],
    average: Option<&Average>,
    source: u32,
    mesh: &Mesh,
) -> Vec<Equation> {
    let (at_point, form_at_point) = motion_of(point);
    let (motion, form) =
        average.map_or_else(|| (at_point.clone(), form_at_point), |mean| motion_of(&mean.weights));
    let (area, neighbours) =
        average.map(|mean| (mean.area, &mean.neighbours[..])).unwrap_or_default();
    let follow = |direction| {
        let point = component(&at_point, direction, mesh);
        let kind = Kind::Interface(Interface { point, area, neighbours: neighbours.to_vec() });
        Some(own.follows(&motion, direction, (kind, source), mesh)?.taking(form.or(form_at_point)))
    };
    // A direction that the other mesh lacks is left free, not held.
    own.directions(mesh).filter_map(follow).filter(Equation::has_others).collect()
}
