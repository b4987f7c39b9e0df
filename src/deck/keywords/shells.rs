//! The sections of shells and membranes.

use corbel_kernels::element::Family;
use corbel_kernels::section::ThicknessRule;
use nalgebra::{Matrix2, Matrix6};

use super::axes::required_reference;
use super::constraints::positive;
use super::section::add_section;
use super::{Keyword, Place, beams, ignores, lacks, reads};
use crate::deck::card::Card;
use crate::deck::diagnostic::Checked;
use crate::deck::draft::{Draft, PlyDraft, SectionContent, ShellDraft, Varying};
use crate::deck::line::{Line, parse_real};

pub const KEYWORDS: &[Keyword] =
    &[SHELL_SECTION, SHELL_GENERAL_SECTION, MEMBRANE_SECTION, TRANSVERSE_SHEAR_STIFFNESS];

const MOST_PLIES: usize = 1000;
const MOST_POINTS_IN_A_PLY: i32 = 99;

const SHELL_SECTION: Keyword = Keyword {
    name: "SHELL SECTION",
    place: Place::Model,
    parameters: &[
        reads("ELSET"),
        reads("MATERIAL"),
        reads("COMPOSITE"),
        reads("SYMMETRIC"),
        reads("ORIENTATION"),
        reads("OFFSET"),
        reads("SECTION INTEGRATION"),
        reads("DENSITY"),
        reads("STACK DIRECTION"),
        reads("LAYUP"),
        reads("POISSON"),
        reads("TEMPERATURE"),
        ignores("CONTROLS"),
        ignores("THICKNESS MODULUS"),
        lacks("NODAL THICKNESS"),
        lacks("SHELL THICKNESS"),
    ],
    only_output: false,
    read: shell_section,
    manual: "With MATERIAL, one line: the thickness and the number of section points (default 5). With \
        COMPOSITE, a line for each ply from the bottom up: thickness, section points (default 3), material, \
        angle (or the name of an orientation or a distribution), name; SYMMETRIC adds their mirror image. SECTION INTEGRATION is SIMPSON or GAUSS \
        (defaults 3 and 2 points). OFFSET is the height of the nodes above the middle, as a share of the \
        thickness, or SPOS or SNEG. DENSITY adds mass per area. STACK DIRECTION may only be 3. Under NLGEOM the \
        section thins by POISSON: a ratio (default 0.5), or ELASTIC for that of its initial stiffness. TEMPERATURE is the \
        number of points in each ply at which *TEMPERATURE gives values, instead of a gradient.",
};

const SHELL_GENERAL_SECTION: Keyword = Keyword {
    name: "SHELL GENERAL SECTION",
    place: Place::Model,
    parameters: &[
        reads("ELSET"),
        reads("MATERIAL"),
        reads("COMPOSITE"),
        reads("SYMMETRIC"),
        reads("ORIENTATION"),
        reads("OFFSET"),
        reads("DENSITY"),
        reads("STACK DIRECTION"),
        reads("LAYUP"),
        reads("POISSON"),
        ignores("CONTROLS"),
        ignores("THICKNESS MODULUS"),
        ignores("ZERO"),
        lacks("NODAL THICKNESS"),
        lacks("SHELL THICKNESS"),
        lacks("BENDING ONLY"),
        lacks("MEMBRANE ONLY"),
        lacks("SMEAR ALL LAYERS"),
        lacks("DEPENDENCIES"),
        lacks("USER"),
    ],
    only_output: false,
    read: |card, draft| add_section(card, draft, |card| shell(card, true)),
    manual: "As *SHELL SECTION, with three section points in each ply. Without MATERIAL or COMPOSITE: the 21 \
        values of the upper triangle of the section's stiffness, by columns and eight to a line. That section \
        gives forces but no stresses, and its body forces are per area.",
};

const MEMBRANE_SECTION: Keyword = Keyword {
    name: "MEMBRANE SECTION",
    place: Place::Model,
    parameters: &[
        reads("ELSET"),
        reads("MATERIAL"),
        reads("ORIENTATION"),
        reads("DENSITY"),
        reads("POISSON"),
        ignores("CONTROLS"),
        lacks("NODAL THICKNESS"),
        lacks("MEMBRANE THICKNESS"),
    ],
    only_output: false,
    read: |card, draft| {
        add_section(card, draft, |card| {
            let ply = PlyDraft { rule: ThicknessRule::Simpson(1), ..homogeneous(card, false)? };
            Ok(SectionContent::Shell(Box::new(of_plies(card, Family::Membrane, vec![ply])?)))
        })
    },
    manual: "One line: the thickness. DENSITY adds mass per area, and POISSON is as for *SHELL SECTION.",
};

