//! The stresses that a deck gives before its first step.

use std::collections::BTreeMap;

use corbel_kernels::element::{Family, Space};
use corbel_kernels::material::StressState;
use corbel_kernels::tensor::SymTensor;
use nalgebra::Matrix3;

use super::Context;
use super::material_axes::points_of;
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::StressDraft;
use crate::deck::source::Location;

/// As [`Initial::stresses`](crate::model::Initial::stresses).
pub fn find(context: &Context<'_>, report: &mut Report) -> BTreeMap<u32, Vec<[f64; 6]>> {
    let mut stresses = BTreeMap::new();
    for (elements, stress) in &context.definitions.draft.initial.stresses {
        let outcome = context.definitions.names.elements.members(0, elements).and_then(|members| {
            members.iter().try_for_each(|&element| {
                let points = context.mesh.kinds[element as usize].point_count();
                let values = stresses.entry(element).or_insert_with(|| vec![[0.0; 6]; points]);
                set_stress(stress, element, values, elements.at, context)
            })
        });
        report.accept(outcome);
    }
    stresses
}

fn set_stress(
    draft: &StressDraft,
    element: u32,
    values: &mut [[f64; 6]],
    at: Location,
    context: &Context<'_>,
) -> Checked<()> {
    let (mesh, kind) = (context.mesh, context.mesh.kinds[element as usize]);
    let misfit = |what: &str| {
        let cause =
            format!("element {} ({}) {what}", mesh.element_name(element as usize), kind.name());
        Err(at.error(cause, "check the element's type against the data"))
    };
    if !matches!(kind.family(), Family::Solid | Family::Truss) {
        return misfit("takes no initial stress");
    }
    let section = context.sections.of(element);
    if section.is_some_and(|section| {
        section.material.user.as_ref().is_some_and(|user| user.energy.is_some())
    }) {
        return misfit("takes no initial stress, since a user subroutine gives its strain energy");
    }
    let is_global = matches!(draft, StressDraft::AtPoint(..) | StressDraft::Geostatic { .. });
    if is_global
        && section
            .and_then(|section| section.user.as_ref())
            .is_some_and(|user| user.orientation.is_some())
    {
        return misfit("takes initial stress only in its material axes, since ORIENT gives those");
    }
    let components = kind.stress_components();
    let in_material_axes = |global: Matrix3<f64>, position| {
        let orientation = context.sections.orientation(element);
        let axes = orientation.map_or(Matrix3::identity(), |own| own.at(position));
        let local = axes.transpose() * global * axes;
        [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)].map(|place| local[place])
    };
    match *draft {
        StressDraft::Uniform(ref given) => {
            if given.iter().skip(components.len()).any(|&extra| extra != 0.0) {
                return misfit(&format!("has only {} components of stress", components.len()));
            }
            let mut stress = [0.0; 6];
            components.iter().zip(given).for_each(|(&place, &value)| stress[place] = value);
            values.fill(stress);
        }
        StressDraft::AtPoint(point, _) if point >= values.len() => {
            return misfit("has no such integration point");
        }
        StressDraft::AtPoint(..) if kind.family() == Family::Truss => {
            return misfit("takes only the stress along its axis, without a point");
        }
        StressDraft::AtPoint(_, stress)
            if (0..6).any(|i| stress[i] != 0.0 && !components.contains(&i)) =>
        {
            return misfit("lacks some of these components of stress");
        }
        // CalculiX gives these in the global axes.
        StressDraft::AtPoint(point, stress) => {
            let position = points_of(element, mesh).nth(point).unwrap_or_default().position;
            values[point] =
                in_material_axes(Matrix3::from_fn(|i, j| SymTensor(stress)[(i, j)]), position);
        }
        StressDraft::Geostatic { .. } if kind.stress_state() != StressState::Triaxial => {
            return misfit("cannot hold a geostatic stress");
        }
        StressDraft::Geostatic { levels: [[first, low], [second, high]], lateral: [k1, k2] } => {
            let (axis, shares) = if kind.space() == Space::Spatial {
                (2, [k1, k2, 1.0])
            } else {
                (1, [k1, 1.0, k2])
            };
            for (value, point) in values.iter_mut().zip(points_of(element, mesh)) {
                let vertical =
                    first + (second - first) * (point.position[axis] - low) / (high - low);
                let stress = Matrix3::from_diagonal(&shares.into()) * vertical;
                *value = in_material_axes(stress, point.position);
            }
        }
    }
    Ok(())
}
