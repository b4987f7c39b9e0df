//! The elements, sections and steps that a material does not suit.

use corbel_kernels::element::ElementType;
use corbel_kernels::material::{Criterion, StressState, Symmetry};

use super::Rows;
use crate::deck::diagnostic::Checked;
use crate::deck::draft::{Defined, MaterialDraft, StepDraft, YieldSurface};
use crate::deck::line::Reference;
use crate::model::{Material, Procedure, Section};

/// `rows` are its elastic or hyperelastic constants.
pub(super) fn check_element(
    draft: &MaterialDraft,
    material: &Material,
    kind: ElementType,
    rows: &Rows,
) -> Checked<()> {
    let (state, name) = (kind.stress_state(), kind.name());
    let is_lamina = material.elasticity().is_some_and(|law| law.symmetry == Symmetry::Lamina);
    if is_lamina && state == StressState::Triaxial {
        let cause = format!("a LAMINA is for plane stress, and does not suit {name} elements");
        return Err(rows[0].at.error(cause, "give ENGINEERING CONSTANTS"));
    }
    if let Some(Defined { at, value: YieldSurface::Frictional(criterion, _) }) = &draft.surface {
        let needs_confinement = matches!(criterion, Criterion::MohrCoulomb { .. });
        if state != StressState::Triaxial
            && (needs_confinement || state != StressState::PlaneStress)
        {
            let cause = format!("this yield surface does not suit {name} elements");
            return Err(
                at.error(cause, "use solids in three dimensions, plane strain or axisymmetry")
            );
        }
    }
    let mend = "check the constants and their order; Poisson's ratio must be below 0.5, except in hybrid elements";
    material.law(state).map(drop).map_err(|unstable| {
        rows[unstable.row].at.error(format!("{unstable} for {name} elements"), mend)
    })
}

/// Refuses a step that would treat a material wrongly.
pub fn check_step(sections: &[Section], step: &StepDraft, is_riks: bool) -> Checked<()> {
    let any = |has: fn(&Material) -> bool| sections.iter().any(|section| has(&section.material));
    if !step.is_finite
        && !step.perturbation
        && step.procedure.is_none_or(Procedure::deforms)
        && any(Material::is_hyperelastic)
    {
        return Err(step
            .at
            .error("a hyperelastic material needs finite strain in a general step", "add NLGEOM"));
    }
    if is_riks && any(Material::depends_on_rate) {
        return Err(step.at.error(
            "a Riks step has no time, which a yield stress that depends on the strain rate needs",
            "use *STATIC without RIKS, or remove the rate dependence",
        ));
    }
    Ok(())
}

/// The error for a section that works from elastic constants alone, if the material has more to it.
pub fn require_elastic(material: &Material, name: &Reference) -> Checked<()> {
    if material.is_elastic() {
        return Ok(());
    }
    Err(name.at.error(
        format!("this section is linear elastic, and the material {} is not", name.name),
        "use *BEAM SECTION, or *SHELL SECTION on shell elements",
    ))
}
