//! What the cards said, still in the deck's labels and names, and where each said it.

mod cavities;
mod features;
mod heat;
mod history;
mod materials;
mod requests;
mod scope;
mod structural;
mod user;
mod vibration;

use std::collections::{BTreeMap, BTreeSet};

use corbel_kernels::element::HourglassControl;

pub use cavities::*;
pub use features::*;
pub use heat::*;
pub use history::*;
pub use materials::*;
pub use requests::*;
pub use scope::*;
pub use structural::*;
pub use user::*;
pub use vibration::*;

use super::diagnostic::Checked;
use super::source::Location;
use crate::model::Procedure;
use crate::model::variable::{Selection, preselected};

#[derive(Default)]
pub struct Draft {
    pub title: Vec<String>,
    /// A flat deck's mesh, or what the assembly defines outside its instances.
    pub root: Scope,
    pub parts: BTreeMap<String, Defined<Scope>>,
    pub assembly_name: Option<String>,
    pub instances: BTreeMap<String, Defined<Instance>>,
    pub materials: BTreeMap<String, Defined<MaterialDraft>>,
    pub physical_constants: PhysicalConstants,
    pub section_controls: BTreeMap<String, Defined<HourglassControl>>,
    pub amplitudes: BTreeMap<String, Defined<AmplitudeDraft>>,
    pub initial: InitialDraft,
    pub steps: Vec<StepDraft>,
    pub output: ModelOutput,
    pub user: UserDraft,
    pub dynamics: DynamicsDraft,
    pub heat: HeatDraft,
    pub cavities: CavitiesDraft,
    /// The blocks that are open, outermost first.
    pub open: Vec<Defined<Block>>,
    /// The material that property keywords now describe.
    pub current_material: Option<String>,
}

#[derive(Clone)]
pub struct Defined<T> {
    pub at: Location,
    pub value: T,
}

/// Adds a named definition, unless the name is taken.
pub fn define<T>(
    table: &mut BTreeMap<String, Defined<T>>,
    what: &str,
    name: String,
    at: Location,
    value: T,
) -> Checked<()> {
    if let Some(earlier) = table.get(&name) {
        return Err(at
            .error(format!("the {what} {name} is defined twice"), "rename or remove one")
            .see("first defined at", earlier.at));
    }
    table.insert(name, Defined { at, value });
    Ok(())
}

#[derive(Clone, PartialEq, Eq)]
pub enum Block {
    Part(String),
    Assembly,
    Instance(String),
    Step,
}

impl Block {
    pub fn keyword(&self) -> &'static str {
        match self {
            Self::Part(_) => "PART",
            Self::Assembly => "ASSEMBLY",
            Self::Instance(_) => "INSTANCE",
            Self::Step => "STEP",
        }
    }
}

impl Draft {
    /// Whether some step feels how the model turns: with NLGEOM, or in buckling.
    pub fn is_finite(&self) -> bool {
        self.steps
            .iter()
            .any(|step| step.is_finite || matches!(step.procedure, Some(Procedure::Buckle(_))))
    }

    /// False if every step so far only transfers heat.
    pub fn deforms(&self) -> bool {
        let mut procedures = self.steps.iter().filter_map(|step| step.procedure);
        !self.heat.has_step || self.heat.has_coupled_step || procedures.any(Procedure::deforms)
    }

    /// The usual variables, for the steps so far.
    pub fn preselected(&self) -> impl Iterator<Item = Selection> + use<> {
        preselected(self.deforms(), self.heat.has_step).map(Selection::whole)
    }

    /// The surfaces that have a load from user code, as the deck names them, in rising order.
    pub fn user_surfaces(&self) -> Vec<String> {
        let loads = self
            .steps
            .iter()
            .flat_map(|step| &step.surface_loads.items)
            .filter(|load| load.is_nonuniform);
        let exchanges =
            self.steps.iter().flat_map(|step| &step.exchanges).flat_map(|changes| &changes.items);
        let heated = exchanges
            .filter(|own| own.is_user && own.place == HeatedPlace::Surface)
            .map(|own| &own.target);
        let names: BTreeSet<_> = loads
            .filter_map(|load| load.target.as_ref())
            .chain(heated)
            .map(|target| target.name.clone())
            .collect();
        names.into_iter().collect()
    }

    pub fn block(&self) -> Option<&Block> {
        self.open.last().map(|block| &block.value)
    }

    /// Where mesh definitions now go.
    pub fn scope(&mut self) -> &mut Scope {
        let inner = match self.open.last().map(|block| &block.value) {
            Some(Block::Part(name)) => self.parts.get_mut(name).map(|part| &mut part.value),
            Some(Block::Instance(name)) => {
                self.instances.get_mut(name).map(|instance| &mut instance.value.scope)
            }
            _ => None,
        };
        inner.unwrap_or(&mut self.root)
    }

    /// The open step, for keywords that the table confines to steps.
    pub fn step(&mut self) -> &mut StepDraft {
        self.steps.last_mut().expect("a step is open")
    }

    /// The open material, for keywords that the table confines to materials.
    pub fn material(&mut self) -> &mut MaterialDraft {
        let material = self.current_material.as_ref().and_then(|name| self.materials.get_mut(name));
        &mut material.expect("a material is open").value
    }
}
