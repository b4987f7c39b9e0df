//! Conduction in the elements.

use corbel_kernels::Cutback;

use corbel_kernels::element::Vector;
use corbel_kernels::heat::{
    Balance, Conductor, Deformed, HeatMaterial, HeatPoint, HeatResponse, Levels, ThermalProperties,
    Warming,
};
use nalgebra::Vector3;

use super::elements::{InHand, Room};
use super::local::Places;
use super::{Domain, State};
use crate::model::Material;
use crate::part::Block;
use crate::user::{HeatState, UserCode, UserLaw};

/// An element that conducts keeps the heat that it has stored and that it has generated. Then each of its points keeps its heat
/// flux, and the internal energy that UMATHT gives.
const TOTALS: usize = 2;
const ENERGY: usize = 3;
const KEPT: usize = 4;

/// How many values each element of a block keeps.
pub fn kept_len(block: &Block) -> usize {
    if block.temperatures.is_empty() { 0 } else { TOTALS + KEPT * block.point_count() }
}

/// What an element keeps when it is out of the model. Its heat still counts in the balance.
pub fn leave_out(kept: &mut [f64]) {
    kept.iter_mut().skip(TOTALS).for_each(|value| *value = f64::NAN);
}

/// The same when it enters.
pub fn admit(kept: &mut [f64]) {
    kept.iter_mut().skip(TOTALS).for_each(|value| *value = 0.0);
}

/// How many state variables the routines at the points of a ply have.
pub fn state_count(ply: &Material) -> usize {
    ply.for_user_code().map_or(0, |user| user.states.len())
}

pub fn conductor(block: &Block) -> &'static Conductor {
    block.kind.conductor().expect("only a type that can conduct has temperatures")
}

fn properties(ply: &Material) -> &ThermalProperties {
    ply.thermal.as_deref().expect("every ply of a section conducts if one does")
}

/// The room that conduction works in.
#[derive(Default)]
pub struct HeatRoom {
    pub balance: Balance,
    /// The element's, at the two ends of the increment.
    pub temperatures: [Vec<f64>; 2],
    /// The heat per volume and time that deformation gives each point. It is empty unless the step is coupled.
    pub sources: Vec<f64>,
    positions: Vec<Vector>,
    variables: [Vec<f64>; 2],
}

/// The material points of one element.
struct Points<'a> {
    in_hand: &'a InHand<'a>,
    /// The temperature and the fields that the nodes give each point at the start and at the end, `width` values each.
    nodal: [&'a [f64]; 2],
    width: usize,
    /// Those of the point in hand.
    variables: &'a mut [Vec<f64>; 2],
    /// At the start and at the end.
    kept: (&'a [f64], &'a mut [f64]),
    /// The same. Each point's starts with its state variables, which at the end are as the stress has left them.
    history: (&'a [f64], &'a mut [f64]),
    sources: &'a [f64],
    /// `None` before the first increment.
    user: Option<&'a UserCode>,
}

impl Points<'_> {
    /// Takes in hand a point's temperature and fields at one end of the increment.
    #[inline]
    fn load(&mut self, point: &HeatPoint, end: usize) {
        let (nodal, variables) =
            (&self.nodal[end][point.place * self.width..][..self.width], &mut self.variables[end]);
        let law = self.in_hand.block.section.material.plies()[point.ply].user.as_ref();
        match law.and_then(|_| UserLaw::behind(self.in_hand.laws[point.ply].as_ref())) {
            Some(law) => {
                let history = [self.history.0, self.history.1][end];
                law.own_variables(nodal, &history[self.in_hand.points[point.place].1..], variables)
            }
            None => nodal.clone_into(variables),
        }
        variables.resize(variables.len().max(1), 0.0);
    }
}

impl HeatMaterial for Points<'_> {
    #[inline]
    fn respond(&mut self, point: &HeatPoint) -> Result<HeatResponse, Cutback> {
        let (ply, first) =
            (&self.in_hand.block.section.material.plies()[point.ply], KEPT * point.place);
        self.load(point, 1);
        self.variables[1][0] = point.temperatures[1];
        let mut response = properties(ply).conduct(&mut self.variables[1], &point.gradient);
        self.kept.1[first + ENERGY] = self.kept.0[first + ENERGY];
        if let Some((user, code)) = ply.user_heat.as_ref().zip(self.user) {
            self.load(point, 0);
            let state = HeatState {
                flux: Vector3::from_column_slice(&self.kept.0[first..][..3]),
                energy: &mut self.kept.1[first + ENERGY],
                variables: &mut self.history.1[self.in_hand.points[point.place].1..]
                    [..state_count(ply)],
                fields: self.variables.each_ref().map(|all| &all[1..]),
                density: properties(ply).density(&self.variables[1]),
            };
            code.conduct(user, (point, state), &mut response)?;
        }
        if self.in_hand.circumstances.lags_conductivity {
            (response.flux_slope, response.conductivity_slope) = Default::default();
        }
        response.source[0] += self.sources.get(point.place).unwrap_or(&0.0);
        self.kept.1[first..][..3].copy_from_slice(response.flux.as_slice());
        Ok(response)
    }

    fn store(&mut self, point: &HeatPoint, temperatures: [f64; 2]) -> [f64; 2] {
        if self.variables[1].len() > 1 {
            self.load(point, 1);
        }
        properties(&self.in_hand.block.section.material.plies()[point.ply])
            .store(&mut self.variables[1], temperatures)
    }
}

