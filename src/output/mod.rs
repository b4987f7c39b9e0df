//! Decides what to keep of each increment, and sees that it reaches the job's files.

mod at_points;
mod contents;
mod dat;
mod fields;
mod fortran;
mod heat_summary;
mod matrix_files;
pub mod mode_tables;
mod new_frame;
mod numbered;
mod sets;
mod sta;
mod stacking;
mod summary;
mod text_file;

use std::rc::Rc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

pub use matrix_files::MatrixFiles;
pub use new_frame::{ModalFields, NewFrame};

use crate::assembly::{Domain, State};
use crate::failure::{Failure, Outcome};
use crate::job::Job;
use crate::model::variable::Variable;
use crate::phases::Phase;
use crate::results::{Batch, Error, Frame, FrameId, Kept, Status, Store};
use contents::{Contents, Planner};
use dat::DatFile;
use fields::Fields;
use heat_summary::HeatSummary;
use sets::LocalSets;
use sta::StatusFile;
use stacking::Stacking;
use summary::StressSummary;
use text_file::TextFile;

/// Frames wait in memory until they are this large on a rank, or this old, or span so many increments.
const BUFFER_BYTES: usize = 32 << 20;
const BUFFER_AGE: Duration = Duration::from_secs(10);
const BUFFER_INCREMENTS: usize = 4096;
/// They are also written when a step ends, unless they are all small and younger than this.
const SMALL_STEP_AGE: Duration = Duration::from_secs(1);

/// The end of a step, in brief.
pub type Summary = String;

/// How far a job's files had got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Bookmark {
    /// The step of the last frame, counted from 1, and the number that its next frame gets.
    step: usize,
    next_frame: usize,
    /// Over all steps.
    frames: u64,
    status_bytes: u64,
    data_bytes: u64,
    headed_step: usize,
    load_factor: f64,
}

/// An attempt at an increment, or one mode or frequency of a step.
#[derive(Clone, Copy, Default)]
pub struct Moment {
    /// Counted from 0.
    pub step: usize,
    pub increment: u64,
    /// Counted from 1.
    pub attempt: u32,
    pub iterations: usize,
    /// At the end of the increment. In a Riks step it is the arc length.
    pub step_time: f64,
    pub total_time: f64,
    pub duration: f64,
    /// Only in a Riks step.
    pub load_factor: Option<f64>,
    /// The frequency or the buckling factor that stands for its time.
    pub abscissa: Option<f64>,
    pub ends_step: bool,
}

struct Text {
    /// How many of the waiting increments come before it.
    after: usize,
    /// The step whose heading must, if any.
    step: Option<usize>,
    bytes: Vec<u8>,
}

pub struct Recorder<'a> {
    domain: &'a Domain,
    job: &'a Job,
    fields: Fields<'a>,
    sets: LocalSets,
    planner: Planner<'a>,
    store: Store<'a>,
    /// On the root rank.
    text_files: Option<(StatusFile, DatFile<'a>)>,
    next_frame: FrameId,
    frame_count: u64,
    stacking: Stacking,
    batch: Batch,
    /// The increments since the last write, each with its frame if it has one.
    moments: Vec<(Moment, Option<FrameId>)>,
    /// What has been written for the .dat file since then.
    texts: Vec<Text>,
    last_write: Instant,
    /// Whether a write failed, after which the files are left as they are.
    broken: bool,
    /// The last frame of each step that this run finished, in brief, with the step's index.
    pub summaries: Vec<(usize, Summary)>,
}

impl<'a> Recorder<'a> {
    /// Collective. The root rank must have begun the [`Store`].
    pub fn new(domain: &'a Domain, job: &'a Job) -> Outcome<Self> {
        let _phase = Phase::Write.start();
        Self::at(domain, job, &Bookmark::default())
    }

