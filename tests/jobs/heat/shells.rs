//! Temperatures that vary across a shell, whether the deck gives them, another job does, or the job solves for them.

use super::coupled::{ELASTIC, STEADY as COUPLED};
use super::{MATERIAL, STEADY, step};
use crate::support::deck::each;
use crate::support::job::Job;
use crate::support::mesh::{Mesh, Side};
use crate::support::{EXACT, assert_close};

/// A unit square that is 0.1 thick, and the model's cards.
fn plate(kind: &str, section: &str) -> (Mesh, String) {
    let shape = if kind.contains('3') {
        "CPS3"
    } else if kind.contains('4') {
        "CPS4"
    } else {
        "CPS8"
    };
    let body = Mesh::grid(shape, [3, 2, 1]);
    let cards = body.cards().replace(&format!("TYPE={shape}"), &format!("TYPE={kind}"));
    let cards = format!(
        "{}*SHELL SECTION, ELSET={}, {section}\n{MATERIAL}{ELASTIC}",
        &cards[..cards.find("*SOLID").unwrap()],
        body.name
    );
    (body, cards)
}

/// It is held flat, and is at 10 below and 50 above.
fn assert_stressed(job: &Job, file: &str, points: usize, what: &str) {
    let stresses = job.extract_from(file, "S");
    for point in 0..points {
        let stress = -1.0 - 4.0 * point as f64 / (points - 1) as f64;
        stresses.layer(point + 1).assert_uniform(&[stress, stress, 0.0, 0.0, 0.0, 0.0], 1e-7, what);
    }
}

fn flat(body: &Mesh) -> String {
    format!("*BOUNDARY\n{}, 1, 6\n", body.name)
}

fn heated(body: &Mesh) -> String {
    format!("*BOUNDARY\n{0}, 11, 11, 10.\n*DFLUX\n{0}, SPOS, 800.\n", body.name)
}

#[test]
fn a_gradient_and_values_at_points_give_the_same_stress() {
    for (section, values) in [
        ("MATERIAL=MATERIAL\n0.1", "30., 400."),
        ("MATERIAL=MATERIAL, OFFSET=SNEG\n0.1", "10., 400."),
        ("MATERIAL=MATERIAL, TEMPERATURE=2\n0.1", "10., 50."),
        ("MATERIAL=MATERIAL, TEMPERATURE=9\n0.1", "10., 15., 20., 25., 30., 35., 40.\n45., 50."),
    ] {
        let (body, model) = plate("S4R", section);
        let job = Job::solved(
            &(model
                + &step(
                    "*STEP\n*STATIC",
                    &format!("{}*TEMPERATURE\n{}, {values}\n", flat(&body), body.name),
                )),
        );
        assert_stressed(&job, "job.h5", 5, section);
    }
}

#[test]
fn plies_share_the_temperature_between_them() {
    let (body, model) =
        plate("S8R", "COMPOSITE, TEMPERATURE=2\n0.02, 3, MATERIAL\n0.08, 3, MATERIAL");
    let given = format!("*INITIAL CONDITIONS, TYPE=TEMPERATURE\n{}, 10., 20., 60.\n", body.name);
    let steps = step("*STEP\n*STATIC", &format!("{}*EL FILE\nTEMP\n", flat(&body)))
        + &step("*STEP\n*STATIC", &format!("*TEMPERATURE\n{}, 20.\n", body.name));
    let job = Job::solved_with(&(model + &given + &steps), "--ranks 3");
    let (temperatures, stresses) = (job.extract("TEMP --step 1"), job.extract("S"));
    for (point, initial) in (1..).zip([10.0, 15.0, 20.0, 20.0, 40.0, 60.0]) {
        temperatures.layer(point).assert_uniform(&[initial], EXACT, "TEMP");
        assert_close(
            &[stresses.layer(point).column(0)[0], 4.0],
            &[0.1 * (initial - 20.0), 4.0],
            1e-7,
            "S11",
        );
    }
}

#[test]
fn a_stress_job_takes_every_temperature_of_a_heat_transfer_shell() {
    let (body, model) = plate("DS4", "MATERIAL=MATERIAL\n0.1, 3");
    let job = Job::solved(&(model + &step(STEADY, &heated(&body))));
    let stressed = |section: &str| {
        job.write(
            "stress.inp",
            &(plate("S4", section).1
                + &step("*STEP\n*STATIC", &(flat(&body) + "*TEMPERATURE, FILE=job\n"))),
        )
    };
    stressed("MATERIAL=MATERIAL, TEMPERATURE=3\n0.1, 5");
    job.corbel("run stress.inp --ranks 3").exits(0);
    assert_stressed(&job, "stress.h5", 5, "FILE");
    stressed("MATERIAL=MATERIAL\n0.1, 3");
    assert!(job.corbel("check stress.inp").exits(2).complains_of("has 3 temperatures across"));
}

#[test]
fn a_coupled_shell_bends_under_the_heat_that_crosses_it() {
    for (kind, options) in [("S3T", ""), ("S4T", "--ranks 3"), ("S4RT", ""), ("S8RT", "--ranks 3")]
    {
        let (body, model) = plate(kind, "MATERIAL=MATERIAL\n0.1, 5");
        let free = format!("{}*BOUNDARY\n{}, 1, 6\n", heated(&body), body.label(0));
        let job = Job::solved_with(
            &(model + &step(COUPLED, &free) + &step(COUPLED, &flat(&body))),
            options,
        );
        assert_stressed(&job, "job.h5", 5, kind);
        let bowl = body.positions.iter().map(|x| -0.02 * (x[0] * x[0] + x[1] * x[1]));
        assert_close(&job.extract("U --step 1").column(2), &Vec::from_iter(bowl), 1e-6, kind);
    }
}

#[test]
fn a_heat_transfer_shell_with_one_section_point_has_one_temperature() {
    let (body, model) = plate("DS8", "MATERIAL=MATERIAL\n0.1, 1");
    let held =
        each([(Side::X0, 1.0), (Side::X1, 6.0)], |(side, value)| super::held(&body, side, value));
    let job = Job::solved(&(model + &step(STEADY, &held)));
    assert_close(
        &job.extract("NT").values(),
        &Vec::from_iter(body.positions.iter().map(|x| 1.0 + 5.0 * x[0])),
        EXACT,
        "NT",
    );
    job.extract("HFL").assert_uniform(&[-10.0, 0.0, 0.0], EXACT, "HFL");
}

#[test]
fn neighbours_whose_temperatures_do_not_correspond_draw_warnings() {
    let model = "*NODE, NSET=ALL\n1\n2, 1.\n3, 0., 1.\n4, 1., 1.\n*ELEMENT, TYPE=DS3, ELSET=A\n1, 1, 2, 3\n*ELEMENT, TYPE=DS3, ELSET=B\n2, 2, 3, 4\n\
        *SHELL SECTION, ELSET=A, MATERIAL=MATERIAL\n0.1, 3\n*SHELL SECTION, ELSET=B, MATERIAL=MATERIAL\n0.1, 5\n";
    let outcome = Job::new(&format!("{model}{MATERIAL}{}", step(STEADY, "*BOUNDARY\nALL, 11\n")))
        .corbel("check job.inp")
        .exits(0);
    assert!(
        outcome.complains_of("fewer temperatures") && outcome.complains_of("upside down"),
        "{outcome}"
    );
}
