//! Which nodes have temperatures, and which unknowns a step of a coupled job solves for.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};

use corbel_kernels::dof::{DofSet, TEMPERATURE};
use corbel_kernels::element::Physics;

use crate::deck::diagnostic::Report;
use crate::deck::draft::{Draft, StepDraft};
use crate::deck::resolve::Context;
use crate::deck::resolve::constraints::Equations;
use crate::deck::resolve::definitions::Definitions;
use crate::deck::resolve::supports::{Held, InForce};
use crate::deck::source::Location;
use crate::model::constraints::finite::Form;
use crate::model::constraints::{ConstraintMap, Equation, Kind, combined};
use crate::model::{Dof, Mesh, NodalFields, NodalValue, Prescribed, Procedure, Regime, Sections};

pub fn regime(draft: &Draft, mesh: &Mesh) -> Regime {
    let mut kinds = mesh.kinds.chunk_by(|a, b| a == b).map(|run| run[0]);
    match (draft.heat.has_step, draft.deforms()) {
        (false, _) => Regime::Stress,
        (true, false) => Regime::Heat,
        (true, true) => Regime::Coupled {
            stress_types_conduct: kinds
                .all(|kind| kind.physics() == Physics::Stress && kind.user().is_none()),
        },
    }
}

/// In a job without stress nothing moves, whatever NLGEOM says, and the temperatures are judged as displacements are.
pub fn leave_out_motion(step: &mut StepDraft) {
    (step.is_finite, step.controls.fields[0]) = (false, step.controls.fields[2]);
}

/// Gives them to the nodes of the elements that conduct.
pub fn add_temperatures(regime: Regime, sections: &Sections, mesh: &mut Mesh) {
    let (mut last, mut dofs, mut has_corners) = (None, DofSet::EMPTY, false);
    for (element, (&kind, nodes)) in mesh.kinds.iter().zip(mesh.connectivity.iter()).enumerate() {
        if last.replace((kind, sections.section_of[element])) != last {
            let usual = if regime.conducts(kind) {
                DofSet::range(TEMPERATURE, TEMPERATURE)
            } else {
                DofSet::EMPTY
            };
            dofs = sections.of(element as u32).map_or(usual, |section| section.temperatures(kind));
            has_corners = kind.has_corner_temperatures();
        }
        nodes
            .iter()
            .for_each(|&node| mesh.dofs[node as usize] = mesh.dofs[node as usize].union(dofs));
        if has_corners {
            let midsides =
                nodes[kind.shape().corner_count()..].iter().zip(kind.shape().midside_edges());
            let ends = midsides.map(|(&node, edge)| (node, edge.map(|corner| nodes[corner])));
            // An edge that has collapsed has one node for all three.
            mesh.interpolated.extend(ends.filter(|(node, ends)| !ends.contains(node)));
        }
    }
}

/// The temperatures of a node go by their numbers, which mean the same only in shells that are alike and the same way up.
pub fn warn_of_unlike_shells(
    Definitions { regime, .. }: Definitions<'_>,
    (mesh, sections): (&Mesh, &Sections),
    element_lines: &[Location],
    report: &mut Report,
) {
    if !regime.has_heat() || !mesh.dofs.iter().any(|dofs| dofs.contains(TEMPERATURE + 1)) {
        return;
    }
    let (mut edges, mut unlike, mut known) = (BTreeMap::<_, Vec<_>>::new(), None, HashMap::new());
    for (element, (&kind, nodes)) in mesh.kinds.iter().zip(mesh.connectivity.iter()).enumerate() {
        let find = || {
            sections.of(element as u32).map_or(0, |section| section.temperatures(kind).len() as u8)
        };
        let count = *known.entry((kind, sections.section_of[element])).or_insert_with(find);
        let fewer = nodes
            .iter()
            .find(|&&node| count > 0 && mesh.dofs[node as usize].contains(TEMPERATURE + count));
        unlike = unlike.or(fewer.map(|&node| (element, node)));
        let corners = &nodes[..if count > 1 { kind.shape().corner_count() } else { 0 }];
        for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            edges.entry([a.min(b), a.max(b)]).or_default().push((element, a < b));
        }
    }
    if let Some((element, node)) = unlike {
        let cause = format!(
            "this element has fewer temperatures than a shell that shares node {}, and is joined to its lowest ones",
            mesh.node_name(node as usize)
        );
        report.add(
            element_lines[element].warning(cause, "give shells that meet the same section points"),
        );
    }
    if let Some(pair) = edges.values().find(|shells| matches!(shells[..], [a, b] if a.1 == b.1)) {
        let cause = format!(
            "this shell is upside down beside element {}, so heat passes from the top of one to the bottom of the other",
            mesh.element_name(pair[0].0)
        );
        report
            .add(element_lines[pair[1].0].warning(cause, "reverse the order of the nodes of one"));
    }
}