const TRANSVERSE_SHEAR_STIFFNESS: Keyword = Keyword {
    name: "TRANSVERSE SHEAR STIFFNESS",
    place: Place::Model,
    parameters: &[],
    only_output: false,
    read: transverse_shear,
    manual: "One line, for the section above it. For a shell: K11, K22, K12. For a beam: K23, K13, and the \
        slenderness compensation factor (default 0.25), or SCF to have all three found from the material. If \
        only one of the first two is given, it stands for both.",
};

/// The thickness and the section points at the start of a line.
fn layer(line: &mut Line<'_>, is_gauss: bool, default: i32) -> Checked<(f64, ThicknessRule)> {
    let thickness =
        line.optional_positive("thickness")?.filter(|thickness| (1e-30..1e30).contains(thickness));
    let thickness = thickness.ok_or_else(|| {
        line.at.error("the thickness is missing or out of range", "give it first on this line")
    })?;
    match line.optional_integer("number of section points")?.filter(|&count| count != 0).unwrap_or(default) {
        count @ 1..=15 if is_gauss => Ok((thickness, ThicknessRule::Gauss(count as usize))),
        count @ 1..=MOST_POINTS_IN_A_PLY if !is_gauss && count % 2 == 1 => Ok((thickness, ThicknessRule::Simpson(count as usize))),
        count => Err(line.at.error(
            format!("a ply cannot have {count} section points"),
            format!("Simpson's rule takes an odd number up to {MOST_POINTS_IN_A_PLY}, and Gauss's up to 15; look for a decimal comma"),
        )),
    }
}

fn homogeneous(card: &mut Card<'_>, is_gauss: bool) -> Checked<PlyDraft> {
    let mut line = card.line_or_defaults();
    let (thickness, rule) = layer(&mut line, is_gauss, if is_gauss { 3 } else { 5 })?;
    line.finish()?;
    Ok(PlyDraft {
        thickness,
        rule,
        material: required_reference(card, "MATERIAL")?,
        angle: Varying::Uniform(0.0),
    })
}

fn composite(card: &mut Card<'_>, is_gauss: bool) -> Checked<Vec<PlyDraft>> {
    let mut plies = Vec::new();
    while let Some(mut line) = card.next_filled_line() {
        let (thickness, rule) = layer(&mut line, is_gauss, if is_gauss { 2 } else { 3 })?;
        let material = line.reference("material")?;
        let angle = line.optional_reference().map_or(Varying::Uniform(0.0), |field| {
            parse_real(&field.name).map_or(Varying::Distributed(field), Varying::Uniform)
        });
        line.field();
        line.finish()?;
        plies.push(PlyDraft { thickness, rule, material, angle });
    }
    if !(1..=MOST_PLIES).contains(&plies.len()) {
        return Err(card.at.error(
            format!("this section has {} plies", plies.len()),
            format!("give 1 to {MOST_PLIES}, one to a line"),
        ));
    }
    if card.flag("SYMMETRIC")? {
        plies.extend(plies.clone().into_iter().rev());
    }
    Ok(plies)
}

fn of_plies(card: &mut Card<'_>, family: Family, plies: Vec<PlyDraft>) -> Checked<ShellDraft> {
    let added_mass = positive(card, "DENSITY")?;
    Ok(ShellDraft {
        family,
        plies,
        stiffness: Matrix6::zeros(),
        offset: 0.0,
        is_linear: card.keyword.name == SHELL_GENERAL_SECTION.name,
        poisson: match card.choice("POISSON", &[("ELASTIC", None), ("MATERIAL", Some(0.5))]) {
            Ok(Some(Some(usual))) => {
                card.report.add(card.at.warning(
                    "POISSON=MATERIAL is for explicit dynamics, so 0.5 is used",
                    "give a number, or ELASTIC",
                ));
                Some(usual)
            }
            Ok(Some(None)) => None,
            _ => Some(beams::poisson(card)?.unwrap_or(0.5)),
        },
        added_mass,
        shear_stiffness: None,
        temperature_points: None,
    })
}

