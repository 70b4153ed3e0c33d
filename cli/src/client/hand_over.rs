//! `run`: lends the screen to a command for as long as it runs.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitCode};

use anyhow::{Context, Result};
use futures_lite::StreamExt;
use nix::sys::prctl::set_pdeathsig;
use nix::sys::signal::{SigSet, Signal, kill};
use nix::sys::signalfd::{SfdFlags, SignalFd};
use nix::unistd::Pid;
use paneld_dbus::Bus;

const PASSED_ON: [Signal; 6] = [
    Signal::SIGTERM,
    Signal::SIGINT,
    Signal::SIGHUP,
    Signal::SIGQUIT,
    Signal::SIGUSR1,
    Signal::SIGUSR2,
];

pub fn run(command: &[OsString], keep_running: bool, bus: Bus) -> Result<ExitCode> {
    let (program, arguments) = command.split_first().context("no command given")?;
    // Blocked before zbus starts any thread, so that only the signalfd sees them.
    let handled: SigSet = PASSED_ON.into_iter().chain([Signal::SIGCHLD]).collect();
    handled.thread_block()?;
    let signals = SignalFd::with_flags(&handled, SfdFlags::SFD_CLOEXEC)?;

    let (panel, mut requests) = zbus::block_on(async {
        let panel = super::connection::connect(bus).await?;
        let requests = panel.receive_release_requested().await?;
        panel.hand_over().await?;
        anyhow::Ok((panel, requests))
    })?;
    std::thread::Builder::new().spawn(move || {
        while zbus::block_on(requests.next()).is_some() {
            if !keep_running {
                eprintln!("panelctl: the panel must power down; asking the command to end");
                // By way of our own queue, since only its reader knows if the child still lives.
                let _ = kill(Pid::this(), Signal::SIGTERM);
            }
        }
    })?;

    let status = match spawn(program, arguments) {
        Ok(child) => wait(child, &signals)?,
        Err(error) => {
            eprintln!("panelctl: cannot run {}: {error}", program.display());
            if error.kind() == ErrorKind::NotFound { 127 } else { 126 }
        }
    };
    // If this fails, our leaving the bus gives the screen back all the same.
    let _ = zbus::block_on(panel.release_screen());
    Ok(ExitCode::from(status))
}

fn spawn(program: &OsString, arguments: &[OsString]) -> std::io::Result<Child> {
    let mut command = Command::new(program);
    let prepare = || {
        SigSet::empty().thread_set_mask()?;
        // The hand-over ends with us, so the command should too.
        Ok(set_pdeathsig(Signal::SIGTERM)?)
    };
    #[allow(unsafe_code)]
    // SAFETY: between fork and exec, `prepare` makes two system calls and allocates nothing.
    unsafe { command.args(arguments).pre_exec(prepare) }.spawn()
}

/// Passes signals on until the child ends. Returns its status as a shell would give it.
fn wait(mut child: Child, signals: &SignalFd) -> Result<u8> {
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(
                status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8
            );
        }
        let Some(info) = signals.read_signal()? else { continue };
        let signal = Signal::try_from(info.ssi_signo.cast_signed())?;
        // The terminal sends its keys to the whole process group, so the child has had those.
        let is_a_key = info.ssi_code == nix::libc::SI_KERNEL && signal != Signal::SIGHUP;
        if signal != Signal::SIGCHLD && !is_a_key {
            kill(Pid::from_raw(child.id().cast_signed()), signal)?;
        }
    }
}
