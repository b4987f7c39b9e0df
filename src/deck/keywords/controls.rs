//! The controls on convergence and incrementation.

use super::{Keyword, Place, ignores, reads};
use crate::deck::card::Card;
use crate::deck::diagnostic::Checked;
use crate::deck::draft::Draft;
use crate::deck::line::Line;
use crate::model::{Controls, Tolerances};

pub const KEYWORDS: &[Keyword] = &[Keyword {
    name: "CONTROLS",
    place: Place::Step,
    parameters: &[
        reads("PARAMETERS"),
        reads("FIELD"),
        reads("ANALYSIS"),
        reads("RESET"),
        ignores("TYPE"),
    ],
    only_output: false,
    read: controls,
    manual: "Changes the rules of [nonlinear steps](nonlinear.md) for this and later steps; an empty field keeps its \
        value. PARAMETERS=FIELD, with FIELD=DISPLACEMENT, ROTATION, TEMPERATURE or GLOBAL: Rn, Cn, q0, qu, RP, ε, Cε, Rl. \
        TIME INCREMENTATION: I0, IR, IP, IC, IL, IG, IS, IA, IJ, IT; then Df, DC, DB, DA, DS, DH, DD, WG; then DG, DM. \
        LINE SEARCH: evaluations, largest and smallest scale, residual reduction, smallest change. ε, Cε, IS, IJ, DS \
        and later values have no effect. ANALYSIS=DISCONTINUOUS sets I0 = 8 and IR = 10, and RESET the defaults.",
}];

type Reader = fn(&mut Card<'_>, &mut Controls) -> Checked<()>;

fn controls(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    let controls = &mut draft.step().controls;
    if card.flag("RESET")? {
        *controls = Controls::default();
    }
    if card.choice("ANALYSIS", &[("DISCONTINUOUS", ())])?.is_some() {
        (controls.check_growth, controls.check_rate) = (8, 10);
    }
    let readers: [(&str, Reader); 7] = [
        ("FIELD", field),
        ("TIME INCREMENTATION", incrementation),
        ("LINE SEARCH", line_search),
        ("CONSTRAINTS", idle),
        ("CONTACT", idle),
        ("NETWORK", idle),
        ("CFD", idle),
    ];
    if let Some(read) = card.choice("PARAMETERS", &readers)? {
        read(card, controls)?;
    }
    while card.next_line().is_some() {}
    Ok(())
}

fn idle(card: &mut Card<'_>, _: &mut Controls) -> Checked<()> {
    card.report.add(card.at.warning("these controls have no effect in Corbel", ""));
    Ok(())
}

/// The next `N` values, each `None` if it is empty or zero. A blank line keeps its place.
fn values<const N: usize>(card: &mut Card<'_>) -> Checked<[Option<f64>; N]> {
    let mut line = card.next_line_or_blank().unwrap_or(Line::new("", card.at));
    let mut values = [None; N];
    for value in &mut values {
        *value = line.optional_positive("control")?;
    }
    Ok(values)
}

fn set<const N: usize>(pairs: [(&mut f64, Option<f64>); N]) {
    pairs.into_iter().for_each(|(slot, value)| *slot = value.unwrap_or(*slot));
}

fn field(card: &mut Card<'_>, controls: &mut Controls) -> Checked<()> {
    let fields: &mut [Tolerances] = match card.name("FIELD")?.as_deref() {
        None | Some("GLOBAL") => &mut controls.fields,
        Some("DISPLACEMENT") => &mut controls.fields[..1],
        Some("TEMPERATURE") => &mut controls.fields[2..],
        Some("ROTATION") => &mut controls.fields[1..2],
        Some(_) => return idle(card, controls),
    };
    let [residual, correction, initial, fixed, late, _, _, linear] = values(card)?;
    for field in fields {
        (field.initial_flux, field.fixed_flux) =
            (initial.or(field.initial_flux), fixed.or(field.fixed_flux));
        set([
            (&mut field.residual, residual),
            (&mut field.correction, correction),
            (&mut field.late_residual, late),
            (&mut field.linear_residual, linear),
        ]);
    }
    Ok(())
}

fn incrementation(card: &mut Card<'_>, controls: &mut Controls) -> Checked<()> {
    let [growth, rate, late, most, hard, easy, _, attempts, _, run] = values(card)?;
    for (slot, value) in [
        (&mut controls.check_growth, growth),
        (&mut controls.check_rate, rate),
        (&mut controls.late, late),
        (&mut controls.most_iterations, most),
        (&mut controls.hard, hard),
        (&mut controls.easy, easy),
        (&mut controls.most_attempts, attempts),
        (&mut controls.accurate_run, run),
    ] {
        *slot = value.map_or(*slot, |count| count.ceil() as u32);
    }
    let [divergence, slow, hard, inaccurate, _, distortion, easy, accurate] = values(card)?;
    if [divergence, slow, inaccurate, distortion].into_iter().flatten().any(|factor| factor >= 1.0)
    {
        return Err(card
            .at
            .error("a cutback factor must be below 1", "check the order of the second line"));
    }
    let [aimed, largest] = values(card)?;
    set([
        (&mut controls.after_divergence, divergence),
        (&mut controls.after_slow, slow),
        (&mut controls.after_hard, hard),
        (&mut controls.after_inaccurate, inaccurate),
        (&mut controls.after_distortion, distortion),
        (&mut controls.after_easy, easy),
        (&mut controls.accurate_share, accurate),
        (&mut controls.aimed_share, aimed),
        (&mut controls.largest_growth, largest),
    ]);
    Ok(())
}

fn line_search(card: &mut Card<'_>, controls: &mut Controls) -> Checked<()> {
    let (mut line, search) = (card.line_or_defaults(), &mut controls.line_search);
    search.evaluations =
        line.optional_real("count")?.map(|count| count as u32).or(search.evaluations);
    for slot in
        [&mut search.largest, &mut search.smallest, &mut search.reduction, &mut search.change]
    {
        *slot = line.optional_positive("control")?.unwrap_or(*slot);
    }
    if search.smallest > search.largest {
        return Err(line
            .at
            .error("the smallest scale is above the largest", "give the largest first"));
    }
    line.finish()
}
