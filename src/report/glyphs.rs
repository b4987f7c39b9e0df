//! The symbols for a step's supports and loads.

use std::collections::BTreeMap;

use corbel_kernels::dof::TEMPERATURE;
use corbel_kernels::element::Axes;
use serde::Serialize;

use super::arrays::{ArrayId, Arrays};
use crate::results::Results;
use crate::results::hdf::Result;
use crate::results::setup::{Load, LoadKind};
use crate::view::Surface;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
enum Kind {
    Translation,
    Rotation,
    Temperature,
    #[serde(untagged)]
    Load(LoadKind),
}

/// All the symbols of one kind, or one load on a volume.
#[derive(Serialize)]
pub struct Glyphs {
    kind: Kind,
    /// How many there are, on the surface or not; for a volume, how many elements it has.
    count: usize,
    /// Each symbol stands at the mean of up to four vertices. The rest are 2³² − 1.
    anchors: ArrayId,
    vectors: ArrayId,
}

#[derive(Default)]
struct Gathered {
    count: usize,
    anchors: Vec<u32>,
    vectors: Vec<f64>,
}

pub fn of(
    results: &Results,
    surface: &Surface,
    step: usize,
    arrays: &mut Arrays,
) -> Result<Vec<Glyphs>> {
    let mut all = BTreeMap::<Kind, Gathered>::new();
    let mut add = |kind, nodes: &[u32], vector: [f64; 3]| {
        let gathered = all.entry(kind).or_default();
        gathered.count += 1;
        if let Some(vertices) =
            nodes.iter().map(|&node| surface.vertex(node)).collect::<Option<Vec<_>>>()
        {
            gathered
                .anchors
                .extend((0..4).map(|it| vertices.get(it).map_or(u32::MAX, |&it| it as u32)));
            gathered.vectors.extend(vector);
        }
    };

    let node_axes = results.node_axes()?;
    for [node, dofs] in results.supports_in(step)? {
        let axes = node_axes.get(&node).copied().unwrap_or_else(Axes::identity);
        for place in (0..6).filter(|place| dofs >> (place + 1) & 1 == 1) {
            let kind = if place < 3 { Kind::Translation } else { Kind::Rotation };
            add(kind, &[node], axes.column(place % 3).into());
        }
        if dofs >> TEMPERATURE != 0 {
            add(Kind::Temperature, &[node], [0.0; 3]);
        }
    }

    let (kinds, connectivity) = (&results.elements()?.kinds, results.connectivity()?);
    let mut of_volumes = Vec::new();
    for Load { kind, item, face, vector } in results.loads_in(step)? {
        if kind.is_of_volume() {
            let gathered =
                Gathered { count: item as usize, anchors: Vec::new(), vectors: vector.to_vec() };
            of_volumes.push((Kind::Load(kind), gathered));
        } else if kind.is_nodal() {
            add(Kind::Load(kind), &[item], vector);
        } else {
            let (element, nodes) = (kinds[item as usize], &connectivity[item as usize]);
            let corners: Vec<_> = match face.map(|face| element.face(face)) {
                Some((shape, places)) => {
                    places[..shape.corner_count()].iter().map(|&it| nodes[it]).collect()
                }
                None => nodes.iter().copied().take(element.shape().corner_count()).collect(),
            };
            add(Kind::Load(kind), &corners, vector);
        }
    }
    let pack = |(kind, Gathered { count, anchors, vectors })| Glyphs {
        kind,
        count,
        anchors: arrays.whole(anchors),
        vectors: arrays.reals(vectors),
    };
    Ok(all.into_iter().chain(of_volumes).map(pack).collect())
}
