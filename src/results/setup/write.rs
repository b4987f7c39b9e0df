//! Writes `/mesh/setup` from the model, on the rank that has read the deck.

use std::collections::BTreeMap;

use corbel_kernels::dof::TEMPERATURE;
use corbel_kernels::element::{Attachment, ElementLoad};
use corbel_kernels::section::Layout;
use hdf5::{File, Group, H5Type};
use nalgebra::Vector3;

use super::{GROUP, Load, LoadKind, walls};
use crate::model::constraints::Effect;
use crate::model::{
    Conditions, Course, DistributedLoad, Dof, Model, Prescribed, Sense, Spread, Support, Transfer,
};
use crate::results::hdf::{self, Result};

/// The mesh must be in the file already.
pub fn write(file: &File, model: &Model) -> Result<()> {
    let group = file.create_group(GROUP)?;
    hdf::attribute(&group, "deck_checksum", model.analysis.fingerprint.digest())?;

    let controls = model.mesh.roles.iter().filter(|(_, role)| !role.is_point());
    table(&group, "control_nodes", controls.map(|(&node, _)| [node]))?;
    write_beams(&group, model)?;

    let absent = runs(model, |conditions| {
        conditions.presence.iter().filter(|entry| entry.1.is_out()).map(|entry| entry.0).collect()
    });
    table(&group, "absent", absent.into_iter().map(|([first, last], it)| [first, last, it]))?;
    let row = |([first, last], (node, dofs)): ([u32; 2], _)| [first, last, node, dofs];
    table(
        &group,
        "supports",
        runs(model, |conditions| supports(model, conditions)).into_iter().map(row),
    )?;

    let loads = runs(model, |conditions| loads(model, conditions));
    let row = |&([first, last], Load { kind, item, face, .. }): &([u32; 2], Load)| {
        [first, last, kind as u32, item, face.map_or(0, |face| face as u32 + 1)]
    };
    table(&group, "loads", loads.iter().map(row))?;
    table(&group, "load_vectors", loads.iter().map(|(_, load)| load.vector))
}

/// One without rows is left out.
fn table<T: H5Type, const N: usize>(
    group: &Group,
    name: &str,
    rows: impl Iterator<Item = [T; N]>,
) -> Result<()> {
    let rows: Vec<_> = rows.collect();
    if !rows.is_empty() {
        hdf::reserve::<T>(group, name, &[rows.len(), N])?.write_raw(rows.as_flattened())?;
    }
    Ok(())
}

/// The rows of every step, each with its first and last step. Steps in a row that have the same share them.
fn runs<T: PartialEq>(model: &Model, rows: impl Fn(&Conditions) -> Vec<T>) -> Vec<([u32; 2], T)> {
    let mut runs: Vec<([u32; 2], Vec<T>)> = Vec::new();
    for (step, rows) in (1..).zip(model.conditions.iter().map(rows)) {
        match runs.last_mut() {
            Some(([_, last], same)) if *same == rows => *last = step,
            _ => runs.push(([step; 2], rows)),
        }
    }
    let each = |(steps, rows): (_, Vec<T>)| rows.into_iter().map(move |row| (steps, row));
    runs.into_iter().flat_map(each).collect()
}

/// What the deck itself prescribes, each with the size of its motion if it moves its node.
fn prescribed<'a>(
    model: &'a Model,
    conditions: &'a Conditions,
) -> impl Iterator<Item = (Dof, Option<f64>)> + 'a {
    use Prescribed::*;
    conditions.supports.iter().chain(&conditions.implied).filter_map(
        |&Support { dof, motion, .. }| {
            let value = match motion {
                Steadied | Swaying | Idle => return None,
                Fixed => 0.0,
                Displacement(value) | Velocity(value) | Acceleration(value) | User(value) => value,
            };
            Some((
                dof,
                (value != 0.0 && model.mesh.role(dof.node).sense(dof.dof).is_some())
                    .then_some(value),
            ))
        },
    )
}

fn supports(model: &Model, conditions: &Conditions) -> Vec<(u32, u32)> {
    let mut held = BTreeMap::new();
    for (Dof { node, dof }, _) in prescribed(model, conditions).filter(|it| it.1.is_none()) {
        *held.entry(node).or_default() |= 1u32 << dof;
    }
    held.into_iter().collect()
}

/// A value in a degree of freedom as a global vector, of the first kind along an axis and the second about it.
fn at_node(
    model: &Model,
    Dof { node, dof }: Dof,
    value: f64,
    [along, about]: [LoadKind; 2],
) -> Option<(LoadKind, Vector3<f64>)> {
    let vector = |axis| model.mesh.axes_at(node).column(axis) * value;
    match model.mesh.role(node).sense(dof) {
        Some(Sense::Along(axis)) => Some((along, vector(axis))),
        Some(Sense::About(axis)) => Some((about, vector(axis))),
        Some(Sense::Against(axis)) => Some((about, -vector(axis))),
        None => (dof >= TEMPERATURE).then(|| (LoadKind::NodalHeat, Vector3::zeros())),
    }
}

