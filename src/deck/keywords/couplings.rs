//! Constraints between many nodes and one reference node.

use corbel_kernels::dof::DofSet;

use super::axes::{reference, required_reference};
use super::boundary::dof_range;
use super::constraints::{ALL_SIX, add, positive};
use super::{Keyword, Place, ignores, lacks, reads};
use crate::deck::card::Card;
use crate::deck::diagnostic::Checked;
use crate::deck::draft::{
    ConstraintDraft, Coupled, CouplingDraft, CouplingKind, Draft, RigidBodyDraft,
};
use crate::deck::line::Line;

pub const KEYWORDS: &[Keyword] =
    &[COUPLING, KINEMATIC, DISTRIBUTING, KINEMATIC_COUPLING, RIGID_BODY];

const COUPLING: Keyword = Keyword {
    name: "COUPLING",
    place: Place::Model,
    parameters: &[
        reads("CONSTRAINT NAME"),
        reads("REF NODE"),
        reads("SURFACE"),
        reads("ORIENTATION"),
        reads("INFLUENCE RADIUS"),
    ],
    only_output: false,
    read: |card, draft| {
        let name = required_reference(card, "SURFACE")?;
        let coupled = Coupled::Surface { name, radius: positive(card, "INFLUENCE RADIUS")? };
        let coupling = coupling(card, coupled, None, ALL_SIX)?;
        add(draft, card.at, coupling);
        Ok(())
    },
    manual: "Couples the nodes of SURFACE, or those within INFLUENCE RADIUS, to REF NODE. *KINEMATIC or \
        *DISTRIBUTING must follow.",
};

const KINEMATIC: Keyword = Keyword {
    name: "KINEMATIC",
    place: Place::Model,
    parameters: &[lacks("ALPHA")],
    only_output: false,
    read: |card, draft| complete_coupling(card, draft, CouplingKind::Kinematic),
    manual: "The nodes move rigidly with the reference node. Optional lines: the first and last degree of \
        freedom that do, by default all.",
};

const DISTRIBUTING: Keyword = Keyword {
    name: "DISTRIBUTING",
    place: Place::Model,
    parameters: &[
        reads("WEIGHTING METHOD"),
        reads("COUPLING"),
        reads("ROTATIONAL COUPLING"),
        ignores("FREE NODES"),
    ],
    only_output: false,
    read: |card, draft| {
        type Weight = fn(f64) -> f64;
        let methods: [(&str, Weight); 4] = [
            ("UNIFORM", |_| 1.0),
            ("LINEAR", |s| 1.0 - s),
            ("QUADRATIC", |s| 1.0 - s * s),
            ("CUBIC", |s| 1.0 - 3.0 * s * s + 2.0 * s.powi(3)),
        ];
        for name in ["COUPLING", "ROTATIONAL COUPLING"] {
            card.choice(name, &[("CONTINUUM", ()), ("STRUCTURAL", ())])?;
        }
        let weight = card.choice("WEIGHTING METHOD", &methods)?.unwrap_or(methods[0].1);
        complete_coupling(card, draft, CouplingKind::Distributing(weight))
    },
    manual: "The reference node follows the mean motion of the nodes, weighted by area and by WEIGHTING \
        METHOD (UNIFORM, LINEAR, QUADRATIC or CUBIC), and so spreads its loads without adding stiffness. \
        Lines as for *KINEMATIC; only rotations can be left out. The nodes' own rotations count only about a line that \
        they all lie on, whatever COUPLING and ROTATIONAL COUPLING say.",
};

const KINEMATIC_COUPLING: Keyword = Keyword {
    name: "KINEMATIC COUPLING",
    place: Place::Model,
    parameters: &[reads("REF NODE"), reads("ORIENTATION"), lacks("ALPHA")],
    only_output: false,
    read: |card, draft| {
        while let Some(mut line) = card.next_filled_line() {
            let coupled = Coupled::Nodes(line.reference("node or node set")?);
            let coupling =
                coupling(card, coupled, Some(CouplingKind::Kinematic), dofs(&mut line)?)?;
            add(draft, line.at, coupling);
        }
        Ok(())
    },
    manual: "Each line: node or set, then the first and last degree of freedom that move rigidly with \
        REF NODE, by default all.",
};

