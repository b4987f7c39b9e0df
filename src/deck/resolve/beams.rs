//! Builds the sections of beams, finds each one's direction, and frees released ends.

use std::collections::{BTreeMap, HashMap};

use corbel_kernels::dof::DofSet;
use corbel_kernels::element::{
    Attachment, ElementType, Family, SectionProperties, Space, Vector, beam_axes,
};
use corbel_kernels::material::{Elasticity, Expansion, StressState, Symmetry, Table};
use corbel_kernels::section::Layout;
use nalgebra::Vector3;

use super::constraints::Hinge;
use super::definitions::Definitions;
use super::materials::{MaterialField, require_elastic, table};
use super::sections::{Assigner, Assignment};
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::{BeamDraft, BeamMaterial, Defined, Rows};
use crate::deck::line::Reference;

use crate::model::{Behaviour, Material, Mesh, Section, Sections};

const DEFAULT_DIRECTION: Vector = [0.0, 0.0, -1.0];
/// The least sine of the angle between a beam and the direction given for its first axis.
const LEAST_SINE: f64 = 1e-3;

/// `rows` start with E, G and α.
fn own_material(
    rows: &Rows,
    zero: f64,
    density: Option<f64>,
    needs_shear: bool,
) -> Checked<Material> {
    if let Some(row) =
        rows.iter().find(|row| row.value[0] <= 0.0 || (needs_shear && row.value[1] <= 0.0))
    {
        let mend = "give the section, the direction of its first axis, and then E and G, each on a line of its own";
        return Err(row.at.error("Young's modulus and the shear modulus must be positive", mend));
    }
    let recast = |values: &dyn Fn(&[f64]) -> Vec<f64>| {
        let row = |row: &Defined<Vec<f64>>| Defined {
            at: row.at,
            value: [&values(&row.value), &row.value[3..]].concat(),
        };
        table(values(&rows[0].value).len(), &rows.iter().map(row).collect::<Vec<_>>())
    };
    let constants =
        recast(&|v| [[v[0]; 3], [0.0; 3], [if needs_shear { v[1] } else { v[0] }; 3]].concat())?;
    let expansion = Some(Expansion { coefficients: recast(&|v| vec![v[2]])?, zero });
    let material = Material {
        behaviour: Behaviour::Elastic {
            elasticity: Elasticity { symmetry: Symmetry::EngineeringConstants, constants },
            expansion: expansion.filter(|_| rows.iter().any(|row| row.value[2] != 0.0)),
        },
        density: density.map(|density| Table::constant(&[density])),
        ..Material::default()
    };
    material.law(StressState::Twisted).map_err(|unstable| {
        rows[unstable.row].at.error(unstable.to_string(), "check their sizes")
    })?;
    Ok(material)
}

fn section(beam: &BeamDraft, material: Material, is_plane: bool, direction: Vector) -> Section {
    let mut profile = if is_plane { beam.profile.clone().in_plane() } else { beam.profile.clone() };
    let moduli = material.initial_moduli(StressState::Twisted);
    let (young, shear) = (moduli.0[0].0[0], profile.shear_factor * moduli.0[3].0[3]);
    profile.shear_stiffness = beam.shear_stiffness.unwrap_or([shear * profile.constants.area; 2]);
    if beam.fits_compensation {
        profile.compensation = shear / young;
    }
    let (cross_section, layout) = (profile.constants.area, Layout::Beam(Box::new(profile)));
    let properties = SectionProperties {
        cross_section,
        layout,
        attachment: Attachment::Axis(direction),
        ..Default::default()
    };
    Section { material, properties, ..Section::default() }
}

