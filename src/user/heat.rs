//! UMATHT and HETVAL at a material point, DFLUX and FILM where heat enters, and UMOTION.

use corbel_kernels::Cutback;
use corbel_kernels::element::Family;
use corbel_kernels::heat::{HeatPoint, HeatResponse, Station};
use corbel_user::{Name, Routine, arguments};
use nalgebra::{Matrix3, Vector3};

use super::record::{Fenced, lend};
use super::{ANY_PACE, Place, UserCode};
use crate::model::UserHeat;

/// What a point has besides its temperature.
pub struct HeatState<'a> {
    /// The flux and the internal energy per mass at the start of the increment. The energy is brought to its end.
    pub flux: Vector3<f64>,
    pub energy: &'a mut f64,
    /// The same for the state variables.
    pub variables: &'a mut [f64],
    /// At the start and at the end.
    pub fields: [&'a [f64]; 2],
    pub density: f64,
}

/// Where a film or a flux acts on the element in hand.
#[derive(Clone, Copy)]
pub struct Inlet<'a> {
    pub station: &'a Station<'a>,
    /// `None` in the volume.
    pub face: Option<usize>,
    pub surface: Option<&'a str>,
    pub temperature: f64,
    pub fields: &'a [f64],
}

/// Room for the arrays of UMATHT and HETVAL.
#[derive(Default)]
pub struct Room {
    states: Fenced,
    fields: [Vec<f64>; 2],
    properties: Vec<f64>,
}

/// An array has an entry even where there is nothing to pass.
fn lent(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut room = Vec::new();
    lend(values, &mut room);
    room
}

