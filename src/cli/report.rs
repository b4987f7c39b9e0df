//! `corbel report`: one HTML file that shows a job's results.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use tracing::info;

use super::check::bytes;
use super::request;
use crate::failure::Outcome;
use crate::report::{Cap, Report};

/// Write one HTML file that shows a job's results in 3D, and works offline
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  corbel report bracket.h5\n  corbel report impact.h5 --frames 200 --out film.html"
)]
pub struct Arguments {
    /// The results file. Its .msg and .sta files should be beside it
    #[arg(value_name = "JOB.h5")]
    results: PathBuf,
    /// The file to write [default: JOB.html, beside the results]
    #[arg(long, short, value_name = "FILE.html", value_parser = html_file)]
    out: Option<PathBuf>,
    /// The most frames to show, whatever their size [default: 60, or as many as fit in 16 MB]
    #[arg(long, value_name = "N")]
    frames: Option<NonZeroUsize>,
}

/// The ending keeps a slip from overwriting the deck or the results.
fn html_file(name: &str) -> Result<PathBuf, &'static str> {
    if name.ends_with(".html") { Ok(name.into()) } else { Err("the name must end in .html") }
}

pub fn report(arguments: &Arguments) -> Outcome<()> {
    let cap = arguments.frames.map_or(Cap::DEFAULT, |most| Cap::frames(most.get()));
    request::read(&arguments.results, "report on", |results, path| {
        let report = Report::of(results, path, cap)?;
        let out = arguments.out.clone().unwrap_or_else(|| path.with_extension("html"));
        let page = report.page();
        request::save(&out, page.as_bytes())?;
        let [shown, stored] = report.frame_counts();
        let more = if shown < stored { "; --frames gives more" } else { "" };
        info!(
            "Wrote {} ({}), with {shown} of {stored} frames{more}",
            out.display(),
            bytes(page.len() as f64)
        );
        Ok(())
    })
}
