//! The temperatures of one frame, as another job takes them.

use std::ops::Range;

use super::frames::Stored;
use super::{Error, FrameId, Results, View};
use crate::model::variable::Variable;

pub struct Temperatures {
    first: Stored,
    /// Those higher up in shells.
    further: Option<Stored>,
}

impl Temperatures {
    /// Of the nodes in some rows.
    pub fn read(results: &Results, frame: FrameId, rows: Range<usize>) -> Result<Self, Error> {
        let read = |variable| results.read(View::of(frame), variable, rows.clone());
        let is_layered = results.frames.has(frame, Variable::HigherTemperature)?;
        Ok(Self {
            first: read(Variable::NodeTemperature)?,
            further: is_layered.then(|| read(Variable::HigherTemperature)).transpose()?,
        })
    }

    pub fn is_layered(&self) -> bool {
        self.further.is_some()
    }

    fn further(&self, row: u32) -> &[f64] {
        let all = self.further.as_ref().and_then(|rows| rows.row(row as usize)).unwrap_or_default();
        &all[..all.iter().take_while(|value| !value.is_nan()).count()]
    }

    /// How many a node has.
    pub fn count(&self, row: u32) -> usize {
        1 + self.further(row).len()
    }

    /// The mean over two nodes of the first temperature, or at a higher `level` of the difference from that.
    pub fn mean(&self, rows: [u32; 2], level: usize) -> Option<f64> {
        let [a, b] = rows.map(|row| {
            let first = self.first.row(row as usize)?[0];
            Some(
                level
                    .checked_sub(1)
                    .map_or(first, |place| self.further(row).get(place).unwrap_or(&first) - first),
            )
        });
        Some(0.5 * (a? + b?))
    }
}
