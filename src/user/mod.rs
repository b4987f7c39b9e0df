//! The calls to user subroutines, with their arguments as the Abaqus manual describes them.
//!
//! A routine that fails leaves a fault here, and after that nothing more is called. Its caller carries on with what it
//! has, and the ranks [agree on the fault](UserCode::check) before anything that it touched can be committed.

mod amplitudes;
mod conditions;
mod element;
mod heat;
mod hooks;
mod initial;
mod law;
mod moduli;
mod point;
mod record;
mod site;
mod tangent_check;
mod umat;
mod variables;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, HashMap};
use std::fmt::Display;

use corbel_kernels::tensor::Moduli;
use corbel_kernels::{Cutback, Flow, TimeIncrement};
use corbel_partition::World;
use corbel_user::{Argument, Library, Output, PointVariables, Routine, Whereabouts};
use tracing::{debug, warn};

pub use amplitudes::{Amplitudes, Wish};
pub use conditions::Occasion;
pub use element::{
    ElementLoads, Matrix, OTHER_FIELDS, Stage, TEMPERATURE_FIELD, UserKernel, other_field,
};
pub use heat::{HeatState, Inlet};
pub use law::UserLaw;
pub use moduli::measure_moduli;
pub use record::Record;
pub use site::{Placed, Site};

use crate::failure::{Failure, Outcome};
use crate::log;
use crate::model::{Analysis, General, Instant, Procedure, Step, qualified};
use tangent_check::TangentCheck;

/// What PNEWDT is when a routine is called.
const ANY_PACE: f64 = 1e36;
/// How long Abaqus says that a static perturbation takes, which routines may divide by.
const MOMENT: f64 = 2.22e-16;

/// The attempt in hand.
#[derive(Clone, Copy, Default)]
pub struct Increment {
    /// Counted from 1.
    pub step: i32,
    pub number: i32,
    /// The manual's key for the procedure.
    pub key: i32,
    pub is_finite: bool,
    pub is_perturbation: bool,
    pub is_riks: bool,
    /// Of a dynamic step: α, β and γ.
    pub parameters: Option<[f64; 3]>,
    pub period: f64,
    /// How long the steps before it have let materials creep.
    pub creep_time: f64,
    pub time: TimeIncrement,
}

fn creep_time(step: &Step) -> f64 {
    step.procedure
        .general()
        .filter(|general| general.flow == Flow::Viscous)
        .map_or(0.0, |general| general.incrementation.period)
}

fn key(procedure: Procedure) -> i32 {
    match procedure {
        Procedure::General(General { heat: Some(heat), incrementation, .. }) => {
            31 + 40 * i32::from(heat.is_coupled)
                + i32::from(heat.is_transient) * (2 - i32::from(incrementation.is_fixed))
        }
        Procedure::General(general) if general.flow == Flow::Viscous => 22,
        Procedure::General(general) => {
            1 + i32::from(general.incrementation.is_fixed)
                + 10 * i32::from(general.dynamic.is_some())
        }
        Procedure::StaticPerturbation => 1,
        Procedure::Frequency(_) => 41,
        Procedure::Buckle(_) => 42,
        Procedure::MatrixGenerate => 51,
        Procedure::ResponseSpectrum(..) => 91,
        Procedure::ModalDynamic { .. } => 92,
        Procedure::SteadyState { is_direct: false, .. } => 93,
        Procedure::RandomResponse => 94,
        Procedure::SteadyState { is_direct: true, .. } => 95,
    }
}

impl Increment {
    /// The first of the step at `index`.
    pub fn first(analysis: &Analysis, index: usize, total_time: f64) -> Self {
        let step = &analysis.steps[index];
        let (period, duration, flow) =
            step.procedure.general().map_or((MOMENT, MOMENT, Flow::Plastic), |general| {
                (general.incrementation.period, general.incrementation.first, general.flow)
            });
        Self {
            step: index as i32 + 1,
            number: 1,
            key: key(step.procedure),
            is_finite: step.is_finite,
            is_perturbation: step.perturbation,
            is_riks: step.procedure.is_riks(),
            // These give the backward Euler rule's derivatives.
            parameters: step
                .procedure
                .dynamic()
                .map(|dynamic| dynamic.parameters.unwrap_or([0.0, 1.0, 1.0])),
            period,
            creep_time: analysis.steps[..index].iter().map(creep_time).sum(),
            time: TimeIncrement { step_time: 0.0, total_time, duration, flow },
        }
    }

    /// Whether the procedure has no inertia and no modes.
    fn is_static(&self) -> bool {
        matches!(self.key, 1 | 2 | 22) || self.is_coupled()
    }

    fn is_coupled(&self) -> bool {
        matches!(self.key, 71..=73)
    }

    /// The step time and the total time.
    fn at_start(&self) -> [f64; 2] {
        [self.time.step_time, self.time.total_time]
    }

