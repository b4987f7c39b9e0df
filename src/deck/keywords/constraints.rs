//! Constraints between nodes or surfaces, other than those with a reference node.

use corbel_kernels::dof::{DofSet, MAX_DOF, TEMPERATURE};

use super::axes::{reference, required_reference};

use super::{Keyword, Place, ignores, lacks, reads};
use crate::deck::card::Card;
use crate::deck::diagnostic::Checked;
use crate::deck::draft::{
    ConstraintDraft, Defined, Draft, EmbeddedDraft, Mpc, PreTensionDraft, TieDraft,
};
use crate::deck::line::normalised;
use crate::deck::source::Location;

pub const KEYWORDS: &[Keyword] =
    &[EQUATION, MPC, TIE, SHELL_TO_SOLID_COUPLING, EMBEDDED_ELEMENT, PRE_TENSION_SECTION];

pub const ALL_SIX: DofSet = DofSet::range(1, 6);

const EQUATION: Keyword = Keyword {
    name: "EQUATION",
    place: Place::Model,
    parameters: &[reads("INPUT"), lacks("REMOVE")],
    only_output: false,
    read: equations,
    manual: "For each equation, the number of terms, then for each term a node or set, a degree of freedom \
        and a coefficient. The terms sum to zero, and the first is the dependent one. Sets pair up member \
        by member, and a single node goes with each member of the first set.",
};

const MPC: Keyword = Keyword {
    name: "MPC",
    place: Place::Model,
    parameters: &[reads("INPUT"), lacks("USER"), lacks("MODE")],
    only_output: false,
    read: mpcs,
    manual: "Each line: a type, the dependent node or set, and the other. BEAM: a rigid beam between \
        them. TIE: all their common degrees of freedom are equal. PIN: their translations are. LINK: \
        their distance is fixed. CalculiX's PLANE takes any nodes or sets that lie in a plane, and keeps them in one.",
};

const TIE: Keyword = Keyword {
    name: "TIE",
    place: Place::Model,
    parameters: &[
        reads("NAME"),
        reads("POSITION TOLERANCE"),
        reads("TIED NSET"),
        reads("ADJUST"),
        reads("TYPE"),
        reads("NO ROTATION"),
        reads("NO THICKNESS"),
        reads("NO TEMPERATURE"),
        reads("NO PORE"),
        reads("NO ELECTRIC POTENTIAL"),
        ignores("CONSTRAINT RATIO"),
        lacks("CYCLIC SYMMETRY"),
        lacks("MULTISTAGE"),
    ],
    only_output: false,
    read: ties,
    manual: "Each line: the secondary surface, then the main one. TYPE is SURFACE TO SURFACE (the default) \
        or NODE TO SURFACE. Nodes are tied within POSITION TOLERANCE, by default 10% or 5% of the mean \
        diagonal of the main faces, or if they are in TIED NSET. They are first moved onto the main \
        surface, unless ADJUST=NO.",
};

const SHELL_TO_SOLID_COUPLING: Keyword = Keyword {
    name: "SHELL TO SOLID COUPLING",
    place: Place::Model,
    parameters: &[
        reads("CONSTRAINT NAME"),
        reads("POSITION TOLERANCE"),
        ignores("INFLUENCE DISTANCE"),
    ],
    only_output: false,
    read: |card, draft| {
        let tolerance = positive(card, "POSITION TOLERANCE")?;
        card.each_line(|line| {
            let surfaces = [line.reference("shell's edge")?, line.reference("solid's surface")?];
            add(draft, line.at, ConstraintDraft::ShellToSolid(surfaces, tolerance));
            Ok(())
        });
        Ok(())
    },
    manual: "Each line: a surface of shell edges, then one of solid faces. The edges follow the mean translation and \
        tilt of the solid over their thickness, where they are within POSITION TOLERANCE, by default 5% of their length.",
};

const EMBEDDED_ELEMENT: Keyword = Keyword {
    name: "EMBEDDED ELEMENT",
    place: Place::Model,
    parameters: &[
        reads("HOST ELSET"),
        reads("EXTERIOR TOLERANCE"),
        reads("ABSOLUTE EXTERIOR TOLERANCE"),
        reads("PARTIAL EMBED"),
        reads("EMBED NODES"),
        ignores("ROUNDOFF TOLERANCE"),
    ],
    only_output: false,
    read: embedded,
    manual: "Elements or sets, or nodes with EMBED NODES, whose translations follow the solids round them: \
        those of HOST ELSET, or any others. A node may lie outside by EXTERIOR TOLERANCE (default 0.05) of \
        the hosts' mean size; with PARTIAL EMBED=YES one further out stays free.",
};

const PRE_TENSION_SECTION: Keyword = Keyword {
    name: "PRE-TENSION SECTION",
    place: Place::Model,
    parameters: &[reads("NODE"), reads("SURFACE"), reads("ELEMENT"), reads("FOLLOWER")],
    only_output: false,
    read: pre_tension,
    manual: "Cuts a bolt at SURFACE, or at the truss or two-node beam ELEMENT. Degree of freedom 1 of NODE is how much the \
        bolt is shortened, and a force on it is the bolt's tension. One optional line: the direction of \
        the bolt, by default the mean outward normal. It never turns, so under NLGEOM FOLLOWER is an error.",
};

pub fn add(draft: &mut Draft, at: Location, value: ConstraintDraft) {
    draft.scope().features.constraints.push(Defined { at, value });
}

