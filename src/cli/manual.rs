//! `corbel completions` and `corbel man`, which are made from the same definitions as the help.

use std::io::{self, ErrorKind, Write};

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::failure::{Failure, Outcome};

/// Print the script with which a shell completes Corbel's commands and options
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  corbel completions bash > ~/.local/share/bash-completion/completions/corbel\n  corbel completions fish > ~/.config/fish/completions/corbel.fish"
)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

/// Print the manual page, which has every command
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  corbel man | man -l -\n  corbel man > ~/.local/share/man/man1/corbel.1"
)]
pub struct Page;

fn print(make: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Outcome<()> {
    let mut text = Vec::new();
    match make(&mut text).and_then(|()| io::stdout().write_all(&text)) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::input(format!("cannot write: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn completions(&Completions { shell }: &Completions, mut program: Command) -> Outcome<()> {
    print(|out| {
        clap_complete::generate(shell, &mut program, "corbel", out);
        Ok(())
    })
}

pub fn page(program: Command) -> Outcome<()> {
    let mut program = program.disable_help_subcommand(true);
    program.build();
    print(|out| {
        let whole = Man::new(program.clone());
        whole.render_title(out)?;
        whole.render_name_section(out)?;
        whole.render_synopsis_section(out)?;
        let mut notes = Roff::new();
        notes.control("SH", ["DESCRIPTION"]);
        for paragraph in after_help(&program).split("\n\n") {
            as_given(&mut notes, paragraph);
        }
        notes.to_writer(out)?;
        program.get_subcommands().try_for_each(|command| section(command, out))
    })
}

fn after_help(command: &Command) -> String {
    command.get_after_help().map(ToString::to_string).unwrap_or_default()
}

/// A paragraph that keeps its lines.
fn as_given(page: &mut Roff, text: &str) {
    page.control("PP", []).control("nf", []);
    for line in text.lines() {
        page.text([roman(line)]);
    }
    page.control("fi", []);
}

fn section(command: &Command, out: &mut Vec<u8>) -> io::Result<()> {
    let mut start = Roff::new();
    start.control("SH", ["CORBEL", &command.get_name().to_uppercase()]);
    start.text([roman(command.get_about().map(ToString::to_string).unwrap_or_default())]);
    as_given(&mut start, &command.clone().render_usage().to_string());
    as_given(&mut start, &after_help(command));
    start.to_writer(out)?;
    // Its headings come one level down.
    let mut options = Vec::new();
    Man::new(command.clone()).render_options_section(&mut options)?;
    out.write_all(String::from_utf8_lossy(&options).replace("\n.SH ", "\n.SS ").as_bytes())
}
