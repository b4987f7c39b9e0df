//! Reads frames, whether they have a group each or lie in stacks.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::rc::Rc;

use hdf5::{File, Group};

use super::batch::Spans;
use super::layout::{self, FINITE_STRAIN, RECIPE, SPAN};
use super::stack::{self, Stack};
use super::{Error, FieldName, FrameId, Part, Recipe, Result, hdf};

use crate::model::variable::Variable;

pub(super) fn damaged(what: &str) -> Error {
    Error::Other(format!("its {what} are damaged"))
}

/// One part of a frame, times a factor.
#[derive(Clone, Copy)]
pub struct View {
    pub frame: FrameId,
    pub part: Part,
    pub scale: f64,
}

impl View {
    pub fn of(frame: FrameId) -> Self {
        Self { frame, part: Part::Real, scale: 1.0 }
    }
}

/// Values of one variable in one frame.
pub struct Stored {
    pub width: usize,
    values: Vec<f64>,
    rows: StoredRows,
}

enum StoredRows {
    From(usize),
    /// Rising.
    Listed(Vec<usize>),
}

impl Stored {
    /// Some of the model's `rows`, from a dataset that has them all or else those `listed`. `read` gives a run of
    /// the dataset's own rows.
    pub(super) fn pick(
        width: usize,
        rows: Range<usize>,
        listed: Option<&[usize]>,
        read: impl FnOnce(Range<usize>) -> Result<Vec<f64>>,
    ) -> Result<Self> {
        let (kept, rows) = match listed {
            None => (rows.clone(), StoredRows::From(rows.start)),
            Some(listed) => {
                let [start, end] =
                    [rows.start, rows.end].map(|row| listed.partition_point(|&other| other < row));
                (start..end, StoredRows::Listed(listed[start..end].to_vec()))
            }
        };
        let values = if kept.is_empty() { Vec::new() } else { read(kept.clone())? };
        let is_sound = values.len() == kept.len() * width;
        is_sound.then_some(Self { width, values, rows }).ok_or_else(|| damaged("values"))
    }

    /// The values for a row of the whole model, if the frame has them.
    pub fn row(&self, row: usize) -> Option<&[f64]> {
        let place = match &self.rows {
            StoredRows::From(first) => row - first,
            StoredRows::Listed(rows) => rows.binary_search(&row).ok()?,
        };
        Some(&self.values[place * self.width..][..self.width])
    }

    /// Turns displacements into positions.
    pub(super) fn add_positions(&mut self, positions: &[[f64; 3]]) {
        for (place, values) in self.values.chunks_exact_mut(3).enumerate() {
            let row = match &self.rows {
                StoredRows::From(first) => first + place,
                StoredRows::Listed(rows) => rows[place],
            };
            values.iter_mut().zip(positions[row]).for_each(|(value, x)| *value += x);
        }
    }

    pub fn is_subset(&self) -> bool {
        matches!(self.rows, StoredRows::Listed(_))
    }
}

pub(super) fn read_subset_rows(group: &Group, field: FieldName) -> Result<Vec<usize>> {
    let rows: Vec<usize> = hdf::read_list(group, &field.rows_place())?;
    rows.is_sorted_by(|a, b| a < b).then_some(rows).ok_or_else(|| damaged("rows"))
}

pub struct Frames {
    pub(super) file: File,
    cursor: RefCell<Cursor>,
    components: RefCell<BTreeMap<Variable, Rc<[String]>>>,
}

/// What is open of the file, for the frame that was last read.
#[derive(Default)]
struct Cursor {
    /// The first and last frame of each stack, once they are needed.
    ends: Option<Vec<RangeInclusive<FrameId>>>,
    /// The stacks that reach over it, with their numbers. A running job may have too many to keep open.
    stacks: Vec<(usize, Stack)>,
    /// The latest frame read that has a group.
    group: Option<(FrameId, Group)>,
}

