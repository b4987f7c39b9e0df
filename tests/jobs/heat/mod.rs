//! Heat transfer against closed forms, and the stress that its temperatures give.

mod cavities;
pub mod coupled;
mod refusals;
mod sequences;
mod shells;
mod steady;
mod stress;
mod transient;

use crate::support::deck::each;
use crate::support::mesh::{Mesh, Side, separate};

/// k = 2, and ρc = 12.
pub const MATERIAL: &str =
    "*MATERIAL, NAME=MATERIAL\n*CONDUCTIVITY\n2.\n*DENSITY\n3.\n*SPECIFIC HEAT\n4.\n";
pub const STEADY: &str = "*STEP\n*HEAT TRANSFER, STEADY STATE";
/// So that Newton's method leaves no error to speak of.
pub const TIGHT: &str = "*CONTROLS, PARAMETERS=FIELD, FIELD=TEMPERATURE\n1e-9, 1e-7, , , 1e-9\n";

/// The cards of a mesh, with the heat transfer type that has its shape.
pub fn conductors(body: &Mesh) -> String {
    let types = [("=C3D", "=DC3D"), ("=CPS", "=DC2D"), ("=CAX", "=DCAX"), ("=T3D", "=DC1D")];
    types.into_iter().fold(body.cards(), |cards, (stress, heat)| {
        cards.replace(&format!("TYPE{stress}"), &format!("TYPE{heat}"))
    })
}

/// A cavity of the sides of some bodies, each with its emissivity. Kelvin's scale is used, and σ is 1.
pub fn cavity(parameters: &str, sides: &[(&Mesh, Side, f64)]) -> String {
    let names = sides.iter().map(|(body, side, _)| format!("{}_{side:?}", body.name));
    let surfaces = each(sides.iter().zip(names.clone()), |((body, side, emissivity), name)| {
        format!(
            "{}*SURFACE PROPERTY, NAME={name}\n*EMISSIVITY\n{emissivity}\n",
            body.surface(*side)
        )
    });
    format!(
        "{surfaces}*PHYSICAL CONSTANTS, ABSOLUTE ZERO=0., STEFAN BOLTZMANN=1.\n*CAVITY DEFINITION, NAME=GAP, SET PROPERTY{parameters}\n"
    ) + &each(names, |name| format!("{name}, {name}\n"))
}

/// Two black unit squares, in whose open cavity the second takes its view factor from the first as heat. `motion` is for each step.
pub fn facing_squares(motions: &[&str]) -> (Vec<Mesh>, String) {
    let bodies = separate(
        [-0.1, 1.0]
            .map(|z| Mesh::grid("C3D8", [3, 3, 1]).scaled([1.0, 1.0, 0.1]).moved([0.0, 0.0, z])),
    );
    let model = each(&bodies, conductors)
        + MATERIAL
        + &cavity(", AMBIENT TEMP=0.", &[(&bodies[0], Side::Z1, 1.0), (&bodies[1], Side::Z0, 1.0)]);
    let held =
        format!("*BOUNDARY\n{}, 11, 11, 1.\n{}, 11, 11, 0.\n", bodies[0].name, bodies[1].name);
    let steps = each(motions, |motion| {
        step(STEADY, &(held.clone() + &motion.replace("UPPER", &bodies[1].name)))
    });
    (bodies, model + &steps)
}

pub fn step(opening: &str, cards: &str) -> String {
    format!("{opening}\n{cards}*END STEP\n")
}

pub fn held(body: &Mesh, side: Side, temperature: f64) -> String {
    format!("*BOUNDARY\n{}_{side:?}, 11, 11, {temperature}\n", body.name)
}

pub fn initially(body: &Mesh, temperature: f64) -> String {
    format!("*INITIAL CONDITIONS, TYPE=TEMPERATURE\n{}, {temperature}\n", body.name)
}

/// A card with a line for each face of a side, whose label is `letter` and its number, and then the `rest`.
pub fn on_side((keyword, letter): (&str, char), body: &Mesh, side: Side, rest: &str) -> String {
    format!("*{keyword}\n")
        + &each(body.faces_on(side), |(element, face)| format!("{element}, {letter}{face}{rest}\n"))
}
