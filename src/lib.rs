//! Corbel, a parallel finite element solver for Abaqus-format decks.
//!
//! Data flows one way: deck text → cards → model → each rank's part → procedure (assemble ⇄ solve) →
//! output. The interface is the command line; docs/architecture.md is the guide to what lies behind it.

mod assembly;
mod checkpoint;
mod cli;
mod cluster;
mod deck;
mod failure;
mod gauge;
mod groups;
mod job;
mod linear;
mod log;
#[doc(hidden)]
pub mod measure;
mod model;
mod output;
mod part;
mod phases;
mod plot;
mod procedures;
mod report;
mod results;
mod text;
mod user;
mod view;

pub use cli::main;
#[doc(hidden)]
pub use deck::check_bytes;
