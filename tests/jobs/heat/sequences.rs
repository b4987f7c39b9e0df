//! Steps without heat in a job that solves for temperatures.

use super::coupled::{ELASTIC, TRANSIENT};
use super::{MATERIAL, initially, step};
use crate::support::EXACT;
use crate::support::deck::each;
use crate::support::job::Job;
use crate::support::mesh::{Mesh, Side, separate};

#[test]
fn a_temperature_may_act_at_once_and_all_can_return_to_the_start() {
    let body = Mesh::grid("C3D8T", [2, 1, 1]);
    let name = &body.name;
    let steps = [
        step(
            "*STEP, AMPLITUDE=STEP\n*STATIC\n0.5, 1., , 0.5",
            &format!(
                "*BOUNDARY\n{name}, 1, 3\n*TEMPERATURE\n{name}_X0, 30.\n{name}_X1, 30.\n*NODE FILE\nNT\n"
            ),
        ),
        step(TRANSIENT, &format!("*BOUNDARY\n{name}, 11, 11, 100.\n")),
        step("*STEP\n*STATIC", "*TEMPERATURE, OP=NEW\n"),
    ];
    let job = Job::solved_with(
        &(body.cards() + MATERIAL + ELASTIC + &initially(&body, 20.0) + &steps.concat()),
        "--ranks 3",
    );
    let ends = |x: [f64; 3]| [if x[0] == 0.5 { 20.0 } else { 30.0 }];
    job.extract("NT --step 1 --frame 1").assert_field(&body.positions, ends, EXACT, "NT");
    job.extract("NT --step 3").assert_uniform(&[20.0], EXACT, "NT");
}

#[test]
fn a_tie_evens_out_temperatures_only_when_heat_flows() {
    let bodies = separate([0.0, 1.0].map(|x| Mesh::grid("C3D8T", [1; 3]).moved([x, 0.0, 0.0])));
    let [hot, cold] = [&bodies[0], &bodies[1]];
    let tie = format!(
        "{}{}*TIE, NAME=T\n{}_X1, {}_X0\n",
        hot.surface(Side::X1),
        cold.surface(Side::X0),
        hot.name,
        cold.name
    );
    let steps =
        step("*STEP\n*STATIC", &(hot.clamp(Side::X0) + "*NODE FILE\nNT\n")) + &step(TRANSIENT, "");
    let deck =
        each(&bodies, Mesh::cards) + &tie + MATERIAL + ELASTIC + &initially(hot, 100.0) + &steps;
    Job::solved_with(&deck, "--ranks 3").extract("NT --step 1").of(hot).assert_uniform(
        &[100.0],
        EXACT,
        "NT",
    );
}
