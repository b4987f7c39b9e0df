//! Turns a draft's labels and names into indices, and checks the model as a whole.

mod beams;
mod constraints;
mod definitions;
mod discrete;
mod dofs;
mod fields;
mod folds;
mod freedom;
mod heat;
mod imperfections;
mod initial_stresses;
mod loads;
mod masses;
mod material_axes;
mod materials;
mod mesh;
mod names;
mod presence;
mod profiles;
mod relief;
mod requests;
mod sections;
mod shapes;
mod shells;
mod spreads;
mod steps;
mod stored_temperatures;
mod supports;
mod timeline;
mod user;
mod vibration;

use std::collections::BTreeMap;

use corbel_user::Routine;

use super::diagnostic::Report;
use super::draft::Draft;
use super::source::Location;
use crate::model::{Analysis, Constraints, Fingerprint, Mesh, Model, Sections, Size};
use definitions::Definitions;

/// What the conditions of steps are resolved against.
struct Context<'a> {
    definitions: Definitions<'a>,
    mesh: &'a Mesh,
    sections: &'a Sections,
    /// Whether the model has three dimensions.
    is_spatial: bool,
    /// Whether its nodes got their degrees of freedom without an error, so that what one lacks is worth reporting.
    sound_mesh: bool,
    profiles: profiles::Profiles,
}

impl Context<'_> {
    fn warn_if_empty(&self, is_empty: bool, at: Location, report: &mut Report) {
        if is_empty && self.sound_mesh && report.errors() == 0 {
            report.add(at.warning("this load acts on nothing", "check the set that it names"));
        }
    }
}

/// The model is only fit to use if `report` holds no error afterwards. `end` is the deck's last line. Also returns the
/// user subroutines that it needs, each with a card that asks for it.
pub fn build_model(
    mut draft: Draft,
    end: Location,
    report: &mut Report,
) -> (Model, BTreeMap<Routine, Location>) {
    for block in &draft.open {
        let keyword = block.value.keyword();
        report.add(block.at.error(
            format!("*{keyword} is never closed"),
            format!("add *END {keyword}; the deck may be cut short"),
        ));
    }
    if !draft.deforms() {
        draft.steps.iter_mut().for_each(heat::leave_out_motion);
    }
    let instances = draft
        .instances
        .iter()
        .map(|(name, instance)| (name.as_str(), &instance.value.scope, instance.value.placement));
    let scopes: Vec<_> = std::iter::once(("", &draft.root, None)).chain(instances).collect();

    let mesh::Gathered { mut mesh, names, element_lines, is_sound } =
        mesh::build(&scopes, draft.assembly_name.clone(), report);
    let regime = heat::regime(&draft, &mesh);
    let definitions = Definitions { draft: &draft, scopes: &scopes, names: &names, regime };
    let fingerprint = Fingerprint {
        shapes: imperfections::apply(definitions, &mut mesh, report),
        ..Default::default()
    };
    mesh.measure();
    let errors_before = report.errors();
    heat::check_deck(definitions, &mesh, &element_lines, report);
    let suits_procedures = report.errors() == errors_before;
    let has_shape = suits_procedures && shapes::check(&mesh, &element_lines, report);
    let (mut sections, notes) = sections::assign(definitions, &mesh, &element_lines, report);
    folds::mark(&mesh, &mut sections);
    if has_shape {
        masses::add_nonstructural(definitions, &mesh, &mut sections, report);
    }
    mesh.count_section_points(&sections);
    let freedoms = if regime.deforms() {
        dofs::from_elements(&mut mesh, &sections)
    } else {
        dofs::Freedoms::default()
    };
    if regime.has_heat() {
        heat::add_temperatures(regime, &sections, &mut mesh);
        report.accept(heat::check_conductors(&mesh, &element_lines));
    }
    heat::warn_of_unlike_shells(definitions, (&mesh, &sections), &element_lines, report);
    let errors_before = report.errors();
    let mut pending = constraints::Pending::default();
    if has_shape {
        pending = constraints::find(definitions, freedoms, &mut mesh, &mut sections, report);
        if let Some(tie) = pending.adjusted_by
            && !shapes::check(&mesh, &element_lines, report)
        {
            report.add(tie.error(
                "moving tied nodes onto their main surface spoils elements",
                "set ADJUST=NO, or close the gap in the mesh",
            ));
            pending = Default::default();
        }
    }
    if regime.deforms() {
        dofs::transform(definitions, freedoms, &mut mesh, report);
    }
    let is_constrained = scopes.iter().any(|scope| !scope.1.features.constraints.is_empty());
    let sound_mesh = is_sound
        && suits_procedures
        && (has_shape || !is_constrained)
        && report.errors() == errors_before;
    report_if_idle(&draft, &mesh, end, report);

    let mut equations =
        pending.into_equations(|| supports::of_all_steps(definitions), &mesh, report);
    equations.add_hinges(beams::release(definitions, &sections, &mesh, report), &mut mesh);
    heat::interpolate_midsides(&mesh, &element_lines, &mut equations);
    dofs::check_plates(&mesh, &element_lines, &equations, report);
    let is_spatial = freedoms.translations.contains(3);
    let context = Context {
        definitions,
        mesh: &mesh,
        sections: &sections,
        is_spatial,
        sound_mesh,
        profiles: Default::default(),
    };
    let requests = requests::for_each_step(&draft, &names, report);
    let steps::History { initial, amplitudes, maps, body_of, steps, mut conditions, cavities } =
        steps::build(requests, &equations, &context, report);

    let (mut user, needs) = user::plan(&context, initial.fields.width.saturating_sub(1), report);
    user.sensors = user::sensors(&context, &mut conditions, report);
    (mesh.node_sets, mesh.element_sets) = names.into_sets();
    let mut analysis = Analysis {
        title: draft.title.join("\n"),
        assembly: draft.assembly_name.clone(),
        instances: mesh.instances.clone(),
        amplitudes,
        size: Size::of(&mesh, &sections.all, &initial, (&steps, &conditions)),
        steps,
        restarts: requests::restarts(&draft),
        fingerprint,
        notes,
        user,
        surroundings: heat::surroundings(&draft, cavities, report),
    };
    analysis.size.has_initial_stress |= needs.contains_key(&Routine::Sigini);
    if analysis.size.has_inertia {
        std::mem::take(&mut draft.dynamics.refusals)
            .into_iter()
            .for_each(|refusal| report.add(refusal));
    }
    let may_hinge = equations.may_hinge || analysis.steps.iter().any(|step| step.changes_model);
    let constraints = Constraints { maps, offsets: equations.offsets, may_hinge };
    (Model { mesh, sections, constraints, initial, body_of, conditions, analysis }, needs)
}

fn report_if_idle(draft: &Draft, mesh: &Mesh, end: Location, report: &mut Report) {
    if mesh.elements.len() == 0 && report.errors() == 0 {
        report.add(
            end.error(
                "the deck defines no elements",
                "add *ELEMENT, and an *INSTANCE for each part",
            ),
        );
    }
    if draft.steps.is_empty() && report.errors() == 0 {
        report.add(end.error(
            "the deck has no step",
            "add *STEP, a procedure such as *STATIC, and *END STEP",
        ));
    }
}
