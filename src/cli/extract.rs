//! `corbel extract`: one variable as CSV.

mod cells;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use tracing::warn;

use super::inventory::not_requested;
use super::request::{self, Frames, Place, Wanted, chosen_frames, frames, refuse};
use crate::failure::Outcome;
use crate::model::OutputPosition;
use crate::model::variable::Site;
use crate::results::{Error, Form, FrameId, Key, Layout, Results};
use crate::text::as_cell_text;
use cells::Csv;

/// Print one variable of a job's results as CSV
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  corbel extract bracket.h5 U --set TIP\n  corbel extract bracket.h5 MISES --at nodes --step 1 --frame all\n  corbel extract shaker.h5 U --frame all --part magnitude"
)]
pub struct Arguments {
    /// The results file
    #[arg(value_name = "JOB.h5")]
    results: PathBuf,
    /// A variable such as U, RF, S, E, MISES, SP or ALLSE, or one component such as U2
    variable: String,
    /// The step, counted from 1 [default: the last]
    #[arg(long, value_name = "N")]
    step: Option<usize>,
    /// The frame, where 0 is the start of the step [default: the last]
    #[arg(long, value_name = "N|all", value_parser = frames)]
    frame: Option<Frames>,
    /// Only this node set or element set; a part's set is INSTANCE.SET
    #[arg(long, value_name = "NAME")]
    set: Option<String>,
    /// Where element variables are given [default: points]
    #[arg(long)]
    at: Option<Place>,
    /// The part of a harmonic or a random result [default: real]
    #[arg(long)]
    part: Option<Form>,
}

pub fn extract(arguments: &Arguments) -> Outcome<()> {
    request::read(&arguments.results, "extract from", |results, _| print(results, arguments))
}

fn print(results: &Results, arguments: &Arguments) -> Result<(), Error> {
    request::warn_if_unfinished(results)?;
    let (step, numbers) = chosen_frames(results, arguments.step, arguments.frame)?;
    let last = FrameId { step, number: *numbers.end() };
    let wanted = Wanted::named(results, last, &arguments.variable, arguments.part, arguments.at)?;
    let Wanted { selection, form, .. } = wanted;
    let query = wanted.query(results, arguments.set.as_deref())?;
    let layout = query.layout;
    let site = layout.labelled_by();
    // Neither a mode's values nor a root mean square belong to the start of a step.
    let numbers = match numbers.into_inner() {
        (first, last) if form == Form::Rms && first < last => last..=last,
        (0, last @ 1..) if selection.variable.is_of_mode() => 1..=last,
        (first, last) => first..=last,
    };
    let frames_asked = numbers.clone().count();
    let has_section_points = selection.variable.site() == Site::Points
        && results.elements()?.kinds.iter().any(|kind| kind.has_section_points());
    let labels = match site {
        Site::Nodes => Some(results.nodes()?),
        Site::Points | Site::Sections | Site::Elements => Some(&results.elements()?.labels),
        Site::Model => None,
    };
    let kinds =
        (site == Site::Elements).then(|| results.elements()).transpose()?.map(|all| &all.kinds);
    let instances: Vec<_> = results.instances.iter().map(|name| as_cell_text(name)).collect();

    let mut out = Csv::new();
    let (mut stored, mut given, mut in_part) = (0, 0, 0);
    for frame in numbers.map(|number| FrameId { step, number }) {
        if !results.frames.has(frame, selection.variable)? {
            continue;
        }
        stored += 1;
        let (rows, time) = (wanted.rows(results, &query, frame)?, results.frames.time(frame)?);
        let known = rows.known_count();
        if known == 0 && !query.keys.is_empty() {
            continue;
        }
        given += 1;
        in_part += usize::from(known < query.keys.len());
        if given == 1 {
            let mut header = ["step", "frame", "time", "instance", "label", "point"]
                .into_iter()
                .chain(rows.components.iter().map(String::as_str))
                .chain(has_section_points.then_some("section_point"));
            header.try_for_each(|name| out.text(name))?;
            out.end_row()?;
        }
        let start = [step.to_string(), frame.number.to_string(), format!("{time:?}")];
        for (row, &Key { item, place, section_point }) in query.keys.iter().enumerate() {
            let Some(values) = rows.row(row) else { continue };
            let is_lacking = selection.variable.numbering().is_some()
                && values.iter().all(|value| value.is_nan());
            if is_lacking || kinds.is_some_and(|kinds| !selection.variable.exists_in(kinds[item])) {
                continue;
            }
            start.iter().try_for_each(|cell| out.text(cell))?;
            out.text(labels.map_or("", |labels| &instances[labels.instance[item] as usize]))?;
            out.number(labels.map(|labels| labels.label[item]))?;
            out.number(NonZeroUsize::new(place))?;
            values.iter().try_for_each(|value| out.number(Some(value + 0.0)))?;
            if has_section_points {
                out.number(NonZeroUsize::new(section_point))?;
            }
            out.end_row()?;
        }
    }
    out.flush()?;
    if stored == 0 {
        return refuse(not_requested(results, last, selection.variable));
    }

    let name = selection.variable.name();
    let why = if layout == Layout::At(OutputPosition::AveragedAtNodes) {
        "the deck asks for it only in some sets there, and an average needs every element at its node"
    } else {
        "the deck asks for it only in some sets there"
    };
    if given == 0 {
        return refuse(format!(
            "this frame has {name} for none of these rows: {why}; a step's last frame has them all"
        ));
    }
    if query.keys.is_empty() {
        warn!("this set is empty, no element uses its nodes, or its elements lack this variable");
    }
    if in_part > 0 {
        warn!("rows are left out of {in_part} of the {given} frames of {name}: {why}");
    }
    if given < frames_asked {
        let lacking = frames_asked - given;
        warn!(
            "{lacking} of the {frames_asked} frames are left out: {name} was not stored for these rows"
        );
    }
    Ok(())
}
