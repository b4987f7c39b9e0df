//! The fields that only users' elements have: degrees of freedom from 7 on.

use super::elements::{chain, step};
use super::{job_with, routine, run, solved};
use crate::nonlinear::TIGHT;
use crate::support::deck::each;
use crate::support::job::assert_blames;
use crate::support::mesh::{Mesh, Side, separate};
use crate::support::{EXACT, assert_close};

#[test]
fn unknowns_come_in_the_decks_order_and_every_field_converges() {
    // The unknowns are u1, u2, t1, t2 and p. The force p keeps the length at 0.01 times the mean of t, which is
    // conducted with k = 1 + t. Its flows are tiny beside the forces.
    let body = "real(8) :: s(2) = [-1, 1]
    rhs(1:2, 1) = -s * u(5)
    rhs(3:4, 1) = -1d-9 * s * sum(s * (u(3:4) + u(3:4)**2 / 2))
    rhs(5, 1) = 0.005d0 * sum(u(3:4)) - sum(s * u(1:2))
    amatrx(1:2, 5) = s
    amatrx(5, :4) = [s, -0.005d0, -0.005d0]
    amatrx(3:4, 3:4) = 1d-9 * spread(s, 2, 2) * spread(s * (1 + u(3:4)), 1, 2)";
    // The longer chain is too long for the dense solver.
    for (count, options) in [(6, ""), (6, "--ranks 3"), (80, ""), (80, "--ranks 3")] {
        let last = count + 1;
        let history =
            format!("*BOUNDARY\n1, 1\n1, 11\n{last}, 11, 11, 4.\n*CLOAD\n{last}, 1, 1e3\n");
        let deck = chain(count, "UNSYMM\n1\n1, 11\n1, 0\n2, 8", "")
            + &step("*STEP\n*STATIC", &(history + TIGHT));
        let heat = |node: usize| (1.0 + 24.0 * node as f64 / count as f64).sqrt() - 1.0;
        let growth: f64 = (0..count).map(|node| 0.005 * (heat(node) + heat(node + 1))).sum();
        let job = solved(&deck, &routine("uel", body), options);
        assert_close(&job.extract("U11").values(), &Vec::from_iter((0..last).map(heat)), 1e-7, "t");
        assert_close(&job.extract("U1").at(last), &[growth], 1e-7, "u");
        assert_close(&job.extract("U8").values()[1..], &vec![1e3; count], 1e-7, "p");
    }
}

#[test]
fn a_multiplier_and_a_field_in_tiny_units_beside_a_stiff_solid() {
    // A spring in series with a rigid link, whose force is the last unknown; and a conductor.
    let body = "amatrx([1, 3], [1, 3]) = 2d11 * reshape([1, -1, -1, 1], [2, 2])
    amatrx([2, 4], [2, 4]) = 3d-19 * reshape([1, -1, -1, 1], [2, 2])
    amatrx(5, :) = merge([-1, 0, 1, 0, 0], [0, 0, 0, 0, 1], mod(jelem, 2) == 0)
    amatrx(:, 5) = amatrx(5, :)
    rhs(:5, 1) = -matmul(amatrx, u)";
    for (count, options) in [(6, ""), (80, ""), (80, "--ranks 3")] {
        let last = count + 1;
        let history =
            format!("*BOUNDARY\n1, 1\n1, 11\n*CLOAD\n{last}, 1, 2e8\n{last}, 11, 3e-19\n");
        let deck = chain(count, "\n1, 11\n1, 0\n2, 12", "") + &step("*STEP\n*STATIC", &history);
        let job = solved(&deck, &routine("uel", body), options);
        assert_close(&job.extract("U1").at(last), &[5e-4 * count as f64], EXACT, "u");
        assert_close(&job.extract("U11").at(last), &[count as f64], EXACT, "t");
        assert_close(&job.extract("U12").at(3), &[2e8], EXACT, "the multiplier");
    }
}

#[test]
fn a_flux_into_a_field_that_nothing_conducts_finds_no_balance() {
    let history = "*BOUNDARY\n1, 1\n1, 11, 11, 20.\n*CLOAD\n7, 1, 5.\n7, 11, 1e-15\n";
    let deck = chain(6, "\n1\n1, 11", "") + &step("*STEP\n*STATIC", history);
    let body = "amatrx(:2, :2) = reshape([1, -1, -1, 1], [2, 2])\nrhs(:4, 1) = -matmul(amatrx, u)";
    let outcome = run(&job_with(&deck, &routine("uel", body)), "").exits(1);
    assert!(outcome.complains_of("no stiffness"), "{outcome}");
}

