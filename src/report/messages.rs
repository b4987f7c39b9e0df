//! Reads back what a run wrote to `JOB.msg` and `JOB.sta`. A line that is not understood is passed over.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use serde::Serialize;

use crate::phases::Phase;

/// Different ones; the rest are only counted.
const MOST_WARNINGS: usize = 200;
/// The last so many iterations, attempts and steps' summaries are kept.
const MOST_ROWS: usize = 5000;
const MOST_ENDING_BYTES: usize = 8000;
/// Where the value starts in a row of a summary.
const VALUE_COLUMN: usize = 24;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Messages {
    pub ranks: usize,
    /// The line that [`crate::part::signature`] gave.
    #[serde(skip)]
    pub partition: String,
    /// Each with the number of times that it was given.
    warnings: Vec<(String, usize)>,
    more_warnings: usize,
    /// Why the last run stopped short.
    pub ending: String,
    /// The residual and the correction, as shares.
    iterations: VecDeque<[f64; 2]>,
    iteration_count: usize,
    /// Its name, seconds, and peak megabytes on all ranks.
    phases: Vec<(&'static str, f64, f64)>,
    /// The job's summary, which has no heading, and those of its steps.
    summaries: VecDeque<(String, Vec<[String; 2]>)>,
}

/// What the indented lines that come next belong to.
enum Block {
    None,
    Warning(String),
    Summary,
    Ending,
}

fn lines(path: &Path) -> Option<impl Iterator<Item = String>> {
    let lines = BufReader::new(File::open(path).ok()?).split(b'\n').map_while(Result::ok);
    Some(lines.map(|line| String::from_utf8_lossy(&line).into_owned()))
}

fn keep<T>(rows: &mut VecDeque<T>, row: T) {
    if rows.len() == MOST_ROWS {
        rows.pop_front();
    }
    rows.push_back(row);
}

fn number_after(line: &str, words: &str) -> Option<f64> {
    line.split_once(words)?.1.split_whitespace().next()?.parse().ok()
}

impl Messages {
    pub fn read(path: &Path) -> Option<Self> {
        let (mut messages, mut block) = (Self::default(), Block::None);
        for line in lines(path)?.chain([String::new()]) {
            if !messages.continues(&mut block, &line) {
                if let Block::Warning(text) = block {
                    messages.add_warning(text);
                }
                block = messages.start(line);
            }
        }
        Some(messages)
    }

    /// Takes the line if it belongs to the block.
    fn continues(&mut self, block: &mut Block, line: &str) -> bool {
        match block {
            Block::Warning(text) if line.starts_with("    ") => *text += &format!("\n{line}"),
            Block::Ending if !line.is_empty() && !line.starts_with("Corbel ") => {
                if self.ending.len() < MOST_ENDING_BYTES {
                    self.ending += &format!("\n{line}");
                }
            }
            Block::Summary if line.starts_with("  ") => {
                let row = line.split_at_checked(VALUE_COLUMN).map(<[&str; 2]>::from);
                if let Some(((_, rows), row)) = self.summaries.back_mut().zip(row) {
                    rows.push(row.map(|cell| cell.trim().to_owned()));
                }
            }
            _ => return false,
        }
        true
    }

    fn start(&mut self, line: String) -> Block {
        let starts = |words| line.starts_with(words);
        if starts("  iteration ") {
            let shares = number_after(&line, "residual").zip(number_after(&line, "correction"));
            self.iteration_count += usize::from(shares.is_some());
            shares.into_iter().for_each(|shares| keep(&mut self.iterations, shares.into()));
        } else if starts("Corbel ") && line.contains(": job ") {
            // A resumed job has a run after this line, and one before it.
            self.ranks = line.rsplit(' ').nth(1).and_then(|ranks| ranks.parse().ok()).unwrap_or(0);
        } else if starts("Partition: ") {
            self.partition = line;
        } else if starts("Step ") {
            self.ending.clear();
        } else if starts("Phase ") {
            self.phases.clear();
        } else if starts("At the end of step ")
            || (starts("Job ") && line.ends_with(" is complete"))
        {
            // A run that is resumed from an earlier step ends it again.
            self.summaries.retain(|(heading, _)| *heading != line);
            let heading = if starts("Job ") { String::new() } else { line };
            keep(&mut self.summaries, (heading, Vec::new()));
            return Block::Summary;
        } else if starts("error: ") || starts("Stopped on request") {
            line.trim_start_matches("error: ").clone_into(&mut self.ending);
            return Block::Ending;
        } else if starts("warning: ") || starts("... and ") || line.contains(": warning: ") {
            return Block::Warning(line.replacen("warning: ", "", 1));
        } else {
            self.phases.extend(Phase::ALL.iter().find_map(|phase| {
                let cells = line.strip_prefix(phase.name())?.split_whitespace().map(str::parse);
                let [seconds, _, memory] =
                    cells.collect::<Result<Vec<f64>, _>>().ok()?.try_into().ok()?;
                Some((phase.name(), seconds, memory))
            }));
        }
        Block::None
    }

    fn add_warning(&mut self, text: String) {
        if let Some((_, count)) = self.warnings.iter_mut().find(|known| known.0 == text) {
            *count += 1;
        } else if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push((text, 1));
        } else {
            self.more_warnings += 1;
        }
    }
}

/// A row of the status file.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Attempt {
    /// Among those of the general steps, from 1.
    number: usize,
    has_converged: bool,
    iterations: u32,
    size: f64,
}

/// Of the steps that `counts` accepts.
pub fn attempts(path: &Path, counts: impl Fn(usize) -> bool) -> Vec<Attempt> {
    let (mut attempts, mut number) = (VecDeque::new(), 0);
    let mut attempt = |line: String| {
        let cells: Vec<_> = line.split_whitespace().collect();
        let [step, _, attempt, _, _, iterations, .., size] = cells[..] else { return None };
        step.parse().ok().filter(|&step| counts(step))?;
        let (iterations, size) = (iterations.parse().ok()?, size.parse().ok()?);
        number += 1;
        Some(Attempt { number, has_converged: !attempt.ends_with('U'), iterations, size })
    };
    lines(path)
        .into_iter()
        .flatten()
        .filter_map(&mut attempt)
        .for_each(|row| keep(&mut attempts, row));
    attempts.into()
}
