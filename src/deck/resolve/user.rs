//! Gathers what a model leaves to user subroutines.

use std::collections::BTreeMap;

use corbel_kernels::dof::TEMPERATURE;
use corbel_user::{Numbering, Routine, Run};

use super::Context;
use super::sections::{Assigner, Assignment};
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::{Defined, Draft};
use crate::deck::keywords::fit_constants;
use crate::deck::line::{Reference, parse_real};
use crate::deck::source::Location;
use crate::model::variable::{Selection, Site, Variable};
use crate::model::{
    Conditions, Dof, Labels, Material, Mesh, Section, Sections, Sensor, UserElement, UserMaterial,
    UserPlan, UserSection,
};

/// A line of initial state variables has this many fields.
const FIELDS_PER_LINE: usize = 8;

impl Assigner<'_> {
    pub(super) fn add_user_elements(
        &mut self,
        given: &Assignment<'_>,
        lines: &[Vec<f64>],
        report: &mut Report,
    ) -> Checked<()> {
        for (kind, user) in given.kinds.iter().filter_map(|&kind| Some((kind, kind.user()?))) {
            let definition = &self.definitions.draft.user.types[&user.number];
            let [reals, integers] = definition.value.property_counts;
            let misfit = |cause: String| {
                given
                    .at
                    .error(cause, "correct the lines, or the type")
                    .see("the type is defined at", definition.at)
            };
            let (mut properties, doubt) = fit_constants(lines, reals + integers).map_err(misfit)?;
            doubt.into_iter().for_each(|doubt| report.add(given.at.warning(doubt, "")));
            let whole = |value: f64| match value as i32 {
                whole if f64::from(whole) == value => Ok(whole),
                _ => Err(misfit(format!("the integer property {value} is no whole number"))),
            };
            let integers =
                properties.split_off(reals).into_iter().map(whole).collect::<Checked<_>>()?;
            let element =
                Some(UserElement { properties, integers, ..definition.value.element.clone() });
            let user = Some(Box::new(UserSection { element, ..UserSection::default() }));
            let place = self.push(Section { user, ..Section::default() });
            for &element in
                given.elements.iter().filter(|&&element| self.mesh.kinds[element as usize] == kind)
            {
                self.sections.section_of[element as usize] = place;
            }
        }
        Ok(())
    }
}

fn materials(sections: &Sections) -> impl Iterator<Item = &UserMaterial> {
    sections
        .all
        .iter()
        .flat_map(|section| section.material.plies())
        .filter_map(Material::for_user_code)
}

/// A variable has a name in the results only if it has the same one wherever it exists.
fn state_names(draft: &Draft, sections: &Sections, report: &mut Report) -> Vec<String> {
    let elements = sections.all.iter().filter_map(Section::user_element);
    let mut names = vec![None; elements.map(|element| element.variable_count).max().unwrap_or(0)];
    for material in materials(sections) {
        names
            .iter_mut()
            .zip(&material.states)
            .filter(|(a, b)| a != b)
            .for_each(|(name, _)| *name = None);
        names.extend(material.states.iter().skip(names.len()).cloned());
    }
    for place in 0..names.len() {
        if names[place].is_some() && names[..place].contains(&names[place]) {
            names[place] = None;
        }
    }
    for material in materials(sections) {
        let lost =
            material.states.iter().zip(&names).position(|(own, kept)| own.is_some() && own != kept);
        if let Some((place, given)) =
            lost.zip(draft.materials[&material.name].value.user.states.as_ref())
        {
            let cause = format!(
                "state variable {0} has other names elsewhere, so the results call it SDV{0}",
                place + 1
            );
            report.add(given.at.warning(cause, ""));
        }
    }
    let name = |(name, number): (Option<String>, usize)| {
        name.map_or_else(|| format!("SDV{number}"), |name| format!("SDV_{name}"))
    };
    names.into_iter().zip(1..).map(name).collect()
}

/// Counts from 1 through the instances in the deck's order, and then through what is outside them.
fn runs(labels: &Labels, draft: &Draft, mesh: &Mesh) -> Vec<Run> {
    let mut runs = Vec::<Run>::new();
    let members =
        labels.instance.iter().zip(&labels.label).filter(|(_, label)| **label != Mesh::HINGE_LABEL);
    for (&instance, &label) in members.filter(|_| !draft.instances.is_empty()) {
        match runs
            .last_mut()
            .filter(|run| (run.instance, run.first_label + run.len) == (instance, label))
        {
            Some(run) => run.len += 1,
            None => runs.push(Run { instance, first_label: label, first_number: 0, len: 1 }),
        }
    }
    let mut in_order: Vec<_> = runs.iter_mut().collect();
    in_order.sort_by_key(|run| {
        let at =
            draft.instances.get(&mesh.instances[run.instance as usize]).map(|instance| instance.at);
        (at.is_none(), at)
    });
    in_order.into_iter().fold(1, |next, run| {
        run.first_number = next;
        next + run.len
    });
    runs
}

