//! How much viscous damping a step gets, to carry it past local instabilities.

use tracing::warn;

use super::Run;
use crate::assembly::{Circumstances, Domain, State};
use crate::failure::Outcome;
use crate::linear::Symmetry;
use crate::model::Drag;
use crate::procedures::Progress;
use crate::procedures::setback::Setback;
use crate::procedures::tangent::Form;

/// The sum over this rank's elements of their nodes' shares of the volume, times the products of two translations.
fn weighted_product(domain: &Domain, state: &State, motions: [&[f64]; 2]) -> f64 {
    let (mut sum, mut values) = (0.0, [Vec::new(), Vec::new()]);
    for (element, (kind, totals)) in domain.part.elements.kinds().zip(&state.elements).enumerate() {
        let width = kind.dofs().len();
        for (values, motion) in values.iter_mut().zip(motions) {
            values.resize(kind.node_count() * width, 0.0);
            domain.unknowns.gather(element, motion, values);
        }
        let products =
            (0..values[0].len()).filter(|i| i % width < 3).map(|i| values[0][i] * values[1][i]);
        sum += totals.volume / kind.node_count() as f64 * products.sum::<f64>();
    }
    sum
}

/// This rank's share of what an increment's `change` dissipates, by the trapezoidal rule. Each change, the last
/// increment's too, comes with its damping over its duration.
pub fn dissipated(
    domain: &Domain,
    state: &State,
    changes @ [(change, _), _]: [(&[f64], f64); 2],
) -> f64 {
    changes
        .map(|(other, drag)| 0.5 * drag * weighted_product(domain, state, [change, other]))
        .iter()
        .sum()
}

/// Collective. The damping that dissipates a unit share of the strain energy over a step of this `period`, if it all
/// goes as the undamped `change` from `old` to `new`. `None` if that took no work.
fn from_energy(
    domain: &Domain,
    (old, new): (&State, &State),
    change: &[f64],
    period: f64,
) -> Option<f64> {
    let more = new.internal_force.iter().zip(&old.internal_force).map(|(new, old)| new - old);
    let work =
        0.5 * domain.world.sum(more.zip(change).map(|(force, change)| force * change).sum::<f64>());
    let damping = work * period / domain.world.sum(weighted_product(domain, new, [change; 2]));
    (damping > 0.0 && damping.is_finite()).then_some(damping)
}

/// Collective. For a step that cannot start undamped: the damping that is as stiff, over the whole period, as a
/// typical node.
fn from_stiffness(domain: &Domain, state: &State, stiffness: f64, period: f64) -> f64 {
    let volume = domain.world.sum(state.elements.iter().map(|totals| totals.volume).sum::<f64>())
        / domain.part.analysis.size.nodes as f64;
    if volume > 0.0 { stiffness * period / volume } else { 0.0 }
}

/// Collective. What stabilisation has dissipated, and the internal energy.
pub fn energies(domain: &Domain, state: &State) -> [f64; 2] {
    let mut sums = [
        state.stabilising_work,
        state.elements.iter().map(|totals| totals.internal_energy()).sum(),
    ];
    domain.world.sum_each(&mut sums);
    sums
}

/// Collective. At the end of a step.
pub fn warn_if_heavy(
    domain: &Domain,
    Progress { clock, state, .. }: &Progress,
    largest_share: f64,
) {
    let now = energies(domain, state);
    let [dissipated, internal] = [0, 1].map(|i| (now[i] - clock.start_energies[i]).abs());
    if dissipated > largest_share * internal {
        warn!(
            "stabilisation has dissipated {dissipated:.3e} (ALLSD) in this step, which has changed the internal energy by {internal:.3e}. Unless the \
            structure has snapped, the damping is carrying load: check the result with less of it"
        );
    }
}

impl Run<'_, '_> {
    /// Collective. One that is not given comes from trying an increment without any. `None` if nothing moves yet.
    pub(super) fn damping(&mut self, damping: Drag) -> Outcome<Option<f64>> {
        let share = match damping {
            Drag::Given(factor) => return Ok(Some(factor)),
            Drag::Continued(_) if self.progress.clock.damping > 0.0 => {
                return Ok(Some(self.progress.clock.damping));
            }
            Drag::Continued(share) | Drag::Dissipating(share) => share,
        };
        let (clock, period) = (self.progress.clock.clone(), self.procedure.incrementation.period);
        self.progress.clock.damping = 0.0;
        let (moment, tried) =
            self.attempt((self.sizing.end(clock.pace, clock.step_time), 0), [false; 2], None);
        self.progress.clock = clock;
        if let Err(Setback::Fatal(failure)) = tried {
            return Err(failure);
        }
        let (old, new) = (&self.progress.state, &mut self.trial);
        let change = self.domain.without_temperatures(new.travel_since(old));
        let is_sound =
            tried.is_ok() && !self.tangent.has_mechanism() && self.tangent.unstable_motions() == 0;
        let least = 1e-3 * moment.duration / period * self.domain.largest(&new.travel, 1);
        if tried.is_ok() && self.domain.largest(&change, 1) <= least {
            return Ok(None);
        }
        if let Some(unit) =
            is_sound.then(|| from_energy(self.domain, (old, new), &change, period)).flatten()
        {
            return Ok(Some(share * unit));
        }
        // The failed trial says nothing of the volumes or the stiffness.
        new.clone_from(old);
        let mut matrix = self.tangent.blank(&self.supports, Form::constant(Symmetry::Imposed));
        let still =
            Circumstances { presence: &self.conditions.presence, ..Circumstances::frozen() };
        self.domain.respond(&still, old, new, Some((&mut matrix, &self.supports.reduction)))?;
        self.tangent.finish(&mut matrix);
        self.tangent.forget();
        Ok(Some(share * from_stiffness(self.domain, new, self.tangent.typical_stiffness, period)))
    }
}
