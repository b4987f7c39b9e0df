//! The initial state, and the temperatures and fields of each step.

use std::collections::BTreeMap;

use corbel_kernels::dof::TEMPERATURE;
use corbel_kernels::element::Physics;

use super::stored_temperatures::matched;
use super::timeline::Timeline;
use super::{Context, profiles};
use crate::deck::diagnostic::Report;
use crate::deck::draft::{StepDraft, TemperatureFile, ValueDraft};

use crate::model::{Initial, NodalFields, NodalValue, StoredTemperatures};

/// What the steps so far have given, by node and variable.
pub type InForce = BTreeMap<(u32, u32), NodalValue>;

/// A temperature comes with all that `fields` have across a shell.
fn given(
    drafts: &[ValueDraft],
    (timeline, fields): (&Timeline<'_>, &NodalFields),
    context: &Context<'_>,
    report: &mut Report,
) -> InForce {
    let mut values = InForce::new();
    for draft in drafts {
        let variable = draft.variable;
        let nodes = report
            .accept(context.definitions.names.nodes.members(0, &draft.nodes))
            .unwrap_or_default();
        let Some((value, amplitude)) =
            report.accept(timeline.scaled(draft.value, draft.amplitude.as_ref()))
        else {
            continue;
        };
        let used = nodes.iter().filter(|&&node| !context.mesh.dofs[node as usize].is_empty());
        for &node in used {
            values.insert((node, variable), NodalValue { node, variable, value, amplitude });
            if variable > 0
                || (fields.across == 0 && draft.further.is_empty())
                || !context.sound_mesh
            {
                continue;
            }
            let further = (!draft.further.is_empty()).then(|| {
                profiles::further_values(
                    node,
                    (draft.value, &draft.further),
                    draft.nodes.at,
                    context,
                )
            });
            let Some(mut further) =
                report.accept(further.transpose()).map(Option::unwrap_or_default)
            else {
                break;
            };
            // An amplitude that replaces the temperature leaves it uniform.
            further.truncate(if value == draft.value { usize::MAX } else { 0 });
            further.resize(fields.across, 0.0);
            values.extend((NodalFields::ACROSS..).zip(further).map(|(variable, value)| {
                ((node, variable), NodalValue { node, variable, value, amplitude })
            }));
        }
    }
    values
}

/// What the last frame of a file gives the nodes that have these rows in it.
fn last_stored(
    file: &TemperatureFile,
    nodes: &BTreeMap<u32, [u32; 2]>,
    fields: &NodalFields,
) -> Vec<NodalValue> {
    let of_node = |(&node, &rows): (&u32, &[u32; 2])| {
        fields.temperature_variables().enumerate().filter_map(move |(level, variable)| {
            Some(NodalValue {
                node,
                variable,
                value: file.found.as_ref()?.last.mean(rows, level)?,
                amplitude: None,
            })
        })
    };
    nodes.iter().flat_map(of_node).collect()
}

/// Zeros, with room for all that the deck gives and the job solves for.
fn blank(context: &Context<'_>) -> NodalFields {
    let (draft, mesh, is_coupled) =
        (context.definitions.draft, context.mesh, context.definitions.regime.is_coupled());
    let all =
        || draft.initial.values.iter().chain(draft.steps.iter().flat_map(|step| &step.values));
    let files = || {
        draft
            .initial
            .temperature_file
            .iter()
            .chain(draft.steps.iter().flat_map(|step| &step.temperature_file))
    };
    let width = all()
        .map(|value| value.variable as usize + 1)
        .fold(usize::from(files().next().is_some() || is_coupled), usize::max);
    let is_layered = all().any(|value| !value.further.is_empty())
        || files().flat_map(|file| &file.found).any(|found| found.last.is_layered());
    let across = if is_layered { profiles::most_further(context) } else { 0 };
    let conductors = mesh
        .kinds
        .iter()
        .zip(mesh.connectivity.iter())
        .filter(|(kind, _)| is_coupled && kind.physics() == Physics::Coupled);
    let counts = conductors.map(|(_, nodes)| {
        mesh.dofs[nodes[0] as usize].iter().filter(|&dof| dof >= TEMPERATURE).count()
    });
    let solved = counts.fold(usize::from(is_coupled), usize::max);
    NodalFields {
        width,
        values: vec![0.0; width * mesh.nodes.len()],
        solved,
        across,
        further: vec![0.0; (solved + across) * mesh.nodes.len()],
    }
}

fn initial_fields(
    timeline: &Timeline<'_>,
    context: &Context<'_>,
    report: &mut Report,
) -> NodalFields {
    let (initial, mut fields) = (&context.definitions.draft.initial, blank(context));
    let stored = initial
        .temperature_file
        .as_ref()
        .map(|file| last_stored(file, &matched(file, context, report), &fields));
    for given in stored
        .into_iter()
        .flatten()
        .chain(given(&initial.values, (timeline, &fields), context, report).into_values())
    {
        *fields.value_mut(given.node, given.variable) = given.value;
    }
    for (&node, corners) in context
        .mesh
        .interpolated
        .iter()
        .filter(|_| !initial.values.is_empty() || initial.temperature_file.is_some())
    {
        for variable in fields.temperature_variables() {
            *fields.value_mut(node, variable) =
                0.5 * (fields.value(corners[0], variable) + fields.value(corners[1], variable));
        }
    }
    for node in 0..if fields.solved > 0 { context.mesh.nodes.len() } else { 0 } {
        (0..fields.solved).for_each(|level| {
            fields.solved_mut(node)[level] = fields.temperature(node as u32, level)
        });
    }
    fields
}

pub fn initial(timeline: &Timeline<'_>, context: &Context<'_>, report: &mut Report) -> Initial {
    Initial {
        fields: initial_fields(timeline, context, report),
        stresses: super::initial_stresses::find(context, report),
        states: super::user::initial_states(context, report),
        velocities: super::masses::initial_velocities(context, report),
    }
}

/// The initial values of the temperatures that an earlier step has solved for, if this one does not.
fn solved_before<'a>(
    step: &StepDraft,
    initial: &'a NodalFields,
    context: &'a Context<'_>,
) -> impl Iterator<Item = NodalValue> + 'a {
    let conducts = |step: &StepDraft| step.procedure.is_some_and(|it| it.heat().is_some());
    let mut earlier =
        context.definitions.draft.steps.iter().take_while(|it| !std::ptr::eq(*it, step));
    let is_due = !conducts(step) && earlier.any(conducts);
    let nodes =
        (0..).zip(&context.mesh.dofs).filter(move |(_, dofs)| is_due && dofs.contains(TEMPERATURE));
    nodes.flat_map(move |(node, _)| {
        initial.temperature_variables().map(move |variable| NodalValue {
            node,
            variable,
            value: initial.value(node, variable),
            amplitude: None,
        })
    })
}

