//! Gives nodes the degrees of freedom of their elements, and their own axes.

use corbel_kernels::dof::DofSet;
use corbel_kernels::element::{Attachment, Family, Space};
use nalgebra::Vector3;

use super::constraints::Equations;
use super::definitions::Definitions;
use super::discrete::is_axial;
use super::material_axes::points_of;
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::line::Reference;
use crate::deck::source::Location;
use crate::model::constraints::relation::{Triple, rotation, translation};
use crate::model::constraints::{Term, combined};
use crate::model::orientation::keeps_the_plane;
use crate::model::{Behaviour, Mesh, Orientation, Role, Section, Sections};

/// The degrees of freedom that a point has in this model.
#[derive(Clone, Copy, Default)]
pub struct Freedoms {
    pub translations: DofSet,
    pub rotations: DofSet,
}

impl Freedoms {
    /// A model is plane if its solids and trusses are.
    fn of(mesh: &Mesh) -> Self {
        let runs = mesh.kinds.chunk_by(|a, b| a == b).map(|run| run[0]);
        let mut spaces = runs
            .filter(|kind| !kind.is_discrete() || kind.user().is_some())
            .map(|kind| kind.space())
            .peekable();
        if spaces.peek().is_some() && spaces.all(|space| space != Space::Spatial) {
            Self { translations: DofSet::PLANE, rotations: DofSet::range(6, 6) }
        } else {
            Self { translations: DofSet::SPATIAL, rotations: DofSet::range(4, 6) }
        }
    }

    pub fn all(self) -> DofSet {
        self.translations.union(self.rotations)
    }
}

/// What each direction of a spring, a dashpot or a joint measures, unless it is along the element: at
/// each node, a vector and a direction. The last node counts against the first.
fn measures(element: u32, mesh: &Mesh, sections: &Sections) -> Vec<Vec<(Triple, Vector3<f64>)>> {
    let (kind, nodes) = (mesh.kinds[element as usize], &mesh.connectivity[element as usize]);
    let Some(section) = sections.of(element).filter(|_| kind.is_discrete()) else {
        return Vec::new();
    };
    let pairs: Vec<[u8; 2]> = match (&section.material.behaviour, section.properties.attachment) {
        (_, Attachment::Dofs(dofs)) => vec![dofs],
        (Behaviour::Discrete(all), _) if kind.family() == Family::Joint => {
            let acts = |&dof: &u8| {
                [&all.stiffness, &all.damping].iter().any(|all| all[usize::from(dof) - 1].is_some())
            };
            (1..=6).filter(acts).map(|dof| [dof; 2]).collect()
        }
        _ => Vec::new(),
    };
    let position = points_of(element, mesh).next().unwrap_or_default().position;
    let axes =
        sections.orientation(element).map_or(nalgebra::Matrix3::identity(), |own| own.at(position));
    let at_node = |((&node, dof), sign): ((&u32, u8), f64)| {
        let triple = if dof <= 3 { translation(node) } else { rotation(node) };
        (triple, axes.column(usize::from(dof - 1) % 3) * sign)
    };
    pairs
        .into_iter()
        .map(|dofs| nodes.iter().zip(dofs).zip([1.0, -1.0]).map(at_node).collect())
        .collect()
}

pub fn from_elements(mesh: &mut Mesh, sections: &Sections) -> Freedoms {
    let freedoms = Freedoms::of(mesh);
    for element in 0..mesh.elements.len() {
        let kind = mesh.kinds[element];
        let dofs = match kind.family() {
            Family::Beam if kind.space() != Space::Spatial => {
                DofSet::PLANE.union(DofSet::range(6, 6))
            }
            Family::Plate => {
                mesh.roles
                    .extend(mesh.connectivity[element].iter().map(|&node| (node, Role::Laminate)));
                kind.dofs()
            }
            Family::User => {
                let layout = sections
                    .of(element as u32)
                    .and_then(Section::user_element)
                    .map(|user| &user.layout);
                for &(place, dof) in layout.into_iter().flatten() {
                    mesh.activate(mesh.connectivity[element][place], DofSet::range(dof, dof));
                }
                if layout.is_some() { DofSet::EMPTY } else { kind.dofs() }
            }
            _ if !kind.is_discrete() => kind.dofs(),
            Family::RotaryInertia => freedoms.rotations,
            Family::Mass => freedoms.translations,
            _ if is_axial(kind) => freedoms.translations,
            family => {
                for (triple, direction) in measures(element as u32, mesh, sections).concat() {
                    mesh.activate(triple.node, triple.spanning(direction));
                }
                if family == Family::Joint { freedoms.translations } else { DofSet::EMPTY }
            }
        };
        for &node in &mesh.connectivity[element] {
            mesh.dofs[node as usize] = mesh.dofs[node as usize].union(dofs);
        }
    }
    freedoms
}

