//! Shows how far a run has come: as a bar on a terminal, and as plain lines anywhere else.
//!
//! Every rank may call this, but only the one that was [started](start) draws.

use std::env;
use std::fs::File;
use std::io::{IsTerminal, Write, stderr, stdout};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustix::process::{Pid, getpgrp};
use rustix::termios::tcgetpgrp;
use tracing::{debug, info};

/// Tells the ranks that their launcher writes to a terminal, and which process group the shell there knows the job by.
pub const TERMINAL_GROUP: &str = "CORBEL_TERMINAL_GROUP";
/// The least time between two lines that nobody asked for.
const QUIET_TIME: Duration = Duration::from_secs(2);
const REDRAW_TIME: Duration = Duration::from_millis(250);
const BAR_CELLS: usize = 16;
const ERASE_LINE: &str = "\r\x1b[K";

static GAUGE: Mutex<Gauge> = Mutex::new(Gauge { terminal: None, step: None, is_drawn: false });

/// Where an increment has brought its step.
#[derive(Clone, Copy)]
pub enum Reached {
    /// From 0 to 1.
    Share(f64),
    /// Of a Riks step, whose end cannot be foreseen.
    LoadFactor(f64),
}

struct Gauge {
    terminal: Option<(File, Pid)>,
    step: Option<Step>,
    is_drawn: bool,
}

struct Step {
    /// Its number, and how many there are.
    place: [usize; 2],
    increments: u64,
    reached: Option<Reached>,
    began: Instant,
    last_line: Instant,
    forecast: Forecast,
}

/// Goes by the later half or more of the increments so far, since the first are seldom like the rest.
#[derive(Default)]
struct Forecast {
    count: u64,
    /// The seconds and the share after the last two counts that were powers of two.
    marks: [[f64; 2]; 2],
    /// In seconds since the step began.
    end: Option<f64>,
}

impl Forecast {
    fn add(&mut self, seconds: f64, share: f64) {
        self.count += 1;
        if self.count.is_power_of_two() {
            self.marks = [self.marks[1], [seconds, share]];
        }
        let [then, earlier] = self.marks[0];
        let left = (1.0 - share) * (seconds - then) / (share - earlier);
        self.end = (self.count > 1 && left.is_finite() && left > 0.0).then_some(seconds + left);
    }
}

fn span(seconds: f64) -> String {
    match seconds.round() as u64 {
        seconds @ ..90 => format!("{seconds} s"),
        90..5400 => format!("{:.0} min", seconds / 60.0),
        5400..172_800 => format!("{:.1} h", seconds / 3600.0),
        172_800..8_640_000 => format!("{:.0} days", seconds / 86_400.0),
        _ => "months".to_owned(),
    }
}

impl Step {
    fn seconds_left(&self) -> Option<f64> {
        Some(self.forecast.end? - self.began.elapsed().as_secs_f64()).filter(|&left| left > 0.0)
    }

    fn bar(&self) -> String {
        let [number, count] = self.place;
        let how_far = match self.reached.unwrap_or(Reached::Share(0.0)) {
            Reached::LoadFactor(factor) => format!("load factor {factor:.5}"),
            Reached::Share(share) => {
                let done = "#".repeat((share.min(1.0) * BAR_CELLS as f64) as usize);
                format!("[{done:-<BAR_CELLS$}] {:3.0}%", 100.0 * share)
            }
        };
        let left = self.seconds_left().map(|left| format!(", {} left", span(left.ceil())));
        format!(
            "Step {number}/{count} {how_far}  increment {}  {}{}",
            self.increments + u64::from(!matches!(self.reached, Some(Reached::Share(1.0..)))),
            span(self.began.elapsed().as_secs_f64()),
            left.unwrap_or_default()
        )
    }
}

impl Gauge {
    /// False also while the job is in the shell's background, where a bar would overwrite the prompt.
    fn has_terminal(&self) -> bool {
        self.terminal.as_ref().is_some_and(|(terminal, group)| tcgetpgrp(terminal) == Ok(*group))
    }

    /// Puts `lines` where the bar was, and the bar under them.
    fn draw(&mut self, lines: &str) {
        let has_terminal = self.has_terminal();
        let erase = if self.is_drawn && has_terminal { ERASE_LINE } else { "" };
        // With wrapping off, a narrow window cannot break the bar into lines.
        let bar = self
            .step
            .as_ref()
            .filter(|_| has_terminal)
            .map(|step| format!("\x1b[?7l{}\x1b[?7h", step.bar()));
        self.is_drawn = bar.is_some();
        let mut out = stdout().lock();
        // A terminal that has gone must not end an analysis.
        let _ = write!(out, "{erase}{lines}{}", bar.unwrap_or_default()).and_then(|()| out.flush());
    }
}

