//! The few numbers that show at a glance whether a result is plausible.

use std::collections::HashSet;
use std::fmt;
use std::ops::RangeInclusive;

use corbel_kernels::tensor::SymTensor;
use nalgebra::Vector3;
use tracing::warn;

use super::fields::triple;
use crate::assembly::{Domain, State};
use crate::model::Prescribed;
use crate::part::Part;

/// Beyond this strain, linear theory is off by more than a few per cent.
const LARGE_STRAIN: f64 = 0.05;
/// Beyond this share of the strain energy, hourglass control is carrying the load.
const LARGE_HOURGLASS_SHARE: f64 = 0.05;

pub struct StressSummary {
    displacement: (f64, String),
    mises: (f64, String),
    loads: [f64; 3],
    reactions: [f64; 3],
    /// The size of the resultant of both, over the sum of their sizes.
    imbalance: f64,
}

/// The first of the items with the greatest value.
fn greatest(values: impl Iterator<Item = f64>) -> Option<(f64, usize)> {
    values.zip(0..).reduce(|best, item| if item.0 > best.0 { item } else { best })
}

/// Those that only removed elements use in the step at `place`, and whose `dofs` so stay as they were.
pub fn removed_nodes(part: &Part, place: usize, dofs: RangeInclusive<u8>) -> HashSet<usize> {
    let idle = part.conditions[place].supports.iter().filter(|it| it.motion == Prescribed::Idle);
    idle.filter(|it| dofs.contains(&it.dof.dof)).map(|it| it.dof.node as usize).collect()
}

/// Collective. Whether next to all the strain is thermal, which stores no energy.
fn has_only_expanded(domain: &Domain, state: &State) -> bool {
    if domain.part.analysis.size.field_count == 0 {
        return false;
    }
    let (mut largest, size) = ([0.0; 2], |strain: SymTensor| strain.contract(strain).sqrt());
    for (point, thermal) in state.points.iter().zip(domain.thermal_strains(state)) {
        largest = [size(point.strain - thermal).max(largest[0]), size(thermal).max(largest[1])];
    }
    domain.world.max_each(&mut largest);
    largest[0] < 1e-3 * largest[1]
}

impl StressSummary {
    /// Collective. Also warns of results that the theory behind them does not support.
    pub fn of(domain: &Domain, place: usize, state: &State) -> Self {
        let (world, part) = (domain.world, &domain.part);
        let step = &part.analysis.steps[place];
        let at_nodes = |vector| {
            (0..part.nodes.owned).map(move |node| match part.nodes.roles[node] {
                role if role.is_point() => Vector3::from(triple(domain, vector, node, 1)),
                _ => Vector3::zeros(),
            })
        };
        let point_name = |(value, point): (f64, usize)| {
            let mut points = part.elements.each().enumerate().flat_map(|(element, block)| {
                (0..block.point_count()).map(move |place| (element, place))
            });
            let (element, place) = points.nth(point).unwrap_or_default();
            (value, part.point_name(element, Some(place)))
        };
        let removed = removed_nodes(part, place, 1..=3);
        let distances = at_nodes(&state.displacement)
            .enumerate()
            .map(|(node, u)| if removed.contains(&node) { 0.0 } else { u.norm() });
        let displacement = greatest(distances)
            .map(|(value, node)| (value, format!("node {}", part.node_name(node))));
        // The stress and strain of a spring are a force and a length.
        let are_true = part
            .elements
            .each()
            .flat_map(|block| std::iter::repeat_n(!block.kind.is_discrete(), block.point_count()));
        let points = state.points.iter().zip(are_true).map(|(&point, is_true)| {
            if is_true && !point.elastic_energy.is_nan() { point } else { Default::default() }
        });
        let has_stress = part.analysis.size.kinds().any(|kind| kind.user().is_none());
        let mises = greatest(points.clone().map(|point| point.stress.mises()))
            .filter(|_| has_stress)
            .map(point_name);
        let strain = greatest(
            points
                .map(|point| point.strain.0.iter().fold(0.0, |most, value| value.abs().max(most))),
        );

        let mut sums = [[0.0; 3]; 4];
        // The resisting forces sum to what springs take to the ground, and to the inertia.
        let resistance = state.resistance();
        for (vector, place) in [(&state.loads.total, 0), (&state.reaction, 1), (&resistance, 3)] {
            for mut force in at_nodes(vector) {
                // Radial forces on a ring balance among themselves.
                if part.analysis.size.is_axisymmetric() {
                    sums[2][0] += std::mem::take(&mut force.x).abs();
                }
                (0..3).for_each(|axis| sums[place][axis] += force[axis]);
                sums[2][0] += force.norm();
            }
        }
        // Under moments alone, the forces are all round-off.
        let moments = domain
            .rotations
            .iter()
            .map(|&unknown| state.loads.total[unknown].abs() + state.reaction[unknown].abs());
        sums[2][0] += moments.sum::<f64>() / part.analysis.size.length;
        sums[2][1] = state
            .elements
            .iter()
            .map(|totals| totals.internal_energy() - totals.artificial_energy)
            .sum();
        sums[2][2] = state.elements.iter().map(|totals| totals.artificial_energy).sum();
        world.sum_each(sums.as_flattened_mut());
        let [loads, reactions, [all_forces, strain_energy, artificial_energy], grounded] = sums;

        // What is left after a rigid turn or an unloading is the error of Newton's method. A perturbation's energy has
        // the work of the base stress in it.
        let is_strained = world.any(strain.is_some_and(|strain| strain.0 > 1e-7));
        let has_true_energy = (step.is_linear || (is_strained && !step.perturbation))
            && !has_only_expanded(domain, state);
        if let Some((strain, place)) = world.greatest(
            strain.filter(|strain| strain.0 > LARGE_STRAIN && !step.is_finite).map(point_name),
        ) {
            warn!(
                "the strain reaches {strain:.3} in {place}, which is too large for a linear analysis; use NLGEOM"
            );
        }
        if artificial_energy > LARGE_HOURGLASS_SHARE * strain_energy
            && all_forces > 0.0
            && has_true_energy
        {
            let share = 100.0 * artificial_energy / (strain_energy + artificial_energy);
            warn!(
                "hourglass control holds {share:.0}% of the energy; refine the mesh across the depth that bends, or use quadratic elements"
            );
        }
        let imbalance = (Vector3::from(loads) + Vector3::from(reactions) - Vector3::from(grounded))
            .norm()
            / all_forces.max(f64::MIN_POSITIVE);
        Self {
            displacement: world.greatest(displacement).unwrap_or_default(),
            mises: world.greatest(mises).unwrap_or_default(),
            loads,
            reactions,
            imbalance,
        }
    }
}

impl fmt::Display for StressSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let vector = |[x, y, z]: [f64; 3]| format!("({x:.5e}, {y:.5e}, {z:.5e})");
        writeln!(
            f,
            "  Largest displacement  {:.6e} at {}",
            self.displacement.0, self.displacement.1
        )?;
        if !self.mises.1.is_empty() {
            writeln!(f, "  Largest Mises stress  {:.6e} in {}", self.mises.0, self.mises.1)?;
        }
        writeln!(f, "  Sum of loads          {}", vector(self.loads))?;
        writeln!(f, "  Sum of reactions      {}", vector(self.reactions))?;
        write!(f, "  Balance               off by {:.1e} of all forces", self.imbalance)
    }
}
