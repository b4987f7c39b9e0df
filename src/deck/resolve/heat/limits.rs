//! Refuses what belongs to heat in a job or a step without it, and what heat transfer does not support.

use std::collections::HashSet;

use corbel_kernels::dof::TEMPERATURE;
use corbel_kernels::element::{ElementType, Family, Physics};
use corbel_user::Routine;

use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::{ConstraintDraft, Draft, MoveDraft, StepDraft};
use crate::deck::resolve::Context;
use crate::deck::resolve::definitions::Definitions;
use crate::deck::source::Location;
use crate::model::{Mesh, Prescribed, Procedure, Regime};

/// A line that is refused if it is there, with the cause and the mend.
type Refusal = (Option<Location>, &'static str, &'static str);

fn refuse<const N: usize>(refusals: [Refusal; N]) -> Checked<()> {
    refusals
        .into_iter()
        .try_for_each(|(at, cause, mend)| at.map_or(Ok(()), |at| Err(at.error(cause, mend))))
}

pub fn check_deck(
    definitions: Definitions<'_>,
    mesh: &Mesh,
    element_lines: &[Location],
    report: &mut Report,
) {
    let Definitions { draft, regime, .. } = definitions;
    if regime == Regime::Stress && draft.steps.iter().any(|step| step.procedure.is_none()) {
        return;
    }
    report.accept(check_elements(definitions, mesh, element_lines));
    match regime {
        Regime::Stress => return check_without_heat(draft, report),
        Regime::Heat => check_without_stress(definitions, report),
        Regime::Coupled { .. } => {}
    }
    let changes =
        draft.steps.iter().find_map(|step| step.model_changes.first()).map(|change| change.0.at);
    let cavity = draft.cavities.all.values().next().map(|cavity| cavity.at);
    report.accept(refuse([
        (
            cavity.filter(|_| regime.deforms()),
            "a cavity is not supported in a job with displacements",
            "use *SRADIATE, or a job of heat transfer alone",
        ),
        (cavity.and(changes), "*MODEL CHANGE is not supported in a job with cavities", "remove it"),
    ]));
    warn_of_stopped_motions(definitions, report);
    let mut is_unfelt = false;
    for (step, number) in draft.steps.iter().zip(1..) {
        let Some(procedure) = step.procedure else { continue };
        let changes = step.model_changes.first().map(|change| change.0.at);
        let early = step
            .perturbation
            .then_some(step.at)
            .or(changes)
            .filter(|_| is_unfelt && regime.deforms());
        report.accept(refuse([(
            early,
            "the stresses have yet to feel the temperatures of the heat transfer step",
            "put a general *STATIC step before this one",
        )]));
        is_unfelt = !procedure.deforms();
        report.accept(check_step((step, procedure), number == draft.steps.len(), draft));
        if regime.is_coupled() && !procedure.is_coupled() {
            warn_of_idle_supports((step, procedure), report);
        }
    }
}

/// Unlike a load, a motion does not carry on into the next step.
fn warn_of_stopped_motions(Definitions { draft, names, .. }: Definitions<'_>, report: &mut Report) {
    let nodes = |own: &MoveDraft| names.nodes.members(0, &own.nodes).unwrap_or_default();
    let goes_on = |own: &&MoveDraft| {
        let amplitude = own.amplitude.as_ref().and_then(|it| draft.amplitudes.get(&it.name));
        own.magnitude != 0.0
            && (own.is_rate || amplitude.is_some_and(|it| it.value.amplitude.in_total_time))
    };
    for pair in draft.steps.windows(2) {
        let moved: HashSet<u32> =
            pair[1].moves.iter().flat_map(|own| nodes(own).to_vec()).collect();
        let stops = |own: &&MoveDraft| !nodes(own).iter().any(|node| moved.contains(node));
        if let Some(moving) = pair[0].moves.iter().filter(goes_on).find(stops) {
            report.add(moving.nodes.at.warning(
                "this motion stops when its step ends",
                "repeat *MOTION in the next step to keep it",
            ));
        }
    }
}

