//! What limits the motion in one step: its supports, its constraints, and the free motions that are left
//! out of its solution.

mod finite;
mod motion;
mod user;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use corbel_partition::Lists;

use crate::assembly::{Domain, Entry, Reduction, Relations, State};
use crate::failure::{Failure, Outcome};

use crate::linear::BlockMatrix;
use crate::linear::border::{self, Border};
use crate::model::free_motion::FreeBody;
use crate::model::{Conditions, Dof, Instant, Prescribed, Step, Support};

/// The share of the loads that may end up on the holds of a free body.
const LARGEST_DRIFT_FORCE: f64 = 1e-3;

/// The share of the largest displacement by which a constraint may be missed.
const LARGEST_GAP: f64 = 1e-5;

/// One of the model's constraint maps, and [`Reduction::pattern`] if it turns. They decide the sparsity.
pub type Pattern = (usize, Option<u64>);

pub struct Supports<'a> {
    domain: &'a Domain,
    step: &'a Step,
    pub reduction: Reduction<'a>,
    pub pattern: Pattern,
    /// The constraints, where large rotations change their map.
    relations: Option<Relations<'a>>,
    /// For each owned unknown, whether it is not solved for.
    pub held: Vec<bool>,
    /// The same, without the dependents that have no support.
    supported: Vec<bool>,
    /// The wide constraints on the other unknowns.
    pub border: Option<Rc<Border>>,
    /// The unknowns that the deck prescribes, each with its value at the start of the step.
    prescribed: Vec<(usize, f64, Support)>,
    /// The same for those that the others should move, through constraints, as the deck says.
    implied: Vec<(usize, f64, Support)>,
    /// Those of both kinds that DISP moves.
    asked: Vec<(usize, f64, Support)>,
    /// The velocity and the acceleration that it gave them.
    answered: BTreeMap<usize, [f64; 2]>,
    /// The velocity at the start of the step of those whose acceleration is given.
    speeds: BTreeMap<usize, f64>,
    /// The last value of each integral of an amplitude, with its time.
    integrals: RefCell<BTreeMap<(u32, i32), [f64; 2]>>,
    /// Those that only stop a free body drifting.
    steadied: Vec<usize>,
    free_bodies: &'a [FreeBody],
}

/// Collective. The wide constraints without their held terms. One that keeps only the noise of the
/// deck's digits is left empty.
fn free_terms(domain: &Domain, wide: &Lists<Entry>, held: &[bool]) -> Lists<Entry> {
    let free = |row: &[Entry]| {
        let square = |&(i, factor): &Entry| (factor / domain.lever(i as usize)).powi(2);
        let free: Vec<Entry> =
            row.iter().copied().filter(|entry| !held[entry.0 as usize]).collect();
        let mut squares = [free.iter().map(square).sum::<f64>(), row.iter().map(square).sum()];
        domain.world.sum_each(&mut squares);
        if squares[0] > 1e-12 * squares[1] { free } else { Vec::new() }
    };
    wide.iter().map(free).collect()
}

/// Collective.
fn bordered(domain: &Domain, reduction: &Reduction<'_>, held: &[bool]) -> Option<Rc<Border>> {
    (!reduction.wide.is_empty()).then(|| {
        let rows = free_terms(domain, &reduction.wide, held);
        Rc::new(Border::new(domain.world, rows, held.len(), |unknown| domain.lever(unknown)))
    })
}

/// The load less what resists it.
fn unbalanced(state: &State) -> Vec<f64> {
    state.loads.total.iter().zip(state.resistance()).map(|(a, b)| a - b).collect()
}