    /// Collective. Reopens a job's files, however it ended, and drops what came after the bookmark. The files must
    /// not have been cleared, nor the [`Store`] begun. If they do not reach the bookmark, none is touched.
    pub fn resume(domain: &'a Domain, job: &'a Job, bookmark: &Bookmark) -> Outcome<Self> {
        let _phase = Phase::Write.start();
        let refuse = |extension, error: Error| {
            let path = job.file(extension);
            Failure::input(format!("{} does not reach the checkpoint: {error}", path.display()))
        };
        let find = || {
            let next = FrameId { step: bookmark.step, number: bookmark.next_frame };
            let kept = Kept::find(job, next).map_err(|error| refuse("h5", error))?;
            for (extension, len) in [("sta", bookmark.status_bytes), ("dat", bookmark.data_bytes)] {
                TextFile::check_reaches(&job.file(extension), len)
                    .map_err(|error| refuse(extension, error.into()))?;
            }
            Outcome::Ok(kept)
        };
        let kept = domain.world.agree(domain.world.is_root().then(find).transpose())?;
        // The text files go back first, so that they never list what the results lack.
        let mut recorder = Self::at(domain, job, bookmark)?;
        recorder.store.resume(kept)?;
        Ok(recorder)
    }

    fn at(domain: &'a Domain, job: &'a Job, bookmark: &Bookmark) -> Outcome<Self> {
        let (world, analysis) = (domain.world, &domain.part.analysis);
        let create = || {
            std::io::Result::Ok((
                StatusFile::open(job, bookmark)?,
                DatFile::open(job, analysis, bookmark)?,
            ))
        };
        let fields = Fields::new(domain);
        Ok(Self {
            domain,
            job,
            text_files: world.agree(
                world.is_root().then(create).transpose().map_err(|error| text_failure(job, error)),
            )?,
            store: Store::new(world, job, analysis, fields.has_material_axes),
            fields,
            sets: LocalSets::default(),
            planner: Planner::default(),
            next_frame: FrameId { step: bookmark.step, number: bookmark.next_frame },
            frame_count: bookmark.frames,
            stacking: Stacking::of(analysis),
            batch: Batch::default(),
            moments: Vec::new(),
            texts: Vec::new(),
            last_write: Instant::now(),
            broken: false,
            summaries: Vec::new(),
        })
    }