fn check_elements(
    Definitions { draft, regime, .. }: Definitions<'_>,
    mesh: &Mesh,
    element_lines: &[Location],
) -> Checked<()> {
    let first = |is: &dyn Fn(ElementType) -> bool| {
        mesh.kinds.iter().copied().zip(element_lines).find(|&(kind, _)| is(kind))
    };
    let has_heat_alone =
        draft.steps.iter().any(|step| step.procedure.is_some_and(|it| !it.deforms()));
    let (found, cause, mend) = match regime {
        Regime::Stress => (
            first(&|kind| kind.physics() == Physics::Heat),
            "only conducts heat, and no step is *HEAT TRANSFER",
            "use a stress element",
        ),
        Regime::Heat if mesh.kinds.iter().any(|kind| !kind.can_conduct()) => (
            first(&|kind| !kind.can_conduct()),
            "is not supported in heat transfer",
            "use solids, shells and links such as DC3D8, DS4 and DC1D2",
        ),
        Regime::Heat => (
            first(&|kind| kind.physics() != Physics::Stress)
                .and(first(&|kind| kind.physics() == Physics::Stress)),
            "is a stress element among heat transfer elements, so it is unclear whether it is to conduct",
            "give it a heat transfer type, or remove it",
        ),
        Regime::Coupled { stress_types_conduct: true } => (
            first(&|kind| {
                !kind.can_conduct() && !kind.is_discrete() && kind.family() != Family::Surface
            }),
            "cannot conduct, as every element must in a coupled job without types whose names end in T",
            "give those types to the elements that are to conduct",
        ),
        Regime::Coupled { .. } if has_heat_alone && mesh.has_user_elements() => (
            first(&|kind| kind.user().is_some()),
            "is not supported in heat transfer",
            "use *COUPLED TEMPERATURE-DISPLACEMENT",
        ),
        Regime::Coupled { .. } => (
            first(&|kind| kind.physics() == Physics::Heat),
            "only conducts heat, and a step of this job has displacements",
            "use a type whose name ends in T, or give each kind of step a job of its own",
        ),
    };
    found.map_or(Ok(()), |(kind, at)| Err(at.error(format!("{} {cause}", kind.name()), mend)))
}

/// A user element keeps the stress elements beside it from conducting, which may leave a job nothing that does.
pub fn check_conductors(mesh: &Mesh, element_lines: &[Location]) -> Checked<()> {
    let conducts = || mesh.dofs.iter().any(|dofs| dofs.contains(TEMPERATURE));
    let user = mesh.kinds.iter().position(|kind| kind.user().is_some()).filter(|_| !conducts());
    refuse([(
        user.map(|element| element_lines[element]),
        "nothing conducts: this user element has no temperature, and no type beside it ends in T",
        "give those types to the elements that are to conduct",
    )])
}

fn check_without_heat(draft: &Draft, report: &mut Report) {
    for (at, what) in &draft.heat.conditions {
        report.add(at.error(
            format!("*{what} is only for heat transfer"),
            "remove it, or make the steps *HEAT TRANSFER",
        ));
    }
    if let Some(cavity) = draft.cavities.all.values().next() {
        report.add(cavity.at.warning("a cavity has no effect in a job without heat transfer", ""));
    }
}

fn check_without_stress(Definitions { draft, scopes, .. }: Definitions<'_>, report: &mut Report) {
    for constraint in scopes.iter().flat_map(|scope| &scope.1.features.constraints) {
        if !matches!(constraint.value, ConstraintDraft::Tie(_) | ConstraintDraft::Equation(_)) {
            report.add(constraint.at.error(
                "this constraint is not supported in heat transfer",
                "join temperatures with *TIE or *EQUATION",
            ));
        }
    }
    if let Some((elements, _)) = draft.initial.stresses.first() {
        report
            .add(elements.at.error("heat transfer has no stress", "remove this initial condition"));
    }
    for (routine, at) in
        draft.user.needs.iter().filter(|need| matches!(need.0, Routine::Sdvini | Routine::Sigini))
    {
        report.add(at.error(
            format!("{routine} is not called in heat transfer"),
            "give the values in the deck",
        ));
    }
}

