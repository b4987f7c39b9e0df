//! Sends `tracing` events to the terminal and to the job's message file.
//!
//! Progress (info) goes to standard output and problems to standard error. The message file gets those
//! and the details (debug). Only the root rank logs, so an event must be about the whole run.

use std::fmt;
use std::fs::File;
use std::io::Write;
use std::sync::{Mutex, PoisonError};

use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

/// The target of events whose text is already complete, such as a deck's errors.
pub const VERBATIM: &str = "verbatim";

/// The message file, and what was logged before it could be made.
static MESSAGES: Mutex<(Option<File>, String)> = Mutex::new((None, String::new()));

struct Logger;

impl<S: Subscriber> Layer<S> for Logger {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let level = *event.metadata().level();
        let mut line = String::from(match level {
            _ if event.metadata().target() == VERBATIM => "",
            Level::ERROR => "error: ",
            Level::WARN => "warning: ",
            _ => "",
        });
        event.record(&mut |_: &Field, value: &dyn fmt::Debug| line += &format!("{value:?}"));
        line.push('\n');
        // A closed pipe or a full disk must not end an analysis from inside the log.
        let _ = match level {
            Level::ERROR | Level::WARN | Level::INFO if crate::gauge::write_above(&line) => Ok(()),
            Level::ERROR | Level::WARN => std::io::stderr().write_all(line.as_bytes()),
            Level::INFO => std::io::stdout().write_all(line.as_bytes()),
            _ => Ok(()),
        };
        match &mut *MESSAGES.lock().unwrap_or_else(PoisonError::into_inner) {
            (Some(file), _) => drop(file.write_all(line.as_bytes())),
            (None, backlog) => backlog.push_str(&line),
        }
    }
}

/// Starts logging in this process. A second call changes nothing.
pub fn start() {
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Logger));
}

/// Copies the log so far, and all of it from now on, to `file`.
pub fn copy_to(mut file: File) -> std::io::Result<()> {
    let mut messages = MESSAGES.lock().unwrap_or_else(PoisonError::into_inner);
    file.write_all(std::mem::take(&mut messages.1).as_bytes())?;
    messages.0 = Some(file);
    Ok(())
}
