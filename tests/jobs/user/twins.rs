//! The example materials against the built-in ones, in every family of element.

use super::{
    SPRING, SPRING_MATERIAL, assert_same, assert_twins, example, job_with, routine, run, solved,
};
use crate::nonlinear::{TIGHT, finite_step, moved};
use crate::structural::Sheet;
use crate::support::deck::{SECTION, each, step};
use crate::support::job::Job;
use crate::support::mesh::{Mesh, Side, separate};

const ELASTIC: [&str; 2] = ["*ELASTIC\n2000., 0.3\n", "*USER MATERIAL, CONSTANTS=2\n2000., 0.3\n"];
const PLASTIC: [&str; 2] = [
    "*ELASTIC\n2000., 0.3\n*PLASTIC\n25., 0.\n35., 0.02\n235., 0.5\n",
    "*USER MATERIAL, CONSTANTS=8\n2000., 0.3, 25., 0., 35., 0.02, 235., 0.5\n*DEPVAR\n7\n1, PEEQ\n",
];
const RUBBER: &str = "*HYPERELASTIC, NEO HOOKE\n400., 5e-4\n";
const RUBBER_UMAT: &str = "*USER MATERIAL, CONSTANTS=2\n400., 5e-4\n";
const RUBBER_UHYPER: &str = "*HYPERELASTIC, USER, TYPE=COMPRESSIBLE, PROPERTIES=2\n400., 5e-4\n";

/// Cantilevers whose ends turn by about half a radian and come part of the way back. The second of each kind has
/// local axes.
fn bent(kinds: &'static str, material: &str) -> String {
    let mesh =
        |kind| Mesh::distorted(kind, [4, 2, 1], 3).scaled([4.0, 1.0, 1.0]).moved([1.0, 0.0, 0.0]);
    let bodies = separate(kinds.split(' ').flat_map(|kind| [mesh(kind), mesh(kind)]));
    let oriented = |body: &Mesh| body.cards().replace("=MATERIAL", "=MATERIAL, ORIENTATION=O");
    let bend = |distance| each(&bodies, |body| moved(body, Side::X1, 2, distance));
    each(bodies.chunks(2), |pair| pair[0].cards() + &oriented(&pair[1]))
        + "*ORIENTATION, NAME=O\n3., 4., 0., -4., 3., 0.\n*MATERIAL, NAME=MATERIAL\n"
        + material
        + &each(&bodies, |body| body.clamp(Side::X0))
        + &finite_step("0.1, 1., 1e-4, 0.1", &bend(1.5))
        + &finite_step("0.5, 1., 1e-4, 0.5", &bend(1.45))
}

/// Fixed form needs its suffix only where the text leaves a doubt.
fn solved_by(file: &str, deck: &str, options: &str) -> Job {
    solved(deck, &example(file), options)
}

#[test]
#[ignore = "long"]
fn elasticity_at_large_rotation_in_solids_hybrids_and_plane_elements() {
    for kinds in
        ["C3D8 C3D8R C3D8I C3D8H C3D10 C3D20R", "CPE4 CPE4R CPE8RH CPS4 CPS4R CPS8", "CAX4 CAX8R"]
    {
        let [twin, deck] = ELASTIC.map(|material| bent(kinds, material));
        let (twin, job) = (Job::solved(&twin), solved_by("elastic.for", &deck, "--ranks 3"));
        assert_twins(&job, &twin, "U, RF, S, E, ALLSE, EVOL", kinds);
    }
}

#[test]
fn plasticity_at_large_rotation_on_any_ranks_and_across_a_resume() {
    for kinds in ["C3D8 C3D8R C3D8H C3D10", "CPE4 CPE8R"] {
        let [twin, deck] = PLASTIC.map(|material| bent(kinds, material));
        let twin = Job::solved(&twin.replace("S, E, PE,", "S, E, PEEQ,"));
        let deck = deck.replace("S, E, PE,", "S, E, SDV,");
        let whole = solved_by("plasticity.for", &deck, "");
        let resumed = job_with(&deck.replacen("INC=1000", "INC=4", 1), &example("plasticity.for"));
        run(&resumed, "--ranks 3 --checkpoint-interval 1e-9").exits(1);
        resumed.write("job.inp", &deck);
        assert!(run(&resumed, "--resume --ranks 2").exits(0).stdout.contains("increment 4"));
        for job in [whole, resumed] {
            assert_twins(&job, &twin, "U, RF, S, ALLSE, ALLPD", kinds);
            job.extract("SDV_PEEQ").assert_matches(&twin.extract("PEEQ"), super::TWIN, kinds);
        }
    }
}

#[test]
#[ignore = "long"]
fn neo_hooke_as_umat_and_as_uhyper() {
    for (kinds, materials) in [
        ("C3D8 C3D8R C3D8H C3D10", &[RUBBER_UMAT, RUBBER_UHYPER][..]),
        ("CPE4 CPE8RH", &[RUBBER_UMAT, RUBBER_UHYPER]),
        ("CPS4", &[RUBBER_UHYPER]),
    ] {
        let twin = Job::solved(&bent(kinds, RUBBER));
        for (material, options) in materials.iter().zip(["--ranks 3", ""]) {
            let job = solved_by("neo_hooke.f90", &bent(kinds, material), options);
            assert_twins(&job, &twin, "U, RF, S, ALLSE", &format!("{kinds} {material}"));
        }
    }
}

#[test]
fn incompressible_routines_match_incompressible_rubber() {
    let deck = |material: &str| {
        bent("C3D8H", material).replace("*OUTPUT, FIELD", &format!("{TIGHT}*OUTPUT, FIELD"))
    };
    let twin = Job::solved(&deck(&RUBBER.replace("5e-4", "0.")));
    for material in [
        RUBBER_UHYPER.replace("TYPE=COMPRESSIBLE, ", ""),
        RUBBER_UMAT.replace("S=2", "S=2, HYBRID FORMULATION=INCOMPRESSIBLE"),
    ] {
        assert_same(&solved_by("neo_hooke.f90", &deck(&material), ""), &twin, "U, S", &material);
    }
}

