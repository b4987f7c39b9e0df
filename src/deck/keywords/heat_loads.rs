//! Heat fluxes, films and radiation to the surroundings.

use corbel_kernels::dof::TEMPERATURE;
use corbel_kernels::element::Following;
use corbel_user::Routine;

use super::axes::reference;
use super::boundary::dof;
use super::material::rows;
use super::{Keyword, Place, amplitude, lacks, reads};
use crate::deck::card::Card;
use crate::deck::diagnostic::Checked;
use crate::deck::draft::{
    Draft, EXCHANGES, ExchangeDraft, ForceDraft, HeatedPlace, LoadShape, SpreadDraft, define,
};
use crate::deck::line::{Line, Reference, label_or_name, normalised, parse_real};

pub const KEYWORDS: &[Keyword] =
    &[CFLUX, DFLUX, DSFLUX, FILM, SFILM, FILM_PROPERTY, RADIATE, SRADIATE];

const CFLUX: Keyword = Keyword {
    name: "CFLUX",
    place: Place::Step,
    parameters: &[
        reads("OP"),
        reads("AMPLITUDE"),
        lacks("USER"),
        lacks("REGION TYPE"),
        lacks("TIME DELAY"),
    ],
    only_output: false,
    read: point_fluxes,
    manual: "Each line: node or set, degree of freedom (11 if it is 0 or empty), heat per time into each node.",
};

const DFLUX: Keyword = Keyword {
    name: "DFLUX",
    place: Place::Step,
    parameters: &[reads("OP"), reads("AMPLITUDE"), lacks("TIME DELAY")],
    only_output: false,
    read: fluxes,
    manual: "Each line: element or set, label, magnitude. Sn is heat per time and area into face n, or into end n of a \
        link; SPOS and SNEG into a side of a shell. BF is heat per time and volume. DFLUX gives those whose label ends in NU.",
};

const DSFLUX: Keyword = Keyword {
    name: "DSFLUX",
    manual: "Each line: surface, S or SNU, heat per time and area into it.",
    ..DFLUX
};

const FILM: Keyword = Keyword {
    name: "FILM",
    place: Place::Step,
    parameters: &[
        reads("OP"),
        reads("AMPLITUDE"),
        reads("FILM AMPLITUDE"),
        lacks("REGION TYPE"),
        lacks("TIME DELAY"),
    ],
    only_output: false,
    read: exchanges,
    manual: "Each line: element or set; Fn, FPOS or FNEG; sink temperature; film coefficient, or the name of a *FILM \
        PROPERTY. AMPLITUDE scales the sink temperature, and FILM AMPLITUDE the coefficient. FILM gives both if \
        the label ends in NU.",
};

const SFILM: Keyword =
    Keyword { name: "SFILM", manual: "As *FILM, for a surface, with the label F or FNU.", ..FILM };

const FILM_PROPERTY: Keyword = Keyword {
    name: "FILM PROPERTY",
    place: Place::Model,
    parameters: &[reads("NAME"), lacks("DEPENDENCIES")],
    only_output: false,
    read: |card, draft| {
        let (name, rows) = (card.required_name("NAME")?, rows(card, 1, "film coefficient")?);
        define(&mut draft.heat.film_properties, "film property", name, card.at, rows)
    },
    manual: "Each line: film coefficient, temperature of the face.",
};

const RADIATE: Keyword = Keyword {
    name: "RADIATE",
    place: Place::Step,
    parameters: &[
        reads("OP"),
        reads("AMPLITUDE"),
        lacks("REGION TYPE"),
        lacks("CAVITY"),
        lacks("TIME DELAY"),
    ],
    only_output: false,
    read: exchanges,
    manual: "Each line: element or set; Rn, RPOS or RNEG; ambient temperature, which AMPLITUDE scales; emissivity. It needs \
        ABSOLUTE ZERO and STEFAN BOLTZMANN on *PHYSICAL CONSTANTS.",
};

const SRADIATE: Keyword = Keyword {
    name: "SRADIATE",
    manual: "As *RADIATE, for a surface, with the label R.",
    ..RADIATE
};

fn point_fluxes(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    draft.heat.conditions.push((card.at, card.keyword.name));
    let (changes, amplitude) = (&mut draft.step().fluxes, amplitude::named(card)?);
    changes.renew |= card.renews()?;
    card.each_line(|line| {
        let nodes = line.reference("node or node set")?;
        let dof = line
            .field()
            .filter(|&text| text != "0")
            .map_or(Ok(TEMPERATURE), |text| dof(line, text))?;
        if dof < TEMPERATURE {
            return Err(line.at.error(
                format!("degree of freedom {dof} is no temperature"),
                "give 11, or more in a shell",
            ));
        }
        changes.items.push(ForceDraft {
            nodes,
            dof,
            magnitude: line.real("heat flux")?,
            follows: false,
            amplitude: amplitude.clone(),
        });
        Ok(())
    });
    Ok(())
}

