//! Constraints that make nodes follow another mesh: ties and embedded elements.

use corbel_kernels::dof::TEMPERATURE;

use super::super::names::Surface;
use super::Finder;
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::{EmbeddedDraft, TieDraft};
use crate::deck::line::Reference;
use crate::deck::source::Location;
use crate::model::Mesh;
use crate::model::constraints::Equation;
use crate::model::constraints::Side;
use crate::model::constraints::embedding::Hosts;
use crate::model::constraints::relation::Fit;
use crate::model::constraints::tie::{Reach, Tie, interpolated};

/// How far outside its hosts an embedded node may lie, as a share of their size.
const EXTERIOR_TOLERANCE: f64 = 0.05;
/// Moving a node by more than this share of its surface's faces changes the shape that the user meshed.
const LARGE_ADJUSTMENT: f64 = 0.25;

pub struct Embedded {
    nodes: Vec<u32>,
    hosts: Vec<u32>,
    tolerances: [Option<f64>; 2],
    may_stick_out: bool,
}

fn rising(nodes: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut nodes: Vec<u32> = nodes.collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

impl Finder<'_> {
    pub(super) fn side(&mut self, name: &Reference) -> Checked<Side> {
        let side = match self.definitions.names.surface(self.instance, name)?.1 {
            Surface::Nodes(nodes) => {
                Side { patches: Vec::new(), nodes: nodes.iter().map(|node| node.0).collect() }
            }
            Surface::Faces(faces) => {
                let patches = self.patches(faces);
                Side {
                    nodes: rising(patches.iter().flat_map(|patch| patch.nodes.iter().copied())),
                    patches,
                }
            }
        };
        if side.nodes.is_empty() {
            return Err(name.at.error(
                format!("the surface {} is empty", name.name),
                "check the sets that it names",
            ));
        }
        side.nodes.iter().for_each(|&node| self.mesh.activate(node, self.freedoms.translations));
        Ok(side)
    }

    pub(super) fn tie(&mut self, draft: &TieDraft, report: &mut Report) -> Checked<Tie> {
        let reach = match (&draft.tied_nodes, draft.tolerance) {
            (Some(_), Some(_)) => {
                return Err(self
                    .at
                    .error("this tie has both POSITION TOLERANCE and TIED NSET", "keep one"));
            }
            (Some(set), None) => {
                Reach::Nodes(self.definitions.names.nodes.members(self.instance, set)?.into_owned())
            }
            (None, distance) => distance.map_or(Reach::Default, Reach::Distance),
        };
        let (mut secondary, mut main) = (self.side(&draft.secondary)?, self.side(&draft.main)?);
        for patch in
            secondary.patches.iter_mut().chain(&mut main.patches).filter(|_| !draft.has_thickness)
        {
            patch.standoff = 0.0;
        }
        let tie = Tie {
            secondary,
            main,
            reach,
            is_averaged: draft.is_averaged,
            ties_rotations: draft.ties_rotations,
            untied: draft.untied,
        };
        let shifts = if draft.adjusts { tie.adjustments(self.mesh) } else { Vec::new() };
        let sizes = tie.secondary.patches.iter().chain(&tie.main.patches).map(|patch| patch.size());
        let large = LARGE_ADJUSTMENT * sizes.fold(f64::INFINITY, f64::min);
        if let Some((node, shift)) = shifts.iter().find(|(_, shift)| shift.norm() > large) {
            let name = self.mesh.node_name(*node as usize);
            let cause = format!(
                "this tie moves node {name} by {:.3e} to bring it onto the main surface",
                shift.norm()
            );
            report.add(self.at.warning(cause, "close the gap in the mesh, or set ADJUST=NO"));
        }
        for (node, shift) in shifts {
            if self.adjustment.is_none_or(|(longest, _)| shift.norm() > longest) {
                self.adjustment = Some((shift.norm(), self.at));
            }
            self.mesh.coordinates[node as usize] = (self.mesh.position(node) + shift).into();
        }
        Ok(tie)
    }

    pub(super) fn embedded(&mut self, draft: &EmbeddedDraft) -> Checked<Embedded> {
        let names = self.definitions.names;
        let catalogue = if draft.members_are_nodes { &names.nodes } else { &names.elements };
        let lists: Vec<_> = draft
            .members
            .iter()
            .map(|name| catalogue.members(self.instance, name))
            .collect::<Checked<_>>()?;
        let members = rising(lists.concat().into_iter());
        let mesh = &*self.mesh;
        let mut hosts = match &draft.hosts {
            Some(set) => names.elements.members(self.instance, set)?.into_owned(),
            None => (0..mesh.elements.len() as u32).collect(),
        };
        let is_guest = |element: u32| match draft.members_are_nodes {
            true => {
                draft.hosts.is_none()
                    && mesh.connectivity[element as usize]
                        .iter()
                        .any(|node| members.binary_search(node).is_ok())
            }
            false => members.binary_search(&element).is_ok(),
        };
        hosts.retain(|&element| mesh.kinds[element as usize].is_continuum() && !is_guest(element));
        let nodes = match draft.members_are_nodes {
            true => members,
            false => rising(
                members
                    .iter()
                    .flat_map(|&element| mesh.connectivity[element as usize].iter().copied()),
            ),
        };
        if nodes.is_empty() || hosts.is_empty() {
            return Err(self.at.error(
                "there is nothing to embed, or no solid to embed it in",
                "list the embedded elements below this line, and check HOST ELSET",
            ));
        }
        nodes.iter().for_each(|&node| self.mesh.activate(node, self.freedoms.translations));
        Ok(Embedded {
            nodes,
            hosts,
            tolerances: draft.tolerances,
            may_stick_out: draft.may_stick_out,
        })
    }
}

