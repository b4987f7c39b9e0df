//! *RESPONSE SPECTRUM and *RANDOM RESPONSE, whose results have a size but no sign.

use std::f64::consts::TAU;

use super::{MODAL, cantilever, chain, course, modes, solved_alike, step, times};
use crate::support::deck::each;
use crate::support::job::Job;
use crate::support::{EXACT, assert_close, largest};

const FLAT: &str = "*SPECTRUM, NAME=FLAT\n5., 1., 0.\n";

#[test]
#[ignore = "long"]
fn each_quantity_is_combined_from_its_own_modal_values() {
    const COUNT: usize = 6;
    let rules =
        [("ABS", "SRSS"), ("SRSS", "SRSS"), ("CQC", "SRSS"), ("CQC", "ALGEBRAIC"), ("SRSS", "R40")];
    let cards = "FLAT, 0., 1., 0.\nFLAT, 0., 0., 1., 0.6\n*MODAL DAMPING\n, , 0.2\n";
    let steps = each(rules, |(sum, rule)| {
        step(&format!("\n*RESPONSE SPECTRUM, SUM={sum}, COMP={rule}"), cards)
    });
    let job = solved_alike(&(cantilever("") + FLAT + &modes(COUNT) + &steps), "U, S, RF");
    let [squares, along_y, along_z] =
        ["EIGVAL", "PF2", "PF3"].map(|name| course(&job, &format!("{name} --step 1")));
    let correlation = |i: usize, j: usize| {
        let r = (squares[j] / squares[i]).sqrt();
        0.32 * (1.0 + r) * r.powf(1.5) / ((1.0 - r * r).powi(2) + 0.16 * r * (1.0 + r).powi(2))
    };
    for (request, of_mode, power) in [
        ("U", "U", 0),
        ("A", "U", 1),
        ("RF", "RF", 0),
        ("S", "S", 0),
        ("S --at nodes", "S --at nodes", 0),
        ("PRESS", "PRESS", 0),
    ] {
        let modal = course(&job, &format!("{of_mode} --step 1"));
        let len = modal.len() / COUNT;
        for ((sum, rule), step) in rules.into_iter().zip(2..) {
            let expected = (0..len).map(|place| {
                let peak = |[y, z]: [f64; 2]| {
                    let own = |k: usize| {
                        modal[k * len + place]
                            * (y * along_y[k] + z * along_z[k])
                            * 5.0
                            * squares[k].powi(power - 1)
                    };
                    let term = |(i, j): (usize, usize)| match sum {
                        "ABS" => (own(i) * own(j)).abs(),
                        "SRSS" => own(i) * own(j) * f64::from(i == j),
                        _ => own(i) * own(j) * correlation(i, j),
                    };
                    (0..COUNT * COUNT).map(|k| term((k / COUNT, k % COUNT))).sum::<f64>().sqrt()
                };
                let [y, z] = [[1.0, 0.0], [0.0, 0.6]].map(peak);
                match rule {
                    "SRSS" => y.hypot(z),
                    "R40" => y.max(z) + 0.4 * y.min(z),
                    _ => peak([1.0, 0.6]),
                }
            });
            let found = job.extract(&format!("{request} --step {step}")).values();
            assert_close(
                &found,
                &Vec::from_iter(expected),
                MODAL,
                &format!("{request}, {sum}, {rule}"),
            );
        }
    }
}

#[test]
fn a_spectrum_is_read_at_the_frequency_and_the_damping_of_a_mode() {
    // The velocity is f for no damping, and 3 f for a ratio of 0.1.
    let spectrum =
        "*SPECTRUM, NAME=S, TYPE=VELOCITY\n1., 1., 0.\n10., 10., 0.\n3., 1., 0.1\n30., 10., 0.1\n";
    let peak = step("\n*RESPONSE SPECTRUM", "S, 1., 0., 0., 4.\n*MODAL DAMPING\n1, 1, 0.05\n");
    let job = Job::solved(&(chain(1) + spectrum + &modes(1) + &peak));
    job.extract("V1 --set TIP").assert_uniform(&[8.0 * 20.0 / TAU], EXACT, "V");
    job.extract("RF1 --set ROOT").assert_uniform(&[800.0 * 8.0 / TAU], EXACT, "RF");
}

