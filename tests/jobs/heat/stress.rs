//! Stress from the temperatures of an earlier job.

use super::coupled::ELASTIC;
use super::{MATERIAL, conductors, initially, step};
use crate::support::deck::each;
use crate::support::job::Job;
use crate::support::mesh::{Mesh, Side, separate};
use crate::support::{EXACT, assert_close};

const SOLID: &str = "*MATERIAL, NAME=MATERIAL\n*ELASTIC\n1000., 0.\n*EXPANSION\n1e-4\n";

/// Its temperature is 20 at first, 21 and 22 in a first step, and 25 and 28 in a second.
fn warmed(body: &Mesh) -> Job {
    let heating = |flux: f64| {
        step("*STEP\n*HEAT TRANSFER\n1., 2.", &format!("*DFLUX\n{}, BF, {flux}\n", body.name))
    };
    Job::solved_with(
        &(conductors(body) + MATERIAL + &initially(body, 20.0) + &heating(12.0) + &heating(36.0)),
        "--ranks 2",
    )
}

#[test]
fn a_step_follows_the_history_of_another_job_in_its_own_time() {
    let body = Mesh::grid("C3D8", [4, 1, 1]);
    let job = warmed(&body);
    let supports = body.roller(Side::X0, 1)
        + &body.roller(Side::X1, 1)
        + &body.roller(Side::Y0, 2)
        + &body.roller(Side::Z0, 3);
    let steps = step(
        "*STEP\n*STATIC, DIRECT\n0.125, 1.",
        &(supports + "*TEMPERATURE, FILE=job.odb, BSTEP=1, ESTEP=2\n*EL FILE\nTEMP\n"),
    ) + &step("*STEP\n*STATIC", "")
        + &step("*STEP\n*STATIC", "*TEMPERATURE, OP=NEW\n");
    job.write(
        "stress.inp",
        &(body.cards()
            + SOLID
            + "*INITIAL CONDITIONS, TYPE=TEMPERATURE, FILE=job, STEP=1, INC=1\n"
            + &steps),
    );
    job.corbel("run stress.inp --ranks 3").exits(0);
    let history = job.extract_from("stress.h5", "TEMP --step 1 --frame all").values();
    let firsts = Vec::from_iter(history.into_iter().step_by(32));
    assert_close(
        &firsts[firsts.len() - 8..],
        &[21.0, 21.0, 21.5, 22.0, 23.5, 25.0, 26.5, 28.0],
        EXACT,
        "TEMP",
    );
    job.extract_from("stress.h5", "TEMP --step 2").assert_uniform(&[28.0], EXACT, "kept");
    job.extract_from("stress.h5", "TEMP --step 3").assert_uniform(&[21.0], EXACT, "renewed");
    job.extract_from("stress.h5", "S --step 2").assert_uniform(
        &[-0.7, 0.0, 0.0, 0.0, 0.0, 0.0],
        EXACT,
        "S",
    );
}

#[test]
fn a_frame_or_a_job_that_is_not_there_is_an_error() {
    let body = Mesh::grid("C3D8", [2, 1, 1]);
    let job = warmed(&body);
    for (parameters, cause) in
        [("job, BSTEP=3", "no step 3"), ("job, EINC=7", "increment 7"), ("other", "no other.h5")]
    {
        job.write(
            "stress.inp",
            &(body.cards()
                + SOLID
                + &step(
                    "*STEP\n*STATIC",
                    &format!("{}*TEMPERATURE, FILE={parameters}\n", body.clamp(Side::X0)),
                )),
        );
        let outcome = job.corbel("check stress.inp").exits(2);
        assert!(outcome.stderr.contains(cause), "{outcome}");
    }
}

#[test]
fn a_restart_refuses_temperatures_that_have_changed() {
    let body = Mesh::grid("C3D8", [2, 1, 1]);
    let job = warmed(&body);
    let cards = body.clamp(Side::X0) + "*TEMPERATURE, FILE=job\n*RESTART, WRITE\n";
    job.write("stress.inp", &(body.cards() + SOLID + &step("*STEP\n*STATIC", &cards)));
    job.write("next.inp", &format!("*RESTART, READ\n{}", step("*STEP\n*STATIC", "")));
    job.corbel("run stress.inp").exits(0);
    job.corbel("job=next oldjob=stress cpus=3").exits(0);
    job.write("job.inp", &job.read("job.inp").replace("BF, 12", "BF, 24"));
    job.corbel("run job.inp").exits(0);
    let outcome = job.corbel("job=next oldjob=stress").exits(1);
    assert!(outcome.stderr.contains("FILE reads have changed"), "{outcome}");
}

#[test]
fn a_history_needs_its_start_and_takes_nothing_from_nodes_that_did_not_conduct() {
    let bodies = separate([0.0, 2.0].map(|x| Mesh::grid("C3D8", [1; 3]).moved([x, 0.0, 0.0])));
    let (plain, held) = (each(&bodies, Mesh::cards), each(&bodies, |it| it.clamp(Side::X0)));
    let cards = format!(
        "{held}*DFLUX\n{}, BF, 12.\n*NODE FILE, FREQUENCY=2\nNT\n*EL FILE, FREQUENCY=2\nS\n",
        bodies[0].name
    );
    let heating = step("*STEP\n*COUPLED TEMPERATURE-DISPLACEMENT\n1., 4.", &cards);
    let job = Job::solved(
        &(plain.replacen("TYPE=C3D8", "TYPE=C3D8T", 1) + MATERIAL + ELASTIC + &heating),
    );
    for (begins, status, words) in [(1, 0, "keeps its own"), (4, 2, "no frame at increment 3")] {
        let cards = format!("{held}*TEMPERATURE, FILE=job, BINC={begins}\n");
        job.write("stress.inp", &(plain.clone() + SOLID + &step("*STEP\n*STATIC", &cards)));
        let outcome = job.corbel("check stress.inp").exits(status);
        assert!(outcome.stderr.contains(words), "{outcome}");
    }
}
