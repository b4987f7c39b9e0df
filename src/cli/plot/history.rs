//! Gathers curves over the frames, from the rows that `extract` prints.

use std::collections::HashSet;

use super::{Arguments, ending, kind_of, meaning, name_one, step_name};
use crate::cli::check::counted;
use crate::cli::inventory::not_requested;
use crate::cli::request::{Wanted, chosen_frames, refuse};
use crate::model::variable::Site;
use crate::plot::{Chart, Curve, MOST_CURVES};
use crate::report::Kind;
use crate::results::{Error, Form, FrameId, Key, Layout, Query, Results};
use crate::view::is_riks;

/// Frames that share an abscissa.
struct Course<'a> {
    results: &'a Results,
    arguments: &'a Arguments,
    kind: Kind,
    /// Never empty.
    frames: Vec<FrameId>,
}

/// How the rows of a frame become the points of curves.
#[derive(Clone, Copy, PartialEq)]
enum Reduction {
    /// A curve for each if there are no more than this, or else their extremes.
    Each(usize),
    Sum,
    Mean,
}

/// One variable over a course.
struct Series {
    /// Such as "RF3, sum over BASE".
    label: String,
    /// Each curve's name and its value in each frame, or NaN.
    curves: Vec<(String, Vec<f64>)>,
}

/// The file, and what it holds in words.
pub fn draw(
    results: &Results,
    arguments: &Arguments,
    title: String,
) -> Result<(Vec<u8>, String), Error> {
    let names: Vec<_> = arguments.variable.split(',').map(str::trim).collect();
    let course = Course::of(results, arguments, names[0])?;
    let (x_name, x) = course.abscissa()?;
    let reduction =
        if arguments.sum { Reduction::Sum } else { Reduction::Each(MOST_CURVES / names.len()) };
    let (mut labels, mut curves) = (Vec::new(), Vec::new());
    for name in &names {
        let series = course.series(name, arguments.set.as_deref(), reduction)?;
        for (own, values) in series.curves {
            let points =
                x.iter().copied().zip(values).filter(|(x, y)| x.is_finite() && y.is_finite());
            let name = if names.len() > 1 { format!("{} {own}", name.to_uppercase()) } else { own };
            curves.push(Curve { name, points: points.collect() });
        }
        labels.push(series.label);
    }
    if curves.len() > MOST_CURVES {
        return refuse(format!(
            "that makes {} curves, and a chart holds {MOST_CURVES}",
            curves.len()
        ));
    }
    let count = curves.iter().map(|curve| curve.points.len()).max().unwrap_or(0);
    if count == 0 {
        return refuse("no frame has both of these variables".to_owned());
    }
    let summary = format!(
        "{} through {count} of {}. {}",
        counted(curves.len(), "curve"),
        counted(x.len(), "frame"),
        course.caption()?
    );
    let is_counted = course.kind.has_modes() && arguments.against.is_none();
    let chart = Chart {
        title,
        caption: course.caption()?,
        axes: [x_name, labels.join("; ")],
        is_counted,
        curves,
    };
    Ok((chart.svg(arguments.size.unwrap_or([900, 560]))?.into_bytes(), summary))
}

impl<'a> Course<'a> {
    /// The step that is asked for; or else the general steps, if they have the variable; or else the last step.
    fn of(results: &'a Results, arguments: &'a Arguments, name: &str) -> Result<Self, Error> {
        let (step, numbers) = chosen_frames(results, arguments.step, None)?;
        let end = FrameId { step, number: *numbers.end() };
        let variable =
            Wanted::named(results, end, name, arguments.part, arguments.at)?.selection.variable;
        let (mut general, mut having) = (Vec::new(), Vec::new());
        for step in results.frames.steps()? {
            let number = *results.frames.span(step)?.end();
            general.extend((!results.frames.is_perturbation(step)?).then_some(step));
            having.extend(
                (number > 0 && results.frames.has(FrameId { step, number }, variable)?)
                    .then_some(step),
            );
        }
        let steps = match arguments.step {
            Some(step) => vec![step],
            None if arguments.part.is_none()
                && having.iter().any(|it| general.binary_search(it).is_ok()) =>
            {
                general
            }
            None => vec![having.pop().unwrap_or(step)],
        };
        let mut frames = Vec::new();
        for &step in &steps {
            // A perturbation does not start from its base state's values.
            let first = usize::from(results.frames.is_perturbation(step)?);
            frames.extend(
                results
                    .frames
                    .span(step)?
                    .filter(|&it| it >= first)
                    .map(|number| FrameId { step, number }),
            );
        }
        Ok(Self { results, arguments, kind: kind_of(results, steps[0])?, frames })
    }

