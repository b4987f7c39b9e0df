//! Radiation between surfaces.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::{MATERIAL, STEADY, TIGHT, cavity, conductors, facing_squares, initially, step};
use crate::support::deck::{SECTION, each};
use crate::support::job::{Job, assert_blames};
use crate::support::mesh::{Mesh, Side, separate};
use crate::support::{EXACT, assert_close, assert_within};

/// The heat per time that a body of prescribed temperature gains at the end of a step.
fn gained(job: &Job, body: &Mesh, step: usize) -> f64 {
    -job.extract(&format!("RFL --step {step}")).of(body).total()[0]
}

#[test]
fn view_factors_of_squares_follow_their_closed_forms_as_one_moves_and_turns() {
    // The quarter turn stands the upper square on the edge of the lower.
    let turn = format!("*MOTION, ROTATION\nUPPER, {FRAC_PI_2}, 0.5, 0., 0.5, 0.5, 1., 0.5\n");
    let (bodies, deck) = facing_squares(&[
        "",
        "*MOTION\nUPPER, 3, 3, 1.\n",
        "*MOTION, TYPE=VELOCITY\nUPPER, 3, 3, -1.\n",
        &turn,
    ]);
    let job = Job::solved_with(&deck, "--ranks 3");
    let found = [1, 2, 3, 4].map(|step| gained(&job, &bodies[1], step));
    assert_within(&found, &[0.199825, 0.068590, 0.199825, 0.200044], 5e-5, "view factors");
}

#[test]
fn a_screen_hides_what_the_crossed_strings_say_unless_blocking_is_off() {
    let strip = |width: f64, y: f64| {
        Mesh::grid("CPS4", [4, 1, 1]).scaled([width, 1e-5, 1.0]).moved([0.0, y, 0.0])
    };
    let bodies = separate([strip(1.0, -1e-5), strip(1.0, 1.0), strip(0.5, 0.5)]);
    let sides = [(0, Side::Y1), (1, Side::Y0), (2, Side::Y0), (2, Side::Y1)]
        .map(|(body, side)| (&bodies[body], side, 1.0));
    let held = each(bodies.iter().zip([1.0, 0.0, 0.0]), |(body, value)| {
        format!("*BOUNDARY\n{}, 11, 11, {value}\n", body.name)
    });
    let steps = each(
        ["", "*RADIATION VIEW FACTOR, BLOCKING=NO\n", "*RADIATION VIEWFACTOR, OFF\n"],
        |card| step(STEADY, &(held.clone() + card)),
    );
    let job = Job::solved(
        &(each(&bodies, conductors) + MATERIAL + &cavity(", AMBIENT TEMP=0.", &sides) + &steps),
    );
    let whole = 2f64.sqrt() - 1.0;
    assert_within(
        &[1, 2, 3].map(|step| gained(&job, &bodies[1], step) / SECTION),
        &[0.5 * whole, whole, 0.0],
        1e-4,
        "view factors",
    );
}

/// Shells of revolution between these radii, with x through the thickness.
fn spheres() -> Vec<Mesh> {
    let sphere = |inner: f64| {
        Mesh::grid("CAX8", [1, 12, 1]).mapped(|[x, y, _]| {
            let (radius, angle) = (inner + 0.1 * x, (y - 0.5) * 0.5 * TAU);
            [(radius * angle.cos()).max(0.0), radius * angle.sin(), 0.0]
        })
    };
    separate([sphere(0.9), sphere(2.0)])
}

