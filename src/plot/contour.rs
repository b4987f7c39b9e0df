//! A picture of one field on the surface of a model.

use nalgebra::Vector3;

use super::camera::{Camera, Direction};
use super::canvas::{Canvas, INK, PALE_INK, Point, WHITE, mix};
use super::legend::{self, MARGIN, MARKS, Scale};
use crate::text::rounded;
use crate::view::{Field, Surface};

/// The room for the title and its caption.
const HEAD: f64 = 84.0;
const ROD_RADIUS: f64 = 3.5;
const AXIS_LENGTH: f64 = 30.0;

pub struct Contour<'a> {
    pub title: String,
    pub caption: String,
    /// How the values were found.
    pub remarks: Vec<&'static str>,
    pub surface: &'a Surface,
    /// Of the surface's vertices.
    pub positions: Vec<Vector3<f64>>,
    pub field: &'a Field,
    pub scale: Scale,
    /// The least value and the greatest.
    pub marks: [Mark; 2],
    pub eye: Option<Direction>,
    pub has_mesh: bool,
}

pub struct Mark {
    pub value: f64,
    pub position: Vector3<f64>,
    /// In words, a line each.
    pub place: Vec<String>,
}

impl Contour<'_> {
    /// The extremes in words.
    pub fn summary(&self) -> String {
        let [least, greatest] = self
            .marks
            .each_ref()
            .map(|mark| format!("{} ({})", rounded(mark.value, 6), mark.place.join(", ")));
        let remarks: String =
            self.remarks.iter().map(|it| format!("; {}", it.to_lowercase())).collect();
        format!("{} from {least} to {greatest}{remarks}", self.field.name)
    }

    pub fn png(&self, pixels: [u32; 2]) -> Result<Vec<u8>, png::EncodingError> {
        let mut canvas = Canvas::new(pixels);
        let [width, height] = canvas.size();
        let corners = [
            Point::new(legend::WIDTH + 40.0, HEAD, 0.0),
            Point::new(width - 50.0, height - 40.0, 0.0),
        ];
        let eye = self.eye.unwrap_or_else(|| Direction::suiting(&self.positions));
        let camera = Camera::new(eye, &self.positions, corners);
        let points: Vec<_> =
            self.positions.iter().map(|position| camera.project(position)).collect();
        self.faces(&mut canvas, &points);
        self.members(&mut canvas, &points);
        if self.has_mesh {
            self.edges(&mut canvas, &points);
        }
        self.extremes(&mut canvas, &camera);
        axes(&mut canvas, &camera, Point::new(MARGIN + 44.0, height - 52.0, 0.0));
        legend::draw(&mut canvas, self, [HEAD + 6.0, height - 96.0]);
        for (y, text, size, colour) in
            [(26.0, &self.title, 22.0, INK), (52.0, &self.caption, 16.0, PALE_INK)]
        {
            canvas.text(
                [MARGIN, y],
                &canvas.fitted(text, size, width - 2.0 * MARGIN),
                size,
                colour,
            );
        }
        let description = format!("{}\n{}", self.caption, self.summary());
        canvas.png(&[("Title", self.title.clone()), ("Description", description)])
    }

    /// The value is interpolated, not the colour, so that a band's edge runs where the value does.
    fn faces(&self, canvas: &mut Canvas, points: &[Point]) {
        let lamp = Vector3::new(-0.25, -0.45, 0.85).normalize();
        for triangle in &self.surface.triangles {
            let corners @ [a, b, c] = triangle.map(|vertex| points[vertex as usize]);
            let values = Vector3::from(triangle.map(|vertex| self.field.values[vertex as usize]));
            let light = 0.66 + 0.34 * (b - a).cross(&(c - a)).normalize().dot(&lamp).abs();
            canvas.triangle(corners, |weights| {
                mix([0; 3], self.scale.colour(weights.dot(&values)), light)
            });
        }
    }

    /// Beams, trusses, springs and lone points.
    fn members(&self, canvas: &mut Canvas, points: &[Point]) {
        let (Surface { lines, points: lone, .. }, field) = (self.surface, self.field);
        for slots in (0..self.surface.line_elements.len()).map(|line| lines.range(line)) {
            for ends in (slots.start + 1..slots.end).map(|slot| [slot - 1, slot]) {
                let vertex = |slot: usize| lines.items()[slot] as usize;
                let [from, to] = ends.map(|slot| {
                    *field.line_values.get(slot).unwrap_or(&field.values[vertex(slot)])
                });
                let paint = |share| self.scale.colour(from + share * (to - from));
                canvas.rod(ends.map(|slot| points[vertex(slot)]), ROD_RADIUS, paint);
            }
        }
        for vertex in lone.iter().map(|&vertex| vertex as usize) {
            canvas.rod([points[vertex]; 2], 1.6 * ROD_RADIUS, |_| {
                self.scale.colour(field.values[vertex])
            });
        }
    }

    /// Short ones fade, or a fine mesh would hide its colours.
    fn edges(&self, canvas: &mut Canvas, points: &[Point]) {
        for edge in &self.surface.edges {
            let ends = edge.map(|vertex| points[vertex as usize]);
            canvas.edge(ends, ((ends[1] - ends[0]).norm() / 25.0).min(0.7));
        }
    }

    fn extremes(&self, canvas: &mut Canvas, camera: &Camera) {
        let [least, greatest] = self.marks.each_ref().map(|mark| rounded(mark.value, 6));
        if least == greatest {
            return;
        }
        let places = self.marks.each_ref().map(|mark| camera.project(&mark.position));
        for (index, (word, colour)) in MARKS.into_iter().enumerate() {
            let (at, is_hidden) = (places[index], canvas.hides(places[index]));
            let text = format!(
                "{word} {}{}",
                rounded(self.marks[index].value, 4),
                if is_hidden { " (hidden)" } else { "" }
            );
            let width = canvas.width_of(&text, 14.0) + 10.0;
            // Each label leans away from the other.
            let is_upper = (at.y, index) < (places[1 - index].y, 1 - index);
            let x = if at.x + width + 14.0 < canvas.size()[0] {
                at.x + 9.0
            } else {
                at.x - 9.0 - width
            };
            let y = if is_upper { at.y - 26.0 } else { at.y + 7.0 };
            canvas.rectangle([x - 1.0, y - 1.0], [width + 2.0, 21.0], colour);
            canvas.rectangle([x, y], [width, 19.0], WHITE);
            canvas.text([x + 5.0, y + 9.5], &text, 14.0, INK);
            for (radius, colour) in
                [(6.0, INK), (5.0, WHITE), (3.2, if is_hidden { WHITE } else { colour })]
            {
                canvas.stroke([at; 2], radius, colour);
            }
        }
    }
}

fn axes(canvas: &mut Canvas, camera: &Camera, origin: Point) {
    let axes = [("x", [192, 57, 43]), ("y", [30, 132, 73]), ("z", [36, 98, 176])];
    for (direction, (name, colour)) in camera.turn.column_iter().zip(axes) {
        if direction.xy().norm() > 0.1 {
            let tip = origin + AXIS_LENGTH * direction;
            let label = tip.xy() + 9.0 * direction.xy().normalize();
            canvas.stroke([origin, tip], 1.0, colour);
            canvas.text([label.x - 4.0, label.y - 1.0], name, 15.0, colour);
        }
    }
}
