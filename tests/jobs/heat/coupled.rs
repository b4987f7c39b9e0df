//! Temperatures and displacements that are solved for together.

use super::{MATERIAL, held, initially, on_side, step};
use crate::support::deck::each;
use crate::support::job::Job;
use crate::support::mesh::{Mesh, Side, separate};
use crate::support::{EXACT, assert_close};

/// A degree of warming that is held back gives a stress of −0.1.
pub const ELASTIC: &str = "*ELASTIC\n1000., 0.\n*EXPANSION\n1e-4\n";
pub const STEADY: &str = "*STEP\n*COUPLED TEMPERATURE-DISPLACEMENT, STEADY STATE";
pub const TRANSIENT: &str = "*STEP\n*COUPLED TEMPERATURE-DISPLACEMENT\n1., 2.";
/// So that Newton's method leaves no error to speak of.
pub const TIGHT: &str = "*CONTROLS, PARAMETERS=FIELD\n1e-8, 1e-6, , , 1e-8\n";

/// Leaves a body free to grow.
pub fn rollers(body: &Mesh) -> String {
    each([Side::X0, Side::Y0, Side::Z0].into_iter().zip(1..=body.kind.dofs()), |(side, dof)| {
        body.roller(side, dof)
    })
}

pub fn most_iterations(job: &Job) -> usize {
    job.status_rows()
        .iter()
        .map(|row| row.split_whitespace().nth(5).unwrap().parse().unwrap())
        .max()
        .unwrap()
}

fn bodies(names: &'static str) -> Vec<Mesh> {
    separate(
        names
            .split(' ')
            .map(|name| Mesh::grid(name, [2, 2, if name.contains("3D") { 2 } else { 1 }])),
    )
}

#[test]
fn every_solid_conducts_and_is_stressed_by_the_heat_that_it_stores() {
    for (names, along) in [
        (
            "C3D4T C3D6T C3D6HT C3D8T C3D8HT C3D8RT C3D8RHT C3D10T C3D10HT C3D10MT C3D10MHT C3D20T C3D20HT C3D20RT C3D20RHT",
            0,
        ),
        (
            "CPS3T CPS4T CPS4RT CPS6MT CPS8T CPS8RT CPE3T CPE4T CPE4HT CPE4RT CPE4RHT CPE6MT CPE6MHT CPE8T CPE8HT CPE8RT CPE8RHT",
            0,
        ),
        ("CAX3T CAX4T CAX4HT CAX4RT CAX4RHT CAX6MT CAX6MHT CAX8T CAX8HT CAX8RT CAX8RHT", 1),
        ("C3D8 C3D20R", 0),
    ] {
        let (bodies, [near, far]) =
            (bodies(names), [[Side::X0, Side::X1], [Side::Y0, Side::Y1]][along]);
        let warming = each(&bodies, |body| {
            format!(
                "{}{}*DFLUX\n{}, BF, 60.\n",
                rollers(body),
                body.roller(far, along + 1),
                body.name
            )
        });
        let conducting = each(&bodies, |body| {
            held(body, near, 30.0) + &on_side(("DFLUX, OP=NEW", 'S'), body, far, ", 8.")
        });
        let model =
            each(&bodies, |body| body.cards() + &initially(body, 20.0)) + MATERIAL + ELASTIC;
        let job = Job::solved_with(
            &(model + &step(TRANSIENT, &warming) + &step(STEADY, &conducting)),
            "--ranks 3",
        );
        job.extract("NT --step 1").assert_uniform(&[30.0], EXACT, names);
        let stresses = job.extract("S --step 1").column(along);
        assert_close(&stresses, &vec![-1.0; stresses.len()], 1e-7, names);
        let temperatures = job.extract("NT");
        for body in &bodies {
            let expected = Vec::from_iter(body.positions.iter().map(|x| 30.0 + 4.0 * x[along]));
            assert_close(&temperatures.of(body).values(), &expected, EXACT, body.kind.name);
        }
        assert!(most_iterations(&job) <= 2, "{}", job.read("job.sta"));
    }
}

