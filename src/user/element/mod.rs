//! UEL. Its arrays hold only the unknowns that the deck lists, in the deck's order, and are converted only here.

mod call;
mod differences;
mod matrices;

use std::collections::BTreeMap;

use corbel_kernels::element::{
    Element, ElementLoad, ElementType, MaterialPoints, Motion, PointGeometry, Response,
    SectionProperties, ShapeFault, Totals, Vector,
};
use corbel_kernels::material::PointState;
use corbel_kernels::{Cutback, Flow};
use corbel_user::Routine;
use nalgebra::{Rotation3, Vector3};

use super::{ANY_PACE, Place, UserCode};
use crate::model::UserElement;
use call::{Question, Request};

pub use call::Room;
pub use matrices::Matrix;

const CALLER: (Routine, Place<'static>) = (Routine::Uel, Place::Element);

/// How many fields there are besides translations and rotations: degrees of freedom 7 to 10, and those from 11 on.
pub const OTHER_FIELDS: usize = 2;

pub const TEMPERATURE_FIELD: usize = 1;

pub fn other_field(dof: u8) -> Option<usize> {
    (dof >= 7).then_some(usize::from(dof >= 11))
}

/// Where in a dynamic increment the elements are asked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// At the start of the step, for the initial acceleration.
    Start,
    Halfway,
    End,
}

/// For each loaded element, the magnitude of each of its loads by its number.
pub type ElementLoads = BTreeMap<u32, BTreeMap<i32, f64>>;

impl UserCode {
    /// For the start of the increment, or for its end.
    pub fn set_element_loads(&self, is_at_end: bool, loads: ElementLoads) {
        self.elements.borrow_mut().loads[usize::from(is_at_end)] = loads;
    }

    /// Ends a pass over the elements.
    pub fn take_noise(&self) -> [f64; OTHER_FIELDS] {
        std::mem::take(&mut self.elements.borrow_mut().noise)
    }
}

/// The kernel of a block of users' elements. It answers for the element in hand.
pub struct UserKernel<'a> {
    code: &'a UserCode,
    element: &'a UserElement,
    kind: ElementType,
    /// Where each of its unknowns stands in the arrays of a kernel.
    pub places: Vec<usize>,
}

impl<'a> UserKernel<'a> {
    pub fn new(code: &'a UserCode, element: &'a UserElement, kind: ElementType) -> Self {
        let place = |&(node, dof): &(usize, u8)| {
            node * kind.dofs().len() + kind.dofs().position(dof).expect("its type has it")
        };
        Self { code, element, kind, places: element.layout.iter().map(place).collect() }
    }

    /// For the next response: in a dynamic increment its stage, the velocity and the acceleration.
    pub fn set_stage(&self, dynamic: Option<(Stage, [&[f64]; 2])>) {
        let room = &mut *self.code.elements.borrow_mut();
        room.stage = dynamic.map(|dynamic| dynamic.0);
        for (order, own) in room.rates.iter_mut().enumerate() {
            own.clear();
            own.extend(
                dynamic.iter().flat_map(|(_, rates)| {
                    self.places.iter().map(move |&place| rates[order][place])
                }),
            );
        }
    }

    /// U and DU. A finite rotation's increment is the one that follows the rotation before it.
    fn motion(&self, motion: &Motion<'_>) -> [Vec<f64>; 2] {
        let [total, mut increment]: [Vec<f64>; 2] = [motion.displacement, motion.increment]
            .map(|all| self.places.iter().map(|&place| all[place]).collect());
        let find = |entry| self.element.layout.iter().position(|&other| other == entry);
        for node in
            (0..self.kind.node_count()).filter(|_| motion.is_finite && self.kind.dofs().contains(4))
        {
            let [Some(i), Some(j), Some(k)] = [4, 5, 6].map(|dof| find((node, dof))) else {
                continue;
            };
            let [now, change] =
                [&total, &increment].map(|all| Vector3::new(all[i], all[j], all[k]));
            let turn = (Rotation3::new(now) * Rotation3::new(change - now)).scaled_axis();
            (increment[i], increment[j], increment[k]) = (turn.x, turn.y, turn.z);
        }
        [total, increment]
    }

    /// Lets the routine put what it will of a perturbation's response into the state variables of the base state.
    pub fn report_perturbation(
        &self,
        coordinates: &[Vector],
        [base, response]: [&[f64]; 2],
        kept: &mut [f64],
    ) -> Result<(), Cutback> {
        let motion: [Vec<f64>; 2] =
            [base, response].map(|all| self.places.iter().map(|&place| all[place]).collect());
        let room = &mut *self.code.elements.borrow_mut();
        self.ask(
            Request::PerturbationOutput,
            Question { coordinates, motion: [&motion[0], &motion[1]], kept },
            room,
        )?;
        let count = self.element.variable_count;
        kept[..count].copy_from_slice(&room.states.values[..count]);
        Ok(())
    }

    /// Fails if the converged state variables of the element in hand are no numbers.
    pub fn conclude(&self, kept: &[f64]) -> Result<(), Cutback> {
        match kept[..self.element.variable_count].iter().position(|value| value.is_nan()) {
            Some(place) => Err(self.code.fail(
                CALLER.0,
                CALLER.1,
                format_args!("left NaN in SVARS({})", place + 1),
            )),
            None => Ok(()),
        }
    }
}

