//! Goes through the steps in order, and settles what acts in each.

use std::collections::HashSet;

use corbel_kernels::element::{Family, Space};

use super::constraints::{Equations, Maps};
use super::relief::Relief;
use super::timeline::Timeline;
use super::vibration::Candidate;
use super::{Context, dofs, fields, freedom, heat, loads, materials, presence, requests, supports};
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::{Defined, LoadShape, StepDraft};
use crate::model::cavity::Cavities;
use crate::model::connected::connected_bodies;
use crate::model::constraints::ConstraintMap;
use crate::model::free_motion::{Bodies, FreeBody};
use crate::model::resultants::Structure;
use crate::model::{
    Amplitude, Conditions, Course, Dof, Initial, Prescribed, Procedure, Request, Step, Support,
};

/// All that the steps add to a model.
pub struct History {
    pub initial: Initial,
    pub amplitudes: Vec<Amplitude>,
    pub maps: Vec<ConstraintMap>,
    pub body_of: Vec<u32>,
    pub steps: Vec<Step>,
    pub conditions: Vec<Conditions>,
    pub cavities: Cavities,
}

/// What general steps pass on, and what all steps share.
struct Walk<'a> {
    context: &'a Context<'a>,
    timeline: Timeline<'a>,
    structure: Structure<'a>,
    maps: Maps<'a>,
    /// Only for a model that moves, and is sound so far.
    bodies: Option<Bodies<'a>>,
    supports: supports::InForce,
    /// Those of the last modes that were found.
    supports_of_modes: Option<supports::InForce>,
    /// What the general steps held at that time.
    general_supports_of_modes: Vec<Dof>,
    /// The mechanical ones, and the fluxes.
    loads: [loads::InForce<'a>; 2],
    exchanges: heat::InForce<'a>,
    fields: fields::InForce,
    relief: Relief<'a>,
    presence: presence::InForce,
    equations: &'a Equations,
}

