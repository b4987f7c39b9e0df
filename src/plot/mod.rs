//! Draws contours as PNG and curves as SVG. It needs no display and no fonts, and knows nothing of results files.

mod camera;
mod canvas;
mod contour;
mod curves;
mod legend;

pub use camera::{Direction, bounds};
pub use contour::{Contour, Mark};
pub use curves::{Chart, Curve, MOST_CURVES};
pub use legend::Scale;