    fn last(&self) -> FrameId {
        self.frames[self.frames.len() - 1]
    }

    fn has_riks_step(&self) -> Result<bool, Error> {
        let mut steps = self.frames.chunk_by(|a, b| a.step == b.step);
        steps.try_fold(false, |has, frames| Ok(has || is_riks(self.results, frames[0].step)?))
    }

    fn caption(&self) -> Result<String, Error> {
        let steps = match [self.frames[0].step, self.last().step] {
            [first, last] if first == last => step_name(self.results, first)?,
            [first, last] => format!("General steps from {first} to {last}"),
        };
        Ok(steps + ending(self.results)?)
    }

    fn abscissa(&self) -> Result<(String, Vec<f64>), Error> {
        if let Some(against) = &self.arguments.against {
            let (name, set) = against
                .split_once(':')
                .map_or((&against[..], None), |(name, set)| (name, Some(set)));
            let mut series =
                self.series(name, set.or(self.arguments.set.as_deref()), Reduction::Mean)?;
            return Ok((series.label, series.curves.swap_remove(0).1));
        }
        let frames = self.frames.iter();
        if self.kind.has_modes() {
            return Ok(("Mode".to_owned(), frames.map(|frame| frame.number as f64).collect()));
        }
        let name = if matches!(self.kind, Kind::Harmonic | Kind::Random) {
            "Frequency"
        } else if self.kind == Kind::Spectrum {
            return refuse("a response spectrum has one frame, and so no history".to_owned());
        } else if self.has_riks_step()? {
            "Total time, with the arc length of Riks steps"
        } else {
            "Total time"
        };
        Ok((
            name.to_owned(),
            frames.map(|&frame| self.results.frames.time(frame)).collect::<Result<_, _>>()?,
        ))
    }

