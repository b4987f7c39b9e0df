//! What the cards say about heat transfer.

use std::collections::{BTreeMap, HashMap};

use corbel_kernels::element::Vector;
use corbel_user::Routine;

use super::{Changes, Defined, Property, Rows};
use crate::deck::line::Reference;
use crate::deck::source::Location;
use crate::model::StoredTemperatures;
use crate::results::Temperatures;

#[derive(Default)]
pub struct HeatDraft {
    /// Whether a step conducts heat, and whether it is coupled, even one that was refused.
    pub has_step: bool,
    pub has_coupled_step: bool,
    /// The most temperatures that a shell section so far may want at a node.
    pub most_levels: usize,
    pub film_properties: BTreeMap<String, Defined<Rows>>,
    /// The lines that have a meaning only in heat transfer, each with what it gives.
    pub conditions: Vec<(Location, &'static str)>,
}

#[derive(Default)]
pub struct ThermalDraft {
    pub conductivity: Option<Defined<Property>>,
    pub specific_heat: Option<Defined<Property>>,
    /// Rows of heat per mass, solidus and liquidus.
    pub latent_heats: Option<Defined<Rows>>,
    /// The constants of UMATHT.
    pub user_law: Option<Defined<Vec<f64>>>,
    pub generation: Option<Defined<()>>,
    pub heat_fraction: Option<Defined<f64>>,
}

impl ThermalDraft {
    /// The routines that are called at its points, each with the card that asks for it.
    pub fn needs(&self) -> impl Iterator<Item = (Routine, Location)> + use<> {
        let law = self.user_law.as_ref().map(|given| (Routine::Umatht, given.at));
        law.into_iter().chain(self.generation.as_ref().map(|given| (Routine::Hetval, given.at)))
    }
}

/// Temperatures that another job's results are to give.
pub struct TemperatureFile {
    pub at: Location,
    pub job: String,
    /// The step and the increment of the first frame, and of the last.
    pub first: [Option<u64>; 2],
    pub last: [Option<u64>; 2],
    pub interpolates_midsides: bool,
    pub found: Option<FoundTemperatures>,
}

pub struct FoundTemperatures {
    /// It has no nodes yet.
    pub history: StoredTemperatures,
    /// By instance and label: each node's row, and its position.
    pub nodes: BTreeMap<String, HashMap<u32, (u32, Vector)>>,
    /// In the last frame.
    pub last: Temperatures,
    /// Whether the job has shells that were given their temperatures, and so has stored only one at each of their nodes.
    pub lacks_gradients: bool,
    /// Of all the temperatures and their times.
    pub checksum: u64,
}

/// Where on its target a thermal load acts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum HeatedPlace {
    Volume,
    /// Counted from 0.
    Face(usize),
    /// SPOS is 0, and SNEG 1.
    Side(usize),
    Surface,
}

pub struct ExchangeDraft {
    pub target: Reference,
    pub place: HeatedPlace,
    pub sink: f64,
    pub sink_amplitude: Option<Reference>,
    /// A film coefficient or an emissivity, or else the name of a film property.
    pub coefficient: Result<f64, Reference>,
    pub film_amplitude: Option<Reference>,
    /// Whether its label ends in NU, so that user code gives it.
    pub is_user: bool,
}

/// The keywords of exchanges, in the order of [`ExchangeChanges`]. A flux is one only if user code gives it.
pub const EXCHANGES: [&str; 6] = ["FILM", "SFILM", "RADIATE", "SRADIATE", "DFLUX", "DSFLUX"];

pub type ExchangeChanges = [Changes<ExchangeDraft>; EXCHANGES.len()];
