//! Builds the sections of shells and membranes, which may differ from element to element.

use std::collections::HashMap;

use corbel_kernels::dof::{MAX_DOF, TEMPERATURE};
use corbel_kernels::element::{Family, Physics, SectionProperties, surface_axes};
use corbel_kernels::material::{StressState, Table};
use corbel_kernels::section::{Laminate, Layout, Ply, ThicknessRule};
use nalgebra::Vector3;

use super::definitions::{Distribution, OrientationField};
use super::material_axes::{on_surface, points_of};
use super::materials::{MaterialField, Variant, require_elastic};
use super::sections::{Assigner, Assignment};
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::{ShellDraft, Varying};
use crate::deck::line::Reference;
use crate::model::{Behaviour, Lamination, Material, Regime, Section, UserSection};

/// Plies whose angles differ by less than this many radians share a section.
const SAME_ANGLE: f64 = 1e-9;

/// Where a ply's angle comes from.
enum Angle<'a> {
    Uniform(f64),
    Listed(Distribution),
    Oriented(&'a Reference, Box<OrientationField<'a>>),
}

fn section(laminate: Laminate, material: Material) -> Section {
    let (cross_section, layout) = (laminate.thickness, Layout::Shell(Box::new(laminate)));
    Section {
        material,
        properties: SectionProperties { cross_section, layout, ..Default::default() },
        ..Default::default()
    }
}

/// Whether the section points of its plies can each have a temperature.
fn has_levels(shell: &ShellDraft) -> bool {
    let gaps = shell.plies.iter().map(|ply| match ply.rule {
        ThicknessRule::Simpson(count @ 3..) => Some(count - 1),
        _ => None,
    });
    gaps.sum::<Option<usize>>().is_some_and(|gaps| gaps <= usize::from(MAX_DOF - TEMPERATURE))
}

fn check_kinds(given: &Assignment<'_>, shell: &ShellDraft, regime: Regime) -> Checked<()> {
    let conducting = || given.kinds.iter().filter(|&&kind| regime.conducts(kind));
    let is_single = matches!(&shell.plies[..], [ply] if matches!(ply.rule, ThicknessRule::Simpson(1) | ThicknessRule::Gauss(1)));
    if is_single && shell.family == Family::Shell && regime.deforms() {
        return Err(given.at.error(
            "with one section point a shell cannot bend",
            "give three or more, or use membrane elements",
        ));
    }
    let has = |family| given.kinds.iter().any(|kind| kind.family() == family);
    let cause = if conducting().next().is_some() && (shell.plies.is_empty() || shell.is_linear) {
        "a general section does not conduct heat"
    } else if conducting().any(|kind| kind.physics() != Physics::Stress)
        && !is_single
        && !has_levels(shell)
    {
        "a shell that conducts needs Simpson's rule with 3 points or more in each ply, and has at most 20 temperatures"
    } else if has(Family::ContinuumShell) && (shell.plies.is_empty() || shell.offset != 0.0) {
        "a continuum shell needs plies, and takes no OFFSET"
    } else if has(Family::Plate)
        && (shell.plies.is_empty()
            || given.draft.orientation.is_some()
            || shell.shear_stiffness.is_some())
    {
        "a third-order plate needs plies, and takes no ORIENTATION or shear stiffness"
    } else {
        return Ok(());
    };
    Err(given.at.error(cause, "change the section, or the element type"))
}