/// Makes the temperatures of mid-side nodes follow their corners, where only those have any of their own, and not a tie.
pub fn interpolate_midsides(mesh: &Mesh, element_lines: &[Location], equations: &mut Equations) {
    let Some(first) = mesh
        .kinds
        .iter()
        .position(|kind| kind.has_corner_temperatures())
        .filter(|_| !mesh.interpolated.is_empty())
    else {
        return;
    };
    equations.all.retain(|equation| {
        matches!(equation.kind, Kind::Stated) || !mesh.is_interpolated(equation.terms[0].0)
    });
    let (source, mut all) = (equations.lines.len() as u32, Vec::new());
    for (&node, &[a, b]) in &mesh.interpolated {
        for dof in mesh.dofs[node as usize]
            .iter()
            .map(|dof| Dof { node, dof })
            .filter(|dof| dof.is_temperature())
        {
            let others = combined(vec![(dof.of(a), -0.5), (dof.of(b), -0.5)]);
            all.push(Equation {
                terms: [vec![(dof, 1.0)], others].concat(),
                candidates: 1,
                kind: Kind::Stated,
                source,
                form: Form::Linear,
            });
        }
    }
    equations.all.splice(0..0, all);
    equations.lines.push(element_lines[first]);
}

/// What becomes of the supports of a step in a coupled job. One without heat takes its temperatures from what is `predefined`
/// instead, and in one of heat alone nothing moves.
pub fn supports_in_effect<'a>(
    held: &'a InForce,
    (at, procedure): (Location, Option<Procedure>),
    predefined: &[NodalValue],
    context: &Context<'_>,
) -> Cow<'a, InForce> {
    let Some(procedure) =
        procedure.filter(|it| context.definitions.regime.is_coupled() && !it.is_coupled())
    else {
        return Cow::Borrowed(held);
    };
    let mut held = held.clone();
    if !procedure.deforms() {
        for (_, held) in held.iter_mut().filter(|(dof, _)| !dof.is_temperature()) {
            (held.motion, held.amplitude) = (Prescribed::Fixed, None);
        }
        return Cow::Owned(held);
    }
    held.retain(|dof, _| !dof.is_temperature());
    let values = BTreeMap::from_iter(
        predefined.iter().map(|given| ((given.node, given.variable), given.value)),
    );
    for &NodalValue { node, value, amplitude, .. } in
        predefined.iter().filter(|given| given.variable == 0 && procedure.general().is_some())
    {
        let dofs = context.mesh.dofs[node as usize].iter().map(|dof| Dof { node, dof });
        for dof in dofs.filter(|&dof| dof.is_temperature() && !context.mesh.is_interpolated(dof)) {
            let more = (dof.dof - TEMPERATURE)
                .checked_sub(1)
                .and_then(|place| values.get(&(node, NodalFields::ACROSS + u32::from(place))));
            held.insert(
                dof,
                Held {
                    motion: Prescribed::Displacement(value + more.unwrap_or(&0.0)),
                    amplitude,
                    at,
                },
            );
        }
    }
    Cow::Owned(held)
}

/// The independent unknowns of a coupled job that a step does not solve for.
pub fn inactive_dofs(
    procedure: Option<Procedure>,
    map: &ConstraintMap,
    context: &Context<'_>,
) -> Vec<Dof> {
    let Some(procedure) =
        procedure.filter(|it| context.definitions.regime.is_coupled() && !it.is_coupled())
    else {
        return Vec::new();
    };
    let dependents: HashSet<&Dof> = map.dependents.iter().collect();
    let all = (0..)
        .zip(&context.mesh.dofs)
        .flat_map(|(node, dofs)| dofs.iter().map(move |dof| Dof { node, dof }));
    all.filter(|dof| dof.is_temperature() == procedure.deforms() && !dependents.contains(dof))
        .collect()
}
