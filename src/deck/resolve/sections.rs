//! Gives each element its section, material and material axes.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use corbel_kernels::element::{
    Attachment, Axes, ElementType, Family, HourglassControl, Physics, SectionProperties,
};

use super::definitions::{Definitions, look_up};
use super::discrete;
use super::material_axes::orient;
use super::materials::{MaterialField, Remarks};
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::{SectionContent, SectionDraft, SolidDraft};
use crate::deck::source::Location;

use crate::model::{Fibres, Material, Mesh, Section, Sections};

const UNASSIGNED: u32 = u32::MAX;
/// Marks an element whose section was refused.
const FAULTY: u32 = u32::MAX - 1;

/// The keyword that gives elements of a family their section.
fn keyword(family: Family) -> &'static str {
    match family {
        Family::Solid | Family::Truss => "SOLID SECTION",
        Family::Beam => "BEAM SECTION",
        Family::Shell | Family::ContinuumShell | Family::Plate => "SHELL SECTION",
        Family::Membrane => "MEMBRANE SECTION",
        Family::Surface => "SURFACE SECTION",
        Family::Spring => "SPRING",
        Family::Dashpot => "DASHPOT",
        Family::Joint => "JOINT",
        Family::Mass => "MASS",
        Family::RotaryInertia => "ROTARY INERTIA",
        Family::User => "UEL PROPERTY",
    }
}

pub(super) struct Assigner<'a> {
    pub definitions: Definitions<'a>,
    pub mesh: &'a Mesh,
    pub sections: Sections,
    notes: BTreeSet<String>,
}

/// One section's card, with its elements.
pub(super) struct Assignment<'a> {
    pub instance: usize,
    pub draft: &'a SectionDraft,
    pub at: Location,
    pub elements: &'a [u32],
    pub kinds: BTreeSet<ElementType>,
}

/// Also returns what users should know of the formulations that their elements get.
pub fn assign(
    definitions: Definitions<'_>,
    mesh: &Mesh,
    element_lines: &[Location],
    report: &mut Report,
) -> (Sections, Vec<String>) {
    let unassigned = vec![UNASSIGNED; mesh.elements.len()];
    let sections = Sections {
        section_of: unassigned.clone(),
        orientation_of: unassigned,
        ..Sections::default()
    };
    let mut assigner = Assigner { definitions, mesh, sections, notes: BTreeSet::new() };
    let mut assigned_at = vec![Location::default(); mesh.elements.len()];
    for (instance, (_, scope, _)) in definitions.scopes.iter().enumerate() {
        for draft in &scope.features.sections {
            let at = draft.elements.at;
            let (_, elements) = report
                .accept(definitions.names.elements.set(instance, &draft.elements))
                .unwrap_or_default();
            let section_of = &mut assigner.sections.section_of;
            if let Some(&twice) =
                elements.iter().find(|&&element| section_of[element as usize] != UNASSIGNED)
            {
                let error = at.error(
                    format!("element {} already has a section", mesh.element_name(twice as usize)),
                    "make the sets of the sections disjoint",
                );
                report.add(error.see("first given at", assigned_at[twice as usize]));
            }
            let mut kinds = BTreeSet::new();
            for run in elements.chunk_by(|&a, &b| mesh.kinds[a as usize] == mesh.kinds[b as usize])
            {
                kinds.insert(mesh.kinds[run[0] as usize]);
                run.iter().for_each(|&e| {
                    (section_of[e as usize], assigned_at[e as usize]) = (FAULTY, at)
                });
            }
            let outcome =
                assigner.add(&Assignment { instance, draft, at, elements, kinds }, report);
            report.accept(outcome);
        }
    }
    assigner.report_unassigned(element_lines, report);
    (assigner.sections, assigner.notes.into_iter().collect())
}