fn stiffness(card: &mut Card<'_>) -> Checked<Matrix6<f64>> {
    let mut values = [0.0; 21];
    for values in values.chunks_mut(8) {
        let mut line = card.line_or_defaults();
        values
            .iter_mut()
            .try_for_each(|value| line.real("stiffness").map(|given| *value = given))?;
        line.finish()?;
    }
    if let Some(line) = card.next_filled_line() {
        return Err(line.at.error(
            "thermal stresses and scaling factors are not supported in this section",
            "describe it by its plies",
        ));
    }
    let stiffness = Matrix6::from_fn(|i, j| values[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)]);
    stiffness.cholesky().map(|_| stiffness).ok_or_else(|| {
        card.at.error(
            "this section's stiffness is not positive definite",
            "give 21 values by columns, or add MATERIAL or COMPOSITE",
        )
    })
}

fn shell(card: &mut Card<'_>, is_general: bool) -> Checked<SectionContent> {
    card.choice("STACK DIRECTION", &[("3", ())])?;
    let is_gauss = !is_general
        && card.choice("SECTION INTEGRATION", &[("SIMPSON", false), ("GAUSS", true)])?
            == Some(true);
    let mut shell = of_plies(card, Family::Shell, Vec::new())?;
    shell.offset = match card.choice("OFFSET", &[("SPOS", 0.5), ("SNEG", -0.5)]) {
        Ok(named) => named,
        Err(_) => card.real("OFFSET")?,
    }
    .unwrap_or(0.0);
    match (card.name("MATERIAL")?.is_some(), card.flag("COMPOSITE")?) {
        (true, false) => shell.plies.push(homogeneous(card, is_gauss)?),
        (false, true) => shell.plies = composite(card, is_gauss)?,
        (false, false) if is_general && shell.offset == 0.0 => shell.stiffness = stiffness(card)?,
        _ => {
            let mend = "give one of them; a section that is given by its stiffness takes neither, and no OFFSET";
            return Err(card.at.error("this section needs either MATERIAL or COMPOSITE", mend));
        }
    }
    if is_general {
        shell.plies.iter_mut().for_each(|ply| ply.rule = ThicknessRule::Simpson(3))
    }
    Ok(SectionContent::Shell(Box::new(shell)))
}

fn shell_section(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    add_section(card, draft, |card| shell(card, false))?;
    let Some(SectionContent::Shell(shell)) =
        draft.scope().features.sections.last_mut().map(|section| &mut section.content)
    else {
        return Ok(());
    };
    let given = card.count("TEMPERATURE")?;
    if given.is_some_and(|count| !(1..=MOST_POINTS_IN_A_PLY as u64).contains(&count)) {
        return Err(card.at.error(
            format!("TEMPERATURE must be from 1 to {MOST_POINTS_IN_A_PLY}"),
            "give the number of points in each ply",
        ));
    }
    shell.temperature_points = given.map(|count| count as usize);
    let gaps = shell.plies.iter().map(|ply| {
        let (ThicknessRule::Simpson(count) | ThicknessRule::Gauss(count)) = ply.rule;
        shell.temperature_points.unwrap_or(count) - 1
    });
    let levels = 1 + gaps.sum::<usize>();
    draft.heat.most_levels = draft.heat.most_levels.max(levels);
    Ok(())
}

fn transverse_shear(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    let mut line = card.line_or_defaults();
    let (first, second) =
        (line.optional_positive("shear stiffness")?, line.optional_positive("shear stiffness")?);
    let given = first.or(second).map(|either| [either, second.unwrap_or(either)]);
    match draft.scope().features.sections.last_mut().map(|section| &mut section.content) {
        Some(SectionContent::Shell(shell)) => {
            let ([a, b], coupling) = (given.unwrap_or_default(), line.real("shear stiffness")?);
            if a * b <= coupling * coupling {
                return Err(line.at.error(
                    "this shear stiffness is not positive definite",
                    "give K11, K22 and K12",
                ));
            }
            shell.shear_stiffness = Some(Matrix2::new(a, coupling, coupling, b));
        }
        Some(SectionContent::Beam(beam)) => beams::set_shear(beam, given, &mut line)?,
        Some(SectionContent::Faulty) => return Ok(()),
        _ => {
            return Err(card.at.error(
                "*TRANSVERSE SHEAR STIFFNESS belongs under a shell or a beam section",
                "move it there",
            ));
        }
    }
    line.finish()
}
