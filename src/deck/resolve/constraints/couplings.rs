//! Constraints between many nodes and one reference node: rigid bodies and couplings.

use std::collections::BTreeMap;

use corbel_kernels::dof::{DofSet, TEMPERATURE};
use corbel_kernels::element::Axes;
use nalgebra::Vector3;

use super::super::names::Surface;
use super::{Finder, Found};
use crate::deck::diagnostic::Checked;
use crate::deck::draft::{Coupled, CouplingDraft, CouplingKind, RigidBodyDraft};
use crate::deck::line::Reference;
use crate::deck::source::Location;
use crate::model::constraints::finite::{Form, Frame};
use crate::model::constraints::relation::{Fit, Triple, carried, rotation, same_as, translation};
use crate::model::constraints::{Equation, Kind};
use crate::model::{Dof, Mesh, Orientation, Role};

const ALL_SIX: DofSet = DofSet::range(1, 6);

/// Nodes that move rigidly with a reference node.
pub struct Rigid {
    pub reference: u32,
    turn: Triple,
    /// Each with the degrees of freedom that follow, in the axes of `orientation`.
    nodes: BTreeMap<u32, DofSet>,
    orientation: Option<Orientation>,
    kind: Kind,
    is_isothermal: bool,
}

pub struct Distributing {
    pub reference: u32,
    weights: Vec<(u32, f64)>,
    dofs: DofSet,
    orientation: Option<Orientation>,
}

/// The equations of a distributing coupling.
pub struct Spreading {
    pub reference: u32,
    pub nodes: Vec<u32>,
    pub equations: Vec<Equation>,
    pub anchors: Vec<Dof>,
    pub may_hinge: bool,
}

