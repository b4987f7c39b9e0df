//! Radiation between the facets of cavities.
//!
//! Each facet absorbs evenly what the others send it, and emits at its own temperatures as it would to any surroundings.
//! Only the emission is in the matrix.

mod enclosure;
mod motion;

use corbel_kernels::element::Vector;

use super::Domain;

use crate::failure::{Failure, Outcome};
use crate::model::cavity::Viewing;
use crate::model::{Exchange, Transfer};
use enclosure::Enclosure;

/// The enclosure of each cavity that radiates, with how and where it was seen.
#[derive(Default)]
pub struct Views(Vec<Option<(Viewing, Vec<Vector>, Enclosure)>>);

/// For each facet of each cavity that radiates: its emissivity, and the heat per area and time that it absorbs.
pub type Irradiation = Vec<Vec<[f64; 2]>>;

/// The facets among some exchanges, each with its cavity and its place there.
fn facets(exchanges: &[Exchange]) -> impl Iterator<Item = (&Exchange, usize, usize)> {
    exchanges.iter().filter_map(|own| match own.law {
        Transfer::Cavity { cavity, facet } => Some((own, cavity, facet)),
        _ => None,
    })
}

impl Domain {
    /// Collective. Finds the view factors for the step at `index`, wherever those of the last call no longer hold.
    pub fn view_cavities(&self, index: usize, positions: &[Vector]) -> Outcome<()> {
        let (analysis, Views(views)) = (&self.part.analysis, &mut *self.views.borrow_mut());
        let (cavities, viewings) =
            (&analysis.surroundings.cavities.all, &analysis.steps[index].radiation.viewings);
        views.resize_with(cavities.len(), || None);
        for ((view, cavity), viewing) in views.iter_mut().zip(cavities).zip(viewings) {
            let corners = Vec::from_iter(
                cavity
                    .facets
                    .iter()
                    .flat_map(|facet| &facet.corners)
                    .map(|&corner| positions[corner as usize]),
            );
            view.take_if(|(old, seen, _)| Some(&*old) != viewing.as_ref() || *seen != corners);
            if let (None, Some(viewing)) = (&view, viewing) {
                let enclosure = Enclosure::new(self.world, cavity, viewing, positions)
                    .map_err(Failure::stopped);
                *view = Some((viewing.clone(), corners, self.world.agree(enclosure)?));
            }
        }
        Ok(())
    }

    /// The same on every rank.
    pub fn has_cavities(&self) -> bool {
        self.views.borrow().0.iter().any(Option::is_some)
    }

    /// Collective. At some `temperatures`; or with a `change` of those, how much more is absorbed for it.
    pub(super) fn irradiation(
        &self,
        exchanges: &[Exchange],
        temperatures: &[f64],
        change: Option<&[f64]>,
    ) -> Irradiation {
        let (surroundings, Views(views)) =
            (&self.part.analysis.surroundings, &*self.views.borrow());
        let (cavities, coldest) =
            (&surroundings.cavities, surroundings.absolute_zero.unwrap_or(0.0));
        let cube = |temperature: f64| {
            surroundings.stefan_boltzmann * (temperature - coldest).abs().powi(3)
        };
        // The area of each facet, and over that the integrals of its temperature and its black-body power.
        let mut sums =
            Vec::from_iter(cavities.all.iter().map(|cavity| vec![[0.0; 3]; cavity.facets.len()]));
        let [mut own, mut changes] = [Vec::new(), Vec::new()];
        for (&Exchange { element, face, .. }, cavity, facet) in facets(exchanges) {
            let (element, sum) = (element as usize, &mut sums[cavity][facet]);
            let all = (element, self.part.elements.block_of(element).temperature_count());
            self.unknowns.gather_temperatures(all, temperatures, &mut own);
            change
                .into_iter()
                .for_each(|change| self.unknowns.gather_temperatures(all, change, &mut changes));
            self.each_station((element, face), None, |station| {
                let temperature = station.temperature(&own);
                let power = cube(temperature)
                    * change.map_or(temperature - coldest, |_| 4.0 * station.temperature(&changes));
                sum.iter_mut()
                    .zip([1.0, temperature, power])
                    .for_each(|(sum, value)| *sum += station.size * value);
            });
        }
        let mut all = vec![Vec::new(); sums.len()];
        for (((mut sums, cavity), view), out) in
            sums.into_iter().zip(&cavities.all).zip(views).zip(&mut all)
        {
            let Some((.., enclosure)) = view else { continue };
            self.world.sum_each(sums.as_flattened_mut());
            for (sum, facet) in sums.iter_mut().zip(&cavity.facets) {
                let area = sum[0].max(f64::MIN_POSITIVE);
                *sum = [
                    area,
                    cavities.emissivities[facet.emissivity].values::<1>(&[sum[1] / area])[0],
                    sum[2] / area,
                ];
            }
            let ambient = cavity
                .ambient
                .filter(|_| change.is_none())
                .map_or(0.0, |ambient| cube(ambient) * (ambient - coldest));
            let absorbed = |([area, emissivity, power], gain): (&[f64; 3], f64)| {
                [*emissivity, gain / area + emissivity * power]
            };
            out.extend(sums.iter().zip(enclosure.gains(&sums, ambient)).map(absorbed));
        }
        all
    }

    /// Collective. How much more heat per time the owned unknowns absorb for a small `change` of the `temperatures`.
    pub fn absorption_change(
        &self,
        exchanges: &[Exchange],
        temperatures: &[f64],
        change: &[f64],
    ) -> Vec<f64> {
        let (irradiation, mut total) = (
            self.irradiation(exchanges, temperatures, Some(change)),
            vec![0.0; self.unknowns.len()],
        );
        for (own, cavity, facet) in facets(exchanges) {
            self.add_flux(
                (&[own.element], own.face),
                (irradiation[cavity][facet][1], None),
                &mut total,
            );
        }
        self.unknowns.sum_to_owners(&mut total);
        total.truncate(self.unknowns.owned());
        total
    }
}