impl Assigner<'_> {
    pub(super) fn add_shell(
        &mut self,
        given: &Assignment<'_>,
        shell: &ShellDraft,
        report: &mut Report,
    ) -> Checked<()> {
        check_kinds(given, shell, self.definitions.regime)?;
        let definitions = self.definitions;
        let (mut fields, mut angles) = (Vec::new(), Vec::new());
        for ply in &shell.plies {
            if let (Varying::Distributed(name), Some(own)) = (&ply.angle, &given.draft.orientation)
                && definitions.distribution(given.instance, name, 1).is_err()
                && definitions
                    .orientation(given.instance, own, self.mesh)
                    .is_ok_and(|field| field.is_user())
            {
                return Err(name.at.error(
                    "a ply has no orientation of its own where ORIENT gives the section's",
                    "give its angle",
                ));
            }
            let Some(field) = MaterialField::new(given.instance, &ply.material, definitions)?
            else {
                return Ok(());
            };
            fields.push(field);
            angles.push(match &ply.angle {
                Varying::Uniform(degrees) => Angle::Uniform(*degrees),
                Varying::Distributed(name) => {
                    match definitions.distribution(given.instance, name, 1) {
                        Ok(degrees) => Angle::Listed(degrees),
                        Err(_) => Angle::Oriented(
                            name,
                            Box::new(definitions.orientation(given.instance, name, self.mesh)?),
                        ),
                    }
                }
            });
        }
        let (mut places, mut key) = (HashMap::new(), Vec::new());
        for &element in given.elements {
            key.clear();
            for (field, angle) in fields.iter().zip(&angles) {
                let angle = self.ply_angle(angle, element)?;
                key.push((field.variant(element, self.mesh)?, (angle / SAME_ANGLE).round() as i64));
            }
            if !places.contains_key(&key) {
                let section =
                    self.laminated(given, shell, fields.iter().zip(key.iter().copied()), report)?;
                places.insert(
                    key.clone(),
                    self.push(Section { temperature_points: shell.temperature_points, ..section }),
                );
            }
            self.sections.section_of[element as usize] = places[&key];
        }
        Ok(())
    }

    /// In radians from the section's first axis.
    fn ply_angle(&self, angle: &Angle<'_>, element: u32) -> Checked<f64> {
        Ok(match angle {
            Angle::Uniform(degrees) => degrees.to_radians(),
            Angle::Listed(degrees) => {
                degrees.rows[degrees.row(element, self.mesh)?].value[0].to_radians()
            }
            Angle::Oriented(name, field) => {
                let point = points_of(element, self.mesh).next().unwrap_or_default();
                let own = on_surface(element, (name, field), self.mesh)?.at(point.position);
                let lead = self
                    .sections
                    .orientation(element)
                    .map(|axes| axes.at(point.position).column(0).into());
                let local = surface_axes(Vector3::from(point.across[1]).normalize(), lead)
                    .tr_mul(&own.column(0));
                local.y.atan2(local.x)
            }
        })
    }

    /// `plies` gives each one's material, its variant and its angle.
    fn laminated<'f>(
        &mut self,
        given: &Assignment<'_>,
        shell: &ShellDraft,
        plies: impl Iterator<Item = (&'f MaterialField<'f>, (Variant, i64))>,
        report: &mut Report,
    ) -> Checked<Section> {
        if shell.plies.is_empty() {
            let material = Material {
                density: shell.added_mass.map(|mass| Table::constant(&[mass])),
                ..Material::default()
            };
            let laminate = Laminate::from_stiffness(shell.stiffness)
                .with_shear_stiffness(shell.shear_stiffness);
            return Ok(section(laminate.with_poisson(shell.poisson), material));
        }
        let thickness: f64 = shell.plies.iter().map(|ply| ply.thickness).sum();
        let is_plate = given.kinds.iter().any(|kind| kind.family() == Family::Plate);
        let is_mixed = shell.plies.len() > 1 || shell.added_mass.is_some();
        let (mut materials, mut layers) = (Vec::new(), Vec::new());
        for (draft, (field, (variant, angle))) in shell.plies.iter().zip(plies) {
            let (material, remarks) = field.build(variant, (&given.kinds, &self.fibres(given)))?;
            let (name, at) = (&draft.material.name, draft.material.at);
            self.remark_on(&material, remarks, given, name, report);
            if shell.is_linear || is_plate {
                require_elastic(&material, &draft.material)?;
            }
            let shear_moduli = material.transverse_shear_moduli();
            if shear_moduli.contains(&0.0)
                && shell.family != Family::Membrane
                && shell.shear_stiffness.is_none()
            {
                let (cause, mend) = match material.is_given() {
                    true => (
                        "is a user's, which has no transverse shear moduli",
                        "add *TRANSVERSE SHEAR STIFFNESS",
                    ),
                    false => ("lacks G13 or G23", "give them, or add *TRANSVERSE SHEAR STIFFNESS"),
                };
                return Err(at.error(format!("the material {name} {cause}"), mend));
            }
            if (is_plate && material.elasticity().is_some_and(|law| !law.constants.is_constant()))
                || (is_mixed && material.density.as_ref().is_some_and(|table| !table.is_constant()))
            {
                let cause = format!(
                    "this section does not support the way in which the material {name} varies"
                );
                return Err(at.error(
                    cause,
                    "make a laminate's densities constant, and a third-order plate's moduli too",
                ));
            }
            let mut density = [0.0];
            material.density.iter().for_each(|table| table.at(&[], &mut density));
            layers.push(Ply {
                thickness: draft.thickness,
                angle: angle as f64 * SAME_ANGLE,
                rule: draft.rule,
                moduli: material.initial_moduli(StressState::PlaneStress),
                shear_moduli,
                density: density[0] + shell.added_mass.unwrap_or(0.0) / thickness,
            });
            materials.push(material);
        }
        let mass: f64 = layers.iter().map(|ply| ply.thickness * ply.density).sum();
        let (offset, shear_stiffness, poisson) =
            (shell.offset, shell.shear_stiffness, shell.poisson);
        let lamination = Lamination { plies: layers, offset, shear_stiffness, poisson };
        let laminate = lamination.laminate();
        let is_provisional = materials.iter().any(Material::is_given);
        let user = is_provisional
            .then(|| Box::new(UserSection { lamination: Some(lamination), ..Default::default() }));
        if !is_mixed {
            return Ok(Section { user, ..section(laminate, materials.remove(0)) });
        }
        let has_mass = shell.added_mass.is_some()
            || materials.iter().all(|material| material.density.is_some());
        let density = has_mass.then(|| Table::constant(&[mass / thickness]));
        let material =
            Material { behaviour: Behaviour::Layered(materials), density, ..Default::default() };
        Ok(Section { user, ..section(laminate, material) })
    }
}
