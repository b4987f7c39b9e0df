//! The solution at one time, on one rank.

use std::rc::Rc;

use bytemuck::{cast_slice_mut, zeroed_vec};
use corbel_kernels::element::Totals;
use corbel_kernels::material::PointState;
use corbel_kernels::section::Resultants;

use serde::{Deserialize, Serialize};

use super::local::Places;
use super::{Domain, Forces, RigidField, heat};
use crate::model::NodalFields;

/// Nodal vectors follow [`Unknowns`](crate::part::Unknowns), and are in the global axes.
#[derive(Clone)]
pub struct State {
    /// Whether its geometry is nonlinear. That follows from the step.
    pub is_finite: bool,
    /// With its ghosts up to date. A finite rotation is a rotation vector. Some or all may be temperatures, whose
    /// forces are heat per time.
    pub displacement: Vec<f64>,
    /// The sum of every change of the displacement. It differs from that only in finite rotations, which do
    /// not add up, and is what supports prescribe and what forces do work on.
    pub travel: Vec<f64>,
    /// With their ghosts too. They are empty in a job without dynamic steps, as the inertial and the damping force are.
    pub velocity: Vec<f64>,
    pub acceleration: Vec<f64>,
    /// The forces are for the owned unknowns only. The loads and the reactions balance the first three.
    pub internal_force: Vec<f64>,
    pub inertial_force: Vec<f64>,
    pub damping_force: Vec<f64>,
    pub loads: Forces,
    pub reaction: Vec<f64>,
    /// The temperatures and fields, and those at which there is no thermal strain.
    pub fields: NodalFields,
    pub initial_fields: Rc<NodalFields>,
    /// The work done so far on this rank's unknowns by loads and supports, against stabilisation and against damping.
    pub external_work: f64,
    pub stabilising_work: f64,
    pub damping_work: f64,
    /// In a job with heat, what has entered this rank's unknowns so far.
    pub supplied_heat: Option<f64>,
    /// Of a Riks step, on the root rank.
    pub load_factor: f64,
    /// The material points of each element in turn, and the transverse shear stresses at those of shells.
    pub points: Vec<PointState>,
    pub shears: Vec<[f64; 2]>,
    /// The integration points of each beam, shell and membrane in turn.
    pub resultants: Vec<Resultants>,
    pub history: Vec<f64>,
    /// What each element keeps for itself.
    pub internal: Vec<f64>,
    /// How each element entered, in a model where some do.
    pub births: Vec<f64>,
    /// What each element that conducts keeps.
    pub heat: Vec<f64>,
    pub elements: Vec<Totals>,
    /// Only of a modal response: this rank's share of its energies, and the displacement, velocity and acceleration of its base.
    pub totals: Option<Totals>,
    pub base_motion: Option<[RigidField; 3]>,
    /// If it is the shape of one.
    pub mode: Option<Mode>,
}

/// What is known of a mode besides its shape. One of buckling has only its factor, and no mass.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Mode {
    pub eigenvalue: f64,
    pub mass: f64,
    pub composite_damping: f64,
    pub participation: [f64; 6],
}

impl Mode {
    /// In cycles per time. It is 0 for an unstable mode.
    pub fn frequency(&self) -> f64 {
        self.eigenvalue.max(0.0).sqrt() / std::f64::consts::TAU
    }

    pub fn effective_mass(&self) -> [f64; 6] {
        self.participation.map(|factor| factor * factor * self.mass)
    }
}

/// What the entries of an array belong to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// One for each owned unknown, and then for each ghost if the array is that long.
    Unknowns,
    /// So many for each node, the ghosts last.
    Nodes(usize),
    /// So many for each element, each material point, or each integration point with section forces.
    Elements(usize),
    Points(usize),
    Sections(usize),
    History,
    Internal,
    Births,
    Heat,

    /// One number, of which only the sum over the ranks has a meaning.
    Share,
}

/// One of the arrays that a state is made of. Checkpoints store it by its name.
pub type Array<'a> = (String, Extent, &'a mut [f64]);

const fn width<T>() -> usize {
    size_of::<T>() / size_of::<f64>()
}

impl State {
    pub fn forces_mut(&mut self) -> [&mut Vec<f64>; 3] {
        [&mut self.internal_force, &mut self.inertial_force, &mut self.damping_force]
    }

    /// The sum of the internal, the inertial and the damping force.
    pub fn resistance(&self) -> Vec<f64> {
        let mut sums = self.internal_force.clone();
        sums.iter_mut()
            .zip(self.inertial_force.iter().zip(&self.damping_force))
            .for_each(|(sum, (a, b))| *sum += a + b);
        sums
    }

    /// How far each unknown has travelled since `old`.
    pub fn travel_since(&self, old: &Self) -> Vec<f64> {
        self.travel.iter().zip(&old.travel).map(|(new, old)| new - old).collect()
    }

