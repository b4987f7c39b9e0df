//! The colours of the contours, which are the report's, and the legend that explains them.

use super::Contour;
use super::canvas::{Canvas, Colour, INK, PALE_INK};
use crate::text::rounded;

const BANDS: [Colour; 12] = [
    [59, 82, 224],
    [53, 133, 245],
    [37, 176, 244],
    [30, 208, 216],
    [47, 223, 163],
    [95, 228, 99],
    [164, 230, 60],
    [224, 224, 52],
    [251, 192, 45],
    [251, 143, 31],
    [240, 90, 20],
    [207, 27, 18],
];
const BELOW: Colour = [90, 84, 112];
const ABOVE: Colour = [244, 201, 238];
const NO_VALUE: Colour = [197, 204, 212];
/// Of the least and the greatest value.
pub const MARKS: [(&str, Colour); 2] = [("Min", BANDS[0]), ("Max", BANDS[BANDS.len() - 1])];
/// A range narrower than this share of its values is round-off.
const UNIFORM: f64 = 1e-6;

pub const WIDTH: f64 = 210.0;
pub const MARGIN: f64 = 18.0;
const LINE: f64 = 18.0;
const TEXT: f64 = 15.0;

/// The values at the ends of the colours.
#[derive(Clone, Copy)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
}

impl Scale {
    fn size(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    fn is_uniform(self) -> bool {
        self.high - self.low <= UNIFORM * self.size()
    }

    pub(super) fn colour(self, value: f64) -> Colour {
        let slack = UNIFORM * self.size();
        match value {
            _ if value.is_nan() => NO_VALUE,
            _ if value < self.low - slack => BELOW,
            _ if value > self.high + slack => ABOVE,
            _ if self.is_uniform() => BANDS[0],
            _ => {
                // A face whose values lie on the border of two bands must not be speckled by round-off.
                let share = (value - self.low) / (self.high - self.low) + 1e-7;
                BANDS[((share * BANDS.len() as f64) as usize).min(BANDS.len() - 1)]
            }
        }
    }

    /// The value under a band, with enough digits to tell it from the next.
    fn tick(self, band: usize) -> String {
        let range = self.high - self.low;
        let value = self.low + range * band as f64 / BANDS.len() as f64;
        let digits = (3.0 + (self.size() / range).log10().ceil()).clamp(4.0, 9.0);
        rounded(if value.abs() < UNIFORM * range { 0.0 } else { value }, digits as usize)
    }
}

/// Down the left side, between two heights.
pub fn draw(canvas: &mut Canvas, contour: &Contour<'_>, [mut y, bottom]: [f64; 2]) {
    let Contour { scale, marks, field, remarks, .. } = contour;
    let line = |canvas: &mut Canvas, y: &mut f64, text: &str, height, colour| {
        canvas.text([MARGIN, *y], &canvas.fitted(text, height, WIDTH), height, colour);
        *y += LINE;
    };
    line(canvas, &mut y, &field.name, 21.0, INK);
    y += 4.0;
    remarks.iter().for_each(|remark| line(canvas, &mut y, remark, TEXT - 1.0, PALE_INK));

    let has_gaps = field.values.iter().any(|it| it.is_nan())
        && !contour.surface.triangles.is_empty()
        || field.line_values.iter().any(|it| it.is_nan());
    let swatches = [
        (scale.is_uniform(), BANDS[0], rounded(scale.high, 6)),
        (scale.colour(marks[1].value) == ABOVE, ABOVE, "above".to_owned()),
        (scale.colour(marks[0].value) == BELOW, BELOW, "below".to_owned()),
        (has_gaps, NO_VALUE, "no value".to_owned()),
    ];
    let swatches: Vec<_> = swatches.into_iter().filter(|swatch| swatch.0).collect();
    y += 6.0;
    if !scale.is_uniform() {
        let lines = swatches.len() + marks.iter().map(|mark| 1 + mark.place.len()).sum::<usize>();
        let height =
            ((bottom - y - LINE * (lines + 2) as f64) / BANDS.len() as f64).clamp(7.0, 24.0);
        for band in (0..=BANDS.len()).rev() {
            if height >= TEXT - 1.0 || band % 2 == 0 {
                canvas.text([MARGIN + 34.0, y], &scale.tick(band), TEXT, INK);
            }
            if band > 0 {
                canvas.rectangle([MARGIN, y], [26.0, height], BANDS[band - 1]);
                y += height;
            }
        }
        y += LINE + 4.0;
    }
    for (_, colour, text) in swatches {
        canvas.rectangle([MARGIN, y - 7.0], [26.0, 14.0], colour);
        canvas.text([MARGIN + 34.0, y], &text, TEXT, INK);
        y += LINE;
    }
    for (mark, (word, _)) in marks.iter().zip(MARKS).rev() {
        y += 6.0;
        line(canvas, &mut y, &format!("{word} {}", rounded(mark.value, 6)), TEXT + 1.0, INK);
        mark.place.iter().for_each(|part| line(canvas, &mut y, part, TEXT - 1.0, PALE_INK));
    }
}

#[test]
fn round_off_is_one_colour_and_values_off_the_scale_have_their_own() {
    let uniform = Scale { low: 100.0, high: 100.0 + 1e-9 };
    assert_eq!([uniform.low, uniform.high].map(|it| uniform.colour(it)), [BANDS[0]; 2]);
    let scale = Scale { low: 0.0, high: 12.0 };
    let colours = [-1.0, 0.0, 5.5, 12.0, 13.0, f64::NAN].map(|it| scale.colour(it));
    assert_eq!(colours, [BELOW, BANDS[0], BANDS[5], BANDS[11], ABOVE, NO_VALUE]);
}
