//! The temperatures among the unknowns.

use corbel_kernels::dof::TEMPERATURE;

use super::{Domain, State};
use crate::model::NodalFields;
use crate::user::TEMPERATURE_FIELD;

impl Domain {
    /// The owned unknowns that are temperatures, in a job with heat.
    pub fn temperatures(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        let regime = self.part.analysis.size.regime;
        let among_others = self
            .others
            .iter()
            .filter(move |other| regime.is_coupled() && other.1 == TEMPERATURE_FIELD);
        (0..if regime.deforms() { 0 } else { self.unknowns.owned() })
            .chain(among_others.map(|other| other.0))
    }

    /// Zeroes the entries of those.
    pub fn without_temperatures(&self, mut values: Vec<f64>) -> Vec<f64> {
        self.temperatures().for_each(|unknown| values[unknown] = 0.0);
        values
    }

    /// Zeroes all the other entries.
    pub fn only_temperatures(&self, values: &[f64]) -> Vec<f64> {
        let mut kept = vec![0.0; values.len()];
        self.temperatures().for_each(|unknown| kept[unknown] = values[unknown]);
        kept
    }

    /// Collective. The largest of their entries.
    pub fn largest_temperature(&self, values: &[f64]) -> f64 {
        self.world
            .max(self.temperatures().fold(0.0, |most, unknown| values[unknown].abs().max(most)))
    }

    /// Lets `fields` have the temperatures among some unknowns, with their ghosts.
    pub fn pass_temperatures(&self, unknowns: &[f64], fields: &mut NodalFields) {
        for (node, dofs) in self.part.nodes.dofs.iter().enumerate().take(if fields.solved > 0 {
            usize::MAX
        } else {
            0
        }) {
            for (dof, value) in
                (TEMPERATURE..).zip(fields.solved_mut(node)).filter(|(dof, _)| dofs.contains(*dof))
            {
                *value = unknowns[self.unknowns.index(&self.part, node, dof)];
            }
        }
    }

    /// Gives the unknowns their initial temperatures.
    pub(super) fn set_initial_temperatures(&self, state: &mut State) {
        let (fields, regime) = (&self.part.initial.fields, self.part.analysis.size.regime);
        // The further unknowns of a user's element may be anything.
        let count = if regime.deforms() { fields.solved.max(1) } else { usize::MAX };
        for (node, dofs) in self.part.nodes.dofs.iter().enumerate().filter(|_| fields.width > 0) {
            for (level, dof) in dofs
                .iter()
                .filter_map(|dof| Some((usize::from(dof.checked_sub(TEMPERATURE)?), dof)))
            {
                let unknown = self.unknowns.index(&self.part, node, dof);
                let value =
                    if level < count { fields.temperature(node as u32, level) } else { 0.0 };
                (state.displacement[unknown], state.travel[unknown]) = (value, value);
            }
        }
    }

    /// The heat per time that enters this rank's unknowns as loads, and where they are prescribed.
    pub fn inflows(&self, state: &State) -> [f64; 2] {
        [&state.loads.total, &state.reaction]
            .map(|each| self.temperatures().map(|unknown| each[unknown]).sum())
    }
}
