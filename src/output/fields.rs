//! Computes each stored variable from the state.

use std::array::from_fn;
use std::collections::BTreeMap;

use corbel_kernels::dof::TEMPERATURE;
use corbel_kernels::element::{ElementType, Family, Totals};
use corbel_user::Routine;

use super::at_points;
use super::contents::{Contents, Union};
use super::numbered::Numbered;
use super::sets::LocalSets;
use crate::assembly::{Domain, State};
use crate::model::Mesh;
use crate::model::variable::{Site, Variable};
use crate::part::Part;
use crate::results::{FieldName, Slab, Slabs};

/// Routes are kept for this many unions of sets. Many schedules can combine in ever new ways.
const MOST_SUBSETS: usize = 64;

pub struct Fields<'a> {
    domain: &'a Domain,
    /// Whether the model has shells, beams or oriented solids.
    pub has_material_axes: bool,
    numbered: Numbered,
    nodes: Slabs,
    points: Slabs,
    sections: Slabs,
    elements: Slabs,
    model: Slabs,
    /// `None` where the sets turn out to cover the whole model.
    subsets: BTreeMap<(Site, Union<'a>), Option<Subset>>,
}

/// Some of a site's rows.
struct Subset {
    /// This rank's nodes or elements among them, rising.
    members: Vec<u32>,
    slabs: Slabs,
}

/// An owned node's entry in a vector over the unknowns, or 0 if it lacks that degree of freedom.
pub fn entry(domain: &Domain, vector: &[f64], node: usize, dof: u8) -> f64 {
    let nodes = &domain.part.nodes;
    let is_there = nodes.dofs[node].contains(dof) && nodes.labels.label[node] != Mesh::HINGE_LABEL;
    if is_there { vector[domain.unknowns.index(&domain.part, node, dof)] } else { 0.0 }
}

/// Three of those, from `first` on.
pub fn triple(domain: &Domain, vector: &[f64], node: usize, first: u8) -> [f64; 3] {
    [first, first + 1, first + 2].map(|dof| entry(domain, vector, node, dof))
}

/// The first row and the number of rows that each element has at its points or its sections.
fn spans(part: &Part, site: Site) -> impl Iterator<Item = (u64, usize)> {
    let elements = &part.elements;
    elements.each().enumerate().map(move |(element, block)| match site {
        Site::Sections => (elements.section_rows[element], block.kind.resultant_count()),
        _ => (elements.point_rows[element], block.point_count()),
    })
}

impl<'a> Fields<'a> {
    /// Collective.
    pub fn new(domain: &'a Domain) -> Self {
        let (world, part, size) = (domain.world, &domain.part, &domain.part.analysis.size);
        let rows = |site| spans(part, site).flat_map(|(first, count)| first..first + count as u64);
        let mut oriented = part.elements.orientations.iter().map(|&(element, _)| element as usize);
        let is_solid = |element| part.elements.block_of(element).kind.family() == Family::Solid;
        Self {
            domain,
            numbered: Numbered::new(&part.analysis),
            has_material_axes: world.any(oriented.any(is_solid))
                || part.analysis.user.calls(Routine::Orient)
                || size.kinds().any(ElementType::is_structural),
            nodes: Slabs::new(
                world,
                size.nodes,
                part.nodes.rows[..part.nodes.owned].iter().copied(),
            ),
            points: Slabs::new(world, size.points, rows(Site::Points)),
            sections: Slabs::new(
                world,
                size.sum(|kind| kind.resultant_count() as f64) as u64,
                rows(Site::Sections),
            ),
            elements: Slabs::new(world, size.elements(), part.elements.rows.iter().copied()),
            model: Slabs::new(world, 1, world.is_root().then_some(0).into_iter()),
            subsets: BTreeMap::new(),
        }
    }

    fn name(&self, site: Site, variable: Variable) -> FieldName {
        FieldName {
            site,
            components: self.numbered.components(variable),
            ..FieldName::of(variable)
        }
    }

    fn whole(&self, site: Site) -> &Slabs {
        match site {
            Site::Nodes => &self.nodes,
            Site::Points => &self.points,
            Site::Sections => &self.sections,
            Site::Elements => &self.elements,
            Site::Model => &self.model,
        }
    }