    pub fn job(&self) -> &'a Job {
        self.job
    }

    /// Whether the job has no frame yet.
    pub fn is_empty(&self) -> bool {
        self.frame_count == 0
    }

    /// Collective. Keeps the state at the start of a step as its frame 0.
    pub fn start_step(&mut self, step: usize, total_time: f64, state: &State) {
        self.start_step_with(step, total_time, whole(state)).expect("a state cannot fail");
    }

    /// Collective. The same for a frame that is yet to be filled.
    pub fn start_step_with(
        &mut self,
        step: usize,
        total_time: f64,
        fill: impl Filler<'a>,
    ) -> Outcome<()> {
        let moment = Moment { step, attempt: 1, total_time, ends_step: true, ..Moment::default() };
        // A job that resumes here has the frame already.
        let contents = self.contents(moment).filter(|_| self.next_frame.step != step + 1);
        contents.map_or(Ok(()), |contents| self.add_frame(moment, &contents, fill).map(drop))
    }

    /// Collective. Passes on what user code has written.
    pub fn take_user_text(&mut self) {
        let bytes = self.domain.user.pass_on_output();
        self.texts.extend((!bytes.is_empty()).then_some(Text {
            after: self.moments.len(),
            step: None,
            bytes,
        }));
    }

    /// Adds to the .dat file, under the heading of the step at `index`.
    pub fn print(&mut self, index: usize, text: String) {
        self.texts.push(Text {
            after: self.moments.len(),
            step: Some(index),
            bytes: text.into_bytes(),
        });
    }

    /// Collective.
    pub fn record(&mut self, moment: Moment, state: &State) -> Outcome<()> {
        if moment.ends_step {
            let _phase = Phase::Write.start();
            let step = &self.domain.part.analysis.steps[moment.step];
            let stress = step
                .procedure
                .deforms()
                .then(|| StressSummary::of(self.domain, moment.step, state));
            let heat =
                step.procedure.heat().map(|_| HeatSummary::of(self.domain, moment.step, state));
            let texts =
                stress.iter().map(ToString::to_string).chain(heat.iter().map(ToString::to_string));
            self.summaries.push((moment.step, Vec::from_iter(texts).join("\n")));
        }
        self.record_with(moment, whole(state))
    }

    /// Collective. `fill` is called only if a frame is due.
    pub fn record_with(&mut self, moment: Moment, fill: impl Filler<'a>) -> Outcome<()> {
        let (contents, steps) = (self.contents(moment), &self.domain.part.analysis.steps);
        self.sets.learn(self.domain, &self.store, contents.iter().flat_map(|it| it.sets()))?;
        let frame = contents.map(|contents| self.add_frame(moment, &contents, fill)).transpose()?;
        let _phase = Phase::Write.start();
        self.moments.push((moment, frame));
        match (&mut self.text_files, steps[moment.step].procedure.has_modes()) {
            (Some((sta, _)), false) => sta.add_row(moment, true),
            // As in Abaqus, all the modes are one increment that takes no time.
            (Some((sta, _)), true) if moment.ends_step => sta.add_row(
                Moment {
                    increment: 1,
                    step_time: 1e-36,
                    duration: 1e-36,
                    abscissa: None,
                    ..moment
                },
                true,
            ),
            _ => {}
        }
        if moment.ends_step && moment.step + 1 == steps.len() {
            return Ok(());
        }
        let longest_wait = match moment.ends_step {
            true if self.batch.has_large_frames() => Duration::ZERO,
            true => SMALL_STEP_AGE,
            false => BUFFER_AGE,
        };
        let is_due = self.moments.len() >= BUFFER_INCREMENTS
            || self.batch.bytes() + self.texts.iter().map(|text| text.bytes.len()).sum::<usize>()
                > BUFFER_BYTES
            || self.last_write.elapsed() >= longest_wait;
        if self.domain.world.any(is_due) { self.write(Status::Running) } else { Ok(()) }
    }

    /// Collective. Makes all that was recorded safe, even from a power cut.
    pub fn flush(&mut self) -> Outcome<Bookmark> {
        let _phase = Phase::Write.start();
        self.write(Status::Running)?;
        let FrameId { step, number: next_frame } = self.next_frame;
        let mut bookmark =
            Bookmark { step, next_frame, frames: self.frame_count, ..Bookmark::default() };
        let marked = self.text_files.as_ref().map(|(sta, dat)| {
            sta.mark(&mut bookmark).and_then(|()| dat.mark(&mut bookmark)).map(|()| bookmark)
        });
        let world = self.domain.world;
        let marked =
            world.agree(marked.transpose().map_err(|error| text_failure(self.job, error)))?;
        Ok(world.first(marked).unwrap_or(bookmark))
    }

    /// Lists an attempt that failed, with the times that it aimed at.
    pub fn abandon(&mut self, moment: Moment) {
        if let Some((sta, _)) = &mut self.text_files {
            sta.add_row(moment, false);
        }
    }

    /// Collective. Keeps the last converged state of a step that cannot go on, as fully as its end.
    pub fn keep_last(&mut self, moment: Option<Moment>, state: &State) {
        let Some(moment) = moment else { return };
        let as_end = Moment { ends_step: true, ..moment };
        let Some(contents) = self.contents(as_end) else { return };
        if self.contents(moment).as_ref() == Some(&contents) {
            return;
        }
        // A lesser frame of this increment gives way, unless it is written already.
        if let Some(lesser) = self.batch.take_back(moment.step + 1, moment.increment) {
            (self.next_frame, self.frame_count) = (lesser, self.frame_count - 1);
        }
        self.add_frame(as_end, &contents, whole(state)).expect("a state cannot fail");
    }

    /// Collective. Writes what is waiting and closes the files.
    pub fn finish(&mut self, status: Status) -> Outcome<()> {
        let _phase = Phase::Write.start();
        let written = if self.broken { Ok(()) } else { self.write(status) };
        let complete = status == Status::Complete && written.is_ok();
        let closed = self
            .text_files
            .as_mut()
            .map_or(Ok(()), |(sta, dat)| dat.close(complete).and(sta.close(complete)));
        written.and(self.domain.world.agree(closed.map_err(|error| text_failure(self.job, error))))
    }

    fn contents(&mut self, moment: Moment) -> Option<Rc<Contents<'a>>> {
        self.planner.contents(&self.domain.part.analysis.steps[moment.step], moment)
    }

    /// Collective.
    fn add_frame(
        &mut self,
        moment: Moment,
        contents: &Rc<Contents<'a>>,
        fill: impl Filler<'a>,
    ) -> Outcome<FrameId> {
        let mut frame = NewFrame {
            source: (&mut self.fields, &self.sets),
            contents,
            fields: Vec::new(),
            recipe: None,
        };
        fill(&mut frame)?;
        let NewFrame { fields, recipe, .. } = frame;
        if self.domain.part.analysis.steps[moment.step].procedure.has_inertia() {
            let motions =
                fields.iter().filter(|(field, _)| field.variable == Variable::Displacement);
            if self.domain.world.any(
                motions
                    .flat_map(|(_, slab)| slab.values.iter().flatten())
                    .any(|value| !value.is_finite()),
            ) {
                return Err(Failure::stopped(
                    "the response is beyond the range of numbers; check the sizes of the step's data",
                ));
            }
        }
        // A job that takes up another's step halfway has no frame 0 of it.
        let first = FrameId { step: moment.step + 1, number: usize::from(moment.increment > 0) };
        let id = self.next_frame.max(first);
        self.next_frame = FrameId { number: id.number + 1, ..id };

        self.batch.push(Frame {
            id,
            increment: moment.increment,
            step_time: moment.abscissa.unwrap_or(moment.step_time),
            total_time: moment.abscissa.unwrap_or(moment.total_time),
            fields,
            may_stack: recipe.is_none() && self.stacking.allows(self.frame_count, moment.ends_step),
            recipe,
        });
        self.frame_count += 1;
        Ok(id)
    }

    /// The text files follow the results, so an increment that they list is safe.
    fn write(&mut self, status: Status) -> Outcome<()> {
        if status != Status::Running && self.store.must_write_first(&mut self.batch) {
            self.write(Status::Running)?;
        }
        self.broken = true;
        match (std::mem::take(&mut self.batch), status) {
            (batch, Status::Running) => self.store.write(batch)?,
            (batch, _) => self.store.finish(batch, status)?,
        }
        let (moments, job) = (std::mem::take(&mut self.moments), self.job);
        let mut texts = std::mem::take(&mut self.texts);
        texts.push(Text { after: moments.len(), step: None, bytes: Vec::new() });
        let printed = self.text_files.as_mut().map_or(Ok(()), |(sta, dat)| {
            let results = (!moments.is_empty()).then(|| self.store.open_latest()).transpose()?;
            let mut first = 0;
            for Text { after: count, step, bytes } in texts {
                if let Some(results) = results.as_ref().filter(|_| first < count) {
                    dat.print_increments(&moments[first..count], results)?;
                }
                dat.add_text(step, &bytes)?;
                first = count;
            }
            Ok(sta.write()?)
        });
        self.domain.world.agree(printed.map_err(|error: Error| text_failure(job, error)))?;
        (self.broken, self.last_write) = (false, Instant::now());
        Ok(())
    }
}

/// Collective. What fills a frame that is due.
pub trait Filler<'a>: FnOnce(&mut NewFrame<'a, '_>) -> Outcome<()> {}

impl<'a, F: FnOnce(&mut NewFrame<'a, '_>) -> Outcome<()>> Filler<'a> for F {}

fn whole<'a>(state: &State) -> impl Filler<'a> {
    |frame: &mut NewFrame<'a, '_>| {
        frame.add(state);
        Ok(())
    }
}

fn text_failure(job: &Job, error: impl std::fmt::Display) -> Failure {
    Failure::stopped(format!(
        "cannot write {} or its .sta file: {error}",
        job.file("dat").display()
    ))
}
