//! The heat that fluxes, films and radiation bring to the elements.

use corbel_kernels::heat::{Station, with_slope};

use super::heat::conductor;
use super::local::{Nodal, zero};
use super::reduction::Workspace;
use super::{Domain, Reduction, State};
use crate::linear::BlockMatrix;
use crate::model::{Exchange, Instant, Transfer};
use crate::user::Inlet;

impl Domain {
    /// Visits the stations of an element's `face`, where a `displacement` has taken it; or else those of its undeformed volume.
    pub(super) fn each_station(
        &self,
        (element, face): (usize, Option<usize>),
        displacement: Option<&[f64]>,
        visit: impl FnMut(&Station<'_>),
    ) {
        let (number, room) =
            (self.part.elements.block_number(element), &mut *self.room.borrow_mut());
        let Nodal { coordinates, displacement: own, .. } = &mut room.nodal;
        let (block, levels) = (
            &self.part.elements.blocks[number],
            self.levels[number].as_ref().expect("it conducts"),
        );
        self.part.element_coordinates(element, coordinates);
        if let Some(displacement) = displacement.filter(|_| face.is_some()) {
            self.unknowns.gather(element, displacement, zero(own, block.size()));
            block.kind.displace(coordinates, own);
        }
        conductor(block).each_station(
            face,
            (block.section.properties.cross_section, levels),
            coordinates,
            visit,
        );
    }

    /// Adds a uniform `flux` into a face of some elements, or into their volume.
    pub(super) fn add_flux(
        &self,
        (elements, face): (&[u32], Option<usize>),
        (flux, displacement): (f64, Option<&[f64]>),
        total: &mut [f64],
    ) {
        let mut shares = Vec::new();
        for element in elements.iter().map(|&element| element as usize) {
            let shares =
                zero(&mut shares, self.part.elements.block_of(element).temperature_count());
            self.each_station((element, face), displacement, |station| {
                station
                    .weights
                    .iter()
                    .for_each(|&(place, weight)| shares[place] += flux * station.size * weight);
            });
            self.unknowns.scatter_heat(element, shares, total);
        }
    }

    /// The emissivity of a facet, and the temperature of black surroundings that would give it what it absorbs.
    fn as_surroundings(&self, [emissivity, absorbed]: [f64; 2]) -> (f64, f64) {
        let surroundings = &self.part.analysis.surroundings;
        let power = if emissivity > 0.0 {
            absorbed / (emissivity * surroundings.stefan_boltzmann)
        } else {
            0.0
        };
        (
            emissivity,
            surroundings.absolute_zero.unwrap_or(0.0) + power.abs().powf(0.25).copysign(power),
        )
    }

    /// The flux into an inlet, and minus its derivative with respect to the temperature. The tangent of radiation vanishes at
    /// absolute zero, so a guess that is far colder than the sink gets the secant.
    fn transfer(
        &self,
        (law, coefficient, sink): (Transfer, f64, f64),
        inlet: Inlet<'_>,
        is_guess: bool,
    ) -> [f64; 2] {
        let (surroundings, temperature) = (&self.part.analysis.surroundings, inlet.temperature);
        let on = |surface: Option<u32>| Inlet {
            surface: surface.map(|place| &self.part.analysis.user.surfaces[place as usize][..]),
            ..inlet
        };
        let unit = match law {
            Transfer::UserFlux(surface) => return self.user.flux(coefficient, on(surface)),
            Transfer::UserFilm(surface) => return self.user.film([coefficient, sink], on(surface)),
            Transfer::Film => [sink - temperature, 1.0],
            Transfer::TabulatedFilm(place) => {
                let [[film], [slope]] =
                    with_slope(&surroundings.film_properties[place], &mut [temperature]);
                [film * (sink - temperature), film - slope * (sink - temperature)]
            }
            Transfer::Radiation | Transfer::Cavity { .. } => {
                let [own, other] =
                    [temperature, sink].map(|it| it - surroundings.absolute_zero.unwrap_or(0.0));
                // The sign keeps it monotonic where an iteration falls below absolute zero.
                let flux = other * other.abs().powi(3) - own * own.abs().powi(3);
                let slope = if is_guess && own.abs() < 0.5 * other {
                    flux / (other - own)
                } else {
                    4.0 * own.abs().powi(3)
                };
                [flux, slope].map(|each| each * surroundings.stefan_boltzmann)
            }
        };
        unit.map(|each| each * coefficient)
    }

    /// Collective. Adds to the loads of a `state` what films and radiation bring at its temperatures, and to the matrix minus
    /// the derivative of that.
    pub fn add_exchanges(
        &self,
        exchanges: &[Exchange],
        (instant, is_guess): (Instant, bool),
        state: &mut State,
        (mut matrix, reduction): (Option<&mut BlockMatrix>, &Reduction<'_>),
    ) {
        let (mut total, mut work, mut coordinates) =
            (vec![0.0; self.unknowns.len()], Workspace::default(), Vec::new());
        let [mut temperatures, mut inflow, mut tangent] = [(); 3].map(|()| Vec::new());
        let irradiation = self.irradiation(exchanges, &state.displacement, None);
        let share = |amplitude: Option<u32>| amplitude.map(|place| self.amplitude(place, instant));
        for &Exchange { element, face, law, coefficient, sink: ([from, to], amplitude) } in
            exchanges
        {
            let (element, coefficient) =
                (element as usize, coefficient.0 * share(coefficient.1).unwrap_or(1.0));
            let sink =
                share(amplitude).map_or(from + instant.ramp * (to - from), |share| share * to);
            let (coefficient, sink) = match law {
                Transfer::Cavity { cavity, facet } => {
                    self.as_surroundings(irradiation[cavity][facet])
                }
                _ => (coefficient, sink),
            };
            let size = self.part.elements.block_of(element).temperature_count();
            let (inflow, tangent) = (zero(&mut inflow, size), zero(&mut tangent, size * size));
            self.unknowns.gather_temperatures(
                (element, size),
                &state.displacement,
                &mut temperatures,
            );
            if matches!(law, Transfer::UserFlux(_) | Transfer::UserFilm(_)) {
                self.part.element_coordinates(element, &mut coordinates);
                self.enter(element, &coordinates, None, [&state.fields; 2]);
            }
            let nodes = &self.part.elements.connectivity[element];
            self.each_station(
                (element, face),
                state.is_finite.then_some(&state.displacement),
                |station| {
                    let field = |variable: usize| {
                        station
                            .weights
                            .iter()
                            .map(|&(place, weight)| {
                                weight
                                    * state.fields.at(nodes[place * nodes.len() / size])[variable]
                            })
                            .sum::<f64>()
                    };
                    let fields = Vec::from_iter((1..state.fields.width).map(field));
                    let inlet = Inlet {
                        station,
                        face,
                        surface: None,
                        temperature: station.temperature(&temperatures),
                        fields: &fields,
                    };
                    let [flux, slope] = self
                        .transfer((law, coefficient, sink), inlet, is_guess)
                        .map(|each| each * station.size);
                    for &(row, weight) in station.weights {
                        inflow[row] += weight * flux;
                        station.weights.iter().for_each(|&(column, other)| {
                            tangent[row * size + column] += weight * slope * other
                        });
                    }
                },
            );
            self.unknowns.scatter_heat(element, inflow, &mut total);
            matrix
                .iter_mut()
                .for_each(|matrix| reduction.add_conductance(element, tangent, &mut work, matrix));
        }
        self.unknowns.sum_to_owners(&mut total);
        state.loads.total.iter_mut().zip(total).for_each(|(sum, inflow)| *sum += inflow);
    }
}