enum Place<'a> {
    Group(&'a Group),
    Row(&'a mut Stack, usize),
}

impl Cursor {
    fn seek(&mut self, file: &File, frame: FrameId) -> Result<Place<'_>> {
        if self.group.as_ref().is_none_or(|(id, _)| *id != frame) {
            let mut found = self.find_in_stacks(frame)?;
            if found.is_none() && file.link_exists(&frame.path()) {
                self.group = Some((frame, file.group(&frame.path())?));
            } else {
                if found.is_none() {
                    self.open_stacks(file, frame)?;
                    found = self.find_in_stacks(frame)?;
                }
                let (place, row) = found.ok_or_else(|| damaged("frames"))?;
                return Ok(Place::Row(&mut self.stacks[place].1, row));
            }
        }
        self.group.as_ref().map(|(_, group)| Place::Group(group)).ok_or_else(|| damaged("frames"))
    }

    fn find_in_stacks(&mut self, frame: FrameId) -> Result<Option<(usize, usize)>> {
        for (place, (_, stack)) in self.stacks.iter_mut().enumerate() {
            if let Some(row) = stack.find(frame)? {
                return Ok(Some((place, row)));
            }
        }
        Ok(None)
    }

    fn open_stacks(&mut self, file: &File, frame: FrameId) -> Result<()> {
        let ends_of = |number| {
            let mut stack = Stack::open(file, number)?;
            Ok(stack.id(0)?..=stack.id(stack.len() - 1)?)
        };
        let ends = match self.ends.take() {
            Some(ends) => ends,
            None => (0..stack::count(file)?).map(ends_of).collect::<Result<_>>()?,
        };
        let ends = self.ends.insert(ends);
        self.stacks.retain(|&(number, _)| ends[number].contains(&frame));
        for number in (0..ends.len()).filter(|&number| ends[number].contains(&frame)) {
            if self.stacks.iter().all(|open| open.0 != number) {
                self.stacks.push((number, Stack::open(file, number)?));
            }
        }
        Ok(())
    }
}

impl Frames {
    pub(super) fn of(file: File) -> Self {
        Self { file, cursor: RefCell::default(), components: RefCell::default() }
    }

    /// The steps that have frames, rising. A job that carries on from another may start after step 1.
    pub fn steps(&self) -> Result<Vec<usize>> {
        hdf::numbered(&self.file, "/steps")
    }

    /// A step's first and last frame.
    pub fn span(&self, step: usize) -> Result<RangeInclusive<usize>> {
        let group = self.file.group(&format!("/steps/{step}"))?;
        let [first, last] = SPAN.map(|name| group.attr(name));
        Ok(match (first, last) {
            (Ok(first), Ok(last)) => first.read_scalar()?..=last.read_scalar()?,
            // Version 1 has a group for each frame, from 0 on.
            _ => 0..=(group.group("frames")?.len() as usize).saturating_sub(1),
        })
    }

    /// Whether a step has NLGEOM, which none has in version 1.
    pub fn is_finite(&self, step: usize) -> Result<bool> {
        let attribute = self.file.group(&format!("/steps/{step}"))?.attr(FINITE_STRAIN);
        Ok(attribute.map_or(Ok(0), |it| it.read_scalar::<u8>())? == 1)
    }

    /// Whether a frame's nodes are where their displacements have taken them.
    pub(super) fn has_moved(&self, FrameId { step, .. }: FrameId) -> Result<bool> {
        Ok(self.is_finite(step)? && !self.is_perturbation(step)?)
    }

    pub fn is_perturbation(&self, step: usize) -> Result<bool> {
        Ok(self.file.group(&format!("/steps/{step}"))?.attr("perturbation")?.read_scalar::<u8>()?
            == 1)
    }

    pub(super) fn spans(&self) -> Result<Spans> {
        self.steps()?.into_iter().map(|step| Ok((step, self.span(step)?))).collect()
    }

    /// Those that have a group each, in their order.
    pub(super) fn with_groups(&self) -> Result<Vec<FrameId>> {
        let mut frames = Vec::new();
        for step in self.steps()? {
            let numbers = hdf::numbered(&self.file, &format!("/steps/{step}/frames"))?;
            frames.extend(numbers.into_iter().map(|number| FrameId { step, number }));
        }
        Ok(frames)
    }

