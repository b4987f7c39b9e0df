//! What heat transfer does not take, and what only it takes.

use super::{MATERIAL, STEADY, conductors, coupled, held, step};
use crate::support::job::assert_blames;
use crate::support::mesh::{Mesh, Side};

#[test]
fn each_fault_is_blamed_on_its_line() {
    let body = Mesh::grid("C3D8", [1; 3]);
    let (name, mesh) = (&body.name, conductors(&body));
    let held = format!("*BOUNDARY\n{name}_X0, 11\n");
    let in_step = |cards: String| format!("{mesh}{MATERIAL}{STEADY}\n{held}{cards}\n*END STEP\n");
    let material = |cards: &str| format!("{mesh}{cards}\n*STEP\n*HEAT TRANSFER\n{held}*END STEP\n");
    for (deck, cause) in [
        (format!("{mesh}{MATERIAL}>{STEADY}\n*END STEP\n"), "nothing fixes the steady temperature"),
        (in_step(format!("*DLOAD\n>{name}, P1, 1.")), "no mechanical load"),
        (in_step(format!("*CLOAD\n>{name}, 1, 1.")), "no degree of freedom 1"),
        (in_step(format!("*DFLUX\n>{name}, S7, 1.")), "cannot take heat there"),
        (in_step(format!("*FILM\n>{name}, FPOS, 1., 1.")), "cannot take heat there"),
        (in_step(format!("*FILM\n>{name}, F1, 1., AIR")), "AIR"),
        (in_step(format!("*RADIATE\n>{name}, R1, 1., 0.5")), "physical constants"),
        (in_step(format!("*RADIATE\n>{name}, R1, 0.5, 300.")), "from 0 to 1"),
        (in_step(format!("*TEMPERATURE\n>{name}, 1.")), "solves for the temperatures"),
        (material(">*MATERIAL, NAME=MATERIAL\n*CONDUCTIVITY\n1."), "no *SPECIFIC HEAT"),
        (material(&format!("{MATERIAL}*LATENT HEAT\n>1., 5., 5.")), "solidus"),
        (
            material(&MATERIAL.replace("Y\n2.", "Y, TYPE=ANISO\n>1., 2., 1., 0., 0., 1.")),
            "in no direction negative",
        ),
        (
            format!(
                "{}*MATERIAL, NAME=MATERIAL\n*ELASTIC\n1., 0.\n*STEP\n*STATIC\n>*CFLUX\n{name}, 11, 0.\n*END STEP\n",
                body.cards()
            ),
            "only for heat transfer",
        ),
    ] {
        assert_blames(&deck, [cause].into_iter());
    }
}

#[test]
fn so_is_each_fault_of_a_coupled_job() {
    let body = Mesh::grid("C3D8T", [1; 3]);
    let (name, model) =
        (&body.name, body.cards() + MATERIAL + coupled::ELASTIC + &body.clamp(Side::X0));
    let first = step(coupled::STEADY, &held(&body, Side::X0, 1.0));
    let later = |opening: &str, cards: String| format!("{model}{first}{}", step(opening, &cards));
    let combined = "*PLASTIC, HARDENING=COMBINED, DATA TYPE=PARAMETERS\n1., 1., 1.\n>*INELASTIC HEAT FRACTION\n";
    for (deck, cause) in [
        (format!("{model}>{}", step(coupled::STEADY, "")), "nothing fixes the steady temperature"),
        (later("*STEP\n*STATIC", format!("*DFLUX\n>{name}, BF, 1.\n")), "conducts no heat"),
        (
            later("*STEP\n*STATIC", format!("*TEMPERATURE\n>{name}, 1., 2.\n")),
            "no shell that takes gradients",
        ),
        (
            later("*STEP, PERTURBATION\n*STATIC", format!("*TEMPERATURE\n>{name}, 1.\n")),
            "a perturbation cannot change",
        ),
        (later(STEADY, "*END STEP\n>*STEP\n*FREQUENCY\n1\n".to_owned()), "have yet to feel"),
        (
            later(STEADY, format!("*END STEP\n*STEP\n*STATIC\n*MODEL CHANGE, REMOVE\n>{name}\n")),
            "have yet to feel",
        ),
        (later("*STEP\n*STATIC", format!("*CLOAD\n>{name}, 11, 1.\n")), "conducts no heat"),
        (later(STEADY, format!("*CLOAD\n>{name}, 1, 1.\n")), "no mechanical load"),
        (later(coupled::STEADY, format!("*CFLUX\n>{name}, 1, 1.\n")), "is no temperature"),
        (
            later(coupled::STEADY, format!("*TEMPERATURE\n>{name}, 1.\n")),
            "solves for the temperatures",
        ),
        (
            body.cards() + MATERIAL + coupled::ELASTIC + combined + &body.clamp(Side::X0) + &first,
            "combined hardening",
        ),
    ] {
        assert_blames(&deck, [cause].into_iter());
    }
}
