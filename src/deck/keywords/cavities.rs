//! Cavities, their view factors, and the motion of their bodies.

use corbel_user::Routine;
use nalgebra::Vector3;

use super::axes::reference;
use super::boundary::dof_range;
use super::material::rows;
use super::statics::positive;
use super::{Keyword, Place, amplitude, ignores, lacks, reads};
use crate::deck::card::Card;
use crate::deck::diagnostic::Checked;
use crate::deck::draft::{CavityDraft, Draft, MoveDraft, ViewingDraft, define};
use crate::deck::line::{Line, Reference, label_or_name};
use crate::model::cavity::{Viewing, Way};

pub const KEYWORDS: &[Keyword] =
    &[SURFACE_PROPERTY, EMISSIVITY, CAVITY_DEFINITION, VIEW_FACTOR, MOTION];

const SURFACE_PROPERTY: Keyword = Keyword {
    name: "SURFACE PROPERTY",
    place: Place::Model,
    parameters: &[reads("NAME")],
    only_output: false,
    read: |card, draft| {
        let name = card.required_name("NAME")?;
        draft.cavities.last_property = Some(name.clone());
        define(&mut draft.cavities.properties, "surface property", name, card.at, None)
    },
    manual: "Names the *EMISSIVITY below it, for PROPERTY on *SURFACE or for a cavity.",
};

const EMISSIVITY: Keyword = Keyword {
    name: "EMISSIVITY",
    place: Place::Model,
    parameters: &[lacks("DEPENDENCIES")],
    only_output: false,
    read: |card, draft| {
        let (rows, cavities) = (rows(card, 1, "emissivity")?, &mut draft.cavities);
        let property =
            cavities.last_property.take().and_then(|name| cavities.properties.get_mut(&name));
        property
            .ok_or_else(|| {
                card.at.error("*EMISSIVITY belongs under a *SURFACE PROPERTY of its own", "add one")
            })?
            .value = Some(rows);
        Ok(())
    },
    manual: "Each line: emissivity, temperature.",
};

const CAVITY_DEFINITION: Keyword = Keyword {
    name: "CAVITY DEFINITION",
    place: Place::Model,
    parameters: &[
        reads("NAME"),
        reads("AMBIENT TEMP"),
        reads("SET PROPERTY"),
        ignores("PARALLEL DECOMPOSITION"),
    ],
    only_output: false,
    read: cavity,
    manual: "Lines of the surfaces that [radiate to each other](heat.md#cavities); with SET PROPERTY, a surface and its property on \
        each. AMBIENT TEMP opens the cavity to black surroundings.",
};

const VIEW_FACTOR: Keyword = Keyword {
    name: "RADIATION VIEW FACTOR",
    place: Place::Step,
    parameters: &[
        reads("CAVITY"),
        reads("BLOCKING"),
        reads("RANGE"),
        reads("VTOL"),
        reads("OFF"),
        reads("REFLECTION"),
        reads("MDISP"),
        ignores("NSET"),
        ignores("INFINITESIMAL"),
        ignores("LUMPED AREA"),
        lacks("SYMMETRY"),
    ],
    only_output: false,
    read: viewing,
    manual: "For CAVITY or for all, in this and later steps. BLOCKING is ALL (the default), NO, or PARTIAL with lines of the \
        surfaces that may hide others. Faces further apart than RANGE do not see each other. VTOL (default 0.05) is how far the \
        view factors of a face may add up from 1. MDISP limits how far a node moves in an automatic increment. OFF stops the \
        radiation. REFLECTION may only be YES.",
};

const MOTION: Keyword = Keyword {
    name: "MOTION",
    place: Place::Step,
    parameters: &[
        reads("TRANSLATION"),
        reads("ROTATION"),
        reads("USER"),
        reads("TYPE"),
        reads("AMPLITUDE"),
        lacks("DEFINITION"),
        lacks("ELEMENT"),
    ],
    only_output: false,
    read: motion,
    manual: "Moves the faces of cavities during this step. Each line: node or set, first and last direction, total \
        displacement. With ROTATION: node or set, radians from where the step finds it, and two points on the axis, or one point \
        in a plane. TYPE=VELOCITY gives rates. With USER, UMOTION gives the displacements.",
};

