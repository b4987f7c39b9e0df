//! The initial moduli that only user code knows, and that hourglass control, shells and incompressibility need.

use std::collections::BTreeMap;
use std::rc::Rc;

use corbel_kernels::material::{
    EnergyForm, Material, Nonlinear, PointIncrements, PointState, Predefined, States, StressState,
};
use corbel_kernels::section::Layout;
use corbel_kernels::tensor::{Moduli, SymTensor};
use corbel_kernels::{Cutback, Flow, TimeIncrement};
use corbel_user::Routine;

use super::{Place, Placed, Site, UserCode, UserLaw};
use crate::model::{self, Behaviour, HybridForm, LARGEST_BULK_MODULUS};
use crate::part::{Block, Part};

/// How far the shear modulus of a shell may be from that of its section's first element, as a factor.
const LARGEST_SPREAD: f64 = 2.0;

/// The shear modulus that gives an energy its scale, and the tangent.
type Measured = (f64, Option<Moduli>);

/// The mean of those that the element in hand has.
pub fn shear_modulus(moduli: &Moduli, site: &Site) -> f64 {
    let shears = site.kind().stress_components().iter().filter(|&&component| component >= 3);
    shears.clone().map(|&shear| moduli.0[shear].0[shear]).sum::<f64>()
        / shears.count().max(1) as f64
}

/// Whether a block's elements use the moduli of a ply that only user code knows.
fn needs_moduli(block: &Block, ply: &model::Material) -> bool {
    let (kind, control) = (block.kind, block.section.properties.hourglass);
    let keeps_volume =
        matches!(ply.behaviour, Behaviour::User { hybrid: HybridForm::Incompressible, .. });
    ply.is_given()
        && (keeps_volume
            || !matches!(ply.behaviour, Behaviour::User { .. })
            || matches!(block.section.properties.layout, Layout::Shell(_))
            || kind.caps_bulk_modulus()
            || (kind.has_hourglass_control() && (control.enhanced || control.modulus.is_none())))
}

/// The tangent of a point of the element in hand, at rest.
fn tangent_at_rest(
    (code, part): (&Rc<UserCode>, &Part),
    (ply, state): (&model::Material, StressState),
    (place, nodal): (usize, &[f64]),
) -> Result<Moduli, Cutback> {
    let (material, built_in) =
        (ply.user.as_deref().expect("it is given"), ply.law(state).ok().flatten());
    let law = UserLaw::new(code, (ply, material), built_in, &part.analysis.user);
    let (mut history, mut tangent) = (vec![0.0; law.history_len()], [Moduli::default()]);
    law.initialise(part, (place, nodal), &mut history)?;
    let increments = PointIncrements {
        time: TimeIncrement { flow: Flow::Frozen, ..code.now().time },
        strain: &[SymTensor::ZERO],
        predefined: Predefined { start: nodal, end: nodal, initial: nodal, width: nodal.len() },
        first: place,
        ..Default::default()
    };
    let (old, new, new_history) =
        (&[PointState::default()], &mut [PointState::default()], &mut history.clone());
    law.update(
        &increments,
        &mut States { old, new, old_history: &history, new_history },
        Some(&mut tangent),
    )?;
    Ok(tangent[0])
}

/// Gives a ply its moduli. An energy first gets the scale of its shear modulus, and with that its bulk modulus.
fn apply(ply: &mut model::Material, (shear, moduli): Measured) {
    if let Behaviour::Nonlinear { law, .. } = &mut ply.behaviour
        && let Nonlinear::Given(energy) = &mut **law
    {
        energy.moduli = [shear, LARGEST_BULK_MODULUS * shear];
    }
    ply.user.iter_mut().for_each(|user| user.moduli = moduli);
}

fn measure(
    caller: (&Rc<UserCode>, &Part),
    (ply, state): (&model::Material, StressState),
    point: (usize, &[f64]),
) -> Result<Measured, Cutback> {
    let (mut ply, mut shear) = (ply.clone(), 0.0);
    if let Some(routine) = ply.user.as_ref().and_then(|user| user.energy) {
        shear = tangent_at_rest(caller, (&ply, StressState::Triaxial), point)?.0[3].0[3];
        if shear <= 0.0 {
            return Err(caller.0.fail(
                routine,
                Place::Point(point.0),
                "gives no stiffness in shear to the undeformed material",
            ));
        }
        apply(&mut ply, (shear, None));
    }
    Ok((shear, Some(tangent_at_rest(caller, (&ply, state), point)?)))
}