impl<'a> Supports<'a> {
    /// Collective. For a step, before which the unknowns had travelled to `start`. The constraints follow large rotations if they `turn`.
    pub fn new(
        domain: &'a Domain,
        (step, conditions, turn): (&'a Step, &'a Conditions, bool),
        start: &[f64],
    ) -> Self {
        let (part, unknowns) = (&domain.part, &domain.unknowns);
        let map = &part.constraints.maps[conditions.constraint_map];
        let reduction = Reduction::new(domain, map);
        let mut held: Vec<bool> = unknowns
            .each_owned(part)
            .map(|(node, dof)| !part.nodes.dofs[node].contains(dof))
            .collect();

        let mut values = start.to_vec();
        reduction.to_own_axes(&mut values, 1);
        let (mut prescribed, mut steadied) = (Vec::new(), Vec::new());
        for &support in &conditions.supports {
            let unknown = unknowns.of(part, support.dof);
            held[unknown] = support.motion != Prescribed::Swaying;
            match support.motion {
                Prescribed::Steadied | Prescribed::Swaying => steadied.push(unknown),
                Prescribed::Idle => {}
                _ => prescribed.push((unknown, values[unknown], support)),
            }
        }
        let supported = held.clone();
        reduction.dependents().iter().for_each(|&unknown| held[unknown] = true);
        let starting = |&support: &Support| {
            let unknown = unknowns.of(part, support.dof);
            (unknown, values[unknown], support)
        };
        let implied: Vec<_> = conditions.implied.iter().map(starting).collect();
        let asked = prescribed
            .iter()
            .chain(&implied)
            .filter(|held| matches!(held.2.motion, Prescribed::User(_)))
            .copied()
            .collect();
        Self {
            asked,
            domain,
            step,
            pattern: (conditions.constraint_map, None),
            answered: BTreeMap::new(),
            speeds: BTreeMap::new(),
            integrals: RefCell::default(),
            relations: turn.then(|| Relations::new(domain, map, &supported)).flatten(),
            border: bordered(domain, &reduction, &held),
            reduction,
            held,
            supported,
            prescribed,
            implied,
            steadied,
            free_bodies: &step.free_bodies,
        }
    }

    /// Collective. Makes `displacement` meet the supports and the constraints.
    pub fn impose(&self, instant: Instant, share: f64, displacement: &mut [f64]) {
        self.reduction.to_own_axes(displacement, 1);
        for &(unknown, from, support) in &self.prescribed {
            displacement[unknown] = self.target((unknown, from, support), instant, share);
        }
        if let Some(border) = &self.border {
            border.subtract(
                &border::sums(self.domain.world, &self.reduction.wide, displacement),
                displacement,
            );
        }
        self.reduction.expand(displacement);
    }

    /// Collective. The change of the owned unknowns, in their own axes, that takes the supports from where they have
    /// travelled to where they belong, and keeps the wide constraints.
    pub fn gap(&self, instant: Instant, share: f64, travel: &[f64]) -> Vec<f64> {
        let (mut values, mut gap) =
            (travel[..self.held.len()].to_vec(), vec![0.0; self.held.len()]);
        self.reduction.to_own_axes(&mut values, 1);
        for &(unknown, from, support) in &self.prescribed {
            gap[unknown] = self.target((unknown, from, support), instant, share) - values[unknown];
        }
        self.kept_on_border(gap)
    }

    /// Collective. The motion of all the unknowns and their ghosts, from that of the owned ones that are solved for.
    pub fn expanded(&self, mut motion: Vec<f64>) -> Vec<f64> {
        motion.resize(self.domain.unknowns.len(), 0.0);
        self.reduction.expand(&mut motion);
        motion
    }

    /// Collective. What the temperatures of a state lack to meet the constraints. Initial ones need not, and nor need a guess that
    /// continues from them.
    pub fn temperature_misfit(&self, state: &State) -> Vec<f64> {
        let given = self.domain.only_temperatures(&state.travel);
        let mut step = self.domain.only_temperatures(&self.expanded(given.clone()));
        step.iter_mut().zip(given).for_each(|(joined, given)| *joined -= given);
        self.domain.unknowns.update_ghosts(&mut step);
        step
    }

    /// The owned unknowns of a motion that are solved for, in their own axes, and zeros elsewhere.
    pub fn contracted(&self, motion: &[f64]) -> Vec<f64> {
        let mut own = motion[..self.held.len()].to_vec();
        self.reduction.to_own_axes(&mut own, 1);
        own.iter_mut().zip(&self.held).filter(|pair| *pair.1).for_each(|pair| *pair.0 = 0.0);
        own
    }

    /// Collective. Whether moments or follower loads could make a finite step's tangent unsymmetric.
    pub fn may_be_skew(&self, conditions: &Conditions) -> bool {
        let follows = conditions.loads.iter().any(|(_, loads)| loads.follows());
        self.domain.world.any(follows) || self.domain.part.analysis.size.dofs.contains(4)
    }

    /// An owned node's displacement along one of its own axes.
    pub fn own_value(&self, state: &State, dof: Dof) -> f64 {
        let mut values = state.displacement.clone();
        self.reduction.to_own_axes(&mut values, 1);
        values[self.domain.unknowns.of(&self.domain.part, dof)]
    }

