//! Heat: conduction in one element, what crosses its faces, and how much faces see of each other.
//!
//! An element's temperatures run node by node, and at each node of a shell from the bottom up.

mod balance;
mod conductor;
mod law;
mod levels;
mod stations;
mod view;

pub use balance::{Balance, Deformed, HeatMaterial, HeatPoint, HeatResponse, Warming};
pub use conductor::Conductor;
pub(crate) use conductor::{Recipe, Unstrained};
pub use law::{LatentHeat, ThermalProperties, with_slope};
pub use levels::Levels;
pub use stations::Station;
pub use view::{Blocking, Scene, inward_normal};