#[test]
fn a_heated_sphere_in_another_follows_christiansens_formula() {
    let bodies = spheres();
    let [inner, outer] = &bodies[..] else { unreachable!() };
    let model = each(&bodies, conductors)
        + MATERIAL
        + &initially(inner, 1.0)
        + &inner.surface(Side::X0)
        + &cavity("", &[(inner, Side::X1, 0.3), (outer, Side::X0, 0.5)]);
    let cards = format!(
        "*BOUNDARY\n{}, 11, 11, 1.\n*DSFLUX\n{}_X0, S, 5.\n{TIGHT}",
        outer.name, inner.name
    );
    let job = Job::solved_with(&(model + &step(STEADY, &cards)), "--ranks 3");
    let surface = (1.0 + 5.0 * 0.81 * (1.0 / 0.3 + 0.25 * (1.0 / 0.5 - 1.0_f64))).powf(0.25);
    job.extract(&format!("NT --set {}_X1", inner.name)).assert_uniform(&[surface], 2e-3, "NT");
    assert_close(&[gained(&job, outer, 1)], &[5.0 * 2.0 * TAU * 0.81], 1e-4, "RFL");
}

#[test]
fn a_closed_cavity_conserves_energy_on_one_rank_and_three() {
    let bodies = spheres();
    let [inner, outer] = &bodies[..] else { unreachable!() };
    let model = each(&bodies, conductors)
        + MATERIAL
        + &initially(inner, 3.0)
        + &initially(outer, 1.0)
        + &cavity("", &[(inner, Side::X1, 0.1), (outer, Side::X0, 0.2)]);
    let deck = model + &step("*STEP\n*HEAT TRANSFER\n1., 3.", TIGHT);
    let [one, three] = ["", "--ranks 3"].map(|options| Job::solved_with(&deck, options));
    assert!(one.extract("NT").of(inner).values().iter().all(|&value| value < 2.0));
    assert_within(&one.extract("ALLIHE").values(), &[0.0], 1e-7, "ALLIHE");
    three.extract("NT").assert_matches(&one.extract("NT"), EXACT, "3 ranks");
}

#[test]
fn a_cavity_that_is_open_without_saying_so_stops_the_job() {
    let outcome = Job::new(&facing_squares(&[""]).1.replace(", AMBIENT TEMP=0.", ""))
        .run("--ranks 3")
        .exits(1);
    assert!(outcome.stderr.contains("give it an AMBIENT TEMP"), "{outcome}");
}

#[test]
fn faces_that_touch_lose_nothing_to_the_surroundings() {
    let (bodies, deck) = facing_squares(&["*MOTION\nUPPER, 3, 3, -1.\n"]);
    assert_close(&[gained(&Job::solved(&deck), &bodies[1], 1)], &[1.0], 1e-4, "RFL");
}

#[test]
fn a_ring_cannot_move_radially_and_a_motion_that_stops_says_so() {
    let bodies = spheres();
    let [inner, outer] = &bodies[..] else { unreachable!() };
    let model = each(&bodies, conductors)
        + MATERIAL
        + &cavity("", &[(inner, Side::X1, 0.1), (outer, Side::X0, 0.2)]);
    let transient = |cards: &str| step("*STEP\n*HEAT TRANSFER", cards);
    let radial = transient(&format!("*MOTION\n>{}, 1, 1, 0.1\n", outer.name));
    assert_blames(&(model.clone() + &radial), ["moves radially"].into_iter());
    let first = transient(&format!("*MOTION, AMPLITUDE=A\n{}, 2, 2, 0.1\n", inner.name));
    let second = transient(&format!("*MOTION\n{}, 2, 2, 0.1\n", outer.name));
    let deck = model + "*AMPLITUDE, NAME=A, TIME=TOTAL TIME\n0., 0., 2., 1.\n" + &first + &second;
    let outcome = Job::new(&deck).corbel("check job.inp").exits(0);
    assert!(outcome.stderr.contains("stops when its step ends"), "{outcome}");
}

#[test]
fn a_cavity_far_from_the_origin_exchanges_the_same_heat() {
    let (bodies, deck) = facing_squares(&[""]);
    let far = facing_squares(&["*MOTION\nUPPER, 1, 1, 1e6\nLOWER, 1, 1, 1e6\n"])
        .1
        .replace("LOWER", &bodies[0].name);
    let [near, far] = [deck, far].map(|deck| gained(&Job::solved(&deck), &bodies[1], 1));
    assert_close(&[far], &[near], 1e-4, "RFL");
}
