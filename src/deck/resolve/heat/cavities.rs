//! Finds the facets of the cavities, and what each step does with them.

use std::collections::{BTreeMap, HashMap};

use corbel_kernels::element::{Family, Space};
use corbel_kernels::heat::inward_normal;
use nalgebra::Vector3;

use super::exchanges::check_radiation;
use super::faces;
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::{CavityDraft, Defined, HeatedPlace, MoveDraft, StepDraft, ViewingDraft};
use crate::deck::line::Reference;
use crate::deck::resolve::Context;
use crate::deck::resolve::definitions::look_up;
use crate::deck::resolve::materials::{require, table};
use crate::deck::resolve::timeline::Timeline;
use crate::model::cavity::{Cavities, Cavity, Facet, Radiation, RigidMove, Viewing, Way};
use crate::model::{Exchange, Transfer, qualified};

/// The cavities, and how the steps so far have left them.
#[derive(Default)]
pub struct InForce<'a> {
    pub cavities: Cavities,
    /// For each cavity: the full names of its surfaces, its facets as exchanges, and how it is seen.
    surfaces: Vec<Vec<&'a str>>,
    exchanges: Vec<Vec<Exchange>>,
    viewings: Vec<Option<Viewing>>,
    /// The place of each node that is the corner of a facet.
    corners: HashMap<u32, u32>,
}

/// The property that a surface has of its own.
fn own_property<'a>(surface: &str, context: &Context<'a>) -> Option<&'a Reference> {
    let scopes = context.definitions.scopes.iter().enumerate();
    let mut all = scopes.flat_map(|(instance, scope)| {
        scope.1.surface_properties.iter().map(move |entry| (instance, entry))
    });
    all.find(|(instance, (name, _))| qualified(&context.mesh.instances[*instance], name) == surface)
        .map(|(_, entry)| entry.1)
}

/// The area of a second-order face that is flat or bulges.
fn shown_area((face, element): (usize, u32), context: &Context<'_>) -> Option<f64> {
    let (kind, section, mut coordinates) =
        (context.mesh.kinds[element as usize], context.sections.of(element)?, Vec::new());
    let (shape, places) = Some(kind.face(face)).filter(|(shape, _)| shape.quadratic)?;
    context.mesh.element_coordinates(element as usize, &mut coordinates);
    let own = Vec::from_iter(places.iter().map(|&place| coordinates[place]));
    let ((corners, midsides), point) =
        (own.split_at(shape.corner_count()), |place: usize| Vector3::from(own[place]));
    let offsets = shape
        .midside_edges()
        .iter()
        .zip(midsides)
        .map(|(&[a, b], &middle)| Vector3::from(middle) - 0.5 * (point(a) + point(b)));
    let mut area = 0.0;
    kind.conductor()?.each_station(
        Some(face),
        (section.properties.cross_section, &section.levels(kind)?),
        &coordinates,
        |station| area += station.size,
    );
    let depth = offsets.sum::<Vector3<f64>>().dot(&inward_normal(corners));
    (depth <= 1e-4 * (point(1) - point(0)).norm()).then_some(area)
}

impl<'a> InForce<'a> {
    /// A job without heat transfer has none.
    pub fn new(context: &Context<'a>, report: &mut Report) -> Self {
        let (mut all, draft) = (Self::default(), context.definitions.draft);
        for (name, cavity) in draft
            .cavities
            .all
            .iter()
            .filter(|_| !context.definitions.regime.deforms() && context.sound_mesh)
        {
            let added = all.add(name, cavity, context, report);
            report.accept(added);
        }
        all
    }

    fn emissivity(
        &mut self,
        (surface, full_name): (&Reference, &str),
        given: Option<&Reference>,
        context: &Context<'_>,
    ) -> Checked<usize> {
        let name = given.or(own_property(full_name, context));
        let name = name.ok_or_else(|| {
            surface.at.error(
                format!("the surface {full_name} has no emissivity"),
                "give it a PROPERTY, or use SET PROPERTY here",
            )
        })?;
        let Defined { at, value } =
            look_up(&context.definitions.draft.cavities.properties, "surface property", name)?;
        let rows = value.as_ref().ok_or_else(|| {
            at.error("this surface property has no *EMISSIVITY", "add it below this line")
        })?;
        require(rows, |row| (0.0..=1.0).contains(&row[0]), "the emissivity must be from 0 to 1")?;
        self.cavities.emissivities.push(table(1, rows)?);
        Ok(self.cavities.emissivities.len() - 1)
    }

