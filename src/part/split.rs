//! Cuts a whole model into parts, at a cost that does not depend on how many there are.

use corbel_kernels::dof::DofSet;
use corbel_kernels::element::ElementType;
use corbel_partition::{Lists, PartitionError, partition_elements};

use super::curve::along_curve;
use super::homes::Homes;
use super::overlays;
use super::relations::Catalogue;
use super::{Block, Elements, Nodes, Part};
use crate::model::constraints::finite::Relation;
use crate::model::constraints::{ConstraintMap, Offset};
use crate::model::{Conditions, Constraints, Dof, Initial, Mesh, Model};

/// An element's share of the time, which follows the matrix entries that it brings.
pub fn cost(kind: ElementType) -> u32 {
    (kind.node_count() * kind.dofs().len().max(1)).pow(2).div_ceil(16) as u32
}

/// The rank of each element.
pub fn partition(mesh: &Mesh, ranks: usize) -> Result<Vec<u32>, PartitionError> {
    let has_layers = ranks > 1 && mesh.has_user_elements();
    let leaders = has_layers.then(|| overlays::leaders(mesh));
    let corners = |element: usize| {
        let element = leaders.as_ref().map_or(element, |all| all[element]);
        let kind = mesh.kinds[element];
        let count = kind.user().map_or_else(|| kind.shape().corner_count(), |user| user.node_count);
        mesh.connectivity[element][..count].iter().copied()
    };
    let corners: Lists = (0..mesh.elements.len()).map(corners).collect();
    let costs: Vec<u32> = mesh.kinds.iter().copied().map(cost).collect();
    partition_elements(&corners, mesh.nodes.len(), &costs, ranks)
}

/// A model with every node and element given a rank and a place on it.
pub struct Split<'a> {
    model: &'a Model,
    point_offsets: Vec<u64>,
    section_offsets: Vec<u64>,
    /// The nodes that each rank owns. A node's place among all the items is its global index.
    owned_nodes: Lists,
    global_of: Vec<u32>,
    elements: Lists,
    may_hinge: bool,
    stored_dofs: Vec<DofSet>,
    equations: Vec<u64>,
    /// For each constraint map, the places of each node's dependents in it.
    dependents_at: Vec<Lists>,
    relations: Vec<Catalogue<'a>>,
    /// For each step and each constraint map, each rank's share. They are taken as the parts are made.
    conditions: Vec<Vec<Conditions>>,
    wide_sums: Vec<Vec<ConstraintMap>>,
}

impl<'a> Split<'a> {
    pub fn new(model: &'a Model, rank_of: &[u32], ranks: usize) -> Self {
        let mesh = &model.mesh;
        let owners = node_owners(model, rank_of);
        let used = along_curve(&mesh.coordinates)
            .into_iter()
            .filter_map(|node| Some((owners[node as usize]? as usize, node)));
        let owned_nodes = Lists::grouped(ranks, used);
        let global_of = places(owned_nodes.items(), mesh.nodes.len());

        let first_node = |element: usize| {
            let first =
                mesh.connectivity[element].iter().map(|&node| global_of[node as usize]).min();
            first.filter(|_| mesh.kinds[element].user().is_none())
        };
        // Users' elements come first and by label, since they often leave results for others to pick up.
        let turn = |kind: ElementType| (kind.user().map_or(u16::MAX, |user| user.number), kind);
        let mut order: Vec<_> = (0..mesh.elements.len())
            .map(|e| (turn(mesh.kinds[e]), model.sections.section_of[e], first_node(e), e as u32))
            .collect();
        order.sort_unstable();
        let elements = Lists::grouped(
            ranks,
            order.iter().map(|&(.., element)| (rank_of[element as usize] as usize, element)),
        );
        let element_places = places(elements.items(), mesh.elements.len());

        let node_home = |node: u32| {
            let rank =
                owners[node as usize].expect("only nodes with unknowns carry conditions") as usize;
            (rank, global_of[node as usize] - owned_nodes.range(rank).start as u32)
        };
        let element_home = |element: u32| {
            let rank = rank_of[element as usize] as usize;
            (rank, element_places[element as usize] - elements.range(rank).start as u32)
        };
        let homes = Homes { ranks, of_node: &node_home, of_element: &element_home };
        let maps = &model.constraints.maps;
        let dependents_at = |map: &ConstraintMap| {
            let places =
                map.dependents.iter().zip(0..).map(|(dof, place)| (dof.node as usize, place));
            Lists::grouped(if map.dependents.is_empty() { 0 } else { mesh.nodes.len() }, places)
        };
        Self {
            model,
            point_offsets: mesh.point_offsets(),
            section_offsets: crate::model::section_offsets(&mesh.kinds),
            may_hinge: model.may_have_mechanisms(),
            stored_dofs: stored_dofs(model),
            equations: equations(model),
            dependents_at: maps.iter().map(dependents_at).collect(),
            relations: maps
                .iter()
                .map(|map| Catalogue::new(&map.relations, mesh.nodes.len()))
                .collect(),
            conditions: model.conditions.iter().map(|whole| homes.conditions(whole)).collect(),
            wide_sums: maps.iter().map(|map| homes.wide_sums(map)).collect(),
            owned_nodes,
            global_of,
            elements,
        }
    }

