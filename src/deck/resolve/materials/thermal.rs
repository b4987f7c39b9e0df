//! The thermal properties of a material.

use std::collections::BTreeSet;

use corbel_kernels::element::ElementType;
use corbel_kernels::heat::{LatentHeat, ThermalProperties};
use corbel_kernels::material::{Elasticity, Symmetry, Table};
use corbel_user::Routine;

use super::{MaterialField, Remarks, Rows, require, table};
use crate::deck::diagnostic::Checked;
use crate::deck::draft::{Defined, Property, ThermalDraft, Varying, YieldSurface};
use crate::model::{Behaviour, Material, UserHeat, UserMaterial};

fn rows(property: &Defined<Property>) -> Checked<&Rows> {
    match &property.value.values {
        Varying::Uniform(rows) => Ok(rows),
        Varying::Distributed(name) => Err(name
            .at
            .error("a distribution of this property is not supported", "give its values")),
    }
}

/// Fails unless it has what conduction needs.
fn check(field: &MaterialField<'_>) -> Checked<()> {
    let &MaterialField { draft, is_transient, lines: [at, used_at], .. } = field;
    let thermal = &draft.thermal;
    let needs = [
        ("CONDUCTIVITY", thermal.user_law.is_none() && thermal.conductivity.is_none()),
        (
            "SPECIFIC HEAT",
            is_transient && thermal.user_law.is_none() && thermal.specific_heat.is_none(),
        ),
        ("DENSITY", is_transient && draft.density.is_none()),
    ];
    if let Some((keyword, _)) = needs.into_iter().find(|need| need.1) {
        return Err(at
            .error(
                format!("the material {} has no *{keyword}", field.name),
                "add it below this line",
            )
            .see("used at", used_at));
    }
    if let Some((law, latent)) = thermal.user_law.as_ref().zip(thermal.latent_heats.as_ref()) {
        return Err(latent
            .at
            .error(
                "UMATHT gives all of this material's internal energy",
                "put the latent heat in it",
            )
            .see("it is asked for at", law.at));
    }
    draft
        .user
        .needs()
        .find(|need| !field.regime.deforms() && matches!(need.0, Routine::Usdfld | Routine::Uvarm))
        .map_or(Ok(()), |(routine, at)| {
            Err(at.error(format!("{routine} is not called in heat transfer"), "remove this card"))
        })
}

/// Says which of its cards have no effect where it does not conduct.
fn remark_on_idle_cards(
    ThermalDraft { conductivity, specific_heat, latent_heats, user_law, generation, heat_fraction }: &ThermalDraft,
    remarks: &mut Remarks,
) {
    if conductivity.is_some() || specific_heat.is_some() || latent_heats.is_some() {
        remarks.notes.push(
            "its thermal properties have no effect on elements that do not conduct.".to_owned(),
        );
    }
    let lines = [
        user_law.as_ref().map(|it| it.at),
        generation.as_ref().map(|it| it.at),
        heat_fraction.as_ref().map(|it| it.at),
    ];
    remarks.warnings.extend(lines.into_iter().flatten().map(|at| {
        at.warning(
            "this card has no effect on elements that do not conduct",
            "that takes a coupled step, and types whose names end in T",
        )
    }));
}

fn heat_fraction(field: &MaterialField<'_>, remarks: &mut Remarks) -> Checked<f64> {
    let draft = field.draft;
    let Some(&Defined { at, value }) =
        draft.thermal.heat_fraction.as_ref().filter(|_| field.regime.deforms())
    else {
        return Ok(0.0);
    };
    if let Some(other @ Defined { value: YieldSurface::Combined { .. }, .. }) = &draft.surface {
        return Err(at
            .error(
                "an inelastic heat fraction is not supported with combined hardening",
                "remove it",
            )
            .see("it conflicts with", other.at));
    }
    if draft.user.law.is_some() {
        remarks.warnings.push(at.warning(
            "this fraction has no effect on a user's material",
            "return the heat in UMAT's RPL",
        ));
    } else if draft.creep.is_some() {
        remarks.warnings.push(at.warning("the work of creep does not become heat", ""));
    }
    Ok(value)
}

/// The thermal side of a material for elements of these kinds. Sections are built round an elasticity, so it gets one that only a
/// job without stress keeps, and does not use.
pub fn material(
    field: &MaterialField<'_>,
    kinds: &BTreeSet<ElementType>,
    density: Option<Table>,
    remarks: &mut Remarks,
) -> Checked<Material> {
    let draft = field.draft;
    let elasticity =
        Elasticity { symmetry: Symmetry::Isotropic, constants: Table::constant(&[1.0, 0.0]) };
    let plain = Material {
        behaviour: Behaviour::Elastic { elasticity, expansion: None },
        ..Material::default()
    };
    if !kinds.iter().any(|&kind| field.regime.conducts(kind)) {
        remark_on_idle_cards(&draft.thermal, remarks);
        return Ok(plain);
    }
    check(field)?;
    let (thermal, mut tables) = (&draft.thermal, [None, None, density]);
    if let Some(given) = &thermal.conductivity {
        let (width, rows) = (given.value.width, rows(given)?);
        let conducts = |row: &[f64]| {
            let principal = ThermalProperties::conductivity(&row[..width]).symmetric_eigenvalues();
            principal.max() > 0.0 && principal.min() >= -1e-12 * principal.max()
        };
        require(rows, conducts, "the conductivity must be positive, and in no direction negative")?;
        tables[0] = Some(table(width, rows)?);
    }
    if let Some(given) = &thermal.specific_heat {
        require(rows(given)?, |row| row[0] >= 0.0, "the specific heat must not be negative")?;
        tables[1] = Some(table(1, rows(given)?)?);
    }
    let latent = thermal.latent_heats.as_ref().map_or(&[][..], |rows| &rows.value);
    require(
        latent,
        |row| row[0] >= 0.0 && row[1] < row[2],
        "a latent heat must not be negative, and its solidus must be below its liquidus",
    )?;
    let latent = latent.iter().map(|row| LatentHeat {
        heat: row.value[0],
        solidus: row.value[1],
        liquidus: row.value[2],
    });
    let material = UserMaterial {
        name: field.name.clone(),
        properties: thermal.user_law.as_ref().map(|law| law.value.clone()).unwrap_or_default(),
        states: draft.user.states.as_ref().map(|given| given.value.clone()).unwrap_or_default(),
        ..UserMaterial::default()
    };
    let user = UserHeat {
        material,
        has_law: thermal.user_law.is_some(),
        generates: thermal.generation.is_some(),
    };
    Ok(Material {
        user_heat: thermal.needs().next().map(|_| Box::new(user)),
        thermal: Some(Box::new(ThermalProperties::new(tables, latent.collect()))),
        heat_fraction: heat_fraction(field, remarks)?,
        ..plain
    })
}
