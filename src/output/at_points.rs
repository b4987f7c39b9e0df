//! Values at the material points that the state does not hold, and the stress carried from them to the nodes.

use corbel_kernels::element::{MAX_POINTS, PointGeometry};
use corbel_kernels::material::{PointState, Strengths, StressState};
use corbel_kernels::tensor::SymTensor;

use crate::assembly::{Domain, State, plies};
use crate::model::NodalFields;
use crate::model::variable::Variable;
use crate::part::Part;
use crate::results::averaging;

/// The temperature and the fields of each point in turn.
pub fn fields(part: &Part, nodal: &NodalFields) -> Vec<f64> {
    let mut all = Vec::new();
    for block in part.elements.blocks.iter().filter(|block| block.section_points() > 0) {
        let weights = block.section.sampling(block.kind);
        block.elements.clone().for_each(|element| {
            nodal.extend_at_points(&weights, &part.elements.connectivity[element], &mut all)
        });
    }
    all
}

/// The temperature of each point in turn. Where it is solved for, that is the latest, whether or not the stress has felt it.
pub fn temperatures(domain: &Domain, state: &State) -> Vec<f64> {
    let (part, mut nodal) = (&domain.part, state.fields.clone());
    if !part.analysis.size.regime.deforms() {
        let (count, solved) = (part.nodes.dofs.len(), part.analysis.size.dofs.len());
        nodal = NodalFields {
            width: 1,
            values: vec![0.0; count],
            solved,
            across: 0,
            further: vec![0.0; count * solved],
        };
    }
    domain.pass_temperatures(&state.displacement, &mut nodal);
    fields(part, &nodal).into_iter().step_by(nodal.width).collect()
}

/// V − I, where the strain is ln V.
pub fn nominal_strains(part: &Part, state: &State) -> Vec<SymTensor> {
    let are_logarithmic = part.elements.each().flat_map(|block| {
        std::iter::repeat_n(state.is_finite && !block.kind.is_discrete(), block.point_count())
    });
    let nominal = |(point, is_logarithmic): (&PointState, bool)| {
        if is_logarithmic { point.strain.map_principal(f64::exp_m1) } else { point.strain }
    };
    state.points.iter().zip(are_logarithmic).map(nominal).collect()
}

/// They are zero without strengths or plane stress, and not a number where the strengths make no sense.
pub fn failure_measures(part: &Part, state: &State) -> Vec<[f64; 4]> {
    let (variables, width, mut all) = (fields(part, &state.fields), state.fields.width, Vec::new());
    for block in &part.elements.blocks {
        for &ply in plies(block).iter().cycle().take(block.elements.len() * block.point_count()) {
            let (point, mut limits) = (all.len(), [0.0; Strengths::WIDTH]);
            let table = block.section.material.plies()[ply].strengths.as_ref();
            all.push(
                table.filter(|_| block.kind.stress_state() == StressState::PlaneStress).map_or(
                    [0.0; 4],
                    |table| {
                        table.at(&variables[point * width..][..width], &mut limits);
                        Strengths::new(limits).map_or([f64::NAN; 4], |strengths| {
                            strengths.measures(state.points[point].stress)
                        })
                    },
                ),
            );
        }
    }
    all
}

/// Every point, and the volume of every element. Those that are not among `members` hold no meaning.
pub fn geometry(
    domain: &Domain,
    state: &State,
    members: Option<&[u32]>,
) -> (Vec<PointGeometry>, Vec<f64>) {
    let part = &domain.part;
    let (mut all, mut volumes, mut coordinates) = (Vec::new(), Vec::new(), Vec::new());
    for block in &part.elements.blocks {
        let points = &mut [PointGeometry::default(); MAX_POINTS][..block.kind.point_count()];
        let section_points = block.section.properties.layout.points();
        for element in block.elements.clone() {
            if members.is_none_or(|members| members.binary_search(&(element as u32)).is_ok()) {
                coordinates.clear();
                coordinates.extend(
                    part.elements.connectivity[element]
                        .iter()
                        .map(|&node| domain.position(node as usize, state)),
                );
                block.kind.kernel().locate_points(&block.section.properties, &coordinates, points);
                // Only the element knows how its section has thinned.
                let located: f64 = points.iter().map(|point| point.volume).sum();
                if state.is_finite && located > 0.0 {
                    points
                        .iter_mut()
                        .for_each(|point| point.volume *= state.elements[element].volume / located);
                }
            }
            volumes.push(points.iter().map(|point| point.volume).sum());
            for &point @ PointGeometry { position, volume, across } in &*points {
                all.extend(section_points.iter().map(|&([a, b], share)| PointGeometry {
                    position: std::array::from_fn(|i| {
                        position[i] + a * across[0][i] + b * across[1][i]
                    }),
                    volume: volume * share,
                    ..point
                }));
            }
        }
    }
    (all, volumes)
}

/// Each element that has material points, as averaging sees it at its first section point.
pub fn views(domain: &Domain) -> impl Iterator<Item = averaging::ElementView<'_>> + Clone {
    let elements = &domain.part.elements;
    let views =
        elements.each().zip(elements.connectivity.iter()).scan(0, |next, (block, nodes)| {
            *next += block.point_count();
            Some((block.kind, nodes, *next - block.point_count(), block.section_points()))
        });
    views.filter(|view| view.3 > 0)
}

/// What adds an array at the nodes over the ranks. It is collective.
pub fn sharing(domain: &Domain) -> impl Fn(&mut [f64], usize) + Copy {
    |values, width| {
        domain.nodes.sum_to_owners(values, width);
        domain.nodes.update_ghosts(values, width);
    }
}

/// Collective. The six components at each node, and the Mises stress. A beam or a shell gives the components at
/// its last section point, and the Mises stress at the one where that is greatest.
pub fn stress_at_nodes(
    domain: &Domain,
    state: &State,
    has_material_axes: bool,
) -> (Vec<f64>, Vec<f64>) {
    let (nodes, views, share) = (&domain.nodes, views(domain), sharing(domain));
    let point = |point: usize| &state.points[point].stress.0;
    let last =
        views.clone().map(|(kind, nodes, first, stride)| (kind, nodes, first + stride - 1, stride));
    let stress = averaging::at_nodes(last, nodes.len(), 6, point, share);
    if !has_material_axes {
        let mises = stress.as_chunks().0.iter().map(|&stress| SymTensor(stress).mises()).collect();
        return (stress, mises);
    }
    let worst = views.map(|(kind, nodes, first, stride)| {
        let own = state.points[first..][..kind.point_count() * stride]
            .iter()
            .map(|point| point.stress.mises());
        let place = own.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |worst| worst.0);
        (kind, nodes, first + place % stride, stride)
    });
    let (worst, (_, derive)) =
        (Vec::from_iter(worst), Variable::Mises.derivation().expect("it follows from the stress"));
    (
        stress,
        averaging::invariants_at_nodes(
            worst.iter().copied(),
            nodes.len(),
            (1, derive),
            point,
            share,
        ),
    )
}