/// The higher degrees of freedom of a third-order plate are no rotations, so nothing else may use them.
pub fn check_plates(
    mesh: &Mesh,
    element_lines: &[Location],
    equations: &Equations,
    report: &mut Report,
) {
    if !mesh.roles.values().any(|&role| role == Role::Laminate) {
        return;
    }
    let turning = mesh.kinds.iter().zip(mesh.connectivity.iter()).zip(element_lines).filter(
        |((kind, nodes), _)| {
            let has_axes = nodes.iter().any(|node| mesh.axes.contains_key(node));
            match kind.family() {
                Family::Plate => has_axes,
                Family::User => false,
                family => kind.dofs().contains(4) && family != Family::Mass && !is_axial(**kind),
            }
        },
    );
    let in_elements =
        turning.flat_map(|((_, nodes), &at)| nodes.iter().map(move |&node| (node, at)));
    let in_equations = equations.all.iter().chain(&equations.wide).flat_map(|equation| {
        let at = equations.lines[equation.source as usize];
        equation.terms.iter().filter(|term| term.0.dof > 3).map(move |term| (term.0.node, at))
    });
    if let Some((node, at)) =
        in_elements.chain(in_equations).find(|&(node, _)| mesh.role(node) == Role::Laminate)
    {
        let cause = format!(
            "node {} belongs to a third-order plate, whose degrees of freedom 4 to 9 are no rotations",
            mesh.node_name(node as usize)
        );
        report.add(at.error(
            cause,
            "it takes no *TRANSFORM, and can be joined to others only by its translations",
        ));
    }
}

/// The stretch of each spring, dashpot and joint that a rigid motion could change.
pub fn stretches(mesh: &Mesh, sections: &Sections) -> Vec<Vec<Term>> {
    let discrete = (0..mesh.elements.len() as u32)
        .filter(|&element| mesh.kinds[element as usize].is_discrete());
    let terms = |ends: Vec<(Triple, Vector3<f64>)>| {
        combined(
            ends.into_iter()
                .flat_map(|(triple, direction)| triple.along(direction, mesh))
                .collect(),
        )
    };
    discrete.flat_map(|element| measures(element, mesh, sections)).map(terms).collect()
}

/// Call this once the nodes have all their degrees of freedom, and are where they will stay.
pub fn transform(
    definitions: Definitions<'_>,
    freedoms: Freedoms,
    mesh: &mut Mesh,
    report: &mut Report,
) {
    let mut given_at = std::collections::HashMap::new();
    for (instance, (_, scope, placement)) in definitions.scopes.iter().enumerate() {
        for (set, orientation) in &scope.features.transforms {
            let (orientation, at) = (orientation.placed(*placement), set.at);
            for &node in report
                .accept(definitions.names.nodes.members(instance, set))
                .unwrap_or_default()
                .iter()
            {
                let (axes, name) = (orientation.at(mesh.coordinates[node as usize]), || {
                    mesh.node_name(node as usize)
                });
                let earlier = *given_at.entry(node).or_insert(at);
                if mesh.axes.get(&node).is_some_and(|other| (other - axes).amax() > 1e-9) {
                    let error = at.error(
                        format!("node {} already has other axes", name()),
                        "make the sets disjoint",
                    );
                    report.add(error.see("first given at", earlier));
                    break;
                }
                if report.accept(check_axes(node, &orientation, set, freedoms, mesh)).is_none() {
                    break;
                }
                if orientation.is_singular_at(mesh.coordinates[node as usize], mesh.length) {
                    let cause = format!(
                        "node {} is on the axis, so its directions across that are arbitrary",
                        name()
                    );
                    report.add(at.warning(
                        cause,
                        "leave it out of the set if it has loads or supports in them",
                    ));
                }
                if mesh.role(node) != Role::Control {
                    mesh.axes.insert(node, axes);
                    for whole in [freedoms.translations, freedoms.rotations] {
                        if whole.iter().any(|dof| mesh.dofs[node as usize].contains(dof)) {
                            mesh.activate(node, whole);
                        }
                    }
                }
            }
        }
    }
}

fn check_axes(
    node: u32,
    orientation: &Orientation,
    set: &Reference,
    freedoms: Freedoms,
    mesh: &Mesh,
) -> Checked<()> {
    if freedoms.translations == DofSet::SPATIAL
        || keeps_the_plane(&orientation.at(mesh.coordinates[node as usize]))
    {
        return Ok(());
    }
    Err(set.at.error(
        format!("the axes of node {} leave the plane of the model", mesh.node_name(node as usize)),
        "the third local axis must be normal to the x-y plane",
    ))
}
