//! Runs the kernels over a rank's elements and adds up what they give. Knows no procedure or solver.

mod births;
mod cavities;
mod coupling;
mod elements;
mod exchanges;
mod heat;
mod inertia;
mod loads;
mod local;
mod matrices;
mod reduction;
mod relations;
mod response;
mod rotations;
mod space;
mod state;
mod temperatures;
mod user;

use std::cell::RefCell;
use std::rc::Rc;

use corbel_kernels::element::{Axes, MAX_POINTS, PointGeometry, Vector};
use corbel_kernels::heat::Levels;
use corbel_kernels::material::{Inelastic, Material};
use corbel_kernels::tensor::SymTensor;

use corbel_partition::{IndexMap, Lists, World};

pub use inertia::{Inertia, Present, RigidField};
pub use loads::Forces;
pub use reduction::{Entry, Reduction};
pub use relations::Relations;
pub use response::{Circumstances, ElementFailure, Flux};
pub use state::{Array, Extent, Mode, State};

use crate::failure::{Failure, Outcome};

use crate::model::{Course, Instant, Role};
use crate::part::{Block, Part, Unknowns};
use crate::user::{OTHER_FIELDS, UserCode, measure_moduli, other_field};

type Laws = Vec<Box<dyn Material>>;

/// A part made ready to compute with.
pub struct Domain {
    pub world: World,
    pub part: Part,
    pub nodes: IndexMap,
    pub unknowns: Unknowns,
    /// The owned unknowns that are rotations, in rising order.
    pub rotations: Vec<usize>,
    /// The same for the other fields, each with its field.
    pub others: Vec<(usize, usize)>,
    pub user: Rc<UserCode>,
    /// The constitutive laws of each block of elements: one for each ply.
    laws: Vec<Laws>,
    /// The temperatures across the section of each block, if it conducts.
    levels: Vec<Option<Levels>>,
    /// The material axes at each point of each element, or none where they are the global axes.
    axes: Lists<Axes>,
    /// For each block: the ply of each material point of an element and where its history starts, and how long all that is.
    points: Vec<Vec<(usize, usize)>>,
    history_lens: Vec<usize>,
    rotation_vectors: Vec<usize>,
    room: RefCell<elements::Room>,
    views: RefCell<cavities::Views>,
}

fn material_axes(part: &Part, code: &UserCode) -> Lists<Axes> {
    let (mut all, mut coordinates) = (Lists::default(), Vec::new());
    let mut oriented = part.elements.orientations.iter().peekable();
    for element in 0..part.elements.len() {
        let Some((_, orientation)) = oriented.next_if(|next| next.0 as usize == element) else {
            all.push(user::axes(element, (part, code), &mut coordinates).unwrap_or_default());
            continue;
        };
        let block = part.elements.block_of(element);
        let points = &mut [PointGeometry::default(); MAX_POINTS][..block.kind.point_count()];
        part.element_coordinates(element, &mut coordinates);
        block.kind.kernel().locate_points(&block.section.properties, &coordinates, points);
        all.push(points.iter().map(|point| orientation.at(point.position)));
    }
    all
}

/// The ply of each of an element's material points in turn.
pub fn plies(block: &Block) -> Vec<usize> {
    let counts = block.section.properties.layout.points_by_law().into_iter().enumerate();
    Vec::from_iter(counts.flat_map(|(ply, count)| std::iter::repeat_n(ply, count)))
        .repeat(block.kind.point_count())
}

/// As [`Domain::points`]. Without stress a point's history is just its state variables.
fn lay_out_history(block: &Block, laws: &Laws) -> (Vec<(usize, usize)>, usize) {
    let (materials, mut len) = (block.section.material.plies(), 0);
    let place = |ply: usize| {
        let own = if block.deforms() {
            laws[ply].history_len()
        } else {
            heat::state_count(&materials[ply])
        };
        len += own;
        (ply, len - own)
    };
    (plies(block).into_iter().map(place).collect(), len)
}