const RIGID_BODY: Keyword = Keyword {
    name: "RIGID BODY",
    place: Place::Model,
    parameters: &[
        reads("REF NODE"),
        reads("ELSET"),
        reads("PIN NSET"),
        reads("TIE NSET"),
        reads("NSET"),
        reads("ROT NODE"),
        reads("POSITION"),
        reads("ISOTHERMAL"),
        lacks("ANALYTICAL SURFACE"),
        lacks("ALPHA"),
        lacks("DENSITY"),
    ],
    only_output: false,
    read: rigid_body,
    manual: "The elements of ELSET, the translations of PIN NSET and all of TIE NSET move rigidly with REF \
        NODE. As in CalculiX, NSET is PIN NSET, and the translations of ROT NODE are the body's rotations. \
        POSITION may only be INPUT. With ISOTHERMAL=YES its nodes share the temperature of REF NODE.",
};

/// The rest of a line as a range of degrees of freedom, by default all.
fn dofs(line: &mut Line<'_>) -> Checked<DofSet> {
    let dofs = line.field().map_or(Ok(ALL_SIX), |first| dof_range(line, first))?;
    line.finish()?;
    if dofs.union(ALL_SIX) == ALL_SIX {
        return Ok(dofs);
    }
    Err(line
        .at
        .error("only degrees of freedom 1 to 6 can be coupled", "check the order of the fields"))
}

fn coupling(
    card: &Card<'_>,
    coupled: Coupled,
    kind: Option<CouplingKind>,
    dofs: DofSet,
) -> Checked<ConstraintDraft> {
    let (orientation, reference) =
        (reference(card, "ORIENTATION")?, required_reference(card, "REF NODE")?);
    Ok(ConstraintDraft::Coupling(CouplingDraft { reference, coupled, orientation, kind, dofs }))
}

fn complete_coupling(card: &mut Card<'_>, draft: &mut Draft, kind: CouplingKind) -> Checked<()> {
    let last = draft.scope().features.constraints.last_mut().map(|last| &mut last.value);
    let Some(ConstraintDraft::Coupling(coupling @ CouplingDraft { kind: None, .. })) = last else {
        return Err(card.at.error(
            format!("*{} belongs under *COUPLING", card.keyword.name),
            "add that above it",
        ));
    };
    coupling.kind = Some(kind);
    let mut given = DofSet::EMPTY;
    card.each_line(|line| dofs(line).map(|dofs| given = given.union(dofs)));
    if !given.is_empty() {
        coupling.dofs = given;
    }
    Ok(())
}

fn rigid_body(card: &mut Card<'_>, draft: &mut Draft) -> Checked<()> {
    card.choice("POSITION", &[("INPUT", ())])?;
    let body = RigidBodyDraft {
        reference: required_reference(card, "REF NODE")?,
        rotation: reference(card, "ROT NODE")?,
        elements: reference(card, "ELSET")?,
        pinned: reference(card, "PIN NSET")?.or(reference(card, "NSET")?),
        tied: reference(card, "TIE NSET")?,
        is_isothermal: card.flag("ISOTHERMAL")?,
    };
    let twice = card.name("NSET")?.and(card.name("PIN NSET")?).is_some();
    if twice || body.elements.as_ref().or(body.pinned.as_ref()).or(body.tied.as_ref()).is_none() {
        return Err(card
            .at
            .error("this rigid body's members are unclear", "give ELSET, PIN NSET or TIE NSET"));
    }
    add(draft, card.at, ConstraintDraft::RigidBody(body));
    Ok(())
}
