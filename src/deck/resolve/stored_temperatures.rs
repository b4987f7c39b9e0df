//! Matches the nodes of the model to those of the job whose temperatures it takes.

use std::collections::BTreeMap;

use nalgebra::Vector3;

use super::{Context, profiles};
use crate::deck::diagnostic::Report;
use crate::deck::draft::TemperatureFile;

/// A node that is further than this share of the model's size from its namesake is suspect.
const SAME_PLACE: f64 = 1e-3;

/// For each node that gets a temperature: the two rows whose mean that is.
pub fn matched(
    file: &TemperatureFile,
    context: &Context<'_>,
    report: &mut Report,
) -> BTreeMap<u32, [u32; 2]> {
    let (mesh, mut all) = (context.mesh, BTreeMap::new());
    let Some(found) = &file.found else { return all };
    let (mut moved, used) =
        (None, (0..mesh.nodes.len()).filter(|&node| !mesh.dofs[node].is_empty()));
    for node in used {
        let own = found
            .nodes
            .get(&mesh.instances[mesh.nodes.instance[node] as usize])
            .and_then(|all| all.get(&mesh.nodes.label[node]));
        if let Some(&(row, position)) = own {
            all.insert(node as u32, [row; 2]);
            let is_far = (Vector3::from(position) - mesh.position(node as u32)).norm()
                > SAME_PLACE * mesh.length;
            moved = moved.or(is_far.then_some(node as u32));
        }
    }
    let elements =
        || mesh.kinds.iter().zip(mesh.connectivity.iter()).filter(|(kind, _)| !kind.is_discrete());
    for (kind, nodes) in elements().filter(|_| file.interpolates_midsides) {
        for (edge, &node) in
            kind.shape().midside_edges().iter().zip(&nodes[kind.shape().corner_count()..])
        {
            if let [Some(a), Some(b)] = edge.map(|corner| all.get(&nodes[corner]).copied()) {
                all.insert(node, [a[0], b[0]]);
                moved = moved.filter(|&other| other != node);
            }
        }
    }
    let mut layered = all.iter().take_while(|_| found.last.is_layered() && context.sound_mesh);
    report.accept(layered.try_for_each(|(&node, rows)| {
        profiles::check_stored(node, found.last.count(rows[0]), file.at, context)
    }));
    let has = |node: &u32| all.contains_key(node);
    let partial = elements().find(|(_, nodes)| nodes.iter().any(has) && !nodes.iter().all(has));
    let lacking = partial
        .or_else(|| elements().find(|(_, nodes)| !has(&nodes[0])))
        .and_then(|(_, nodes)| nodes.iter().find(|node| !has(node)));
    let name = |node: u32| mesh.node_name(node as usize);
    if all.is_empty() {
        report.add(file.at.error(
            "that job has none of these nodes",
            "use the same labels and instance names in both",
        ));
    } else if let Some(&node) = lacking {
        let cause =
            format!("that job has no temperature for node {}, which keeps its own", name(node));
        report.add(file.at.warning(
            cause,
            "use the same mesh in both, or MIDSIDE if only this one has mid-side nodes",
        ));
    }
    if found.lacks_gradients {
        report.add(file.at.warning(
            "that job was given its temperatures, and has not stored how they vary across shells",
            "if they do, give them here as there",
        ));
    }
    if let Some(node) = moved {
        let cause = format!(
            "node {} is somewhere else in that job, and takes its temperature all the same",
            name(node)
        );
        report.add(file.at.warning(cause, "check that both have the same mesh"));
    }
    all
}
