//! Nodal forces from a step's loads, on the undeformed or the deformed body.

use corbel_kernels::element::{Axes, CarriedLoad, Element, ElementLoad, Mass};
use nalgebra::{Rotation3, Vector3};

use super::reduction::Workspace;
use super::{Domain, Reduction};
use crate::linear::BlockMatrix;
use crate::model::{DistributedLoad, Dof, Loads, Spread};

/// Forces on the owned unknowns, in the global axes.
#[derive(Clone)]
pub struct Forces {
    pub total: Vec<f64>,
    /// The part of the total that the deck puts on nodes directly.
    pub concentrated: Vec<f64>,
}

impl Forces {
    pub fn zero(len: usize) -> Self {
        Self { total: vec![0.0; len], concentrated: vec![0.0; len] }
    }

    pub fn add(&mut self, factor: f64, other: &Self) {
        for (sums, terms) in
            [(&mut self.total, &other.total), (&mut self.concentrated, &other.concentrated)]
        {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
        }
    }
}

/// A displacement with its ghosts, and a matrix for the load stiffness.
struct Deformed<'a> {
    displacement: &'a [f64],
    reduction: &'a Reduction<'a>,
    matrix: Option<&'a mut BlockMatrix>,
    work: Workspace,
}

impl Domain {
    /// Collective. The loads on the undeformed body.
    pub fn forces(&self, loads: &Loads, reduction: &Reduction<'_>) -> Forces {
        self.integrate(loads, 1.0, reduction, None)
    }

    /// Collective. `scale` times the loads on the body whose displacement, ghosts included, is given. Adds the load
    /// stiffness −`scale` ∂f/∂u to the matrix.
    pub fn carried_forces(
        &self,
        loads: &Loads,
        scale: f64,
        displacement: &[f64],
        reduction: &Reduction<'_>,
        matrix: Option<&mut BlockMatrix>,
    ) -> Forces {
        let deformed = Deformed { displacement, reduction, matrix, work: Workspace::default() };
        self.integrate(loads, scale, reduction, Some(deformed))
    }

    /// The blocks that the load stiffness of any step couples, and no element's stiffness does. Each group comes
    /// with its element, if it has one.
    pub fn load_couplings(&self) -> Vec<(Option<usize>, Vec<u32>)> {
        let (mut groups, part) = (std::collections::BTreeSet::new(), &self.part);
        for (_, loads) in part.conditions.iter().flat_map(|conditions| &conditions.loads) {
            groups.extend(loads.followers.iter().map(|(dof, _)| (None, self.blocks_at(dof.node))));
            let carried = loads.distributed.iter().filter(|spread| spread.following.is_some());
            for element in carried.flat_map(|spread| &spread.elements).map(|&e| e as usize) {
                if !part.elements.block_of(element).kind.has_stiffness() {
                    groups.insert((Some(element), self.unknowns.element_blocks[element].to_vec()));
                }
            }
        }
        groups.into_iter().collect()
    }

    fn blocks_at(&self, node: u32) -> Vec<u32> {
        let size = self.unknowns.block_size;
        let leading = self.part.nodes.stored_dofs[node as usize].iter().step_by(size);
        leading.map(|dof| (self.unknowns.of(&self.part, Dof { node, dof }) / size) as u32).collect()
    }

    fn integrate(
        &self,
        loads: &Loads,
        scale: f64,
        reduction: &Reduction<'_>,
        mut deformed: Option<Deformed<'_>>,
    ) -> Forces {
        let mut concentrated = vec![0.0; self.unknowns.owned()];
        let unturned = if deformed.is_some() { &[][..] } else { &loads.followers };
        for &(dof, magnitude) in loads.forces.iter().chain(unturned) {
            concentrated[self.unknowns.of(&self.part, dof)] += scale * magnitude;
        }
        reduction.to_global_axes(&mut concentrated);
        if let Some(deformed) = &mut deformed {
            for &(dof, magnitude) in &loads.followers {
                self.add_follower(dof, scale * magnitude, deformed, &mut concentrated);
            }
        }
        let mut total = concentrated.clone();
        total.resize(self.unknowns.len(), 0.0);
        for spread in &loads.distributed {
            self.add_spread(spread, scale, deformed.as_mut(), &mut total);
        }
        self.unknowns.sum_to_owners(&mut total);
        total.truncate(self.unknowns.owned());
        Forces { total, concentrated }
    }

