//! Carries films and radiation from step to step. A later step replaces what a keyword put on the same face, or surface.

use std::collections::HashMap;

use super::faces;
use crate::deck::diagnostic::{Checked, Report};
use crate::deck::draft::{Draft, EXCHANGES, ExchangeDraft, HeatedPlace, StepDraft};
use crate::deck::resolve::Context;
use crate::deck::resolve::definitions::look_up;
use crate::deck::resolve::materials::{require, table};
use crate::deck::resolve::timeline::Timeline;
use crate::deck::source::Location;
use crate::model::cavity::Cavities;
use crate::model::{Exchange, Surroundings, Transfer};

pub fn surroundings(draft: &Draft, cavities: Cavities, report: &mut Report) -> Surroundings {
    let tables = draft.heat.film_properties.values().filter_map(|rows| {
        let checked = require(&rows.value, |row| row[0] >= 0.0, "the film coefficient is negative");
        report.accept(checked.and_then(|()| table(1, &rows.value)))
    });
    let constants = draft.physical_constants;
    Surroundings {
        cavities,
        film_properties: tables.collect(),
        absolute_zero: constants.absolute_zero,
        stefan_boltzmann: constants.stefan_boltzmann.unwrap_or(0.0),
    }
}

/// Those of each keyword, each with its surface if it has one.
#[derive(Default)]
pub struct InForce<'a>([Vec<(Option<&'a str>, Exchange)>; EXCHANGES.len()]);

fn law(draft: &ExchangeDraft, keyword: &str, whole: &Draft) -> Checked<Transfer> {
    if draft.is_user {
        let surface = whole
            .user_surfaces()
            .binary_search(&draft.target.name)
            .ok()
            .filter(|_| draft.place == HeatedPlace::Surface);
        return Ok(
            if keyword.ends_with("FILM") { Transfer::UserFilm } else { Transfer::UserFlux }(
                surface.map(|place| place as u32),
            ),
        );
    }
    match &draft.coefficient {
        Err(name) => {
            look_up(&whole.heat.film_properties, "film property", name)?;
            Ok(Transfer::TabulatedFilm(
                whole.heat.film_properties.keys().take_while(|&other| *other != name.name).count(),
            ))
        }
        Ok(_) if keyword.ends_with("FILM") => Ok(Transfer::Film),
        Ok(_) => check_radiation(
            draft.sink_amplitude.is_none().then_some(draft.sink),
            draft.target.at,
            whole,
        )
        .map(|()| Transfer::Radiation),
    }
}

/// Fails unless the deck has the constants of radiation, and the `ambient` temperature of the line `at` suits them.
pub fn check_radiation(ambient: Option<f64>, at: Location, draft: &Draft) -> Checked<()> {
    match draft.physical_constants.stefan_boltzmann.and(draft.physical_constants.absolute_zero) {
        None => Err(at.error(
            "radiation needs two physical constants",
            "give ABSOLUTE ZERO and STEFAN BOLTZMANN on *PHYSICAL CONSTANTS",
        )),
        Some(zero) if ambient.is_some_and(|ambient| ambient < zero) => {
            Err(at.error("this ambient temperature is below absolute zero", "check its scale"))
        }
        Some(_) => Ok(()),
    }
}

fn given<'a>(
    draft: &ExchangeDraft,
    keyword: &str,
    timeline: &Timeline<'_>,
    context: &Context<'a>,
    report: &mut Report,
) -> Checked<Vec<(Option<&'a str>, Exchange)>> {
    let law = law(draft, keyword, context.definitions.draft)?;
    let coefficient = timeline
        .scaled(*draft.coefficient.as_ref().unwrap_or(&1.0), draft.film_amplitude.as_ref())?;
    let (sink, amplitude) = timeline.scaled(draft.sink, draft.sink_amplitude.as_ref())?;
    let (surface, faces) = faces(&draft.target, draft.place, context, report)?;
    let exchange = |(face, element)| {
        let face = (draft.place != HeatedPlace::Volume).then_some(face);
        (surface, Exchange { element, face, law, coefficient, sink: ([0.0, sink], amplitude) })
    };
    Ok(faces.into_iter().map(exchange).collect())
}

impl<'a> InForce<'a> {
    /// Makes a step's changes, and returns what acts during it.
    pub fn change(
        &mut self,
        step: &StepDraft,
        timeline: &Timeline<'_>,
        context: &Context<'a>,
        report: &mut Report,
    ) -> Vec<Exchange> {
        let mut acting = Vec::new();
        for ((all, changes), keyword) in self.0.iter_mut().zip(&step.exchanges).zip(EXCHANGES) {
            let mut sinks = HashMap::new();
            // The label of a film that user code gives is another one.
            let place = |(surface, own): &(Option<&'a str>, Exchange)| {
                (*surface, own.face, own.element, matches!(own.law, Transfer::UserFilm(_)))
            };
            for entry in all.iter_mut() {
                let (place, Exchange { coefficient, sink: (values, amplitude), .. }) =
                    (place(entry), &mut entry.1);
                sinks.insert(place, values[1] * timeline.reached(*amplitude).0);
                coefficient.0 *= timeline.freeze(&mut coefficient.1);
                *values = [values[1] * timeline.freeze(amplitude); 2];
            }
            let mut new = Vec::new();
            for draft in &changes.items {
                let found = given(draft, keyword, timeline, context, report);
                new.extend(report.accept(found).unwrap_or_default());
            }
            for entry in &mut new {
                let from = sinks.get(&place(entry)).copied().unwrap_or(0.0);
                let Exchange { law, sink: (values, _), .. } = &mut entry.1;
                values[0] = if matches!(law, Transfer::UserFilm(_)) { values[1] } else { from };
            }
            new.iter().for_each(|entry| _ = sinks.remove(&place(entry)));
            all.retain(|entry| !changes.renew && sinks.contains_key(&place(entry)));
            all.extend(new);
            acting.extend(all.iter().map(|entry| entry.1));
            // A restart may cut a ramp short.
            for (_, Exchange { sink: ([from, to], amplitude), .. }) in all {
                *to += (timeline.risen(*amplitude) - 1.0) * (*to - *from);
            }
        }
        acting
    }
}