/// Those that act at the end of a step, summed where they share a place and a load case.
fn loads(model: &Model, conditions: &Conditions) -> Vec<Load> {
    let (mut sums, mut of_volumes) = (BTreeMap::<_, Vector3<f64>>::new(), Vec::new());
    let mut add = |case, kind, item, face, vector| {
        *sums.entry((case, kind, item, face)).or_default() += vector
    };
    let groups = conditions
        .each_case()
        .flat_map(|(number, case)| case.loads.iter().map(move |group| (number, group)));
    for (case, (_, loads)) in groups.filter(|(_, (course, _))| *course != Course::Fading) {
        for &(dof, value) in loads.concentrated().filter(|load| load.1 != 0.0) {
            if let Some((kind, vector)) =
                at_node(model, dof, value, [LoadKind::Force, LoadKind::Moment])
            {
                add(case, kind, dof.node, None, vector);
            }
        }
        for spread in loads.distributed.iter().filter(|spread| spread.scale != 0.0) {
            let (kind, face) = place(spread.load);
            if kind.is_of_volume() {
                let (item, vector) = (spread.elements.len() as u32, direction(spread).into());
                of_volumes.push(Load { kind, item, face, vector });
                continue;
            }
            for &element in &spread.elements {
                add(case, kind, element, face, resultant(model, spread, element));
            }
        }
    }
    for (dof, value) in prescribed(model, conditions) {
        let kinds = [LoadKind::Motion, LoadKind::Turning];
        if let Some((kind, vector)) = value.and_then(|value| at_node(model, dof, value, kinds)) {
            add(1, kind, dof.node, None, vector);
        }
    }
    for exchange in &conditions.exchanges {
        let kind = match exchange.law {
            Transfer::Film | Transfer::TabulatedFilm(_) | Transfer::UserFilm(_) => LoadKind::Film,
            Transfer::Radiation | Transfer::Cavity { .. } => LoadKind::Radiation,
            Transfer::UserFlux(_) => LoadKind::Flux,
        };
        add(1, kind, exchange.element, exchange.face, Vector3::zeros());
    }
    let load = |((_, kind, item, face), sum): (_, Vector3<f64>)| Load {
        kind,
        item,
        face,
        vector: sum.into(),
    };
    sums.into_iter().map(load).chain(of_volumes).collect()
}

fn place(load: DistributedLoad) -> (LoadKind, Option<usize>) {
    match load {
        DistributedLoad::Heat(None) => (LoadKind::BodyHeat, None),
        DistributedLoad::Heat(face) => (LoadKind::Flux, face),
        DistributedLoad::Plain(unit) | DistributedLoad::Nonuniform { unit, .. } => match unit {
            ElementLoad::Body(_) => (LoadKind::Body, None),
            _ => (LoadKind::Distributed, unit.face()),
        },
        DistributedLoad::PerMass(_) => (LoadKind::Body, None),
        DistributedLoad::OfElement(_) => (LoadKind::Distributed, None),
    }
}

/// Of a body force that is the same everywhere.
fn direction(spread: &Spread) -> Vector3<f64> {
    match spread.load.on_element(|| 1.0) {
        Some(ElementLoad::Body(field)) if field.gradient == [[0.0; 3]; 3] => {
            (Vector3::from(field.constant) * spread.scale).try_normalize(0.0).unwrap_or_default()
        }
        _ => Vector3::zeros(),
    }
}

fn resultant(model: &Model, spread: &Spread, element: u32) -> Vector3<f64> {
    let (mesh, place) = (&model.mesh, element as usize);
    let section = model.sections.of(element).filter(|_| spread.load.on_element(|| 1.0).is_some());
    let Some(section) = section else { return Vector3::zeros() };
    let (mut coordinates, mut forces) = (Vec::new(), Vec::new());
    mesh.element_coordinates(place, &mut coordinates);
    let shape = (mesh.kinds[place], &mesh.connectivity[place], &coordinates[..]);
    section.equivalent_forces(spread, shape, &model.initial.fields, &mut forces);
    let mut at_nodes = vec![[0.0; 3]; coordinates.len()];
    mesh.kinds[place].displace(&mut at_nodes, &forces);
    at_nodes.into_iter().map(Vector3::from).sum()
}

fn write_beams(group: &Group, model: &Model) -> Result<()> {
    let (mut beams, mut directions, mut shapes) = (Vec::new(), Vec::new(), Vec::new());
    let (mut numbers, mut released) = (BTreeMap::new(), BTreeMap::<u32, u32>::new());
    for hinge in model.constraints.offsets.iter().filter(|it| matches!(it.effect, Effect::Hinge)) {
        *released.entry(hinge.element).or_default() |= 1 << hinge.place;
    }
    for (element, &place) in (0..).zip(&model.sections.section_of) {
        let Some(properties) = model.sections.of(element).map(|it| &it.properties) else {
            continue;
        };
        let (Attachment::Axis(direction), Layout::Beam(profile)) =
            (properties.attachment, &properties.layout)
        else {
            continue;
        };
        // Beams that differ only in their direction have sections of their own, but share the walls.
        let number = numbers.entry(place).or_insert_with(|| {
            let walls = walls::of(&profile.constants, &properties.layout.points());
            if shapes.last() != Some(&walls) {
                shapes.push(walls);
            }
            shapes.len() as u32 - 1
        });
        beams.push([element, *number, released.get(&element).copied().unwrap_or(0)]);
        directions.push(direction);
    }
    table(group, "beams", beams.into_iter())?;
    table(group, "beam_directions", directions.into_iter())?;
    let rows = shapes.iter().enumerate().flat_map(|(number, walls)| {
        walls.iter().map(move |&[[a, b], [c, d]]| [number as f64, a, b, c, d])
    });
    table(group, "beam_walls", rows)
}