impl Finder<'_> {
    fn reference_node(&mut self, name: &Reference, dofs: DofSet) -> Checked<u32> {
        let node = self.definitions.node(self.instance, name)?;
        self.mesh.activate(node, dofs);
        Ok(node)
    }

    /// A node without elements gets what it takes to follow in `dofs`.
    fn activate_loose(&mut self, node: u32, dofs: DofSet) {
        if self.mesh.dofs[node as usize].is_empty() && dofs == ALL_SIX {
            self.mesh.activate(node, self.freedoms.rotations);
        }
        self.mesh.activate(node, self.freedoms.translations);
    }

    /// Each node with its area.
    fn coupled_nodes(&self, coupled: &Coupled, reference: u32) -> Checked<BTreeMap<u32, f64>> {
        let (names, mut areas) = (self.definitions.names, BTreeMap::new());
        match coupled {
            Coupled::Nodes(name) => areas
                .extend(names.nodes.members(self.instance, name)?.iter().map(|&node| (node, 1.0))),
            Coupled::Surface { name, radius } => {
                match names.surface(self.instance, name)?.1 {
                    Surface::Nodes(nodes) => areas.extend(nodes.iter().copied()),
                    Surface::Faces(faces) => {
                        for patch in self.patches(faces) {
                            for (&node, area) in patch.nodes.iter().zip(patch.nodal_areas()) {
                                *areas.entry(node).or_default() += area;
                            }
                        }
                    }
                }
                let distance =
                    |node| (self.mesh.position(node) - self.mesh.position(reference)).norm();
                areas.retain(|&node, _| radius.is_none_or(|radius| distance(node) <= radius));
            }
        }
        areas.remove(&reference);
        if areas.is_empty() {
            return Err(self.at.error(
                "this coupling has no nodes",
                "check its surface or set, and INFLUENCE RADIUS",
            ));
        }
        Ok(areas)
    }

    pub(super) fn coupling(&mut self, draft: &CouplingDraft) -> Checked<Found> {
        let kind = draft.kind.ok_or_else(|| {
            self.at.error("this coupling has no type", "add *KINEMATIC or *DISTRIBUTING below it")
        })?;
        let reference = self.reference_node(&draft.reference, self.freedoms.all())?;
        let orientation = self.definitions.uniform_orientation(
            self.instance,
            draft.orientation.as_ref(),
            self.mesh,
        )?;
        if orientation.is_none()
            && self.definitions.is_rotated(self.instance)
            && !is_whole(draft.dofs)
        {
            return Err(self.at.error(
                "this instance is rotated, so it is unclear which directions its coupling means",
                "give it an ORIENTATION, which turns with the instance",
            ));
        }
        let areas = self.coupled_nodes(&draft.coupled, reference)?;
        let CouplingKind::Distributing(factor) = kind else {
            areas.keys().for_each(|&node| self.activate_loose(node, draft.dofs));
            let nodes = areas.into_keys().map(|node| (node, draft.dofs)).collect();
            return Ok(Found::Rigid(Rigid {
                is_isothermal: false,
                reference,
                turn: rotation(reference),
                nodes,
                orientation,
                kind: Kind::Stated,
            }));
        };
        let mesh = &*self.mesh;
        if let Some(&node) = areas.keys().find(|&&node| mesh.dofs[node as usize].is_empty()) {
            let cause = format!(
                "node {} of this coupling belongs to no element",
                mesh.node_name(node as usize)
            );
            return Err(self.at.error(cause, "take it out of the surface"));
        }
        let distance = |node| (mesh.position(node) - mesh.position(reference)).norm();
        let furthest = areas.keys().map(|&node| distance(node)).fold(f64::MIN_POSITIVE, f64::max);
        let weights = areas
            .into_iter()
            .map(|(node, area)| (node, area * factor(distance(node) / furthest)))
            .collect();
        Ok(Found::Distributing(Distributing { reference, weights, dofs: draft.dofs, orientation }))
    }

    pub(super) fn rigid_body(&mut self, draft: &RigidBodyDraft) -> Checked<Rigid> {
        let own_dofs =
            if draft.rotation.is_some() { self.freedoms.translations } else { self.freedoms.all() };
        let reference = self.reference_node(&draft.reference, own_dofs)?;
        let turn = draft
            .rotation
            .as_ref()
            .map_or(Ok(rotation(reference)), |name| self.rotation_node(name))?;
        let (names, mut nodes) = (self.definitions.names, BTreeMap::new());
        if let Some(set) = &draft.elements {
            let elements = names.elements.members(self.instance, set)?;
            nodes.extend(
                elements
                    .iter()
                    .flat_map(|&e| &self.mesh.connectivity[e as usize])
                    .map(|&node| (node, ALL_SIX)),
            );
            self.stop_expansion(&elements);
        }
        for (set, dofs) in [(&draft.pinned, DofSet::SPATIAL), (&draft.tied, ALL_SIX)] {
            let Some(set) = set else { continue };
            for &node in
                names.nodes.members(self.instance, set)?.iter().filter(|&&node| node != turn.node)
            {
                self.activate_loose(node, if node == reference { DofSet::EMPTY } else { dofs });
                nodes.insert(node, dofs);
            }
        }
        nodes.remove(&reference);
        let is_isothermal = draft.is_isothermal
            && nodes.keys().any(|&node| self.mesh.has(Dof { node, dof: TEMPERATURE }));
        if is_isothermal {
            self.mesh.activate(reference, DofSet::range(TEMPERATURE, TEMPERATURE));
        }
        Ok(Rigid {
            reference,
            turn,
            nodes,
            orientation: None,
            kind: Kind::Following,
            is_isothermal,
        })
    }

    fn rotation_node(&mut self, name: &Reference) -> Checked<Triple> {
        let node = self.definitions.node(self.instance, name)?;
        if !self.mesh.dofs[node as usize].is_empty() && self.mesh.role(node) != Role::Rotation {
            return Err(name.at.error(
                "the ROT NODE is in use as an ordinary node",
                "define a node for this alone",
            ));
        }
        self.mesh.roles.insert(node, Role::Rotation);
        self.mesh.activate(node, self.freedoms.rotations.iter().map(|dof| dof - 3).collect());
        Ok(translation(node))
    }

    /// A rigid element has no stress, whatever its temperature.
    fn stop_expansion(&mut self, elements: &[u32]) {
        let expands = |&&element: &&u32| {
            self.sections.of(element).is_some_and(|section| section.material.expands())
        };
        let changes: Vec<_> =
            elements.iter().filter(expands).map(|&element| (element, ())).collect();
        self.sections.vary(changes, |section, ()| section.material.stop_expanding());
    }
}

/// Whether the translations are all in or all out, and the rotations too.
fn is_whole(dofs: DofSet) -> bool {
    [DofSet::SPATIAL, DofSet::range(4, 6), ALL_SIX].contains(&dofs)
}

/// The directions in which `own` follows: those of `dofs` from `first` on, in the given axes.
fn directions(
    own: Triple,
    first: u8,
    dofs: DofSet,
    orientation: Option<&Orientation>,
    mesh: &Mesh,
) -> Vec<Vector3<f64>> {
    let chosen: Vec<usize> = (0..3).filter(|&axis| dofs.contains(first + axis as u8)).collect();
    if chosen.len() == 3 {
        return own.directions(mesh).collect();
    }
    let axes =
        orientation.map_or(Axes::identity(), |axes| axes.at(mesh.coordinates[own.node as usize]));
    chosen.into_iter().map(|axis| axes.column(axis).into()).collect()
}