/// With a yield stress of 10 − θ/10, ρc dθ = 0.9 σ dε. The elastic strain is too small to matter.
#[test]
fn plastic_work_heats_and_softens_a_bar_that_is_drawn_out() {
    let bodies =
        separate(["C3D8T", "C3D8RT", "C3D10MT", "T3D2T"].map(|name| Mesh::grid(name, [2, 1, 1])));
    let material = "*MATERIAL, NAME=MATERIAL\n*CONDUCTIVITY\n1e-3\n*DENSITY\n1.\n*SPECIFIC HEAT\n0.1\n*ELASTIC\n1e6, 0.3\n\
        *PLASTIC\n10., 0., 0.\n1., 0., 90.\n*INELASTIC HEAT FRACTION\n";
    let drawn = each(&bodies, |body| {
        let stretch = each(body.positions.iter().enumerate(), |(node, x)| {
            format!("{}, 1, 1, {}\n", body.label(node), 0.5 * x[0])
        });
        let across = if body.kind.name == "T3D2T" {
            format!("*BOUNDARY\n{}, 2, 3\n", body.name)
        } else {
            rollers(body)
        };
        across + "*BOUNDARY\n" + &stretch
    });
    let deck = each(&bodies, Mesh::cards)
        + material
        + &step("*STEP, NLGEOM\n*COUPLED TEMPERATURE-DISPLACEMENT\n0.02, 1.", &drawn);
    let job = Job::solved_with(&deck, "--ranks 3");
    // The trapezoidal rule has half the stress in the first increment, which is elastic at its start.
    let warming = 100.0 * (1.0 - (1.5 / 1.01f64.sqrt()).powf(-0.9));
    job.extract("NT").assert_uniform(&[warming], 1e-3, "NT");
    let [work, generated, stored] =
        ["ALLPD", "ALLHG", "ALLIHE"].map(|name| job.extract(name).values()[0]);
    assert_close(&[generated, stored], &[0.9 * work; 2], 1e-4, "the heat");
    assert!(most_iterations(&job) <= 6, "{}", job.read("job.sta"));
}

#[test]
fn a_forging_that_cools_converges_quickly_and_alike_on_any_ranks_and_in_any_units() {
    let solved = |(metre, options): (f64, &str)| {
        let body = Mesh::distorted("CAX4T", [4, 4, 1], 3).scaled([0.01 * metre; 3]);
        let pascal = metre.powi(-2);
        let material = format!(
            "*MATERIAL, NAME=MATERIAL\n*CONDUCTIVITY\n50.\n*DENSITY\n{}\n*SPECIFIC HEAT\n450.\n*ELASTIC\n{}, 0.3\n*EXPANSION\n1.2e-5\n\
            *PLASTIC\n{2}, 0., 0.\n{3}, 1., 0.\n{4}, 0., 200.\n{2}, 1., 200.\n*INELASTIC HEAT FRACTION\n",
            7800.0 * pascal,
            2e11 * pascal,
            5e8 * pascal,
            9e8 * pascal,
            2e8 * pascal,
        );
        let cards = rollers(&body)
            + &body.roller(Side::Y1, 1)
            + &format!("{}_Y1, 2, 2, {}\n", body.name, -0.002 * metre)
            + &on_side(("FILM", 'F'), &body, Side::X1, &format!(", 0., {}", 5e3 / metre));
        Job::solved_with(
            &(body.cards()
                + &material
                + &step("*STEP, NLGEOM\n*COUPLED TEMPERATURE-DISPLACEMENT\n0.05, 1.", &cards)),
            options,
        )
    };
    let [job, other] = [(1.0, ""), (1000.0, "--ranks 3")].map(solved);
    other.extract("NT").assert_matches(&job.extract("NT"), 1e-6, "NT");
    assert_eq!(job.status_rows(), other.status_rows());
    assert!(most_iterations(&job) <= 7, "{}", job.read("job.sta"));
    let [stored, supplied, generated] =
        ["ALLIHE", "ALLHF", "ALLHG"].map(|name| job.extract(name).values()[0]);
    assert!(supplied < -0.01 * generated, "{supplied} of {generated}");
    assert_close(&[stored], &[supplied + generated], 1e-3, "the heat");
}

