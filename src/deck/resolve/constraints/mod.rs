//! Turns the deck's constraints into equations between degrees of freedom.
//!
//! It takes two passes. The first finds each constraint's nodes, gives them the degrees of freedom that it
//! needs, and moves tied nodes into place. The second, once all that is settled, writes the equations.

mod bolts;
mod couplings;
mod edges;
mod hinges;
mod interfaces;
mod maps;
mod nodal;

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};

use corbel_kernels::dof::TEMPERATURE;
use corbel_kernels::section::Layout;

pub use hinges::Hinge;
pub use maps::Maps;

use super::definitions::Definitions;
use super::dofs::Freedoms;
use super::names::Faces;
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::{ConstraintDraft, Defined};
use crate::deck::source::Location;
use crate::model::constraints::finite::Form;
use crate::model::constraints::shell_to_solid::ShellToSolid;
use crate::model::constraints::tie::Tie;
use crate::model::constraints::{Equation, Kind, Offset, Patch};
use crate::model::{Dof, Mesh, Sections};

/// The most couplings that are left to multipliers, each of which costs six vectors of memory.
const MOST_WIDE_COUPLINGS: usize = 20;
/// A coupling of up to this many nodes fills the matrix no more than an element does.
const NARROW_COUPLING: usize = 8;
/// Under large rotations even a load is a stiffness. Up to this many nodes the fill is still less than a multiplier costs.
const NARROW_LOADED_COUPLING: usize = 100;

/// A constraint whose nodes are known.
enum Found {
    Equation(nodal::Stated),
    Mpc(nodal::Pairs),
    Plane(nodal::Plane),
    Rigid(couplings::Rigid),
    Distributing(couplings::Distributing),
    Tie(Box<Tie>),
    ShellToSolid(ShellToSolid),
    Embedded(interfaces::Embedded),
}

/// The first pass.
pub struct Finder<'a> {
    definitions: Definitions<'a>,
    mesh: &'a mut Mesh,
    sections: &'a mut Sections,
    freedoms: Freedoms,
    instance: usize,
    at: Location,
    bolts: bolts::Bolts,
    /// The longest move of a tied node, and its tie.
    adjustment: Option<(f64, Location)>,
}

/// Between the passes.
#[derive(Default)]
pub struct Pending {
    /// The tie that moved a node furthest, if any did.
    pub adjusted_by: Option<Location>,
    is_finite: bool,
    found: Vec<Defined<Found>>,
    bolts: bolts::Bolts,
}

#[derive(Default)]
pub struct Equations {
    /// In the order in which they are eliminated.
    pub all: Vec<Equation>,
    /// Those left to multipliers, and some of their terms.
    pub wide: Vec<Equation>,
    pub anchors: Vec<Dof>,
    /// The line of each equation's source.
    pub lines: Vec<Location>,
    pub offsets: Vec<Offset>,
    /// The node and the line of each pre-tension section.
    pub bolts: Vec<Defined<u32>>,
    /// The same for the reference nodes of couplings and rigid bodies.
    pub references: Vec<Defined<u32>>,
    /// Each tie by its source, with its equations the other way round once they have been needed.
    ties: HashMap<u32, (Box<Tie>, OnceCell<Vec<Equation>>)>,
    /// Whether they could leave some part able to swing or slide.
    pub may_hinge: bool,
    /// Whether some step has large rotations.
    pub is_finite: bool,
}

pub fn find(
    definitions: Definitions<'_>,
    freedoms: Freedoms,
    mesh: &mut Mesh,
    sections: &mut Sections,
    report: &mut Report,
) -> Pending {
    let scopes = definitions.scopes.iter().enumerate();
    let mut drafts: Vec<_> = scopes
        .flat_map(|(instance, scope)| {
            scope.1.features.constraints.iter().map(move |draft| (instance, draft))
        })
        .collect();
    // These depend on the degrees of freedom that the others give, and equations on the nodes left without.
    drafts.sort_by_key(|(_, draft)| match draft.value {
        ConstraintDraft::Mpc(..) => 1,
        ConstraintDraft::Tie(_) | ConstraintDraft::Embedded(_) | ConstraintDraft::PreTension(_) => {
            2
        }
        ConstraintDraft::Equation(_) => 3,
        _ => 0,
    });
    let (instance, at, bolts, adjustment) = Default::default();
    let mut finder =
        Finder { definitions, mesh, sections, freedoms, instance, at, bolts, adjustment };
    let mut found = Vec::new();
    for (instance, draft) in drafts {
        (finder.instance, finder.at) = (instance, draft.at);
        let outcome = finder.find(&draft.value, report);
        found.extend(report.accept(outcome).flatten().map(|value| Defined { at: draft.at, value }));
    }
    let (adjusted_by, is_finite) =
        (finder.adjustment.map(|(_, at)| at), definitions.draft.is_finite());
    Pending { found, bolts: finder.bolts, adjusted_by, is_finite }
}

