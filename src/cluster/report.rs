//! The figures of a scaling study, as a table on the terminal, a CSV and a plot.

use std::fs;

use tracing::{error, info};

use super::study::{Kind, Run, Study};
use super::{cannot_write, plot};
use crate::failure::{Failure, Outcome};
use crate::phases::{Phase, Usage};
use crate::text::{as_cell_text, printable};

/// A run that reached its end.
pub struct Measured {
    pub usage: Usage,
    /// Unknowns solved per second, over those of the first complete run.
    pub speed_up: f64,
    /// The speed-up over the growth in ranks.
    pub efficiency: f64,
}

impl Measured {
    /// Counting unknowns lets one formula serve strong scaling, and weak scaling with decks that do
    /// not grow exactly as the ranks do.
    fn new(usage: &Usage, first: &Usage) -> Self {
        let rate = |usage: &Usage| usage.unknowns as f64 / usage.seconds;
        let speed_up = rate(usage) / rate(first);
        let efficiency = speed_up * first.ranks as f64 / usage.ranks as f64;
        Self { usage: usage.clone(), speed_up, efficiency }
    }

    /// In bytes, on the rank that needed most.
    pub fn largest_memory(&self) -> f64 {
        self.usage.phases.iter().map(|phase| phase.largest_memory).fold(0.0, f64::max)
    }
}

pub type Row<'a> = (&'a Run, Option<Measured>);

struct Column {
    /// On the terminal, and in the CSV.
    heading: &'static str,
    key: String,
    decimals: usize,
    value: Box<dyn Fn(&Measured) -> f64>,
}

fn column(
    heading: &'static str,
    key: &str,
    decimals: usize,
    value: impl Fn(&Measured) -> f64 + 'static,
) -> Column {
    Column { heading, key: key.to_owned(), decimals, value: Box::new(value) }
}

fn totals() -> [Column; 8] {
    [
        column("Unknowns", "unknowns", 0, |run| run.usage.unknowns as f64),
        column("Seconds", "seconds", 2, |run| run.usage.seconds),
        column("Speed-up", "speed_up", 2, |run| run.speed_up),
        column("Efficiency", "efficiency", 2, |run| run.efficiency),
        column("Iterations", "iterations", 0, |run| run.usage.iterations as f64),
        column("Imbalance", "imbalance", 2, |run| run.usage.imbalance),
        column("MB in all", "total_mb", 0, |run| run.usage.total_memory() / 1e6),
        column("MB largest", "largest_mb", 0, |run| run.largest_memory() / 1e6),
    ]
}

fn phase_times() -> [Column; Phase::ALL.len()] {
    Phase::ALL.map(|phase| {
        let key = format!("{}_seconds", phase.name().replace([' ', '-'], "_"));
        column(phase.name(), &key, 2, move |run| run.usage.phases[phase as usize].seconds)
    })
}

/// Reports the runs that are complete, and then fails if any is not.
pub fn report(study: &Study) -> Outcome<()> {
    if !study.folder.is_dir() {
        return Err(Failure::input(format!("there is no study in {}", study.folder.display())));
    }
    let usages: Vec<_> = study.runs.iter().map(Run::usage).collect();
    let first = usages.iter().flatten().next();
    let measured = usages.iter().map(|usage| Some(Measured::new(usage.as_ref().ok()?, first?)));
    let rows: Vec<Row> = study.runs.iter().zip(measured).collect();

    let kind = if study.kind == Kind::Strong { "Strong" } else { "Weak" };
    let title = format!("{kind} scaling of {}", printable(&study.name));
    info!("\n{title}\n{}", table(&rows, &totals()));
    info!("Seconds by phase, on the slowest rank\n{}", table(&rows, &phase_times()));
    let [csv_file, svg_file] = ["csv", "svg"].map(|extension| study.file(extension));
    csv(&rows).and_then(|text| fs::write(&csv_file, text)).map_err(cannot_write(&csv_file))?;
    let svg = plot::svg(&title, &rows);
    svg.and_then(|text| fs::write(&svg_file, text)).map_err(cannot_write(&svg_file))?;
    info!("Wrote {}\n  and {}", csv_file.display(), svg_file.display());

    for (run, usage) in study.runs.iter().zip(&usages) {
        if let Err(cause) = usage {
            error!("the run with --ranks {} failed: {cause}", run.ranks);
        }
    }
    match usages.iter().filter(|usage| usage.is_err()).count() {
        0 => Ok(()),
        failed => Err(Failure::stopped(format!("{failed} of {} runs failed", usages.len()))),
    }
}

fn table(rows: &[Row], columns: &[Column]) -> String {
    let line = |ranks: &str, cell: &dyn Fn(&Column) -> String| {
        let padded =
            |column: &Column| format!(" {:>1$}", cell(column), column.heading.len().max(8) + 1);
        format!("{ranks:>7}{}\n", columns.iter().map(padded).collect::<String>())
    };
    let mut text = line("Ranks", &|column| column.heading.to_owned());
    for (run, measured) in rows {
        text += &match measured {
            Some(measured) => line(&run.ranks.to_string(), &|column| {
                format!("{:.*}", column.decimals, (column.value)(measured))
            }),
            None => format!("{:>7}    failed\n", run.ranks),
        };
    }
    text
}

fn csv(rows: &[Row]) -> std::io::Result<Vec<u8>> {
    let columns: Vec<_> = totals().into_iter().chain(phase_times()).collect();
    let mut out = csv::Writer::from_writer(Vec::new());
    let keys = columns.iter().map(|column| column.key.as_str());
    out.write_record(["ranks", "deck", "status"].into_iter().chain(keys))?;
    for (run, measured) in rows {
        let deck = printable(&run.deck.file_name().unwrap_or_default().to_string_lossy());
        let deck = as_cell_text(&deck);
        let status = if measured.is_some() { "complete" } else { "failed" };
        let values = columns.iter().map(|column| {
            measured.as_ref().map(|run| (column.value)(run).to_string()).unwrap_or_default()
        });
        out.write_record([run.ranks.to_string(), deck, status.into()].into_iter().chain(values))?;
    }
    out.into_inner().map_err(csv::IntoInnerError::into_error)
}
