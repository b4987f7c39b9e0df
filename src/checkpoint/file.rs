//! One checkpoint: a sealed HDF5 file with a header in JSON, and a dataset for each array that is not zero.

use std::collections::BTreeMap;
use std::path::Path;

use hdf5::File;
use hdf5::dataset::{AllocTime, FillTime};
use serde::{Deserialize, Serialize};

use super::order::{Orders, entries_and_width};
use super::seal;
use crate::assembly::{Array, Domain, Extent};
use crate::deck::Provenance;
use crate::job::put_in_place;
use crate::model::Fingerprint;
use crate::output::Bookmark;
use crate::procedures::{Clock, Progress};
use crate::results::hdf::{self, Error};
use crate::results::{collective, reserve_space};

const FORMAT: &str = "corbel-checkpoint";
/// Raise this when an array or a field of the clock changes its meaning. New ones need no new version.
const FORMAT_VERSION: u32 = 1;

/// An outcome that all ranks share.
type Agreed<T> = Result<T, String>;

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub clock: Clock,
    pub bookmark: Bookmark,
    /// Of the model and the steps so far.
    pub fingerprint: Fingerprint,
    pub inputs: Inputs,
    arrays: BTreeMap<String, Stored>,
}

/// What helps to say where a deck has changed.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Inputs {
    checksums: Vec<u64>,
    parameters: Vec<String>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Stored {
    Sum(f64),
    Zero,
    Entries { count: u64, width: usize },
}

impl Inputs {
    pub fn of(provenance: &Provenance) -> Self {
        let checksums = provenance.files.iter().map(|input| input.checksum).collect();
        Self { checksums, parameters: provenance.parameters.clone() }
    }

    /// The files and parameters that are otherwise `now`.
    pub fn changes(&self, now: &Provenance) -> Vec<String> {
        let files = now.files.iter().filter(|input| !self.checksums.contains(&input.checksum));
        let parameters = now.parameters.iter().filter(|now| !self.parameters.contains(now));
        files.map(|input| input.path.display().to_string()).chain(parameters.cloned()).collect()
    }
}

impl Header {
    /// Reads the whole file through, piece by piece. `None` if it is damaged.
    pub fn of_intact(path: &Path) -> hdf::Result<Option<Self>> {
        let read = || Self::of(&hdf::open(path, FORMAT, FORMAT_VERSION)?);
        seal::is_intact(path)?.then(read).transpose()
    }

    fn of(file: &File) -> hdf::Result<Self> {
        Self::parse(&hdf::read_text(file, "header")?)
    }

    fn parse(text: &str) -> hdf::Result<Self> {
        serde_json::from_str(text).map_err(|error| Error::Other(format!("in its header, {error}")))
    }
}

fn agree<T>(domain: &Domain, outcome: Result<T, impl Into<Error>>) -> Agreed<T> {
    domain.world.agree(outcome.map_err(|error| error.into().to_string()))
}

fn on_root(domain: &Domain, act: impl FnOnce() -> hdf::Result<()>) -> Agreed<()> {
    agree(domain, if domain.world.is_root() { act() } else { Ok(()) })
}

fn is_zero(values: &[f64]) -> bool {
    values.iter().all(|value| value.to_bits() == 0)
}

/// Collective. The file has the name `partial` until it is whole and on the disk.
pub fn write(
    (domain, orders): (&Domain, &mut Orders),
    progress: &mut Progress,
    (bookmark, inputs): (Bookmark, Inputs),
    [partial, path]: [&Path; 2],
) -> Agreed<()> {
    let (world, clock) = (domain.world, progress.clock.clone());
    let arrays = progress.arrays();
    let mut describe = |&(ref name, extent, ref values): &Array<'_>| {
        let (entries, width) = entries_and_width(extent);
        let stored = match extent {
            Extent::Share => Stored::Sum(world.sum(values[0])),
            _ if !world.any(!is_zero(values)) => Stored::Zero,
            _ => Stored::Entries { count: orders.of(domain, entries).total, width },
        };
        (name.to_owned(), stored)
    };
    let header = Header {
        fingerprint: domain.part.analysis.fingerprint.through(clock.step),
        arrays: arrays.iter().map(&mut describe).collect(),
        clock,
        bookmark,
        inputs,
    };
    on_root(domain, || create(partial, &header))?;

    let file = agree(domain, collective::open(world, partial))?;
    for (name, extent, values) in arrays {
        if let Stored::Entries { width, .. } = header.arrays[&name] {
            let order = orders.of(domain, entries_and_width(extent).0);
            let slab = order.to_slab(values, width);
            let dataset = agree(domain, file.dataset(&name))?;
            agree(domain, collective::write_rows(world, &dataset, order.slab.clone(), &slab))?;
        }
    }
    agree(domain, file.flush())?;
    agree(domain, file.close())?;
    agree(domain, seal::add(world, partial))?;
    on_root(domain, || Ok(put_in_place(partial, path)?))
}

