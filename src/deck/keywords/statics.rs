//! The static procedures.

use corbel_kernels::Flow;

use super::boundary::dof;
use super::{Keyword, Place, ignores, lacks, reads};
use crate::deck::card::Card;
use crate::deck::diagnostic::Checked;
use crate::deck::draft::Draft;
use crate::deck::line::Line;
use crate::model::{Drag, General, Incrementation, Procedure, Riks, Stabilisation};

pub const KEYWORDS: &[Keyword] = &[STATIC, VISCO];

const STATIC: Keyword = Keyword {
    name: "STATIC",
    place: Place::Step,
    parameters: &[
        reads("DIRECT"),
        reads("RIKS"),
        reads("STABILIZE"),
        reads("FACTOR"),
        reads("CONTINUE"),
        reads("ALLSDTOL"),
        reads("LONG TERM"),
        ignores("SOLVER"),
        lacks("ADIABATIC"),
        lacks("FULLY PLASTIC"),
    ],
    only_output: false,
    read: statics,
    manual: "One optional line: first increment, time period (default 1), smallest and largest increment. DIRECT \
        keeps the increments fixed; one that does not converge stops the job, even with DIRECT=NO STOP. Nothing \
        creeps, and viscoelastic materials respond at once, or fully relaxed with LONG TERM. STABILIZE adds \
        damping that dissipates its value as a share of the energy (default 2e-4), or is FACTOR, or with \
        CONTINUE=YES is that of the last step; a share beyond ALLSDTOL (default 0.05) draws a warning. With RIKS \
        the times are arc lengths, and the line goes on: largest load factor; node, degree of freedom and the \
        displacement that ends the step.",
};

const VISCO: Keyword = Keyword {
    name: "VISCO",
    place: Place::Step,
    parameters: &[
        reads("CETOL"),
        reads("CREEP"),
        reads("DIRECT"),
        reads("STABILIZE"),
        reads("FACTOR"),
        reads("CONTINUE"),
        reads("ALLSDTOL"),
        ignores("SOLVER"),
    ],
    only_output: false,
    read: visco,
    manual: "As *STATIC, with creep and relaxation, unless CREEP=NONE. CETOL limits how much the creep strain of an \
        increment may differ between the rates at its two ends; without it the increments are fixed. Creep is \
        always integrated implicitly.",
};

fn statics(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    let mut line = card.line_or_defaults();
    let mut procedure = common(card, &mut line, false)?;
    if card.flag("LONG TERM")? {
        procedure.flow = Flow::Relaxed;
    }
    if card.flag("RIKS")? {
        if procedure.stabilisation.is_some() {
            return Err(card.at.error("RIKS and STABILIZE cannot be combined", "keep one"));
        }
        procedure.riks =
            Some(Riks { largest_factor: line.optional_positive("largest load factor")? });
        let (node, direction) = (line.optional_reference(), line.field());
        let value = line.real("finishing displacement")?;
        if let Some(node) = node.filter(|node| node.name != "0") {
            draft.step().finish = Some((node, dof(&line, direction.unwrap_or_default())?, value));
        }
    }
    line.finish()?;
    let is_plain = procedure.flow == Flow::Plastic
        && procedure.riks.is_none()
        && procedure.stabilisation.is_none();
    let is_perturbation = draft.step().perturbation && is_plain;
    set(
        card,
        draft,
        if is_perturbation { Procedure::StaticPerturbation } else { Procedure::General(procedure) },
    )
}

fn visco(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    let (mut line, tolerance) = (card.line_or_defaults(), positive(card, "CETOL")?);
    let procedure = common(card, &mut line, tolerance.is_none())?;
    line.finish()?;
    let flow = creep_flow(card)?;
    set(card, draft, Procedure::General(General { flow, creep_tolerance: tolerance, ..procedure }))
}

pub fn creep_flow(card: &Card<'_>) -> Checked<Flow> {
    Ok(card
        .choice("CREEP", &[("EXPLICIT", Flow::Viscous), ("NONE", Flow::Plastic)])?
        .unwrap_or(Flow::Viscous))
}

/// `None` if it is absent or zero.
pub fn positive(card: &Card<'_>, name: &str) -> Checked<Option<f64>> {
    match card.real(name)? {
        Some(value) if value < 0.0 => {
            Err(card.at.error(format!("{name} must be positive"), "correct its sign"))
        }
        value => Ok(value.filter(|&value| value > 0.0)),
    }
}

/// `longest` is the share of the period that limits the increments by default, unless the first is given longer.
pub fn incrementation(
    card: &Card<'_>,
    line: &mut Line<'_>,
    is_fixed: bool,
    longest: Option<f64>,
) -> Checked<Incrementation> {
    let first = line.optional_positive("first time increment")?;
    let period = line.optional_positive("time period")?.unwrap_or(1.0);
    let smallest = line.optional_positive("smallest time increment")?;
    let usual = longest.map_or(f64::MAX, |share| share * period);
    let largest = line.optional_positive("largest time increment")?.unwrap_or(usual);
    let is_direct = card.flag("DIRECT").or_else(|fault| {
        card.choice("DIRECT", &[("NO STOP", ())]).map(|_| true).map_err(|_| fault)
    })?;
    let (first, is_fixed) = (first.unwrap_or(period), is_fixed || is_direct);
    let first = if is_fixed { first } else { first.min(largest) };
    let largest = if is_fixed && longest.is_some() { largest.max(first) } else { largest };
    let smallest = smallest.unwrap_or(1e-5 * period).min(first);
    Ok(Incrementation { period, first, smallest, largest, is_fixed })
}

pub fn common(card: &Card<'_>, line: &mut Line<'_>, is_fixed: bool) -> Checked<General> {
    let incrementation = incrementation(card, line, is_fixed, None)?;

    let fraction = match card.switch("STABILIZE") {
        Ok(is_on) => (is_on == Some(true)).then_some(2e-4),
        Err(_) => Some(positive(card, "STABILIZE")?.unwrap_or(2e-4)),
    };
    let damping = match (positive(card, "FACTOR")?, fraction) {
        (Some(factor), _) => Some(Drag::Given(factor)),
        (_, Some(share)) if card.flag("CONTINUE")? => Some(Drag::Continued(share)),
        (_, share) => share.map(Drag::Dissipating),
    };
    let largest_share = positive(card, "ALLSDTOL")?.unwrap_or(0.05);
    let stabilisation = damping.map(|damping| Stabilisation { damping, largest_share });
    Ok(General {
        dynamic: None,
        heat: None,
        incrementation,
        flow: Flow::Plastic,
        creep_tolerance: None,
        stabilisation,
        riks: None,
    })
}

pub fn set(card: &Card<'_>, draft: &mut Draft, procedure: Procedure) -> Checked<()> {
    draft.step().perturbation |= procedure.general().is_none();
    if draft.step().perturbation && procedure.general().is_some() {
        return Err(card.at.error(
            "a perturbation step is linear, and cannot have this procedure",
            "remove PERTURBATION",
        ));
    }
    match draft.step().procedure.replace(procedure) {
        Some(_) => Err(card
            .at
            .error("this step already has a procedure", "start another step for this one")),
        None => Ok(()),
    }
}
