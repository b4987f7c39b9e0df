//! The variables whose components the job decides: higher degrees of freedom, fields, and what user code keeps.

use std::collections::BTreeMap;

use corbel_kernels::dof::TEMPERATURE;

use super::at_points;
use super::fields::entry;
use crate::assembly::{Domain, State};
use crate::model::Analysis;
use crate::model::variable::Variable;
use crate::results::{Slab, Slabs, averaging};

/// The names of the components of each.
pub struct Numbered(BTreeMap<Variable, &'static [&'static str]>);

fn higher_dofs(variable: Variable, analysis: &Analysis) -> impl Iterator<Item = u8> {
    let first = variable.numbering().map_or(0, |(_, first)| first);
    let leaves_out_heat = analysis.size.regime.has_heat() && !variable.is_thermal();
    analysis
        .size
        .dofs
        .iter()
        .filter(move |&dof| usize::from(dof) >= first && !(leaves_out_heat && dof >= TEMPERATURE))
}

/// What each point in turn has, filled up with NaN to `width`.
fn point_values(domain: &Domain, variable: Variable, state: &State, width: usize) -> Vec<f64> {
    let own = match variable {
        Variable::StateVariables => domain.user_values(state, |record| record.states.clone(), true),
        Variable::UserOutput => domain.user_values(state, |record| record.outputs.clone(), false),
        _ => domain.user_values(state, |record| record.fields.clone(), false),
    };
    let mut all = vec![f64::NAN; own.len() * width];
    if variable == Variable::PointFields && state.fields.width > 1 {
        let nodal = at_points::fields(&domain.part, &state.fields);
        for (row, nodal) in all.chunks_exact_mut(width).zip(nodal.chunks_exact(state.fields.width))
        {
            row[..nodal.len() - 1].copy_from_slice(&nodal[1..]);
        }
    }
    all.chunks_exact_mut(width)
        .zip(own)
        .for_each(|(row, own)| row[..own.len()].copy_from_slice(own));
    all
}

impl Numbered {
    pub fn new(analysis: &Analysis) -> Self {
        let names = |variable: Variable| {
            let (stem, user) = (variable.numbering()?.0, &analysis.user);
            let counted =
                |count: usize| (1..=count).map(|number| format!("{stem}{number}")).collect();
            let names: Vec<String> = match variable {
                Variable::StateVariables => user.state_names.clone(),
                Variable::UserOutput => counted(user.output_count),
                Variable::PointFields => counted(user.field_count),
                _ => higher_dofs(variable, analysis).map(|dof| format!("{stem}{dof}")).collect(),
            };
            // A process runs one job, and needs these to its end.
            Some((variable, &*Vec::from_iter(names.into_iter().map(|name| &*name.leak())).leak()))
        };
        Self(Variable::all().filter_map(names).collect())
    }

    pub fn components(&self, variable: Variable) -> &'static [&'static str] {
        self.0.get(&variable).copied().unwrap_or(variable.components())
    }

    /// Collective. `None` if the job has no component of it.
    pub fn slab(
        &self,
        variable: Variable,
        rows: &Slabs,
        (domain, state): (&Domain, &State),
    ) -> Option<Slab> {
        let width = Some(self.components(variable).len()).filter(|&width| width > 0)?;
        let vector = match variable {
            Variable::HigherDisplacement | Variable::HigherTemperature => &state.displacement,
            Variable::HigherReaction | Variable::HigherReactionFlux => &state.reaction,
            _ => {
                let values = point_values(domain, variable, state, width);
                return Some(rows.collect_wide(width, |point, row| {
                    row.copy_from_slice(&values[point * width..][..width])
                }));
            }
        };
        Some(rows.collect_wide(width, |node, row| {
            row.iter_mut().zip(higher_dofs(variable, &domain.part.analysis)).for_each(
                |(value, dof)| {
                    // Zero would pass for a temperature.
                    let is_absent = variable == Variable::HigherTemperature
                        && !domain.part.nodes.dofs[node].contains(dof);
                    *value = if is_absent { f64::NAN } else { entry(domain, vector, node, dof) }
                },
            );
        }))
    }

    /// Collective. A variable of the points averaged at the nodes, for viewers. A section gives its last point's.
    pub fn at_nodes(
        &self,
        variable: Variable,
        nodes: &Slabs,
        (domain, state): (&Domain, &State),
    ) -> Slab {
        let width = self.components(variable).len();
        let values = point_values(domain, variable, state, width);
        let last = at_points::views(domain)
            .map(|(kind, nodes, first, stride)| (kind, nodes, first + stride - 1, stride));
        let point = |point: usize| &values[point * width..][..width];
        let means =
            averaging::at_nodes(last, domain.nodes.len(), width, point, at_points::sharing(domain));
        nodes.collect_wide(width, |node, row| row.copy_from_slice(&means[node * width..][..width]))
    }
}