    /// Collective. Fails unless a solution meets the supports and constraints that were not simply imposed.
    pub fn check(&self, instant: Instant, share: f64, displacement: &[f64]) -> Outcome<()> {
        let (domain, wide) = (self.domain, &self.reduction.wide);
        // In a perturbation they are linear.
        let relations = self.relations.as_ref().filter(|_| !self.step.perturbation);
        if wide.is_empty() && relations.is_none() && !domain.world.any(!self.implied.is_empty()) {
            return Ok(());
        }
        // Finite motions carry the round-off of the positions, however small they are.
        let least = f64::from(self.step.is_finite) * 1e-7 * domain.part.analysis.size.length;
        let (largest, mut values) = (
            domain.largest_of_each_unit(displacement, 1).into_iter().fold(least, f64::max),
            displacement.to_vec(),
        );
        self.reduction.to_own_axes(&mut values, 1);
        let is_missed = |&&(unknown, from, support): &&(usize, f64, Support)| {
            let gap = values[unknown] - self.target((unknown, from, support), instant, share);
            gap.abs() * domain.lever(unknown) > LARGEST_GAP * largest
        };
        let mut place = domain
            .world
            .first(self.implied.iter().find(is_missed).map(|held| domain.unknown_name(held.0)));
        if let Some(Relations { largest_miss: (miss, node), .. }) = relations {
            let named =
                (*miss > LARGEST_GAP * largest).then(|| domain.part.node_name(*node as usize));
            if let Some(node) = domain.world.first(named) {
                return Err(Failure::stopped(format!(
                    "the constraints of node {node} agreed in the undeformed model, but contradict each other as it turns; remove one"
                )));
            }
        }
        let gaps = relations
            .map_or_else(|| border::sums(domain.world, wide, &values), |all| all.wide_gaps.clone());
        for (row, gap) in wide.iter().zip(gaps.iter()) {
            let sizes = row.iter().map(|&(i, f)| (f.abs() / domain.lever(i as usize), i as usize));
            if gap.abs()
                > LARGEST_GAP * largest * domain.world.sum(sizes.clone().map(|s| s.0).sum::<f64>())
            {
                let most = sizes.max_by(|a, b| a.0.total_cmp(&b.0));
                let named = most.map(|(size, unknown)| (size, domain.unknown_name(unknown)));
                place = place.or(domain.world.greatest(named).map(|most| most.1));
            }
        }
        place.map_or(Ok(()), |place| {
            Err(Failure::stopped(format!(
                "the supports contradict the constraint that has {place}"
            )))
        })
    }

    /// Collective. The load less the internal force, on the unknowns that are solved for and on the supports.
    fn out_of_balance(&self, state: &State) -> Vec<f64> {
        self.reduction.reduce(unbalanced(state))
    }

    /// Collective. Takes out what the wide constraints carry.
    fn past_border(&self, mut forces: Vec<f64>) -> Vec<f64> {
        if let Some(border) = &self.border {
            let multipliers = border.project(&mut forces.clone());
            border::add_rows(&self.reduction.wide, &multipliers, &mut forces);
        }
        forces
    }

    /// Collective. What is left of reduced `forces` on the unknowns that are solved for, and zero elsewhere.
    pub fn free_part(&self, forces: Vec<f64>) -> Vec<f64> {
        let mut forces = self.past_border(forces);
        forces.iter_mut().zip(&self.held).filter(|pair| *pair.1).for_each(|pair| *pair.0 = 0.0);
        forces
    }

    /// Collective.
    pub fn residual(&self, state: &State) -> Vec<f64> {
        self.free_part(self.out_of_balance(state))
    }

    /// Collective. Takes off a residual what it takes to give the supports a `motion`.
    pub fn subtract_push(&self, matrix: &BlockMatrix, motion: &[f64], residual: &mut [f64]) {
        residual
            .iter_mut()
            .zip(self.free_part(matrix.times(motion)))
            .for_each(|(force, push)| *force -= push);
    }

    /// Collective. The force of each support, in the global axes.
    pub fn reactions(&self, state: &State) -> Vec<f64> {
        self.reactions_to(self.out_of_balance(state))
    }