impl Domain {
    /// Collective.
    pub fn new(world: World, mut part: Part, user: UserCode) -> Outcome<Self> {
        let user = Rc::new(user);
        let axes = material_axes(&part, &user);
        measure_moduli(&user, &mut part);
        let nodes = IndexMap::new(world, part.nodes.owned).with_more_ghosts(&part.nodes.ghosts);
        let unknowns = Unknowns::new(&part, &nodes);
        let laws = part.elements.blocks.iter().map(|block| user::laws(block, &part, &user));
        let laws: Vec<Laws> = world.agree(laws.collect())?;
        let is_other = |node: usize| {
            part.analysis.size.has_other_fields() && part.nodes.roles[node] != Role::Laminate
        };
        let others = unknowns
            .each_owned(&part)
            .enumerate()
            .filter_map(|(unknown, (node, dof))| {
                Some((unknown, other_field(dof).filter(|_| is_other(node))?))
            })
            .collect();
        let turning = unknowns.each_owned(&part).enumerate();
        let rotations = turning
            .filter(|&(_, (node, dof))| part.nodes.roles[node].is_rotation(dof))
            .map(|(unknown, _)| unknown)
            .collect();
        let layouts = part
            .elements
            .blocks
            .iter()
            .zip(&laws)
            .map(|(block, laws)| lay_out_history(block, laws));
        let (points, history_lens) = layouts.unzip();
        Ok(Self {
            world,
            axes,
            others,
            user,
            points,
            history_lens,
            rotation_vectors: rotations::rotation_vectors(&part, &unknowns),
            room: RefCell::default(),
            views: RefCell::default(),
            levels: part
                .elements
                .blocks
                .iter()
                .map(|block| block.section.levels(block.kind))
                .collect(),
            part,
            nodes,
            unknowns,
            rotations,
            laws,
        })
    }

    /// Collective. Whether the tangent is the same in every state, for increments of one length.
    pub fn is_linear(&self) -> bool {
        !self.world.any(self.laws.iter().flatten().any(|law| !law.is_linear()))
    }

    /// Collective. Whether every material's tangent is symmetric, in a step that `conducts` or not.
    pub fn is_symmetric(&self, conducts: bool) -> bool {
        let varies = conducts
            && self.part.elements.blocks.iter().any(|block| {
                block.section.material.has_user_heat()
                    || !block
                        .section
                        .material
                        .thermal_plies()
                        .all(|ply| ply.has_constant_conductivity())
            });
        !self.world.any(varies || self.laws.iter().flatten().any(|law| !law.is_symmetric()))
            && self.has_symmetric_user_code()
    }

    /// The share of their loads that a course gives during the attempt in hand.
    pub fn share(&self, course: Course, instant: Instant) -> f64 {
        course.at(instant, |place| self.amplitude(place, instant))
    }

    pub fn amplitude(&self, place: u32, instant: Instant) -> f64 {
        let amplitudes = &self.part.analysis.amplitudes;
        self.user
            .amplitude(amplitudes, place, instant)
            .and_then(|[_, _, value, ..]| value)
            .unwrap_or_else(|| amplitudes[place as usize].at(instant))
    }

    /// Numbers from −½ to ½ on the owned unknowns, which do not depend on the ranks.
    pub fn noise(&self, seed: u64) -> Vec<f64> {
        let draw = |(node, dof): (usize, u8)| {
            xxhash_rust::xxh3::xxh3_64_with_seed(
                &(32 * self.part.nodes.rows[node] + u64::from(dof)).to_le_bytes(),
                seed,
            )
        };
        self.unknowns
            .each_owned(&self.part)
            .map(|unknown| draw(unknown) as f64 / u64::MAX as f64 - 0.5)
            .collect()
    }

    /// Where a node is as far as equilibrium goes: moved, if the geometry is nonlinear.
    pub fn position(&self, node: usize, state: &State) -> Vector {
        let (nodes, mut position) = (&self.part.nodes, self.part.nodes.coordinates[node]);
        if state.is_finite && nodes.roles[node].is_point() {
            for (x, dof) in
                position.iter_mut().zip(1..).filter(|&(_, dof)| nodes.dofs[node].contains(dof))
            {
                *x += state.displacement[self.unknowns.index(&self.part, node, dof)];
            }
        }
        position
    }

    /// An owned unknown, in the deck's terms.
    pub fn unknown_name(&self, unknown: usize) -> String {
        let (node, dof) =
            self.unknowns.each_owned(&self.part).nth(unknown).expect("the unknown is owned");
        let noun = if dof > 6 { "degree of freedom" } else { "direction" };
        format!("{noun} {dof} of node {}", self.part.node_name(node))
    }

    /// What makes an owned unknown comparable with a translation: the model's size for a rotation.
    pub fn lever(&self, unknown: usize) -> f64 {
        if self.rotations.binary_search(&unknown).is_ok() {
            self.part.analysis.size.length
        } else {
            1.0
        }
    }

    /// Collective. The largest of the owned entries, each times its lever to the `power`. It is
    /// infinite if one is not a number.
    pub fn largest(&self, values: &[f64], power: i32) -> f64 {
        let [translation, rotation] = self.largest_by_field(values);
        translation.max(rotation * self.part.analysis.size.length.powi(power))
    }