    pub fn time(&self, frame: FrameId) -> Result<f64> {
        match self.cursor.borrow_mut().seek(&self.file, frame)? {
            Place::Group(group) => Ok(group.attr("time")?.read_scalar()?),
            Place::Row(stack, row) => stack.time(row),
        }
    }

    pub fn increment(&self, frame: FrameId) -> Result<u64> {
        match self.cursor.borrow_mut().seek(&self.file, frame)? {
            Place::Group(group) => Ok(group.attr("increment")?.read_scalar()?),
            Place::Row(stack, row) => stack.increment(row),
        }
    }

    /// How a frame is combined from modes, if it is.
    pub(super) fn recipe(&self, frame: FrameId) -> Result<Option<Recipe>> {
        let mut cursor = self.cursor.borrow_mut();
        match cursor.seek(&self.file, frame)? {
            Place::Group(group) if group.attr_names()?.iter().any(|name| name == RECIPE) => {
                serde_json::from_str(&hdf::read_text(group, RECIPE)?)
                    .ok()
                    .filter(Recipe::is_sound)
                    .map(Some)
                    .ok_or_else(|| damaged("combinations"))
            }
            _ => Ok(None),
        }
    }

    /// Whether a variable can be read from a frame, for the whole model or for some of it.
    pub fn has(&self, frame: FrameId, variable: Variable) -> Result<bool> {
        if variable == Variable::NodePosition && self.has_moved(frame)? {
            return self.has(frame, Variable::Displacement);
        }
        let stored = variable.stored();
        Ok(variable == Variable::NodePosition
            || match self.cursor.borrow_mut().seek(&self.file, frame)? {
                Place::Group(group) => FieldName::of(stored).is_subset_in(group).is_some(),
                Place::Row(stack, _) => stack.has(stored)?,
            })
    }

    /// Whether a frame that has a stored variable has it only for some sets.
    pub fn is_subset(&self, view: View, variable: Variable) -> Result<bool> {
        Ok(self.read(view, variable, 0..0)?.is_subset())
    }

    /// The names of a variable's components, which are the same in every frame that has it.
    pub fn components(&self, frame: FrameId, variable: Variable) -> Result<Rc<[String]>> {
        if let Some(known) = self.components.borrow().get(&variable) {
            return Ok(Rc::clone(known));
        }
        let names: Rc<[String]> = if variable.numbering().is_none() {
            variable.components().iter().map(|&name| name.to_owned()).collect()
        } else {
            let (mut cursor, field) = (self.cursor.borrow_mut(), FieldName::of(variable));
            let group = match cursor.seek(&self.file, frame)? {
                Place::Group(group) => group,
                Place::Row(stack, _) => &stack.group,
            };
            layout::components(
                &group.dataset(&field.place(field.is_subset_in(group) == Some(true)))?,
            )?
            .into()
        };
        if names.is_empty() {
            return Err(damaged("components"));
        }
        self.components.borrow_mut().insert(variable, Rc::clone(&names));
        Ok(names)
    }

    pub(super) fn read(
        &self,
        View { frame, part, scale }: View,
        variable: Variable,
        rows: Range<usize>,
    ) -> Result<Stored> {
        let (width, field) = (
            self.components(frame, variable)?.len(),
            FieldName { part, ..FieldName::of(variable) },
        );
        let mut stored = match self.cursor.borrow_mut().seek(&self.file, frame)? {
            Place::Row(stack, row) => stack.read(row, (field, width), rows),
            Place::Group(group) => {
                let is_subset = field.is_subset_in(group) == Some(true);
                let listed = is_subset.then(|| read_subset_rows(group, field)).transpose()?;
                let dataset = group.dataset(&field.place(is_subset))?;
                Stored::pick(width, rows, listed.as_deref(), |kept| hdf::read_rows(&dataset, kept))
            }
        }?;
        stored.values.iter_mut().for_each(|value| *value *= scale);
        Ok(stored)
    }
}
