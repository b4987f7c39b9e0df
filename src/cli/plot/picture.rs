//! Gathers the contours of one frame.

use super::shape::Shape;
use super::{Arguments, ending, kind_of, meaning, name_one, step_name};
use crate::cli::inventory::not_requested;
use crate::cli::request::{Frames, Wanted, chosen_frames, refuse};
use crate::model::variable::Site;
use crate::plot::{Contour, Mark, Scale};
use crate::report::Kind;
use crate::results::{Error, FrameId, Results, View};
use crate::text::{headline, rounded};
use crate::view::{Extreme, Field, Layer, Sampler, Surface, load_factor};

/// The file, and its extremes in words.
pub fn draw(
    results: &Results,
    arguments: &Arguments,
    title: String,
) -> Result<(Vec<u8>, String), Error> {
    let (step, numbers) = chosen_frames(results, arguments.step, arguments.frame.map(Frames::One))?;
    let frame = FrameId { step, number: *numbers.end() };
    // Frame 0 is the base state, whatever the step goes on to do.
    let kind = if frame.number == 0 { Kind::Time } else { kind_of(results, step)? };
    let wanted = Wanted::named(results, frame, &arguments.variable, arguments.part_in(kind), None)?;
    let variable = wanted.selection.variable;
    if !results.frames.has(frame, variable)? {
        return refuse(not_requested(results, frame, variable));
    }
    if matches!(variable.site(), Site::Elements | Site::Model) {
        return refuse(format!(
            "{} has no values at nodes; --out FILE.svg draws its history",
            variable.name()
        ));
    }
    // Elements leave and enter after frame 0.
    let surface = Surface::of(results, &results.absent_in(step - usize::from(frame.number == 0))?)?;
    let field = field(results, &surface, (frame, kind), &wanted, arguments)?;
    let Some([least, greatest]) = field.extremes else {
        return refuse(format!("no node has a value of {} in this frame", field.name));
    };
    let (low, high) =
        (arguments.min.unwrap_or(least.value), arguments.max.unwrap_or(greatest.value));
    if low >= high && arguments.min.or(arguments.max).is_some() {
        return refuse(format!(
            "the colours cannot run from {} to {}; change --min or --max",
            rounded(low, 6),
            rounded(high, 6)
        ));
    }

    let shape = Shape::of(results, &surface, (frame, kind, wanted.form), arguments.scale)?;
    let is_subset = variable.name() != "COORD"
        && results.frames.is_subset(View::of(frame), variable.stored())?;
    let is_averaged = variable.site() != Site::Nodes && !surface.triangles.is_empty();
    let remarks = [
        meaning(kind, wanted.form),
        field.layer.map(|layer| match layer {
            Layer::Largest => "Largest in size over the section",
            Layer::Greatest => "Greatest over the section",
            Layer::Least => "Least over the section",
            Layer::First => "First section point",
            Layer::Last => "Last section point",
        }),
        is_averaged.then_some("Averaged at the nodes"),
        (!field.line_values.is_empty()).then_some("At each member's nodes"),
        is_subset.then_some("Stored only for some sets"),
    ];
    let mark = |extreme| mark(results, &surface, &shape, extreme);
    let contour = Contour {
        title,
        caption: caption(results, (frame, kind), shape.factor)?,
        remarks: remarks.into_iter().flatten().collect(),
        surface: &surface,
        positions: surface.nodes.iter().map(|&node| shape.positions[node as usize]).collect(),
        field: &field,
        scale: Scale { low, high },
        marks: [mark(least)?, mark(greatest)?],
        eye: arguments.view,
        has_mesh: !arguments.no_mesh,
    };
    let file = contour.png(arguments.size.unwrap_or([1200, 800])).map_err(std::io::Error::other)?;
    Ok((file, contour.summary()))
}

/// The one component that is meant, or the magnitude of a vector.
fn field(
    results: &Results,
    surface: &Surface,
    (frame, kind): (FrameId, Kind),
    wanted: &Wanted,
    arguments: &Arguments,
) -> Result<Field, Error> {
    let selection = wanted.selection_in(results, frame)?;
    let mut fields = Sampler::new(results, surface).fields(frame, selection, wanted.form)?;
    let layer = arguments.layer.unwrap_or(Layer::Largest);
    let is_magnitude = |field: &Field| field.name.ends_with(" magnitude");
    // Components that peak at different times make no vector.
    fields.retain(|it| {
        it.layer.unwrap_or(layer) == layer && !(kind.is_combined() && is_magnitude(it))
    });
    for field in &mut fields {
        field.name = headline(&format!("{}{}", wanted.prefix, field.name), 80);
    }
    match &fields[..] {
        [] => wanted.no_component(results, frame),
        [first, _, ..] if !is_magnitude(first) => {
            name_one(&arguments.variable, &Vec::from_iter(fields.into_iter().map(|it| it.name)))
        }
        _ => Ok(fields.swap_remove(0)),
    }
}

fn mark(
    results: &Results,
    surface: &Surface,
    shape: &Shape,
    extreme: Extreme,
) -> Result<Mark, Error> {
    let Extreme { value, node, element, section_point } = extreme;
    let (instances, elements) = (&results.instances, &results.elements()?.labels);
    let place = [
        Some(format!("node {}", results.nodes()?.name(node as usize, instances))),
        element.map(|element| format!("element {}", elements.name(element as usize, instances))),
        (section_point > 0).then(|| format!("section point {section_point}")),
        surface.vertex(node).is_none().then(|| "inside the body".to_owned()),
    ];
    let place = place.into_iter().flatten().map(|part| headline(&part, 100)).collect();
    Ok(Mark { value, position: shape.positions[node as usize], place })
}

fn caption(
    results: &Results,
    (frame, kind): (FrameId, Kind),
    factor: Option<f64>,
) -> Result<String, Error> {
    let (number, time) = (frame.number, rounded(results.frames.time(frame)?, 7));
    let moment = match kind {
        Kind::Time => match load_factor(results, frame)? {
            Some(factor) => format!("frame {number}, load factor {}", rounded(factor, 5)),
            None => format!("frame {number}, time {time}"),
        },
        Kind::Frequency => format!("mode {number}, frequency {time}"),
        Kind::Buckle => format!("mode {number}, factor {time}"),
        Kind::Harmonic | Kind::Random => format!("frame {number}, frequency {time}"),
        Kind::Spectrum => "response spectrum".to_owned(),
    };
    let shape =
        factor.map_or("undeformed".to_owned(), |it| format!("deformation × {}", rounded(it, 6)));
    Ok(format!("{} · {moment} · {shape}{}", step_name(results, frame.step)?, ending(results)?))
}
