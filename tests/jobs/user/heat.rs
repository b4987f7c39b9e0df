//! The routines of heat transfer, against what the deck can say without them.

use super::interfaces::routine;
use super::{TWIN, assert_same, solved};
use crate::heat::coupled::{self, most_iterations, rollers};
use crate::heat::{MATERIAL, TIGHT, conductors, facing_squares, held, initially, on_side, step};
use crate::support::job::Job;
use crate::support::mesh::{Mesh, Side};
use crate::support::{EXACT, assert_close};

const TRANSIENT: &str = "*STEP\n*HEAT TRANSFER\n0.5, 2.";

#[test]
fn umatht_and_hetval_match_the_built_in_law_and_a_body_flux() {
    let body = Mesh::distorted("CPS8", [3, 2, 1], 4);
    let deck = |material: &str, more: &str| {
        conductors(&body)
            + material
            + &initially(&body, 1.0)
            + &step(TRANSIENT, &(held(&body, Side::X0, 4.0) + TIGHT + more))
    };
    let law = "u = u + props(1) * dtemp\ndudt = props(1)\nc = 1 + temp + dtemp\ndfdg = 0\ndfdg(1, 1) = -c\ndfdg(2, 2) = -2 * c\n\
        flux = matmul(dfdg, dtemdx)\ndfdt = flux / c\nstatev(1) = statev(1) + dtime";
    let source =
        routine("umatht", law) + &routine("hetval", "flux(1) = 5\nstatev(2) = statev(2) + 1");
    let user = "*MATERIAL, NAME=MATERIAL\n*DENSITY\n3.\n*USER MATERIAL, TYPE=THERMAL, CONSTANTS=1\n4.\n*HEAT GENERATION\n*DEPVAR\n2\n";
    let job = solved(&deck(user, ""), &source, "--ranks 3");
    let built_in = MATERIAL.replace("Y\n2.", "Y, TYPE=ORTHO\n1., 2., 1., 0.\n101., 202., 1., 100.");
    assert_same(
        &job,
        &Job::solved(&deck(&built_in, &format!("*DFLUX\n{}, BF, 5.\n", body.name))),
        "NT, HFL, ALLIHE",
        "UMATHT",
    );
    job.extract("SDV").assert_uniform(&[2.0, 4.0], EXACT, "SDV");
    assert_close(&job.extract("ALLHG").values(), &[25.0], TWIN, "ALLHG");
}

#[test]
fn dflux_and_film_match_films_and_fluxes() {
    let body = Mesh::distorted("C3D8", [3, 2, 2], 4);
    let model = conductors(&body)
        + MATERIAL
        + &body.surface(Side::Y1)
        + "*FILM PROPERTY, NAME=AIR\n1., 0.\n21., 20.\n";
    let deck = |cards: String| model.clone() + &step(TRANSIENT, &(cards + TIGHT));
    let (name, film) = (&body.name, |side, rest| on_side(("FILM", 'F'), &body, side, rest));
    let given = on_side(("DFLUX", 'S'), &body, Side::X0, "NU, 7.")
        + &format!("{name}, BFNU, 3.\n*SFILM\n{name}_Y1, FNU, 2.\n");
    let source = routine("dflux", "if (jltyp > 10) flux = [2 * (flux(1) - sol), -2d0]")
        + &routine(
            "film",
            "if (jltyp /= 0 .or. index(sname, '_Y1') == 0) call xit\nsink = 3 * sink\nh = [1 + temp, 1d0]",
        );
    let twin = film(Side::X0, ", 7., 2.")
        + &film(Side::Y1, ", 6., AIR")
        + &format!("*DFLUX\n{name}, BF, 3.\n");
    assert_same(
        &solved(&deck(given), &source, "--ranks 3"),
        &Job::solved(&deck(twin)),
        "NT, ALLHF",
        "DFLUX and FILM",
    );
}