impl Finder<'_> {
    fn find(&mut self, draft: &ConstraintDraft, report: &mut Report) -> Checked<Option<Found>> {
        Ok(Some(match draft {
            ConstraintDraft::Equation(terms) => Found::Equation(self.equation(terms)?),
            ConstraintDraft::Mpc(kind, nodes) => Found::Mpc(self.mpc(*kind, nodes)?),
            ConstraintDraft::Plane(nodes) => Found::Plane(self.plane(nodes)?),
            ConstraintDraft::Coupling(coupling) => self.coupling(coupling)?,
            ConstraintDraft::RigidBody(body) => Found::Rigid(self.rigid_body(body)?),
            ConstraintDraft::Tie(tie) => {
                for pair in [[&tie.secondary, &tie.main], [&tie.main, &tie.secondary]] {
                    if tie.ties_rotations
                        && !self.freedoms.translations.is_empty()
                        && (tie.untied.contains(TEMPERATURE) || !self.has_layered_temperatures())
                        && tie.tied_nodes.is_none()
                        && let Some(joint) = self.shell_to_solid(pair, tie.tolerance)?
                    {
                        return Ok(Some(Found::ShellToSolid(joint)));
                    }
                }
                Found::Tie(Box::new(self.tie(tie, report)?))
            }
            ConstraintDraft::ShellToSolid(surfaces, tolerance) => Found::ShellToSolid(
                self.shell_to_solid(surfaces.each_ref(), *tolerance)?.ok_or_else(|| {
                    self.at.error(
                        "these surfaces are not the edges of shells and the faces of solids",
                        "name them in that order",
                    )
                })?,
            ),
            ConstraintDraft::Embedded(embedded) => Found::Embedded(self.embedded(embedded)?),
            ConstraintDraft::PreTension(section) => {
                return self.pre_tension(section, report).map(|()| None);
            }
        }))
    }

    fn has_layered_temperatures(&self) -> bool {
        self.definitions.regime.has_heat()
            && self.mesh.dofs.iter().any(|dofs| dofs.contains(TEMPERATURE + 1))
    }

    fn patches(&self, faces: &Faces) -> Vec<Patch> {
        let patch = |&(face, element): &(usize, u32)| {
            let Some(section) = self.sections.of(element) else {
                return Patch::new(self.mesh, element, face, 1.0);
            };
            let mut patch = Patch::new(self.mesh, element, face, section.properties.cross_section);
            if let (Layout::Shell(laminate), true) =
                (&section.properties.layout, !patch.is_one_sided && !patch.is_strip())
            {
                patch.standoff = 0.5 * laminate.equivalent_thickness()
                    + if face == 0 { laminate.middle } else { -laminate.middle };
                patch.standoff = patch.standoff.max(0.0);
            }
            patch
        };
        faces.iter().map(patch).collect()
    }
}