fn check_step(
    (step, procedure): (&StepDraft, Procedure),
    is_last: bool,
    draft: &Draft,
) -> Checked<()> {
    let Some(heat) = procedure.heat() else {
        let spreads =
            step.element_fluxes.items.iter().chain(&step.surface_fluxes.items).map(|flux| flux.at);
        let exchanges =
            step.exchanges.iter().flat_map(|changes| &changes.items).map(|own| own.target.at);
        let as_loads = step.forces.items.iter().filter(|load| load.dof >= TEMPERATURE);
        let mut fluxes = step
            .fluxes
            .items
            .iter()
            .chain(as_loads)
            .map(|flux| flux.nodes.at)
            .chain(spreads)
            .chain(exchanges);
        return refuse([
            (fluxes.next(), "this step conducts no heat", "move this line to a step that does"),
            (
                step.temperature_file.as_ref().map(|file| file.at),
                "a job that solves for temperatures cannot follow those in a file",
                "make this step a job of its own",
            ),
        ]);
    };
    let spreads =
        step.element_loads.items.iter().chain(&step.surface_loads.items).map(|load| load.at);
    let forces = step
        .forces
        .items
        .iter()
        .filter(|force| draft.deforms() && force.dof < TEMPERATURE)
        .map(|force| force.nodes.at);
    let mut rates = step.supports.items.iter().filter(|held| {
        matches!(held.motion, Prescribed::Velocity(_) | Prescribed::Acceleration(_))
    });
    let has_time = !draft.amplitudes.is_empty() || !step.sudden_loads;
    refuse([
        (
            spreads.chain(forces).find(|_| !heat.is_coupled),
            "heat transfer takes no mechanical load",
            "use *CFLUX, *DFLUX or *DSFLUX",
        ),
        (
            step.relief.as_ref().filter(|_| !heat.is_coupled).map(|relief| relief.at),
            "heat transfer takes no inertia relief",
            "remove it",
        ),
        (
            step.model_changes
                .first()
                .filter(|_| draft.deforms() && !heat.is_coupled)
                .map(|change| change.0.at),
            "a step of heat alone cannot change a model that has stress",
            "make it a coupled step",
        ),
        (
            rates
                .find(|held| held.dofs.iter().any(|dof| dof >= TEMPERATURE))
                .map(|held| held.nodes.at),
            "a temperature has no velocity or acceleration",
            "give it an amplitude",
        ),
        (
            (heat.steady_rate.is_some() && !is_last && has_time).then_some(step.at),
            "where END=SS ends this step is not known, so later steps cannot take up ramps or amplitudes",
            "use END=PERIOD, or make this the last step",
        ),
    ])
}

/// For a step of a coupled job that solves for only one kind of unknown.
fn warn_of_idle_supports((step, procedure): (&StepDraft, Procedure), report: &mut Report) {
    let moves = |motion| {
        !matches!(motion, Prescribed::Fixed)
            && (procedure.deforms() || motion != Prescribed::Displacement(0.0))
    };
    let mut moving = step.supports.items.iter().filter(|held| moves(held.motion));
    if let Some(held) =
        moving.find(|held| held.dofs.iter().any(|dof| (dof >= TEMPERATURE) == procedure.deforms()))
    {
        report.add(match procedure.deforms() {
            true => held.nodes.at.warning(
                "this step conducts no heat, so this temperature waits for one that does",
                "*TEMPERATURE would change it here",
            ),
            false => held.nodes.at.warning(
                "nothing moves in this step, so this condition waits for one with displacements",
                "",
            ),
        });
    }
}

/// Only a general step without heat can give a temperature to a node that has one among its unknowns.
pub fn check_temperatures(step: &StepDraft, context: &Context<'_>) -> Checked<()> {
    if !context.definitions.regime.has_heat()
        || step.procedure.is_none_or(|it| it.general().is_some() && it.heat().is_none())
    {
        return Ok(());
    }
    let mut given =
        step.values.iter().filter(|value| value.variable == 0).map(|value| &value.nodes);
    let solved = given.find(|set| {
        let nodes = context.definitions.names.nodes.members(0, set).unwrap_or_default();
        nodes.iter().any(|&node| context.mesh.dofs[node as usize].contains(TEMPERATURE))
    });
    let at = solved.map(|set| set.at);
    refuse([
        (
            at.filter(|_| step.perturbation),
            "a perturbation cannot change temperatures that the job solves for",
            "make this a general step",
        ),
        (
            at,
            "this step solves for the temperatures",
            "prescribe them with *BOUNDARY on degree of freedom 11",
        ),
    ])
}
