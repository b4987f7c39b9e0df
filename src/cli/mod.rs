//! The command line. Each command has a file of its own.

mod check;
mod distribute;
mod extract;
mod job_files;
mod job_form;
mod launch;
mod partition;
mod report;
mod run;
mod scale;
mod submit;
mod terminate;
pub(crate) mod user;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::failure::Outcome;
use crate::log;

const AFTER_HELP: &str = "\
Abaqus's spelling works too:
  corbel job=JOB [input=FILE] [user=FILE] [cpus=N] [oldjob=JOB] [datacheck] [interactive]

Exit status: 0 complete; 1 the analysis stopped, with its converged results kept;
2 bad input or usage, with earlier results untouched; 75 stopped on request, and ready to resume.";

/// A parallel finite element solver for Abaqus-format decks
#[derive(Parser)]
#[command(name = "corbel", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Terminate(terminate::Arguments),
    Check(check::Arguments),
    Extract(extract::Arguments),
    Report(report::Arguments),
    Partition(partition::Arguments),
    Submit(submit::Arguments),
    Scale(scale::Arguments),
}

/// Runs the command that the process was started with, and returns its exit status.
pub fn main() -> ExitCode {
    let status = dispatch().unwrap_or_else(|failure| {
        log::start();
        failure.log()
    });
    ExitCode::from(status)
}

fn dispatch() -> Outcome<u8> {
    match Arguments::parse_from(job_form::translate(std::env::args_os().collect())?).command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Terminate(arguments) => terminate::terminate(&arguments).map(|()| 0),
        Command::Check(arguments) => check::check(&arguments).map(|()| 0),
        Command::Partition(arguments) => partition::partition(&arguments).map(|()| 0),
        Command::Extract(arguments) => extract::extract(&arguments).map(|()| 0),
        Command::Report(arguments) => report::report(&arguments).map(|()| 0),
        Command::Submit(arguments) => submit::submit(&arguments).map(|()| 0),
        Command::Scale(arguments) => scale::scale(&arguments).map(|()| 0),
    }
}
