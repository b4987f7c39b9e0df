//! Initial conditions, temperatures and field variables.

use nalgebra::Vector3;

use super::boundary::dof;
use super::{Keyword, Place, amplitude, ignores, lacks, reads};
use crate::deck::card::Card;
use crate::deck::diagnostic::Checked;
use crate::deck::draft::{Block, Draft, InitialVelocity, StressDraft, TemperatureFile, ValueDraft};
use crate::deck::line::{Line, Reference};
use corbel_user::Routine;

/// The highest field variable, here and in tables of properties.
pub const MOST_FIELDS: u64 = 100;

pub const KEYWORDS: &[Keyword] = &[INITIAL_CONDITIONS, TEMPERATURE, FIELD];

const INITIAL_CONDITIONS: Keyword = Keyword {
    name: "INITIAL CONDITIONS",
    place: Place::Model,
    parameters: &[
        reads("TYPE"),
        reads("VARIABLE"),
        reads("GEOSTATIC"),
        reads("INPUT"),
        reads("UNBALANCED STRESS"),
        reads("USER"),
        reads("FILE"),
        reads("STEP"),
        reads("INC"),
        reads("MIDSIDE"),
        lacks("REBAR"),
        lacks("SECTION POINTS"),
    ],
    only_output: false,
    read: initial_conditions,
    manual: "TYPE=TEMPERATURE, or FIELD with its VARIABLE: lines of node or set, and value. TYPE=STRESS: \
        element or set, then the components that the element has, in its material axes; or, as in \
        CalculiX, element, point and all six. With GEOSTATIC: element or set, a vertical stress and its \
        height, another such pair, and the two lateral coefficients. What is out of balance ramps off \
        over the first step, so UNBALANCED STRESS may only be RAMP. TYPE=SOLUTION: element or set, then its state \
        variables, eight fields to a line. With USER, SIGINI gives the stress, or SDVINI the state variables. TYPE=VELOCITY: node \
        or set, global degree of freedom, value. TYPE=ROTATING VELOCITY: node or set, angular velocity, and a velocity; then a \
        line with two points on the axis. With FILE, the temperatures are those of another job at its STEP and INC, by default \
        the end of its first step.",
};

const TEMPERATURE: Keyword = Keyword {
    name: "TEMPERATURE",
    place: Place::Step,
    parameters: &[
        reads("AMPLITUDE"),
        reads("OP"),
        reads("INPUT"),
        reads("FILE"),
        reads("BSTEP"),
        reads("BINC"),
        reads("ESTEP"),
        reads("EINC"),
        reads("MIDSIDE"),
        lacks("USER"),
        lacks("TIME DELAY"),
    ],
    only_output: false,
    read: temperatures,
    manual: "Each line: node or set, temperature, and [more for a shell](heat.md#temperatures-across-shells). It ramps from the last one, or is multiplied by its \
        AMPLITUDE. OP=NEW takes the other nodes back to their initial values. In a perturbation step it \
        is a change from the base state. FILE names [an earlier job](heat.md#thermal-stress) whose temperatures the step \
        follows, from its BSTEP and BINC to its ESTEP and EINC. MIDSIDE gives mid-side nodes the mean of their corners.",
};

const FIELD: Keyword = Keyword {
    name: "FIELD",
    place: Place::Step,
    parameters: &[
        reads("VARIABLE"),
        reads("AMPLITUDE"),
        reads("OP"),
        reads("INPUT"),
        ignores("MIDSIDE"),
        lacks("FILE"),
        lacks("USER"),
        lacks("BSTEP"),
        lacks("ESTEP"),
        lacks("TIME DELAY"),
    ],
    only_output: false,
    read: |card, draft| in_step(card, draft, variable(card)?),
    manual: "As *TEMPERATURE without FILE, for the field VARIABLE (default 1).",
};

fn variable(card: &Card<'_>) -> Checked<u32> {
    match card.count("VARIABLE")?.unwrap_or(1) {
        variable @ 1..=MOST_FIELDS => Ok(variable as u32),
        other => Err(card.at.error(
            format!("there is no field variable {other}"),
            format!("they are numbered from 1 to {MOST_FIELDS}"),
        )),
    }
}

/// A line of temperatures has this many at most.
const VALUES_PER_LINE: usize = 7;

