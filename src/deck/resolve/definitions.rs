//! Finds named orientations and distributions, from inside an instance or from the top level.

use std::collections::{BTreeMap, HashMap};

use nalgebra::{Isometry3, Rotation3, Vector3};

use super::mesh::PlacedScope;
use super::names::Names;
use crate::deck::diagnostic::{Checked, suggestion};
use crate::deck::draft::{Defined, Draft, Features, OrientationDraft, Points, Varying};
use crate::deck::line::{Reference, parse_real};
use crate::deck::source::Location;
use crate::model::{Mesh, Orientation, Regime};

/// Everything that the deck names.
#[derive(Clone, Copy)]
pub struct Definitions<'a> {
    pub draft: &'a Draft,
    pub scopes: &'a [PlacedScope<'a>],
    pub names: &'a Names,
    pub regime: Regime,
}

pub fn look_up<'a, T>(
    table: &'a BTreeMap<String, Defined<T>>,
    what: &str,
    Reference { name, at }: &Reference,
) -> Checked<&'a Defined<T>> {
    table.get(name).ok_or_else(|| {
        let mend = suggestion(name, table.keys().map(String::as_str))
            .unwrap_or_else(|| format!("define it with *{}", what.to_uppercase()));
        at.error(format!("the {what} {name} is not defined"), mend)
    })
}

/// A row of values for each element.
pub struct Distribution {
    at: Location,
    pub rows: Vec<Defined<Vec<f64>>>,
    row_of: HashMap<u32, usize>,
    default: Option<usize>,
}

impl Distribution {
    /// An element's place among the rows.
    pub fn row(&self, element: u32, mesh: &Mesh) -> Checked<usize> {
        self.row_of.get(&element).copied().or(self.default).ok_or_else(|| {
            self.at.error(
                format!(
                    "this distribution has no value for element {}",
                    mesh.element_name(element as usize)
                ),
                "list the element, or give a default on a line that starts with a comma",
            )
        })
    }
}

/// An orientation, which may differ from element to element.
pub struct OrientationField<'a> {
    draft: &'a Defined<OrientationDraft>,
    /// Of the instance that defines it, unless nodes do, which are in place already.
    placement: Option<Isometry3<f64>>,
    points: [Vector3<f64>; 3],
    point_rows: Option<Distribution>,
    angle_rows: Option<Distribution>,
}

impl OrientationField<'_> {
    /// The axis that stands for a shell's normal, if the deck names one.
    pub fn normal_axis(&self) -> Option<usize> {
        self.draft.value.names_axis.then_some(self.draft.value.turn.0)
    }

    pub fn is_user(&self) -> bool {
        self.draft.value.is_user
    }

    pub fn fibres(&self) -> &crate::model::Fibres {
        &self.draft.value.fibres
    }

    /// `None` asks for the orientation where there is no element.
    pub fn of(&self, element: Option<u32>, mesh: &Mesh) -> Checked<Orientation> {
        let Defined { at, value: draft } = self.draft;
        if draft.is_user {
            return Err(at.error("ORIENT gives this orientation, which only a whole section of solids, shells or membranes can use", "define it by coordinates"));
        }
        let needed = || {
            element.ok_or_else(|| {
                at.error(
                    "this orientation varies by element, and is used where there is none",
                    "define it by coordinates",
                )
            })
        };
        let (mut at, mut points) = (*at, self.points);
        if let Some(rows) = &self.point_rows {
            let row = &rows.rows[rows.row(needed()?, mesh)?];
            (at, points) = (row.at, three_points(&row.value));
        }
        if let Points::ElementNodes(places) = draft.points {
            let nodes = &mesh.connectivity[needed()? as usize];
            if places.iter().any(|&place| place >= nodes.len()) {
                return Err(at.error(
                    format!("the elements have only {} nodes", nodes.len()),
                    "correct the places",
                ));
            }
            points = places.map(|place| mesh.position(nodes[place]));
        }
        let degrees = match (&draft.turn.1, &self.angle_rows) {
            (_, Some(rows)) => rows.rows[rows.row(needed()?, mesh)?].value[0],
            (Varying::Uniform(degrees), _) => *degrees,
            (Varying::Distributed(_), None) => unreachable!("a distribution has rows"),
        };
        let mut orientation = Orientation::new(draft.form, points).ok_or_else(|| {
            at.error("the points a and b do not define axes", draft.form.requirement())
        })?;
        orientation.turn =
            Rotation3::new(Vector3::ith(draft.turn.0, degrees.to_radians())).into_inner();
        Ok(orientation.placed(self.placement))
    }
}

fn three_points(values: &[f64]) -> [Vector3<f64>; 3] {
    [0, 3, 6]
        .map(|first| values.get(first..first + 3).map_or(Vector3::zeros(), Vector3::from_row_slice))
}