/// Steps without a procedure are reported and left out.
pub fn build<'a>(
    requests: Vec<Vec<Request>>,
    equations: &'a Equations,
    context: &'a Context<'a>,
    report: &mut Report,
) -> History {
    let (draft, mesh, sections) = (context.definitions.draft, context.mesh, context.sections);
    let timeline = Timeline::new(draft);
    let initial = fields::initial(&timeline, context, report);
    let maps = Maps::new(equations, mesh);
    let mut stretches = dofs::stretches(mesh, sections);
    stretches.extend(equations.hinge_links(mesh));
    let sums = equations.all.iter().chain(&equations.wide).map(|equation| &equation.terms);
    let (regime, thermal) = (
        context.definitions.regime,
        sums.clone().filter(|terms| terms.iter().any(|term| term.0.is_temperature())),
    );
    let conductors = regime
        .has_heat()
        .then(|| connected_bodies(mesh, |kind| regime.conducts(kind), thermal.map(Vec::as_slice)));
    let mut walk = Walk {
        context,
        structure: Structure { mesh, sections, initial: &initial.fields },
        supports: supports::given(&draft.initial.supports, &timeline, context, report),
        bodies: (report.errors() == 0 && regime.deforms())
            .then(|| Bodies::new(mesh, sums.chain(&stretches).map(Vec::as_slice))),
        timeline,
        maps,
        supports_of_modes: None,
        general_supports_of_modes: Vec::new(),
        loads: Default::default(),
        exchanges: Default::default(),
        fields: Default::default(),
        relief: Default::default(),
        presence: Default::default(),
        equations,
    };

    let varies = sections.all.iter().any(|section| section.material.varies());
    let is_elastic = sections
        .all
        .iter()
        .all(|section| section.material.is_elastic() && section.user_element().is_none());
    let has_dashpots =
        mesh.kinds.iter().any(|kind| matches!(kind.family(), Family::Dashpot | Family::Joint));
    let (mut riks_step, mut cavities) = (None, heat::cavities::InForce::new(context, report));
    let (mut steps, mut all_conditions) = (Vec::new(), Vec::new());
    for ((draft, requests), number) in draft.steps.iter().zip(requests).zip(1..) {
        let (mut conditions, free_bodies) = walk.step(draft, report);
        let radiation =
            cavities.change((draft, &mut conditions.exchanges), &walk.timeline, context, report);
        if number == 1 {
            warn_of_slack_bolts(equations, &conditions, report);
            warn_of_rolling_rings(equations, &walk.supports, context, report);
        }
        let Some(procedure) = draft.procedure else {
            if !draft.faulty {
                report.add(draft.at.error("this step has no procedure", "add *STATIC below it"));
            }
            continue;
        };
        let has_amplitude =
            conditions.loads.iter().any(|group| matches!(group.0, Course::Amplitude(_)))
                || conditions.loads.iter().any(|group| group.1.calls_dload())
                || conditions.supports.iter().chain(&conditions.implied).any(|support| {
                    support.amplitude.is_some() || matches!(support.motion, Prescribed::User(_))
                })
                || conditions.stored_temperatures.is_some()
                || conditions.predefined.iter().any(|value| value.amplitude.is_some());
        let (riks, stabilisation) =
            procedure.general().map_or((None, None), |it| (it.riks, it.stabilisation));
        let candidate =
            Candidate { draft, procedure, conditions: &conditions, earlier: &steps, context };
        let vibration = candidate.resolve(&walk.timeline, report);
        if let Some(earlier) = riks_step.filter(|_| !draft.perturbation) {
            let error = draft.at.error(
                "a general step cannot follow a Riks step, which ends at loads that are not known",
                "end the job there, and add this step with *RESTART, READ, END STEP",
            );
            report.add(error.see("the Riks step is at", earlier));
        }
        riks_step = riks_step.or(riks.filter(|_| draft.cut.is_none()).map(|_| draft.at));
        if riks.is_some()
            && (has_amplitude
                || draft.sudden_loads
                || conditions
                    .supports
                    .iter()
                    .any(|support| matches!(support.motion, Prescribed::Velocity(_))))
        {
            report.add(draft.at.error("in a Riks step the load factor scales all that changes, so nothing can follow time", "remove the amplitudes, the velocities, and what DLOAD and DISP give"));
        }
        if let Some(load) = draft
            .element_loads
            .items
            .iter()
            .find(|load| draft.perturbation && matches!(load.shape, LoadShape::OfElement(_)))
        {
            report.add(load.at.error(
                "a load that UEL applies is not supported in a perturbation step",
                "use *CLOAD, or a general step",
            ));
        }
        report.accept(materials::check_step(&sections.all, draft, riks.is_some()));
        if let Some((body_of, count)) = &conductors
            && procedure.heat().is_some_and(|heat| !heat.is_transient)
            && report.errors() == 0
        {
            report.accept(heat::check_anchors(
                draft.at,
                (&conditions, &cavities.cavities),
                (body_of, *count),
                context,
            ));
        }
        let is_plain = is_elastic
            && procedure.heat().is_none_or(|heat| {
                !regime.deforms() && heat::is_linear(heat, &conditions, sections)
            })
            && riks.is_none()
            && stabilisation.is_none();
        steps.push(Step {
            is_finite: draft.is_finite,
            is_linear: !draft.is_finite && (is_plain || draft.perturbation),
            is_unsymmetric: draft.is_unsymmetric,
            extrapolates: draft.extrapolates,
            changes_model: !draft.model_changes.is_empty(),
            controls: draft.controls,
            name: draft.name.clone().unwrap_or_else(|| format!("Step-{number}")),
            description: draft.description.clone(),
            procedure,
            perturbation: draft.perturbation,
            sudden_loads: draft.sudden_loads,
            is_proportional: !(draft.sudden_loads
                || has_amplitude
                || varies
                || has_dashpots
                || procedure.has_inertia()
                || procedure.heat().is_some()),
            vibration,
            radiation,
            max_increments: draft.max_increments,
            requests,
            free_bodies,
        });
        all_conditions.push(conditions);
    }
    requests::add_to_modes(&mut steps);
    let Walk { timeline, maps, bodies, .. } = walk;
    let body_of = bodies
        .map(Bodies::into_body_of_nodes)
        .or(conductors.map(|found| found.0))
        .unwrap_or_default();
    let (amplitudes, maps) = (timeline.amplitudes, maps.all);
    History {
        initial,
        amplitudes,
        maps,
        body_of,
        steps,
        conditions: all_conditions,
        cavities: cavities.cavities,
    }
}

