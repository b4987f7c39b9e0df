//! The few numbers that show at a glance whether a temperature field is plausible.

use std::fmt;

use corbel_kernels::dof::TEMPERATURE;
use tracing::warn;

use super::summary::removed_nodes;
use crate::assembly::{Domain, State};

pub struct HeatSummary {
    /// The highest and the lowest temperature, each with its node.
    extremes: [(f64, String); 2],
    /// Heat per time: from loads, from prescribed temperatures, and into storage less what is generated.
    flows: [f64; 3],
    /// What those leave, over the sum of the sizes of all that enters or leaves.
    imbalance: f64,
}

impl HeatSummary {
    /// Collective. Also warns of a temperature that cannot be.
    pub fn of(domain: &Domain, place: usize, state: &State) -> Self {
        let (world, part) = (domain.world, &domain.part);
        let removed = removed_nodes(part, place, TEMPERATURE..=TEMPERATURE);
        let extremes = [1.0, -1.0].map(|sign| {
            let each = state
                .displacement
                .iter()
                .zip(domain.unknowns.each_owned(part))
                .filter(|(_, (node, dof))| *dof >= TEMPERATURE && !removed.contains(node));
            let most = each
                .map(|(value, (node, _))| (sign * value, node))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            let (value, node) = world
                .greatest(most.map(|(value, node)| (value, part.node_name(node))))
                .unwrap_or_default();
            (sign * value, node)
        });
        let (lowest, node) = &extremes[1];
        if part.analysis.surroundings.absolute_zero.is_some_and(|zero| *lowest < zero) {
            warn!("the temperature of node {node} is {lowest:.4e}, which is below absolute zero");
        }
        let (total, [loads, reactions]) = (
            |of: &dyn Fn(usize) -> f64| domain.temperatures().map(of).sum::<f64>(),
            domain.inflows(state),
        );
        let mut sums = [
            loads,
            reactions,
            total(&|i| state.internal_force[i]),
            total(&|i| state.loads.total[i].abs() + state.reaction[i].abs()),
        ];
        world.sum_each(&mut sums);
        let [loads, reactions, stored, all] = sums;
        let imbalance = if all > 0.0 { (loads + reactions - stored).abs() / all } else { 0.0 };
        Self { extremes, flows: [loads, reactions, stored], imbalance }
    }
}

impl fmt::Display for HeatSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (title, (value, node)) in ["Highest", "Lowest"].into_iter().zip(&self.extremes) {
            writeln!(f, "  {:<21} {value:.6e} at node {node}", format!("{title} temperature"))?;
        }
        for (title, flow) in ["Heat from loads", "Heat from boundaries", "Stored less generated"]
            .into_iter()
            .zip(self.flows)
        {
            writeln!(f, "  {title:<21} {flow:.5e} per time")?;
        }
        write!(f, "  Balance               off by {:.1e} of all heat flows", self.imbalance)
    }
}