    /// The offsets in a rank's elements, with the elements numbered as on that rank.
    fn offsets(&self, rank: usize) -> Vec<Offset> {
        let all = &self.model.constraints.offsets;
        let of_element = |(&element, local): (&u32, u32)| {
            let from = &all[all.partition_point(|offset| offset.element < element)..];
            let own = from.iter().take_while(move |offset| offset.element == element);
            own.map(move |offset| Offset { element: local, ..*offset })
        };
        self.elements[rank].iter().zip(0..).flat_map(of_element).collect()
    }

    /// The global indices of those of `nodes` that a rank does not own, in rising order.
    fn ghosts(&self, rank: usize, nodes: impl Iterator<Item = u32>) -> Vec<u32> {
        let owned = self.owned_nodes.range(rank);
        let mut ghosts: Vec<_> = nodes
            .map(|node| self.global_of[node as usize])
            .filter(|&global| !owned.contains(&(global as usize)))
            .collect();
        ghosts.sort_unstable();
        ghosts.dedup();
        ghosts
    }

    /// The nodes that a rank owns, and then `ghosts`.
    fn nodes(&self, rank: usize, ghosts: &[u32]) -> Vec<u32> {
        let ghost_nodes = ghosts.iter().map(|&global| self.owned_nodes.items()[global as usize]);
        self.owned_nodes[rank].iter().copied().chain(ghost_nodes).collect()
    }

    /// A rank's ghosts, and for each constraint map the places of the dependents and the relations that it needs.
    fn needs(
        &self,
        rank: usize,
        offsets: &[Offset],
    ) -> (Vec<u32>, Vec<Vec<u32>>, Vec<Vec<Relation>>) {
        let Model { mesh, constraints, .. } = self.model;
        let used =
            self.elements[rank].iter().flat_map(|&element| &mesh.connectivity[element as usize]);
        let controls = offsets.iter().map(|offset| offset.control);
        let nodes = self.nodes(rank, &self.ghosts(rank, used.copied().chain(controls)));
        let dependents_of = |at: &Lists| {
            let nodes = if at.is_empty() { &[] } else { &nodes[..] };
            nodes.iter().flat_map(|&node| &at[node as usize]).copied().collect()
        };
        let dependents: Vec<Vec<u32>> = self.dependents_at.iter().map(dependents_of).collect();
        let followed = constraints.maps.iter().zip(&dependents).flat_map(|(map, places)| {
            places.iter().flat_map(|&place| &map.sums[place as usize]).map(|term| term.0.node)
        });
        let owns = |node: u32| {
            self.owned_nodes.range(rank).contains(&(self.global_of[node as usize] as usize))
        };
        let relations: Vec<_> = self.relations.iter().map(|all| all.needed(&nodes, owns)).collect();
        let related = relations.iter().flatten().flat_map(Relation::nodes);
        (
            self.ghosts(rank, nodes.iter().copied().chain(followed).chain(related)),
            dependents,
            relations,
        )
    }

