//! A material at whose points user code is called: UMAT, or a built-in law with routines round it or inside it.

use std::cell::RefCell;
use std::rc::Rc;

use corbel_kernels::material::{Inelastic, Material, PointIncrements, Predefined, States};
use corbel_kernels::tensor::{Moduli, SymTensor};
use corbel_kernels::{Cutback, Flow};
use corbel_user::Name;

use super::hooks::Answers;
use super::point::{AtPoint, SharedRoom};
use super::record::Fenced;
use super::umat::Umat;
use super::variables::Snapshot;
use super::{Record, Site, UserCode};
use crate::model::{self, Behaviour, UserMaterial, UserPlan};

enum Inner {
    BuiltIn(Box<dyn Material>),
    Umat(Umat),
}

/// The history is a [`Record`], and then the inner law's own.
pub struct UserLaw {
    pub(super) code: Rc<UserCode>,
    pub(super) material: UserMaterial,
    pub(super) name: Name,
    pub record: Record,
    inner: Inner,
    /// How many coefficients of expansion it has.
    pub(super) expansion_width: usize,
    pub(super) room: SharedRoom,
    pub(super) outputs: RefCell<Fenced>,
    /// The temperature and the fields of the point in hand: at the start, at the end, and initially.
    variables: RefCell<[Vec<f64>; 3]>,
}

impl UserLaw {
    /// `built_in` is the ply's own law, if it has one.
    pub fn new(
        code: &Rc<UserCode>,
        (ply, material): (&model::Material, &UserMaterial),
        built_in: Option<Box<dyn Material>>,
        plan: &UserPlan,
    ) -> Self {
        let inner = match (built_in, &ply.behaviour) {
            (Some(law), _) => Inner::BuiltIn(law),
            (None, &Behaviour::User { is_symmetric, hybrid, ref expansion }) => Inner::Umat(Umat {
                is_symmetric,
                hybrid,
                expansion: expansion.clone(),
                last_calls: RefCell::default(),
            }),
            (None, _) => unreachable!("only UMAT has no built-in law"),
        };
        Self {
            code: Rc::clone(code),
            material: material.clone(),
            name: Name::new(&material.name),
            record: Record::of(material, plan),
            inner,
            expansion_width: ply.expansion().map_or(0, |law| law.coefficients.width()),
            room: SharedRoom::default(),
            outputs: RefCell::default(),
            variables: RefCell::default(),
        }
    }

    /// The one that a law is, if it is one.
    pub fn behind(law: &dyn Material) -> Option<&Self> {
        (law as &dyn std::any::Any).downcast_ref()
    }

    fn built_in(&self) -> Option<&dyn Material> {
        if let Inner::BuiltIn(law) = &self.inner { Some(law.as_ref()) } else { None }
    }

    /// In a coupled step: RPL at a point of the element in hand, if UMAT is its law.
    pub fn mechanical_heat(&self, place: usize) -> Option<f64> {
        if let Inner::Umat(umat) = &self.inner { Some(umat.heat(place)) } else { None }
    }

    /// Puts the fields that a point keeps in place of those from its nodes.
    pub fn own_variables(&self, nodal: &[f64], history: &[f64], variables: &mut Vec<f64>) {
        nodal.clone_into(variables);
        if self.material.sets_fields {
            variables.resize(1, 0.0);
            variables.extend(&history[self.record.fields.clone()]);
        }
    }

