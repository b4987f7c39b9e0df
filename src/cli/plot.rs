//! `corbel plot`: a contour picture as PNG, or curves as SVG.

mod history;
mod picture;
mod shape;

use std::path::PathBuf;

use clap::ArgGroup;
use tracing::info;

use super::request::{self, Place, refuse, save};
use crate::failure::Outcome;
use crate::model::variable::{Selection, Site};
use crate::plot::Direction;
use crate::report::Kind;
use crate::results::{Error, Form, Results};
use crate::text::headline;
use crate::view::Layer;

const EXAMPLES: &str = "\
Examples:
  corbel plot bracket.h5 MISES
  corbel plot bracket.h5 U --step 2 --frame 3 --view=-y --out mode3.png
  corbel plot bracket.h5 U3 --set TIP
  corbel plot bracket.h5 RF3 --set BASE --sum --against U3:TIP
  corbel plot impact.h5 ALLSE,ALLKE";

/// Draw a variable's contours as PNG, or its history as SVG, with no display
#[derive(clap::Args)]
#[command(
    after_help = EXAMPLES,
    group(ArgGroup::new("contours").multiple(true).conflicts_with("curves")),
    group(ArgGroup::new("curves").multiple(true))
)]
pub struct Arguments {
    /// The results file
    #[arg(value_name = "JOB.h5")]
    results: PathBuf,
    /// A component such as U2, S11 or MISES, or a vector for its magnitude. Curves take several, with commas
    variable: String,
    /// A .png for contours or a .svg for curves [default: JOB-VARIABLE, beside the results]
    #[arg(long, short, value_name = "FILE", value_parser = picture_file)]
    out: Option<PathBuf>,
    /// The step, counted from 1 [default: the last; for curves, all the general steps]
    #[arg(long, value_name = "N")]
    step: Option<usize>,
    /// The part of a harmonic or a random result [default: magnitude in a steady state]
    #[arg(long)]
    part: Option<Form>,
    /// In pixels [default: 1200x800; for curves, 900x560]
    #[arg(long, value_name = "WxH", value_parser = pixels)]
    size: Option<[u32; 2]>,

    /// The frame or the mode [default: the last]
    #[arg(long, value_name = "N", group = "contours", help_heading = "Contours")]
    frame: Option<usize>,
    /// Where the eye is: on an axis such as z or -y, or in a direction such as 1,-1,1
    #[arg(
        long,
        value_name = "FROM",
        allow_hyphen_values = true,
        group = "contours",
        help_heading = "Contours"
    )]
    view: Option<Direction>,
    /// What displacements are multiplied by; 0 gives the undeformed shape [default: enough to see]
    #[arg(long, value_name = "FACTOR", value_parser = finite, allow_hyphen_values = true, group = "contours", help_heading = "Contours")]
    scale: Option<f64>,
    /// The value at the blue end of the colours [default: the least]
    #[arg(long, value_name = "VALUE", value_parser = finite, allow_hyphen_values = true, group = "contours", help_heading = "Contours")]
    min: Option<f64>,
    /// The value at the red end [default: the greatest]
    #[arg(long, value_name = "VALUE", value_parser = finite, allow_hyphen_values = true, group = "contours", help_heading = "Contours")]
    max: Option<f64>,
    /// Which section point of a shell or a beam gives the value [default: largest]
    #[arg(long, group = "contours", help_heading = "Contours")]
    layer: Option<Layer>,
    /// Leave out the edges of the elements
    #[arg(long, group = "contours", help_heading = "Contours")]
    no_mesh: bool,

    /// A curve for each node or point of this set, or their greatest and least if there are many
    #[arg(long, value_name = "NAME", group = "curves", help_heading = "Curves")]
    set: Option<String>,
    /// One curve, of their sum
    #[arg(long, group = "curves", help_heading = "Curves")]
    sum: bool,
    /// Where element variables are taken [default: points]
    #[arg(long, group = "curves", help_heading = "Curves")]
    at: Option<Place>,
    /// What x is, as its mean over a set [default: time, frequency or mode; the set is that of --set]
    #[arg(long, value_name = "VARIABLE[:SET]", group = "curves", help_heading = "Curves")]
    against: Option<String>,
}

/// The ending keeps a slip from overwriting the deck or the results.
fn picture_file(name: &str) -> Result<PathBuf, &'static str> {
    let is_picture = name.ends_with(".png") || name.ends_with(".svg");
    is_picture.then(|| name.into()).ok_or("the name must end in .png or .svg")
}

