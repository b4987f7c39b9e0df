//! Groups the nodes into the bodies that elements and constraints connect.

use corbel_kernels::element::ElementType;

use super::constraints::Term;
use super::{Mesh, Role};
use crate::groups::Groups;

/// The body of a node that nothing uses, or that is no point of the structure.
pub const NO_BODY: u32 = u32::MAX;

/// The body of each node, and the number of bodies. Only elements of a type that `joins` count.
pub fn connected_bodies<'l>(
    mesh: &Mesh,
    joins: impl Fn(ElementType) -> bool,
    links: impl Iterator<Item = &'l [Term]>,
) -> (Vec<u32>, usize) {
    let mut groups = Groups::new(mesh.nodes.len());
    let mut join = |nodes: &[u32]| nodes.iter().for_each(|&node| groups.join(nodes[0], node));
    mesh.connectivity
        .iter()
        .zip(&mesh.kinds)
        .filter(|(_, kind)| joins(**kind))
        .for_each(|(nodes, _)| join(nodes));
    let moves =
        |node: &u32| !mesh.dofs[*node as usize].is_empty() && mesh.role(*node) != Role::Control;
    for terms in links {
        join(&terms.iter().map(|term| term.0.node).filter(moves).collect::<Vec<_>>());
    }
    let (mut body_of, mut count) = (vec![NO_BODY; mesh.nodes.len()], 0);

    for node in (0..mesh.nodes.len() as u32).filter(moves) {
        let root = groups.root(node) as usize;
        if body_of[root] == NO_BODY {
            (body_of[root], count) = (count as u32, count + 1);
        }
        body_of[node as usize] = body_of[root];
    }
    (body_of, count)
}
