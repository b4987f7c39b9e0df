//! An x-y chart as SVG.

use std::io;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::text::{headline, rounded};

/// Colours that stay apart for colour-blind readers.
const COLOURS: [RGBColor; MOST_CURVES] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(40, 40, 40),
    RGBColor(150, 150, 150),
];
pub const MOST_CURVES: usize = 8;
/// A curve of more points has no dots on them.
const MOST_DOTS: usize = 60;
/// The library rounds to whole units, so there are this many to a pixel.
const FINE: u32 = 4;

pub struct Chart {
    pub title: String,
    pub caption: String,
    /// Of x and of y.
    pub axes: [String; 2],
    /// Whether x counts something, so that there is nothing between two points.
    pub is_counted: bool,
    pub curves: Vec<Curve>,
}

pub struct Curve {
    pub name: String,
    /// All are finite.
    pub points: Vec<(f64, f64)>,
}

/// With a `margin`, as a share, at both ends. Values that differ only by round-off make a flat line.
fn range(values: impl Iterator<Item = f64> + Clone, margin: f64) -> Range<f64> {
    let [low, high] = [f64::min, f64::max]
        .map(|pick| values.clone().reduce(pick).unwrap_or(0.0).clamp(-1e300, 1e300));
    let margin = match low.abs().max(high.abs()) {
        ..1e-300 => 1.0,
        size if high - low <= 1e-9 * size => 0.1 * size,
        _ => margin * (high - low),
    };
    low - margin..high + margin
}

/// Steps of 1, 2 or 5 times a power of ten, and no smaller than `least`, each with its label.
fn ticks(Range { start, end }: &Range<f64>, least: f64) -> Vec<(f64, String)> {
    let rough = ((end - start) / 9.0).max(least);
    let power = 10f64.powf(rough.log10().floor());
    let step = power * [1.0, 2.0, 5.0].into_iter().find(|it| it * power >= rough).unwrap_or(10.0);
    let counts = (start / step).ceil() as i64..=(end / step).floor() as i64;
    counts.map(|count| count as f64 * step).map(|value| (value, rounded(value, 12))).collect()
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size * FINE).into()
}

impl Chart {
    pub fn svg(&self, [width, height]: [u32; 2]) -> io::Result<String> {
        let (mut text, fine) = (String::new(), (width * FINE, height * FINE));
        self.draw(&SVGBackend::with_string(&mut text, fine).into_drawing_area(), width)
            .map_err(io::Error::other)?;
        let size = |(width, height)| format!("width=\"{width}\" height=\"{height}\"");
        Ok(text.replacen(&size(fine), &size((width, height)), 1))
    }

    fn draw(
        &self,
        page: &DrawingArea<SVGBackend<'_>, Shift>,
        width: u32,
    ) -> Result<(), DrawingAreaErrorKind<io::Error>> {
        use plotters::style::text_anchor::{HPos, Pos, VPos};
        let fine = |pixels: i32| pixels * FINE as i32;
        let anchored = |across| font(17).pos(Pos::new(across, VPos::Center));
        page.fill(&WHITE)?;
        page.draw_text(
            &headline(&self.title, width as usize / 11),
            &font(23),
            (fine(18), fine(16)),
        )?;
        page.draw_text(
            &headline(&self.caption, 200),
            &font(17).color(&RGBColor(88, 100, 116)),
            (fine(18), fine(44)),
        )?;

        let points = self.curves.iter().flat_map(|curve| &curve.points);
        let (x, y) =
            (range(points.clone().map(|it| it.0), 0.02), range(points.map(|it| it.1), 0.05));
        let (across, up) = (ticks(&x, f64::from(self.is_counted)), ticks(&y, 0.0));
        let names: Vec<_> = self.curves.iter().map(|curve| headline(&curve.name, 48)).collect();
        let longest = |texts: &mut dyn Iterator<Item = &String>| {
            texts.map(|it| it.chars().count() as i32).max().unwrap_or(0)
        };
        let left = 56 + 8 * longest(&mut up.iter().map(|tick| &tick.1));
        let right = if names.len() > 1 {
            (62 + 8 * longest(&mut names.iter())).min(width as i32 / 2)
        } else {
            36
        };
        let area = page.margin(fine(76), fine(62), fine(left), fine(right));
        let mut chart = ChartBuilder::on(&area).build_cartesian_2d(x.clone(), y.clone())?;
        let ((x0, y0), (x1, y1)) =
            (chart.backend_coord(&(x.start, y.end)), chart.backend_coord(&(x.end, y.start)));

        let rule =
            |value: f64| BLACK.mix(if value == 0.0 { 0.45 } else { 0.12 }).stroke_width(FINE);
        for (value, label) in &across {
            let at = chart.backend_coord(&(*value, y.start)).0;
            page.draw(&PathElement::new([(at, y0), (at, y1)], rule(*value)))?;
            page.draw_text(label, &anchored(HPos::Center), (at, y1 + fine(15)))?;
        }
        for (value, label) in &up {
            let at = chart.backend_coord(&(x.start, *value)).1;
            page.draw(&PathElement::new([(x0, at), (x1, at)], rule(*value)))?;
            page.draw_text(label, &anchored(HPos::Right), (x0 - fine(8), at))?;
        }
        page.draw(&Rectangle::new([(x0, y0), (x1, y1)], BLACK.mix(0.6).stroke_width(FINE)))?;
        let [x_name, y_name] = self.axes.each_ref().map(|name| headline(name, 80));
        page.draw_text(&x_name, &anchored(HPos::Center), (x0.midpoint(x1), y1 + fine(42)))?;
        let upright = anchored(HPos::Center).transform(FontTransform::Rotate270);
        page.draw_text(&y_name, &upright, (fine(24), y0.midpoint(y1)))?;

        for (((curve, name), colour), row) in self.curves.iter().zip(&names).zip(COLOURS).zip(0..) {
            // Every other one is thinner, so that two which coincide both show.
            let width = if row % 2 == 0 && names.len() > 1 { 4 * FINE } else { 2 * FINE - 1 };
            let (mut points, style) = (curve.points.clone(), colour.stroke_width(width));
            if self.is_counted || points.len() <= MOST_DOTS {
                chart.draw_series(
                    points.iter().map(|&at| Circle::new(at, width + FINE + 2, colour.filled())),
                )?;
            }
            if !self.is_counted {
                points.dedup_by_key(|point| chart.backend_coord(point));
                chart.draw_series(LineSeries::new(points, style))?;
            }
            if names.len() > 1 {
                let at = y0 + fine(10 + 22 * row);
                page.draw(&PathElement::new([(x1 + fine(14), at), (x1 + fine(36), at)], style))?;
                page.draw_text(name, &anchored(HPos::Left), (x1 + fine(42), at))?;
            }
        }
        page.present()
    }
}

#[test]
fn ticks_are_round_at_any_size() {
    let labels = |range, least| Vec::from_iter(ticks(&range, least).into_iter().map(|tick| tick.1));
    assert_eq!(labels(-1e-13..9e-13, 0.0), ["0", "2e-13", "4e-13", "6e-13", "8e-13"]);
    assert_eq!(labels(0.96..3.04, 1.0), ["1", "2", "3"]);
}
