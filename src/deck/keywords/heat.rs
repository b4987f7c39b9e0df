//! The procedures that conduct heat, and the thermal properties of materials.

use corbel_kernels::Flow;

use super::material::{plain_rows, property, set_once};
use super::statics::{common, creep_flow, incrementation, positive, set};
use super::{Keyword, Place, ignores, lacks, reads};
use crate::deck::card::Card;
use crate::deck::diagnostic::Checked;
use crate::deck::draft::Draft;
use crate::model::{General, HeatTransfer, Procedure};

pub const KEYWORDS: &[Keyword] = &[
    HEAT_TRANSFER,
    COUPLED,
    CONDUCTIVITY,
    SPECIFIC_HEAT,
    LATENT_HEAT,
    HEAT_GENERATION,
    INELASTIC_HEAT_FRACTION,
];

const HEAT_TRANSFER: Keyword = Keyword {
    name: "HEAT TRANSFER",
    place: Place::Step,
    parameters: &[
        reads("STEADY STATE"),
        reads("DELTMX"),
        reads("END"),
        reads("DIRECT"),
        ignores("SOLVER"),
        ignores("MXDEM"),
        lacks("FREQUENCY"),
        lacks("MODAL DYNAMIC"),
        lacks("TIME RESET"),
    ],
    only_output: false,
    read: heat_transfer,
    manual: "[Heat transfer](heat.md), transient unless it is STEADY STATE. One optional line: first increment, time \
        period, smallest and largest increment, and for END=SS the rate of change of temperature below which the step \
        ends. DELTMX limits the change of temperature in an increment; without it a transient has fixed increments.",
};

const COUPLED: Keyword = Keyword {
    name: "COUPLED TEMPERATURE-DISPLACEMENT",
    place: Place::Step,
    parameters: &[
        reads("STEADY STATE"),
        reads("DELTMX"),
        reads("CETOL"),
        reads("CREEP"),
        reads("DIRECT"),
        reads("STABILIZE"),
        reads("FACTOR"),
        reads("CONTINUE"),
        reads("ALLSDTOL"),
        ignores("SOLVER"),
        lacks("ALPHA"),
        lacks("TIME RESET"),
    ],
    only_output: false,
    read: coupled,
    manual: "[Temperatures and displacements together](heat.md#coupled-analysis), without inertia, and transient unless it \
        is STEADY STATE. The line and the other parameters are those of *VISCO, and DELTMX that of *HEAT TRANSFER. A \
        transient has fixed increments unless it has DELTMX or CETOL.",
};

const CONDUCTIVITY: Keyword = Keyword {
    name: "CONDUCTIVITY",
    place: Place::Material,
    parameters: &[reads("TYPE"), reads("DEPENDENCIES"), lacks("PORE FLUID")],
    only_output: false,
    read: |card, draft| {
        let width =
            card.choice("TYPE", &[("ISOTROPIC", 1), ("ORTHOTROPIC", 3), ("ANISOTROPIC", 6)])?;
        let conductivity = property(card, width.unwrap_or(1), "conductivity")?;
        set_once(card, &mut draft.material().thermal.conductivity, conductivity)
    },
    manual: "TYPE=ISO (the default): k. ORTHO: k11, k22, k33. ANISO: k11, k12, k22, k13, k23, k33.",
};

const SPECIFIC_HEAT: Keyword = Keyword {
    name: "SPECIFIC HEAT",
    place: Place::Material,
    parameters: &[reads("DEPENDENCIES"), lacks("PORE FLUID")],
    only_output: false,
    read: |card, draft| {
        let specific_heat = property(card, 1, "specific heat")?;
        set_once(card, &mut draft.material().thermal.specific_heat, specific_heat)
    },
    manual: "The heat per mass and degree.",
};

const LATENT_HEAT: Keyword = Keyword {
    name: "LATENT HEAT",
    place: Place::Material,
    parameters: &[lacks("PORE FLUID")],
    only_output: false,
    read: |card, draft| {
        let rows = plain_rows::<3>(card, "latent heat or temperature");
        set_once(card, &mut draft.material().thermal.latent_heats, rows)
    },
    manual: "Each line: heat per mass, and the solidus and liquidus temperatures between which it is taken up evenly.",
};

const HEAT_GENERATION: Keyword = Keyword {
    name: "HEAT GENERATION",
    place: Place::Material,
    parameters: &[],
    only_output: false,
    read: |card, draft| set_once(card, &mut draft.material().thermal.generation, ()),
    manual: "HETVAL gives the heat that the material generates in steps that conduct.",
};

const INELASTIC_HEAT_FRACTION: Keyword = Keyword {
    name: "INELASTIC HEAT FRACTION",
    place: Place::Material,
    parameters: &[],
    only_output: false,
    read: |card, draft| {
        let mut line = card.line_or_defaults();
        let fraction = line.optional_real("heat fraction")?.unwrap_or(0.9);
        line.finish()?;
        if fraction < 0.0 {
            return Err(line.at.error("the heat fraction is negative", "correct its sign"));
        }
        set_once(card, &mut draft.material().thermal.heat_fraction, fraction)
    },
    manual: "One optional line: the share of plastic and viscoelastic work that becomes heat in a coupled step (default 0.9).",
};

fn coupled(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    (draft.heat.has_step, draft.heat.has_coupled_step) = (true, true);
    let (is_transient, creep_tolerance) = (!card.flag("STEADY STATE")?, positive(card, "CETOL")?);
    let (mut line, largest_change) =
        (card.line_or_defaults(), positive(card, "DELTMX")?.filter(|_| is_transient));
    let general =
        common(card, &mut line, is_transient && largest_change.or(creep_tolerance).is_none())?;
    line.finish()?;
    let (flow, step) = (creep_flow(card)?, draft.step());
    step.sudden_loads |= is_transient && !step.asks_for_ramps;
    let heat =
        Some(HeatTransfer { is_transient, is_coupled: true, largest_change, steady_rate: None });
    set(card, draft, Procedure::General(General { flow, creep_tolerance, heat, ..general }))
}

fn heat_transfer(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    draft.heat.has_step = true;
    let (is_transient, largest_change) = (!card.flag("STEADY STATE")?, positive(card, "DELTMX")?);
    let mut line = card.line_or_defaults();
    let incrementation =
        incrementation(card, &mut line, is_transient && largest_change.is_none(), None)?;
    let rate = line.optional_positive("rate of change of temperature")?;
    line.finish()?;
    let ends_steady =
        card.choice("END", &[("PERIOD", false), ("SS", true)])? == Some(true) && is_transient;
    if ends_steady && rate.is_none() {
        return Err(card.at.error(
            "END=SS needs the rate of change of temperature that counts as steady",
            "give it as the fifth value of the next line",
        ));
    }
    let step = draft.step();

    step.sudden_loads |= is_transient && !step.asks_for_ramps;
    let heat = HeatTransfer {
        is_transient,
        is_coupled: false,
        largest_change: largest_change.filter(|_| is_transient),
        steady_rate: rate.filter(|_| ends_steady),
    };
    let general = General {
        incrementation,
        flow: Flow::Frozen,
        creep_tolerance: None,
        stabilisation: None,
        riks: None,
        dynamic: None,
        heat: Some(heat),
    };
    set(card, draft, Procedure::General(general))
}
