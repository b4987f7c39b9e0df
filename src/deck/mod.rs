//! Reads a deck: text → cards → a draft in the deck's labels and names → a checked [`Model`].
//!
//! One pass collects every problem, each with its file and line. Nothing here knows about ranks.

mod card;
mod diagnostic;
mod draft;

mod include;
mod keywords;
mod limits;
mod line;
mod locate;
mod other_jobs;
mod parameters;
#[cfg(test)]
mod reference;
mod remarks;
mod resolve;
mod restart;
mod source;
mod spelling;
mod split;
mod text;
mod transcript;

use std::io;
use std::path::Path;

use crate::model::{Fingerprint, Model};
use diagnostic::Report;
use draft::Draft;
use include::Reach;
use limits::Growth;
pub use locate::locate;
pub use parameters::Setting;
pub use restart::{Junction, OldJob, RestartPoint};
pub use source::Input;
use source::Sources;

/// Where a model came from.
pub struct Provenance {
    /// The deck, every file that it includes, and the results that it takes imperfections or temperatures from.
    pub files: Vec<Input>,
    /// `name = value` for each of the deck's parameters.
    pub parameters: Vec<String>,
    /// Errors and warnings as the user should see them.
    pub messages: Vec<String>,
}

/// What reading a deck gave.
pub struct Reading {
    /// Present if there were no errors.
    pub model: Option<Model>,
    pub provenance: Provenance,
    pub errors: usize,
    pub warnings: usize,
}

/// Reads the deck at `path`, with `settings` in place of its own definitions of those parameters. Other
/// jobs' results are sought in the job's folder, and then in the deck's. Fails only if that file cannot be read at all.
pub fn read(
    (path, job_folder): (&Path, &Path),
    settings: &[Setting],
    old: Option<&mut dyn OldJob>,
) -> io::Result<Reading> {
    let mut sources = Sources::default();
    sources.load(path, None)?;
    let folders = [job_folder, path.parent().unwrap_or(job_folder)];
    Ok(interpret(sources, (Reach::Anywhere, &folders), settings, old))
}

/// The whole deck as one text, which a restart can read. Fails unless it still has this `fingerprint`.
pub fn transcribe(
    path: &Path,
    settings: &[Setting],
    old: Option<&mut dyn OldJob>,
    fingerprint: &Fingerprint,
) -> io::Result<String> {
    let mut sources = Sources::default();
    sources.load(path, None)?;
    cards_of(&mut sources, Reach::Anywhere, settings, old, &mut Report::new())
        .filter(|(cards, _)| {
            transcript::fingerprint(cards, &sources).digest() == fingerprint.digest()
        })
        .map(|(cards, _)| transcript::text(&cards, &sources))
        .ok_or_else(|| io::Error::other("the deck changed while it was being read"))
}

/// The messages about a deck that is given as bytes and may include only what is in `folder`. This is
/// the fuzzer's way in, and not an interface.
pub fn check_bytes(deck: &[u8], folder: &Path) -> io::Result<Vec<String>> {
    let mut sources = Sources::default();
    sources.add(&folder.join("job.inp"), None, deck.to_vec())?;
    Ok(interpret(sources, (Reach::OwnFolder, &[]), &[], None).provenance.messages)
}

/// The cards as their keywords are to read them, and `name = value` for each parameter.
fn cards_of(
    sources: &mut Sources,
    reach: Reach,
    settings: &[Setting],
    old: Option<&mut dyn OldJob>,
    report: &mut Report,
) -> Option<(Vec<split::RawCard>, Vec<String>)> {
    let cards = include::cards(sources, reach, report);
    let mut cards = report.accept(cards)?;
    remarks::strip(&mut cards, sources);
    let parameters = parameters::apply(&mut cards, sources, settings, report)?;
    let cards = restart::join(cards, sources, old, report);
    Some((report.accept(cards)?, parameters))
}

fn interpret(
    mut sources: Sources,
    (reach, folders): (Reach, &[&Path]),
    settings: &[Setting],
    old: Option<&mut dyn OldJob>,
) -> Reading {
    let (mut report, mut results) = (Report::new(), Vec::new());
    let (cards, parameters) = cards_of(&mut sources, reach, settings, old, &mut report).unzip();
    let model = cards.and_then(|cards| {
        let fingerprint = transcript::fingerprint(&cards, &sources);
        let mut draft = draft_of(cards, &sources, &mut report)?;
        results = other_jobs::read(&mut draft, folders, &mut report);
        let temperatures = other_jobs::temperature_checksums(&draft);
        let (mut model, needs) = resolve::build_model(draft, sources.last_line(0), &mut report);
        for (routine, at) in needs {
            let error = at.error(format!("this card needs the user subroutine {routine}"), "");
            model.analysis.user.needs.push((routine, error.render(&sources)));
        }
        model.analysis.fingerprint =
            Fingerprint { shapes: model.analysis.fingerprint.shapes, temperatures, ..fingerprint };
        Some(model)
    });
    Reading {
        model: model.filter(|_| report.errors() == 0),
        errors: report.errors(),
        warnings: report.warnings(),
        provenance: Provenance {
            parameters: parameters.unwrap_or_default(),
            messages: report.render(&sources),
            files: sources.into_inputs().into_iter().chain(results).collect(),
        },
    }
}

/// `None` if the deck passes a limit.
fn draft_of(cards: Vec<split::RawCard>, sources: &Sources, report: &mut Report) -> Option<Draft> {
    let (mut draft, mut growth) = (Draft::default(), Growth::new(&cards));
    for mut card in cards {
        while card.data.pop_if(|run| run.is_blank).is_some() {}
        keywords::read(&card, sources, &mut draft, &mut growth, report);
        if growth.is_spent() {
            return None;
        }
    }
    Some(draft)
}