/// At the first point of the ply at `index` in an element, which becomes the one in hand.
fn measure_at(
    caller @ (code, part): (&Rc<UserCode>, &Part),
    element: usize,
    index: usize,
) -> Measured {
    let (block, fields, mut coordinates) =
        (part.elements.block_of(element), &part.initial.fields, Vec::new());
    part.element_coordinates(element, &mut coordinates);
    code.enter(&Placed {
        part,
        block,
        element,
        coordinates: &coordinates,
        displacement: None,
        axes: &[],
        fields: [fields; 2],
    });
    let (place, mut nodal) =
        (block.section.properties.layout.points_by_law()[..index].iter().sum(), Vec::new());
    fields.extend_at_points(
        &block.section.sampling(block.kind),
        &part.elements.connectivity[element],
        &mut nodal,
    );
    let (ply, point) = (
        &block.section.material.plies()[index],
        (place, &nodal[place * fields.width..][..fields.width]),
    );
    measure(caller, (ply, block.kind.stress_state()), point).unwrap_or_else(|_| {
        let routine = ply.user.as_ref().and_then(|user| user.energy).unwrap_or(Routine::Umat);
        code.fail(
            routine,
            Place::Point(place),
            "gives no finite tangent to the undeformed material",
        );
        (1.0, None)
    })
}

/// Each block with the place of each of its plies that needs moduli.
fn needy(part: &Part) -> impl Iterator<Item = (&Block, usize)> {
    part.elements.blocks.iter().flat_map(|block| {
        let plies = block.section.material.plies().iter().enumerate();
        plies.filter(|(_, ply)| needs_moduli(block, ply)).map(move |(index, _)| (block, index))
    })
}

/// Collective. A section gets those of its first element, so that they do not depend on the ranks. A solid keeps its
/// own where they differ.
pub fn measure_moduli(code: &Rc<UserCode>, part: &mut Part) {
    if !code.is_loaded() {
        return;
    }
    part.elements.blocks.iter_mut().for_each(fit_strain_energy);
    let of_block = |(block, index): (&Block, usize)| {
        let first = block
            .elements
            .clone()
            .min_by_key(|&element| part.elements.rows[element])
            .expect("it has one");
        (
            part.elements.rows[first],
            (block.section_number, block.kind, index),
            measure_at((code, part), first, index),
        )
    };
    let found: Vec<_> = needy(part).map(of_block).collect();
    let mut all = code.world.gather_on_root(&found).concat();
    all.sort_by_key(|entry| std::cmp::Reverse(entry.0));
    let first: BTreeMap<_, _> = all.into_iter().map(|(_, key, moduli)| (key, moduli)).collect();
    let first = code.world.first(code.world.is_root().then_some(first)).unwrap_or_default();
    for (block, index) in needy(part) {
        let shared = first[&(block.section_number, block.kind, index)].1;
        for element in block.elements.clone() {
            if let Some((own, shared)) = measure_at((code, part), element, index)
                .1
                .zip(shared)
                .filter(|(own, shared)| own != shared)
            {
                code.keep_moduli(block, own, &shared);
            }
        }
    }
    for Block { section, section_number, kind, .. } in &mut part.elements.blocks {
        for (index, ply) in section.material.plies_mut().iter_mut().enumerate() {
            first
                .get(&(*section_number, *kind, index))
                .into_iter()
                .for_each(|&moduli| apply(ply, moduli));
        }
        if let Some(lamination) = section.user.as_mut().and_then(|user| user.lamination.as_mut()) {
            for (ply, material) in lamination.plies.iter_mut().zip(section.material.plies()) {
                ply.moduli = material.initial_moduli(StressState::PlaneStress);
            }
            section.properties.layout = Layout::Shell(Box::new(lamination.laminate()));
        }
    }
}

/// UANISOHYPER_STRAIN has only the shear components that its elements have.
fn fit_strain_energy(block: &mut Block) {
    let count = block.kind.stress_components().iter().filter(|&&component| component >= 3).count();
    for ply in block.section.material.plies_mut() {
        if let Behaviour::Nonlinear { law, .. } = &mut ply.behaviour
            && let Nonlinear::Given(energy) = &mut **law
            && let EnergyForm::Strain { shears } = &mut energy.form
        {
            *shears = count;
        }
    }
}

impl UserCode {
    /// For the element in hand, whose `own` differ from its section's.
    fn keep_moduli(&self, block: &Block, own: Moduli, shared: &Moduli) {
        let site = self.site.borrow();
        if !matches!(block.section.properties.layout, Layout::Shell(_)) {
            self.moduli.borrow_mut().insert(site.element, own);
        } else if (shear_modulus(&own, &site) / shear_modulus(shared, &site)).ln().abs()
            > LARGEST_SPREAD.ln()
        {
            let what =
                "its hourglass and drilling stiffness are those of its first element; split it";
            self.warn(format!("the stiffness of a user's material varies widely over one shell section, and {what}"));
        }
    }
}

impl UserLaw {
    /// Those of the element in hand, if they have been measured.
    pub(super) fn moduli(&self) -> Option<Moduli> {
        self.code
            .moduli
            .borrow()
            .get(&self.code.site.borrow().element)
            .copied()
            .or(self.material.moduli)
    }
}