    /// Collective. That, and then the largest in each other field.
    pub fn largest_of_each_unit(&self, values: &[f64], power: i32) -> [f64; 1 + OTHER_FIELDS] {
        let [first, second] = self.largest_in_other_fields(values);
        [self.largest(values, power), first, second]
    }

    /// Collective. The largest owned entry in each of the other fields.
    pub fn largest_in_other_fields(&self, values: &[f64]) -> [f64; OTHER_FIELDS] {
        let mut largest = [0.0; OTHER_FIELDS];
        for &(unknown, field) in &self.others {
            largest[field] = if values[unknown].is_nan() {
                f64::INFINITY
            } else {
                values[unknown].abs().max(largest[field])
            };
        }
        if self.part.analysis.size.has_other_fields() {
            self.world.max_each(&mut largest);
        }
        largest
    }

    /// Collective. The largest owned entry that is no rotation, and the largest that is. Other fields are left out.
    pub fn largest_by_field(&self, values: &[f64]) -> [f64; 2] {
        let (mut rotations, mut largest) = (self.rotations.iter().peekable(), [0.0; 2]);
        let mut others = self.others.iter().peekable();
        for (unknown, value) in values[..self.unknowns.owned()].iter().enumerate() {
            if others.next_if(|other| other.0 == unknown).is_some() {
                continue;
            }
            let most = &mut largest[usize::from(rotations.next_if_eq(&&unknown).is_some())];
            *most = if value.is_nan() { f64::INFINITY } else { value.abs().max(*most) };
        }
        self.world.max_each(&mut largest);
        largest
    }

    /// Collective. The state before the first step. Its internal force need not be in balance.
    pub fn initial_state(&self) -> Outcome<State> {
        let initial = &self.part.initial;
        let mut state = self.state_at_rest(&initial.fields);
        let size = &self.part.analysis.size;
        self.set_initial_temperatures(&mut state);
        self.set_initial_states(&mut state, |_| true);
        if !size.has_initial_stress && !size.regime.has_heat() {
            return Ok(state);
        }
        let mut given = state.clone();
        let mut points = given.points.iter_mut();
        for (block, element) in
            self.part.elements.each().zip(0..).filter(|_| size.has_initial_stress)
        {
            let stresses = initial.stresses.get(&element);
            for (index, point) in points.by_ref().take(block.point_count()).enumerate() {
                point.stress = stresses.map_or(SymTensor::ZERO, |all| SymTensor(all[index]));
            }
        }
        self.set_initial_stresses(&mut given);
        // The first frame has the fluxes of the initial temperatures, but nothing has to balance those.
        let circumstances = Circumstances {
            heat: size.regime.has_heat().then(Default::default),
            ..Circumstances::frozen()
        };
        let outcome = self.respond(&circumstances, &given, &mut state, None);
        state.internal_force = self.without_temperatures(std::mem::take(&mut state.internal_force));
        match outcome {
            // A fault of user code is reported once the job's files are open for what that code has written.
            Ok(_) | Err(ElementFailure::Fault(_)) => Ok(state),
            Err(failure) => Err(failure.into()),
        }
    }

    /// The law and the history of every point in turn.
    fn histories<'a>(
        &'a self,
        state: &'a State,
    ) -> impl Iterator<Item = (&'a dyn Material, &'a [f64])> {
        let laws = self.part.elements.blocks.iter().zip(&self.laws).flat_map(|(block, laws)| {
            let count = block.elements.len() * block.point_count();
            plies(block).into_iter().cycle().take(count).map(|ply| laws[ply].as_ref())
        });
        laws.scan(&state.history[..], |rest, law| Some((law, rest.split_off(..law.history_len())?)))
    }

    /// The thermal strain at every point in turn, in the material axes.
    pub fn thermal_strains(&self, state: &State) -> Vec<SymTensor> {
        self.histories(state).map(|(law, history)| law.thermal_strain(history)).collect()
    }

    /// The permanent deformation of every point in turn.
    pub fn inelastic<'a>(&'a self, state: &'a State) -> impl Iterator<Item = Inelastic> {
        self.histories(state).map(|(law, history)| law.inelastic(history))
    }
}

impl From<ElementFailure> for Failure {
    fn from(failure: ElementFailure) -> Self {
        let (ElementFailure::Distortion(cause)
        | ElementFailure::Fault(cause)
        | ElementFailure::Pace(_, cause)) = failure;
        Self::stopped(cause)
    }
}
