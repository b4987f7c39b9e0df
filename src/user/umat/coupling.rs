//! What UMAT gives besides in a coupled step: its heat, and the derivatives that join that, the stress and the temperature.

use std::cell::RefMut;

use corbel_kernels::Cutback;
use corbel_kernels::tensor::{Moduli, SymTensor};
use corbel_user::Routine;

use super::{Answer, Question, Umat};
use crate::user::point::AtPoint;

#[derive(Clone, Copy, Default)]
pub(super) struct Coupling {
    /// RPL, DRPLDT, DDSDDT and DRPLDE.
    heat: f64,
    heat_by_temperature: f64,
    stress_by_temperature: SymTensor,
    heat_by_strain: SymTensor,
}

impl Coupling {
    /// The arrays have the element's `components`.
    pub(super) fn new(
        components: &[usize],
        (heat, heat_by_temperature): (f64, f64),
        arrays: [&[f64]; 2],
    ) -> Self {
        let [stress_by_temperature, heat_by_strain] = arrays.map(|values| {
            let mut tensor = SymTensor::ZERO;
            components.iter().zip(values).for_each(|(&place, &value)| tensor.0[place] = value);
            tensor
        });
        Self { heat, heat_by_temperature, stress_by_temperature, heat_by_strain }
    }
}

#[derive(Clone, Copy, Default)]
pub struct LastCall {
    increment: SymTensor,
    temperature: f64,
    answer: Answer,
    tangent: Moduli,
    coupling: Coupling,
    /// What the last extrapolation from it has added to the heat.
    more_heat: f64,
}

fn final_temperature(point: &AtPoint<'_>) -> f64 {
    point.variables[1].first().copied().unwrap_or(0.0)
}

impl Umat {
    fn last_call(&self, place: usize) -> RefMut<'_, LastCall> {
        RefMut::map(self.last_calls.borrow_mut(), |all| {
            all.resize(all.len().max(place + 1), LastCall::default());
            &mut all[place]
        })
    }

    /// Per volume and time.
    pub fn heat(&self, place: usize) -> f64 {
        let last = self.last_call(place);
        last.coupling.heat + last.more_heat
    }

    pub(super) fn keep_coupling(&self, point: &AtPoint<'_>, coupling: Coupling) {
        self.last_call(point.place).coupling = coupling;
    }

    /// Keeps the rest of that call.
    pub(super) fn keep_call(
        &self,
        point: &AtPoint<'_>,
        question: &Question<'_>,
        (answer, &tangent): (Answer, &Moduli),
    ) -> Result<(), Cutback> {
        let mut last = self.last_call(point.place);
        let (increment, temperature, coupling) =
            (question.increment, final_temperature(point), last.coupling);
        *last = LastCall { increment, temperature, answer, tangent, coupling, more_heat: 0.0 };
        let given = [
            ("RPL or DRPLDT", &[coupling.heat, coupling.heat_by_temperature][..]),
            ("DDSDDT", &coupling.stress_by_temperature.0),
            ("DRPLDE", &coupling.heat_by_strain.0),
        ];
        // A routine that gives the increment up owes no numbers.
        let mut owed = given.into_iter().filter(|_| answer.pace >= 1.0);
        owed.try_for_each(|(name, values)| {
            point.law.code.require_numbers(point.caller(Routine::Umat), name, values)
        })
    }

    /// The answer to a question that is close to the last.
    pub(super) fn extrapolate(
        &self,
        point: &AtPoint<'_>,
        question: &Question<'_>,
        tangent: &mut Moduli,
    ) -> Answer {
        let mut last = self.last_call(point.place);
        let (strain, warming) =
            (question.increment - last.increment, final_temperature(point) - last.temperature);
        let (coupling, mut answer) = (last.coupling, last.answer);
        answer.state.stress = answer.state.stress
            + last.tangent.contract(strain)
            + coupling.stress_by_temperature * warming;
        last.more_heat =
            coupling.heat_by_strain.contract(strain) + coupling.heat_by_temperature * warming;
        *tangent = last.tangent;
        answer
    }
}