    /// Collective. The same, given the reduced forces that are out of balance.
    pub fn reactions_to(&self, forces: Vec<f64>) -> Vec<f64> {
        let (forces, mut reactions) = (self.past_border(forces), vec![0.0; self.held.len()]);
        self.prescribed.iter().for_each(|&(unknown, ..)| reactions[unknown] = -forces[unknown]);
        self.reduction.to_global_axes(&mut reactions);
        reactions
    }

    /// The reactions in `state` of the supports that this step no longer has.
    pub fn released(&self, state: &State) -> Vec<f64> {
        let mut released = state.reaction.clone();
        self.reduction.to_own_axes(&mut released, 1);
        self.prescribed.iter().for_each(|&(unknown, ..)| released[unknown] = 0.0);
        self.reduction.to_global_axes(&mut released);
        released
    }

    /// The unknowns that are solved for, with soft springs in the tangent to stop a free body turning.
    pub fn softly_held(&self) -> impl Iterator<Item = usize> {
        self.steadied.iter().copied().filter(|&unknown| !self.held[unknown])
    }

    /// Collective. Fails if the loads drive a free body by more than a `negligible` force. The deck's check covers only the end of the step,
    /// which is enough for a linear model unless loads have amplitudes.
    pub fn check_free_bodies(&self, state: &State, negligible: f64) -> Outcome<()> {
        if self.free_bodies.is_empty() {
            return Ok(());
        }
        let domain = self.domain;
        let [forces, loads] =
            [self.past_border(self.out_of_balance(state)), state.loads.total.clone()]
                .map(|all| domain.without_temperatures(all));
        let size = |unknown: usize, force: f64| force.abs() / domain.lever(unknown);
        // The holds also collect what Newton's method has left on all the other unknowns.
        let allowed = |i: usize| {
            LARGEST_DRIFT_FORCE * size(i, loads[i])
                + if self.held[i] { 0.0 } else { size(i, forces[i]) }
        };
        let least = negligible + domain.world.sum((0..forces.len()).map(allowed).sum::<f64>());
        let driven = self.steadied.iter().find(|&&i| self.held[i] && size(i, forces[i]) > least);
        match domain.world.first(driven.map(|&unknown| domain.unknown_name(unknown))) {
            Some(place) => Err(Failure::stopped(format!(
                "the loads are out of balance at this time, and drive a part that can move freely, as in {place}; \
                support it, or give its loads the same amplitude"
            ))),
            None => Ok(()),
        }
    }

    /// Collective. Takes the free motions out of the change from `old` to `state`, so that the result does
    /// not depend on where a free body was held. At small displacement they strain nothing.
    pub fn remove_free_motions(&self, old: &[f64], state: &mut State) {
        if self.free_bodies.is_empty() {
            return;
        }
        let (domain, nodes, new) = (self.domain, &self.domain.part.nodes, &state.travel);
        // For each unknown of a free body: a motion's place among the amounts, its value there and its weight.
        let shapes = |(unknown, (node, dof)): (usize, (usize, u8))| {
            let place =
                self.free_bodies.binary_search_by_key(&nodes.body[node], |free| free.body).ok();
            let sense = nodes.roles[node].sense(dof).filter(|_| nodes.dofs[node].contains(dof));
            place.zip(sense).into_iter().flat_map(move |(place, sense)| {
                let motions = self.free_bodies[place].motions.iter().zip(6 * place..);
                motions.map(move |(motion, index)| {
                    (
                        unknown,
                        index,
                        motion.at(nodes.coordinates[node], sense),
                        motion.lever(sense).powi(2),
                    )
                })
            })
        };
        let entries = domain.unknowns.each_owned(&domain.part).enumerate().flat_map(shapes);
        let mut amounts = vec![0.0; 6 * self.free_bodies.len()];
        for (unknown, motion, shape, weight) in entries.clone() {
            amounts[motion] += weight * shape * (new[unknown] - old[unknown]);
        }
        domain.world.sum_each(&mut amounts);
        let mut drift = vec![0.0; new.len()];
        entries.for_each(|(unknown, motion, shape, _)| drift[unknown] -= amounts[motion] * shape);
        // The motions vanish at the supports, but only to round-off.
        self.reduction.to_own_axes(&mut drift, 1);
        self.prescribed.iter().for_each(|&(unknown, ..)| drift[unknown] = 0.0);
        self.reduction.expand(&mut drift);
        domain.displace(state, &drift);
    }
}