    /// Makes a rank's part. Call it once for each rank.
    pub fn part(&mut self, rank: usize) -> Part {
        let Model { mesh, analysis, body_of, sections, constraints, initial, .. } = self.model;
        let mut offsets = self.offsets(rank);
        let (ghosts, dependents, relations) = self.needs(rank, &offsets);
        let (owned, nodes) = (self.owned_nodes.range(rank), self.nodes(rank, &ghosts));
        let local = |&node: &u32| match self.global_of[node as usize] {
            global if owned.contains(&(global as usize)) => global - owned.start as u32,
            global => (owned.len() + ghosts.partition_point(|&ghost| ghost < global)) as u32,
        };

        offsets.iter_mut().for_each(|offset| offset.control = local(&offset.control));
        let local_dof = |dof: Dof| dof.of(local(&dof.node));
        let maps = constraints.maps.iter().zip(&dependents).zip(&mut self.wide_sums);
        let maps = maps.zip(relations).map(|(((whole, places), wide), relations)| ConstraintMap {
            relations: relations.iter().map(|own| own.renumbered(|node| local(&node))).collect(),
            dependents: places
                .iter()
                .map(|&place| local_dof(whole.dependents[place as usize]))
                .collect(),
            sums: places
                .iter()
                .map(|&place| {
                    whole.sums[place as usize].iter().map(|&(dof, f)| (local_dof(dof), f))
                })
                .collect(),
            ..std::mem::take(&mut wide[rank])
        });

        let elements = &self.elements[rank];
        let key =
            |element: u32| (mesh.kinds[element as usize], sections.section_of[element as usize]);
        let mut blocks = Vec::<Block>::new();
        for run in elements.chunk_by(|&a, &b| key(a) == key(b)) {
            let ((kind, section), start) =
                (key(run[0]), blocks.last().map_or(0, |block| block.elements.end));
            blocks.push(Block {
                kind,
                section: sections.all[section as usize].clone(),
                section_number: section,
                dofs: if analysis.size.regime.deforms() { kind.dofs() } else { DofSet::EMPTY },
                temperatures: sections.all[section as usize].temperatures(kind),
                elements: start..start + run.len(),
            });
        }
        Part {
            analysis: analysis.clone(),
            nodes: Nodes {
                owned: owned.len(),
                ghosts: ghosts.iter().copied().map(u64::from).collect(),
                labels: mesh.nodes.select(&nodes),
                rows: nodes.iter().copied().map(u64::from).collect(),
                coordinates: select(&mesh.coordinates, &nodes),
                dofs: select(&mesh.dofs, &nodes),
                stored_dofs: select(&self.stored_dofs, &nodes),
                axes: those_with(&nodes, |node| mesh.axes.get(&node).copied()).collect(),
                roles: nodes.iter().map(|&node| mesh.role(node)).collect(),
                body: select(body_of, &nodes),
                equations: select(
                    &self.equations,
                    if self.equations.is_empty() { &[] } else { &nodes },
                ),
            },
            elements: Elements {
                labels: mesh.elements.select(elements),
                rows: elements.iter().copied().map(u64::from).collect(),
                point_rows: select(&self.point_offsets, elements),
                section_rows: select(&self.section_offsets, elements),
                connectivity: elements
                    .iter()
                    .map(|&element| mesh.connectivity[element as usize].iter().map(local))
                    .collect(),
                blocks,
                orientations: those_with(elements, |e| sections.orientation(e).copied()).collect(),
            },
            constraints: Constraints { maps: maps.collect(), offsets, may_hinge: self.may_hinge },
            initial: Initial {
                fields: initial.fields.select(&nodes),
                stresses: those_with(elements, |e| initial.stresses.get(&e).cloned()).collect(),
                states: those_with(elements, |e| initial.states.get(&e).cloned()).collect(),
                velocities: those_with(&nodes, |node| initial.velocities.get(&node).copied())
                    .collect(),
            },
            conditions: self
                .conditions
                .iter_mut()
                .map(|by_rank| std::mem::take(&mut by_rank[rank]))
                .collect(),
        }
    }
}

