//! Turns the names and numbers that a user asks for into what a results file has. The commands that read results share it.

use std::io::ErrorKind;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use tracing::warn;

use super::inventory::{no_set, no_variable};
use crate::failure::{Failure, Outcome};
use crate::job::put_in_place;
use crate::log;
use crate::model::OutputPosition;
use crate::model::variable::{Selection, Site, Variable, without_rms};
use crate::results::{Error, Form, FrameId, Layout, Query, Results, Rows};

#[derive(Clone, Copy)]
pub enum Frames {
    One(usize),
    All,
}

pub fn frames(text: &str) -> Result<Frames, &'static str> {
    if text.eq_ignore_ascii_case("all") {
        Ok(Frames::All)
    } else {
        text.parse().map(Frames::One).map_err(|_| "give a frame's number, or `all`")
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Place {
    /// The integration points
    Points,
    /// Extrapolated to the nodes and averaged
    Nodes,
    /// The centroid of each element
    Centroids,
    /// Extrapolated to each element's nodes, whose place in the element is in the `point` column
    ElementNodes,
}

pub fn refuse<T>(message: String) -> Result<T, Error> {
    Err(Error::Other(message))
}

/// Opens the results, whose ending may be left off, for a `task`. A failure says "cannot `verb` JOB.h5".
pub fn read(
    given: &Path,
    verb: &str,
    task: impl FnOnce(&Results, &Path) -> Result<(), Error>,
) -> Outcome<()> {
    log::start();
    let with_extension = PathBuf::from(format!("{}.h5", given.display()));
    let path = if !given.is_file() && with_extension.is_file() { &with_extension } else { given };
    match Results::open(path).and_then(|results| task(&results, path)) {
        Err(Error::Io(error)) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome
            .map_err(|error| Failure::input(format!("cannot {verb} {}: {error}", path.display()))),
    }
}

/// Leaves the whole file or none.
pub fn save(out: &Path, bytes: &[u8]) -> Result<(), Error> {
    let mut partial = out.as_os_str().to_owned();
    partial.push(".partial");
    let partial = Path::new(&partial);
    std::fs::write(partial, bytes).and_then(|()| put_in_place(partial, out)).or_else(|error| {
        // The first error is the one to report.
        let _ = std::fs::remove_file(partial);
        refuse(format!("cannot write {}: {error}; choose another place with --out", out.display()))
    })
}

pub fn warn_if_unfinished(results: &Results) -> Result<(), Error> {
    if !results.is_complete()? {
        warn!(
            "this job did not run to its end, or is still running; its last frame is not the deck's last"
        );
    }
    Ok(())
}

/// A variable or a component, with where and how it is to be given.
pub struct Wanted {
    /// In upper case, without the `prefix`.
    name: String,
    /// The R of a name such as RMISES.
    pub prefix: &'static str,
    pub selection: Selection,
    pub form: Form,
    position: OutputPosition,
}

impl Wanted {
    /// What a name means in the step of the `last` frame that is asked for.
    pub fn named(
        results: &Results,
        last: FrameId,
        name: &str,
        part: Option<Form>,
        place: Option<Place>,
    ) -> Result<Self, Error> {
        let (name, step) = (name.to_uppercase(), last.step);
        let (name, form, prefix) = match without_rms(&name) {
            Some(plain) => (plain.to_owned(), Form::Rms, "R"),
            None => (name, part.unwrap_or_default(), ""),
        };
        let candidates: Vec<_> =
            Selection::named(if is_named_state(&name) { "SDV" } else { &name }).collect();
        if candidates.is_empty() {
            return refuse(no_variable(results, last, &name));
        }
        let Some((mut selection, position)) = placed(&candidates, place) else {
            return refuse(format!("{name} has no values there; leave --at out"));
        };
        if !results.frames.has(last, selection.variable)? && !results.frames.is_finite(step)? {
            selection.variable = at_small_strain(selection.variable);
        }
        if matches!(form, Form::Imaginary | Form::Phase)
            && !results.is_harmonic(FrameId { step, number: 1 })?
        {
            return refuse(format!("step {step} is no steady state, so its results are real"));
        }
        Ok(Self { name, prefix, selection, form, position })
    }

    /// Its rows in a set, or in the whole model.
    pub fn query(&self, results: &Results, set: Option<&str>) -> Result<Query, Error> {
        let site = self.selection.variable.site();
        let labelled_by = Layout::of(site, self.position).labelled_by();
        let set = set.map(|name| find_set(results, name, labelled_by)).transpose()?;
        let mut query = Query::new(results, site, self.position, set)?;
        query.form = self.form;
        Ok(query)
    }

    /// With the place that a state variable's own name has in a frame, which must have the variable.
    pub fn selection_in(&self, results: &Results, frame: FrameId) -> Result<Selection, Error> {
        if !is_named_state(&self.name) {
            return Ok(self.selection);
        }
        let components = results.frames.components(frame, self.selection.variable)?;
        let place = components.iter().position(|other| *other == self.name);
        Ok(Selection { component: Some(place.unwrap_or(components.len())), ..self.selection })
    }

    /// Why a frame that has the variable gave no columns.
    pub fn no_component<T>(&self, results: &Results, frame: FrameId) -> Result<T, Error> {
        let components = results.frames.components(frame, self.selection.variable)?;
        refuse(format!("there is no {}; there are {}", self.name, components.join(", ")))
    }

    /// Under the names that they were asked for by.
    pub fn rows(&self, results: &Results, query: &Query, frame: FrameId) -> Result<Rows, Error> {
        let selection = self.selection_in(results, frame)?;
        let mut rows = query.rows(results, frame, selection)?;
        match &mut rows.components[..] {
            [] => return self.no_component(results, frame),
            [only] if selection.variable.numbering().is_some() && selection.component.is_some() => {
                only.clone_from(&self.name)
            }
            _ => {}
        }
        rows.components.iter_mut().for_each(|name| name.insert_str(0, self.prefix));
        Ok(rows)
    }
}

fn is_named_state(name: &str) -> bool {
    name.starts_with("SDV_")
}

/// The variable that has the same values where strains are small.
fn at_small_strain(variable: Variable) -> Variable {
    match variable {
        Variable::NominalStrain => Variable::Strain,
        Variable::PrincipalNominalStrain => Variable::PrincipalStrain,
        other => other,
    }
}

/// One of the things that a name can mean, and where to give it if it is stored at the integration points.
fn placed(candidates: &[Selection], place: Option<Place>) -> Option<(Selection, OutputPosition)> {
    let at =
        |site: Site| candidates.iter().copied().find(|selection| selection.variable.site() == site);
    let at_points = at(Site::Points).or(at(Site::Sections));
    let (found, position) = match place {
        None => (candidates.first().copied(), OutputPosition::Points),
        Some(Place::Points) => (at_points, OutputPosition::Points),
        Some(Place::Nodes) => (at(Site::Nodes).or(at_points), OutputPosition::AveragedAtNodes),
        Some(Place::Centroids) => (at_points, OutputPosition::Centroids),
        Some(Place::ElementNodes) => (at_points, OutputPosition::ElementNodes),
    };
    Some((found?, position))
}

/// The step and its frames that were asked for.
pub fn chosen_frames(
    results: &Results,
    step: Option<usize>,
    frames: Option<Frames>,
) -> Result<(usize, RangeInclusive<usize>), Error> {
    let steps = results.frames.steps()?;
    // A step that failed at once has only its starting state, which is not what anyone is looking for.
    let has_increments = |&step: &usize| results.frames.span(step).is_ok_and(|it| *it.end() > 0);
    let step = step.or_else(|| steps.iter().copied().rfind(has_increments));
    let (Some(step), Some(first), Some(last)) = (step, steps.first(), steps.last()) else {
        return refuse("no increment was completed".to_owned());
    };
    if !steps.contains(&step) {
        return refuse(format!("there is no step {step}; the steps are {first} to {last}"));
    }
    let (first, last) = results.frames.span(step)?.into_inner();
    let numbers = match frames {
        None if last == 0 => return refuse(format!("no increment of step {step} was completed")),
        None => last..=last,
        Some(Frames::All) => first..=last,
        Some(Frames::One(number)) if (first..=last).contains(&number) => number..=number,
        Some(Frames::One(number)) => {
            return refuse(format!(
                "step {step} has no frame {number}; its frames are {first} to {last}"
            ));
        }
    };
    Ok((step, numbers))
}

/// Rows at nodes take a node set or else an element set; other rows only an element set.
fn find_set(results: &Results, name: &str, site: Site) -> Result<(Site, Vec<u32>), Error> {
    let kinds: &[Site] = match site {
        Site::Nodes => &[Site::Nodes, Site::Elements],
        Site::Points | Site::Sections | Site::Elements => &[Site::Elements],
        Site::Model => {
            return refuse("this variable is for the whole model; leave --set out".to_owned());
        }
    };
    let name = name.to_uppercase();
    for &kind in kinds {
        if let Some(members) = results.set(kind, &name)? {
            return Ok((kind, members));
        }
    }
    refuse(no_set(results, &name, kinds)?)
}