impl Rigid {
    pub fn may_hinge(&self, mesh: &Mesh) -> bool {
        let weights: Vec<_> = self.nodes.keys().map(|&node| (node, 1.0)).collect();
        self.nodes.values().any(|&dofs| dofs.union(DofSet::SPATIAL) != dofs)
            || Fit::new(&weights, mesh).is_none_or(|fit| !fit.loose_axes.is_empty())
    }

    pub fn equations(&self, source: u32, mesh: &Mesh) -> Vec<Equation> {
        let mut equations = Vec::new();
        for (&node, &dofs) in &self.nodes {
            let temperatures = mesh.dofs[node as usize]
                .iter()
                .filter(|&dof| self.is_isothermal && dof >= TEMPERATURE);
            equations.extend(temperatures.map(|dof| Equation {
                terms: vec![
                    (Dof { node, dof }, 1.0),
                    (Dof { node: self.reference, dof: TEMPERATURE }, -1.0),
                ],
                candidates: 1,
                kind: self.kind.clone(),
                source,
                form: Form::Linear,
            }));
            let framed = Form::Framed(Frame::Turn(self.turn));
            // A node that copies every spin has the same rotation.
            let copies = (4..=6).all(|dof| dofs.contains(dof) || !mesh.has(Dof { node, dof }));
            let parts = [
                (translation(node), 1, carried(node, self.reference, self.turn, mesh), framed),
                (rotation(node), 4, same_as(self.turn), if copies { Form::Linear } else { framed }),
            ];
            for (own, first, motion, form) in parts {
                let follow = |direction| {
                    Some(
                        own.follows(&motion, direction, (self.kind.clone(), source), mesh)?
                            .taking(form),
                    )
                };
                equations.extend(
                    directions(own, first, dofs, self.orientation.as_ref(), mesh)
                        .into_iter()
                        .filter_map(follow),
                );
            }
        }
        equations
    }
}

impl Distributing {
    pub fn spread(self, source: u32, at: Location, mesh: &Mesh) -> Checked<Spreading> {
        let fit = Fit::new(&self.weights, mesh).ok_or_else(|| {
            at.error(
                "the weights of this coupling's nodes sum to nothing",
                "use the UNIFORM weighting, or more nodes",
            )
        })?;
        let reference = self.reference;
        let (own, turn) = (translation(reference), rotation(reference));
        let mut about = directions(turn, 4, self.dofs, self.orientation.as_ref(), mesh);
        let is_whole = about.len() == turn.directions(mesh).count();
        let nodes_turn = self.weights.iter().all(|&(node, _)| mesh.turns(node));
        let is_loose = !fit.loose_axes.is_empty() && !nodes_turn;
        if is_whole && is_loose {
            about.clone_from(&fit.fixed_axes);
        }
        // About a loose axis the node follows the others' own rotations, or else keeps its own.
        let (mut turning, total) =
            (fit.rotation.clone(), self.weights.iter().map(|weight| weight.1).sum::<f64>());
        let leaders = if nodes_turn { &self.weights[..] } else { &[(reference, total)] };
        for axis in &fit.loose_axes {
            turning.extend(leaders.iter().map(|&(node, weight)| {
                (rotation(node), axis * axis.transpose() * (weight / total))
            }));
        }
        let form = if is_whole {
            Form::Framed(Frame::Turn(turn))
        } else if about.is_empty() && fit.is_centred_on(reference, mesh) {
            Form::Linear
        } else {
            Form::turning_with(&fit, mesh)
        };
        let moving = fit.translation_at(reference, mesh);
        let along = own
            .directions(mesh)
            .filter_map(|d| own.follows(&moving, d, (Kind::Mean, source), mesh));
        let about =
            about.into_iter().filter_map(|d| turn.follows(&turning, d, (Kind::Mean, source), mesh));
        let dofs_of = |node: u32| mesh.dofs[node as usize].iter().map(move |dof| Dof { node, dof });
        Ok(Spreading {
            reference,
            nodes: self.weights.iter().map(|weight| weight.0).collect(),
            equations: along
                .chain(about)
                .filter(Equation::has_others)
                .map(|equation| equation.taking(form))
                .collect(),
            anchors: fit
                .spread_nodes(mesh)
                .into_iter()
                .chain([reference])
                .flat_map(dofs_of)
                .collect(),
            may_hinge: !is_whole || is_loose,
        })
    }
}