#[test]
fn a_sensor_lets_uamp_switch_a_heater_off() {
    let body = Mesh::grid("C3D8", [6, 1, 1]);
    let cards = format!(
        "*DFLUX, AMPLITUDE=HEATER\n{0}, BF, 24.\n*OUTPUT, HISTORY, SENSOR, NAME=PROBE\n*NODE OUTPUT, NSET={0}_X1\nNT\n",
        body.name
    );
    let deck = conductors(&body)
        + MATERIAL
        + "*AMPLITUDE, NAME=HEATER, DEFINITION=USER\n"
        + &step("*STEP\n*HEAT TRANSFER\n0.5, 5.", &cards);
    let source = routine(
        "uamp",
        "ampvaluenew = merge(1, 0, getsensorvalue('probe', jsensorlookuptable, sensorvalues) < 3.5)",
    );
    solved(&deck, &source, "--ranks 3").extract("NT").assert_uniform(&[4.0], EXACT, "NT");
}

#[test]
fn umotion_moves_a_face_as_the_deck_would() {
    let job = solved(
        &facing_squares(&["*MOTION, USER\nUPPER, 1, 3\n"; 2]).1,
        &routine("umotion", "u = u + 0.1d0 * jdof * time(2)"),
        "--ranks 3",
    );
    let twin =
        facing_squares(&["", "*MOTION\nUPPER, 1, 1, 0.3\nUPPER, 2, 2, 0.6\nUPPER, 3, 3, 0.9\n"]).1;
    assert_same(&job, &Job::solved(&twin), "RFL", "UMOTION");
}

/// Along x the routine has σ = 1000 ε − 100 θ, and (ρc + 12) dθ = −120 dε.
#[test]
fn umat_heats_a_coupled_step_and_its_derivatives_make_newton_exact() {
    let body = Mesh::distorted("C3D8T", [3, 1, 1], 2);
    let law = "ddsdde = 0\ndo i = 1, ntens\nddsdde(i, i) = 1000\nend do\nddsddt = 0\nddsddt(1) = -100\n\
        stress = stress + 1000 * dstran + ddsddt * dtemp\ndrplde = 0\ndrplde(1) = -120 / dtime\ndrpldt = -12 / dtime\n\
        rpl = drplde(1) * dstran(1) + drpldt * dtemp\nstatev(1) = statev(1) + dtime\nstatev(3) = jstep(2)";
    let source = routine("umat", law) + &routine("hetval", "statev(2) = 2 * statev(1)");
    let model = body.cards() + MATERIAL + "*USER MATERIAL\n*DEPVAR\n3\n*HEAT GENERATION\n";
    let job = solved(
        &(model + &step(coupled::TRANSIENT, &(rollers(&body) + &body.pressure(Side::X1, 15.0)))),
        &source,
        "--ranks 3",
    );
    job.extract("NT").assert_uniform(&[0.05], 1e-7, "NT");
    job.extract("E").assert_uniform(&[-0.01, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-7, "E");
    job.extract("SDV").assert_uniform(&[2.0, 4.0, 72.0], EXACT, "SDV");
    assert!(most_iterations(&job) <= 2, "{}", job.read("job.sta"));
}

#[test]
fn umat_gets_the_warming_of_a_heat_step_in_the_dynamic_step_after_it() {
    let body = Mesh::grid("C3D8T", [1; 3]);
    let law = "ddsdde = 0\ndo i = 1, ntens\nddsdde(i, i) = 1000\nend do\nstress = stress + 1000 * dstran\n\
        if (dtime > 0) stress(1) = stress(1) - dtemp";
    let held = format!("*BOUNDARY\n{0}, 1, 3\n{0}, 11, 11, 100.\n", body.name);
    let steps = step(TRANSIENT, &held) + &step("*STEP\n*DYNAMIC, DIRECT\n0.5, 1.", "*EL FILE\nS\n");
    let job =
        solved(&(body.cards() + MATERIAL + "*USER MATERIAL\n" + &steps), &routine("umat", law), "");
    job.extract("S").assert_uniform(&[-100.0, 0.0, 0.0, 0.0, 0.0, 0.0], EXACT, "S");
}

/// As phase-field models have it: nothing but the routine's source, 8 − 2θ, fixes the temperature.
#[test]
fn hetval_alone_may_fix_a_steady_temperature() {
    let body = Mesh::grid("CPE4T", [2, 2, 1]);
    let model = body.cards() + MATERIAL + coupled::ELASTIC + "*HEAT GENERATION\n";
    let job = solved(
        &(model + &step(coupled::STEADY, &rollers(&body))),
        &routine("hetval", "flux = [8 - 2 * temp(1), -2d0]"),
        "",
    );
    job.extract("NT").assert_uniform(&[4.0], EXACT, "NT");
}