    fn series(&self, name: &str, set: Option<&str>, reduction: Reduction) -> Result<Series, Error> {
        let Self { results, arguments, kind, .. } = *self;
        let is_x = reduction == Reduction::Mean;
        let plain = Wanted::named(results, self.last(), name, arguments.part_in(kind), None)?;
        let variable = plain.selection.variable;
        // The set and the place are meant for the variables that can have them.
        let set = set.filter(|_| !(is_x && variable.site() == Site::Model));
        let place = arguments
            .at
            .filter(|_| !is_x || matches!(variable.site(), Site::Points | Site::Sections));
        let wanted = Wanted::named(results, self.last(), name, arguments.part_in(kind), place)?;
        let query = wanted.query(results, set)?;
        let count = query.keys.len();
        if count == 0 {
            return refuse(format!("this set is empty, or its members lack {name}"));
        }
        if count > 1
            && reduction == Reduction::Sum
            && (kind.is_combined() || !matches!(wanted.form, Form::Real | Form::Imaginary))
        {
            return refuse("amplitudes, phases and combined values cannot be summed; in a steady state, use --part real or imag".to_owned());
        }
        let whole = set.map_or("the model".to_owned(), str::to_uppercase);
        let (names, scope) = match reduction {
            _ if query.layout.labelled_by() == Site::Model => (vec![String::new()], String::new()),
            _ if count == 1 => {
                (vec![String::new()], format!(" at {}", self.row_name(&query, query.keys[0])?))
            }
            Reduction::Sum => (vec![String::new()], format!(", sum over {whole}")),
            Reduction::Mean => (vec![String::new()], format!(", mean over {whole}")),
            Reduction::Each(most) if count <= most => {
                let names = query.keys.iter().map(|&key| self.row_name(&query, key));
                (names.collect::<Result<_, _>>()?, format!(" in {whole}"))
            }
            Reduction::Each(_) => {
                (vec!["greatest".to_owned(), "least".to_owned()], format!(" in {whole}"))
            }
        };
        let mut curves: Vec<_> =
            names.into_iter().map(|name| (name, vec![f64::NAN; self.frames.len()])).collect();
        let (mut component, mut removed) = (None, (0, HashSet::new()));
        for (place, &frame) in self.frames.iter().enumerate() {
            if !results.frames.has(frame, wanted.selection.variable)? {
                continue;
            }
            let mut rows = wanted.rows(results, &query, frame)?;
            if rows.components.len() > 1 {
                return name_one(name, &rows.components);
            }
            let step = frame.step - usize::from(frame.number == 0);
            // Their reactions fade over a step, and still belong in a sum.
            if query.layout == Layout::Nodes && reduction != Reduction::Sum && removed.0 != step {
                removed = (step, removed_nodes(results, step)?);
            }
            let value = |(row, key): (usize, &Key)| {
                rows.row(row).map(|row| {
                    if removed.1.contains(&(key.item as u32)) { f64::NAN } else { row[0] }
                })
            };
            let values: Vec<_> = query.keys.iter().enumerate().map(value).collect();
            for ((_, curve), value) in curves.iter_mut().zip(reduction.apply(&values)) {
                curve[place] = value;
            }
            component = rows.components.pop();
        }
        let Some(component) = component else {
            return refuse(not_requested(results, self.last(), wanted.selection.variable));
        };
        let form = meaning(kind, wanted.form).map(|words| format!(" ({})", words.to_lowercase()));
        Ok(Series { label: format!("{component}{}{scope}", form.unwrap_or_default()), curves })
    }

    fn row_name(
        &self,
        query: &Query,
        Key { item, place, section_point }: Key,
    ) -> Result<String, Error> {
        let (noun, labels) = match query.layout.labelled_by() {
            Site::Nodes => ("node", self.results.nodes()?),
            _ => ("element", &self.results.elements()?.labels),
        };
        let numbers =
            [("point", place), ("section point", section_point)].into_iter().filter(|it| it.1 > 0);
        let numbers: String = numbers.map(|(noun, number)| format!(", {noun} {number}")).collect();
        Ok(format!("{noun} {}{numbers}", labels.name(item, &self.results.instances)))
    }
}

/// Those that only removed elements use in a step.
fn removed_nodes(results: &Results, step: usize) -> Result<HashSet<u32>, Error> {
    let absent = results.absent_in(step)?;
    if absent.is_empty() {
        return Ok(HashSet::new());
    }
    let connectivity = results.connectivity()?;
    let mut nodes: HashSet<u32> =
        absent.iter().flat_map(|&element| &connectivity[element as usize]).copied().collect();
    for (_, kept) in
        (0..).zip(connectivity.iter()).filter(|it| absent.binary_search(&it.0).is_err())
    {
        for node in kept {
            nodes.remove(node);
        }
    }
    Ok(nodes)
}

impl Reduction {
    /// A value for each curve. A frame that lacks some rows gives no sum, mean or extreme, which would be those of another set.
    fn apply(self, rows: &[Option<f64>]) -> Vec<f64> {
        // NaN is what a point has for a state variable that its material lacks.
        let values = rows.iter().flatten().copied().filter(|value| !value.is_nan());
        match self {
            Self::Each(most) if rows.len() <= most.max(1) => {
                rows.iter().map(|row| row.unwrap_or(f64::NAN)).collect()
            }
            _ if rows.contains(&None) || values.clone().next().is_none() => Vec::new(),
            Self::Each(_) => {
                [f64::max, f64::min].map(|pick| values.clone().fold(f64::NAN, pick)).to_vec()
            }
            Self::Sum => vec![values.sum()],
            Self::Mean => vec![values.clone().sum::<f64>() / values.count() as f64],
        }
    }
}
