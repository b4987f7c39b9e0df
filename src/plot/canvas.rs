//! Pixels with depths, on which triangles, lines and text are painted.

use ab_glyph::{Font, FontRef, PxScaleFont, ScaleFont, point};
use nalgebra::Vector3;

pub type Colour = [u8; 3];
/// Right and down from the top left corner, and towards the eye, in the units of the layout.
pub type Point = Vector3<f64>;

pub const WHITE: Colour = [255; 3];
pub const INK: Colour = [28, 36, 48];
pub const PALE_INK: Colour = [88, 100, 116];
/// Each pixel is the mean of this many samples in both directions, which smooths edges.
const SAMPLES: usize = 2;
/// The layout is scaled to have at least this much room, unless its text would get too small to read.
const ROOM: [f64; 2] = [1100.0, 720.0];
const SMALLEST_SCALE: f64 = 0.8;

pub struct Canvas {
    /// In samples.
    size: [usize; 2],
    /// Samples to a unit of the layout.
    unit: f64,
    colours: Vec<Colour>,
    depths: Vec<f32>,
    font: FontRef<'static>,
}

pub fn mix(under: Colour, over: Colour, share: f64) -> Colour {
    [0, 1, 2].map(|it| {
        (f64::from(under[it]) * (1.0 - share) + f64::from(over[it]) * share).round() as u8
    })
}

impl Canvas {
    pub fn new(pixels: [u32; 2]) -> Self {
        let size = pixels.map(|count| count as usize * SAMPLES);
        let scale = (f64::from(pixels[0]) / ROOM[0]).min(f64::from(pixels[1]) / ROOM[1]);
        Self {
            size,
            unit: SAMPLES as f64 * scale.max(SMALLEST_SCALE),
            colours: vec![WHITE; size[0] * size[1]],
            depths: vec![f32::NEG_INFINITY; size[0] * size[1]],
            font: FontRef::try_from_slice(dejavu::sans::regular()).expect("the font is built in"),
        }
    }

    pub fn size(&self) -> [f64; 2] {
        self.size.map(|count| count as f64 / self.unit)
    }

    /// The index and the centre of each sample in the box round some corners, with a margin.
    fn samples(
        &self,
        corners: &[Point],
        margin: f64,
    ) -> impl Iterator<Item = (usize, Point)> + use<> {
        let (unit, width) = (self.unit, self.size[0]);
        let [columns, rows] = [0, 1].map(|axis| {
            let along = corners.iter().map(|corner| corner[axis]);
            let low = along.clone().fold(f64::INFINITY, f64::min) - margin;
            let high = along.fold(f64::NEG_INFINITY, f64::max) + margin;
            (low * unit).round() as usize..((high * unit).round() as usize).min(self.size[axis])
        });
        rows.flat_map(move |y| {
            columns.clone().map(move |x| {
                (y * width + x, Point::new(x as f64 + 0.5, y as f64 + 0.5, 0.0) / unit)
            })
        })
    }

    /// `paint` gets the weight of each corner.
    pub fn triangle(&mut self, corners: [Point; 3], paint: impl Fn(Vector3<f64>) -> Colour) {
        let [a, b, c] = corners;
        let normal = (b - a).cross(&(c - a));
        if !normal.z.is_normal() {
            return;
        }
        // It lies a little further back than it is, so that its own edges show.
        let offset = 0.05 + 0.7 * (normal.xy().norm() / normal.z.abs()).min(8.0);
        for (index, at) in self.samples(&corners, 0.5 / self.unit) {
            let area = |from: Point, to: Point| (from - at).xy().perp(&(to - at).xy()) / normal.z;
            let weights = Vector3::new(area(b, c), area(c, a), area(a, b));
            let depth = (weights.dot(&Vector3::new(a.z, b.z, c.z)) - offset) as f32;
            if weights.min() >= -1e-9 && depth > self.depths[index] {
                (self.colours[index], self.depths[index]) = (paint(weights), depth);
            }
        }
    }

