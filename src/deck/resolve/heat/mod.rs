//! What heat adds to the resolving of a deck: its unknowns, its limits, and the faces that its loads act on.

pub mod cavities;
mod exchanges;
mod limits;
mod unknowns;

use std::collections::BTreeSet;

use corbel_kernels::element::{FIRST_EDGE, Following};

pub use exchanges::{InForce, surroundings};
pub use limits::{check_conductors, check_deck, check_temperatures};
pub use unknowns::{
    add_temperatures, inactive_dofs, interpolate_midsides, leave_out_motion, regime,
    supports_in_effect, warn_of_unlike_shells,
};

use super::Context;
use super::names::Faces;
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::HeatedPlace;
use crate::deck::line::Reference;

use crate::deck::source::Location;
use crate::model::cavity::Cavities;
use crate::model::{Conditions, DistributedLoad, HeatTransfer, Sections, Spread, Transfer};

/// The faces that a load acts on, and the full name of its surface if it has one. A volume counts as face 0.
fn faces<'a>(
    target: &Reference,
    place: HeatedPlace,
    context: &Context<'a>,
    report: &mut Report,
) -> Checked<(Option<&'a str>, Faces)> {
    let (mesh, names) = (context.mesh, context.definitions.names);
    let on = |face: usize| {
        Ok((
            None,
            names.elements.members(0, target)?.iter().map(|&element| (face, element)).collect(),
        ))
    };
    let (surface, faces): (_, Faces) = match place {
        HeatedPlace::Surface => {
            names.surface_faces(0, target).map(|(name, faces)| (Some(name), faces.clone()))
        }
        HeatedPlace::Face(face) | HeatedPlace::Side(face) => on(face),
        HeatedPlace::Volume => on(0),
    }?;
    context.warn_if_empty(faces.is_empty(), target.at, report);
    for &(face, element) in &faces {
        let kind = mesh.kinds[element as usize];
        let mend = match (place, kind.conductor()) {
            _ if !context.definitions.regime.conducts(kind)
                && context.definitions.regime.is_coupled() =>
            {
                "give it a type whose name ends in T"
            }
            (HeatedPlace::Volume, _) | (_, None) => continue,
            (HeatedPlace::Face(_), _) if kind.has_sides() => "a shell has the sides POS and NEG",
            (HeatedPlace::Side(_), _) if !kind.has_sides() => "give the number of a face",
            _ if kind.has_sides() && face >= FIRST_EDGE => "the edges of shells are not supported",
            (_, Some(conductor)) if face >= conductor.face_count() => {
                "check the number of the face"
            }
            _ => continue,
        };
        let cause = format!(
            "element {} ({}) cannot take heat there",
            mesh.element_name(element as usize),
            kind.name()
        );
        return Err(target.at.error(cause, mend));
    }
    Ok((surface, faces))
}

/// A distributed flux. Also returns the full name of its surface, if it has one.
pub fn fluxes<'a>(
    (target, place): (&Reference, HeatedPlace),
    scale: f64,
    context: &Context<'a>,
    report: &mut Report,
) -> Checked<(Option<&'a str>, Vec<Spread>)> {
    let (surface, mut faces) = faces(target, place, context, report)?;
    faces.sort_unstable();
    let spread = |run: &[(usize, u32)]| Spread {
        load: DistributedLoad::Heat((place != HeatedPlace::Volume).then_some(run[0].0)),
        following: (place != HeatedPlace::Volume)
            .then_some(Following { turns: false, stretches: true }),
        scale,
        elements: run.iter().map(|face| face.1).collect(),
    };
    Ok((surface, faces.chunk_by(|a, b| a.0 == b.0).map(spread).collect()))
}

/// Whether the heat flows of a step are linear in the temperatures, with one matrix for increments of one length.
pub fn is_linear(heat: HeatTransfer, conditions: &Conditions, sections: &Sections) -> bool {
    let mut plies = sections.all.iter().flat_map(|section| section.material.thermal_plies());
    plies.all(|ply| {
        ply.has_constant_conductivity() && (ply.has_constant_capacity() || !heat.is_transient)
    }) && !sections.all.iter().any(|section| section.material.has_user_heat())
        && conditions
            .exchanges
            .iter()
            .all(|own| own.law == Transfer::Film && own.coefficient.1.is_none())
}

/// A steady state has no solution in a body whose level of temperature nothing fixes.
pub fn check_anchors(
    at: Location,
    (conditions, cavities): (&Conditions, &Cavities),
    (body_of, count): (&[u32], usize),
    context: &Context<'_>,
) -> Checked<()> {
    let (mesh, mut is_anchored) = (context.mesh, vec![false; count]);
    let exchanges = conditions.exchanges.iter().filter(|own| match own.law {
        Transfer::UserFilm(_) | Transfer::UserFlux(_) => true,
        Transfer::Cavity { cavity, .. } => cavities.all[cavity].ambient.is_some(),
        _ => own.coefficient.0 > 0.0,
    });
    let held = conditions
        .supports
        .iter()
        .chain(&conditions.implied)
        .filter(|support| support.dof.is_temperature())
        .map(|support| support.dof.node);
    // A source that user code gives may depend on the temperature.
    let has_source = |&element: &u32| {
        context.sections.of(element).is_some_and(|section| {
            section.material.has_user_law() || section.material.has_user_heat()
        })
    };
    let elements =
        exchanges.map(|own| own.element).chain((0..mesh.kinds.len() as u32).filter(has_source));
    let anchors: Vec<u32> =
        held.chain(elements.map(|element| mesh.connectivity[element as usize][0])).collect();
    // A node that only equations use belongs to no body, and may hold any. So may a user's element.
    if mesh.has_user_elements()
        || anchors.iter().any(|&node| body_of[node as usize] as usize >= count)
    {
        return Ok(());
    }
    anchors.iter().for_each(|&node| is_anchored[body_of[node as usize] as usize] = true);
    // A closed cavity passes that on, one more time in each round.
    let facets = conditions.exchanges.iter().filter_map(|own| match own.law {
        Transfer::Cavity { cavity, .. } => {
            Some((cavity, body_of[mesh.connectivity[own.element as usize][0] as usize] as usize))
        }
        _ => None,
    });
    for _ in &cavities.all {
        let anchored: BTreeSet<usize> = facets
            .clone()
            .filter(|&(_, body)| is_anchored[body])
            .map(|(cavity, _)| cavity)
            .collect();
        facets.clone().for_each(|(cavity, body)| is_anchored[body] |= anchored.contains(&cavity));
    }
    let loose = mesh.connectivity.iter().zip(&mesh.kinds).position(|(nodes, &kind)| {
        context.definitions.regime.conducts(kind)
            && is_anchored.get(body_of[nodes[0] as usize] as usize) == Some(&false)
    });
    loose.map_or(Ok(()), |element| {
        Err(at.error(
            format!(
                "nothing fixes the steady temperature of the part with element {}",
                mesh.element_name(element)
            ),
            "give it a prescribed temperature, a film or radiation, or tie it to the rest",
        ))
    })
}