#[test]
fn a_field_in_huge_units_does_not_excuse_the_forces() {
    let body = "stretch = u(2) - u(1)
    amatrx(:2, :2) = (1 + 3 * stretch**2) * reshape([1, -1, -1, 1], [2, 2])
    amatrx(3:, 3:) = 1d20 * reshape([1, -1, -1, 1], [2, 2])
    rhs(:4, 1) = [1, -1, 0, 0] * (stretch + stretch**3) - [0d0, 0d0, matmul(amatrx(3:, 3:), u(3:))]";
    let history = format!("*BOUNDARY\n1, 1\n1, 11\n*CLOAD\n7, 1, 2.\n{TIGHT}");
    let deck = chain(6, "\n1\n1, 11", "") + &step("*STEP, NLGEOM\n*STATIC", &history);
    assert_close(&solved(&deck, &routine("uel", body), "").extract("U1").at(7), &[6.0], 1e-7, "u");
}

/// A rectangle that conducts with a modulus of 1, and stores PROPS(1) at each node. Its first side is along x.
const CONDUCTOR: &str =
    "real(8) :: k(4, 4) = reshape([2, -2, -1, 1, -2, 2, 1, -1, -1, 1, 2, -2, 1, -1, -2, 2], [4, 4])
ratio = (coords(2, 3) - coords(2, 1)) / (coords(1, 3) - coords(1, 1))
amatrx = (ratio * k + k([1, 4, 3, 2], [1, 4, 3, 2]) / ratio) / 6
rhs(:4, 1) = -matmul(amatrx, u) - props(1) * du(:4, 1) / dtime
forall (i = 1:4) amatrx(i, i) = amatrx(i, i) + props(1) / dtime";

/// Solids, each under a layer of conductors that is called NAME_U.
fn conductors(bodies: &[Mesh], capacity: f64) -> String {
    let layer = |body: &Mesh| {
        let lines = each(body.elements.iter().enumerate(), |(element, nodes)| {
            format!(
                "{}{}\n",
                body.label(element) + 1,
                each(nodes, |&node| format!(", {}", body.label(node)))
            )
        });
        format!(
            "{}*ELEMENT, TYPE=U1, ELSET={1}_U\n{lines}*UEL PROPERTY, ELSET={1}_U\n{capacity}\n",
            body.cards(),
            body.name
        )
    };
    "*USER ELEMENT, TYPE=U1, NODES=4, COORDINATES=2, PROPERTIES=1\n11\n".to_owned()
        + &each(bodies, layer)
        + "*MATERIAL, NAME=MATERIAL\n*ELASTIC\n1., 0.\n"
}

#[test]
fn ties_and_equations_carry_a_temperature_across_whatever_the_nodes_axes() {
    let joints = [
        (3, "*TIE, NAME=T\nB1_CPS4_X0, B0_CPS4_X1\n"),
        (2, "*TIE, NAME=T, TYPE=NODE TO SURFACE\nB1_CPS4_X0, B0_CPS4_X1\n"),
        (2, "*MPC\nTIE, B1_CPS4_X0, B0_CPS4_X1\n"),
        (2, "*EQUATION\n2\nB1_CPS4_X0, 11, 1., B0_CPS4_X1, 11, -1.\n"),
    ];
    for ((across, joint), opening) in
        joints.into_iter().zip(["*STEP", "*STEP, NLGEOM"].into_iter().cycle())
    {
        let bodies = separate([
            Mesh::grid("CPS4", [3, 2, 1]),
            Mesh::grid("CPS4", [2, across, 1]).moved([1.0, 0.0, 0.0]),
        ]);
        // The field is x + 2 y, and both ends of a joint between unlike meshes are given it too.
        let field = |x: [f64; 3]| x[0] + 2.0 * x[1];
        let held = each(bodies.iter().zip([Side::X0, Side::X1]), |(body, end)| {
            let nodes = body.nodes_on(&[end, Side::Y0, Side::Y1]).into_iter();
            let nodes = nodes.filter(|&node| {
                across == 3 || body.positions[node][0] != 1.0 || body.name.starts_with("B0")
            });
            body.clamp(end)
                + &each(nodes, |node| {
                    format!("{}, 11, 11, {}\n", body.label(node), field(body.positions[node]))
                })
        });
        let deck = conductors(&bodies, 0.0)
            + &bodies[0].surface(Side::X1)
            + &bodies[1].surface(Side::X0)
            + "*TRANSFORM, NSET=B1_CPS4_X0\n3., 4., 0., -4., 3., 0.\n"
            + joint
            + &step(&format!("{opening}\n*STATIC"), &held);
        let found = solved(&deck, &routine("uel", CONDUCTOR), "--ranks 3").extract("U11");
        for body in &bodies {
            found.of(body).assert_field(&body.positions, |x| [field(x)], EXACT, joint);
        }
    }
}

