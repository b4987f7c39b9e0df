//! Starts the MPI launcher for `--ranks`, and checks that whatever launched us suits this build.

use std::env;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use rustix::io::Errno;
use rustix::process::{
    Pid, Signal, getpid, getppid, kill_process, set_parent_process_death_signal,
};
use signal_hook::consts::{SIGSTOP, SIGTSTP, SIGUSR1};
use signal_hook::{flag, low_level};

use crate::checkpoint::Signals;
use crate::failure::{Failure, Outcome};
use crate::gauge;

/// Set for the ranks that Corbel starts itself.
const OWN_LAUNCH: &str = "CORBEL_LAUNCHED_RANKS";
/// Where launchers put the number of processes that they started.
const SIZE_VARIABLES: [&str; 5] =
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", OWN_LAUNCH, "SLURM_STEP_NUM_TASKS"];
/// Set inside a batch system's allocation, where the site's MPI settings must stand.
const ALLOCATION_VARIABLES: [&str; 5] =
    ["SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID", "PE_HOSTFILE", "FLUX_JOB_ID"];

/// Open MPI refuses by default to run as root or with more ranks than cores. Other MPIs ignore these.
const PERMISSIONS: [(&str, &str); 5] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    // Corbel has said why it stopped, so the launcher need not.
    ("OMPI_MCA_orte_execute_quiet", "1"),
];

/// For ranks on one machine: no search for networks or devices, which is most of the time it takes to start, and no
/// binding, which would put every job on the same first cores.
const ONE_MACHINE: [(&str, &str); 8] = [
    ("HWLOC_COMPONENTS", "-pci,-linuxio"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
    ("OMPI_MCA_oob_tcp_if_include", "127.0.0.0/8"),
    ("OMPI_MCA_ess_singleton_isolated", "1"),
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("PRTE_MCA_hwloc_default_binding_policy", "none"),
    ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
];

fn is_set(variable: &str) -> bool {
    env::var_os(variable).is_some()
}

/// The number of processes that a launcher says it started, if one did.
pub fn launched_ranks() -> Option<usize> {
    let size = |variable: &&str| env::var(variable).ok()?.parse().ok();
    // A shell from `srun --pty` is a step of one task, in which users run commands of their own.
    SIZE_VARIABLES
        .iter()
        .find_map(size)
        .filter(|&size| size > 1 || is_set(OWN_LAUNCH) || is_set(SIZE_VARIABLES[0]))
}

/// The settings that the user has not made.
fn defaults(
    settings: &'static [(&str, &str)],
) -> impl Iterator<Item = (&'static str, &'static str)> {
    settings.iter().copied().filter(|(variable, _)| !is_set(variable))
}

fn one_machine_settings() -> impl Iterator<Item = (&'static str, &'static str)> {
    let elsewhere =
        ALLOCATION_VARIABLES.into_iter().chain(["CORBEL_LAUNCHER", "PMIX_RANK"]).any(is_set);
    defaults(&ONE_MACHINE).filter(move |_| !elsewhere)
}

/// Has a launcher run the same command on `ranks` ranks, and returns its status.
///
/// A launcher follows TERM and INT with a kill, too soon for a checkpoint. So it gets a process group of
/// its own, out of the terminal's reach, and this process stays to pass both on as USR1.
pub fn supervise(ranks: usize, signals: Signals) -> Outcome<u8> {
    let launcher = env::var("CORBEL_LAUNCHER").unwrap_or_default();
    let mut words = launcher.split_whitespace();
    let program = words.next().unwrap_or("mpirun");
    let started = env::current_exe().and_then(|corbel| {
        let mut command = Command::new(program);
        command
            .args(words)
            .args(["-n", &ranks.to_string()])
            .arg(corbel)
            .args(env::args_os().skip(1))
            .envs(
                defaults(&PERMISSIONS)
                    .chain(one_machine_settings())
                    .chain(defaults(&[("OPENBLAS_NUM_THREADS", "1")])),
            )
            .env(OWN_LAUNCH, ranks.to_string())
            .env(
                gauge::TERMINAL_GROUP,
                gauge::terminal_group().map_or(0, |it| it.as_raw_nonzero().get()).to_string(),
            )
            // The launcher would otherwise swallow the input of a shell loop that it runs in.
            .stdin(std::process::Stdio::null())
            .process_group(0);
        end_with_this_process(&mut command).spawn()
    });
    let mut launcher = started.map_err(|error| {
        Failure::input(format!(
            "cannot start the MPI launcher `{program}`: {error}; install it, or name yours in CORBEL_LAUNCHER"
        ))
    })?;
    let stop = signals.poll(relay(Pid::from_child(&launcher)));
    let status =
        launcher.wait().map_err(|error| Failure::stopped(format!("lost `{program}`: {error}")))?;
    match status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or_default()) {
        // Only a process that is still starting dies of it.
        code if code == 128 + SIGUSR1 && stop.load(Relaxed) => {
            Err(Failure::interrupted("Stopped on request while starting. Carry on with --resume"))
        }
        code => Ok(code as u8),
    }
}