impl<'a> Walk<'a> {
    fn step(&mut self, draft: &'a StepDraft, report: &mut Report) -> (Conditions, Vec<FreeBody>) {
        self.timeline.enter(draft);
        let (context, timeline) = (self.context, &self.timeline);
        let mut held = supports::in_step(&mut self.supports, draft, timeline, context, report);
        let of_modes = self
            .supports_of_modes
            .as_ref()
            .filter(|_| draft.procedure.is_some_and(Procedure::is_modal));
        let of_cases = supports::of_cases(&mut held, (draft, of_modes), timeline, context, report);
        let now = || self.supports.keys().copied();
        if of_modes.is_some() && !now().eq(self.general_supports_of_modes.iter().copied()) {
            report.add(draft.at.error(
                "a general step has changed the supports since the modes were found",
                "put a *FREQUENCY step just before this one",
            ));
        }
        if matches!(draft.procedure, Some(Procedure::Frequency(_))) {
            self.general_supports_of_modes = now().collect();
            self.supports_of_modes = Some(supports::still(&held));
        }
        let (mut conditions, free_bodies) =
            self.conditions((draft, draft.procedure), &held, report);
        for ((&number, case), held) in draft.cases.iter().zip(of_cases) {
            conditions
                .cases
                .push((number, self.conditions((case, draft.procedure), &held, report).0));
        }
        (conditions, free_bodies)
    }

