//! Reads what a deck takes from the results of other jobs.

mod imperfections;
mod temperatures;

use std::io::Read;
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use super::diagnostic::{Checked, Report};
use super::draft::Draft;
use super::source::{Input, Location};
use crate::results::{Error, hdf};

/// Looks in each of the `folders` in turn. Returns the files that it has read.
pub fn read(draft: &mut Draft, folders: &[&Path], report: &mut Report) -> Vec<Input> {
    let mut inputs = imperfections::read(&mut draft.dynamics.imperfections, folders, report);
    let in_steps = draft.steps.iter_mut().filter_map(|step| step.temperature_file.as_mut());
    let initial = draft.initial.temperature_file.iter_mut().map(|file| (file, false));
    for (file, is_history) in initial.chain(in_steps.map(|file| (file, true))) {
        let found = take(
            (&file.job, file.at),
            folders,
            ("temperatures", "check the steps and increments, and that the job stores NT"),
            |path| temperatures::find(path, file, is_history),
        );
        let (found, input) = report.accept(found).unzip();
        file.found = found;
        inputs.extend(input);
    }
    inputs
}

/// Of the temperatures that the initial conditions have read, and then each step; 0 where there are none.
pub fn temperature_checksums(draft: &Draft) -> Vec<u64> {
    let in_steps = draft.steps.iter().map(|step| &step.temperature_file);
    let files = std::iter::once(&draft.initial.temperature_file).chain(in_steps);
    files
        .map(|file| file.iter().flat_map(|file| &file.found).map(|found| found.checksum).sum())
        .collect()
}

/// Finds the results of the job that a card names, and has `read` take something from them.
fn take<T>(
    (job, at): (&str, Location),
    folders: &[&Path],
    (what, mend): (&str, &str),
    read: impl FnOnce(&Path) -> Result<T, Error>,
) -> Checked<(T, Input)> {
    let stem =
        [".h5", ".fil", ".odb", ".sim", ".frd"].iter().find_map(|ending| job.strip_suffix(ending));
    let name = format!("{}.h5", stem.unwrap_or(job));
    let path = folders.iter().map(|folder| folder.join(&name)).find(|path| path.is_file());
    let path = path.ok_or_else(|| {
        at.error(format!("there is no {name} beside this job or its deck"), "run that job first")
    })?;
    hdf::start();
    let (taken, checksum) =
        read(&path).and_then(|taken| Ok((taken, checksum(&path)?))).map_err(|error| {
            at.error(format!("cannot take {what} from {}: {error}", path.display()), mend)
        })?;
    Ok((taken, Input { path, included: Some((at.file, name)), checksum }))
}

fn checksum(path: &Path) -> std::io::Result<u64> {
    let (mut file, mut hasher, mut piece) =
        (std::fs::File::open(path)?, Xxh3::new(), vec![0; 1 << 20]);
    loop {
        match file.read(&mut piece)? {
            0 => return Ok(hasher.digest()),
            len => hasher.update(&piece[..len]),
        }
    }
}
