//! `corbel run`: the whole job, from the deck to the summary.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use corbel_partition::{Session, World};
use corbel_petsc::Library;
use tracing::{debug, error, info, warn};

use super::check::{DeckArguments, bytes, counted};
use super::distribute::distribute;
use super::job_files::Task;
use super::launch;
use crate::assembly::Domain;
use crate::checkpoint::{Folder, Keeper, Signals, Start, StartOptions, Watch};
use crate::cluster::Timer;
use crate::failure::{Failure, Outcome};
use crate::gauge;
use crate::job::Job;
use crate::linear::{self, Method};
use crate::log;
use crate::output::Summary;
use crate::phases::{self, Phase, PhaseUsage, Usage};
use crate::procedures::{self, SolverWork};
use crate::results::{Status, hdf};
use crate::user::{Occasion, UserCode};

/// How long a rank that has failed waits for the others to fail too.
const PATIENCE: Duration = Duration::from_secs(20);

/// Solve a deck
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  corbel run bracket.inp --ranks 4\n  mpirun -n 64 corbel run bracket.inp -- -ksp_monitor"
)]
pub struct Arguments {
    #[command(flatten)]
    input: DeckArguments,
    /// Where the job's files go [default: the current folder]
    #[arg(long, value_name = "DIR")]
    out_dir: Option<PathBuf>,
    /// What the job's files are called [default: the deck's name]
    #[arg(long, value_name = "NAME")]
    job: Option<String>,
    #[command(flatten)]
    start: StartOptions,
    #[command(flatten)]
    timer: Timer,
    /// Also write the time, memory and iterations that the job took to this file, as JSON
    #[arg(long, value_name = "FILE.json", value_parser = json_file)]
    usage: Option<PathBuf>,
    /// Options for PETSc, which override Corbel's choices
    #[arg(last = true, value_name = "PETSC OPTIONS")]
    petsc: Vec<String>,
}

/// The ending keeps a slip from overwriting the deck or the results.
fn json_file(name: &str) -> Result<PathBuf, &'static str> {
    if name.ends_with(".json") { Ok(name.into()) } else { Err("the name must end in .json") }
}

/// Returns the exit status. Once MPI runs, only the root rank reports a failure.
pub fn run(arguments: &Arguments) -> Outcome<u8> {
    let (started, phase) = (Instant::now(), Phase::Start.start());
    let signals = Signals::catch();

    let job =
        Job::new(&arguments.input.deck, arguments.job.as_deref(), arguments.out_dir.as_deref())?;
    let requested = arguments.input.ranks.map(NonZeroUsize::get);
    match (launch::launched_ranks(), requested) {
        (None, Some(ranks @ 2..)) => return launch::supervise(ranks, signals),
        (None, _) => launch::prepare_lone_process(),
        (Some(_), _) => {}
    }

    hdf::start();
    let session = Session::start().ok_or_else(|| Failure::stopped("MPI was started twice"))?;
    let world = session.world();
    end_all_ranks_on_panic(world);
    if world.is_root() {
        log::start();
        gauge::start(launch::launched_ranks().is_some());
    }
    let watch = Watch::start(signals, world);
    // Ending PETSc is collective, so it must outlast any failure until the ranks have met.
    let library = launch::check_size(world.size(), requested).and_then(|()| {
        world.agree(corbel_petsc::load().map_err(|error| Failure::input(error.to_string())))?;
        Library::start(&arguments.petsc)
            .map_err(|error| Failure::input(format!("the PETSc options were refused: {error}")))
    });
    drop(phase);
    let run = Run { session: &session, world, job: &job, arguments, watch, started };
    let outcome = match &library {
        Ok(library) => run.solve(library),
        Err(failure) => Err(failure.clone()),
    };
    Ok(outcome.map_or_else(|failure| failure.log(), |()| 0))
}

fn end_all_ranks_on_panic(world: World) {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        eprintln!(
            "error: this is a fault in Corbel, on rank {}. The frames listed in the .sta file are safe",
            world.rank()
        );
        world.abort(1);
    }));
}

struct Run<'a> {
    session: &'a Session,
    world: World,
    job: &'a Job,
    arguments: &'a Arguments,
    watch: Watch,
    started: Instant,
}