    /// The samples within `radius` of a line: each one's index, how far along it is, and its distance over the radius.
    fn near(
        &self,
        [from, to]: [Point; 2],
        radius: f64,
    ) -> impl Iterator<Item = (usize, f64, f64)> + use<> {
        let along = (to - from).xy();
        self.samples(&[from, to], radius).filter_map(move |(index, at)| {
            let share = (at - from).xy().dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE);
            let share = share.clamp(0.0, 1.0);
            let distance = ((at - from).xy() - share * along).norm() / radius;
            (distance <= 1.0).then_some((index, share, distance))
        })
    }

    /// A shaded round bar, or a ball if its ends meet. `paint` gets the share of the way along it.
    pub fn rod(&mut self, ends: [Point; 2], radius: f64, paint: impl Fn(f64) -> Colour) {
        for (index, share, distance) in self.near(ends, radius) {
            let height = (1.0 - distance * distance).sqrt();
            let depth = (ends[0].lerp(&ends[1], share).z + radius * height) as f32;
            if depth > self.depths[index] {
                self.colours[index] = mix([0; 3], paint(share), 0.55 + 0.45 * height);
                self.depths[index] = depth;
            }
        }
    }

    /// Darkens what is not in front of a thin line.
    pub fn edge(&mut self, ends: [Point; 2], strength: f64) {
        for (index, share, distance) in self.near(ends, 0.7) {
            if ends[0].lerp(&ends[1], share).z as f32 >= self.depths[index] {
                self.colours[index] = mix(self.colours[index], INK, strength * (1.0 - distance));
            }
        }
    }

    /// Whether something is well in front of a point.
    pub fn hides(&self, at: Point) -> bool {
        self.samples(&[at], 1.0).all(|(index, _)| f64::from(self.depths[index]) > at.z + 8.0)
    }

    /// A flat line over all else, or a disc if its ends meet.
    pub fn stroke(&mut self, ends: [Point; 2], radius: f64, colour: Colour) {
        self.near(ends, radius).for_each(|(index, ..)| self.colours[index] = colour);
    }

    pub fn rectangle(&mut self, [x, y]: [f64; 2], [width, height]: [f64; 2], colour: Colour) {
        let corners = [Point::new(x, y, 0.0), Point::new(x + width, y + height, 0.0)];
        self.samples(&corners, 0.0).for_each(|(index, _)| self.colours[index] = colour);
    }

    fn font(&self, height: f64) -> PxScaleFont<&FontRef<'static>> {
        self.font.as_scaled((height * self.unit) as f32)
    }

    pub fn width_of(&self, text: &str, height: f64) -> f64 {
        let font = self.font(height);
        text.chars().map(|it| f64::from(font.h_advance(font.glyph_id(it)))).sum::<f64>() / self.unit
    }

    /// Cut short if it is wider than `room`.
    pub fn fitted(&self, text: &str, height: f64, room: f64) -> String {
        let mut kept = text.to_owned();
        if self.width_of(text, height) <= room {
            return kept;
        }
        while self.width_of(&kept, height) + height > room && kept.pop().is_some() {}
        kept + "…"
    }

    /// One line, which starts at `x` and has its middle at `y`.
    pub fn text(&mut self, [x, y]: [f64; 2], text: &str, height: f64, colour: Colour) {
        let font = self.font(height);
        let mut pen =
            point((x * self.unit) as f32, ((y + 0.31 * height) * self.unit).round() as f32);
        let outline = |character| {
            let mut glyph = font.scaled_glyph(character);
            glyph.position = pen;
            pen.x += font.h_advance(glyph.id);
            font.outline_glyph(glyph)
        };
        let [width, rows] = self.size.map(|count| count as i64);
        for glyph in text.chars().filter_map(outline).collect::<Vec<_>>() {
            let corner = glyph.px_bounds().min;
            glyph.draw(|right, down, cover| {
                let (x, y) =
                    (corner.x as i64 + i64::from(right), corner.y as i64 + i64::from(down));
                if (0..width).contains(&x) && (0..rows).contains(&y) {
                    let sample = &mut self.colours[(y * width + x) as usize];
                    *sample = mix(*sample, colour, f64::from(cover.min(1.0)));
                }
            });
        }
    }

    /// With `notes` as the file's own text, under their keywords.
    pub fn png(&self, notes: &[(&str, String)]) -> Result<Vec<u8>, png::EncodingError> {
        let [width, height] = self.size.map(|count| count / SAMPLES);
        let mut sums = vec![0; 3 * width * height];
        for (y, row) in self.colours.chunks(self.size[0]).enumerate() {
            for (x, colour) in row.iter().enumerate() {
                let pixel = &mut sums[3 * (y / SAMPLES * width + x / SAMPLES)..];
                pixel.iter_mut().zip(colour).for_each(|(sum, &part)| *sum += u16::from(part));
            }
        }
        let pixels: Vec<_> =
            sums.iter().map(|sum| (sum / (SAMPLES * SAMPLES) as u16) as u8).collect();

        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
        encoder.set_color(png::ColorType::Rgb);
        for (keyword, text) in notes {
            encoder.add_itxt_chunk((*keyword).to_owned(), text.clone())?;
        }
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&pixels)?;
        writer.finish()?;
        Ok(file)
    }
}

#[test]
fn the_nearer_triangle_shows_whichever_comes_first() {
    for order in [[1, 2], [2, 1]] {
        let mut canvas = Canvas::new([16, 16]);
        for depth in order {
            let corners = [[0.0, 0.0], [50.0, 0.0], [0.0, 50.0]];
            canvas.triangle(corners.map(|[x, y]| Point::new(x, y, depth.into())), |_| [depth; 3]);
        }
        assert!(canvas.colours.iter().all(|&colour| colour == [2; 3]));
    }
}
