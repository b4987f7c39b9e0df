//! Shortens a correction that overshoots, until the residual does little work on it.

use corbel_kernels::element::Approach;

use super::equilibrium::{Attempt, Balance};
use super::setback::Setback;
use crate::assembly::State;
use crate::model::{LineSearch, Step};

const EVALUATIONS: u32 = 5;
const MOST_EVALUATIONS: u32 = 50;
/// Unless the deck asks for a search, it starts only where the work has swung this far the other way.
const OVERSHOOT: f64 = 0.8;

pub struct Search {
    rules: LineSearch,
    evaluations: u32,
    trigger: f64,
}

/// A straight step overshoots wherever a slender body turns, and the next one mends that. So at finite strain a
/// search that nobody asked for is kept for iterations that are getting worse. Work and heat do not add up, so a coupled
/// step has none.
pub fn rules(step: &Step, is_worse: bool) -> Search {
    let rules = step.controls.line_search;
    let own = if step.procedure.is_coupled()
        || (step.is_finite && step.procedure.deforms() && !is_worse)
    {
        0
    } else {
        EVALUATIONS
    };
    Search {
        rules,
        evaluations: rules.evaluations.unwrap_or(own).min(MOST_EVALUATIONS),
        trigger: rules.evaluations.map_or(OVERSHOOT, |_| rules.reduction),
    }
}

/// Collective. `new` has taken all of `step`, on which the residual did the work `slope` before. Returns the
/// balance where it is left, if that is elsewhere.
pub fn shorten(
    attempt: &mut Attempt<'_, '_>,
    Search { rules, evaluations, trigger }: Search,
    (step, slope): (&[f64], f64),
    balance: &Balance,
    new: &mut State,
) -> Result<Option<Balance>, Setback> {
    if evaluations == 0 || slope <= 0.0 {
        return Ok(None);
    }
    let mut solved = step[..balance.residual.len()].to_vec();
    attempt.supports.reduction.to_own_axes(&mut solved, 1);
    let world = attempt.domain.world;
    let work = |balance: &Balance| world.dot(&solved, &balance.residual) / slope;
    let (mut short, mut long, mut scale, mut found) = ((0.0, 1.0), (1.0, work(balance)), 1.0, None);
    for _ in (0..evaluations).filter(move |_| long.1 < -trigger) {
        // False position, kept off the ends, where a sharp change of stiffness would hold it.
        let share = f64::clamp(short.1 / (short.1 - long.1), 0.02, 0.9);
        let next = (short.0 + share * (long.0 - short.0)).clamp(rules.smallest, rules.largest);
        attempt
            .supports
            .advance(new, &step.iter().map(|part| part * (next - scale)).collect::<Vec<_>>())?;
        let left = work(found.insert(attempt.evaluate(Approach::Settled, new, false)?));
        if left.abs() <= rules.reduction
            || (left < 0.0 && (next - scale).abs() < rules.change * next)
        {
            break;
        }
        scale = next;
        *(if left > 0.0 { &mut short } else { &mut long }) = (next, left);
    }
    Ok(found)
}