    fn at_end(&self) -> [f64; 2] {
        self.at_start().map(|time| time + self.time.duration)
    }
}

/// What a call is for.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    Job,
    /// The element in hand, one of its material points, or a point of a load on it.
    Element,
    Point(usize),
    LoadPoint(usize),
    Node {
        instance: u32,
        label: u32,
        dof: u8,
    },
    Amplitude(&'a str),
}

pub struct UserCode {
    world: World,
    /// `None` in a job without a file of routines.
    library: Option<Library>,
    instances: Vec<String>,
    now: Cell<Increment>,
    site: RefCell<Site>,
    fault: RefCell<Option<String>>,
    /// The least PNEWDT since the elements were last gone through, and where it was asked for if it is below 1.
    pace: RefCell<(f64, String)>,
    agreed_pace: Cell<f64>,
    warnings: RefCell<BTreeSet<String>>,
    /// On the root rank.
    warned: RefCell<BTreeSet<String>>,
    amplitudes: RefCell<Amplitudes>,
    /// The name of each sensor, and its value at the start of the increment.
    sensors: RefCell<Vec<(String, f64)>>,
    elements: RefCell<element::Room>,
    heat: RefCell<heat::Room>,
    /// Those of the solids whose initial moduli are not their section's.
    moduli: RefCell<HashMap<usize, Moduli>>,
    tangent_check: Option<TangentCheck>,
    is_extrapolating: Cell<bool>,
}

impl UserCode {
    pub fn new(
        world: World,
        library: Option<Library>,
        analysis: &Analysis,
        checks_tangents: bool,
    ) -> Self {
        if library.is_some() {
            analysis.user.numbering.publish();
        }
        Self {
            world,
            library,
            instances: analysis.instances.clone(),
            now: Cell::new(Increment::first(analysis, 0, 0.0)),
            site: RefCell::default(),
            fault: RefCell::default(),
            pace: RefCell::new((ANY_PACE, String::new())),
            agreed_pace: Cell::new(ANY_PACE),
            warnings: RefCell::default(),
            warned: RefCell::default(),
            amplitudes: RefCell::default(),
            sensors: RefCell::new(
                analysis.user.sensors.iter().map(|sensor| (sensor.name.clone(), 0.0)).collect(),
            ),
            elements: RefCell::default(),
            heat: RefCell::default(),
            moduli: RefCell::default(),
            is_extrapolating: Cell::new(false),
            tangent_check: checks_tangents.then(TangentCheck::default),
        }
    }

    /// The same on every rank.
    pub fn is_loaded(&self) -> bool {
        self.library.is_some()
    }

    pub fn now(&self) -> Increment {
        self.now.get()
    }

    /// Has what is asked see an increment that ends at an `instant`.
    pub fn at<T>(&self, instant: Instant, ask: impl FnOnce() -> T) -> T {
        let now = self.now();
        let (step_time, total_time) =
            (instant.step_time - now.time.duration, instant.total_time - now.time.duration);
        self.set_now(Increment {
            time: TimeIncrement { step_time, total_time, ..now.time },
            ..now
        });
        let answer = ask();
        self.set_now(now);
        answer
    }

    /// While `ask` runs, UMAT is not called: what it last gave for the element in hand is carried on by its derivatives.
    pub fn extrapolating<T>(&self, ask: impl FnOnce() -> T) -> T {
        self.is_extrapolating.set(true);
        let answer = ask();
        self.is_extrapolating.set(false);
        answer
    }

    pub fn set_now(&self, increment: Increment) {
        self.now.set(increment);
    }

    /// Makes an element the one that calls are for.
    pub fn enter(&self, element: &Placed<'_>) {
        self.site.borrow_mut().enter(element);
    }

    fn describe(&self, place: Place<'_>) -> String {
        let name = |instance: u32, label: u32| {
            qualified(&self.instances[instance as usize], &label.to_string())
        };
        let site = self.site.borrow();
        let element = || format!(" at element {}", name(site.instance, site.label));
        match place {
            Place::Job => String::new(),
            Place::Element => element(),
            Place::Point(place) => element() + &site.point_name(place),
            Place::LoadPoint(point) => format!("{}, load point {}", element(), point + 1),
            Place::Node { instance, label, dof } => {
                format!(" at node {}, degree of freedom {dof}", name(instance, label))
            }
            Place::Amplitude(name) => format!(" for the amplitude {name}"),
        }
    }

    /// Only the first fault is kept. `what` follows the routine's name.
    #[cold]
    fn fail(&self, routine: Routine, place: Place<'_>, what: impl Display) -> Cutback {
        if !self.has_failed() {
            self.fault.replace(Some(format!("{routine}{} {what}", self.describe(place))));
        }
        Cutback::UserCode
    }

    pub fn has_failed(&self) -> bool {
        self.fault.borrow().is_some()
    }