#[test]
fn heat_crosses_a_stretched_body_as_it_now_is() {
    let bodies = separate(["C3D8T", "C3D20T"].map(|name| Mesh::grid(name, [2, 1, 1])));
    let cards = each(&bodies, |body| {
        rollers(body)
            + &format!("{0}_X1, 1, 1, 1.\n{0}_Y1, 2, 2, 0.5\n", body.name)
            + &on_side(("FILM", 'F'), body, Side::X0, ", 0., 4.")
            + &on_side(("DFLUX", 'S'), body, Side::X1, ", 8.")
    });
    let opening = STEADY.replace("STEP", "STEP, NLGEOM") + "\n0.25, 1.";
    let job = Job::solved(
        &(each(&bodies, Mesh::cards)
            + MATERIAL
            + "*ELASTIC\n1000., 0.\n"
            + &step(&opening, &(cards + TIGHT))),
    );
    job.extract("HFL").assert_uniform(&[-8.0, 0.0, 0.0], 1e-6, "HFL");
    let expected = bodies.iter().flat_map(|body| &body.positions).map(|x| 2.0 + 4.0 * 2.0 * x[0]);
    assert_close(&job.extract("NT").values(), &Vec::from_iter(expected), 1e-6, "NT");
}

#[test]
fn each_step_holds_what_it_does_not_solve_for() {
    let body = Mesh::grid("C3D20T", [3, 1, 1]);
    let name = &body.name;
    let steps = [
        step(
            "*STEP\n*STATIC",
            &format!("{}{}*TEMPERATURE\n{name}, 30.\n", rollers(&body), body.roller(Side::X1, 1)),
        ),
        step(TRANSIENT, &format!("*DFLUX\n{name}, BF, 60.\n{}", body.pressure(Side::Y1, 3.0))),
        step(TRANSIENT, "*DLOAD, OP=NEW\n"),
        step("*STEP\n*HEAT TRANSFER\n1., 2.", ""),
        step("*STEP\n*STATIC\n0.5, 1.", "*NODE FILE\nNT\n"),
        step("*STEP\n*FREQUENCY\n1", ""),
        step(TRANSIENT, &(body.pressure(Side::Y1, 3.0) + "*DFLUX, OP=NEW\n")),
    ];
    let job = Job::solved_with(
        &(body.cards() + MATERIAL + ELASTIC + &initially(&body, 20.0) + &steps.concat()),
        "--ranks 3",
    );
    for (step, temperature, felt, pressure) in [
        (2, 40.0, 40.0, 3.0),
        (3, 50.0, 50.0, 0.0),
        (4, 60.0, 50.0, 0.0),
        (5, 60.0, 60.0, 0.0),
        (7, 60.0, 60.0, 3.0),
    ] {
        job.extract(&format!("NT --step {step}")).assert_uniform(&[temperature], EXACT, "NT");
        job.extract(&format!("S --step {step}")).assert_uniform(
            &[0.1 * (20.0 - felt), -pressure, 0.0, 0.0, 0.0, 0.0],
            1e-7,
            "S",
        );
    }
    assert_close(&job.extract("ALLIHE").values(), &[360.0], EXACT, "ALLIHE");
    assert_close(&job.extract("ALLHF").values(), &[360.0], EXACT, "ALLHF");
}

