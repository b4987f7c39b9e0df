//! Gathers what the HTML report shows, as the JSON that viewer/src/data.js describes.
//!
//! The page itself is static. All that comes from the deck travels in that JSON, and the viewer sets it as text.

mod arrays;
mod choice;
mod frames;
mod geometry;
mod glyphs;
mod history;
mod messages;
mod page;
mod partition;
mod trouble;

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use crate::model::Mesh;
use crate::results::Results;
use crate::results::hdf::Result;
use arrays::Arrays;
use choice::Step;
pub use choice::{Cap, Kind};
use frames::Scenes;
use messages::Messages;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    job: String,
    title: String,
    status: String,
    version: String,
    instances: Vec<String>,
    node_count: usize,
    element_counts: BTreeMap<&'static str, usize>,
    has_conditions: bool,
    /// Those that have results for the whole model.
    stored_frames: usize,
    steps: Vec<Step>,
    scenes: Scenes,
    /// `None` without the message file.
    messages: Option<Messages>,
    attempts: Vec<messages::Attempt>,
    /// The elements and their cost on each rank.
    ranks: Vec<[u64; 2]>,
    histories: Vec<history::Chart>,
    arrays: Arrays,
}

impl Report {
    /// `path` is that of the results, beside which the job's other files are sought.
    pub fn of(results: &Results, path: &Path, cap: Cap) -> Result<Self> {
        let mut messages = Messages::read(&path.with_extension("msg"));
        if let Some(messages) = messages.as_mut().filter(|_| results.is_complete().unwrap_or(false))
        {
            // A later run may have been refused, which leaves these results as they are.
            messages.ending.clear();
        }
        let rank_of = messages.as_ref().map(|it| partition::of(results, it)).transpose()?.flatten();
        let places = trouble::places(results, messages.as_ref().map_or("", |it| &it.ending))?;

        let (steps, mut arrays) = (choice::steps(results)?, Arrays::default());
        let scenes = Scenes::of(results, &steps, cap, (rank_of.as_deref(), &places), &mut arrays)?;

        let (kinds, mut element_counts) = (&results.elements()?.kinds, BTreeMap::new());
        kinds.iter().for_each(|kind| *element_counts.entry(kind.name()).or_default() += 1);
        let is_general = |number| {
            let place = steps.binary_search_by_key(&number, |step| step.number);
            !place.is_ok_and(|place| steps[place].is_perturbation)
        };
        let labels = results.nodes()?.label.iter();
        Ok(Self {
            job: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            title: results.text("/", "title")?,
            status: results.text("/", "status")?,
            version: results.text("/", "program_version")?,
            instances: results.instances.clone(),
            node_count: labels.filter(|&&label| label != Mesh::HINGE_LABEL).count(),
            element_counts,
            has_conditions: results.has_conditions(),
            stored_frames: steps.iter().map(|step| step.frames.len()).sum(),
            histories: history::charts(results, &steps)?,
            attempts: messages::attempts(&path.with_extension("sta"), is_general),
            steps,
            scenes,
            messages,

            ranks: rank_of.map_or_else(Vec::new, |rank_of| partition::loads(kinds, &rank_of)),
            arrays,
        })
    }

    /// How many it shows, and how many there are.
    pub fn frame_counts(&self) -> [usize; 2] {
        [self.scenes.frames.len(), self.stored_frames]
    }

    pub fn page(&self) -> String {
        page::with(&serde_json::to_string(self).expect("every key is text"))
    }
}
