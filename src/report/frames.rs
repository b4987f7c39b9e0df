//! The frames that the 3D view shows, with the surfaces and the conditions that go with them.

use std::collections::BTreeMap;

use serde::Serialize;

use super::arrays::{ArrayId, Arrays};
use super::choice::{self, Cap, Coverage, Kind, Step};
use super::geometry::{self, Geometry};
use super::glyphs::{self, Glyphs};
use super::trouble::Place;
use crate::model::variable::{Selection, Site, Variable};
use crate::results::hdf::Result;
use crate::results::{Error, Form, FrameId, Results};
use crate::view::{Extreme, Field, Layer, Sampler, Surface, load_factor};

/// What is shown besides the stored variables.
const DERIVED: [Variable; 3] =
    [Variable::Mises, Variable::PrincipalStress, Variable::HeatFluxMagnitude];

#[derive(Serialize)]
pub struct Scenes {
    /// What all positions are measured from, which keeps their digits.
    origin: [f64; 3],
    /// More than one only if elements leave or enter the model.
    geometries: Vec<Geometry>,
    pub frames: Vec<Frame>,
    /// Of each step that has a frame here.
    conditions: BTreeMap<usize, Vec<Glyphs>>,
    /// The places that a failure names, in the mesh as it was given.
    trouble: Vec<Spot>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Frame {
    step: usize,
    number: usize,
    increment: u64,
    time: f64,
    load_factor: Option<f64>,
    geometry: usize,
    /// One array for each component.
    translation: Option<[ArrayId; 3]>,
    imaginary: Option<[ArrayId; 3]>,
    rotation: Option<[ArrayId; 3]>,
    fields: Vec<Contour>,
    trouble: Vec<Spot>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Contour {
    variable: &'static str,
    name: String,
    is_averaged: bool,
    is_rms: bool,
    layer: Option<Layer>,
    /// At the vertices, and then along the lines if they have values of their own.
    values: ArrayId,
    section_points: Option<ArrayId>,
    extremes: [Peak; 2],
}

#[derive(Serialize)]
struct Peak {
    value: f64,
    #[serde(flatten)]
    spot: Spot,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Spot {
    name: String,
    is_inside: bool,
    position: [f64; 3],
    translation: [f64; 3],
    imaginary: [f64; 3],
}

/// Reads the frames of one surface.
struct Reader<'a> {
    results: &'a Results,
    surface: &'a Surface,
    sampler: Sampler<'a>,
    origin: [f64; 3],
    /// Of every node, in the frame being read.
    translation: Option<Vec<[f64; 3]>>,
    imaginary: Option<Vec<[f64; 3]>>,
}

impl Scenes {
    pub fn of(
        results: &Results,
        steps: &[Step],
        cap: Cap,
        (rank_of, places): (Option<&[u32]>, &[Place]),
        arrays: &mut Arrays,
    ) -> Result<Self> {
        let origin = geometry::centre(results)?;
        let (geometries, frames, conditions, trouble) = Default::default();
        let mut scenes = Self { origin, geometries, frames, conditions, trouble };
        let wanted = choice::by_merit(steps, cap.frames);

        let (mut surfaces, mut surface_of) = (Vec::<(Vec<u32>, Surface)>::new(), BTreeMap::new());
        // A job without frames still has its mesh, and the conditions of its first step.
        let first = wanted.is_empty().then_some(1);
        for step in wanted.iter().map(|&(place, _)| steps[place].number).chain(first) {
            let absent = results.absent_in(step)?;
            let known = surfaces.iter().position(|known| known.0 == absent);
            surface_of.insert(step, known.unwrap_or(surfaces.len()));
            if known.is_none() {
                let surface = Surface::of(results, &absent)?;
                surfaces.push((absent, surface));
            }
        }
        let mut readers: Vec<_> =
            surfaces.iter().map(|(_, surface)| Reader::new(results, surface, origin)).collect();
        scenes.trouble = readers[0].spots(places)?;
        if let Some(step) = first {
            scenes.geometries.push(Geometry::of(results, &surfaces[0].1, origin, rank_of, arrays)?);
            scenes.conditions.insert(step, glyphs::of(results, &surfaces[0].1, step, arrays)?);
        }

        for (place, number) in wanted {
            let (step, count) = (&steps[place], arrays.count());
            let geometry = surface_of[&step.number];
            let surface = &surfaces[geometry].1;
            let new_geometry = (geometry == scenes.geometries.len())
                .then(|| Geometry::of(results, surface, origin, rank_of, arrays))
                .transpose()?;
            let new_conditions = (!scenes.conditions.contains_key(&step.number))
                .then(|| glyphs::of(results, surface, step.number, arrays))
                .transpose()?;
            let frame = readers[geometry].frame((step, number), geometry, places, arrays)?;
            if arrays.bytes() > cap.bytes && !scenes.frames.is_empty() {
                arrays.truncate(count);
                break;
            }
            scenes.geometries.extend(new_geometry);
            scenes.conditions.extend(new_conditions.map(|glyphs| (step.number, glyphs)));
            scenes.frames.push(frame);
        }
        scenes.frames.sort_by_key(|frame| (frame.step, frame.number));
        Ok(scenes)
    }
}

impl<'a> Reader<'a> {
    fn new(results: &'a Results, surface: &'a Surface, origin: [f64; 3]) -> Self {
        Self {
            results,
            surface,
            sampler: Sampler::new(results, surface),
            origin,
            translation: None,
            imaginary: None,
        }
    }

    fn frame(
        &mut self,
        (step, number): (&Step, usize),
        geometry: usize,
        places: &[Place],
        arrays: &mut Arrays,
    ) -> Result<Frame> {
        let (id, is_harmonic) =
            (FrameId { step: step.number, number }, step.kind == Kind::Harmonic);
        let mut motion =
            |variable, form, is_wanted: bool| match is_wanted && !step.kind.is_combined() {
                true => self.sampler.motion(id, variable, form),
                false => Ok(None),
            };
        let has_lines = !self.surface.lines.is_empty();
        self.imaginary =
            motion(Variable::Displacement, Form::Imaginary, is_harmonic && number > 0)?;
        let rotation = motion(Variable::Rotation, Form::Real, has_lines && !is_harmonic)?;
        self.translation = motion(Variable::Displacement, Form::Real, true)?;
        let [translation, imaginary, rotation] = [&self.translation, &self.imaginary, &rotation]
            .map(|all| {
                let (all, nodes) = (all.as_ref()?, self.surface.nodes.iter());
                Some(
                    [0, 1, 2]
                        .map(|axis| arrays.reals(nodes.clone().map(|&it| all[it as usize][axis]))),
                )
            });
        Ok(Frame {
            step: step.number,
            number,
            increment: self.results.frames.increment(id)?,
            time: self.results.frames.time(id)?,
            load_factor: load_factor(self.results, id)?,
            geometry,
            translation,
            imaginary,
            rotation,
            fields: self.contours(step, id, arrays)?,
            trouble: self.spots(places)?,
        })
    }

    fn contours(&mut self, step: &Step, id: FrameId, arrays: &mut Arrays) -> Result<Vec<Contour>> {
        let forms: &[Form] = match step.kind {
            _ if id.number == 0 => &[Form::Real],
            Kind::Harmonic => &[Form::Magnitude],
            Kind::Random if id.number + 1 == step.span.end => &[Form::Real, Form::Rms],
            _ => &[Form::Real],
        };
        let is_superposed = step.kind.is_combined() || step.kind == Kind::Harmonic;
        let mut contours = Vec::new();
        for &variable in step.variables.iter().chain(&DERIVED) {
            if (is_superposed && !variable.is_linear() && variable != Variable::Mises)
                || choice::coverage(self.results, id, variable.stored())? != Coverage::Whole
            {
                continue;
            }
            for &form in forms {
                let mut fields = match self.sampler.fields(id, Selection::whole(variable), form) {
                    // The modes that it would be combined from may lack it.
                    Err(Error::Other(_)) if step.kind.is_combined() => continue,
                    outcome => outcome?,
                };
                fields.retain(|it| !(step.kind.is_combined() && it.name.ends_with("magnitude")));
                for field in fields {
                    contours.extend(self.contour((variable, form == Form::Rms), field, arrays)?);
                }
            }
        }
        Ok(contours)
    }

    /// `None` if nothing has a value.
    fn contour(
        &self,
        (variable, is_rms): (Variable, bool),
        field: Field,
        arrays: &mut Arrays,
    ) -> Result<Option<Contour>> {
        let Some([least, greatest]) = field.extremes else { return Ok(None) };
        Ok(Some(Contour {
            variable: variable.stored().name(),
            name: if is_rms { format!("R{}", field.name) } else { field.name },
            is_averaged: variable.site() != Site::Nodes,
            is_rms,
            layer: field.layer,
            values: arrays.reals(field.values.into_iter().chain(field.line_values)),
            section_points: field.layer.map(|_| arrays.whole(field.section_points)),
            extremes: [self.peak(least)?, self.peak(greatest)?],
        }))
    }

    fn peak(&self, Extreme { value, node, element, section_point }: Extreme) -> Result<Peak> {
        let (results, instances) = (self.results, &self.results.instances);
        let mut name = format!("node {}", results.nodes()?.name(node as usize, instances));
        if let Some(element) = element {
            name += &format!(
                ", element {}",
                results.elements()?.labels.name(element as usize, instances)
            );
        }
        if section_point > 0 {
            name += &format!(", section point {section_point}");
        }
        let spot = self.spot(&Place { name, nodes: vec![node] })?;
        Ok(Peak { value, spot })
    }

    fn spots(&self, places: &[Place]) -> Result<Vec<Spot>> {
        places.iter().map(|place| self.spot(place)).collect()
    }

    fn spot(&self, Place { name, nodes }: &Place) -> Result<Spot> {
        let mean = |all: &[[f64; 3]], axis: usize| {
            nodes.iter().map(|&node| all[node as usize][axis]).sum::<f64>() / nodes.len() as f64
        };
        let coordinates = self.results.coordinates()?;
        let [translation, imaginary] = [&self.translation, &self.imaginary]
            .map(|all| [0, 1, 2].map(|axis| all.as_ref().map_or(0.0, |all| mean(all, axis))));
        Ok(Spot {
            name: name.clone(),
            is_inside: nodes.iter().all(|&node| self.surface.vertex(node).is_none()),
            position: [0, 1, 2].map(|axis| mean(coordinates, axis) - self.origin[axis]),
            translation,
            imaginary,
        })
    }
}
