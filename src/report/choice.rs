//! The steps of a job, and the order in which their frames earn a place in the report.

use std::collections::VecDeque;

use serde::Serialize;

use crate::model::variable::{Site, Variable};
use crate::results::hdf::Result;
use crate::results::{FrameId, Results, View};

/// How much a report may hold. It has one frame whatever that takes.
#[derive(Clone, Copy)]
pub struct Cap {
    pub frames: usize,
    pub bytes: usize,
}

impl Cap {
    pub const DEFAULT: Self = Self { frames: 60, bytes: 16_000_000 };

    pub fn frames(frames: usize) -> Self {
        Self { frames, bytes: usize::MAX }
    }
}

/// What the frames of a step stand for.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Time,
    Frequency,
    Buckle,
    Harmonic,
    Spectrum,
    Random,
}

impl Kind {
    pub fn of(procedure: &str) -> Self {
        match procedure {
            "FREQUENCY" => Self::Frequency,
            "BUCKLE" => Self::Buckle,
            "STEADY STATE DYNAMICS" => Self::Harmonic,
            "RESPONSE SPECTRUM" => Self::Spectrum,
            "RANDOM RESPONSE" => Self::Random,
            _ => Self::Time,
        }
    }

    pub fn has_modes(self) -> bool {
        matches!(self, Self::Frequency | Self::Buckle)
    }

    /// Whether its results are sizes without a sign.
    pub fn is_combined(self) -> bool {
        matches!(self, Self::Spectrum | Self::Random)
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Step {
    pub number: usize,
    name: String,
    procedure: String,
    pub kind: Kind,
    is_finite: bool,
    pub is_perturbation: bool,
    /// The frequency or the buckling factor of each mode.
    modes: Vec<f64>,
    /// All its frames, but for the base state of modes and responses.
    #[serde(skip)]
    pub span: std::ops::Range<usize>,
    /// Those that hold some variable for the whole model.
    #[serde(skip)]
    pub frames: Vec<usize>,
    /// What its last frame stores at nodes, points and sections.
    #[serde(skip)]
    pub variables: Vec<Variable>,
}

impl Step {
    fn read(results: &Results, number: usize) -> Result<Self> {
        let path = format!("/steps/{number}");
        let procedure = results.text(&path, "procedure")?;
        let (kind, (first, last)) =
            (Kind::of(&procedure), results.frames.span(number)?.into_inner());
        let span = first.max(usize::from(kind != Kind::Time && last > 0))..last + 1;
        let id = |frame| FrameId { step: number, number: frame };

        let mut variables = Vec::new();
        for variable in Variable::all().filter(|&variable| is_stored_field(variable)) {
            variables.extend(results.frames.has(id(last), variable)?.then_some(variable));
        }
        let mut frames = Vec::new();
        for frame in span.clone() {
            for &variable in &variables {
                if coverage(results, id(frame), variable)? == Coverage::Whole {
                    frames.push(frame);
                    break;
                }
            }
        }
        // The start of a step that has one result tells nothing, and would take as long to read.
        if let [0, _] = frames[..] {
            frames.remove(0);
        }
        // Where elements leave or enter, frame 0 belongs to another mesh.
        if results.absent_in(number)? != results.absent_in(number - 1)? {
            frames.retain(|&frame| frame > 0);
        }
        let modes = span.clone().filter(|&frame| kind.has_modes() && frame > 0);
        Ok(Self {
            number,
            name: results.text(&path, "name")?,
            procedure,
            kind,
            is_finite: results.frames.is_finite(number)?,
            is_perturbation: results.frames.is_perturbation(number)?,
            modes: modes.map(|frame| results.frames.time(id(frame))).collect::<Result<_>>()?,
            span,
            frames,
            variables,
        })
    }
}

pub fn steps(results: &Results) -> Result<Vec<Step>> {
    results.frames.steps()?.into_iter().map(|number| Step::read(results, number)).collect()
}

/// False for positions, and for what comes with another variable, as UR does with U.
fn is_stored_field(variable: Variable) -> bool {
    use Variable::{NodePosition, PointPosition, PointVolume};
    matches!(variable.site(), Site::Nodes | Site::Points | Site::Sections)
        && variable.derivation().is_none()
        && !matches!(variable, NodePosition | PointPosition | PointVolume)
        && Variable::all().all(|other| other.continued_by() != Some(variable))
}

#[derive(PartialEq)]
pub enum Coverage {
    None,
    Sets,
    Whole,
}

pub fn coverage(results: &Results, frame: FrameId, variable: Variable) -> Result<Coverage> {
    if !results.frames.has(frame, variable)? {
        return Ok(Coverage::None);
    }
    let is_subset = results.frames.is_subset(View::of(frame), variable)?;
    Ok(if is_subset { Coverage::Sets } else { Coverage::Whole })
}

/// The first `most` frames, each with its step's place. The steps take turns. Each gives its modes from the
/// lowest, or else its end and then frames that halve the gaps, so that wherever the list is cut it covers the job.
pub fn by_merit(steps: &[Step], most: usize) -> Vec<(usize, usize)> {
    let mut turns: VecDeque<_> = spread(steps.len(), usize::MAX)
        .into_iter()
        .map(|place| {
            let Step { kind, frames, .. } = &steps[place];
            let order = match kind.has_modes() {
                true => (0..frames.len().min(most)).collect(),
                false => spread(frames.len(), most),
            };
            order.into_iter().map(move |index| (place, frames[index]))
        })
        .collect();
    let mut chosen = Vec::new();
    while let Some(mut step) = turns.pop_front().filter(|_| chosen.len() < most) {
        if let Some(frame) = step.next() {
            chosen.push(frame);
            turns.push_back(step);
        }
    }
    chosen
}

/// At most `most` of the numbers below `len`: the last, the first, and then the middles of the gaps.
fn spread(len: usize, most: usize) -> Vec<usize> {
    let Some(last) = len.checked_sub(1) else { return Vec::new() };
    let (mut order, mut gaps) = (vec![last, 0], VecDeque::from([(0, last)]));
    while let Some((low, high)) = gaps.pop_front().filter(|_| order.len() < most) {
        if high - low > 1 {
            let middle = low.midpoint(high);
            order.push(middle);
            gaps.extend([(middle, high), (low, middle)]);
        }
    }
    order.truncate(len.min(most));
    order
}

#[test]
fn any_start_of_a_spread_covers_the_range() {
    assert_eq!(spread(9, 5), [8, 0, 4, 6, 2]);
    for len in 0..20 {
        let mut all = spread(len, usize::MAX);
        all.sort_unstable();
        assert_eq!(all, Vec::from_iter(0..len));
    }
}
