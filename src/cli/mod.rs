//! The command line. Each command has a file of its own.

mod check;
mod distribute;
mod extract;
mod info;
mod inventory;
mod job_files;
mod job_form;
mod launch;
mod manual;
mod partition;
mod plot;
mod report;
mod request;
mod run;
mod scale;
mod submit;
mod terminate;
pub(crate) mod user;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::failure::Outcome;
use crate::log;

const AFTER_HELP: &str = "\
Examples:
  corbel run bracket.inp --ranks 4
  corbel report bracket.h5
  corbel plot --help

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
    Report(report::Arguments),
    Plot(plot::Arguments),
    Info(info::Arguments),
    Extract(extract::Arguments),
    Partition(partition::Arguments),
    Submit(submit::Arguments),
    Scale(scale::Arguments),
    Completions(manual::Completions),
    Man(manual::Page),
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
        Command::Plot(arguments) => plot::plot(&arguments).map(|()| 0),
        Command::Info(arguments) => info::info(&arguments).map(|()| 0),
        Command::Completions(arguments) => {
            manual::completions(&arguments, Arguments::command()).map(|()| 0)
        }
        Command::Man(_) => manual::page(Arguments::command()).map(|()| 0),
        Command::Submit(arguments) => submit::submit(&arguments).map(|()| 0),
        Command::Scale(arguments) => scale::scale(&arguments).map(|()| 0),
    }
}

#[test]
fn every_command_has_examples_and_they_parse() {
    let program = Arguments::command();
    program.clone().debug_assert();
    for command in program.get_subcommands().chain([&program]) {
        let (name, help) = (command.get_name(), command.get_after_help());
        let help = help.map(ToString::to_string).unwrap_or_default();
        let lines = help.lines().skip_while(|line| !line.starts_with("Example")).skip(1);
        let examples: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
        assert!(!examples.is_empty(), "`{name}` has no example");
        for example in examples {
            let words = shlex::split(example).unwrap().into_iter();
            let own = words
                .skip_while(|word| word != "corbel")
                .take_while(|word| word != "|" && word != ">");
            let words = job_form::translate(own.map(Into::into).collect()).unwrap();
            match Arguments::command().try_get_matches_from(words) {
                Ok(found) => {
                    assert!(name == "corbel" || found.subcommand_name() == Some(name), "{example}")
                }
                Err(error) => assert_eq!(
                    error.kind(),
                    clap::error::ErrorKind::DisplayHelp,
                    "{example}: {error}"
                ),
            }
        }
    }
}