fn gauge() -> MutexGuard<'static, Gauge> {
    GAUGE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// This process's group, if both its output streams are a terminal that can redraw a line.
pub fn terminal_group() -> Option<Pid> {
    let can_redraw = env::var_os("TERM").is_some_and(|name| name != "dumb");
    (can_redraw && stdout().is_terminal() && stderr().is_terminal()).then(getpgrp)
}

/// Turns the bar on if there is a terminal. A launcher's ranks cannot tell from their own streams, which it
/// makes pipes or pseudo-terminals wherever its output goes.
pub fn start(is_launched: bool) {
    let told =
        || Pid::from_raw(env::var(TERMINAL_GROUP).ok()?.parse::<u32>().ok()?.try_into().ok()?);
    let Some(group) = (if is_launched { told() } else { terminal_group() }) else { return };
    let Ok(terminal) = File::open("/dev/tty") else { return };
    gauge().terminal = Some((terminal, group));
    std::thread::spawn(|| {
        loop {
            std::thread::sleep(REDRAW_TIME);
            gauge().draw("");
        }
    });
}

/// Writes whole lines above the bar, or returns false if there is no terminal. Both streams of the log go
/// through here as one, because a launcher keeps no order between two.
pub fn write_above(lines: &str) -> bool {
    let mut gauge = gauge();
    let has_terminal = gauge.has_terminal();
    if has_terminal {
        gauge.draw(lines);
    }
    has_terminal
}

/// Keeps a step's bar on the screen.
pub struct Shown(());

impl Drop for Shown {
    fn drop(&mut self) {
        let mut gauge = gauge();
        gauge.step = None;
        gauge.draw("");
    }
}

/// `place` is the step's number and how many there are. A resumed step has some `increments` already.
pub fn begin_step(place: [usize; 2], increments: u64) -> Shown {
    let (mut gauge, now) = (gauge(), Instant::now());
    let forecast = Forecast::default();
    gauge.step =
        Some(Step { place, increments, reached: None, began: now, last_line: now, forecast });
    gauge.draw("");
    Shown(())
}

/// An increment has converged. Unless it `is_notable`, it gets a line only after a quiet time.
pub fn advance(increment: u64, reached: Reached, is_notable: bool) {
    let mut gauge = gauge();
    let Some(step) = &mut gauge.step else { return };
    (step.increments, step.reached) = (increment, Some(reached));
    if let Reached::Share(share) = reached {
        step.forecast.add(step.began.elapsed().as_secs_f64(), share);
    }
    if !is_notable && step.last_line.elapsed() < QUIET_TIME {
        return;
    }
    step.last_line = Instant::now();
    let mut line = match reached {
        Reached::Share(share) => {
            format!("  increment {increment}: {:.0}% of the step", 100.0 * share)
        }
        Reached::LoadFactor(factor) => format!("  increment {increment}: load factor {factor:.5}"),
    };
    let left = step.seconds_left().filter(|&left| left > QUIET_TIME.as_secs_f64());
    line.extend(left.map(|left| format!(", about {} left", span(left))));
    let has_terminal = gauge.has_terminal();
    // The log comes back here to draw.
    drop(gauge);
    if has_terminal { debug!("{line}") } else { info!("{line}") }
}

#[test]
fn the_forecast_forgets_a_slow_start_and_what_an_earlier_run_did() {
    let mut forecast = Forecast::default();
    forecast.add(100.0, 0.5);
    assert_eq!(forecast.end, None);
    for count in 1..=5 {
        forecast.add(100.0 + 2.0 * f64::from(count), 0.5 + f64::from(count) / 16.0);
        assert_eq!(forecast.end, Some(116.0));
    }
}

#[test]
fn the_bar_has_the_step_the_increment_and_the_time_left() {
    let (now, forecast) = (Instant::now(), Forecast { end: Some(36_000.0), ..Forecast::default() });
    let reached = Some(Reached::Share(0.25));
    let bar =
        Step { place: [2, 3], increments: 6, reached, began: now, last_line: now, forecast }.bar();
    assert!(bar.starts_with("Step 2/3 [####------------]  25%  increment 7  "), "{bar}");
    assert!(bar.ends_with(", 10.0 h left"), "{bar}");
}