#[test]
#[ignore = "long"]
fn elasticity_in_shells_membranes_beams_and_trusses() {
    let sheet = |kind: &str, section: &str| {
        let sheet = Sheet::new("P", kind, 0, [4, 2], |u, v| [4.0 * u, v, 0.0]);
        let motion = if kind.starts_with('M') {
            "P, 3\nP_1, 1, 1, 1.\nP_1, 2, 2, 1."
        } else {
            "P_1, 3, 3, 1.5"
        };
        let held = if kind.starts_with('M') { 3 } else { 6 };
        let axes = "*ORIENTATION, NAME=O\n3., 4., 0., -4., 3., 0.\n";
        (
            format!("{}{axes}{section}", sheet.cards),
            format!("*BOUNDARY\nP_0, 1, {held}\n{motion}\n"),
        )
    };
    let shear = "*TRANSVERSE SHEAR STIFFNESS\n120., 120.\n";
    let shell = format!("*SHELL SECTION, ELSET=P, MATERIAL=M, ORIENTATION=O\n0.2\n{shear}");
    let plies =
        format!("*SHELL SECTION, ELSET=P, COMPOSITE\n0.1, 3, M, 30.\n0.1, 3, M, -60.\n{shear}");
    let chain = |kind: &str, section: &str, motion: &str| {
        let nodes = each(0..5, |i| format!("{}, {i}., 0., 0.\n", i + 1));
        let cards = format!(
            "*NODE, NSET=P\n{nodes}*ELEMENT, TYPE={kind}, ELSET=P\n1, 1, 2\n*ELGEN, ELSET=P\n1, 4\n"
        );
        (cards + section, format!("*BOUNDARY\n{motion}\n"))
    };
    let beam = "*BEAM SECTION, ELSET=P, MATERIAL=M, SECTION=RECT\n0.3, 0.2\n";
    let bend = "1, ENCASTRE\n5, 2, 2, 1.5";
    for (model, history) in [
        sheet("S4R", &shell),
        sheet("S4", &plies),
        sheet("S8R", &shell),
        sheet("M3D4", "*MEMBRANE SECTION, ELSET=P, MATERIAL=M, ORIENTATION=O\n0.2\n"),
        chain("B31", &format!("{beam}0., 0., -1.\n{shear}"), &format!("{bend}\n5, 4, 4, 0.3")),
        chain("B23", beam, bend),
        chain("T3D2", "*SOLID SECTION, ELSET=P, MATERIAL=M\n0.5\n", "P, 2, 3\n1, 1\n5, 1, 1, 1."),
    ] {
        let what = model.split("TYPE=").nth(1).unwrap().lines().next().unwrap();
        let large = finite_step("0.1, 1., 1e-4, 0.1", &(history + TIGHT));
        let [twin, deck] =
            ELASTIC.map(|material| format!("{model}*MATERIAL, NAME=M\n{material}{large}"));
        let options =
            if what.starts_with("S4,") || what.starts_with("B31") { "--ranks 3" } else { "" };
        let job = solved_by("elastic.for", &deck, options);
        assert_same(&job, &Job::solved(&twin), "U, RF, S, ALLSE", what);
    }
}

#[test]
fn expansion_initial_stress_and_a_perturbation_of_a_bent_state() {
    let [twin, deck] = ELASTIC.map(|material| {
        let stress = "*INITIAL CONDITIONS, TYPE=STRESS\nB0_C3D8, 5., 1., 0., 2.\n";
        let heat = "*TEMPERATURE\nB0_C3D8, 40.\nB1_C3D8, -20.\n*OUTPUT, FIELD";
        let push = step("*CLOAD\nB0_C3D8_X1, 3, 1.\nB1_C3D8_X1, 1, 1.\n");
        bent("C3D8", &format!("{material}*EXPANSION\n1e-3\n{stress}")).replacen(
            "*OUTPUT, FIELD",
            heat,
            1,
        ) + &push.replace("*STEP\n", "*STEP, PERTURBATION\n")
    });
    let job = solved_by("elastic.for", &deck, "--ranks 3");
    assert_twins(&job, &Job::solved(&twin), "U --step 2, S --step 2, U, S", "heated");
}

#[test]
fn hourglass_control_follows_the_modulus_of_each_element() {
    let body = Mesh::distorted("CPE4R", [4, 2, 1], 1).scaled([4.0, 1.0, 1.0]);
    let history = body.clamp(Side::X0) + &step(&body.force(Side::X1, 2, 1.0));
    let graded = SPRING.replace("props(1)", "merge(1d6, 1d3, noel == 1)");
    let job = solved(
        &(body.cards() + SPRING_MATERIAL + &history),
        &routine("umat", &graded),
        "--ranks 3",
    );
    let sets = "*ELSET, ELSET=FIRST\n1\n*ELSET, ELSET=REST, GENERATE\n4, 22, 3\n*SOLID SECTION, ELSET=REST";
    let twin = body.cards().replace("*SOLID SECTION, ELSET=BODY", sets)
        + &format!("*SOLID SECTION, ELSET=FIRST, MATERIAL=STIFF\n{SECTION}\n")
        + "*MATERIAL, NAME=MATERIAL\n*ELASTIC\n1e3, 0.\n*MATERIAL, NAME=STIFF\n*ELASTIC\n1e6, 0.\n"
        + &history;
    assert_same(&job, &Job::solved(&twin), "U", "graded");
}