impl<'a> Definitions<'a> {
    /// A definition and its instance. The name is looked for in `instance`, and then from the top level.
    fn find<T>(
        &self,
        instance: usize,
        reference: &Reference,
        what: &str,
        table: fn(&Features) -> &BTreeMap<String, Defined<T>>,
    ) -> Checked<(usize, &'a Defined<T>)> {
        let within = |instance: usize, name: &str| {
            Some((instance, table(&self.scopes[instance].1.features).get(name)?))
        };
        let assembly = self.draft.assembly_name.as_deref().unwrap_or_default();
        let name = reference.name.strip_prefix(assembly).and_then(|rest| rest.strip_prefix('.'));
        let name = name.unwrap_or(&reference.name);
        let dotted = || {
            let (owner, name) = name.rsplit_once('.')?;
            within(self.scopes.binary_search_by_key(&owner, |scope| scope.0).ok()?, name)
        };
        match within(instance, name).or_else(dotted).or_else(|| within(0, name)) {
            Some(found) => Ok(found),
            None => look_up(table(&self.scopes[instance].1.features), what, reference)
                .map(|d| (instance, d)),
        }
    }

    /// A distribution whose rows have `width` values: seven on their first line, and eight on the others.
    pub fn distribution(
        &self,
        instance: usize,
        reference: &Reference,
        width: usize,
    ) -> Checked<Distribution> {
        let (instance, defined) =
            self.find(instance, reference, "distribution", |all| &all.distributions)?;
        let mut all = Distribution {
            at: defined.at,
            rows: Vec::new(),
            row_of: HashMap::new(),
            default: None,
        };
        let mut lines = defined.value.iter();
        while let Some(line) = lines.next() {
            let (at, mut row) = (line.first.at, line.rest.clone());
            let misfit = || {
                at.error(
                    format!("this row should have {width} values"),
                    "check the distribution's name and its rows",
                )
                .see("it is used at", reference.at)
            };
            for start in (7..width).step_by(8) {
                if row.len() <= start {
                    let more = lines.next().ok_or_else(misfit)?;
                    let first = if more.first.name.is_empty() {
                        Some(0.0)
                    } else {
                        parse_real(&more.first.name)
                    };
                    row.resize(start, 0.0);
                    row.push(first.ok_or_else(misfit)?);
                    row.extend(&more.rest);
                }
            }
            if row.len() > width {
                return Err(misfit());
            }
            row.resize(width, 0.0);
            if line.first.name.is_empty() {
                all.default = Some(all.rows.len());
            } else {
                let elements = self.names.elements.members(instance, &line.first)?;
                all.row_of.extend(elements.iter().map(|&element| (element, all.rows.len())));
            }
            all.rows.push(Defined { at, value: row });
        }
        Ok(all)
    }

    pub fn orientation(
        &self,
        instance: usize,
        reference: &Reference,
        mesh: &Mesh,
    ) -> Checked<OrientationField<'a>> {
        let (instance, draft) =
            self.find(instance, reference, "orientation", |all| &all.orientations)?;
        let mut field = OrientationField {
            draft,
            placement: self.scopes[instance].2,
            points: Default::default(),
            point_rows: None,
            angle_rows: None,
        };
        match &draft.value.points {
            Points::Coordinates(Varying::Uniform(values)) => field.points = three_points(values),
            Points::Coordinates(Varying::Distributed(name)) => {
                field.point_rows = Some(self.distribution(instance, name, 6)?);
            }
            Points::Nodes(nodes) => {
                let placement = field.placement.take();
                field.points[2] =
                    placement.map_or(Vector3::zeros(), |place| place.translation.vector);
                for (point, node) in field.points.iter_mut().zip(nodes) {
                    *point = mesh.position(self.node(instance, node)?);
                }
            }
            Points::ElementNodes(_) => field.placement = None,
        }
        if let Varying::Distributed(name) = &draft.value.turn.1 {
            field.angle_rows = Some(self.distribution(instance, name, 1)?);
        }
        Ok(field)
    }

    /// An orientation that is the same for every element, if one is named.
    pub fn uniform_orientation(
        &self,
        instance: usize,
        reference: Option<&Reference>,
        mesh: &Mesh,
    ) -> Checked<Option<Orientation>> {
        reference.map(|name| self.orientation(instance, name, mesh)?.of(None, mesh)).transpose()
    }

    /// A node, or the one node of a set.
    pub fn node(&self, instance: usize, reference: &Reference) -> Checked<u32> {
        match self.names.nodes.members(instance, reference)?[..] {
            [node] => Ok(node),
            ref nodes => Err(reference.at.error(
                format!("{} should be one node, and is {}", reference.name, nodes.len()),
                "name a node, or a set with one member",
            )),
        }
    }

    pub fn is_rotated(&self, instance: usize) -> bool {
        self.scopes[instance].2.is_some_and(|placement| placement.rotation.angle() > 0.0)
    }
}
