//! When a deck asks for checkpoints, and what tells whether one belongs to it.

use serde::{Deserialize, Serialize};

use super::Schedule;

/// What *RESTART, WRITE asks of a step.
#[derive(Clone, Serialize, Deserialize)]
pub struct RestartRequest {
    pub schedule: Schedule,
    /// Whether only the step's last checkpoint is wanted in the end.
    pub overlay: bool,
}

/// Where a restart ends a step.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Cut {
    pub step_time: f64,
    /// Of a Riks step.
    pub load_factor: f64,
}

/// Checksums of a deck's text: of its model data, and of each step.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Fingerprint {
    pub model: u64,
    pub steps: Vec<u64>,
    /// And of the nodes, if other jobs' results have moved them. Only a whole model has it, so nothing below compares it.
    #[serde(default)]
    pub shapes: u64,
    /// Likewise of the temperatures from other jobs: the initial ones, and then each step's.
    #[serde(default)]
    pub temperatures: Vec<u64>,
}

/// The first place where two decks differ. Steps count from 0.
#[derive(Clone, Copy)]
pub enum Difference {
    Model,
    Step(usize),
}

impl Fingerprint {
    /// Of all that a state within `step` depends on.
    pub fn through(&self, step: usize) -> Self {
        let temperatures = self.temperatures.iter().take(step + 2).copied().collect();
        Self { steps: self.steps[..=step].to_vec(), temperatures, ..*self }
    }

    /// `None` if `deck` starts with the same model and steps, whatever follows them.
    pub fn difference(&self, deck: &Self) -> Option<Difference> {
        if self.model != deck.model {
            return Some(Difference::Model);
        }
        let differs = |&step: &usize| deck.steps.get(step) != Some(&self.steps[step]);
        (0..self.steps.len()).find(differs).map(Difference::Step)
    }

    /// One number for the whole deck.
    pub fn digest(&self) -> u64 {
        let bytes = Vec::from_iter(self.steps.iter().flat_map(|step| step.to_le_bytes()));
        xxhash_rust::xxh3::xxh3_64_with_seed(&bytes, self.model)
    }
}

impl std::fmt::Display for Difference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Model => write!(f, "the model data"),
            Self::Step(step) => write!(f, "step {}", step + 1),
        }
    }
}
