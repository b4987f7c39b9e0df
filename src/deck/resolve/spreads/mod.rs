//! Finds the elements and faces that one distributed load acts on, and checks that they can take it.

mod faces;
mod volumes;

use corbel_kernels::element::{ElementLoad, FIRST_EDGE, Family, Following, Space};
use nalgebra::Vector3;

use super::Context;
use super::names::check_face;
use crate::deck::diagnostic::{Checked, Diagnostic, Report};
use crate::deck::draft::{FaceLoad, LoadShape, SpreadDraft};
use crate::model::{DistributedLoad, Mesh, Spread};
use faces::on_faces;
use volumes::{in_volume, with_mass};

/// The face of a surface element on which a positive pressure acts along its normal.
const NEGATIVE_SIDE: usize = 1;

/// Also returns the full name of the surface, for a load on one.
pub fn resolve<'a>(
    draft: &SpreadDraft,
    on_surface: bool,
    scale: f64,
    context: &Context<'a>,
    report: &mut Report,
) -> Checked<(Option<&'a str>, Vec<Spread>)> {
    match (draft.shape, &draft.target) {
        (LoadShape::Heat(place), Some(target)) => {
            return super::heat::fluxes((target, place), scale, context, report);
        }
        // It has been refused.
        _ if !context.definitions.regime.deforms() => return Ok(Default::default()),
        _ => {}
    }
    let (surface, spreads) = undeformed(draft, on_surface, scale, context, report)?;
    let following = match draft.shape {
        LoadShape::OnFace(_, FaceLoad::Traction { tangential: true, .. } | FaceLoad::Edge(..)) => {
            Following { turns: true, ..draft.following }
        }
        LoadShape::OnFace(..) => draft.following,
        shape => Following { turns: false, stretches: matches!(shape, LoadShape::PerVolume(_)) },
    };
    if draft.is_nonuniform {
        let varied = |spread| {
            nonuniform(draft, surface, Spread { following: Some(following), ..spread }, context)
        };
        return Ok((surface, spreads.into_iter().map(varied).collect::<Checked<_>>()?));
    }
    let parted = spreads.into_iter().flat_map(|Spread { load, scale, elements, .. }| {
        let (unit, kinds) = (load.on_element(|| 1.0), &context.mesh.kinds);
        let (carried, dead): (Vec<u32>, Vec<u32>) = elements.into_iter().partition(|&element| {
            let (kind, section) = (kinds[element as usize], context.sections.of(element));
            section
                .zip(unit)
                .is_some_and(|(section, unit)| following.is_felt(kind, &section.properties, &unit))
        });
        [(None, dead), (Some(following), carried)].map(|(following, elements)| Spread {
            load,
            following,
            scale,
            elements,
        })
    });
    Ok((surface, parted.filter(|spread| !spread.elements.is_empty()).collect()))
}

/// Leaves the magnitude of a load to user code.
fn nonuniform(
    draft: &SpreadDraft,
    surface: Option<&str>,
    spread: Spread,
    context: &Context<'_>,
) -> Checked<Spread> {
    let (mesh, unit) = match spread.load {
        DistributedLoad::OfElement(number) => {
            return Ok(Spread {
                load: DistributedLoad::OfElement(-number),
                following: None,
                ..spread
            });
        }
        load => (context.mesh, load.on_element(|| 1.0).expect("it is not yet a user's")),
    };
    let is_refused = |&&element: &&u32| {
        matches!(mesh.kinds[element as usize].family(), Family::Beam | Family::Plate)
    };
    if let Some(&element) = spread.elements.iter().find(is_refused) {
        let cause =
            format!("DLOAD is not supported on element {}", mesh.element_name(element as usize));
        return Err(draft
            .at
            .error(cause, "give a beam or a third-order plate its load element by element"));
    }
    let code = match (draft.shape, unit) {
        (LoadShape::PerVolume(_), ElementLoad::Body(field)) => {
            1 + Vector3::from(field.constant).imax() as i32
        }
        (LoadShape::OnFace(face, _), _) if surface.is_none() => {
            face.map_or(20, |face| 21 + face as i32)
        }
        _ => 0,
    };
    let names = context.definitions.draft.user_surfaces();
    let surface = surface
        .and(draft.target.as_ref())
        .and_then(|target| names.binary_search(&target.name).ok());
    Ok(Spread {
        load: DistributedLoad::Nonuniform {
            unit,
            code,
            surface: surface.map(|place| place as u32),
        },
        ..spread
    })
}