fn names(line: &mut Line<'_>) -> Vec<Reference> {
    let at = line.at;
    std::iter::from_fn(|| line.filled_field())
        .map(|text| Reference { name: label_or_name(text), at })
        .collect()
}

fn cavity(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    let (name, ambient, has_properties) =
        (card.required_name("NAME")?, card.real("AMBIENT TEMP")?, card.flag("SET PROPERTY")?);
    let mut surfaces = Vec::new();
    card.each_line(|line| {
        match has_properties {
            true => surfaces
                .push((line.reference("surface")?, Some(line.reference("surface property")?))),
            false => surfaces.extend(names(line).into_iter().map(|surface| (surface, None))),
        }
        Ok(())
    });
    define(&mut draft.cavities.all, "cavity", name, card.at, CavityDraft { ambient, surfaces })
}

fn viewing(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    draft.heat.conditions.push((card.at, card.keyword.name));
    card.choice("REFLECTION", &[("YES", ())])?;
    let (blocking, mut blockers) = (
        card.choice("BLOCKING", &[("ALL", None), ("NO", Some(false)), ("PARTIAL", Some(true))])?
            .flatten(),
        Vec::new(),
    );
    if blocking == Some(true) {
        card.each_line(|line| {
            blockers.extend(names(line));
            Ok(())
        });
        if blockers.is_empty() {
            return Err(card.at.error(
                "BLOCKING=PARTIAL names no surface",
                "list those that may hide others, or use BLOCKING=NO",
            ));
        }
    }
    let viewing = Viewing {
        blockers: blocking.map(|_| Vec::new()),
        range: positive(card, "RANGE")?,
        tolerance: positive(card, "VTOL")?.unwrap_or(Viewing::default().tolerance),
        largest_move: positive(card, "MDISP")?,
    };
    let (cavity, viewing) = (reference(card, "CAVITY")?, (!card.flag("OFF")?).then_some(viewing));
    draft.step().viewings.push(ViewingDraft { at: card.at, cavity, viewing, blockers });
    Ok(())
}

fn axis(line: &mut Line<'_>) -> Checked<Way> {
    if line.remaining() <= 2 {
        let [x, y] = line.reals("centre of rotation")?;
        return Ok(Way::About([x, y, 0.0], [0.0, 0.0, 1.0]));
    }
    let (from, to) = (line.reals("point on the axis")?, line.reals("point on the axis")?);
    let along = (Vector3::from(to) - Vector3::from(from)).try_normalize(0.0);
    along.map(|along| Way::About(from, along.into())).ok_or_else(|| {
        line.at.error("the two points on the axis are the same", "give two that differ")
    })
}

fn motion(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    draft.heat.conditions.push((card.at, card.keyword.name));
    let (turns, is_user, amplitude) =
        (card.flag("ROTATION")?, card.flag("USER")?, amplitude::named(card)?);
    let is_rate =
        card.choice("TYPE", &[("DISPLACEMENT", false), ("VELOCITY", true)])? == Some(true);
    if (turns && card.flag("TRANSLATION")?)
        || (is_user && (turns || is_rate || amplitude.is_some()))
    {
        return Err(card.at.error(
            "these parameters of *MOTION do not go together",
            "keep one of TRANSLATION, ROTATION and USER; UMOTION gives displacements",
        ));
    }
    draft.user.needs.extend(is_user.then_some((Routine::Umotion, card.at)));
    card.each_line(|line| {
        let nodes = line.reference("node or node set")?;
        let (magnitude, ways) = if turns {
            (line.real("rotation")?, vec![axis(line)?])
        } else {
            let first = line.required("direction")?;
            let axes = dof_range(line, first)?.iter().map(|dof| usize::from(dof) - 1);
            if axes.clone().any(|axis| axis > 2) {
                return Err(line
                    .at
                    .error("a translation has the directions 1 to 3", "use ROTATION to turn it"));
            }
            (line.real("motion")?, axes.map(if is_user { Way::User } else { Way::Along }).collect())
        };
        let each = |way| MoveDraft {
            nodes: nodes.clone(),
            way,
            magnitude,
            is_rate,
            amplitude: amplitude.clone(),
        };
        draft.step().moves.extend(ways.into_iter().map(each));
        Ok(())
    });
    Ok(())
}