impl Room {
    /// Writes the heat balance of an element that has responded to its motion. Returns the heat per time that it stores, and that it
    /// generates.
    pub(super) fn conduct(
        &mut self,
        (in_hand, levels): (&InHand<'_>, &Levels),
        (old, new): (&State, &mut State),
        wants_tangent: bool,
    ) -> Result<[f64; 2], Cutback> {
        let (InHand { element, block, places, circumstances, axes, .. }, nodal) =
            (*in_hand, &self.nodal);
        let HeatRoom { balance, temperatures, sources, positions, variables } = &mut self.heat;
        let (heat, duration) =
            (circumstances.heat.unwrap_or_default(), circumstances.time.duration);
        if !block.deforms() {
            new.history[places.history.clone()]
                .copy_from_slice(&old.history[places.history.clone()]);
        }
        let deformed = new.is_finite.then(|| {
            positions.clone_from(&nodal.coordinates);
            block.kind.displace(positions, &nodal.displacement);
            let is_anisotropic =
                block.section.material.thermal_plies().any(ThermalProperties::is_anisotropic);
            Deformed { positions, volume: new.elements[element].volume, is_anisotropic }
        });
        let warming = Warming {
            levels,
            cross_section: block.section.properties.cross_section,
            coordinates: &nodal.coordinates,
            deformed,
            axes,
            temperatures: [&temperatures[0], &temperatures[1]],
            rate: if heat.is_transient { duration.recip() } else { 0.0 },
        };
        let (before, (totals, kept)) =
            (&old.heat[places.heat.clone()], new.heat[places.heat.clone()].split_at_mut(TOTALS));
        let mut points = Points {
            in_hand,
            nodal: [&nodal.fields[0], &nodal.fields[1]],
            width: old.fields.width,
            variables,
            kept: (&before[TOTALS..], kept),
            history: (
                &old.history[places.history.clone()],
                &mut new.history[places.history.clone()],
            ),
            sources,
            user: (duration > 0.0).then_some(in_hand.user),
        };
        let flows = conductor(block).respond(&warming, &mut points, (balance, wants_tangent))?;
        (0..TOTALS).for_each(|which| totals[which] = before[which] + flows[which] * duration);
        Ok(flows)
    }
}

impl Domain {
    /// In a job without stress: gives the points of the elements that are `chosen` the state variables that they start with.
    pub(super) fn set_thermal_states(&self, state: &mut State, chosen: impl Fn(usize) -> bool) {
        for (element, number, places) in
            self.places().take_while(|_| !self.part.initial.states.is_empty())
        {
            let Some(given) =
                self.part.initial.states.get(&(element as u32)).filter(|_| chosen(element))
            else {
                continue;
            };
            for &(ply, start) in &self.points[number] {
                let count =
                    state_count(&self.part.elements.blocks[number].section.material.plies()[ply]);
                let own = &mut state.history[places.history.start + start..][..count];
                own.iter_mut().zip(given).for_each(|(own, given)| *own = *given);
            }
        }
    }

    /// In such a job: those of each point in turn.
    pub(super) fn thermal_state_variables<'a>(&self, state: &'a State) -> Vec<&'a [f64]> {
        let of_element = |(_, number, places): (usize, usize, Places)| {
            let plies = self.part.elements.blocks[number].section.material.plies();
            let history = &state.history[places.history];
            self.points[number]
                .iter()
                .map(move |&(ply, start)| &history[start..][..state_count(&plies[ply])])
        };
        self.places().flat_map(of_element).collect()
    }

    /// At each point in turn. It is zero where nothing conducts.
    pub fn heat_fluxes(&self, state: &State) -> Vec<[f64; 3]> {
        let of_element = |(_, number, places): (usize, usize, Places)| {
            let kept = &state.heat[places.heat];
            let flux = move |point: usize| {
                kept.get(TOTALS + KEPT * point..).and_then(<[f64]>::first_chunk).copied()
            };
            (0..self.points[number].len()).map(move |point| flux(point).unwrap_or_default())
        };
        self.places().flat_map(of_element).collect()
    }

    /// The heat that this rank's elements have stored since the job began, and that they have generated.
    pub fn heat_totals(&self, state: &State) -> [f64; TOTALS] {
        let each = self
            .places()
            .filter_map(|(.., places)| state.heat[places.heat].first_chunk::<TOTALS>());
        each.fold([0.0; TOTALS], |sums, own| [sums[0] + own[0], sums[1] + own[1]])
    }
}