impl Assigner<'_> {
    pub(super) fn push(&mut self, section: Section) -> u32 {
        self.sections.all.push(Section { regime: self.definitions.regime, ..section });
        self.sections.all.len() as u32 - 1
    }

    fn add(&mut self, given: &Assignment<'_>, report: &mut Report) -> Checked<()> {
        let family = match given.draft.content {
            SectionContent::Shell(ref shell) => shell.family,
            SectionContent::Beam(_) => Family::Beam,
            SectionContent::Faulty => return Ok(()),
            SectionContent::Solid(_) => Family::Solid,
            SectionContent::Discrete(family, _) | SectionContent::Mass(family, _) => family,
            SectionContent::RotaryInertia(_) => Family::RotaryInertia,
            SectionContent::User(_) => Family::User,
        };
        if let Some(kind) =
            given.kinds.iter().find(|kind| keyword(kind.family()) != keyword(family))
        {
            return Err(given.at.error(
                format!(
                    "*{} does not suit the {} elements in this set",
                    keyword(family),
                    kind.name()
                ),
                format!("give them *{}", keyword(kind.family())),
            ));
        }
        let regime = self.definitions.regime;
        let noted =
            given.kinds.iter().filter(|kind| regime.deforms() != (kind.physics() == Physics::Heat));
        self.notes.extend(
            noted.filter_map(|kind| Some(format!("{}: {}", kind.name(), kind.equivalent()?))),
        );
        let mut is_user_oriented = false;
        if let Some(name) = &given.draft.orientation {
            let field = self.definitions.orientation(given.instance, name, self.mesh);
            let has_material =
                matches!(given.draft.content, SectionContent::Solid(_) | SectionContent::Shell(_));
            is_user_oriented = has_material && field.as_ref().is_ok_and(|field| field.is_user());
            if !is_user_oriented {
                report.accept(field.and_then(|field| {
                    orient(given.elements, (name, &field), self.mesh, &mut self.sections)
                }));
            }
        }
        let first = self.sections.all.len();
        self.add_content(given, family, report)?;
        let name = given.draft.orientation.as_ref().map(|name| &name.name);
        for section in &mut self.sections.all[first..] {
            section.material.damping = given
                .draft
                .damping
                .or(section.material.plies().first().map(|ply| ply.damping))
                .unwrap_or_default();
            let materials =
                section.material.plies_mut().iter_mut().filter_map(|ply| ply.user.as_mut());
            materials.for_each(|user| user.orientation = name.cloned().unwrap_or_default());
            if is_user_oriented {
                section.user.get_or_insert_default().orientation = name.cloned();
            }
        }
        Ok(())
    }

    /// The local directions of a section's orientation.
    pub(super) fn fibres(&self, given: &Assignment<'_>) -> Fibres {
        let field =
            given.draft.orientation.as_ref().and_then(|name| {
                self.definitions.orientation(given.instance, name, self.mesh).ok()
            });
        field.map(|field| field.fibres().clone()).unwrap_or_default()
    }

    fn add_content(
        &mut self,
        given: &Assignment<'_>,
        family: Family,
        report: &mut Report,
    ) -> Checked<()> {
        let section = match &given.draft.content {
            SectionContent::Solid(solid) => return self.add_solid(given, solid, report),
            SectionContent::Shell(shell) => return self.add_shell(given, shell, report),
            SectionContent::Beam(beam) => return self.add_beam(given, beam, report),
            SectionContent::User(lines) => return self.add_user_elements(given, lines, report),
            SectionContent::Discrete(_, cards) => {
                let section = discrete::with_coefficients(cards, &given.kinds)?;
                let has_directions =
                    family == Family::Joint || section.properties.attachment != Attachment::None;
                if has_directions
                    && given.draft.orientation.is_none()
                    && self.definitions.is_rotated(given.instance)
                {
                    return Err(given.at.error(
                        "this instance is rotated, so it is unclear which directions these elements act in",
                        "give them an ORIENTATION, which turns with the instance",
                    ));
                }
                section
            }
            SectionContent::Mass(_, mass) => discrete::with_mass(*mass),
            SectionContent::RotaryInertia(tensor) => {
                for &element in given.elements {
                    let place = self.push(discrete::with_rotary_inertia(
                        *tensor,
                        &self.inertia_axes(given, element),
                    ));
                    self.sections.section_of[element as usize] = place;
                }
                return Ok(());
            }
            SectionContent::Faulty => return Ok(()),
        };
        let place = self.push(section);
        given
            .elements
            .iter()
            .for_each(|&element| self.sections.section_of[element as usize] = place);
        Ok(())
    }

    /// Without an orientation they are the part's axes.
    fn inertia_axes(&self, given: &Assignment<'_>, element: u32) -> Axes {
        let position = self.mesh.position(self.mesh.connectivity[element as usize][0]).into();
        let placement = self.definitions.scopes[given.instance].2.unwrap_or_default();
        let own = self.sections.orientation(element).map(|orientation| orientation.at(position));
        own.unwrap_or(placement.rotation.to_rotation_matrix().into_inner())
    }

    fn add_solid(
        &mut self,
        given: &Assignment<'_>,
        solid: &SolidDraft,
        report: &mut Report,
    ) -> Checked<()> {
        let all_controls = &self.definitions.draft.section_controls;
        let controls =
            solid.controls.as_ref().map(|name| look_up(all_controls, "section controls", name));
        let controls = report.accept(controls.transpose()).flatten().map(|controls| controls.value);
        let properties = SectionProperties {
            cross_section: solid.cross_section.unwrap_or(1.0),
            hourglass: HourglassControl {
                modulus: solid.hourglass_modulus,
                ..controls.unwrap_or_default()
            },
            ..SectionProperties::default()
        };
        if properties.hourglass.enhanced
            && given.kinds.iter().any(|kind| kind.has_hourglass_control())
        {
            self.notes.insert("Enhanced hourglass control: Abaqus's is unpublished. Corbel uses the hourglass stiffness of \
                the incompatible-mode element, with the initial moduli.".to_owned());
        }
        if solid.cross_section.is_none() && given.kinds.iter().any(|kind| !kind.is_continuum()) {
            report.add(given.at.warning(
                "this section gives its trusses no area, so it is 1",
                "give the area on the next line",
            ));
        }

        let Some(field) = MaterialField::new(given.instance, &solid.material, self.definitions)?
        else {
            return Ok(());
        };
        let (mut places, mut last) = (HashMap::new(), None);
        for &element in given.elements {
            let variant = field.variant(element, self.mesh)?;
            let known = last.filter(|&(last, _)| last == variant).map(|(_, place)| place);
            let place = match known.or_else(|| places.get(&variant).copied()) {
                Some(place) => place,
                None => {
                    let (material, remarks) =
                        field.build(variant, (&given.kinds, &self.fibres(given)))?;
                    self.remark_on(&material, remarks, given, &solid.material.name, report);
                    *places.entry(variant).or_insert(self.push(Section {
                        material,
                        properties: properties.clone(),
                        ..Section::default()
                    }))
                }
            };
            (self.sections.section_of[element as usize], last) = (place, Some((variant, place)));
        }
        Ok(())
    }

    pub(super) fn note(&mut self, remarks: Remarks, name: &str, report: &mut Report) {
        self.notes.extend(remarks.notes.iter().map(|note| format!("Material {name}: {note}")));
        remarks.warnings.into_iter().for_each(|warning| report.add(warning));
    }

    pub(super) fn remark_on(
        &mut self,
        material: &Material,
        remarks: Remarks,
        given: &Assignment<'_>,
        name: &str,
        report: &mut Report,
    ) {
        self.note(remarks, name, report);
        let coefficients =
            || material.expansion().into_iter().flat_map(|law| law.coefficients.rows());
        if !material.is_isotropic()
            && given.draft.orientation.is_none()
            && self.definitions.is_rotated(given.instance)
        {
            let cause = format!(
                "the axes of the material {name} stay the global axes, although this instance is rotated"
            );
            report.add(
                given.at.warning(
                    cause,
                    "give the section an ORIENTATION, which turns with the instance",
                ),
            );
        }
        if coefficients().any(|row| row.iter().skip(3).any(|&shear| shear != 0.0)) {
            let cause = format!(
                "α12, α13 and α23 of the material {name} are taken to give engineering shear strains"
            );
            report.add(given.at.warning(cause, "double them if they are tensor components"));
        }
    }

    /// One message for each instance and element type, at the first such element.
    fn report_unassigned(&self, lines: &[Location], report: &mut Report) {
        let (mesh, mut groups) = (self.mesh, BTreeMap::new());
        for element in (0..mesh.elements.len())
            .filter(|&element| self.sections.section_of[element] == UNASSIGNED)
        {
            groups
                .entry((mesh.elements.instance[element], mesh.kinds[element]))
                .or_insert((element, 0))
                .1 += 1;
        }
        for ((_, kind), (element, count)) in groups {
            let others =
                if count > 1 { format!(", nor have {} more", count - 1) } else { String::new() };
            let cause = format!(
                "element {} ({}) has no section{others}",
                mesh.element_name(element),
                kind.name()
            );
            let mend = format!("put it in the element set of a *{}", keyword(kind.family()));
            report.add(lines[element].error(cause, mend));
        }
    }
}
