//! Curves against time or frequency: the whole model's variables, and those that the deck asks for in sets.

use std::collections::BTreeMap;

use serde::Serialize;

use super::choice::{Coverage, Kind, Step, coverage};
use crate::model::OutputPosition;
use crate::model::variable::{Selection, Site, Variable};
use crate::results::hdf::Result;
use crate::results::{Form, FrameId, Key, Query, Results, View};

/// A longer history is thinned evenly.
const MOST_SAMPLES: usize = 4000;
/// Of a set's nodes or points, and of a variable's components.
const MOST_CURVES: usize = 8;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Chart {
    title: String,
    /// The perturbation step that it is of, or none for all the general steps.
    step: Option<usize>,
    /// Only every so-manyth frame is there.
    stride: usize,
    /// How many more nodes or points the deck asks for.
    left_out: usize,
    x: Vec<f64>,
    /// NaN, which JSON has as null, marks a gap.
    curves: Vec<(String, Vec<f32>)>,
}

/// Frames that share an abscissa.
struct Course<'a> {
    results: &'a Results,
    step: Option<usize>,
    form: Form,
    stride: usize,
    frames: Vec<FrameId>,
    x: Vec<f64>,
}

pub fn charts(results: &Results, steps: &[Step]) -> Result<Vec<Chart>> {
    let general: Vec<_> = steps.iter().filter(|step| !step.is_perturbation).collect();
    let responses =
        steps.iter().filter(|it| it.is_perturbation && !it.kind.has_modes() && it.span.len() > 2);
    let mut charts = Vec::new();
    for steps in std::iter::once(general).chain(responses.map(|step| vec![step])) {
        let Some(course) = Course::of(results, &steps)? else { continue };
        charts.extend(course.of_model()?);
        let mut variables: Vec<_> =
            steps.iter().flat_map(|step| &step.variables).copied().collect();
        variables.sort_unstable();
        variables.dedup();
        for variable in variables {
            charts.extend(course.of_set(variable)?);
        }
    }
    Ok(charts)
}

impl<'a> Course<'a> {
    fn of(results: &'a Results, steps: &[&Step]) -> Result<Option<Self>> {
        let count: usize = steps.iter().map(|step| step.span.len()).sum();
        let Some(first) = steps.first().filter(|_| count > 1) else { return Ok(None) };
        let stride = count.div_ceil(MOST_SAMPLES);
        let all = steps
            .iter()
            .flat_map(|it| it.span.clone().map(|number| FrameId { step: it.number, number }));
        let mut frames: Vec<_> = all.rev().step_by(stride).collect();
        frames.reverse();
        Ok(Some(Self {
            results,
            step: first.is_perturbation.then_some(first.number),
            form: if first.kind == Kind::Harmonic { Form::Magnitude } else { Form::Real },
            stride,
            x: frames.iter().map(|&frame| results.frames.time(frame)).collect::<Result<_>>()?,
            frames,
        }))
    }

    fn chart(&self, title: &str, curves: Vec<(String, Vec<f32>)>, left_out: usize) -> Chart {
        let Self { step, stride, .. } = *self;
        Chart { title: title.to_owned(), step, stride, left_out, x: self.x.clone(), curves }
    }

    /// Each component's name, and its curve for each of the query's first rows.
    fn read(&self, query: &Query, variable: Variable) -> Result<Vec<(String, Vec<Vec<f32>>)>> {
        let mut components = Vec::new();
        let gaps = vec![vec![f32::NAN; self.frames.len()]; query.keys.len().min(MOST_CURVES)];
        for (place, &frame) in self.frames.iter().enumerate() {
            if !self.results.frames.has(frame, variable)? {
                continue;
            }
            let rows = query.rows(self.results, frame, Selection::whole(variable))?;
            if components.is_empty() {
                let names = rows.components.iter().take(MOST_CURVES);
                components = names.map(|name| (name.clone(), gaps.clone())).collect();
            }
            for row in 0..gaps.len() {
                for ((_, curves), &value) in
                    components.iter_mut().zip(rows.row(row).unwrap_or_default())
                {
                    curves[row][place] = value as f32;
                }
            }
        }
        components.retain(|(_, curves)| curves.iter().flatten().any(|value| value.abs() > 0.0));
        Ok(components)
    }

    fn of_model(&self) -> Result<Vec<Chart>> {
        let query = Query::new(self.results, Site::Model, OutputPosition::Points, None)?;
        let mut charts = BTreeMap::<_, Vec<_>>::new();
        for variable in Variable::all().filter(|it| it.site() == Site::Model && !it.is_of_mode()) {
            let title = match variable {
                Variable::LoadFactor => "Load factor",
                _ if variable.is_thermal() => "Heat",
                _ => "Energies",
            };
            for (name, mut curves) in self.read(&query, variable)? {
                charts.entry(title).or_default().push((name, curves.swap_remove(0)));
            }
        }
        Ok(charts.into_iter().map(|(title, curves)| self.chart(title, curves, 0)).collect())
    }

    /// A chart for each component, at the members of the set in the first frame that has only a set.
    fn of_set(&self, variable: Variable) -> Result<Vec<Chart>> {
        let (results, site) = (self.results, variable.site());
        let is_of_set = |frame: &&FrameId| {
            coverage(results, **frame, variable).is_ok_and(|it| it == Coverage::Sets)
        };
        let Some(&frame) = self.frames.iter().find(is_of_set) else { return Ok(Vec::new()) };

        let elements = results.elements()?;
        let (noun, labels, set_site) = match site {
            Site::Nodes => ("node", results.nodes()?, Site::Nodes),
            _ => ("element", &elements.labels, Site::Elements),
        };
        let row = |item| if site == Site::Nodes { item } else { elements.first_row(site, item) };
        let stored = results.read(View::of(frame), variable, 0..row(labels.len()))?;
        let members =
            (0..labels.len()).filter(|&it| row(it) < row(it + 1) && stored.row(row(it)).is_some());
        let members: Vec<_> = members.map(|item| item as u32).collect();
        let query =
            |members| Query::new(results, site, OutputPosition::Points, Some((set_site, members)));
        let count = query(members.clone())?.keys.len();
        let mut query = query(members.into_iter().take(MOST_CURVES).collect())?;
        query.form = self.form;

        let name = |&Key { item, place, section_point }: &Key| {
            let mut name = format!("{noun} {}", labels.name(item, &results.instances));
            for (noun, number) in [("point", place), ("section point", section_point)] {
                name.extend((number > 0).then(|| format!(", {noun} {number}")));
            }
            name
        };
        let chart = |(title, curves): (String, Vec<_>)| {
            let curves = query.keys.iter().map(name).zip(curves).collect();
            self.chart(&title, curves, count.saturating_sub(MOST_CURVES))
        };
        Ok(self.read(&query, variable)?.into_iter().map(chart).collect())
    }
}
