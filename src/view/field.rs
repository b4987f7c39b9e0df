//! The values of a variable on a surface, with their extremes over the whole model.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use corbel_kernels::element::Family;
use serde::Serialize;

use super::Surface;
use crate::model::OutputPosition;
use crate::model::variable::{Selection, Site, Variable};
use crate::results::hdf::Result;
use crate::results::{Form, FrameId, Key, Query, Results, Rows};

/// Which of the section points of a shell or a beam gives the value at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Layer {
    /// Whichever has the value that is furthest from zero, in tension or compression.
    Largest,
    /// Whichever has the greatest value there.
    Greatest,
    Least,
    /// The bottom of a shell.
    First,
    Last,
}

/// One component. It is NaN where the frame has no value.
pub struct Field {
    /// Such as `S11`, `MISES` or `U magnitude`.
    pub name: String,
    /// `None` if the variable has no section points.
    pub layer: Option<Layer>,
    /// At each vertex, as `extract --at nodes` gives it.
    pub values: Vec<f64>,
    /// For an element variable, at each item of [`Surface::lines`], as `--at element-nodes` gives it; otherwise
    /// empty. An average over the members at a joint would hide the force in each.
    pub line_values: Vec<f64>,
    /// Where each of `values` and then of `line_values` was taken, or 0.
    pub section_points: Vec<u32>,
    /// The least and the greatest of both kinds, also among the nodes inside the body.
    pub extremes: Option<[Extreme; 2]>,
}

#[derive(Clone, Copy)]
pub struct Extreme {
    pub value: f64,
    /// A row of the model, which need not be on the surface.
    pub node: u32,
    /// The line element, if the value is its own.
    pub element: Option<u32>,
    pub section_point: u32,
}

/// Reads the fields of any frames on one surface.
pub struct Sampler<'a> {
    results: &'a Results,
    surface: &'a Surface,
    /// For each site: the rows at the nodes, and those along beams and trusses.
    queries: BTreeMap<Site, Vec<Query>>,
}

/// Finds one value in a row.
type Column = Box<dyn Fn(&[f64]) -> f64>;

impl<'a> Sampler<'a> {
    pub fn new(results: &'a Results, surface: &'a Surface) -> Self {
        Self { results, surface, queries: BTreeMap::new() }
    }

    /// A field for each component and, where there are section points, for each layer, in their order.
    /// A whole vector starts with its magnitude, unless `form` is a size already.
    ///
    /// The frame must have the variable, which must be stored at nodes, points or sections.
    pub fn fields(
        &mut self,
        frame: FrameId,
        selection: Selection,
        form: Form,
    ) -> Result<Vec<Field>> {
        let site = selection.variable.site();
        let tables = self.rows(frame, selection, form)?;
        let tables: Vec<_> = self.queries[&site].iter().zip(&tables).collect();

        let mut columns: Vec<(String, Column)> = Vec::new();
        let is_vector = selection.component.is_none() && selection.variable.first_dof() == Some(1);
        if is_vector && matches!(form, Form::Real | Form::Imaginary) {
            let length = |row: &[f64]| row[..3].iter().map(|x| x * x).sum::<f64>().sqrt();
            columns.push((format!("{} magnitude", selection.variable.name()), Box::new(length)));
        }
        for (place, name) in tables[0].1.components.iter().enumerate() {
            columns.push((name.clone(), Box::new(move |row| row[place])));
        }

        let layers = match tables[0].0.keys.iter().any(|key| key.section_point > 0) {
            true => [Layer::Largest, Layer::Greatest, Layer::Least, Layer::First, Layer::Last]
                .map(Some)
                .to_vec(),
            false => vec![None],
        };
        let each = columns.iter().flat_map(|column| layers.iter().map(move |&it| (column, it)));
        Ok(each.map(|((name, column), layer)| self.field(name, column, layer, &tables)).collect())
    }

    /// The translation of every node of the model, or its rotation for [`Variable::Rotation`]. `None` unless the
    /// frame has it for the whole surface.
    pub fn motion(
        &mut self,
        frame: FrameId,
        variable: Variable,
        form: Form,
    ) -> Result<Option<Vec<[f64; 3]>>> {
        if !self.results.frames.has(frame, variable)? {
            return Ok(None);
        }
        let rows = self.rows(frame, Selection::whole(variable), form)?.swap_remove(0);
        let vector = |node| rows.row(node).and_then(<[f64]>::first_chunk).copied();
        let is_whole = self.surface.nodes.iter().all(|&node| vector(node as usize).is_some());
        let nodes = 0..self.surface.is_in_body.len();
        Ok(is_whole.then(|| nodes.map(|node| vector(node).unwrap_or_default()).collect()))
    }