/// What changes during a step, and the temperatures that it follows in a file. A general step updates `general`.
pub fn in_step(
    general: &mut InForce,
    step: &StepDraft,
    (timeline, initial): (&Timeline<'_>, &NodalFields),
    context: &Context<'_>,
    report: &mut Report,
) -> (Vec<NodalValue>, Option<StoredTemperatures>) {
    let given = given(&step.values, (timeline, initial), context, report);
    report.accept(super::heat::check_temperatures(step, context));
    if let Some(file) = &step.temperature_file
        && step
            .procedure
            .is_some_and(|it| it.general().is_none() || it.is_riks() || it.heat().is_some())
    {
        report.add(file.at.error(
            "only a general stress step that follows time can take temperatures from a file",
            "use *STATIC without RIKS or PERTURBATION, *VISCO or *DYNAMIC",
        ));
    }
    if step.perturbation {
        if let Some(first) = step.values.first()
            && context.sections.all.iter().any(|section| section.material.varies())
        {
            report.add(first.nodes.at.error(
                "a perturbation of temperature or fields is not supported where properties vary with them",
                "make this a general step",
            ));
        }
        return (given.into_values().collect(), None);
    }
    let mut changes = InForce::new();
    // What was given no longer holds once it has been solved for.
    if step.procedure.is_some_and(|it| it.heat().is_some()) {
        let is_solved = |given: &&mut NodalValue| {
            !(1..NodalFields::ACROSS).contains(&given.variable)
                && context.mesh.dofs[given.node as usize].contains(TEMPERATURE)
        };
        general.values_mut().filter(is_solved).for_each(|given| given.amplitude = None);
    }
    if step.renewed_variables.contains(&0) {
        changes
            .extend(solved_before(step, initial, context).map(|it| ((it.node, it.variable), it)));
    }
    general.retain(|&(node, variable), old| {
        let is_dropped = step.renewed_variables.contains(&if variable < NodalFields::ACROSS {
            variable
        } else {
            0
        });
        timeline.freeze(&mut old.amplitude);
        if is_dropped {
            changes.insert(
                (node, variable),
                NodalValue { value: initial.value(node, variable), amplitude: None, ..*old },
            );
        } else if old.amplitude.is_some() {
            changes.insert((node, variable), *old);
        }
        !is_dropped
    });
    let stored = step.temperature_file.as_ref().and_then(|file| {
        let mut nodes = matched(file, context, report);
        nodes.retain(|&node, _| !given.contains_key(&(node, 0)));
        for last in last_stored(file, &nodes, initial) {
            changes.remove(&(last.node, last.variable));
            general.insert((last.node, last.variable), last);
        }
        let nodes = nodes.into_iter().collect();
        Some(StoredTemperatures { nodes, ..file.found.as_ref()?.history.clone() })
    });
    general.extend(&given);
    changes.extend(given);
    (changes.into_values().collect(), stored)
}