/// Its `needs` are left for the caller to fill from those returned. `fields` counts those that nodes have.
pub fn plan(
    context: &Context<'_>,
    fields: usize,
    report: &mut Report,
) -> (UserPlan, BTreeMap<Routine, Location>) {
    let (draft, mesh, sections) = (context.definitions.draft, context.mesh, context.sections);
    let mut needs = draft.user.needs.clone();
    for ply in sections.all.iter().flat_map(|section| section.material.plies()) {
        needs.extend(
            ply.user.iter().flat_map(|user| draft.materials[&user.name].value.user.needs()),
        );
        needs.extend(
            ply.user_heat
                .iter()
                .flat_map(|user| draft.materials[&user.material.name].value.thermal.needs()),
        );
    }
    needs.extend(
        mesh.kinds
            .iter()
            .find_map(|kind| Some((Routine::Uel, draft.user.types[&kind.user()?.number].at))),
    );
    let runs = [&mesh.nodes, &mesh.elements]
        .map(|labels| if needs.is_empty() { Vec::new() } else { runs(labels, draft, mesh) });
    let sets_fields = materials(sections).any(|material| material.sets_fields);
    let plan = UserPlan {
        needs: Vec::new(),
        numbering: Numbering { instances: mesh.instances.clone(), runs },
        state_names: state_names(draft, sections, report),
        output_count: materials(sections).map(|material| material.output_count).max().unwrap_or(0),
        field_count: if sets_fields { fields.max(draft.user.dependencies).max(1) } else { fields },
        surfaces: draft.user_surfaces(),
        sensors: Vec::new(),
    };
    (plan, needs.into_iter().rev().collect())
}

/// The state variables that the deck gives each element. Every entry has lines for the most that any element has.
pub fn initial_states(context: &Context<'_>, report: &mut Report) -> BTreeMap<u32, Vec<f64>> {
    let (mut all, sections) = (BTreeMap::new(), context.sections);
    let most = sections.all.iter().map(Section::state_count).max().unwrap_or(0);
    let entries = context
        .definitions
        .draft
        .user
        .states
        .iter()
        .flat_map(|lines| lines.chunks(1 + most / FIELDS_PER_LINE));
    for lines in entries {
        let (target, mut values) = lines[0].clone();
        let mut read = || {
            for (index, (first, rest)) in lines.iter().enumerate().skip(1) {
                let misfit = || {
                    first.at.error(
                        "this line should carry on the state variables above it",
                        format!("give each element lines for {most} values"),
                    )
                };
                values.resize(values.len().max(index * FIELDS_PER_LINE - 1), 0.0);
                values.push(if first.name.is_empty() {
                    0.0
                } else {
                    parse_real(&first.name).ok_or_else(misfit)?
                });
                values.extend(rest);
            }
            if target.name.is_empty() && values.is_empty() {
                return Ok(());
            }
            let given = values.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1);
            for &element in context.definitions.names.elements.members(0, &target)?.iter() {
                if let Some(count) =
                    sections.of(element).map(Section::state_count).filter(|&count| count < given)
                {
                    let cause = format!(
                        "element {} has only {count} state variables",
                        context.mesh.element_name(element as usize)
                    );
                    return Err(target.at.error(cause, "raise *DEPVAR, or give fewer values"));
                }
                all.insert(element, values[..given].to_vec());
            }
            Ok(())
        };
        report.accept(read());
    }
    all
}

/// The degree of freedom that a sensor reads, and whether it reads the reaction there.
fn sensed(Selection { variable, component }: Selection) -> Option<(u8, bool)> {
    match variable {
        Variable::NodeTemperature | Variable::ReactionFlux => {
            Some((TEMPERATURE, variable == Variable::ReactionFlux))
        }
        Variable::Displacement
        | Variable::Rotation
        | Variable::Reaction
        | Variable::ReactionMoment => Some((
            variable.first_dof()? + component? as u8,
            matches!(variable, Variable::Reaction | Variable::ReactionMoment),
        )),
        _ => None,
    }
}

/// The sensors, which hold for the whole job. Tells the `conditions` of each step what they look at.
pub fn sensors(
    context: &Context<'_>,
    conditions: &mut [Conditions],
    report: &mut Report,
) -> Vec<Sensor> {
    let mut all = Vec::new();
    for (name, Defined { at, value }) in &context.definitions.draft.user.sensors {
        let found = match value {
            (Some((Site::Nodes, set)), selections) if selections.len() == 1 => {
                let nodes = context
                    .definitions
                    .names
                    .nodes
                    .members(0, &Reference { name: set.clone(), at: *at })
                    .ok();
                sensed(selections[0]).zip(nodes)
            }
            _ => None,
        };
        let is_there = |((dof, _), nodes): &((u8, bool), std::borrow::Cow<'_, [u32]>)| {
            !nodes.is_empty() && nodes.iter().all(|&node| context.mesh.has(Dof { node, dof: *dof }))
        };
        let Some(((dof, is_reaction), nodes)) = found.filter(is_there) else {
            report.add(at.warning(
                format!("UAMP cannot read the sensor {name}"),
                "request one component of U, UR, RF, RM, NT or RFL, for an NSET that has it",
            ));
            continue;
        };
        conditions.iter_mut().for_each(|step| {
            step.sensed.extend(nodes.iter().map(|&node| (all.len(), Dof { node, dof })))
        });
        all.push(Sensor { name: name.clone(), is_reaction, node_count: nodes.len() });
    }
    all
}
