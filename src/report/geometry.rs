//! A surface as the viewer takes it.

use corbel_kernels::element::{Space, beam_axes};
use serde::Serialize;

use super::arrays::{ArrayId, Arrays};
use crate::results::Results;
use crate::results::hdf::Result;
use crate::view::Surface;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Geometry {
    is_plane: bool,
    /// Of the vertices.
    positions: ArrayId,
    labels: ArrayId,
    instances: ArrayId,
    triangles: ArrayId,
    edges: ArrayId,
    points: ArrayId,
    line_offsets: ArrayId,
    line_vertices: ArrayId,
    line_labels: ArrayId,
    line_instances: ArrayId,
    /// For each of the lines' vertices: a beam's tangent and first axis, or else zeros. A released end has no tangent.
    line_axes: ArrayId,
    /// The number of each line's section, or one that no wall has.
    line_sections: ArrayId,
    walls: Vec<[f64; 5]>,
    /// Of each triangle and then of each line.
    ranks: Option<ArrayId>,
}

/// Of the box round the elements.
pub fn centre(results: &Results) -> Result<[f64; 3]> {
    let (coordinates, nodes) = (results.coordinates()?, results.connectivity()?.items());
    Ok([0, 1, 2].map(|axis| {
        let values = nodes.iter().map(|&node| coordinates[node as usize][axis]);
        let [low, high] =
            [f64::min, f64::max].map(|pick| values.clone().reduce(pick).unwrap_or(0.0));
        low.midpoint(high)
    }))
}

impl Geometry {
    pub fn of(
        results: &Results,
        surface: &Surface,
        origin: [f64; 3],
        rank_of: Option<&[u32]>,
        arrays: &mut Arrays,
    ) -> Result<Self> {
        let (nodes, elements) = (results.nodes()?, results.elements()?);
        let (coordinates, connectivity) = (results.coordinates()?, results.connectivity()?);
        let beams = results.beams()?;

        let (mut axes, mut sections) = (Vec::new(), Vec::new());
        for (&element, line) in surface.line_elements.iter().zip(surface.lines.iter()) {
            let Ok(beam) = beams.elements.binary_search_by_key(&element, |beam| beam[0]) else {
                sections.push(u32::MAX);
                axes.resize(axes.len() + 6 * line.len(), 0.0);
                continue;
            };
            let [_, section, released] = beams.elements[beam];
            sections.push(section);
            let own = &connectivity[element as usize];
            let own: Vec<_> = own.iter().map(|&node| coordinates[node as usize]).collect();
            for place in 0..line.len() {
                let xi = 2.0 * place as f64 / (line.len() - 1) as f64 - 1.0;
                let mut own_axes = beam_axes(&own, beams.directions[beam], xi);
                if (place == 0 && released & 1 != 0)
                    || (place + 1 == line.len() && released & 2 != 0)
                {
                    own_axes.column_mut(0).fill(0.0);
                }
                axes.extend(&own_axes.as_slice()[..6]);
            }
        }

        let position =
            |&node: &u32| [0, 1, 2].map(|it| coordinates[node as usize][it] - origin[it]);
        let mut pick =
            |all: &[u32], rows: &[u32]| arrays.whole(rows.iter().map(|&it| all[it as usize]));
        let drawn = [&surface.triangle_elements[..], &surface.line_elements].concat();
        let mut extended = elements.kinds.iter().filter(|kind| !kind.is_discrete()).peekable();
        Ok(Self {
            is_plane: extended.peek().is_some()
                && extended.all(|kind| kind.space() != Space::Spatial),
            labels: pick(&nodes.label, &surface.nodes),
            instances: pick(&nodes.instance, &surface.nodes),
            line_labels: pick(&elements.labels.label, &surface.line_elements),
            line_instances: pick(&elements.labels.instance, &surface.line_elements),
            ranks: rank_of.map(|rank_of| pick(rank_of, &drawn)),
            positions: arrays.reals(surface.nodes.iter().flat_map(position)),
            triangles: arrays.whole(surface.triangles.iter().flatten().copied()),
            edges: arrays.whole(surface.edges.iter().flatten().copied()),
            points: arrays.whole(surface.points.iter().copied()),
            line_offsets: arrays.whole(surface.lines.offsets().iter().map(|&it| it as u32)),
            line_vertices: arrays.whole(surface.lines.items().iter().copied()),
            line_axes: arrays.reals(axes),
            line_sections: arrays.whole(sections),
            walls: beams.walls,
        })
    }
}