impl Assigner<'_> {
    pub(super) fn add_beam(
        &mut self,
        given: &Assignment<'_>,
        beam: &BeamDraft,
        report: &mut Report,
    ) -> Checked<()> {
        let is_plane = |kind: &ElementType| kind.space() != Space::Spatial;
        let [i11, i12, i22] = beam.profile.constants.inertia;
        if !given.kinds.iter().all(is_plane) && i11 * i22 <= i12 * i12 {
            return Err(given.at.error(
                "a beam in space needs I11 I22 to be more than I12²",
                "give A, I11, I12, I22, J",
            ));
        }
        if given.kinds.iter().any(is_plane)
            && beam.direction.is_some_and(|[x, y, z]| x != 0.0 || y != 0.0 || z > 0.0)
        {
            report.add(given.at.warning("the first axis of a beam in a plane is always (0, 0, -1); this section's direction is ignored", "the height is along the second axis, in the plane"));
        }
        let source = match &beam.material {
            BeamMaterial::Named(name) => {
                match MaterialField::new(given.instance, name, self.definitions)? {
                    Some(field) => Ok((field, name)),
                    None => return Ok(()),
                }
            }
            BeamMaterial::Own { rows, zero, density } => {
                let needs_shear = given.kinds.iter().any(|kind| !kind.name().starts_with("B23"));
                Err(own_material(rows, *zero, *density, needs_shear)?)
            }
        };
        let mut places = HashMap::new();
        for &element in given.elements {
            let is_plane = is_plane(&self.mesh.kinds[element as usize]);
            let direction =
                if is_plane { DEFAULT_DIRECTION } else { self.direction(given, beam, element)? };
            let variant = source
                .as_ref()
                .map_or(Ok(Default::default()), |(field, _)| field.variant(element, self.mesh))?;
            let key = (variant, is_plane, direction.map(f64::to_bits));
            let place = match places.get(&key) {
                Some(&place) => place,
                None => {
                    let material = match &source {
                        Ok((field, name)) => {
                            let (material, remarks) =
                                field.build(variant, (&given.kinds, &Vec::new()))?;
                            let needs_shear = given
                                .kinds
                                .iter()
                                .any(|kind| kind.point_count() < kind.node_count());
                            if material.is_given()
                                && needs_shear
                                && (beam.shear_stiffness.is_none() || beam.fits_compensation)
                            {
                                return Err(name.at.error(format!("the shear modulus of the material {} is not known", name.name), "give the beams *TRANSVERSE SHEAR STIFFNESS, with a number for any compensation"));
                            }
                            if beam.is_linear {
                                require_elastic(&material, name)?;
                            }
                            self.note(remarks, &name.name, report);
                            material
                        }
                        Err(own) => own.clone(),
                    };
                    *places
                        .entry(key)
                        .or_insert(self.push(section(beam, material, is_plane, direction)))
                }
            };
            self.sections.section_of[element as usize] = place;
        }
        Ok(())
    }

    /// Towards the element's extra node, or else as its section says.
    fn direction(&self, given: &Assignment<'_>, beam: &BeamDraft, element: u32) -> Checked<Vector> {
        let (mesh, place) = (self.mesh, element as usize);
        let instance = mesh.elements.instance[place] as usize;
        let direction = match self.definitions.scopes[instance]
            .1
            .direction_nodes
            .get(&mesh.elements.label[place])
        {
            Some(&Defined { at, value: label }) => {
                let node =
                    self.definitions.node(instance, &Reference { name: label.to_string(), at })?;
                mesh.position(node) - mesh.position(mesh.connectivity[place][0])
            }
            None => {
                let placement = self.definitions.scopes[given.instance].2.unwrap_or_default();
                placement * Vector3::from(beam.direction.unwrap_or(DEFAULT_DIRECTION))
            }
        };
        let (direction, mut coordinates) =
            (direction.try_normalize(0.0).unwrap_or_default(), Vec::new());
        mesh.element_coordinates(place, &mut coordinates);
        let sine =
            |xi| beam_axes(&coordinates, direction.into(), xi).column(0).cross(&direction).norm();
        if [-1.0, 0.0, 1.0].into_iter().any(|xi| sine(xi) < LEAST_SINE) {
            return Err(given.at.error(
                format!("the first axis of this section runs along element {}", mesh.element_name(place)),
                "give a direction across the beam on the second data line; the default is (0, 0, -1)",
            ));
        }
        Ok(direction.into())
    }
}

/// The ends that are free to turn about some axis.
pub fn release(
    definitions: Definitions<'_>,
    sections: &Sections,
    mesh: &Mesh,
    report: &mut Report,
) -> Vec<Hinge> {
    let mut ends = BTreeMap::new();
    for (instance, (_, scope, _)) in definitions.scopes.iter().enumerate() {
        for draft in &scope.features.releases {
            let members = report
                .accept(definitions.names.elements.members(instance, &draft.elements))
                .unwrap_or_default();
            if let Some(&other) = members
                .iter()
                .find(|&&element| mesh.kinds[element as usize].family() != Family::Beam)
            {
                let cause = format!("element {} is no beam", mesh.element_name(other as usize));
                report.add(draft.elements.at.error(cause, "only beams can be released"));
                continue;
            }
            for &element in members.iter() {
                let (axes, _) =
                    ends.entry((element, draft.end)).or_insert(([false; 3], draft.elements.at));
                *axes = [0, 1, 2].map(|axis| axes[axis] || draft.axes[axis]);
            }
        }
    }
    let (mut hinges, mut coordinates) = (Vec::new(), Vec::new());
    for ((element, end), (is_free, at)) in ends {
        let Some(Attachment::Axis(direction)) =
            sections.of(element).map(|section| section.properties.attachment)
        else {
            continue;
        };
        mesh.element_coordinates(element as usize, &mut coordinates);
        let axes = beam_axes(&coordinates, direction, 2.0 * end as f64 - 1.0);
        if mesh.kinds[element as usize].space() == Space::Spatial {
            let kept_axes = (0..3)
                .filter(|&axis| !is_free[axis])
                .map(|axis| axes.column(axis).into())
                .collect();
            hinges.push(Hinge { at, element, end, dofs: DofSet::range(4, 6), kept_axes });
        } else if is_free[1] {
            hinges.push(Hinge {
                at,
                element,
                end,
                dofs: DofSet::range(6, 6),
                kept_axes: Vec::new(),
            });
        }
    }
    hinges
}