#[test]
fn a_coupled_step_solves_for_a_user_elements_temperature_and_needs_one() {
    let body = [Mesh::grid("CPS4", [3, 1, 1])];
    let held = "*BOUNDARY\nBODY, 1, 2\n";
    let steady = "*STEP\n*COUPLED TEMPERATURE-DISPLACEMENT, STEADY STATE";
    let deck = conductors(&body, 0.0)
        + &step(
            steady,
            &format!("{held}BODY_X0, 11, 11, 2.\nBODY_X1, 11, 11, 20.\n*NODE FILE\nNT\n"),
        );
    for ranks in ["--ranks 1", "--ranks 3"] {
        let found = solved(&deck, &routine("uel", CONDUCTOR), ranks).extract("NT");
        found.assert_field(&body[0].positions, |x| [2.0 + 18.0 * x[0]], EXACT, ranks);
    }
    let spring = "*USER ELEMENT, TYPE=U2, NODES=1\n1\n*ELEMENT, TYPE=U2, ELSET=ONE\n>99, 1\n*UEL PROPERTY, ELSET=ONE\n";
    let material = "*MATERIAL, NAME=MATERIAL\n*ELASTIC\n1., 0.\n*CONDUCTIVITY\n1.\n";
    let deck = body[0].cards() + spring + material + &step(steady, held);
    assert_blames(&deck, ["nothing conducts"].into_iter());
}

#[test]
fn a_tie_to_nodes_of_which_only_some_have_the_field_is_refused() {
    let bodies = separate([
        Mesh::grid("CPS4", [1, 1, 1]),
        Mesh::grid("CPS4", [1, 2, 1]).moved([1.0, 0.0, 0.0]),
    ]);
    let deck = conductors(&bodies[1..], 0.0)
        + &bodies[0].cards()
        + "*USER ELEMENT, TYPE=U2, NODES=1\n11\n*ELEMENT, TYPE=U2, ELSET=ONE\n2, 4\n*UEL PROPERTY, ELSET=ONE\n"
        + &bodies[0].surface(Side::X1)
        + &bodies[1].surface(Side::X0)
        + "*TIE, NAME=T\n>B1_CPS4_X0, B0_CPS4_X1\n"
        + &step("*STEP\n*STATIC", &bodies[0].clamp(Side::X0));
    assert_blames(
        &deck,
        ["only some nodes of the main surface have degree of freedom 11"].into_iter(),
    );
}

#[test]
fn an_initial_temperature_starts_the_field_and_an_element_that_returns_sees_all_of_it() {
    let body = [Mesh::grid("CPS4", [1, 1, 1])];
    let opening = "*STEP, NLGEOM\n*STATIC";
    // Each pair of nodes stores 1, so an increment of 1 takes their difference to a third.
    let deck = conductors(&body, 0.5)
        + "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nBODY_X0, 2.\nBODY_X1, 20.\n*BOUNDARY\nBODY, 1, 2\n"
        + &step(opening, "*NODE FILE\nNT\n")
        + &step(opening, "*MODEL CHANGE, REMOVE\nBODY_U\n*BOUNDARY, FIXED\nBODY, 11\n")
        + &step(
            opening,
            "*MODEL CHANGE, ADD\nBODY_U\n*BOUNDARY, OP=NEW\nBODY, 1, 2\n*NODE FILE\nNT\n",
        );
    let job = solved(&deck, &routine("uel", CONDUCTOR), "--ranks 3");
    for (request, value) in [("U11 --step 1 --frame 0", 20.0), ("NT --step 1", 14.0), ("NT", 12.0)]
    {
        job.extract(&format!("{request} --set BODY_X1")).assert_uniform(&[value], EXACT, request);
    }
}