fn undeformed<'a>(
    draft: &SpreadDraft,
    on_surface: bool,
    scale: f64,
    context: &Context<'a>,
    report: &mut Report,
) -> Checked<(Option<&'a str>, Vec<Spread>)> {
    let (mesh, names) = (context.mesh, context.definitions.names);
    if let (true, Some(target), LoadShape::OnFace(_, load)) =
        (on_surface, &draft.target, draft.shape)
    {
        let (name, faces) = names.surface_faces(0, target)?;
        context.warn_if_empty(faces.is_empty(), draft.at, report);
        return Ok((Some(name), on_faces(draft, load, faces, scale, context)?));
    }
    let elements = match &draft.target {
        Some(target) => names.elements.members(0, target)?.into_owned(),
        None => with_mass(draft, context, report)?,
    };
    context.warn_if_empty(elements.is_empty(), draft.at, report);
    let whole =
        |load| (None, vec![Spread { load, following: None, scale, elements: elements.clone() }]);
    let is_beam = |&element: &u32| mesh.kinds[element as usize].family() == Family::Beam;
    let (face, load) = match draft.shape {
        LoadShape::OfElement(number) => {
            let built_in =
                elements.iter().find(|&&element| mesh.kinds[element as usize].user().is_none());
            let load = DistributedLoad::OfElement(number);
            return built_in
                .map_or_else(|| Ok(whole(load)), |&element| Err(unsuited(draft, element, mesh)));
        }
        LoadShape::OnFace(face, load) if !elements.iter().any(is_beam) => (face, load),
        LoadShape::OnFace(..) | LoadShape::PerLength(_) => {
            return on_beams(draft, &elements, mesh).map(whole);
        }
        _ => return in_volume(draft, &elements, context).map(whole),
    };
    let is_on_edge = matches!(load, FaceLoad::Edge(..) | FaceLoad::EdgeTraction(_));
    let suits = |element: u32| match mesh.kinds[element as usize].has_sides() {
        true => face.is_some() == is_on_edge,
        false => face.is_some() && !is_on_edge,
    };
    if let Some(&element) = elements.iter().find(|&&element| !suits(element)) {
        return Err(unsuited(draft, element, mesh));
    }
    let face = face.map_or(NEGATIVE_SIDE, |face| if is_on_edge { FIRST_EDGE + face } else { face });
    check_face(mesh, &elements, face, draft.at)?;
    let faces = elements.into_iter().map(|element| (face, element)).collect();
    Ok((None, on_faces(draft, load, &faces, scale, context)?))
}

fn unsuited(draft: &SpreadDraft, element: u32, mesh: &Mesh) -> Diagnostic {
    let kind = mesh.kinds[element as usize];
    let mend = match kind.family() {
        Family::Beam if kind.space() == Space::Spatial => "a beam takes PX, PY, PZ, P1 and P2",
        Family::Beam => "a beam in a plane takes PX, PY and P2",
        Family::User => "a user element takes Un, UnNU, GRAV and CENTRIF",
        Family::Shell | Family::Plate => {
            "a shell takes P on its sides, and loads such as EDNOR1 on its edges"
        }
        _ => {
            "a solid needs the number of a face, as in P1, and a membrane or a surface element takes none"
        }
    };
    draft.at.error(
        format!(
            "the label {} does not suit element {}",
            draft.label,
            mesh.element_name(element as usize)
        ),
        mend,
    )
}

fn on_beams(draft: &SpreadDraft, elements: &[u32], mesh: &Mesh) -> Checked<DistributedLoad> {
    let (global, local) = match draft.shape {
        LoadShape::PerLength(axis) => (Vector3::ith(axis, 1.0).into(), [0.0; 2]),
        LoadShape::OnFace(Some(0), FaceLoad::Pressure) => ([0.0; 3], [1.0, 0.0]),
        LoadShape::OnFace(Some(1), FaceLoad::Pressure) => ([0.0; 3], [0.0, 1.0]),
        _ => return Err(unsuited(draft, elements[0], mesh)),
    };
    let suits = |element: u32| {
        let kind = mesh.kinds[element as usize];
        kind.family() == Family::Beam
            && (kind.space() == Space::Spatial || global[2] + local[0] == 0.0)
    };
    match elements.iter().find(|&&element| !suits(element)) {
        Some(&element) => Err(unsuited(draft, element, mesh)),
        None => Ok(DistributedLoad::Plain(ElementLoad::Line { global, local })),
    }
}

fn misfit(draft: &SpreadDraft) -> Diagnostic {
    draft.at.error(
        format!("this {} load does not fit the geometry of its elements", draft.label),
        "plane elements take loads in the x-y plane; axisymmetric ones take BR, BZ, and GRAV or CENTRIF along the y axis",
    )
}
