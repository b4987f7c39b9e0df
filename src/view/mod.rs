//! What a picture of the results needs: the outer surface of the mesh, and values on it.
//!
//! The values come through the same [`Query`](crate::results::Query) as those of `extract`. Nothing here knows
//! how they are drawn.

mod field;
mod surface;

pub use field::{Extreme, Field, Layer, Sampler, is_riks, load_factor};
pub use surface::Surface;