impl Element for UserKernel<'_> {
    fn check(&self, _: &[Vector]) -> Result<(), ShapeFault> {
        Ok(())
    }

    /// Where nothing flows the response is linear, by the tangent of the committed state.
    fn respond(
        &self,
        _: &SectionProperties,
        motion: &Motion<'_>,
        points: &mut MaterialPoints<'_>,
        Response { force, tangent }: Response<'_>,
    ) -> Result<Totals, Cutback> {
        let (code, room, count) =
            (self.code, &mut *self.code.elements.borrow_mut(), self.places.len());
        let ([mut total, mut increment], mut linear) = (self.motion(motion), vec![0.0; count]);
        let flows = points.time.flow != Flow::Frozen || room.stage.is_some();
        let request = match room.stage {
            Some(Stage::Start) => Request::InitialAcceleration,
            Some(Stage::Halfway) => Request::Residual,
            _ if flows || code.now().is_static() => Request::Everything,
            _ => Request::Stiffness,
        };
        if !flows {
            total
                .iter_mut()
                .zip(&self.places)
                .for_each(|(total, &place)| *total -= motion.increment[place]);
            std::mem::swap(&mut increment, &mut linear);
        }
        let question = Question {
            coordinates: motion.coordinates,
            motion: [&total, &increment],
            kept: points.internal.old,
        };
        if flows && room.stage.is_none() && code.tangent_check.is_some() && tangent.is_some() {
            self.check_tangent(question, room)?;
        }
        let pace = self.ask(request, question, room)?;
        code.note_pace(
            CALLER,
            if flows && request == Request::Everything { pace } else { ANY_PACE },
        )?;
        match request {
            Request::InitialAcceleration => self.add_initial_inertia(room),
            Request::Stiffness => room.residual.fill(0.0),
            _ => {}
        }
        code.require_numbers(CALLER, "RHS", &room.residual[..count])?;
        code.require_numbers(CALLER, "AMATRX", &room.matrix)?;
        code.mend_energies(
            CALLER.0,
            &mut room.energies,
            &question.kept[self.element.variable_count..],
        );

        let entry = |i: usize, j: usize| match self.element.is_symmetric {
            true => 0.5 * (room.matrix[i + j * count] + room.matrix[j + i * count]),
            false => room.matrix[i + j * count],
        };
        let (size, mut stored, mut noise) = (force.len(), 0.0, room.noise);
        force.fill(0.0);
        for (i, &row) in self.places.iter().enumerate() {
            let change: f64 =
                if flows { 0.0 } else { (0..count).map(|j| entry(i, j) * linear[j]).sum() };
            (force[row], stored) = (change - room.residual[i], stored + 0.5 * change * linear[i]);
            if let Some(field) = other_field(self.element.layout[i].1) {
                noise[field] = noise[field]
                    .max(1e-13 * (0..count).map(|j| (entry(i, j) * total[j]).abs()).sum::<f64>());
            }
        }
        if let Some(tangent) = tangent {
            tangent.fill(0.0);
            for (i, &row) in self.places.iter().enumerate() {
                self.places
                    .iter()
                    .enumerate()
                    .for_each(|(j, &column)| tangent[row * size + column] = entry(i, j));
            }
        }
        room.noise = noise;
        points.states.new.fill(PointState::default());
        points.internal.new.copy_from_slice(points.internal.old);
        let (states, energies) = points.internal.new.split_at_mut(self.element.variable_count);
        if flows {
            states.copy_from_slice(&room.states.values[..states.len()]);
            energies.copy_from_slice(&room.energies);
        }
        Ok(Totals {
            volume: 0.0,
            strain_energy: energies[1] + stored,
            creep_energy: energies[2],
            plastic_energy: energies[3],
            viscous_energy: energies[4],
            artificial_energy: energies[5],
            kinetic_energy: room.stage.map_or(0.0, |_| energies[0]),
        })
    }

    /// The load is an acceleration, which the routine's mass matrix turns into forces.
    fn equivalent_forces(
        &self,
        _: &SectionProperties,
        coordinates: &[Vector],
        load: &ElementLoad,
        forces: &mut [f64],
    ) {
        let ElementLoad::Body(field) = load else { unreachable!("a user's element has no faces") };
        let (size, kept) =
            (forces.len(), vec![0.0; self.element.variable_count + UserElement::ENERGIES]);
        let mut mass = vec![0.0; size * size];
        forces.fill(0.0);
        if self.add_matrix((Matrix::Mass, 1.0), (coordinates, forces), &kept, &mut mass).is_err() {
            return;
        }
        if mass.iter().all(|&entry| entry == 0.0) {
            self.code.fail(
                CALLER.0,
                CALLER.1,
                "returned no mass for LFLAGS(3) = 4, which a load on its mass needs",
            );
        }
        for (&(node, dof), &column) in
            self.element.layout.iter().zip(&self.places).filter(|(entry, _)| entry.1 <= 3)
        {
            let acceleration = field.at(coordinates[node])[usize::from(dof) - 1];
            forces
                .iter_mut()
                .zip(mass.chunks_exact(size))
                .for_each(|(force, row)| *force += row[column] * acceleration);
        }
    }

    fn locate_points(
        &self,
        section: &SectionProperties,
        coordinates: &[Vector],
        points: &mut [PointGeometry],
    ) {
        self.kind.kernel().locate_points(section, coordinates, points);
    }
}