    fn rows(&mut self, frame: FrameId, selection: Selection, form: Form) -> Result<Vec<Rows>> {
        let (results, site) = (self.results, selection.variable.site());
        let queries = match self.queries.entry(site) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(queries(results, self.surface, site)?),
        };
        let rows = |query: &mut Query| {
            query.form = form;
            query.rows(results, frame, selection)
        };
        queries.iter_mut().map(rows).collect()
    }

    fn field(
        &self,
        name: &str,
        column: &Column,
        layer: Option<Layer>,
        tables: &[(&Query, &Rows)],
    ) -> Field {
        let Surface { nodes, lines, line_elements, is_in_body, .. } = self.surface;
        let len = nodes.len() + if tables.len() > 1 { lines.items().len() } else { 0 };
        let (mut values, mut section_points) = (vec![f64::NAN; len], vec![0; len]);
        let mut extremes: Option<[Extreme; 2]> = None;

        // A line's own value comes first, so that it keeps an extreme which it shares with its end.
        for (is_of_lines, &(query, rows)) in [false, true].into_iter().zip(tables).rev() {
            let (mut next_row, mut vertex) = (0, 0);
            for keys in query.keys.chunk_by(|a, b| (a.item, a.place) == (b.item, b.place)) {
                let found = keys.iter().zip(next_row..).filter_map(|(key, row)| {
                    Some((column(rows.row(row)?), key.section_point as u32))
                });
                next_row += keys.len();
                let Some((value, section_point)) = choose(found, layer) else { continue };

                let (item, place) = (keys[0].item as u32, keys[0].place);
                let (node, slot) = if is_of_lines {
                    let line = line_elements.partition_point(|&element| element < item);
                    let slot = lines.range(line).start + place - 1;
                    (nodes[lines.items()[slot] as usize], Some(nodes.len() + slot))
                } else {
                    vertex += nodes[vertex..].iter().take_while(|&&node| node < item).count();
                    (item, (nodes.get(vertex) == Some(&item)).then_some(vertex))
                };
                if let Some(slot) = slot {
                    (values[slot], section_points[slot]) = (value, section_point);
                }
                if is_of_lines || is_in_body[node as usize] {
                    let element = is_of_lines.then_some(item);
                    let here = Extreme { value, node, element, section_point };
                    let [least, greatest] = extremes.get_or_insert([here; 2]);
                    if value < least.value {
                        *least = here;
                    } else if value > greatest.value {
                        *greatest = here;
                    }
                }
            }
        }
        let line_values = values.split_off(nodes.len());
        Field { name: name.to_owned(), layer, values, line_values, section_points, extremes }
    }
}

pub fn is_riks(results: &Results, step: usize) -> Result<bool> {
    Ok(results.text(&format!("/steps/{step}"), "procedure")? == "STATIC RIKS")
}

/// Of a frame in a Riks step, whose time is only an arc length.
pub fn load_factor(results: &Results, frame: FrameId) -> Result<Option<f64>> {
    if !is_riks(results, frame.step)? || !results.frames.has(frame, Variable::LoadFactor)? {
        return Ok(None);
    }
    let query = Query::new(results, Site::Model, OutputPosition::Points, None)?;
    let rows = query.rows(results, frame, Selection::whole(Variable::LoadFactor))?;
    Ok(rows.row(0).map(|row| row[0]))
}

/// One of the values at a place, each of which comes with its section point.
fn choose(found: impl Iterator<Item = (f64, u32)>, layer: Option<Layer>) -> Option<(f64, u32)> {
    found.filter(|(value, _)| value.is_finite()).reduce(|kept, next| match layer {
        Some(Layer::Last) => next,
        Some(Layer::Largest) if next.0.abs() > kept.0.abs() => next,
        Some(Layer::Greatest) if next.0 > kept.0 => next,
        Some(Layer::Least) if next.0 < kept.0 => next,
        _ => kept,
    })
}

fn queries(results: &Results, surface: &Surface, site: Site) -> Result<Vec<Query>> {
    let mut at_nodes = Query::new(results, site, OutputPosition::AveragedAtNodes, None)?;
    if site == Site::Nodes {
        // With the nodes that nothing uses, a row is a node.
        let key = |item| Key { item, ..Key::default() };
        at_nodes.keys = (0..surface.is_in_body.len()).map(key).collect();
        return Ok(vec![at_nodes]);
    }
    let (kinds, mut members) = (&results.elements()?.kinds, surface.line_elements.clone());
    members.retain(|&it| matches!(kinds[it as usize].family(), Family::Beam | Family::Truss));
    if members.is_empty() {
        return Ok(vec![at_nodes]);
    }
    let members = Some((Site::Elements, members));
    Ok(vec![at_nodes, Query::new(results, site, OutputPosition::ElementNodes, members)?])
}