    #[inline(always)]
    fn call(
        &self,
        (routine, place): (Routine, Place<'_>),
        variables: Option<PointVariables<'_>>,
        arguments: &[Argument<'_>],
    ) -> Result<(), Cutback> {
        let library =
            self.library.as_ref().filter(|_| !self.has_failed()).ok_or(Cutback::UserCode)?;
        let (site, now) = (self.site.borrow(), self.now());
        let (element, point) = match place {
            Place::Element | Place::LoadPoint(_) => (site.label as i32, 0),
            Place::Point(place) => (site.label as i32, site.numbers(place)[0]),
            _ => (0, 0),
        };
        let whereabouts = Whereabouts { element, point, step: now.step, increment: now.number };
        library
            .call(routine, (whereabouts, variables), arguments)
            .map_err(|fault| self.fail(routine, place, fault))
    }

    /// Fails if what a routine returned in the argument `name` is not a number. An infinite value may only need a
    /// shorter increment.
    #[inline]
    fn require_numbers(
        &self,
        (routine, place): (Routine, Place<'_>),
        name: &str,
        values: &[f64],
    ) -> Result<(), Cutback> {
        if values.iter().fold(true, |all, value| all & value.is_finite()) {
            return Ok(());
        }
        match values.iter().any(|value| value.is_nan()) {
            true => Err(self.fail(routine, place, format_args!("returned NaN in {name}"))),
            false => Err(Cutback::Overflow),
        }
    }

    /// The same where no shorter increment can help.
    fn require_finite(
        &self,
        call: (Routine, Place<'_>),
        name: &str,
        values: &[f64],
    ) -> Result<(), Cutback> {
        self.require_numbers(call, name, values).map_err(|_| {
            self.fail(call.0, call.1, format_args!("returned an infinite value in {name}"))
        })
    }

    /// Energies serve only the output, so one that is no number keeps its `earlier` value.
    #[inline]
    fn mend_energies(&self, routine: Routine, energies: &mut [f64], earlier: &[f64]) {
        for (energy, earlier) in energies.iter_mut().zip(earlier).filter(|pair| !pair.0.is_finite())
        {
            *energy = *earlier;
            self.warn(format!("{routine} returned an energy that is no number; its last value stands in, so the model's energies may be wrong"));
        }
    }

    /// Fails, without a fault, if the routine wants the increment abandoned.
    #[inline]
    fn note_pace(&self, call: (Routine, Place<'_>), pace: f64) -> Result<(), Cutback> {
        if pace.is_nan() {
            return self.require_numbers(call, "PNEWDT", &[pace]);
        }
        if pace < self.pace.borrow().0 {
            let asker = if pace < 1.0 {
                format!("{}{}", call.0, self.describe(call.1))
            } else {
                String::new()
            };
            self.pace.replace((pace, asker));
        }
        if pace < 1.0 { Err(Cutback::UserCode) } else { Ok(()) }
    }

    /// Collective. Ends a pass over the elements. Gives the share that the increment should be cut to and who asks for
    /// that, if any routine does.
    pub fn agree_on_pace(&self) -> Option<(f64, String)> {
        if !self.is_loaded() {
            return None;
        }
        let (own, asker) = self.pace.replace((ANY_PACE, String::new()));
        let least = -self.world.max(-own);
        self.agreed_pace.set(least);
        (least < 1.0)
            .then(|| (least, self.world.first((own == least).then_some(asker)).unwrap_or_default()))
    }

    /// The most that the last pass lets the next increment grow by.
    pub fn largest_growth(&self) -> f64 {
        self.agreed_pace.get()
    }

    /// Collective. Fails if a routine has.
    pub fn check(&self) -> Outcome<()> {
        if !self.is_loaded() {
            return Ok(());
        }
        let fault = self.world.first(self.fault.borrow().clone());
        self.fault.replace(fault.clone());
        fault.map_or(Ok(()), |fault| Err(Failure::stopped(fault)))
    }

    fn warn(&self, text: String) {
        self.warnings.borrow_mut().insert(text);
    }

    /// Collective. Logs what user code has said on every rank. The root gets what is for the .dat file.
    pub fn pass_on_output(&self) -> Vec<u8> {
        let Some(library) = &self.library else { return Vec::new() };
        let (mut own, mut data) = (library.take_output(), Vec::new());
        own.warnings.extend(self.warnings.take());
        if !self.world.any(!own.is_empty()) {
            return data;
        }
        for Output { data: more, messages, warnings } in self.world.gather_on_root(&own) {
            data.extend(more);
            if !messages.is_empty() {
                debug!(target: log::VERBATIM, "{}", String::from_utf8_lossy(&messages).trim_end_matches('\n'));
            }
            for warning in
                warnings.into_iter().filter(|text| self.warned.borrow_mut().insert(text.clone()))
            {
                warn!("{warning}");
            }
        }
        data
    }
}