    /// All of it that the deck does not give.
    pub fn arrays(&mut self) -> Vec<Array<'_>> {
        use Extent::{Elements, History, Internal, Nodes, Points, Sections, Share, Unknowns};
        let further = self.fields.further_width();
        let all: [(_, _, &mut [f64]); _] = [
            ("displacement", Unknowns, &mut self.displacement),
            ("travel", Unknowns, &mut self.travel),
            ("internal_force", Unknowns, &mut self.internal_force),
            ("velocity", Unknowns, &mut self.velocity),
            ("acceleration", Unknowns, &mut self.acceleration),
            ("inertial_force", Unknowns, &mut self.inertial_force),
            ("damping_force", Unknowns, &mut self.damping_force),
            ("damping_work", Share, std::slice::from_mut(&mut self.damping_work)),
            ("load", Unknowns, &mut self.loads.total),
            ("concentrated_load", Unknowns, &mut self.loads.concentrated),
            ("reaction", Unknowns, &mut self.reaction),
            ("fields", Nodes(self.fields.width), &mut self.fields.values),
            ("further_temperatures", Nodes(further), &mut self.fields.further),
            ("heat", Extent::Heat, &mut self.heat),
            ("external_work", Share, std::slice::from_mut(&mut self.external_work)),
            ("stabilising_work", Share, std::slice::from_mut(&mut self.stabilising_work)),
            ("load_factor", Share, std::slice::from_mut(&mut self.load_factor)),
            ("points", Points(width::<PointState>()), cast_slice_mut(&mut self.points)),
            ("shears", Points(2), self.shears.as_flattened_mut()),
            ("resultants", Sections(width::<Resultants>()), cast_slice_mut(&mut self.resultants)),
            ("history", History, &mut self.history),
            ("internal", Internal, &mut self.internal),
            ("births", Extent::Births, &mut self.births),
            ("totals", Elements(width::<Totals>()), cast_slice_mut(&mut self.elements)),
        ];
        let heat = self
            .supplied_heat
            .as_mut()
            .map(|heat| ("supplied_heat", Share, std::slice::from_mut(heat)));
        all.into_iter()
            .chain(heat)
            .map(|(name, extent, values)| (name.to_owned(), extent, values))
            .collect()
    }
}

impl Domain {
    /// The work of loads and reactions on this rank's unknowns between two states, by the trapezoidal rule.
    pub fn work(&self, old: &State, new: &State) -> f64 {
        let force =
            |state: &State, unknown: usize| state.loads.total[unknown] + state.reaction[unknown];
        let motion = self.without_temperatures(new.travel_since(old));
        (0..new.reaction.len()).map(|i| 0.5 * (force(old, i) + force(new, i)) * motion[i]).sum()
    }

    /// How many entries each element in turn has in an array. It has none in those of nodes.
    pub fn entries(&self, extent: Extent) -> impl Iterator<Item = usize> + '_ {
        self.part.elements.blocks.iter().zip(&self.history_lens).flat_map(
            move |(block, &history_len)| {
                let each = match extent {
                    Extent::Unknowns | Extent::Nodes(_) | Extent::Share => 0,
                    Extent::Elements(width) => width,
                    Extent::Points(width) => width * block.stress_point_count(),
                    Extent::Sections(width) => width * block.kind.resultant_count(),
                    Extent::History => history_len,
                    Extent::Internal => block.internal_len(),
                    Extent::Births => self.record_len(block),
                    Extent::Heat => heat::kept_len(block),
                };
                std::iter::repeat_n(each, block.elements.len())
            },
        )
    }

    /// How many entries each element of a block has, for [`Places::next`].
    pub(super) fn lengths(&self, number: usize) -> [usize; 6] {
        let block = &self.part.elements.blocks[number];
        [
            block.stress_point_count(),
            self.history_lens[number],
            block.kind.resultant_count(),
            block.internal_len(),
            self.record_len(block),
            heat::kept_len(block),
        ]
    }

    /// Each element in turn, with the place of its block and its own in the arrays of a state.
    pub(super) fn places(&self) -> impl Iterator<Item = (usize, usize, Places)> + '_ {
        let each = self.part.elements.blocks.iter().enumerate().flat_map(|(number, block)| {
            let lengths = self.lengths(number);
            block.elements.clone().map(move |element| (element, number, lengths))
        });
        each.scan(Places::default(), |places, (element, number, lengths)| {
            *places = places.next(lengths);
            Some((element, number, places.clone()))
        })
    }

    /// An undeformed state without stress or load, at the given temperatures and fields.
    pub fn state_at_rest(&self, fields: &NodalFields) -> State {
        let total = |extent| self.entries(extent).sum();
        let (points, owned) = (total(Extent::Points(1)), self.unknowns.owned());
        let moving =
            |len: usize| vec![0.0; if self.part.analysis.size.is_dynamic { len } else { 0 }];
        State {
            velocity: moving(self.unknowns.len()),
            acceleration: moving(self.unknowns.len()),
            inertial_force: moving(owned),
            damping_force: moving(owned),
            damping_work: 0.0,
            totals: None,
            base_motion: None,
            mode: None,
            displacement: vec![0.0; self.unknowns.len()],
            travel: vec![0.0; self.unknowns.len()],
            internal_force: vec![0.0; owned],
            loads: Forces::zero(owned),
            reaction: vec![0.0; owned],
            fields: fields.clone(),
            initial_fields: Rc::new(fields.clone()),
            external_work: 0.0,
            stabilising_work: 0.0,
            load_factor: 0.0,
            supplied_heat: self.part.analysis.size.regime.has_heat().then_some(0.0),
            is_finite: false,
            // Zeroed pages cost no memory until they are written.
            points: zeroed_vec(points),
            shears: zeroed_vec(points),
            resultants: zeroed_vec(total(Extent::Sections(1))),
            history: vec![0.0; total(Extent::History)],
            internal: vec![0.0; total(Extent::Internal)],
            births: vec![0.0; total(Extent::Births)],
            heat: vec![0.0; total(Extent::Heat)],
            elements: zeroed_vec(self.part.elements.len()),
        }
    }
}