    fn add(
        &mut self,
        name: &str,
        Defined { at, value }: &Defined<CavityDraft>,
        context: &Context<'a>,
        report: &mut Report,
    ) -> Checked<()> {
        let mesh = context.mesh;
        check_radiation(value.ambient, *at, context.definitions.draft)?;
        let (mut surfaces, mut found) = (Vec::new(), BTreeMap::new());
        for (surface, property) in &value.surfaces {
            let (full_name, faces) = faces(surface, HeatedPlace::Surface, context, report)?;
            let full_name = full_name.expect("it is a surface");
            let emissivity = self.emissivity((surface, full_name), property.as_ref(), context)?;
            if faces
                .into_iter()
                .any(|face| found.insert(face, (emissivity, surfaces.len())).is_some())
            {
                return Err(surface.at.error(
                    format!("the surface {full_name} has a face that is already in this cavity"),
                    "make its surfaces disjoint",
                ));
            }
            surfaces.push(full_name);
        }
        let kinds = || found.keys().map(|&(_, element)| mesh.kinds[element as usize]);
        let kind = kinds().next().ok_or_else(|| {
            at.error("this cavity has no faces", "list its surfaces below this line")
        })?;
        let form = |space: Space| (space == Space::Spatial, space == Space::Axisymmetric);
        if kinds().any(|other| {
            other.family() == Family::Truss || form(other.space()) != form(kind.space())
        }) {
            return Err(at.error("the faces of a cavity must be all plane, all axisymmetric or all in space, and none on a link", "change its surfaces"));
        }
        let (mut facets, mut exchanges) = (Vec::new(), Vec::new());
        for (&(face, element), &(emissivity, surface)) in &found {
            let (shape, places) = mesh.kinds[element as usize].face(face);
            let corners = places[..shape.corner_count()].iter().map(|&place| {
                let node = mesh.connectivity[element as usize][place] as usize;
                *self.corners.entry(node as u32).or_insert_with(|| {
                    self.cavities.positions.push(mesh.coordinates[node]);
                    self.cavities.labels.push(mesh.nodes.instance[node], mesh.nodes.label[node]);
                    self.cavities.positions.len() as u32 - 1
                })
            });
            let law = Transfer::Cavity { cavity: self.surfaces.len(), facet: facets.len() };
            let thickness = context
                .sections
                .of(element)
                .map_or(1.0, |section| section.properties.cross_section);
            facets.push(Facet {
                corners: corners.collect(),
                thickness,
                area: shown_area((face, element), context),
                is_of_shell: mesh.kinds[element as usize].has_sides(),
                emissivity,
                surface,
                element: mesh.element_name(element as usize),
            });
            exchanges.push(Exchange {
                element,
                face: Some(face),
                law,
                coefficient: (1.0, None),
                sink: ([0.0; 2], None),
            });
        }
        if form(kind.space()) == (false, false)
            && facets.iter().any(|facet| facet.thickness != facets[0].thickness)
        {
            return Err(at.error(
                "the elements of a plane cavity differ in thickness",
                "give them all the same",
            ));
        }
        self.cavities.all.push(Cavity {
            name: name.to_owned(),
            ambient: value.ambient,
            kind,
            facets,
        });
        self.surfaces.push(surfaces);
        self.exchanges.push(exchanges);
        self.viewings.push(Some(Viewing::default()));
        Ok(())
    }

    fn view(&mut self, draft: &ViewingDraft, context: &Context<'a>) -> Checked<()> {
        let all = &context.definitions.draft.cavities.all;
        match &draft.cavity {
            Some(name) => drop(look_up(all, "cavity", name)?),
            None if all.is_empty() => {
                return Err(draft.at.error("the model has no cavity", "add *CAVITY DEFINITION"));
            }
            None => {}
        }
        let names = draft
            .blockers
            .iter()
            .map(|name| context.definitions.names.surface_faces(0, name).map(|found| found.0));
        let names: Vec<&str> = names.collect::<Checked<_>>()?;
        let is_meant = |place: &usize| {
            draft.cavity.as_ref().is_none_or(|name| name.name == self.cavities.all[*place].name)
        };
        let meant = Vec::from_iter((0..self.viewings.len()).filter(is_meant));
        if let Some((stray, _)) = draft
            .blockers
            .iter()
            .zip(&names)
            .find(|(_, name)| !meant.iter().any(|&place| self.surfaces[place].contains(name)))
        {
            return Err(stray.at.error(
                format!(
                    "the surface {} is not in the cavity, so it cannot hide its faces",
                    stray.name
                ),
                "add it to the cavity",
            ));
        }
        for place in meant {
            let listed = (0..)
                .zip(&self.surfaces[place])
                .filter(|(_, name)| names.contains(name))
                .map(|(surface, _)| surface);
            self.viewings[place] = draft.viewing.clone().map(|viewing| Viewing {
                blockers: viewing.blockers.as_ref().map(|_| listed.collect()),
                ..viewing
            });
        }
        Ok(())
    }

