//! The part of a mesh that can be seen.

use corbel_kernels::element::ElementType;
use corbel_kernels::shape::{Cell, Shape};
use corbel_partition::Lists;

use crate::results::Results;
use crate::results::hdf::Result;

/// The outer faces of solids, all of shells and plane elements, the lines of beams, trusses and springs, and
/// lone points. A vertex is a place in `nodes`.
#[derive(Default)]
pub struct Surface {
    /// The rising row of each vertex among the model's nodes.
    pub nodes: Vec<u32>,
    /// Anticlockwise from outside a solid, or from the top of a shell. They pass through mid-side nodes.
    pub triangles: Vec<[u32; 3]>,
    pub triangle_elements: Vec<u32>,
    /// The edges of the faces, each once.
    pub edges: Vec<[u32; 2]>,
    /// The two or three vertices along each line element, in rising order of the elements.
    pub lines: Lists,
    pub line_elements: Vec<u32>,
    /// Masses, reference nodes and the nodes of users' elements.
    pub points: Vec<u32>,
    /// For each node of the model, whether it is a point of the body, seen or not.
    pub(super) is_in_body: Vec<bool>,
}

/// A face of a solid, under a name that the solid behind it gives it too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Face {
    corners: [u32; 4],
    /// The two solids at a face go round it opposite ways, but one that overlays another goes the same way.
    is_reversed: bool,
    element: u32,
    index: u8,
}

impl Face {
    /// `None` if it has collapsed to a line.
    fn new(element: u32, index: usize, corners: impl Iterator<Item = u32>) -> Option<Self> {
        let (mut ring, mut len) = ([u32::MAX; 4], 0);
        for corner in corners {
            if !ring.contains(&corner) {
                ring[len] = corner;
                len += 1;
            }
        }
        let least = (0..len).min_by_key(|&place| ring[place]).filter(|_| len >= 3)?;
        let is_reversed = ring[(least + 1) % len] > ring[(least + len - 1) % len];
        ring.sort_unstable();
        Some(Self { corners: ring, is_reversed, element, index: index as u8 })
    }
}

/// As places among a face's nodes, which list the corners first.
fn triangles_of(shape: Shape) -> &'static [[usize; 3]] {
    match (shape.cell, shape.quadratic) {
        (Cell::Triangle, false) => &[[0, 1, 2]],
        (Cell::Triangle, true) => &[[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
        (_, false) => &[[0, 1, 2], [0, 2, 3]],
        (_, true) => &[[0, 4, 7], [4, 1, 5], [5, 2, 6], [6, 3, 7], [4, 5, 6], [4, 6, 7]],
    }
}

fn is_line(kind: ElementType) -> bool {
    kind.shape().cell == Cell::Line || (kind.user().is_some() && kind.node_count() == 2)
}

impl Surface {
    /// Without the `absent` elements, which are in rising order: see [`Results::absent_in`].
    pub fn of(results: &Results, absent: &[u32]) -> Result<Self> {
        let (kinds, connectivity) = (&results.elements()?.kinds, results.connectivity()?);
        let mut is_in_body = results.used_nodes()?.clone();
        let mut is_lone = is_in_body.clone();
        for &node in absent.iter().flat_map(|&element| &connectivity[element as usize]) {
            (is_in_body[node as usize], is_lone[node as usize]) = (false, false);
        }

        let (mut surface, mut faces) = (Self::default(), Vec::new());
        for ((element, &kind), nodes) in (0..).zip(kinds).zip(connectivity.iter()) {
            if absent.binary_search(&element).is_ok() {
                continue;
            }
            let used = results.used_nodes()?;
            nodes.iter().for_each(|&node| is_in_body[node as usize] = used[node as usize]);
            match kind.shape().cell.dimension() {
                _ if is_line(kind) => {
                    surface.lines.push((0..nodes.len()).map(|it| nodes[kind.listed_place(it)]));
                    surface.line_elements.push(element);
                }
                0 => continue,
                2 => surface.add_face(element, kind.shape(), nodes, false),
                _ => faces.extend(kind.shape().cell.faces().iter().enumerate().filter_map(
                    |(index, face)| Face::new(element, index, face.iter().map(|&it| nodes[it])),
                )),
            }
            nodes.iter().for_each(|&node| is_lone[node as usize] = false);
        }

        faces.sort_unstable();
        for alike in faces.chunk_by(|a, b| a.corners == b.corners) {
            let Face { element, index, is_reversed, .. } = alike[0];
            if alike.iter().all(|face| face.is_reversed == is_reversed) {
                let (shape, places) = kinds[element as usize].shape().face(index.into());
                let nodes = &connectivity[element as usize];
                let nodes: Vec<_> = places.iter().map(|&place| nodes[place]).collect();
                surface.add_face(element, shape, &nodes, true);
            }
        }

        for node in results.control_nodes()? {
            (is_in_body[node as usize], is_lone[node as usize]) = (false, false);
        }
        surface.points = (0..).zip(is_lone).filter_map(|(node, is)| is.then_some(node)).collect();
        surface.is_in_body = is_in_body;
        surface.number_vertices();
        Ok(surface)
    }

    /// The vertex at a node of the model, if it is on the surface.
    pub fn vertex(&self, node: u32) -> Option<usize> {
        self.nodes.binary_search(&node).ok()
    }

    fn add_face(&mut self, element: u32, shape: Shape, nodes: &[u32], faces_inwards: bool) {
        for triangle in triangles_of(shape) {
            let [a, b, c] = triangle.map(|place| nodes[place]);
            if a != b && b != c && c != a {
                self.triangles.push(if faces_inwards { [a, c, b] } else { [a, b, c] });
                self.triangle_elements.push(element);
            }
        }
        for (edge, &[from, to]) in shape.cell.edges().iter().enumerate() {
            let middle = if shape.quadratic { shape.corner_count() + edge } else { to };
            for [a, b] in [[from, middle], [middle, to]].map(|ends| ends.map(|it| nodes[it])) {
                self.edges.extend((a != b).then_some([a.min(b), a.max(b)]));
            }
        }
    }

    /// Until now, everything has been in terms of the model's nodes.
    fn number_vertices(&mut self) {
        self.edges.sort_unstable();
        self.edges.dedup();
        let mut uses = [
            self.triangles.as_flattened_mut(),
            self.edges.as_flattened_mut(),
            self.lines.items_mut(),
            &mut self.points[..],
        ];
        let mut vertices = vec![None; self.is_in_body.len()];
        uses.iter().flat_map(|nodes| nodes.iter()).for_each(|&it| vertices[it as usize] = Some(0));
        for (node, vertex) in (0..).zip(&mut vertices).filter(|(_, vertex)| vertex.is_some()) {
            *vertex = Some(self.nodes.len() as u32);
            self.nodes.push(node);
        }
        for node in uses.iter_mut().flat_map(|nodes| nodes.iter_mut()) {
            *node = vertices[*node as usize].unwrap_or_default();
        }
    }
}
