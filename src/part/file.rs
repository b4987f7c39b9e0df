//! The partition file: parts saved so that each rank can read its own, and none the whole mesh.
//!
//! The mesh, each element's rank and the deck's checksums have a layout that every later version reads.
//! The parts themselves are encoded for one build of Corbel. Any other build reads the deck again and
//! cuts it by the saved ranks. docs/partition.md has the layout.

use std::fs;
use std::io::{self, BufReader, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use hdf5::File;
use xxhash_rust::xxh3::Xxh3;

use super::{Part, Quality, Split};
use crate::deck::{Input, Provenance, Setting, locate};
use crate::job::{Job, deck_stem, put_in_place};
use crate::model::Model;
use crate::results::hdf::{self, Result};
use crate::results::{Error, layout, setup, xdmf};

const FORMAT: &str = "corbel-partition";
const FORMAT_VERSION: u32 = 1;
const STAMP: &str = env!("CORBEL_PART_STAMP");

/// What follows the job's name and a dot.
pub fn extension(ranks: usize, kind: &str) -> String {
    format!("parts-{ranks}.{kind}")
}

/// The checksum of a file, without its last `skipped` bytes.
fn checksum(path: &Path, skipped: u64) -> io::Result<u64> {
    let file = fs::File::open(path)?;
    let len = file.metadata()?.len().saturating_sub(skipped);
    let mut hasher = Xxh3::new();
    io::copy(&mut BufReader::with_capacity(1 << 20, file.take(len)), &mut hasher)?;
    Ok(hasher.digest())
}

/// The last eight bytes of a partition file, which are the checksum of all the rest.
fn seal(path: &Path) -> io::Result<u64> {
    let (file, mut bytes) = (fs::File::open(path)?, [0; 8]);
    file.read_exact_at(&mut bytes, file.metadata()?.len().saturating_sub(8))?;
    Ok(u64::from_le_bytes(bytes))
}

/// The values that the command line gave to parameters, in an order that does not depend on its own.
fn sorted_texts(settings: &[Setting]) -> Vec<String> {
    let mut texts: Vec<_> = settings.iter().map(Setting::to_string).collect();
    texts.sort();
    texts
}

/// Saves the parts, and an XDMF file that shows them.
pub fn write(
    job: &Job,
    model: &Model,
    provenance: &Provenance,
    settings: &[Setting],
    rank_of: &[u32],
    ranks: usize,
) -> Result<Quality> {
    let partial = job.file(&extension(ranks, "partial"));
    let file = hdf::options().create(&partial)?;
    hdf::write_format(&file, FORMAT, FORMAT_VERSION)?;
    hdf::attribute(&file, "ranks", ranks as u64)?;
    layout::write_mesh(&file, &model.mesh)?;
    setup::write(&file, model)?;
    hdf::list(&file, "rank", rank_of)?;

    let deck = file.create_group("deck")?;
    let included = || provenance.files.iter().filter_map(|input| input.included.as_ref());
    hdf::text_list(&deck, "include", included().map(|(_, name)| name.as_str()))?;
    hdf::list(
        &deck,
        "included_by",
        &included().map(|&(includer, _)| includer).collect::<Vec<_>>(),
    )?;
    hdf::list(
        &deck,
        "checksum",
        &provenance.files.iter().map(|input| input.checksum).collect::<Vec<_>>(),
    )?;
    hdf::text_list(&deck, "warnings", provenance.messages.iter().map(String::as_str))?;
    hdf::text_list(&deck, "parameters", provenance.parameters.iter().map(String::as_str))?;
    hdf::text_list(&deck, "settings", sorted_texts(settings).iter().map(String::as_str))?;

    let parts = file.create_group("parts")?;
    hdf::attribute(&parts, "stamp", hdf::text(STAMP))?;
    let (mut split, mut quality) = (Split::new(model, rank_of, ranks), Quality::default());
    for rank in 0..ranks {
        let part = split.part(rank);
        quality.add(&part);
        let bytes = postcard::to_stdvec(&part).map_err(|error| Error::Other(error.to_string()))?;
        hdf::list(&parts, &rank.to_string(), &bytes)?;
    }
    drop((deck, parts));
    file.close()?;
    fs::File::options()
        .append(true)
        .open(&partial)?
        .write_all(&checksum(&partial, 0)?.to_le_bytes())?;
    put_in_place(&partial, &job.file(&extension(ranks, "h5")))?;
    fs::write(
        job.file(&extension(ranks, "xdmf")),
        xdmf::partition(&job.file_name(&extension(ranks, "h5")), &model.analysis.size),
    )?;
    Ok(quality)
}

pub struct PartitionFile(File);

impl PartitionFile {
    /// The job's file for this many ranks, in the job's folder or else beside its deck.
    pub fn find(job: &Job, ranks: usize) -> Option<PathBuf> {
        let name = job.file_name(&extension(ranks, "h5"));
        let mut by_deck = deck_stem(&job.deck)?.to_owned();
        by_deck.push(format!(".{}", extension(ranks, "h5")));
        let by_deck = job.deck.with_file_name(by_deck);
        [job.folder.join(name), by_deck].into_iter().find(|path| path.is_file())
    }

    /// Reads the whole file through, piece by piece. Returns its seal if it is undamaged.
    pub fn verify(path: &Path) -> Result<u64> {
        let seal = seal(path)?;
        (checksum(path, 8)? == seal)
            .then_some(seal)
            .ok_or_else(|| Error::Other("it is damaged".to_owned()))
    }

    /// Opens the file that was verified to have `verified_seal`.
    pub fn open(path: &Path, verified_seal: u64, ranks: usize) -> Result<Self> {
        let file = hdf::open(path, FORMAT, FORMAT_VERSION)?;
        if seal(path)? != verified_seal {
            return Err(Error::Other("it was replaced while being read".to_owned()));
        }
        match file.attr("ranks")?.read_scalar::<usize>()? {
            saved if saved == ranks => Ok(Self(file)),
            saved => Err(Error::Other(format!("it is for {saved} ranks"))),
        }
    }

    /// Fails unless the deck, and the files that its includes lead to now, are byte for byte those that
    /// were partitioned, with the same `settings`.
    pub fn check_against(&self, deck: &Path, settings: &[Setting]) -> Result<Provenance> {
        let saved_settings = self.optional_texts("settings")?;
        if saved_settings != sorted_texts(settings) {
            let options = match saved_settings.join(" --param ") {
                none if none.is_empty() => "no --param".to_owned(),
                some => format!("--param {some}"),
            };
            return Err(Error::Other(format!(
                "it is for other parameter values, as it was made with {options}"
            )));
        }
        let includers: Vec<u32> = hdf::read_list(&self.0, "/deck/included_by")?;
        let includes =
            includers.into_iter().zip(hdf::read_texts(&self.0, "/deck/include")?).map(Some);
        let mut files = Vec::<Input>::new();
        for (included, saved) in
            [None].into_iter().chain(includes).zip(hdf::read_list(&self.0, "/deck/checksum")?)
        {
            let path = included.as_ref().and_then(|(includer, name)| {
                Some(locate(deck, &files.get(*includer as usize)?.path, name))
            });
            let path = path.transpose()?.unwrap_or_else(|| deck.to_owned());
            if checksum(&path, 0).ok() != Some(saved) {
                return Err(Error::Other(format!(
                    "it is stale, as {} has changed",
                    path.display()
                )));
            }
            files.push(Input { path, included, checksum: saved });
        }
        let messages = hdf::read_texts(&self.0, "/deck/warnings")?;
        Ok(Provenance { files, parameters: self.optional_texts("parameters")?, messages })
    }

    /// A list about the deck that not every file has.
    fn optional_texts(&self, name: &str) -> Result<Vec<String>> {
        let deck = self.0.group("deck")?;
        if deck.link_exists(name) { hdf::read_texts(&deck, name) } else { Ok(Vec::new()) }
    }

    pub fn is_from_this_build(&self) -> Result<bool> {
        Ok(hdf::read_text(&*self.0.group("parts")?, "stamp")? == STAMP)
    }

    /// The rank of each element, if they fit the mesh.
    pub fn ranks_of_elements(&self, elements: usize, ranks: usize) -> Result<Vec<u32>> {
        let rank_of: Vec<u32> = hdf::read_list(&self.0, "rank")?;
        let fits = rank_of.len() == elements && rank_of.iter().all(|&rank| (rank as usize) < ranks);
        fits.then_some(rank_of)
            .ok_or_else(|| Error::Other("its ranks do not fit the mesh".to_owned()))
    }

    pub fn part(&self, rank: usize) -> Result<Part> {
        let bytes: Vec<u8> = hdf::read_list(&self.0, &format!("/parts/{rank}"))?;
        postcard::from_bytes(&bytes)
            .map_err(|_| Error::Other(format!("the part of rank {rank} is damaged")))
    }

    /// HDF5 copies it piece by piece, so the mesh is never in memory.
    pub fn copy_mesh_to(&self, results: &File) -> Result<()> {
        Ok(self.0.group("mesh")?.copy_to(results, "mesh")?)
    }
}