fn pixels(text: &str) -> Result<[u32; 2], &'static str> {
    let parsed = text.split_once('x').and_then(|(x, y)| Some([x.parse().ok()?, y.parse().ok()?]));
    parsed
        .filter(|size| matches!(size, [600..=4096, 400..=4096]))
        .ok_or("give a size from 600x400 to 4096x4096")
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.abs() < 1e100).ok_or("give a number")
}

impl Arguments {
    fn wants_curves(&self) -> Result<bool, Error> {
        let name = self.variable.to_uppercase();
        let is_of_model = Selection::named(&name).any(|it| it.variable.site() == Site::Model);
        let has_curve_options =
            self.set.is_some() || self.sum || self.at.is_some() || self.against.is_some();
        let has_contour_options = self.frame.is_some()
            || self.view.is_some()
            || self.scale.or(self.min).or(self.max).is_some()
            || self.layer.is_some()
            || self.no_mesh;
        let is_svg = self.out.as_ref().map(|out| out.to_string_lossy().ends_with(".svg"));
        let wants_curves =
            is_of_model || has_curve_options || name.contains(',') || is_svg == Some(true);
        if wants_curves && (is_svg == Some(false) || has_contour_options) {
            let why = "this asks for curves, which go in a .svg file and take none of the options for contours";
            return refuse(format!("{why}; see `corbel plot --help`"));
        }
        Ok(wants_curves)
    }

    /// A steady state shows its amplitudes unless another part is asked for.
    fn part_in(&self, kind: Kind) -> Option<Form> {
        self.part.or((kind == Kind::Harmonic).then_some(Form::Magnitude))
    }
}

pub fn plot(arguments: &Arguments) -> Outcome<()> {
    request::read(&arguments.results, "plot", |results, path| {
        let wants_curves = arguments.wants_curves()?;
        request::warn_if_unfinished(results)?;
        let job = path.file_stem().unwrap_or_default().to_string_lossy();
        let title = match headline(&results.text("/", "title")?, 200) {
            title if title.is_empty() => headline(&job, 200),
            title => format!("{}: {title}", headline(&job, 200)),
        };
        let ((bytes, summary), ending) = match wants_curves {
            true => (history::draw(results, arguments, title)?, "svg"),
            false => (picture::draw(results, arguments, title)?, "png"),
        };
        let name = arguments.variable.to_uppercase().replace(|c: char| !c.is_alphanumeric(), "_");
        let out = arguments
            .out
            .clone()
            .unwrap_or_else(|| path.with_file_name(format!("{job}-{name}.{ending}")));
        save(&out, &bytes)?;
        info!("Wrote {}: {summary}", out.display());
        Ok(())
    })
}

fn kind_of(results: &Results, step: usize) -> Result<Kind, Error> {
    Ok(Kind::of(&results.text(&format!("/steps/{step}"), "procedure")?))
}

fn step_name(results: &Results, step: usize) -> Result<String, Error> {
    let name = headline(&results.text(&format!("/steps/{step}"), "name")?, 40);
    let is_plain = name.is_empty() || name == format!("Step-{step}");
    Ok(if is_plain { format!("Step {step}") } else { format!("Step {step} ({name})") })
}

/// What the values are, unless they are plain.
fn meaning(kind: Kind, form: Form) -> Option<&'static str> {
    match (kind, form) {
        (_, Form::Rms) => Some("Root mean square"),
        (_, Form::Magnitude) => Some("Amplitude"),
        (_, Form::Phase) => Some("Phase in degrees"),
        (_, Form::Imaginary) => Some("Imaginary part"),
        (Kind::Harmonic, Form::Real) => Some("Real part"),
        (Kind::Spectrum, Form::Real) => Some("Combined peak"),
        (Kind::Random, Form::Real) => Some("Spectral density"),
        _ => None,
    }
}

/// The warning has been given too, but a picture travels without it.
fn ending(results: &Results) -> Result<&'static str, Error> {
    Ok(if results.is_complete()? { "" } else { " · the job is unfinished" })
}

fn name_one<T>(variable: &str, components: &[String]) -> Result<T, Error> {
    let mises = if variable.eq_ignore_ascii_case("S") { ", or MISES" } else { "" };
    refuse(format!(
        "{variable} has several components; name one of {}{mises}",
        components.join(", ")
    ))
}