pub fn tied(
    tie: &mut Tie,
    source: u32,
    at: Location,
    mesh: &Mesh,
    report: &mut Report,
) -> Checked<Vec<Equation>> {
    // Temperatures across a shell match only those of a like shell beside it.
    let dofs =
        || tie.secondary.nodes.iter().chain(&tie.main.nodes).map(|&node| mesh.dofs[node as usize]);
    let conducts = |side: &&Side| {
        side.nodes.iter().any(|&node| mesh.dofs[node as usize].contains(TEMPERATURE))
    };
    if let Some(layered) =
        dofs().find(|dofs| dofs.contains(TEMPERATURE + 1) && !mesh.has_user_elements())
        && !tie.untied.contains(TEMPERATURE)
        && [&tie.secondary, &tie.main].iter().all(conducts)
        && (dofs().any(|other| other != layered)
            || tie.secondary.patches.iter().chain(&tie.main.patches).any(|patch| !patch.is_strip()))
    {
        return Err(at.error(
            "a shell that conducts can be tied only by its edge, to one with as many temperatures",
            "join the temperatures that touch with *EQUATION",
        ));
    }
    let (equations, untied) = tie.equations(source, mesh);
    let is_partial = |equation: &&Equation| {
        equation.terms[0].0.dof > 6
            && equation.terms.iter().map(|term| term.1).sum::<f64>().abs() > 1e-6
    };
    if let Some(equation) = equations.iter().find(is_partial) {
        let cause = format!(
            "only some nodes of the main surface have degree of freedom {}",
            equation.terms[0].0.dof
        );
        return Err(at.error(cause, "make the meshes match, or tie it with *EQUATION"));
    }
    if equations.is_empty() && untied.is_empty() {
        report.add(at.warning(
            "this tie does nothing: every node that it would tie is on the main surface itself",
            "check both names",
        ));
    }
    let tied: Vec<_> = tie
        .candidates()
        .filter(|node| untied.binary_search(node).is_err())
        .map(|node| (node, 1.0))
        .collect();
    let turns = |side: &Side| side.nodes.iter().any(|&node| mesh.turns(node));
    if tie.ties_rotations
        && turns(&tie.secondary) != turns(&tie.main)
        && (tied.len() == 1 || Fit::new(&tied, mesh).is_some_and(|fit| !fit.loose_axes.is_empty()))
    {
        report.add(at.warning(
            "only one of these surfaces has rotations, so this tie is a hinge",
            "to carry moments, tie a shell by its edge, and join a beam with *COUPLING; NO ROTATION says that a hinge is meant",
        ));
    }
    let Some(&first) = untied.first() else { return Ok(equations) };
    if equations.is_empty() {
        return Err(at.error(
            "this tie ties nothing: no node of the secondary surface is near enough to the main one",
            "raise POSITION TOLERANCE, or put the smaller or finer surface first",
        ));
    }
    let cause = format!(
        "{} of the {} secondary nodes are too far from the main surface and are not tied, such as node {}",
        untied.len(),
        tie.candidates().count(),
        mesh.node_name(first as usize)
    );
    report.add(at.warning(cause, "raise POSITION TOLERANCE if they should be"));
    Ok(equations)
}

impl Embedded {
    pub fn equations(&self, source: u32, at: Location, mesh: &Mesh) -> Checked<Vec<Equation>> {
        let hosts = Hosts::new(&self.hosts, mesh);
        let tolerance = match self.tolerances {
            [None, Some(length)] => length,
            [share, length] => (share.unwrap_or(EXTERIOR_TOLERANCE) * hosts.typical_size)
                .min(length.unwrap_or(f64::MAX)),
        };
        let mut equations = Vec::new();
        for &node in &self.nodes {
            match hosts.weights(mesh.position(node), tolerance) {
                Some(weights) if weights.iter().any(|weight| weight.0 == node) => {}
                Some(weights) => equations.extend(interpolated(node, &weights, None, source, mesh)),
                None if self.may_stick_out => {}
                None => {
                    return Err(at.error(
                        format!(
                            "the embedded node {} lies in no host element",
                            mesh.node_name(node as usize)
                        ),
                        "check HOST ELSET, raise EXTERIOR TOLERANCE, or set PARTIAL EMBED=YES",
                    ));
                }
            }
        }
        Ok(equations)
    }
}
