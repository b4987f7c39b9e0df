//! Gets every rank its part, from a saved partition or else from the deck, and starts the job's files.
//!
//! Earlier results are touched only once the input is known to be good.

use std::path::PathBuf;

use corbel_partition::World;
use tracing::{debug, info, warn};

use super::check::{log_reading, read_deck};
use super::job_files::{Claim, Task};
use crate::checkpoint::OldCheckpoints;
use crate::deck::{Provenance, Setting};
use crate::failure::{Failure, Outcome};
use crate::job::Job;

use crate::model::Model;
use crate::part::file::PartitionFile;
use crate::part::{self, Part, Split};
use crate::phases::Phase;
use crate::results::{hdf, layout, setup};

/// A partition file that matches the deck.
struct Saved {
    path: PathBuf,
    seal: u64,
    file: PartitionFile,
    provenance: Provenance,
}

impl Saved {
    fn find(job: &Job, settings: &[Setting], ranks: usize) -> Option<Self> {
        let path = PartitionFile::find(job, ranks)?;
        let check = || {
            let seal = PartitionFile::verify(&path)?;
            let file = PartitionFile::open(&path, seal, ranks)?;
            hdf::Result::Ok(Self {
                path: path.clone(),
                seal,
                provenance: file.check_against(&job.deck, settings)?,
                file,
            })
        };
        check().map_err(|error| set_aside(&path, &error)).ok()
    }
}

fn set_aside(path: &std::path::Path, why: &dyn std::fmt::Display) {
    warn!(
        "{} is not used: {why}. Reading the deck instead; run `corbel partition` to renew the file",
        path.display()
    );
}

/// Collective. The root also gets its claim to the job.
pub fn distribute(world: World, task: &Task<'_>) -> Outcome<(Option<Claim>, Part)> {
    let phase = Phase::Read.start();
    // A restart's model is not in its deck, so no partition file stands for it.
    let may_be_saved = world.is_root() && task.old_job.is_none();
    let saved = may_be_saved.then(|| Saved::find(task.job, task.settings, world.size())).flatten();
    let readable =
        saved.as_ref().filter(|saved| saved.file.is_from_this_build().is_ok_and(|same| same));
    let found =
        world.first(readable.map(|saved| (saved.path.clone().into_os_string(), saved.seal)));
    let part = found.map(|(path, seal)| {
        let path = PathBuf::from(path);
        let part =
            PartitionFile::open(&path, seal, world.size()).and_then(|file| file.part(world.rank()));
        world
            .agree(part.map_err(|error| error.to_string()))
            .map_err(|error| set_aside(&path, &error))
    });
    drop(phase);

    match part {
        Some(Ok(part)) => {
            let start = |saved: &Saved| {
                log_reading(&saved.provenance);
                info!("Read {} in parallel: {}", saved.path.display(), part.analysis.size);
                let elements = part.analysis.size.elements() as usize;
                if let Ok(rank_of) = saved.file.ranks_of_elements(elements, world.size()) {
                    debug!("{}", part::signature(&rank_of, world.size()));
                }
                task.claim((&part.analysis, &saved.provenance), None, |results| {
                    saved.file.copy_mesh_to(results)
                })
            };
            Ok((world.agree(readable.map(start).transpose())?, part))
        }
        Some(Err(())) => from_deck(world, task, None),
        None => from_deck(world, task, saved),
    }
}

/// The root reads and cuts the deck, sends out the parts one by one, and then frees the model.
fn from_deck(
    world: World,
    task: &Task<'_>,
    saved: Option<Saved>,
) -> Outcome<(Option<Claim>, Part)> {
    let prepared =
        world.agree(world.is_root().then(|| prepare(task, world.size(), saved)).transpose())?;
    let _phase = Phase::Partition.start();
    let mut split =
        prepared.as_ref().map(|(_, model, rank_of)| Split::new(model, rank_of, world.size()));
    let part = world.scatter(split.as_mut().map(|split| |rank| split.part(rank)));
    Ok((prepared.map(|(claim, ..)| claim), part))
}

fn prepare(
    task: &Task<'_>,
    ranks: usize,
    saved: Option<Saved>,
) -> Outcome<(Claim, Model, Vec<u32>)> {
    let phase = Phase::Read.start();
    let job = task.job;
    let mut old = task.old_job.map(|old| OldCheckpoints::find(old, job)).transpose()?;
    let (model, provenance) = read_deck((&job.deck, &job.folder), task.settings, old.as_mut())?;
    info!("Read {}: {}", job.deck.display(), model.analysis.size);
    drop(phase);

    let phase = Phase::Partition.start();
    let saved_ranks = saved.and_then(|Saved { path, file, .. }| {
        let rank_of = file.ranks_of_elements(model.mesh.elements.len(), ranks).map_err(|error| set_aside(&path, &error)).ok()?;
        info!("Using the ranks in {}. Another build of Corbel saved it; run `corbel partition` to read it in parallel again", path.display());
        Some(rank_of)
    });
    let rank_of = saved_ranks
        .map_or_else(|| part::partition(&model.mesh, ranks), Ok)
        .map_err(Failure::input)?;
    debug!("{}", part::signature(&rank_of, ranks));
    drop(phase);

    let claim = task.claim((&model.analysis, &provenance), old, |results| {
        layout::write_mesh(results, &model.mesh)?;
        setup::write(results, &model)
    })?;
    Ok((claim, model, rank_of))
}