impl Pending {
    /// The second pass. `supported` gives the supports of every step.
    pub fn into_equations(
        mut self,
        supported: impl FnOnce() -> Vec<Defined<Dof>>,
        mesh: &Mesh,
        report: &mut Report,
    ) -> Equations {
        let mut equations = Equations {
            may_hinge: !self.bolts.is_empty(),
            is_finite: self.is_finite,
            ..Equations::default()
        };
        // Of two that conflict, the one further down the deck is reported.
        self.found.sort_by_key(|found| found.at);
        let mut distributing = Vec::new();
        for (Defined { at, value }, source) in self.found.into_iter().zip(0..) {
            equations.lines.push(at);
            if let Found::Rigid(couplings::Rigid { reference, .. })
            | Found::Distributing(couplings::Distributing { reference, .. }) = value
            {
                equations.references.push(Defined { at, value: reference });
            }
            let (written, may_hinge) = match value {
                Found::Equation(stated) => (Ok(stated.equations(source)), true),
                Found::Mpc(pairs) => (pairs.equations(source, at, mesh), pairs.may_hinge()),
                Found::Plane(plane) => (plane.equations(source, at, mesh), true),
                Found::Rigid(rigid) => (Ok(rigid.equations(source, mesh)), rigid.may_hinge(mesh)),
                Found::Tie(mut tie) => {
                    let outcome = (
                        interfaces::tied(&mut tie, source, at, mesh, report),
                        tie.secondary.patches.is_empty(),
                    );
                    equations.ties.insert(source, (tie, OnceCell::new()));
                    outcome
                }
                Found::ShellToSolid(joint) => {
                    (edges::joined(&joint, source, at, mesh, report), false)
                }
                Found::Embedded(embedded) => (embedded.equations(source, at, mesh), false),
                Found::Distributing(coupling) => {
                    distributing.extend(report.accept(coupling.spread(source, at, mesh)));
                    continue;
                }
            };
            equations.all.extend(report.accept(written).unwrap_or_default());
            equations.may_hinge |= may_hinge;
        }
        equations.all.sort_by_key(|equation| matches!(equation.kind, Kind::Interface(_)));
        if distributing.is_empty() && self.bolts.is_empty() {
            return equations;
        }
        let supported = supported();
        if !distributing.is_empty() {
            equations.add_distributing(
                distributing,
                supported.iter().map(|held| held.value.node).collect(),
                mesh,
            );
        }
        self.bolts.cut(&mut equations, &supported, mesh, report);
        equations
    }
}

impl Equations {
    /// None unless the source is a tie.
    fn reversed(&self, source: u32, mesh: &Mesh) -> &[Equation] {
        self.ties
            .get(&source)
            .map_or(&[], |(tie, cell)| cell.get_or_init(|| tie.reversed(source, mesh)))
    }

    /// Eliminating a reference node costs nothing while only loads act on it. With a support or any
    /// stiffness there, it would couple every node of the surface to every other.
    fn add_distributing(
        &mut self,
        mut couplings: Vec<couplings::Spreading>,
        mut busy: HashSet<u32>,
        mesh: &Mesh,
    ) {
        let references: HashSet<u32> =
            couplings.iter().map(|coupling| coupling.reference).collect();
        let stiff = mesh
            .kinds
            .iter()
            .zip(mesh.connectivity.iter())
            .filter(|(kind, _)| kind.has_stiffness());
        let in_equations =
            self.all.iter().flat_map(|equation| &equation.terms).map(|term| term.0.node);
        let in_others = couplings.iter().flat_map(|coupling| coupling.nodes.iter().copied());
        let used =
            stiff.flat_map(|(_, nodes)| nodes.iter().copied()).chain(in_equations).chain(in_others);
        busy.extend(used.filter(|node| references.contains(node)));
        let mut seen = HashSet::new();
        busy.extend(
            couplings.iter().map(|coupling| coupling.reference).filter(|&node| !seen.insert(node)),
        );

        couplings.sort_by_key(|coupling| std::cmp::Reverse(coupling.nodes.len()));
        let mut wide = 0;
        for coupling in couplings {
            let is_busy = busy.contains(&coupling.reference);
            self.may_hinge |= is_busy && coupling.may_hinge;
            let turns =
                self.is_finite && coupling.equations.iter().any(|own| own.form != Form::Linear);
            let fills = coupling.nodes.len()
                > if is_busy { NARROW_COUPLING } else { NARROW_LOADED_COUPLING };
            if (is_busy || turns) && fills && wide < MOST_WIDE_COUPLINGS {
                wide += 1;
                self.wide.extend(coupling.equations);
                self.anchors.extend(coupling.anchors);
            } else {
                self.all.extend(coupling.equations);
            }
        }
    }
}
