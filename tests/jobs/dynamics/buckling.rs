//! *BUCKLE, and the imperfections that its modes give.

use std::f64::consts::PI;

use super::{MODAL, course, rod, solved_alike, step};
use crate::support::elastic::CORK;
use crate::support::job::Job;
use crate::support::mesh::{Mesh, Side};
use crate::support::{ITERATED, assert_close};

const EULER: f64 = PI * PI * 1000.0 * 1e-4 / 12.0 / 100.0;

fn strut() -> String {
    rod("B23", 20, "RECT\n0.1, 0.1")
        + "*EXPANSION\n1e-5\n*NSET, NSET=MIDDLE\n11\n*BOUNDARY\n1, 1, 2\nTIP, 2\n"
}

fn pushed(opening: &str, line: &str, share: f64) -> String {
    step(opening, &format!("{line}\n*CLOAD\nTIP, 1, {}\n", -share * EULER))
}

#[test]
#[ignore = "long"]
fn a_preload_takes_its_share_of_each_factor() {
    for opening in ["\n*STATIC", ", NLGEOM\n*STATIC"] {
        let buckle = pushed("\n*BUCKLE", "3", 1.0);
        let job = solved_alike(
            &(strut() + &buckle + &pushed(opening, "1., 1.", 0.25) + &buckle),
            "EIGVAL, U",
        );
        assert_close(&course(&job, "EIGVAL --step 1"), &[1.0, 4.0, 9.0], 1e-4, "without a preload");
        // Under NLGEOM the preload also shortens the strut.
        assert_close(&course(&job, "EIGVAL"), &[0.75, 3.75, 8.75], 2e-4, opening);
    }
    let job =
        Job::new(&(strut() + &pushed("\n*STATIC", "1., 1.", 2.0) + &pushed("\n*BUCKLE", "1", 1.0)));
    assert!(job.run("").exits(1).complains_of("buckled already"));
}

#[test]
fn bounds_select_factors_unless_they_would_exclude_all() {
    for (opening, line, share, expected) in [
        ("\n*BUCKLE", "5, 5.", 1.0, &[1.0, 4.0][..]),
        ("\n*BUCKLE", "2", -1.0, &[-1.0, -4.0]),
        ("\n*BUCKLE, EIGENSOLVER=LANCZOS", "2, 2.", 1.0, &[4.0, 9.0]),
        ("\n*BUCKLE", "2, 0.01", 1.0, &[1.0, 4.0]),
    ] {
        let job = Job::solved(&(strut() + &pushed(opening, line, share)));
        assert_close(&course(&job, "EIGVAL"), expected, 1e-4, line);
        assert_eq!(job.read("job.msg").contains("would exclude every mode"), line == "2, 0.01");
    }
}

#[test]
#[ignore = "long"]
fn heat_and_prescribed_motion_buckle_a_strut() {
    let strain = EULER / 10.0;
    for (load, expected) in [
        ("*TEMPERATURE\nALL, 1.\n", strain / 1e-5),
        ("*BOUNDARY\nTIP, 1, 1, -1e-3\n", strain / 1e-4),
    ] {
        let deck = strut() + "*BOUNDARY\nTIP, 1\n" + &step("\n*BUCKLE", &format!("1\n{load}"));
        assert_close(&course(&solved_alike(&deck, "U"), "EIGVAL"), &[expected], 1e-4, load);
    }
}

#[test]
#[ignore = "long"]
fn multigrid_finds_the_factors_of_a_solid() {
    let body = Mesh::grid("C3D8", [16, 3, 2]).scaled([10.0, 1.5, 1.0]);
    let deck = body.cards()
        + &CORK.cards()
        + &body.clamp(Side::X0)
        + &step("\n*BUCKLE", &format!("2\n{}", body.force(Side::X1, 1, -1.0)));
    let [direct, job] = ["", "--solver multigrid --ranks 3"]
        .map(|options| course(&Job::solved_with(&deck, options), "EIGVAL"));
    assert_close(&job, &direct, ITERATED, "factors");
}

#[test]
fn a_mechanism_has_no_buckling_load() {
    let body = Mesh::grid("C3D20R", [8, 1, 1]).scaled([20.0, 1.0, 1.0]);
    let deck = body.cards()
        + &CORK.cards()
        + &body.clamp(Side::X0)
        + &step("\n*BUCKLE", &format!("1\n{}", body.body_load("BX, -1.")));
    assert!(Job::new(&deck).run("").exits(1).complains_of("no buckling load"));
}

#[test]
fn a_mode_as_an_imperfection_grows_as_southwell_says_along_a_riks_path() {
    let job = Job::solved(&(strut() + &pushed("\n*BUCKLE", "2", 1.0)));
    let path = pushed(", NLGEOM\n*STATIC, RIKS", "0.1, 1., , 0.3, 0.8", 1.0);
    job.write("bent.inp", &(strut() + "*IMPERFECTION, FILE=job, STEP=1\n1, 1e-3\n" + &path));
    let growth = ["", "--ranks 3"].map(|options| {
        job.corbel(&format!("run bent.inp  {options}")).exits(0);
        let [factors, found] = ["LPF", "U2 --set MIDDLE"]
            .map(|request| job.extract_from("bent.h5", &format!("{request} --frame all")).values());
        assert!(factors.last().is_some_and(|&last| last >= 0.8));
        assert_close(
            &found,
            &Vec::from_iter(factors.iter().map(|p| 1e-3 * p / (1.0 - p))),
            2e-2,
            "deflection",
        );
        found
    });
    assert_close(&growth[0], &growth[1], MODAL, "on three ranks");
    job.write("bent.inp", &job.read("bent.inp").replace("1, 1e-3", "3, 1e-3"));
    assert!(job.corbel("check bent.inp").exits(2).complains_of("mode 3"));
}

#[test]
fn only_a_follower_load_that_is_not_conservative_draws_a_warning() {
    let body = Mesh::grid("C3D20", [6, 1, 1]).scaled([10.0, 1.0, 1.0]);
    for (held, warns) in
        [(String::new(), true), (body.roller(Side::X1, 2) + &body.roller(Side::X1, 3), false)]
    {
        let load = step("\n*BUCKLE", &format!("1\n{}", body.pressure(Side::X1, 1.0)));
        let job =
            Job::solved(&(body.cards() + &CORK.cards() + &body.clamp(Side::X0) + &held + &load));
        assert_eq!(job.read("job.msg").contains("not conservative"), warns);
    }
}
