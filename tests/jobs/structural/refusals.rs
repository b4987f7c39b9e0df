//! Decks with beams and shells that must be refused at the right line.

use super::{MATERIAL, Sheet, step};
use crate::support::job::Job;

/// The line at fault starts with `>`.
#[track_caller]
fn assert_refused(deck: &str, words: &str) {
    let line = 1 + deck.lines().position(|line| line.starts_with('>')).unwrap();
    let outcome = Job::new(&deck.replace("\n>", "\n")).corbel("check job.inp").exits(2);
    assert!(
        outcome.complains_of(&format!("job.inp:{line}: error")) && outcome.complains_of(words),
        "{words}: {outcome}"
    );
}

#[test]
fn faulty_shell_sections_and_loads() {
    let sound = "*SHELL SECTION, ELSET=P, MATERIAL=M\n0.1\n";
    for (kind, section, history, words) in [
        ("S4", "*SHELL SECTION, ELSET=P, MATERIAL=M\n>0.1, 4\n", "", "4 section points"),
        ("S4", "*SHELL SECTION, ELSET=P, MATERIAL=M\n>0,1\n", "", "thickness"),
        ("S4", ">*SHELL SECTION, ELSET=P\n0.1\n", "", "MATERIAL or COMPOSITE"),
        ("S4", ">*SOLID SECTION, ELSET=P, MATERIAL=M\n", "", "*SHELL SECTION"),
        ("S4", ">*SHELL GENERAL SECTION, ELSET=P\n1., 2., 1.\n", "", "positive definite"),
        (
            "S4",
            ">*SHELL SECTION, ELSET=P, MATERIAL=L\n0.1\n*MATERIAL, NAME=L\n*ELASTIC, TYPE=LAMINA\n9., 1., 0.3, 1.\n",
            "",
            "G13",
        ),
        (
            "S4",
            ">*SHELL SECTION, ELSET=P, MATERIAL=M, ORIENTATION=O\n0.1\n*ORIENTATION, NAME=O\n1., 0., 0., 0., 1., 0.\n2\n",
            "",
            "normal to the shell",
        ),
        ("S4", sound, "*DLOAD\n>P, P1, 1.\n", "does not suit"),
        ("S3", sound, "*DLOAD\n>P, EDNOR4, 1.\n", "no edge 4"),
        ("S4", sound, "*TEMPERATURE\n>P, 1., 2., 3.\n", "a temperature and a gradient"),
        ("TSDT8", sound, "*BOUNDARY\n>P_0, XSYMM\n", "no rotations"),
    ] {
        assert_refused(
            &format!("{}{section}{MATERIAL}{}", Sheet::flat(kind).cards, step(history)),
            words,
        );
    }
}

#[test]
fn faulty_beam_sections_and_loads() {
    let sound = "*BEAM SECTION, ELSET=B, MATERIAL=M, SECTION=CIRC\n1.\n";
    for (kind, section, history, words) in [
        ("B31", "*BEAM SECTION, ELSET=B, MATERIAL=M, SECTION=PIPE\n>1., 2.\n", "", "dimensions"),
        (
            "B31",
            "*BEAM SECTION, ELSET=B, MATERIAL=M, SECTION=CIRC\n>1., 1.\n",
            "",
            "only its radius",
        ),
        (
            "B31",
            ">*BEAM SECTION, ELSET=B, MATERIAL=M, SECTION=CIRC\n1.\n1., 0., 0.\n",
            "",
            "runs along",
        ),
        ("B31", ">*BEAM SECTION, ELSET=B, MATERIAL=M, SECTION=ARBITRARY\n", "", "not supported"),
        ("B31", ">*BEAM GENERAL SECTION, ELSET=B\n1., 1.\n\n1., 1.\n", "", "I22"),
        ("B31", &format!("{sound}*RELEASE\n>1, S3, M1\n"), "", "S1 or S2"),
        ("B31", &format!("{sound}>*CENTROID\n1., 1.\n"), "", "belongs under"),
        ("B21", sound, "*DLOAD\n>B, P1, 1.\n", "PX, PY and P2"),
    ] {
        assert_refused(
            &format!(
                "*NODE\n1\n2, 1.\n*ELEMENT, TYPE={kind}, ELSET=B\n1, 1, 2\n{section}{MATERIAL}{}",
                step(history)
            ),
            words,
        );
    }
}
