//! Where an analysis stands between two increments: all that it takes to carry on from there.

use corbel_kernels::element::Vector;
use serde::{Deserialize, Serialize};
use tracing::warn;

use super::base::Base;
use super::convergence::Scales;
use super::increments::Pace;
use super::modal::ModalMotion;
use super::riks::Path;
use super::supports::Supports;
use crate::assembly::{Array, Circumstances, Domain, Extent, Mode, State};
use crate::failure::Outcome;
use crate::model::{NodalFields, Presence};
use crate::output::Moment;
use crate::user::Amplitudes;

/// A displacement below this share of the model's size, or a rotation below this, is one that linear theory gets right.
const SMALL_MOTION: f64 = 0.02;

pub struct Progress {
    pub clock: Clock,
    /// After the last converged increment of a general step.
    pub state: State,
    pub(super) origin: Origin,
    /// How far each unknown travelled in that increment.
    pub(super) last_change: Vec<f64>,
    /// The inertial force before it.
    pub(super) earlier_inertia: Vec<f64>,
    /// The shapes of the clock's modes, with their ghosts.
    pub(super) shapes: Vec<Vec<f64>>,
}

/// The part that is the same on every rank. Checkpoints store it by the names of its fields.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Clock {
    /// Counted from 0.
    pub step: usize,
    /// How many of the step's increments have converged. With none, the step has not begun.
    pub increment: u64,
    /// Whether the step is over, so that the next comes now.
    pub ends_step: bool,
    pub step_time: f64,
    pub total_time: f64,
    /// The total time at which the step began.
    pub(super) start_time: f64,
    pub(super) last_duration: f64,
    pub(super) scales: Scales,
    pub(super) pace: Pace,
    pub(super) path: Path,
    /// The last factor of stabilisation.
    pub(super) damping: f64,
    /// Whether this step has yet to find its own.
    pub(super) needs_damping: bool,
    /// What it had dissipated when the step began, and the internal energy then.
    pub(super) start_energies: [f64; 2],
    /// Whether this step has found that it needs the unsymmetric tangent.
    pub(super) is_unsymmetric: bool,
    /// Where UAMP has brought its amplitudes.
    pub(super) amplitudes: Amplitudes,
    /// Whether UAMP has ended the job before its last step.
    pub(super) is_concluded: bool,
    /// The share of its fading forces that a step left when it was cut short.
    unfaded: f64,
    /// Where the corners of the cavities' facets were when the step began, and where they are.
    pub(super) corners: [Vec<Vector>; 2],
    /// Those of the last frequency step, and how they move.
    pub(super) modes: Vec<Mode>,
    pub(super) modal_motion: ModalMotion,
}

impl Clock {
    /// Of a Riks step.
    pub fn load_factor(&self) -> f64 {
        self.path.factor
    }

    /// Of a perturbation step, in which no time passes.
    pub(super) fn moment(&self, increment: u64, ends_step: bool) -> Moment {
        Moment {
            step: self.step,
            increment,
            attempt: 1,
            iterations: 1,
            total_time: self.total_time,
            ends_step,
            ..Moment::default()
        }
    }

    /// Ends the step here, with its ramps at `ramp`.
    pub fn cut_step(&mut self, ramp: f64) {
        (self.ends_step, self.unfaded) = (true, 1.0 - ramp);
    }
}

/// What a step found when it began.
pub(super) struct Origin {
    pub travel: Vec<f64>,
    pub velocity: Vec<f64>,
    pub fields: NodalFields,
    /// The forces on the owned unknowns that fade over the step.
    pub leftover: Vec<f64>,
}

impl Progress {
    /// Collective. Before the first step.
    pub fn new(domain: &Domain) -> Outcome<Self> {
        Ok(Self::from(domain.initial_state()?))
    }