    /// For a batch of one point. Where nothing flows, no routine may change what the point keeps.
    fn update_point(
        &self,
        site: &Site,
        increments: PointIncrements<'_>,
        states: States<'_>,
        tangent: Option<&mut [Moduli]>,
    ) -> Result<(), Cutback> {
        let (record, place, flows) =
            (&self.record, increments.first, increments.time.flow != Flow::Frozen);
        let (old_own, old_history) = states.old_history.split_at(record.len());
        let (own, new_history) = states.new_history.split_at_mut(record.len());
        own.copy_from_slice(old_own);
        self.room.borrow_mut().begin(&old_own[record.states.clone()]);

        let [start, end, initial] = &mut *self.variables.borrow_mut();
        if increments.predefined.width + start.len() > 0 || self.material.sets_fields {
            self.own_variables(increments.predefined.start_at(0), old_own, start);
            for (variables, nodal) in [
                (&mut *end, increments.predefined.end_at(0)),
                (&mut *initial, increments.predefined.initial_at(0)),
            ] {
                nodal.clone_into(variables);
                variables.resize(start.len(), 0.0);
            }
        }
        if self.material.sets_fields {
            let (state, history) = (&states.old[0], states.old_history);
            let before = Snapshot { law: self, site, place, state, history, variables: start };
            if flows {
                self.set_fields(
                    &AtPoint { law: self, site, place, variables: [start, end] },
                    &before,
                    own,
                )?;
            }
            end[1..].copy_from_slice(&own[record.fields.clone()]);
        }
        let point = AtPoint { law: self, site, place, variables: [start, end] };
        let thermal = self.material.sets_expansion.then(|| point.expansion()).transpose()?;
        if thermal.is_some() {
            self.room.borrow_mut().settle();
        }

        let answers = Answers { point: &point, thermal };
        let predefined = Predefined { start, end, initial, width: start.len() };
        let increments = PointIncrements { predefined, hooks: Some(&answers), ..increments };
        let mut states = States { old: states.old, new: states.new, old_history, new_history };
        let outcome = match &self.inner {
            Inner::BuiltIn(law) => law.update(&increments, &mut states, tangent),
            Inner::Umat(umat) => {
                umat.update(&point, &increments, &mut states, tangent.map(|one| &mut one[0]))
            }
        };
        if self.code.has_failed() {
            return Err(Cutback::UserCode);
        }
        if flows {
            own[record.states.clone()].copy_from_slice(&self.room.borrow().end);
            self.keep_pose(&point, &increments, own);
        }
        outcome
    }
}

impl Material for UserLaw {
    fn history_len(&self) -> usize {
        let inner = match &self.inner {
            Inner::BuiltIn(law) => law.history_len(),
            Inner::Umat(umat) => umat.history_len(),
        };
        self.record.len() + inner
    }

    /// With UVARM alone the law is what it was, down to how sections treat it.
    fn is_linear(&self) -> bool {
        !self.material.sets_fields && self.built_in().is_some_and(Material::is_linear)
    }

    fn is_symmetric(&self) -> bool {
        match &self.inner {
            Inner::BuiltIn(law) => law.is_symmetric(),
            Inner::Umat(umat) => umat.is_symmetric,
        }
    }

    /// Without an orientation, UMAT works in the global axes and turns its own tensors.
    fn is_isotropic(&self) -> bool {
        self.built_in().map_or(self.expansion_width <= 1, Material::is_isotropic)
    }

    fn initial_shear_modulus(&self, variables: &[f64]) -> Result<f64, Cutback> {
        match (self.moduli(), self.built_in()) {
            (None, Some(law)) => law.initial_shear_modulus(variables),
            (moduli, _) => Ok(super::moduli::shear_modulus(
                &moduli.unwrap_or_default(),
                &self.code.site.borrow(),
            )),
        }
    }

    fn initial_moduli(&self, variables: &[f64]) -> Result<Moduli, Cutback> {
        match (self.moduli(), self.built_in()) {
            (None, Some(law)) => law.initial_moduli(variables),
            (moduli, _) => Ok(moduli.unwrap_or_default()),
        }
    }

    fn thermal_strain(&self, history: &[f64]) -> SymTensor {
        let history = &history[self.record.len()..];
        match &self.inner {
            Inner::BuiltIn(law) => law.thermal_strain(history),
            Inner::Umat(umat) => umat.thermal_strain(history),
        }
    }

    fn inelastic(&self, history: &[f64]) -> Inelastic {
        self.built_in().map(|law| law.inelastic(&history[self.record.len()..])).unwrap_or_default()
    }

    /// A point that asks for a shorter increment does not keep the others from asking for a shorter one still.
    fn update(
        &self,
        increments: &PointIncrements<'_>,
        states: &mut States<'_>,
        mut tangents: Option<&mut [Moduli]>,
    ) -> Result<(), Cutback> {
        let (site, stride, mut outcome) = (self.code.site.borrow(), self.history_len(), Ok(()));
        for index in 0..increments.strain.len() {
            let (one, history) = (index..index + 1, index * stride..(index + 1) * stride);
            let states = States {
                old: &states.old[one.clone()],
                new: &mut states.new[one.clone()],
                old_history: &states.old_history[history.clone()],
                new_history: &mut states.new_history[history],
            };
            let tangent = tangents.as_deref_mut().map(|tangents| &mut tangents[one]);
            match self.update_point(&site, increments.at(index), states, tangent) {
                Err(Cutback::UserCode) => outcome = Err(Cutback::UserCode),
                other => other?,
            }
        }
        outcome
    }
}
