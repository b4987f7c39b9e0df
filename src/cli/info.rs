//! `corbel info`: the steps, frames, variables and sets of a job's results.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Write, stdout};
use std::path::{Path, PathBuf};

use super::check::counted;
use super::inventory::{MOST_SETS, variables};
use super::request;
use crate::failure::Outcome;
use crate::model::Mesh;
use crate::model::variable::{Site, Variable};
use crate::report::Kind;
use crate::results::{Error, FrameId, Results, View};
use crate::text::{headline, printable, rounded};

const MOST_STEPS: usize = 20;
const MOST_FRAMES: usize = 12;

/// List the steps, frames, variables and sets of a job's results
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  corbel info bracket.h5\n  corbel info bracket.h5 --all")]
pub struct Arguments {
    /// The results file
    #[arg(value_name = "JOB.h5")]
    results: PathBuf,
    /// Do not shorten long lists of steps, frames and sets
    #[arg(long)]
    all: bool,
}

pub fn info(arguments: &Arguments) -> Outcome<()> {
    request::read(&arguments.results, "read", |results, path| {
        let (out, seen) = (&mut stdout().lock(), BTreeSet::new());
        let mut list = List { results, out, is_whole: arguments.all, seen, has_subsets: false };
        list.job(path)?;
        let steps = results.frames.steps()?;
        list.each(steps.len(), (MOST_STEPS, "step"), |list, place| list.step(steps[place]))?;
        list.variables()?;
        list.sets(Site::Nodes, "Node sets")?;
        list.sets(Site::Elements, "Element sets")
    })
}

struct List<'a> {
    results: &'a Results,
    out: &'a mut dyn Write,
    is_whole: bool,
    /// What the frames that were listed can give.
    seen: BTreeSet<Variable>,
    has_subsets: bool,
}

impl List<'_> {
    /// Lists `len` things, or only those at both ends if there are over `most`.
    fn each(
        &mut self,
        len: usize,
        (most, noun): (usize, &str),
        mut list: impl FnMut(&mut Self, usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let gap =
            if self.is_whole || len <= most + 1 { len..len } else { most / 2..len - most / 2 };
        (0..gap.start).try_for_each(|place| list(self, place))?;
        if !gap.is_empty() {
            writeln!(self.out, "  ... {} more {noun}s, which --all lists", gap.len())?;
        }
        (gap.end..len).try_for_each(|place| list(self, place))
    }

    fn job(&mut self, path: &Path) -> Result<(), Error> {
        let Self { results, out, .. } = self;
        let text = |name| results.text("/", name).map(|text| headline(&text, 200));
        writeln!(
            out,
            "{}: {}, from Corbel {}",
            path.display(),
            text("status")?,
            text("program_version")?
        )?;
        if let Some(title) = Some(text("title")?).filter(|title| !title.is_empty()) {
            writeln!(out, "  Title      {title}")?;
        }
        let nodes = results.nodes()?.label.iter().filter(|&&label| label != Mesh::HINGE_LABEL);
        writeln!(out, "  Nodes      {}", nodes.count())?;
        let mut counts = BTreeMap::<_, usize>::new();
        results
            .elements()?
            .kinds
            .iter()
            .for_each(|kind| *counts.entry(kind.name()).or_default() += 1);
        let counts: Vec<_> = counts.iter().map(|(name, count)| format!("{count} {name}")).collect();
        writeln!(out, "  Elements   {}", counts.join(", "))?;
        if let [_, named @ ..] = &results.instances[..]
            && !named.is_empty()
        {
            writeln!(out, "  Instances  {}", printable(&named.join(", ")))?;
        }
        Ok(())
    }

    fn step(&mut self, step: usize) -> Result<(), Error> {
        let (results, path) = (self.results, format!("/steps/{step}"));
        let (procedure, span) = (results.text(&path, "procedure")?, results.frames.span(step)?);
        let (first, count) = (*span.start(), span.count());
        writeln!(
            self.out,
            "\nStep {step} ({}): {}{}{}; {}",
            printable(&results.text(&path, "name")?),
            printable(&procedure.to_lowercase()),
            if results.frames.is_perturbation(step)? { ", perturbation" } else { "" },
            if results.frames.is_finite(step)? { ", NLGEOM" } else { "" },
            counted(count, "frame")
        )?;
        let kind = Kind::of(&procedure);
        let abscissa = match kind {
            Kind::Time | Kind::Spectrum => "Total time",
            Kind::Buckle => "Factor",
            Kind::Frequency | Kind::Harmonic | Kind::Random => "Frequency",
        };
        writeln!(self.out, "  {:>7}{:>11}{abscissa:>14}  Stored", "Frame", "Increment")?;
        self.each(count, (MOST_FRAMES, "frame"), |list, place| {
            list.frame(FrameId { step, number: first + place }, kind)
        })
    }

    fn frame(&mut self, frame: FrameId, kind: Kind) -> Result<(), Error> {
        let (frames, mut stored) = (&self.results.frames, String::new());
        for variable in variables(self.results, frame) {
            self.seen.insert(variable);
            if variable.derivation().is_none() && variable != Variable::NodePosition {
                let is_subset = frames.is_subset(View::of(frame), variable)?;
                self.has_subsets |= is_subset;
                stored += &format!(" {}{}", variable.name(), if is_subset { "*" } else { "" });
            }
        }
        let is_base = frame.number == 0 && kind != Kind::Time;
        let time = if is_base { "base state".to_owned() } else { rounded(frames.time(frame)?, 7) };
        Ok(writeln!(
            self.out,
            "  {:>7}{:>11}{time:>14} {stored}",
            frame.number,
            frames.increment(frame)?
        )?)
    }

    fn variables(&mut self) -> Result<(), Error> {
        if self.seen.is_empty() {
            return Ok(writeln!(self.out, "\nThere are no frames")?);
        }
        if self.has_subsets {
            writeln!(self.out, "  * only for some sets")?;
        }
        writeln!(self.out, "\nVariables, stored or derived")?;
        for (site, heading) in [
            (Site::Nodes, "At nodes"),
            (Site::Points, "At points"),
            (Site::Sections, "At sections"),
            (Site::Elements, "Of elements"),
            (Site::Model, "Of the model"),
        ] {
            let names: Vec<_> =
                self.seen.iter().filter(|it| it.site() == site).map(|it| it.name()).collect();
            if !names.is_empty() {
                writeln!(self.out, "  {heading:<14}{}", names.join(" "))?;
            }
        }
        Ok(())
    }

    fn sets(&mut self, site: Site, heading: &str) -> Result<(), Error> {
        let names = self.results.set_names(site)?;
        writeln!(
            self.out,
            "\n{heading}{}",
            if names.is_empty() { ": none" } else { ", with their sizes" }
        )?;
        self.each(names.len(), (MOST_SETS, "set"), |list, place| {
            let size = list.results.set(site, &names[place])?.map_or(0, |members| members.len());
            Ok(writeln!(list.out, "  {size:>7}  {}", printable(&names[place]))?)
        })
    }
}