#[test]
fn a_tie_passes_heat_and_force_but_a_plain_element_takes_no_heat() {
    let bodies = separate(
        [("C3D20T", 2, 0.0), ("C3D20T", 1, 1.0), ("C3D8", 1, 2.0)]
            .map(|(name, cells, x)| Mesh::grid(name, [1, cells, cells]).moved([x, 0.0, 0.0])),
    );
    let ties = each(bodies.windows(2), |pair| {
        format!(
            "{}{}*TIE, NAME={2}\n{2}_X1, {3}_X0\n",
            pair[0].surface(Side::X1),
            pair[1].surface(Side::X0),
            pair[0].name,
            pair[1].name
        )
    });
    let across = each(&bodies, |body| format!("*BOUNDARY\n{}, 2, 3\n", body.name));
    let cards = across
        + &bodies[0].roller(Side::X0, 1)
        + &bodies[2].roller(Side::X1, 1)
        + &held(&bodies[0], Side::X0, 30.0);
    let job = Job::solved_with(
        &(each(&bodies, Mesh::cards) + &ties + MATERIAL + ELASTIC + &step(STEADY, &cards)),
        "--ranks 3",
    );
    job.extract("NT").of(&bodies[1]).assert_uniform(&[30.0], EXACT, "NT");
    let stresses = job.extract("S");
    assert_close(&stresses.column(0), &vec![-2.0; stresses.column(0).len()], 1e-7, "S11");
    stresses.of(&bodies[2]).assert_uniform(&[-2.0, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-7, "S");
}

#[test]
fn an_element_that_is_removed_neither_conducts_nor_takes_heat() {
    for (kind, opening, properties) in [("DC3D8", super::STEADY, ""), ("C3D8T", STEADY, ELASTIC)] {
        let body = Mesh::grid("C3D8", [3, 1, 1]);
        let (middle, supports) = (
            body.label(1),
            if properties.is_empty() {
                String::new()
            } else {
                body.clamp(Side::X0) + &body.clamp(Side::X1)
            },
        );
        let cards = supports
            + &held(&body, Side::X0, 10.0)
            + &held(&body, Side::X1, 40.0)
            + &format!("*FILM\n{middle}, F1, 90., 5.\n");
        let steps = step(opening, &format!("{cards}*MODEL CHANGE, REMOVE\n{middle}\n"))
            + &step(opening, &format!("*MODEL CHANGE, ADD\n{middle}\n*FILM, OP=NEW\n"));
        let job = Job::solved_with(
            &(body.cards().replace("TYPE=C3D8", &format!("TYPE={kind}"))
                + MATERIAL
                + properties
                + &steps),
            "--ranks 3",
        );
        let field = |of: fn(f64) -> f64| Vec::from_iter(body.positions.iter().map(|x| of(x[0])));
        assert_close(
            &job.extract("NT --step 1").values(),
            &field(|x| if x < 0.5 { 10.0 } else { 40.0 }),
            EXACT,
            kind,
        );
        assert_close(&job.extract("NT").values(), &field(|x| 10.0 + 30.0 * x), EXACT, kind);
    }
}

/// Stretched to twice its length at constant volume, a bar or a strip has four times the resistance.
#[test]
fn a_section_that_thins_conducts_less() {
    let material = MATERIAL.to_owned() + "*ELASTIC\n1e7, 0.3\n*PLASTIC\n1., 0.\n11., 1.\n";
    for (kind, shape, section) in
        [("T2D2T", "T2D2", "SOLID"), ("CPS4T", "CPS4", "SOLID"), ("S4T", "CPS4", "SHELL")]
    {
        let body = Mesh::grid(shape, [2, 1, 1]);
        let (name, last) = (&body.name, if kind == "S4T" { 15 } else { 11 });
        let model = body
            .cards()
            .replace(&format!("TYPE={shape}"), &format!("TYPE={kind}"))
            .replace("SOLID", section)
            + &material;
        let across = match kind {
            "T2D2T" => format!("{name}, 2\n"),
            "S4T" => format!("{name}_Y0, 2\n{name}, 3, 6\n"),
            _ => format!("{name}_Y0, 2\n"),
        };
        let heated = format!(
            "*BOUNDARY\n{across}{name}_X0, 1\n{name}_X0, 11, {last}\n{name}_X1, 11, {last}, 10.\n"
        );
        let drawn = format!("*BOUNDARY\n{name}_X1, 1, 1, 1.\n{TIGHT}");
        let job = Job::solved(
            &(model
                + &step(STEADY, &heated)
                + &step(&(STEADY.replace("STEP", "STEP, NLGEOM") + "\n0.1, 1."), &drawn)),
        );
        let flow = |step: usize| {
            job.extract(&format!("RFL --step {step}"))
                .values()
                .iter()
                .map(|flow| flow.abs())
                .sum::<f64>()
        };
        assert_close(&[flow(1) / flow(2)], &[4.0], 1e-3, kind);
    }
}

#[test]
fn the_axes_of_conductivity_turn_with_the_body() {
    let body = Mesh::grid("CPS4T", [2, 2, 1]);
    let turned = each(body.positions.iter().enumerate(), |(node, [x, y, _])| {
        format!("{0}, 1, 1, {1}\n{0}, 2, 2, {2}\n", body.label(node), -y - x, x - y)
    });
    let cards = format!("*BOUNDARY\n{turned}")
        + &held(&body, Side::X0, 0.0)
        + &held(&body, Side::X1, 10.0)
        + TIGHT;
    let model = body.cards()
        + "*MATERIAL, NAME=MATERIAL\n*CONDUCTIVITY, TYPE=ORTHO\n2., 7., 7.\n*ELASTIC\n1000., 0.\n";
    Job::solved(&(model + &step(&STEADY.replace("STEP", "STEP, NLGEOM"), &cards)))
        .extract("HFL")
        .assert_uniform(&[-20.0, 0.0, 0.0], 1e-6, "HFL");
}

#[test]
fn a_restart_on_other_ranks_still_knows_what_the_stress_has_felt() {
    let body = Mesh::grid("C3D8T", [4, 2, 1]);
    let material =
        MATERIAL.to_owned() + "*ELASTIC\n1000., 0.3, 0.\n500., 0.3, 100.\n*EXPANSION\n1e-4\n";
    let first = body.cards()
        + &material
        + &step(TRANSIENT, &(body.clamp(Side::X0) + &held(&body, Side::X0, 50.0)))
        + &step("*STEP\n*HEAT TRANSFER\n1., 2.", "*RESTART, WRITE\n");
    let second = step(TRANSIENT, &body.pressure(Side::Y1, 1.0));
    let (whole, job) = (Job::solved(&(first.clone() + &second)), Job::solved(&first));
    job.write("next.inp", &format!("*RESTART, READ\n{second}"));
    job.corbel("job=next oldjob=job cpus=3").exits(0);
    for variable in ["NT", "S", "ALLIHE"] {
        job.extract_from("next.h5", variable).assert_matches(
            &whole.extract(variable),
            1e-7,
            variable,
        );
    }
}

#[test]
fn a_tie_may_leave_out_temperatures_and_a_rigid_body_may_have_just_one() {
    let bodies = separate([0.0, 1.0].map(|x| Mesh::grid("C3D8T", [2, 1, 1]).moved([x, 0.0, 0.0])));
    let [soft, rigid] = [&bodies[0], &bodies[1]];
    let constraints = format!(
        "{}{}*TIE, NAME=T, NO TEMPERATURE\n{}_X1, {3}_X0\n*NODE\n9999, 2.\n*RIGID BODY, REF NODE=9999, ELSET={3}, ISOTHERMAL=YES\n",
        soft.surface(Side::X1),
        rigid.surface(Side::X0),
        soft.name,
        rigid.name
    );
    let cards =
        soft.clamp(Side::X0) + "9999, 1, 6\n" + &on_side(("DFLUX", 'S'), rigid, Side::X1, ", 60.");
    let job = Job::solved_with(
        &(each(&bodies, Mesh::cards)
            + &constraints
            + MATERIAL
            + ELASTIC
            + &step(TRANSIENT, &cards)),
        "--ranks 3",
    );
    let temperatures = job.extract("NT");
    temperatures.of(rigid).assert_uniform(&[10.0], EXACT, "NT");
    assert!(temperatures.of(soft).values().iter().all(|value| value.abs() < 1e-9));
}

/// The forces balance at once, and the first tangent knows nothing of the heat.
#[test]
fn the_increment_in_which_yield_starts_keeps_its_heat() {
    let body = Mesh::grid("T3D2T", [1; 3]);
    let cards = format!("*BOUNDARY\n{0}, 2, 3\n{0}_X0, 1\n{0}_X1, 1, 1, 0.13\n", body.name);
    let material =
        MATERIAL.to_owned() + "*ELASTIC\n1000., 0.\n*PLASTIC\n10.\n*INELASTIC HEAT FRACTION\n1.\n";
    let job = Job::solved(
        &(body.cards()
            + &material
            + &initially(&body, 20.0)
            + &step("*STEP\n*COUPLED TEMPERATURE-DISPLACEMENT", &cards)),
    );
    job.extract("NT").assert_uniform(&[20.0 + 5.0 * 0.12 / 12.0], EXACT, "NT");
}