fn create(path: &Path, header: &Header) -> hdf::Result<()> {
    let text = serde_json::to_string(header).map_err(std::io::Error::from)?;
    // JSON has no infinity, and a checkpoint that cannot be read must not pass for one.
    Header::parse(&text)?;
    std::fs::create_dir_all(path.parent().expect("it is in the job's folder of checkpoints"))?;
    let file = hdf::options().create(path)?;
    hdf::write_format(&file, FORMAT, FORMAT_VERSION)?;
    hdf::attribute(&file, "header", hdf::text(&text))?;
    for (name, stored) in &header.arrays {
        if let Stored::Entries { count, width } = *stored {
            file.new_dataset::<f64>()
                .alloc_time(Some(AllocTime::Early))
                .fill_time(FillTime::Never)
                .shape((count as usize, width))
                .create(name.as_str())?;
        }
    }
    file.close()?;
    Ok(reserve_space(path)?)
}

/// Collective. An array that the file lacks stays as it is in `progress`.
pub fn read(domain: &Domain, path: &Path, progress: &mut Progress) -> Agreed<Bookmark> {
    let file = agree(domain, hdf::open(path, FORMAT, FORMAT_VERSION))?;
    let header = agree(domain, Header::of(&file))?;
    if header.fingerprint.shapes != domain.part.analysis.fingerprint.shapes {
        return Err(
            "the results that *IMPERFECTION reads have changed since it was written".to_owned()
        );
    }
    if !domain.part.analysis.fingerprint.temperatures.starts_with(&header.fingerprint.temperatures)
    {
        return Err("the temperatures that FILE reads have changed since it was written".to_owned());
    }
    progress.set_clock(header.clock);
    let mut orders = Orders::default();
    for (name, extent, values) in progress.arrays() {
        let (entries, width) = entries_and_width(extent);
        match header.arrays.get(&name) {
            Some(&Stored::Sum(sum)) => values.fill(if domain.world.is_root() { sum } else { 0.0 }),
            // Pages that are only read cost no memory.
            Some(Stored::Zero) if !is_zero(values) => values.fill(0.0),
            // A job without a dynamic step has no room for rates.
            Some(&Stored::Entries { count, width: stored })
                if width > 0 && domain.world.any(!values.is_empty()) =>
            {
                let order = orders.of(domain, entries);
                // The steps decide how many fields a node has. Other entries only ever grow.
                if count != order.total && matches!(entries, Extent::Unknowns) {
                    return Err("its unknowns are not this model's; a restart cannot give a job its first step with heat, or with displacements".to_owned());
                }
                if count != order.total || (stored > width && entries != Extent::Nodes(1)) {
                    return Err(format!("its array `{name}` does not fit this model"));
                }
                let rows = order.slab.start as usize..order.slab.end as usize;
                let slab = || match rows.is_empty() {
                    true => Ok(Vec::new()),
                    false => (file.dataset(&name)?.read_slice_2d::<f64, _>((rows, ..)))
                        .map(|slab| slab.into_raw_vec_and_offset().0),
                };
                order.to_part((&agree(domain, slab())?, stored), (values, width));
                if domain.world.any(values.len() > order.owned() * width) {
                    match entries {
                        Extent::Unknowns => domain.unknowns.update_ghosts(values),
                        _ => domain.nodes.update_ghosts(values, width),
                    }
                }
            }
            _ => {}
        }
    }

    Ok(header.bookmark)
}
