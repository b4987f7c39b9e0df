//! What a picture shows of a model besides its mesh: beam sections, supports and loads.
//!
//! It lies under `/mesh/setup`, so that it goes wherever the mesh does. Older files lack it.

mod walls;
mod write;

use hdf5::{Group, H5Type};

use super::frames::damaged;
use super::{Result, Results, hdf};
pub use write::write;

const GROUP: &str = "/mesh/setup";

/// What a row of the loads stands for. The file has their places in [`LoadKind::ALL`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub enum LoadKind {
    Force,
    Moment,
    /// A displacement, a velocity or an acceleration that is prescribed, and is not zero.
    Motion,
    Turning,
    NodalHeat,
    /// On a face or an edge, or along a beam.
    Distributed,
    Flux,
    Film,
    Radiation,
    Body,
    BodyHeat,
}

impl LoadKind {
    const ALL: [Self; 11] = [
        Self::Force,
        Self::Moment,
        Self::Motion,
        Self::Turning,
        Self::NodalHeat,
        Self::Distributed,
        Self::Flux,
        Self::Film,
        Self::Radiation,
        Self::Body,
        Self::BodyHeat,
    ];

    pub fn is_nodal(self) -> bool {
        self <= Self::NodalHeat
    }

    pub fn is_of_volume(self) -> bool {
        self >= Self::Body
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Load {
    pub kind: LoadKind,
    /// A node or an element; for a load on a volume, how many elements have it.
    pub item: u32,
    /// Counted from 0.
    pub face: Option<usize>,
    /// The resultant in the global axes, before any amplitude; of a body force, only the direction. It is zero
    /// where there is none to give.
    pub vector: [f64; 3],
}

/// The cross-sections of the beams.
#[derive(Default)]
pub struct Beams {
    /// Rising: each beam, the number of its section, and a bit for each end that is released.
    pub elements: Vec<[u32; 3]>,
    /// For each of those, the direction that its first axis is nearest to.
    pub directions: Vec<[f64; 3]>,
    /// The number of a section, and the two ends of a straight wall in it.
    pub walls: Vec<[f64; 5]>,
}

impl Results {
    fn setup(&self) -> Option<Group> {
        self.file.group(GROUP).ok()
    }

    /// Empty if the file lacks it.
    fn setup_rows<T: H5Type + Copy, const N: usize>(&self, name: &str) -> Result<Vec<[T; N]>> {
        match self.setup().filter(|group| group.link_exists(name)) {
            Some(group) => Ok(hdf::read_list::<T>(&group, name)?.as_chunks().0.to_vec()),
            None => Ok(Vec::new()),
        }
    }

    /// The rows that hold in a step, each with its place. They start with their first and last step.
    fn in_step<const N: usize>(&self, name: &str, step: usize) -> Result<Vec<(usize, [u32; N])>> {
        let rows = if self.has_conditions() { self.setup_rows(name)? } else { Vec::new() };
        let holds = |(_, row): &(_, [u32; N])| (row[0] as usize..=row[1] as usize).contains(&step);
        Ok(rows.into_iter().enumerate().filter(holds).collect())
    }

    /// False for an older file, and for a job that was resumed with other steps than it began with.
    pub fn has_conditions(&self) -> bool {
        let digest = || self.setup()?.attr("deck_checksum").ok()?.read_scalar::<u64>().ok();
        digest().is_some_and(|digest| self.deck_digest().is_ok_and(|last| last == digest))
    }

    /// The nodes whose first degrees of freedom are no translations.
    pub fn control_nodes(&self) -> Result<Vec<u32>> {
        let nodes = self.setup_rows::<u32, 1>("control_nodes")?.into_flattened();
        below(self.nodes()?.len(), nodes.iter().copied()).map(|()| nodes)
    }

    /// The rising elements that are out of the model in a step.
    pub fn absent_in(&self, step: usize) -> Result<Vec<u32>> {
        let rows = self.in_step::<3>("absent", step)?;
        let elements: Vec<_> = rows.into_iter().map(|(_, row)| row[2]).collect();
        below(self.elements()?.kinds.len(), elements.iter().copied()).map(|()| elements)
    }

    /// Each node that the deck holds still or at a temperature in a step, with bit d set for its degree of freedom d.
    pub fn supports_in(&self, step: usize) -> Result<Vec<[u32; 2]>> {
        let rows = self.in_step::<4>("supports", step)?;
        below(self.nodes()?.len(), rows.iter().map(|(_, row)| row[2]))?;
        Ok(rows.into_iter().map(|(_, row)| [row[2], row[3]]).collect())
    }

    pub fn loads_in(&self, step: usize) -> Result<Vec<Load>> {
        let (node_count, kinds) = (self.nodes()?.len(), &self.elements()?.kinds);
        let vectors = self.setup_rows::<f64, 3>("load_vectors")?;
        let load = |(place, [_, _, kind, item, face]): (usize, [u32; 5])| {
            let kind = *LoadKind::ALL.get(kind as usize)?;
            let is_of_element = !kind.is_nodal() && !kind.is_of_volume();
            let face_count = if is_of_element { kinds.get(item as usize)?.face_count() } else { 0 };
            let face = (face as usize).checked_sub(1).filter(|&face| face < face_count);
            let fits = !kind.is_nodal() || (item as usize) < node_count;
            fits.then_some(Load { kind, item, face, vector: *vectors.get(place)? })
        };
        let loads: Option<_> = self.in_step("loads", step)?.into_iter().map(load).collect();
        loads.ok_or_else(|| damaged("loads"))
    }

    pub fn beams(&self) -> Result<Beams> {
        let beams = Beams {
            elements: self.setup_rows("beams")?,
            directions: self.setup_rows("beam_directions")?,
            walls: self.setup_rows("beam_walls")?,
        };
        (beams.elements.len() == beams.directions.len())
            .then_some(beams)
            .ok_or_else(|| damaged("beams"))
    }
}

fn below(count: usize, mut rows: impl Iterator<Item = u32>) -> Result<()> {
    rows.all(|row| (row as usize) < count).then_some(()).ok_or_else(|| damaged("conditions"))
}