impl Run<'_> {
    /// Collective.
    fn solve(&self, library: &Library) -> Outcome<()> {
        let world = self.world;
        linear::check_options(library)?;
        info!(
            "Corbel {}: job {} on {}",
            env!("CARGO_PKG_VERSION"),
            self.job.name,
            counted(world.size(), "rank")
        );
        let Arguments { input, start: options, .. } = self.arguments;
        let (settings, old_job) = (&input.parameters.settings, input.oldjob.as_deref());
        let phase = Phase::Read.start();
        let routines = input.routines.load(world, self.job)?;
        drop(phase);
        let (claim, part) = distribute(
            world,
            &Task {
                job: self.job,
                settings,
                options: *options,
                old_job,
                watch: &self.watch,
                routines: &routines,
            },
        )?;

        let start =
            world.first(claim.as_ref().map(|claim| claim.start.clone())).expect("the root has it");
        if let Start::Complete = start {
            info!(
                "Job {} is complete already, with its results in {}",
                self.job.name,
                self.job.file("h5").display()
            );
            return Ok(());
        }
        let phase = Phase::Partition.start();
        let user = UserCode::new(
            world,
            routines.0.map(|(_, library)| library),
            &part.analysis,
            input.routines.check_tangent,
        );
        start.announce(world, &user);
        let domain = Domain::new(world, part, user)?;
        drop(phase);
        let (method, reason) = Method::choose(&domain.part.analysis, self.arguments.input.solver);
        debug!("Solver: {method}, because {reason}");

        let (progress, mut recorder) = start.open(&domain, self.job)?;
        let inputs = claim.as_ref().map(|claim| claim.inputs.clone()).unwrap_or_default();
        let triggers = (&self.watch, self.arguments.timer.interval());
        let mut keeper = Keeper::new(&domain, (self.job, inputs), triggers, &progress.clock);
        let mut outcome = procedures::run_steps(
            &domain,
            (library, method),
            progress,
            &mut recorder,
            &mut |progress, recorder| keeper.after_increment(progress, recorder),
        );
        self.watch.set_unsaved(true);
        if let Err(failure @ Failure { may_be_alone: true, .. }) = &outcome {
            self.session.meet_after_failure(PATIENCE, || {
                log::start();
                error!("rank {} stopped alone: {}", world.rank(), failure.message);
                failure.status.into()
            });
        }
        if !outcome.as_ref().is_err_and(|failure| failure.may_be_alone) {
            domain.user.announce(Occasion::End, 0);
            recorder.take_user_text();
            domain.user.report_tangents();
            outcome = outcome.and_then(|work| domain.user.check().map(|()| work));
        }
        let finished = recorder.finish(match &outcome {
            Ok(_) => Status::Complete,
            Err(failure) if failure.is_interruption() => Status::Interrupted,
            Err(_) => Status::Stopped,
        });
        if let (Err(_), Err(also)) = (&outcome, &finished) {
            error!("{}", also.message);
        }
        let phases = phases::usage(world);
        log_phases(&phases);
        if outcome.is_err() {
            log_steps(&domain, &recorder.summaries, false);
        }
        let work = outcome.and_then(|work| finished.map(|()| work))?;
        if world.is_root() {
            Folder::of(self.job).tidy();
        }
        for option in library.unused_options()? {
            warn!("the PETSc option -{option} had no effect");
        }
        let usage = Usage {
            ranks: world.size(),
            unknowns: domain.part.analysis.size.unknowns,
            iterations: work.iterations,
            imbalance: work.imbalance,
            seconds: self.started.elapsed().as_secs_f64(),
            phases,
        };
        self.summarise(&domain, &work, &recorder.summaries, &usage);
        let file = self.arguments.usage.as_deref().filter(|_| world.is_root());
        world.agree(file.map_or(Ok(()), |file| write_usage(file, &usage)))
    }

    fn summarise(
        &self,
        domain: &Domain,
        work: &SolverWork,
        summaries: &[(usize, Summary)],
        usage: &Usage,
    ) {
        let analysis = &domain.part.analysis;
        info!("\nJob {} is complete", self.job.name);
        info!("  Model                 {}", analysis.size);
        if work.solves == 0 {
            info!("  Solver                none was needed");
        } else {
            info!(
                "  Solver                {}: {}, {}",
                work.names.join(", then "),
                counted(work.solves, "solve"),
                counted(work.iterations, "iteration")
            );
        }
        info!(
            "  Time                  {:.2} s on {}, in {}",
            usage.seconds,
            counted(self.world.size(), "rank"),
            bytes(usage.total_memory())
        );
        info!("  Results               {}", self.job.file("h5").display());
        log_steps(domain, summaries, true);
    }
}

/// The terminal gets only the last step of a job that `is_complete`.
fn log_steps(domain: &Domain, summaries: &[(usize, Summary)], is_complete: bool) {
    let steps = &domain.part.analysis.steps;
    for &(index, ref summary) in summaries {
        let text = format!(
            "At the end of step {} ({})\n{summary}",
            index + 1,
            steps[index].name.escape_debug()
        );
        if is_complete && index + 1 == steps.len() { info!("{text}") } else { debug!("{text}") }
    }
}

fn log_phases(phases: &[PhaseUsage]) {
    debug!(
        "\n{:<15}{:>10}{:>22}{:>20}",
        "Phase", "Seconds", "Peak MB, largest rank", "Peak MB, all ranks"
    );
    for (phase, row) in Phase::ALL.iter().zip(phases) {
        debug!(
            "{:<15}{:>10.3}{:>22.0}{:>20.0}",
            phase.name(),
            row.seconds,
            row.largest_memory / 1e6,
            row.total_memory / 1e6
        );
    }
}

fn write_usage(path: &Path, usage: &Usage) -> Outcome<()> {
    let written = serde_json::to_string_pretty(usage)
        .map_err(std::io::Error::from)
        .and_then(|text| std::fs::write(path, text + "\n"));
    written.map_err(|error| Failure::stopped(format!("cannot write {}: {error}", path.display())))
}