#[test]
#[ignore = "long"]
fn a_spectral_density_is_that_of_the_load_times_the_square_of_the_steady_response() {
    let (band, damping) = ("0.1, 2., 6\n", "*MODAL DAMPING\n, , 0.05\n");
    let drives = [
        "*CLOAD, LOAD CASE=1\nBODY_X1, 2, 1.\n*DLOAD, LOAD CASE=1\nBODY, BZ, 2.\n",
        "*BASE MOTION, DOF=3, LOAD CASE=2\n",
    ];
    let steady =
        each(drives, |drive| step("\n*STEADY STATE DYNAMICS", &format!("{band}{damping}{drive}")));
    let random = step(
        "\n*RANDOM RESPONSE",
        &format!("{band}{damping}{}*CORRELATION, PSD=P\n1, 1.\n2, 0.5\n", drives.concat()),
    );
    let deck = cantilever("")
        + "*PSD-DEFINITION, NAME=P\n0.01, 0., 0.1\n4., 0., 2.\n"
        + &modes(4)
        + &steady
        + &random;
    let job = solved_alike(&deck, "U, S, RS");
    let frequencies = times(&job, "U1 --set BODY_X1");
    let frequencies = Vec::from_iter(frequencies.into_iter().step_by(6));
    for request in ["U", "TA", "RF", "S", "S --at nodes"] {
        let [load, base] =
            [2, 3].map(|step| course(&job, &format!("{request} --step {step} --part magnitude")));
        let len = load.len() / frequencies.len();
        let expected = Vec::from_iter(
            (0..load.len())
                .map(|i| frequencies[i / len].powi(2) * (load[i].powi(2) + 0.5 * base[i].powi(2))),
        );
        assert_close(&course(&job, request), &expected, MODAL, request);
    }
}

#[test]
fn the_root_mean_square_does_not_depend_on_the_frequencies_of_the_output() {
    let densities = "*PSD-DEFINITION, NAME=WHITE\n1., 0., 1.\n*PSD-DEFINITION, NAME=NARROW\n1., 0., 0.010\n1., 0., 0.011\n";
    let random = |name: &str| {
        step(
            "\n*RANDOM RESPONSE",
            &format!(
                "1e-4, 1e4, 2\n*MODAL DAMPING\n, , 0.002\n*CLOAD\nTIP, 1, 800.\n*CORRELATION, PSD={name}\n1, 1.\n"
            ),
        )
    };
    let job =
        Job::solved(&(chain(1) + densities + &modes(1) + &random("WHITE") + &random("NARROW")));
    // Miles's equation, and a static response.
    job.extract("RU1 --set TIP --step 2").assert_uniform(
        &[(10.0 / 0.008f64).sqrt()],
        1e-5,
        "white noise",
    );
    job.extract("RU1 --set TIP").assert_uniform(&[0.001f64.sqrt()], 1e-4, "a narrow band");
}

#[test]
fn with_one_mode_all_root_mean_squares_have_its_proportions() {
    let random = step(
        "\n*RANDOM RESPONSE",
        "0.01, 2., 2\n*MODAL DAMPING\n, , 0.05\n*BASE MOTION, DOF=3\n*CORRELATION, PSD=P\n1, 1.\n",
    );
    let job = Job::solved(
        &(cantilever("") + "*PSD-DEFINITION, NAME=P\n1., 0., 1.\n" + &modes(1) + &random),
    );
    let size = largest(&job.extract("RU").values());
    for request in ["S", "MISES", "MISES --at nodes", "RF"] {
        let expected = Vec::from_iter(
            job.extract(&format!("{request} --step 1"))
                .values()
                .iter()
                .map(|value| size * value.abs()),
        );
        assert_close(
            &job.extract(&format!("{request} --part rms")).values(),
            &expected,
            MODAL,
            request,
        );
    }
}

#[test]
fn uncorrelated_forces_add_their_powers() {
    let random = |loads: &str, correlation: &str| {
        step(
            "\n*RANDOM RESPONSE",
            &format!(
                "1., 6., 4\n*MODAL DAMPING\n, , 0.05\n{loads}*CORRELATION, PSD=P{correlation}"
            ),
        )
    };
    let apart = random(
        "*CLOAD, LOAD CASE=1\n2, 1, 1.\n*CLOAD, LOAD CASE=2\n4, 1, 2.\n",
        "\n1, 1.\n2, 1.\n",
    );
    let together = random("*CLOAD\n2, 1, 1.\n4, 1, 2.\n", ", TYPE=UNCORRELATED\n1, 1.\n");
    let job = solved_alike(
        &(chain(3) + "*PSD-DEFINITION, NAME=P\n1., 0., 1.\n" + &modes(3) + &apart + &together),
        "U",
    );
    assert_close(&course(&job, "U1"), &course(&job, "U1 --step 2"), MODAL, "densities");
}