/// Passes requests to stop, and Ctrl-Z, on to the launcher.
fn relay(launcher: Pid) -> impl FnMut(Option<Duration>) + Send {
    let (is_suspended, mut seconds_told) = (Arc::new(AtomicBool::new(false)), None);
    flag::register(SIGTSTP, Arc::clone(&is_suspended)).expect("this signal can be caught");
    move |waited| {
        let send = |signal| _ = kill_process(launcher, signal);
        if is_suspended.swap(false, Relaxed) {
            send(Signal::TSTP);
            let _ = low_level::raise(SIGSTOP);
            send(Signal::CONT);
        }
        // Again and again, since a launcher drops a signal that comes before its ranks.
        let seconds = waited.map(|waited| waited.as_secs());
        if std::mem::replace(&mut seconds_told, seconds) != seconds {
            send(Signal::USR1);
        }
    }
}

/// If this process is killed, the launcher is told to end its ranks.
#[allow(unsafe_code, reason = "only the child can ask for this, between fork and exec")]
fn end_with_this_process(command: &mut Command) -> &mut Command {
    let parent = getpid();
    let ask = move || {
        set_parent_process_death_signal(Some(Signal::TERM))?;
        if getppid() == Some(parent) { Ok(()) } else { Err(Errno::SRCH.into()) }
    };
    // SAFETY: the closure makes two system calls, and neither allocates nor takes a lock.
    unsafe { command.pre_exec(ask) }
}

/// Makes MPI start quickly in a process that no launcher started. Call it before any thread starts.
#[allow(unsafe_code, reason = "Open MPI takes its settings only from the environment")]
pub fn prepare_lone_process() {
    // Isolated processes would all share one session folder, and one that ends removes it under one that starts.
    let is_isolated = one_machine_settings().any(|(variable, _)| variable.ends_with("isolated"));
    let unshared = defaults(&[("OMPI_MCA_orte_create_session_dirs", "0")]).filter(|_| is_isolated);
    for (variable, value) in one_machine_settings().chain(unshared) {
        // SAFETY: no other thread is reading the environment; MPI and PETSc have not started.
        unsafe { env::set_var(variable, value) };
    }
}

/// Fails if MPI sees other ranks than the launcher started, or than the user asked for.
pub fn check_size(size: usize, requested: Option<usize>) -> Outcome<()> {
    if let Some(launched) = launched_ranks().filter(|&launched| launched > 1 && size == 1) {
        return Err(Failure::input(format!(
            "a launcher started {launched} processes, but each finds itself alone, so that launcher is not from the MPI that Corbel \
            was built with. Use that MPI's mpirun, or `srun --mpi=pmix`"
        )));
    }
    match requested {
        Some(requested) if requested != size => Err(Failure::input(format!(
            "--ranks asks for {requested}, but the launcher started {size}; leave --ranks out"
        ))),
        _ => Ok(()),
    }
}