    fn add_spread(
        &self,
        spread: &Spread,
        scale: f64,
        mut deformed: Option<&mut Deformed<'_>>,
        total: &mut [f64],
    ) {
        let (part, fields, mut coordinates) = (&self.part, &self.part.initial.fields, Vec::new());
        let [mut displacement, mut forces, mut stiffness] = [(); 3].map(|()| Vec::new());
        let mut mass = Mass::default();
        let (nonuniform, scale) = match spread.load {
            DistributedLoad::OfElement(_) => return,
            DistributedLoad::Heat(face) => {
                let displacement = deformed.map(|deformed| deformed.displacement);
                return self.add_flux(
                    (&spread.elements, face),
                    (scale * spread.scale, displacement),
                    total,
                );
            }
            DistributedLoad::Nonuniform { unit, code, surface } => {
                let name = surface.map_or("", |place| &part.analysis.user.surfaces[place as usize]);
                (
                    Some((unit, move |point, position| {
                        self.user.load(spread.scale, (code, name), point, position)
                    })),
                    scale,
                )
            }
            _ => (None, scale * spread.scale),
        };
        for element in spread.elements.iter().map(|&element| element as usize) {
            let block = part.elements.block_of(element);
            let (kind, section, user_kernel) =
                (block.kind, &block.section.properties, self.user_kernel(block));
            let size = kind.node_count() * kind.dofs().len();
            let density = || {
                if user_kernel.is_some() {
                    1.0
                } else {
                    block.section.density(&part.elements.connectivity[element], fields)
                }
            };
            let load = nonuniform
                .map(|(unit, _)| unit)
                .or_else(|| spread.load.on_element(density))
                .expect("it acts here");
            part.element_coordinates(element, &mut coordinates);
            if nonuniform.is_some() || user_kernel.is_some() {
                self.enter(element, &coordinates, None, [fields; 2]);
            }
            forces.resize(size, 0.0);
            let following = spread.following.filter(|_| deformed.is_some() || nonuniform.is_some());
            if let Some(following) = following {
                displacement.resize(size, 0.0);
                deformed.iter().for_each(|deformed| {
                    self.unknowns.gather(element, deformed.displacement, &mut displacement)
                });
                let wants_stiffness =
                    deformed.as_ref().is_some_and(|deformed| deformed.matrix.is_some());
                stiffness.resize(if wants_stiffness { size * size } else { 0 }, 0.0);
                let (coordinates, displacement) = (&coordinates[..], &displacement[..]);
                let magnitude =
                    nonuniform.as_ref().map(|(_, magnitude)| magnitude as &dyn Fn(_, _) -> _);
                CarriedLoad {
                    kind,
                    section,
                    coordinates,
                    displacement,
                    load,
                    following,
                    magnitude,
                }
                .forces(&mut forces, wants_stiffness.then_some(&mut stiffness[..]));
                if let Some(Deformed { matrix: Some(matrix), reduction, work, .. }) = &mut deformed
                {
                    stiffness.iter_mut().for_each(|entry| *entry *= -scale);
                    reduction.add_tangent(element, &stiffness, work, matrix);
                }
            } else if let (ElementLoad::Body(field), true) =
                (load, part.analysis.size.is_dynamic && kind.is_modified())
            {
                // Only forces in proportion to the masses make the nodes fall alike.
                let pulls = coordinates
                    .iter()
                    .flat_map(|&x| field.at(x).into_iter().take(kind.dofs().len()));
                kind.kernel().mass(section, &coordinates, &mut mass);
                forces.fill(0.0);
                mass.add_forces(1.0, &Vec::from_iter(pulls), None, &mut forces);
            } else {
                let kernel =
                    user_kernel.as_ref().map_or(kind.kernel(), |kernel| kernel as &dyn Element);
                kernel.equivalent_forces(section, &coordinates, &load, &mut forces);
            }
            forces.iter_mut().for_each(|force| *force *= scale);
            self.unknowns.scatter(element, &forces, total);
        }
    }

    /// Adds a force or a moment that turns with its node.
    fn add_follower(&self, at: Dof, magnitude: f64, deformed: &mut Deformed<'_>, sums: &mut [f64]) {
        let (part, node) = (&self.part, at.node);
        let unknown = |dof: u8| {
            let is_there = part.nodes.dofs[node as usize].contains(dof);
            is_there.then(|| self.unknowns.of(part, Dof { node, dof }))
        };
        let first = if at.dof > 3 { 4 } else { 1 };
        let [rows, spins] = [first, 4].map(|first| [0, 1, 2].map(|axis| unknown(first + axis)));
        let turn = Vector3::from(spins.map(|spin| spin.map_or(0.0, |i| deformed.displacement[i])));
        let axes = part.nodes.axes.get(&node).copied().unwrap_or_else(Axes::identity);
        let force = Rotation3::new(turn) * (axes.column(usize::from(at.dof - first)) * magnitude);
        for (row, component) in rows.into_iter().zip(&force) {
            row.into_iter().for_each(|row| sums[row] += component);
        }
        let Some(matrix) = &mut deformed.matrix else { return };
        let blocks = self.blocks_at(node);
        let [start, size] =
            [blocks[0] as usize, blocks.len()].map(|n| n * self.unknowns.block_size);
        let (mut dense, stiffness) = (vec![0.0; size * size], force.cross_matrix());
        for (i, j) in (0..9).map(|entry| (entry / 3, entry % 3)) {
            if let Some((row, column)) = rows[i].zip(spins[j]) {
                dense[(row - start) * size + column - start] = stiffness[(i, j)];
            }
        }
        deformed.reduction.add_coupling(&blocks, &dense, &mut deformed.work, matrix);
    }
}