    /// Of a step, or of one of its load cases.
    fn conditions(
        &mut self,
        (draft, procedure): (&'a StepDraft, Option<Procedure>),
        held: &supports::InForce,
        report: &mut Report,
    ) -> (Conditions, Vec<FreeBody>) {
        let (context, timeline) = (self.context, &self.timeline);
        // The loads of the base state are no part of a perturbation.
        let mut apart = Default::default();
        let (loads, relief) = match (draft.perturbation, &mut apart) {
            (true, (loads, relief)) => (loads, relief),
            (false, _) => (&mut self.loads, &mut self.relief),
        };
        let mut groups = loads::Groups::new();
        let changes = [
            (&draft.forces, [&draft.element_loads, &draft.surface_loads]),
            (&draft.fluxes, [&draft.element_fluxes, &draft.surface_fluxes]),
        ];
        for (loads, changes) in loads.iter_mut().zip(changes) {
            loads.change(changes, &mut groups, timeline, context, report);
        }
        self.presence.change(draft, context, report);
        self.presence.fit_loads(&mut groups, timeline);
        let (predefined, stored_temperatures) = fields::in_step(
            &mut self.fields,
            draft,
            (timeline, self.structure.initial),
            context,
            report,
        );
        let held = &*heat::supports_in_effect(held, (draft.at, procedure), &predefined, context);
        let (constraint_map, settled) = self.maps.fit(held, report);
        let (mut supports, mut implied) = (Vec::new(), Vec::new());
        for (&dof, &supports::Held { motion, amplitude, .. }) in held {
            match settled.get(&dof) {
                None => supports.push(Support { dof, motion, amplitude }),
                Some(true) => implied.push(Support { dof, motion, amplitude }),
                Some(false) => {}
            }
        }

        let mut idle = self.presence.idle_dofs(self.equations, context);
        let lasting = groups
            .iter()
            .filter(|group| *group.0 != Course::Fading)
            .flat_map(|group| group.1.concentrated());
        if let Some((dof, _)) =
            lasting.into_iter().find(|(dof, force)| *force != 0.0 && idle.contains(dof))
        {
            let cause = format!(
                "{} is loaded in this step, but its elements are removed",
                context.mesh.dof_name(*dof)
            );
            report.add(draft.at.error(cause, "remove that load"));
        }
        idle.extend(heat::inactive_dofs(procedure, &self.maps.all[constraint_map], context));
        idle.retain(|dof| !held.contains_key(dof));

        // Damping and inertia hold what supports do not.
        let has_inertia = procedure.is_some_and(Procedure::has_inertia);
        let is_damped = has_inertia
            || procedure.and_then(Procedure::general).is_some_and(|it| it.stabilisation.is_some());
        let (mut free_bodies, mut is_unsupported) = (Vec::new(), false);
        if let Some(bodies) = self
            .bodies
            .as_ref()
            .filter(|_| report.errors() == 0 && procedure.is_none_or(Procedure::deforms))
        {
            let dependents: HashSet<Dof> =
                self.maps.all[constraint_map].dependents.iter().copied().collect();
            let freedoms = bodies.left_free(held.keys().copied(), &|dof| {
                !dependents.contains(&dof) && !idle.contains(&dof)
            });
            let loading = (timeline, self.structure);
            is_unsupported = !freedoms.is_empty();
            let relieved = relief.apply(draft, &mut groups, &freedoms, loading, context, report);
            let is_relieved =
                report.accept(relieved).filter(|&is_relieved| is_relieved || !is_damped);
            if has_inertia && is_relieved.is_some() {
                report.add(draft.at.error(
                    "this step has inertia of its own, and cannot have inertia relief",
                    "end it with *INERTIA RELIEF, REMOVE",
                ));
            }
            if let Some(is_relieved) = is_relieved {
                freedom::report_free_bodies(
                    (bodies, &freedoms),
                    (draft.at, &groups, is_relieved),
                    loading,
                    context,
                    report,
                );
            }
            for freedom in freedoms.into_iter().filter(|_| is_relieved.is_some()) {
                supports.extend(freedom.holds.iter().map(|&dof| Support {
                    dof,
                    motion: if draft.is_finite && !freedom.anchors.contains(&dof) {
                        Prescribed::Swaying
                    } else {
                        Prescribed::Steadied
                    },
                    amplitude: None,
                }));
                free_bodies.push(freedom.free_body);
            }
        }
        supports.extend(idle.into_iter().map(|dof| Support {
            dof,
            motion: Prescribed::Idle,
            amplitude: None,
        }));
        let mut exchanges = self.exchanges.change(draft, timeline, context, report);
        exchanges.retain(|own| {
            !self.presence.0.get(&own.element).is_some_and(|presence| presence.is_out())
        });
        (
            Conditions {
                presence: self
                    .presence
                    .0
                    .iter()
                    .map(|(&element, &presence)| (element, presence))
                    .collect(),
                finish: report.accept(finish(draft, context)).flatten(),
                supports,
                implied,
                exchanges,
                loads: groups.into_iter().collect(),
                predefined,
                stored_temperatures,
                sensed: Vec::new(),
                constraint_map,
                is_unsupported,
                cases: Vec::new(),
            },
            free_bodies,
        )
    }
}

fn finish(draft: &StepDraft, context: &Context<'_>) -> Checked<Option<(Dof, f64)>> {
    let Some((name, dof, value)) = &draft.finish else { return Ok(None) };
    let dof = Dof { node: context.definitions.node(0, name)?, dof: *dof };
    if !context.mesh.has(dof) {
        return Err(name.at.error(
            format!("the node {} has no degree of freedom {}", name.name, dof.dof),
            "name one that it has",
        ));
    }
    Ok(Some((dof, *value)))
}

fn warn_of_slack_bolts(equations: &Equations, first_step: &Conditions, report: &mut Report) {
    if equations.bolts.is_empty() {
        return;
    }
    let loaded = first_step
        .loads
        .iter()
        .flat_map(|(_, loads)| loads.concentrated())
        .map(|force| force.0.node);
    let controlled: HashSet<u32> =
        loaded.chain(first_step.supports.iter().map(|support| support.dof.node)).collect();
    for bolt in equations.bolts.iter().filter(|bolt| !controlled.contains(&bolt.value)) {
        report.add(bolt.at.warning(
            "the pre-tension node has no load or support in the first step, so this bolt carries no force there",
            "load it, or hold it with *BOUNDARY",
        ));
    }
}

/// An axisymmetric model lets a reference node turn, though no body of revolution can.
fn warn_of_rolling_rings(
    equations: &Equations,
    supports: &supports::InForce,
    context: &Context<'_>,
    report: &mut Report,
) {
    let mesh = context.mesh;
    if context.is_spatial
        || equations.references.is_empty()
        || !mesh.kinds.iter().any(|kind| kind.space() == Space::Axisymmetric)
    {
        return;
    }
    let is_free = |dof: Dof| mesh.has(dof) && !supports.contains_key(&dof);
    for &Defined { at, value: node } in
        equations.references.iter().filter(|given| is_free(Dof { node: given.value, dof: 6 }))
    {
        let cause = format!(
            "the reference node {} is free to turn, which rolls its section about the hoop direction",
            mesh.node_name(node as usize)
        );
        report.add(at.warning(
            cause,
            "for a plate or a shaft that stays flat, hold its degrees of freedom 1 and 6",
        ));
    }
}