    /// Collective. The rows of this rank's `members`, unless every rank has nothing else.
    fn subset(&self, site: Site, members: Vec<u32>) -> Option<Subset> {
        let (world, part) = (self.domain.world, &self.domain.part);
        let (own, rows) = match site {
            Site::Nodes => (part.nodes.owned, &part.nodes.rows),
            _ => (part.elements.len(), &part.elements.rows),
        };
        if !world.any(members.len() < own) {
            return None;
        }
        let mut items = Vec::new();
        if matches!(site, Site::Points | Site::Sections) {
            let mut first = 0;
            for (element, (row, count)) in spans(part, site).enumerate() {
                let count = count as u32;
                if members.binary_search(&(element as u32)).is_ok() {
                    items.extend((row..).zip(first..first + count));
                }
                first += count;
            }
        } else {
            items.extend(members.iter().map(|&member| (rows[member as usize], member)));
        }
        Some(Subset { members, slabs: self.whole(site).subset(items.into_iter()) })
    }

    /// Collective. A whole model's stress, SDV and UVARM also go in averaged at the nodes, where viewers can show them.
    pub fn collect(
        &mut self,
        contents: &Contents<'a>,
        sets: &LocalSets,
        state: &State,
    ) -> Vec<(FieldName, Slab)> {
        if self.subsets.len() > MOST_SUBSETS {
            self.subsets.clear();
        }
        let mut fields = Vec::with_capacity(contents.0.len() + 2);
        for (&variable, union) in &contents.0 {
            let site = variable.site();
            let key = union.clone().map(|union| (site, union));
            if let Some(key) = key.as_ref().filter(|&key| !self.subsets.contains_key(key)) {
                let subset = self.subset(site, sets.union(key.1.iter().copied()));
                self.subsets.insert(key.clone(), subset);
            }
            let subset = key.and_then(|key| self.subsets[&key].as_ref());
            let slab = self.slab(variable, subset, state).filter(|slab| slab.total_rows > 0);
            fields.extend(slab.map(|slab| (self.name(site, variable), slab)));
        }
        if let Some((_, at_points)) = fields
            .iter()
            .find(|(field, slab)| field.variable == Variable::Stress && slab.subset.is_none())
        {
            let averaged = at_points
                .values
                .is_some()
                .then(|| at_points::stress_at_nodes(self.domain, state, self.has_material_axes));
            let stress = |node: usize| {
                averaged.as_ref().map_or([0.0; 6], |(stress, _)| stress.as_chunks().0[node])
            };
            let mises = |node: usize| [averaged.as_ref().map_or(0.0, |(_, mises)| mises[node])];
            fields.push((self.name(Site::Nodes, Variable::Stress), self.nodes.collect(stress)));
            fields.push((self.name(Site::Nodes, Variable::Mises), self.nodes.collect(mises)));
        }
        for variable in [Variable::StateVariables, Variable::UserOutput] {
            if fields
                .iter()
                .any(|(field, slab)| field.variable == variable && slab.subset.is_none())
            {
                let averaged = self.numbered.at_nodes(variable, &self.nodes, (self.domain, state));
                fields.push((self.name(Site::Nodes, variable), averaged));
            }
        }
        fields
    }

    /// A velocity, an acceleration or a total motion over the unknowns, if the state has it.
    fn motion(&self, variable: Variable, state: &State) -> Option<Vec<f64>> {
        let (source, order) = variable.as_rate();
        let mut values = [&state.displacement, &state.velocity, &state.acceleration][order].clone();
        if let (Variable::TotalDisplacement | Variable::TotalRotation, Some(ground)) =
            (source, state.base_motion)
        {
            values
                .iter_mut()
                .zip(self.domain.rigid_motion(state, ground[order]))
                .for_each(|(sum, more)| *sum += more);
        }
        (!self.domain.world.any(values.len() < self.domain.unknowns.len())).then_some(values)
    }