/// Full lines go on until they have the `most` temperatures that a shell may want.
fn values(
    card: &mut Card<'_>,
    (variable, most): (u32, usize),
    amplitude: Option<Reference>,
    all: &mut Vec<ValueDraft>,
) {
    let (mut is_open, rest) = (false, |line: &mut Line<'_>| {
        (0..line.remaining()).map(|_| line.real("value")).collect::<Checked<Vec<_>>>()
    });
    card.each_line(|line| {
if let Some(last) = all.last_mut().filter(|_| std::mem::take(&mut is_open)) {
is_open = line.remaining() > VALUES_PER_LINE && 1 + last.further.len() + line.remaining() < most;
last.further.extend(rest(line)?);
return Ok(());
}
let (nodes, value, further) = (line.reference("node or node set")?, line.real("value")?, rest(line)?);
if variable > 0 && further.iter().any(|&other| other != 0.0) {
return Err(line.at.error("this line has more than one value, and gradients of fields through a section are not supported", "give one value, and look for a decimal comma"));
}
is_open = variable == 0 && 1 + further.len() == VALUES_PER_LINE && most > VALUES_PER_LINE;
all.push(ValueDraft { nodes, variable, value, further, amplitude: amplitude.clone() });
Ok(())
});
}

/// Reads FILE, if the card has it. The parameters are those of the first frame and of the last.
fn from_file(
    card: &Card<'_>,
    parameters: [&[&str]; 2],
    slot: &mut Option<TemperatureFile>,
) -> Checked<()> {
    let mut bounds = [[None; 2]; 2];
    for (bound, name) in
        bounds.iter_mut().zip(parameters).flat_map(|(bounds, names)| bounds.iter_mut().zip(names))
    {
        *bound = card.count(name)?;
    }
    let ([first, last], interpolates_midsides) = (bounds, card.flag("MIDSIDE")?);
    let Some(job) = card.text("FILE")? else {
        let is_plain = bounds == [[None; 2]; 2] && !interpolates_midsides;
        return is_plain.then_some(()).ok_or_else(|| {
            card.at.error(
                "this card has a parameter that is only for FILE",
                "name the job, or remove it",
            )
        });
    };
    let file = TemperatureFile {
        at: card.at,
        job: job.to_owned(),
        first,
        last,
        interpolates_midsides,
        found: None,
    };
    slot.replace(file).map_or(Ok(()), |earlier| {
        Err(card
            .at
            .error("these temperatures already come from a file", "keep one")
            .see("first given at", earlier.at))
    })
}

fn temperatures(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    if card.text("FILE")?.is_some() && amplitude::named(card)?.is_some() {
        return Err(card
            .at
            .error("temperatures from a file take no amplitude", "remove AMPLITUDE"));
    }
    from_file(card, [&["BSTEP", "BINC"], &["ESTEP", "EINC"]], &mut draft.step().temperature_file)?;
    in_step(card, draft, 0)
}

fn in_step(card: &mut Card<'_>, draft: &mut Draft, variable: u32) -> Checked<()> {
    let (most, step) = (draft.heat.most_levels, draft.step());
    step.renewed_variables.extend(card.renews()?.then_some(variable));
    values(card, (variable, most), amplitude::named(card)?, &mut step.values);
    Ok(())
}

#[derive(Clone, Copy)]
enum Initial {
    /// Of the temperature or a field.
    Values(u32),
    /// What the routine would give.
    Of(Routine),
    Velocity,
    Spin,
}

fn spins(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    while let Some(mut line) = card.next_filled_line() {
        let (nodes, rate, velocity) = (
            line.reference("node or node set")?,
            line.real("angular velocity")?,
            line.reals("velocity")?,
        );
        let mut second = card.line_or_defaults();
        let (centre, other) =
            (second.reals("point on the axis")?, second.reals("point on the axis")?);
        line.finish().and(second.finish())?;
        let axis = (Vector3::from(other) - Vector3::from(centre)).try_normalize(0.0);
        let axis = axis.ok_or_else(|| {
            line.at.error(
                "the axis of this rotation is missing",
                "give two points on it on the next line",
            )
        })?;
        draft
            .dynamics
            .velocities
            .push((nodes, InitialVelocity::Rigid { centre, velocity, spin: (axis * rate).into() }));
    }
    Ok(())
}