    /// Collective. Notes what the general step at which the clock stands finds, and what fades during it: the
    /// reactions of the supports that it drops, and the forces that held an initial stress or that removed elements
    /// gave. A static step also brings the model to rest, and lets its inertial forces fade.
    pub(super) fn begin_step(
        &mut self,
        domain: &Domain,
        supports: &mut Supports<'_>,
    ) -> Outcome<()> {
        let Self { clock, state, origin, .. } = self;
        let (steps, presence) =
            (&domain.part.analysis.steps, &domain.part.conditions[clock.step].presence);
        (clock.path, clock.is_unsymmetric) = Default::default();
        clock.scales.start_step();
        if clock.corners[1].is_empty() {
            clock.corners[1].clone_from(&domain.part.analysis.surroundings.cavities.positions);
        }
        clock.corners[0] = clock.corners[1].clone();
        let (mut leftover, unfaded) =
            (supports.released(state), std::mem::take(&mut clock.unfaded));
        leftover.iter_mut().zip(&origin.leftover).for_each(|(sum, force)| *sum += unfaded * force);
        let is_first = steps[..clock.step].iter().all(|step| step.perturbation);
        if is_first && steps[clock.step].procedure.dynamic().is_some() {
            state.velocity = domain.initial_velocity();
        }
        *origin = Origin {
            travel: state.travel.clone(),
            velocity: state.velocity.clone(),
            fields: state.fields.clone(),
            leftover,
        };
        if steps[clock.step].is_finite
            && !state.is_finite
            && domain.largest(&state.travel, 1) > SMALL_MOTION * domain.part.analysis.size.length
        {
            warn!(
                "NLGEOM starts from the large displacements of a linear step, whose errors stay in the results; give it to the earlier steps too"
            );
        }
        let mut lost =
            if is_first { state.internal_force.clone() } else { vec![0.0; state.reaction.len()] };
        if steps[clock.step].procedure.dynamic().is_none() {
            let last = domain.part.analysis.general_step_before(clock.step);
            if last.is_some_and(|last| steps[last].procedure.dynamic().is_some()) {
                let (moving, before) =
                    (state.clone(), &domain.part.conditions[clock.step - 1].presence);
                domain.respond(
                    &Circumstances {
                        presence: before,
                        shares: [1.0; 2],
                        ..Circumstances::frozen()
                    },
                    &moving,
                    state,
                    None,
                )?;
                lost = state
                    .internal_force
                    .iter()
                    .zip(moving.resistance())
                    .map(|(still, moving)| still - moving)
                    .collect();
            }
            [
                &mut state.velocity,
                &mut state.acceleration,
                &mut state.inertial_force,
                &mut state.damping_force,
            ]
            .into_iter()
            .for_each(|values| values.fill(0.0));
        }
        if domain.part.analysis.size.has_births {
            domain.admit(presence, state);
            if let Some(element) =
                domain.turned_entrant(presence, state).filter(|_| state.is_finite)
            {
                warn!(
                    "{element} has turned while it was removed, but its material and section axes are added as the deck gives them"
                );
            }
        }
        if steps[clock.step].changes_model {
            // What Newton's method left may come to lie where nothing resists it.
            let mut trial = state.clone();
            if supports.advance(&mut trial, &vec![0.0; state.travel.len()]).is_ok() {
                trial
                    .loads
                    .total
                    .iter_mut()
                    .zip(supports.released(state))
                    .for_each(|(load, force)| *load += force);
                let mut left = supports.residual(&trial);
                supports.reduction.to_global_axes(&mut left);
                lost.iter_mut()
                    .zip(left)
                    .filter(|_| !is_first)
                    .for_each(|(sum, force)| *sum -= force);
            }
            for (sign, with_removed) in [(-1.0, true), (1.0, false)] {
                let out =
                    presence.iter().filter(|entry| !(with_removed && entry.1 == Presence::Removed));
                let out: Vec<_> = out.map(|entry| (entry.0, Presence::Absent)).collect();
                domain.respond(
                    &Circumstances { presence: &out, ..Circumstances::frozen() },
                    state,
                    &mut trial,
                    None,
                )?;
                lost.iter_mut()
                    .zip(&trial.internal_force)
                    .for_each(|(sum, force)| *sum += sign * force);
            }
        }
        // They are loads from the start, and do work as they fade. Heat stops flowing at once.
        let lost = domain.without_temperatures(lost);
        for sums in [&mut origin.leftover, &mut state.loads.total] {
            sums.iter_mut().zip(&lost).for_each(|(sum, force)| *sum += force);
        }
        Ok(())
    }

    /// Collective. For the perturbation step at which the clock stands.
    pub(super) fn base<'a>(&self, domain: &'a Domain) -> Base<'a, '_> {
        Base::new(domain, self.clock.step, &self.state, self.clock.total_time)
    }

    /// Also makes room for the shapes of its modes.
    pub fn set_clock(&mut self, clock: Clock) {
        self.shapes = vec![vec![0.0; self.last_change.len()]; clock.modes.len()];
        self.clock = clock;
    }

    /// Everything but the clock.
    pub fn arrays(&mut self) -> Vec<Array<'_>> {
        let (origin, mut arrays) = (&mut self.origin, self.state.arrays());
        let further = origin.fields.further_width();
        let more = [
            ("origin_travel", Extent::Unknowns, &mut origin.travel[..]),
            ("origin_velocity", Extent::Unknowns, &mut origin.velocity),
            ("origin_fields", Extent::Nodes(origin.fields.width), &mut origin.fields.values),
            ("origin_further_temperatures", Extent::Nodes(further), &mut origin.fields.further),
            ("leftover", Extent::Unknowns, &mut origin.leftover),
            ("last_change", Extent::Unknowns, &mut self.last_change),
            ("earlier_inertia", Extent::Unknowns, &mut self.earlier_inertia),
        ];
        arrays.extend(more.map(|(name, extent, values)| (name.to_owned(), extent, values)));
        arrays.extend(
            self.shapes.iter_mut().zip(1..).map(|(shape, number)| {
                (format!("mode_{number}"), Extent::Unknowns, &mut shape[..])
            }),
        );
        arrays
    }
}

impl From<State> for Progress {
    fn from(state: State) -> Self {
        let origin = Origin {
            travel: state.travel.clone(),
            velocity: state.velocity.clone(),
            fields: state.fields.clone(),
            leftover: vec![0.0; state.reaction.len()],
        };
        Self {
            earlier_inertia: state.inertial_force.clone(),
            shapes: Vec::new(),
            clock: Clock::default(),
            last_change: vec![0.0; state.travel.len()],
            state,
            origin,
        }
    }
}