/// A length or a share, where zero asks for the default.
pub fn positive(card: &Card<'_>, name: &str) -> Checked<Option<f64>> {
    match card.real(name)? {
        Some(value) if value < 0.0 => {
            Err(card.at.error(format!("{name} must not be negative"), "correct its sign"))
        }
        value => Ok(value.filter(|&value| value > 0.0)),
    }
}

fn equations(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    while let Some(mut heading) = card.next_filled_line() {
        let count = heading.label("number of terms")? as usize;
        let short = heading.at.error(
            format!("this equation should have {count} terms"),
            "give the number of terms on a line of its own, then node, degree of freedom and coefficient for each",
        );
        let mut terms = Vec::new();
        while terms.len() < count && heading.remaining() == 0 {
            let Some(mut line) = card.next_filled_line().filter(|line| line.remaining() > 1) else {
                break;
            };
            for _ in 0..line.remaining().div_ceil(3) {
                let (nodes, text) =
                    (line.reference("node or node set")?, line.required("degree of freedom")?);
                let dof = super::boundary::dof(&line, text)?;

                terms.push((nodes, dof, line.real("coefficient")?));
            }
        }
        if terms.len() != count {
            return Err(short);
        }
        if terms[0].2 == 0.0 {
            return Err(terms[0].0.at.error(
                "the first term of an equation is the dependent one, so its coefficient cannot be zero",
                "put another term first",
            ));
        }
        add(draft, terms[0].0.at, ConstraintDraft::Equation(terms));
    }
    Ok(())
}

fn mpcs(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    card.each_line(|line| {
        let kind = match normalised(line.required("type of constraint")?).as_str() {
            "BEAM" => Mpc::Beam,
            "TIE" => Mpc::Tie,
            "PIN" => Mpc::Pin,
            "LINK" => Mpc::Link,
            "PLANE" => {
                let nodes =
                    (0..line.remaining()).filter_map(|_| line.optional_reference()).collect();
                add(draft, line.at, ConstraintDraft::Plane(nodes));
                return Ok(());
            }
            other => {
                return Err(line.at.error(
                    format!("the MPC type {other} is not supported"),
                    "use BEAM, TIE, PIN, LINK or PLANE, or write it with *EQUATION",
                ));
            }
        };
        let nodes = [line.reference("dependent node")?, line.reference("second node")?];
        add(draft, line.at, ConstraintDraft::Mpc(kind, nodes));
        Ok(())
    });
    Ok(())
}

fn ties(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    let (tolerance, tied_nodes) =
        (positive(card, "POSITION TOLERANCE")?, reference(card, "TIED NSET")?);
    let types = [("SURFACE TO SURFACE", true), ("NODE TO SURFACE", false)];
    let is_averaged = card.choice("TYPE", &types)?.unwrap_or(true);
    let (adjusts, ties_rotations) =
        (card.switch("ADJUST")?.unwrap_or(true), !card.flag("NO ROTATION")?);
    let (has_thickness, mut pairs) = (!card.flag("NO THICKNESS")?, 0);
    let mut untied = DofSet::EMPTY;
    for (name, first, last) in [
        ("NO PORE", 8, 8),
        ("NO ELECTRIC POTENTIAL", 9, 9),
        ("NO TEMPERATURE", TEMPERATURE, MAX_DOF),
    ] {
        if card.flag(name)? {
            untied = untied.union(DofSet::range(first, last));
        }
    }
    card.each_line(|line| {
        pairs += 1;
        let (secondary, main) =
            (line.reference("secondary surface")?, line.reference("main surface")?);
        let tied_nodes = tied_nodes.clone();
        let tie = TieDraft {
            secondary,
            main,
            tolerance,
            tied_nodes,
            adjusts,
            is_averaged,
            ties_rotations,
            untied,
            has_thickness,
        };
        add(draft, line.at, ConstraintDraft::Tie(tie));
        Ok(())
    });
    if pairs == 0 {
        return Err(card.at.error(
            "*TIE names no surfaces",
            "give the secondary and the main surface on the next line",
        ));
    }
    Ok(())
}

fn embedded(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    let mut members = Vec::new();
    while let Some(mut line) = card.next_filled_line() {
        members.extend((0..line.remaining()).filter_map(|_| line.optional_reference()));
    }
    let embedded = EmbeddedDraft {
        hosts: reference(card, "HOST ELSET")?,
        members,
        members_are_nodes: card.flag("EMBED NODES")?,
        tolerances: [
            positive(card, "EXTERIOR TOLERANCE")?,
            positive(card, "ABSOLUTE EXTERIOR TOLERANCE")?,
        ],
        may_stick_out: card.flag("PARTIAL EMBED")?,
    };
    add(draft, card.at, ConstraintDraft::Embedded(embedded));
    Ok(())
}

fn pre_tension(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    let (section, is_surface) = match (reference(card, "SURFACE")?, reference(card, "ELEMENT")?) {
        (Some(surface), None) => (surface, true),
        (None, Some(element)) => (element, false),
        _ => {
            return Err(card
                .at
                .error("a pre-tension section is one SURFACE or one ELEMENT", "give one of them"));
        }
    };
    let mut line = card.line_or_defaults();
    let normal = line.reals("direction")?;
    line.finish()?;
    let (control, follows) = (required_reference(card, "NODE")?, card.flag("FOLLOWER")?);
    add(
        draft,
        card.at,
        ConstraintDraft::PreTension(PreTensionDraft {
            control,
            section,
            is_surface,
            normal,
            follows,
        }),
    );
    Ok(())
}
