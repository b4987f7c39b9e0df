//! A parallel projection that fits a shape into part of the canvas.

use std::str::FromStr;

use nalgebra::{Matrix3, Vector3};

use super::canvas::Point;

/// The unit vector from the model to the eye.
#[derive(Clone, Copy)]
pub struct Direction(Vector3<f64>);

impl FromStr for Direction {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (sign, name) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
        let vector = match ["x", "y", "z"].iter().position(|it| it.eq_ignore_ascii_case(name)) {
            Some(axis) => Some(Vector3::ith(axis, sign)),
            None => {
                let parts: Option<Vec<f64>> =
                    text.split(',').map(|it| it.trim().parse().ok()).collect();
                parts.filter(|parts| parts.len() == 3).map(Vector3::from_vec)
            }
        };
        let unit =
            vector.filter(|vector| vector.norm().is_normal()).map(|vector| vector.normalize());
        unit.map(Self).ok_or("give an axis such as z or -y, or a direction such as 1,-1,1")
    }
}

impl Direction {
    /// Square on to a shape that lies in a plane of the axes, and otherwise the report's oblique view.
    pub fn suiting(positions: &[Vector3<f64>]) -> Self {
        let [low, high] = bounds(positions.iter().copied());
        let is_flat = |axis: usize| high[axis] - low[axis] <= 1e-9 * (high - low).norm();
        Self(match [2, 1, 0].into_iter().find(|&axis| is_flat(axis)) {
            Some(axis) => Vector3::ith(axis, if axis == 1 { -1.0 } else { 1.0 }),
            None => Vector3::new(1.0, -1.35, 0.95).normalize(),
        })
    }
}

/// The corners of the box round some points.
pub fn bounds(points: impl Iterator<Item = Vector3<f64>>) -> [Vector3<f64>; 2] {
    points
        .map(|point| [point; 2])
        .reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])])
        .unwrap_or_default()
}

pub struct Camera {
    /// Turns the model's axes into the canvas's.
    pub turn: Matrix3<f64>,
    centre: Point,
    zoom: f64,
    target: Point,
}

impl Camera {
    /// With z upwards, or y when looking along z. The shape fills the box between two `corners`.
    pub fn new(Direction(eye): Direction, positions: &[Vector3<f64>], corners: [Point; 2]) -> Self {
        let up = if eye.xy().norm() < 1e-6 { Vector3::y() } else { Vector3::z() };
        let right = up.cross(&eye).normalize();
        let turn = Matrix3::from_columns(&[right, right.cross(&eye), eye]).transpose();
        let [low, high] = bounds(positions.iter().map(|position| turn * position));
        // A line that is seen from its end has no width but round-off.
        let extent = (high - low).xy().add_scalar(1e-6 * (high - low).norm());
        let zoom = (corners[1] - corners[0]).xy().component_div(&extent).min();
        Self {
            turn,
            centre: low.lerp(&high, 0.5),
            zoom: if zoom.is_finite() { zoom } else { 1.0 },
            target: corners[0].lerp(&corners[1], 0.5),
        }
    }

    pub fn project(&self, position: &Vector3<f64>) -> Point {
        (self.turn * position - self.centre) * self.zoom + self.target
    }
}

#[test]
fn from_above_x_runs_right_and_y_up() {
    let corners = [Point::zeros(), Point::new(100.0, 100.0, 0.0)];
    let camera = Camera::new("z".parse().unwrap(), &[Vector3::x(), Vector3::y()], corners);
    assert!(
        (camera.project(&Vector3::new(1.0, 1.0, 1.0)) - Point::new(100.0, 0.0, 100.0)).norm()
            < 1e-3
    );
}