    /// `taken` marks the directions in which the step already moves each corner.
    fn rigid_move(
        &self,
        draft: &MoveDraft,
        taken: &mut HashMap<u32, u8>,
        timeline: &Timeline<'_>,
        context: &Context<'_>,
    ) -> Checked<RigidMove> {
        let (&MoveDraft { way, is_rate, .. }, at) = (draft, draft.nodes.at);
        let (magnitude, amplitude) = timeline.scaled(draft.magnitude, draft.amplitude.as_ref())?;
        let members = context.definitions.names.nodes.members(0, &draft.nodes)?;
        let nodes =
            Vec::from_iter(members.iter().filter_map(|node| self.corners.get(node).copied()));
        let directions = match way {
            Way::Along(axis) | Way::User(axis) => 1 << axis,
            Way::About(..) => 7,
        };
        let suits = |cavity: &Cavity| match (cavity.kind.space(), way) {
            (Space::Spatial, _) => true,
            (_, Way::Along(axis) | Way::User(axis)) => {
                axis < 2 || (magnitude == 0.0 && matches!(way, Way::Along(_)))
            }
            (_, Way::About(_, [x, y, _])) => x == 0.0 && y == 0.0,
        };
        let (cause, mend) = if nodes.is_empty()
            && self.cavities.all.len() == context.definitions.draft.cavities.all.len()
        {
            (
                "none of these nodes is the corner of a face in a cavity",
                "*MOTION changes only what those see",
            )
        } else if nodes.iter().any(|&node| {
            let old = taken.entry(node).or_default();
            std::mem::replace(old, *old | directions) & directions != 0
        }) {
            (
                "this step already moves some of these nodes",
                "give a node one rotation, or one translation in each direction",
            )
        } else if !self.cavities.all.iter().all(suits) {
            ("this motion leaves the plane of the mesh", "move it in the x-y plane")
        } else if directions & 1 == 1
            && (magnitude != 0.0 || matches!(way, Way::User(_)))
            && self.cavities.all.iter().any(|cavity| cavity.kind.space() == Space::Axisymmetric)
        {
            ("a ring that moves radially would change its size", "move it along the axis")
        } else if amplitude.is_some_and(|place| timeline.amplitudes[place as usize].is_user()) {
            ("a motion cannot have an amplitude from UAMP", "use UMOTION")
        } else if directions != 7
            && context
                .definitions
                .scopes
                .iter()
                .any(|scope| !scope.1.features.transforms.is_empty())
        {
            (
                "a translation in a model with *TRANSFORM is not supported",
                "remove that, and use the global directions",
            )
        } else {
            return Ok(RigidMove { nodes, way, magnitude, is_rate, amplitude });
        };
        Err(at.error(cause, mend))
    }

    /// Makes a step's changes, and adds the facets that radiate in it to its `exchanges`.
    pub fn change(
        &mut self,
        (step, exchanges): (&StepDraft, &mut Vec<Exchange>),
        timeline: &Timeline<'_>,
        context: &Context<'a>,
        report: &mut Report,
    ) -> Radiation {
        step.viewings.iter().for_each(|draft| _ = report.accept(self.view(draft, context)));
        let first = exchanges.len();
        exchanges.extend(
            self.exchanges
                .iter()
                .zip(&self.viewings)
                .filter(|own| own.1.is_some())
                .flat_map(|own| own.0),
        );
        let mut faces = std::collections::HashSet::new();
        if let Some(twice) =
            exchanges[first..].iter().find(|own| !faces.insert((own.element, own.face)))
        {
            let cause = format!(
                "a face of element {} radiates in two cavities at once",
                context.mesh.element_name(twice.element as usize)
            );
            report.add(step.at.error(cause, "switch one off with *RADIATION VIEW FACTOR, OFF"));
        }
        let mut taken = HashMap::new();
        let motions = step.moves.iter().filter_map(|draft| {
            report.accept(self.rigid_move(draft, &mut taken, timeline, context))
        });
        Radiation { viewings: self.viewings.clone(), motions: motions.collect() }
    }
}