    /// Collective. `None` for a variable that is not stored.
    fn slab(&self, variable: Variable, subset: Option<&Subset>, state: &State) -> Option<Slab> {
        let rows = subset.map_or(self.whole(variable.site()), |subset| &subset.slabs);
        let (part, first) = (&self.domain.part, variable.first_dof().unwrap_or(1));
        let size = &part.analysis.size;
        if !part.analysis.has(variable)
            || (first == 4 && !size.has_rotations())
            || (variable.site() == Site::Sections && !size.kinds().any(ElementType::is_structural))
        {
            return None;
        }
        let nodal = |vector: &[f64]| rows.collect(|node| triple(self.domain, vector, node, first));
        let total = |own: f64| {
            let total = self.domain.world.sum(own);
            rows.collect(|_| [total])
        };
        let energy = |of: fn(&Totals) -> f64| {
            state.totals.as_ref().map_or_else(|| state.elements.iter().map(of).sum::<f64>(), of)
        };
        let dissipated = || energy(|totals| totals.viscous_energy) + state.damping_work;
        let (mode, vibrates) = (state.mode, state.mode.filter(|mode| mode.mass > 0.0));
        let internal = Totals::internal_energy;
        let inelastic = || self.domain.inelastic(state).collect::<Vec<_>>();
        Some(match variable {
            Variable::Displacement | Variable::Rotation => nodal(&state.displacement),
            Variable::Reaction | Variable::ReactionMoment => nodal(&state.reaction),
            Variable::Velocity
            | Variable::AngularVelocity
            | Variable::Acceleration
            | Variable::AngularAcceleration
            | Variable::TotalDisplacement
            | Variable::TotalRotation
            | Variable::TotalVelocity
            | Variable::TotalAngularVelocity
            | Variable::TotalAcceleration
            | Variable::TotalAngularAcceleration => nodal(&self.motion(variable, state)?),
            Variable::Eigenvalue => mode.map(|mode| rows.collect(|_| [mode.eigenvalue]))?,
            Variable::Eigenfrequency => {
                vibrates.map(|mode| rows.collect(|_| [mode.frequency()]))?
            }
            Variable::GeneralisedMass => vibrates.map(|mode| rows.collect(|_| [mode.mass]))?,
            Variable::CompositeDamping => {
                vibrates.map(|mode| rows.collect(|_| [mode.composite_damping]))?
            }
            Variable::Participation => vibrates.map(|mode| rows.collect(|_| mode.participation))?,
            Variable::EffectiveMass => {
                vibrates.map(|mode| rows.collect(|_| mode.effective_mass()))?
            }
            Variable::KineticEnergy
            | Variable::ElementKineticEnergy
            | Variable::ExternalWork
            | Variable::EnergyBalance
                if mode.is_some() =>
            {
                return None;
            }
            Variable::KineticEnergy => total(energy(|totals| totals.kinetic_energy)),
            Variable::ElementKineticEnergy => {
                rows.collect(|element| [state.elements[element].kinetic_energy])
            }
            Variable::HigherDisplacement
            | Variable::HigherTemperature
            | Variable::HigherReactionFlux
            | Variable::HigherReaction
            | Variable::PointFields
            | Variable::StateVariables
            | Variable::UserOutput => {
                return self.numbered.slab(variable, rows, (self.domain, state));
            }
            Variable::ConcentratedForce | Variable::ConcentratedMoment => {
                nodal(&state.loads.concentrated)
            }
            Variable::NodeTemperature
                if size.field_count > 0 || size.dofs.contains(TEMPERATURE) =>
            {
                rows.collect(|node| match part.nodes.dofs[node].contains(TEMPERATURE) {
                    true => [entry(self.domain, &state.displacement, node, TEMPERATURE)],
                    false => [state.fields.at(node as u32).first().copied().unwrap_or(0.0)],
                })
            }
            Variable::NodeTemperature => return None,
            Variable::ReactionFlux => {
                rows.collect(|node| [entry(self.domain, &state.reaction, node, TEMPERATURE)])
            }
            Variable::HeatFlux => {
                let fluxes = self.domain.heat_fluxes(state);
                rows.collect(|point| fluxes[point])
            }
            Variable::StoredHeat => total(self.domain.heat_totals(state)[0]),
            Variable::GeneratedHeat => total(self.domain.heat_totals(state)[1]),
            Variable::SuppliedHeat => total(state.supplied_heat?),
            Variable::PointTemperature if size.field_count == 0 && size.regime.deforms() => {
                return None;
            }
            Variable::PointTemperature => {
                let values = at_points::temperatures(self.domain, state);
                rows.collect(|point| [values[point]])
            }
            Variable::ThermalStrain => {
                let thermal = self.domain.thermal_strains(state);
                rows.collect(|point| thermal[point].engineering())
            }
            Variable::ElasticStrain => {
                let (thermal, inelastic) = (self.domain.thermal_strains(state), inelastic());
                let other = |point: usize| {
                    thermal[point] + inelastic[point].plastic_strain + inelastic[point].creep_strain
                };
                rows.collect(|point| (state.points[point].strain - other(point)).engineering())
            }
            Variable::NominalStrain => {
                let strains = at_points::nominal_strains(part, state);
                rows.collect(|point| strains[point].engineering())
            }
            Variable::PlasticStrain | Variable::CreepStrain | Variable::BackStress => {
                let all = inelastic();
                rows.collect(|point| match variable {
                    Variable::PlasticStrain => all[point].plastic_strain.engineering(),
                    Variable::CreepStrain => all[point].creep_strain.engineering(),
                    _ => all[point].back_stress.0,
                })
            }
            Variable::EquivalentPlasticStrain | Variable::EquivalentCreepStrain => {
                let all = inelastic();
                rows.collect(|point| match variable {
                    Variable::EquivalentPlasticStrain => [all[point].equivalent_plastic_strain],
                    _ => [all[point].equivalent_creep_strain],
                })
            }
            Variable::PlasticDensity => rows.collect(|point| [state.points[point].plastic_energy]),
            Variable::CreepDensity => rows.collect(|point| [state.points[point].creep_energy]),
            Variable::ElementPlasticEnergy => {
                rows.collect(|element| [state.elements[element].plastic_energy])
            }
            Variable::ElementCreepEnergy => {
                rows.collect(|element| [state.elements[element].creep_energy])
            }
            Variable::PlasticEnergy => total(energy(|totals| totals.plastic_energy)),
            Variable::CreepEnergy => total(energy(|totals| totals.creep_energy)),
            Variable::StabilisingEnergy => total(state.stabilising_work),
            Variable::LoadFactor => total(state.load_factor),
            Variable::ViscousEnergy if !size.has_dashpots() && !size.has_inertia => return None,
            Variable::ViscousEnergy => total(dissipated()),
            Variable::SectionForce => {
                rows.collect::<5>(|at| from_fn(|i| state.resultants[at].stress[i]))
            }
            Variable::SectionMoment => {
                rows.collect::<3>(|at| from_fn(|i| state.resultants[at].stress[5 + i]))
            }
            Variable::SectionStrain => {
                rows.collect::<5>(|at| from_fn(|i| state.resultants[at].strain[i]))
            }
            Variable::Thickness => rows.collect(|at| [state.resultants[at].thickness]),
            Variable::Curvature => {
                rows.collect::<3>(|at| from_fn(|i| state.resultants[at].strain[5 + i]))
            }
            Variable::TransverseShear if !size.kinds().any(ElementType::has_section_points) => {
                return None;
            }
            Variable::TransverseShear => rows.collect(|point| state.shears[point]),
            Variable::Failure if !size.has_strengths => return None,
            Variable::Failure => {
                let measures = at_points::failure_measures(part, state);
                rows.collect(|point| measures[point])
            }
            Variable::Stress => rows.collect(|point| state.points[point].stress.0),
            Variable::Strain => rows.collect(|point| state.points[point].strain.engineering()),
            Variable::EnergyDensity => rows.collect(|point| [state.points[point].elastic_energy]),
            Variable::PointPosition => {
                let (points, _) = at_points::geometry(
                    self.domain,
                    state,
                    subset.map(|subset| &subset.members[..]),
                );
                rows.collect(|point| points[point].position)
            }
            Variable::PointVolume => {
                let (points, _) = at_points::geometry(
                    self.domain,
                    state,
                    subset.map(|subset| &subset.members[..]),
                );
                rows.collect(|point| [points[point].volume])
            }
            Variable::ElementVolume => {
                let (_, volumes) = at_points::geometry(
                    self.domain,
                    state,
                    subset.map(|subset| &subset.members[..]),
                );
                rows.collect(|element| [volumes[element]])
            }
            Variable::ElementEnergy => {
                rows.collect(|element| [state.elements[element].strain_energy])
            }
            Variable::StrainEnergy => total(energy(|totals| totals.strain_energy)),
            Variable::ArtificialEnergy => total(energy(|totals| totals.artificial_energy)),
            Variable::InternalEnergy => total(energy(internal)),
            Variable::ExternalWork => total(state.external_work),
            Variable::EnergyBalance => total(
                energy(internal)
                    + energy(|totals| totals.kinetic_energy)
                    + dissipated()
                    + state.stabilising_work
                    - state.external_work,
            ),
            Variable::NodePosition
            | Variable::HeatFluxMagnitude
            | Variable::Translation
            | Variable::ReactionForce
            | Variable::Mises
            | Variable::Tresca
            | Variable::Pressure
            | Variable::ThirdInvariant
            | Variable::Triaxiality
            | Variable::Invariants
            | Variable::PrincipalStress
            | Variable::LogarithmicStrain
            | Variable::PrincipalLogarithmicStrain
            | Variable::PrincipalNominalStrain
            | Variable::PrincipalPlasticStrain
            | Variable::PlasticMagnitude
            | Variable::PrincipalStrain => return None,
        })
    }
}