impl UserCode {
    /// Puts what the routines of a material give in the place of its built-in `response`.
    pub fn conduct(
        &self,
        user: &UserHeat,
        (point, mut state): (&HeatPoint, HeatState<'_>),
        response: &mut HeatResponse,
    ) -> Result<(), Cutback> {
        let room = &mut *self.heat.borrow_mut();
        room.states.fill(state.variables);
        let changes = state.fields[1].iter().zip(state.fields[0]).map(|(end, start)| end - start);
        lend(changes, &mut room.fields[1]);
        lend(state.fields[0].iter().copied(), &mut room.fields[0]);
        if user.has_law {
            *response = self.thermal_law(user, (point, &mut state), room)?;
        }
        let Room { states: statev, fields, .. } = room;
        let (now, caller) = (self.now(), (Routine::Hetval, Place::Point(point.place)));
        if user.generates {
            let ([start, end], [predef, dpred]) = (point.temperatures, fields);
            let (mut cmname, mut temp, mut time, mut dtime) = (
                Name::new(&user.material.name),
                [end, end - start],
                now.at_end(),
                now.time.duration,
            );
            self.call(
                caller,
                None,
                arguments![
                    cmname,
                    temp,
                    time,
                    dtime,
                    statev.values,
                    response.source,
                    *predef,
                    *dpred
                ],
            )?;
            self.require_numbers(caller, "FLUX", &response.source)?;
        }
        let (count, caller) = (
            state.variables.len(),
            (if user.has_law { Routine::Umatht } else { caller.0 }, caller.1),
        );
        let overrun = || {
            self.fail(
                caller.0,
                caller.1,
                format_args!("wrote past its {count} state variables; raise *DEPVAR"),
            )
        };
        state.variables.copy_from_slice(statev.contents().ok_or_else(overrun)?);
        self.require_numbers(caller, "STATEV", state.variables)
    }

    fn thermal_law(
        &self,
        user: &UserHeat,
        (point, state): (&HeatPoint, &mut HeatState<'_>),
        Room { states: statev, fields: [predef, dpred], properties: props }: &mut Room,
    ) -> Result<HeatResponse, Cutback> {
        let (now, caller, site) =
            (self.now(), (Routine::Umatht, Place::Point(point.place)), self.site.borrow());
        let count = if site.kind().family() == Family::Shell {
            3
        } else {
            site.kind().shape().cell.dimension()
        };
        let ([mut npt, mut layer, mut kspt], mut noel, mut coords) =
            (site.numbers(point.place), site.number, site.position(point.place));
        drop(site);
        let (mut u, mut dudt, [mut dudg, mut dfdt], mut dfdg) =
            (*state.energy, 0.0, [[0.0; 3]; 2], [0.0; 9]);
        let (mut flux, mut dtemdx): ([f64; 3], [f64; 3]) =
            (state.flux.into(), point.gradient.into());
        let (mut temp, mut dtemp) =
            (point.temperatures[0], point.temperatures[1] - point.temperatures[0]);
        let (mut time, mut dtime, mut kstep, mut kinc, mut pnewdt) =
            (now.at_start(), now.time.duration, now.step, now.number, ANY_PACE);
        let mut cmname = Name::new(&user.material.name);
        lend(user.material.properties.iter().copied(), props);
        let [mut ntgrd, mut nstatv, mut nprops] =
            [count, state.variables.len(), user.material.properties.len()]
                .map(|count| count as i32);
        self.call(
            caller,
            None,
            arguments! {
                u, dudt, dudg, flux, dfdt, dfdg, statev.values, temp, dtemp, dtemdx, time, dtime, *predef, *dpred, cmname,
                ntgrd, nstatv, *props, nprops, coords, pnewdt, noel, npt, layer, kspt, kstep, kinc
            },
        )?;
        self.note_pace(caller, pnewdt)?;
        for (name, values) in [
            ("U or DUDT", &[u, dudt][..]),
            ("DUDG", &dudg),
            ("FLUX", &flux),
            ("DFDT", &dfdt),
            ("DFDG", &dfdg),
        ] {
            self.require_numbers(caller, name, values)?;
        }
        let vector =
            |values: [f64; 3]| Vector3::from_fn(|i, _| if i < count { values[i] } else { 0.0 });
        Ok(HeatResponse {
            flux: vector(flux),
            flux_slope: vector(dfdt),
            conductivity: Matrix3::from_fn(|i, j| {
                if i.max(j) < count { -dfdg[i + count * j] } else { 0.0 }
            }),
            conductivity_slope: Matrix3::zeros(),
            source: [0.0; 2],
            stored: Some(
                [u - std::mem::replace(state.energy, u), dudt].map(|each| each * state.density),
            ),
            stored_by_gradient: vector(dudg) * state.density,
        })
    }

    /// The displacement along an `axis` that UMOTION gives a node at the end of the increment, from that at its start.
    pub fn motion(
        &self,
        mut u: f64,
        (instance, label, mut node): (u32, u32, i32),
        axis: usize,
    ) -> f64 {
        let (now, caller) =
            (self.now(), (Routine::Umotion, Place::Node { instance, label, dof: axis as u8 + 1 }));
        let (mut kstep, mut kinc, mut time, mut jdof) =
            (now.step, now.number, now.at_end(), axis as i32 + 1);
        let called = self.call(caller, None, arguments![u, kstep, kinc, time, node, jdof]);
        called.and_then(|()| self.require_finite(caller, "U", &[u])).map_or(0.0, |()| u)
    }

    /// NOEL, NPT and JLTYP.
    fn inlet_numbers(&self, Inlet { station, face, surface, .. }: Inlet<'_>) -> [i32; 3] {
        let site = self.site.borrow();
        let kind = match face {
            _ if surface.is_some() => 0,
            None => 1,
            Some(side) if site.kind().has_sides() => 12 - side as i32,
            Some(face) => 11 + face as i32,
        };
        [site.number, station.number as i32 + 1, kind]
    }

    /// The flux that DFLUX gives for the deck's `magnitude`, and minus its derivative with respect to the temperature.
    pub fn flux(&self, magnitude: f64, inlet: Inlet<'_>) -> [f64; 2] {
        let (now, caller) = (self.now(), (Routine::Dflux, Place::LoadPoint(inlet.station.number)));
        let ([mut noel, mut npt, mut jltyp], mut coords) =
            (self.inlet_numbers(inlet), inlet.station.position);
        let (mut flux, mut sol, mut kstep, mut kinc, mut time) =
            ([magnitude, 0.0], inlet.temperature, now.step, now.number, now.at_end());
        let (mut temp, mut press, mut sname) =
            (inlet.temperature, 0.0, Name::new(inlet.surface.unwrap_or_default()));
        let called = self.call(
            caller,
            None,
            arguments![flux, sol, kstep, kinc, time, noel, npt, coords, jltyp, temp, press, sname],
        );
        called
            .and_then(|()| self.require_finite(caller, "FLUX", &flux))
            .map_or([0.0; 2], |()| [flux[0], -flux[1]])
    }

    /// The same for FILM, given the deck's coefficient and sink temperature.
    pub fn film(&self, [coefficient, mut sink]: [f64; 2], inlet: Inlet<'_>) -> [f64; 2] {
        let (now, caller) = (self.now(), (Routine::Film, Place::LoadPoint(inlet.station.number)));
        let ([mut noel, mut npt, mut jltyp], mut coords) =
            (self.inlet_numbers(inlet), inlet.station.position);
        let (mut h, mut temp, mut kstep, mut kinc, mut time) =
            ([coefficient, 0.0], inlet.temperature, now.step, now.number, now.at_end());
        let (mut field, mut nfield, mut node, mut area) =
            (lent(inlet.fields.iter().copied()), inlet.fields.len() as i32, 0, 1.0);
        let mut sname = Name::new(inlet.surface.unwrap_or_default());
        let called = self.call(
            caller,
            None,
            arguments![
                h, sink, temp, kstep, kinc, time, noel, npt, coords, jltyp, field, nfield, sname,
                node, area
            ],
        );
        let drop = sink - inlet.temperature;
        called
            .and_then(|()| self.require_finite(caller, "H or SINK", &[h[0], h[1], sink]))
            .map_or([0.0; 2], |()| [h[0] * drop, h[0] - h[1] * drop])
    }
}