/// Reads a label that starts with `letter`. Also returns whether it ends in NU.
fn place(
    line: &mut Line<'_>,
    letter: char,
    on_surface: bool,
) -> Checked<(String, HeatedPlace, bool)> {
    let label = normalised(line.required("label")?);
    let plain = label.strip_suffix("NU").filter(|_| letter != 'R').unwrap_or(&label);
    let is_user = plain != label;
    let place = match (plain.strip_prefix(letter), on_surface) {
        (Some(""), true) => Some(HeatedPlace::Surface),
        (_, true) => None,
        (Some("POS"), _) => Some(HeatedPlace::Side(0)),
        (Some("NEG"), _) => Some(HeatedPlace::Side(1)),
        (Some(face), _) => face
            .parse::<u8>()
            .ok()
            .and_then(|face| face.checked_sub(1))
            .map(|face| HeatedPlace::Face(face.into())),
        (None, _) => (letter == 'S' && plain == "BF").then_some(HeatedPlace::Volume),
    };
    let mend = match (on_surface, letter) {
        (true, _) => format!("use {letter}"),
        (_, 'S') => "use Sn, SPOS, SNEG or BF".to_owned(),
        _ => format!("use {letter}n, {letter}POS or {letter}NEG"),
    };
    let place =
        place.ok_or_else(|| line.at.error(format!("the label {label} is not supported"), mend))?;
    Ok((label, place, is_user))
}

fn fluxes(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    draft.heat.conditions.push((card.at, card.keyword.name));
    let (amplitude, on_surface, step) =
        (amplitude::named(card)?, card.keyword.name == "DSFLUX", draft.step());
    let changes = if on_surface { &mut step.surface_fluxes } else { &mut step.element_fluxes };
    let (given, mut need) = (&mut step.exchanges[slot(card)], None);
    changes.renew |= card.renews()?;
    given.renew |= card.renews()?;
    card.each_line(|line| {
        let (target, (label, place, is_user)) =
            (line.reference("element, set or surface")?, place(line, 'S', on_surface)?);
        if is_user {
            need.get_or_insert((Routine::Dflux, line.at));
            let coefficient = Ok(line.real("heat flux")?);
            given.items.push(ExchangeDraft {
                target,
                place,
                sink: 0.0,
                sink_amplitude: None,
                coefficient,
                film_amplitude: None,
                is_user,
            });
            return Ok(());
        }
        changes.items.push(SpreadDraft {
            at: line.at,
            target: Some(target),
            label,
            magnitude: line.real("heat flux")?,
            shape: LoadShape::Heat(place),
            is_nonuniform: false,
            following: Following { turns: false, stretches: false },
            amplitude: amplitude.clone(),
            orientation: None,
        });
        Ok(())
    });
    draft.user.needs.extend(need);
    Ok(())
}

fn slot(card: &Card<'_>) -> usize {
    EXCHANGES.iter().position(|&name| name == card.keyword.name).expect("it is listed")
}

fn exchanges(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    let name = card.keyword.name;
    draft.heat.conditions.push((card.at, name));
    let (is_film, sink_amplitude) = (name.ends_with("FILM"), amplitude::named(card)?);
    let film_amplitude = if is_film { reference(card, "FILM AMPLITUDE")? } else { None };
    let (changes, mut need) = (&mut draft.step().exchanges[slot(card)], None);
    changes.renew |= card.renews()?;
    card.each_line(|line| {
        let target = line.reference("element, set or surface")?;
        let (_, place, is_user) =
            place(line, if is_film { 'F' } else { 'R' }, name.starts_with('S'))?;
        let sink = line.real("sink temperature")?;
        if is_user {
            need.get_or_insert((Routine::Film, line.at));
            let coefficient = Ok(line.real("film coefficient")?);
            changes.items.push(ExchangeDraft {
                target,
                place,
                sink,
                sink_amplitude: None,
                coefficient,
                film_amplitude: None,
                is_user,
            });
            return Ok(());
        }
        let text = line.required(if is_film { "film coefficient" } else { "emissivity" })?;
        let coefficient =
            parse_real(text).ok_or_else(|| Reference { name: label_or_name(text), at: line.at });
        match coefficient {
            Ok(film) if is_film && film < 0.0 => Err(line.at.error(
                "the film coefficient is negative",
                "give the sink temperature, and then the coefficient",
            )),
            Ok(0.0..=1.0) => Ok(()),
            _ if is_film => Ok(()),
            _ => Err(line.at.error(
                "the emissivity must be from 0 to 1",
                "give the ambient temperature, and then the emissivity",
            )),
        }?;
        changes.items.push(ExchangeDraft {
            target,
            place,
            sink,
            sink_amplitude: sink_amplitude.clone(),
            coefficient,
            film_amplitude: film_amplitude.clone(),
            is_user,
        });
        Ok(())
    });
    draft.user.needs.extend(need);
    Ok(())
}