fn initial_conditions(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    if matches!(draft.block(), Some(Block::Part(_) | Block::Instance(_))) {
        return Err(card.at.error(
            "*INITIAL CONDITIONS cannot stand in a part or an instance",
            "move it below the assembly",
        ));
    }
    card.required_name("TYPE")?;
    card.choice("UNBALANCED STRESS", &[("RAMP", ())])?;
    let types = [
        ("TEMPERATURE", Initial::Values(0)),
        ("FIELD", Initial::Values(variable(card)?)),
        ("STRESS", Initial::Of(Routine::Sigini)),
        ("SOLUTION", Initial::Of(Routine::Sdvini)),
        ("VELOCITY", Initial::Velocity),
        ("ROTATING VELOCITY", Initial::Spin),
    ];
    let kind = card.choice("TYPE", &types)?.expect("it is required");
    if card.text("FILE")?.is_some() && !matches!(kind, Initial::Values(0)) {
        return Err(card
            .at
            .error("FILE is supported only for TYPE=TEMPERATURE", "give the values"));
    }
    from_file(card, [&["STEP"], &["STEP", "INC"]], &mut draft.initial.temperature_file)?;
    match (kind, card.flag("USER")?) {
        (Initial::Values(_) | Initial::Velocity | Initial::Spin, true) => {
            return Err(card
                .at
                .error("USER is only for TYPE=STRESS and SOLUTION", "give the values"));
        }
        (Initial::Velocity, false) => {
            card.each_line(|line| {
                let (nodes, text) =
                    (line.reference("node or node set")?, line.required("degree of freedom")?);
                let direction =
                    Some(dof(line, text)?).filter(|&dof| dof <= 6).ok_or_else(|| {
                        line.at
                            .error("only translations and rotations have a velocity", "use 1 to 6")
                    })?;
                draft
                    .dynamics
                    .velocities
                    .push((nodes, InitialVelocity::Along(direction, line.real("velocity")?)));
                Ok(())
            });
            return Ok(());
        }
        (Initial::Spin, false) => return spins(card, draft),
        (Initial::Values(variable), false) => {
            values(card, (variable, draft.heat.most_levels), None, &mut draft.initial.values);
            return Ok(());
        }
        (Initial::Of(routine), true) => {
            draft.user.needs.push((routine, card.at));
            if let Some(line) = card.next_filled_line() {
                card.report.add(line.at.warning(
                    format!("{routine} gives these values, so the lines have no effect"),
                    "",
                ));
                while card.next_line().is_some() {}
            }
            return Ok(());
        }
        (Initial::Of(Routine::Sdvini), false) => {
            return states(card).map(|lines| draft.user.states.push(lines));
        }
        (Initial::Of(_), false) => {}
    }
    let read = if card.flag("GEOSTATIC")? { geostatic } else { stress };
    card.each_line(|line| {
        draft.initial.stresses.push((line.reference("element or element set")?, read(line)?));
        Ok(())
    });
    Ok(())
}

/// Only the whole model tells how many lines an element has.
fn states(card: &mut Card<'_>) -> Checked<Vec<(Reference, Vec<f64>)>> {
    let mut lines = Vec::new();
    while let Some(mut line) = card.next_line_or_blank() {
        let first =
            line.optional_reference().unwrap_or(Reference { name: String::new(), at: line.at });
        lines.push((
            first,
            (0..line.remaining()).map(|_| line.real("state variable")).collect::<Checked<_>>()?,
        ));
    }
    Ok(lines)
}

fn stress(line: &mut Line<'_>) -> Checked<StressDraft> {
    let count = line.remaining();
    if count == 7 {
        let point = line.label("integration point")? as usize - 1;
        return Ok(StressDraft::AtPoint(point, line.reals("stress")?));
    }
    (0..count.min(6)).map(|_| line.real("stress")).collect::<Checked<_>>().map(StressDraft::Uniform)
}

fn geostatic(line: &mut Line<'_>) -> Checked<StressDraft> {
    let levels = [line.reals("stress or height")?, line.reals("stress or height")?];
    let first = line.real("lateral coefficient")?;
    let second = line.optional_real("lateral coefficient")?.unwrap_or(first);
    if levels[0][1] == levels[1][1] {
        return Err(line
            .at
            .error("the two heights are the same", "give stress, height, stress, height"));
    }
    Ok(StressDraft::Geostatic { levels, lateral: [first, second] })
}
