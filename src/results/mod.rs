//! The results file: its layout, writing it safely from all ranks, and reading it back.
//!
//! docs/results.md describes the layout. Rows follow the deck's numbering, whatever the rank count.

pub mod averaging;
mod batch;
pub mod collective;
mod combination;
mod forms;
mod frames;
pub mod hdf;
mod index;
pub mod layout;
mod listing;
mod merge;
mod query;
mod reader;
mod resume;
pub mod setup;
mod slabs;
mod stack;
mod store;
mod temperatures;
pub mod xdmf;

pub use batch::Batch;
pub use combination::{Combination, Recipe};
pub use forms::{Form, has_meaning};
pub use frames::View;
pub use hdf::Error;
pub use query::{Key, Layout, Query, Rows};
pub use reader::Results;
pub use resume::Kept;
pub use slabs::{Slab, Slabs};
pub use store::{Store, reserve_space};
pub use temperatures::Temperatures;

use crate::model::variable::{Site, Variable};
use hdf::Result;

/// The value of the root attribute `format`.
const FORMAT: &str = "corbel-results";
/// Raise this whenever a reader of the last version would misread a new file.
const FORMAT_VERSION: u32 = 3;

/// A frame of more values than this always has a group of its own.
const MOST_SMALL_VALUES: u64 = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Running,
    Complete,
    Stopped,
    /// Stopped on request, to be resumed.
    Interrupted,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Complete => "complete",
            Self::Stopped => "stopped",
            Self::Interrupted => "interrupted",
        }
    }
}

/// Which frame of which step. Steps count from 1; frame 0 is the state at the start of the step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct FrameId {
    pub step: usize,
    pub number: usize,
}

impl FrameId {
    fn path(self) -> String {
        format!("/steps/{}/frames/{}", self.step, self.number)
    }
}

/// Which of a variable's datasets in a frame.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub enum Part {
    /// The only one in most frames.
    Real,
    Imaginary,
    Rms,
}

impl Part {
    const ALL: [Self; 3] = [Self::Real, Self::Imaginary, Self::Rms];

    fn prefix(self) -> &'static str {
        ["", "imaginary/", "rms/"][self as usize]
    }
}

/// What names and shapes one dataset of a frame.
#[derive(Clone, Copy, Debug)]
pub struct FieldName {
    pub site: Site,
    pub variable: Variable,
    pub part: Part,
    pub components: &'static [&'static str],
}

impl FieldName {
    pub fn of(variable: Variable) -> Self {
        Self {
            site: variable.site(),
            variable,
            part: Part::Real,
            components: variable.components(),
        }
    }

    /// Its path within a frame or a stack. Values that cover only some sets are kept apart, so that no reader
    /// can take them for the whole model's.
    fn place(self, is_subset: bool) -> String {
        format!(
            "{}{}{}/{}",
            self.part.prefix(),
            if is_subset { "subset/" } else { "" },
            group_name(self.site),
            self.variable.name()
        )
    }

    /// The path of the rows that a subset stands for.
    fn rows_place(self) -> String {
        self.place(true) + "_rows"
    }

    /// `None` if the frame or stack lacks it.
    fn is_subset_in(self, group: &hdf5::Group) -> Option<bool> {
        [false, true].into_iter().find(|&is_subset| group.link_exists(&self.place(is_subset)))
    }
}

const SITES: [Site; 5] = [Site::Nodes, Site::Points, Site::Sections, Site::Elements, Site::Model];

fn group_name(site: Site) -> &'static str {
    match site {
        Site::Nodes => "nodes",
        Site::Points => "points",
        Site::Sections => "sections",
        Site::Elements => "elements",
        Site::Model => "model",
    }
}

/// One rank's share of a frame.
pub struct Frame {
    pub id: FrameId,
    pub increment: u64,
    pub step_time: f64,
    pub total_time: f64,
    pub fields: Vec<(FieldName, Slab)>,
    /// If it is combined from modes.
    pub recipe: Option<Recipe>,
    /// Whether it goes into a stack if it is small.
    pub may_stack: bool,
}

impl Frame {
    /// The root rank has all of a small frame.
    fn is_small(&self) -> bool {
        let size =
            |(field, slab): &(FieldName, Slab)| slab.total_rows * field.components.len() as u64;
        self.fields.iter().all(|(_, slab)| slab.is_on_root())
            && self.fields.iter().map(size).sum::<u64>() <= MOST_SMALL_VALUES
    }
}