fn select<T: Copy>(all: &[T], indices: &[u32]) -> Vec<T> {
    indices.iter().map(|&index| all[index as usize]).collect()
}

/// The places of the `indices` that have a value, each with it.
fn those_with<T>(
    indices: &[u32],
    value: impl Fn(u32) -> Option<T>,
) -> impl Iterator<Item = (u32, T)> {
    (0..).zip(indices).filter_map(move |(place, &index)| Some((place, value(index)?)))
}

/// What each node needs so that its own degrees of freedom, and its elements' arrays, are whole blocks.
fn stored_dofs(Model { mesh, analysis, .. }: &Model) -> Vec<DofSet> {
    let size = analysis.size.block_size() as u8;
    let mut stored: Vec<DofSet> = mesh.dofs.iter().map(|dofs| dofs.in_whole_blocks(size)).collect();
    for (kind, nodes) in mesh.kinds.iter().zip(mesh.connectivity.iter()) {
        if !kind.is_continuum() && analysis.size.regime.deforms() {
            nodes
                .iter()
                .for_each(|&node| stored[node as usize] = stored[node as usize].union(kind.dofs()));
        }
    }
    stored
}

/// As [`Nodes::equations`].
fn equations(Model { mesh, analysis, .. }: &Model) -> Vec<u64> {
    let is_wanted = analysis.steps.iter().any(|step| !step.vibration.matrices.is_empty());
    let counts = mesh.dofs.iter().filter(|_| is_wanted).map(|dofs| dofs.len() as u64);
    counts.scan(0, |next, count| Some(std::mem::replace(next, *next + count))).collect()
}

/// Where each of `count` items stands in `order`.
fn places(order: &[u32], count: usize) -> Vec<u32> {
    let mut places = vec![u32::MAX; count];
    for (place, &item) in order.iter().enumerate() {
        places[item as usize] = place as u32;
    }
    places
}

/// Gives each used node to the lowest or the highest rank that uses it, by the parity of their sum, so
/// that an interface has one owner and no rank collects them all.
/// A node without elements goes with one that it is constrained to.
fn node_owners(Model { mesh, constraints, .. }: &Model, rank_of: &[u32]) -> Vec<Option<u32>> {
    let mut spans = vec![(u32::MAX, 0); mesh.nodes.len()];
    for (nodes, &rank) in mesh.connectivity.iter().zip(rank_of) {
        for &node in nodes {
            let (lowest, highest) = &mut spans[node as usize];
            (*lowest, *highest) = (rank.min(*lowest), rank.max(*highest));
        }
    }
    let owner = |(lowest, highest): (u32, u32)| {
        (lowest <= highest).then(|| if (lowest + highest) % 2 == 1 { lowest } else { highest })
    };
    let mut owners: Vec<_> = spans.into_iter().map(owner).collect();
    for map in &constraints.maps {
        for (dependent, sum) in map.dependents.iter().zip(map.sums.iter()) {
            let nodes =
                sum.iter().map(|term| term.0.node).chain([dependent.node]).map(|n| n as usize);
            let known = nodes.clone().find_map(|node| owners[node]);
            nodes.for_each(|node| owners[node] = owners[node].or(known));
        }
    }
    for (owner, dofs) in owners.iter_mut().zip(&mesh.dofs) {
        *owner = owner.or((!dofs.is_empty()).then_some(0));
    }
    owners
}
