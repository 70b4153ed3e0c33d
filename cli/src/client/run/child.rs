//! The command: starting it, passing signals on to it, and giving its exit status.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{self, Command, ExitCode};

use anyhow::Result;
use nix::sys::prctl::set_pdeathsig;
use nix::sys::signal::{SigSet, Signal, kill};
use nix::sys::signalfd::{SfdFlags, SignalFd};
use nix::unistd::Pid;

const ENDING_SIGNALS: [Signal; 3] = [Signal::SIGTERM, Signal::SIGINT, Signal::SIGQUIT];
const OTHER_SIGNALS: [Signal; 4] =
    [Signal::SIGHUP, Signal::SIGUSR1, Signal::SIGUSR2, Signal::SIGCHLD];

pub struct Child {
    pub command: Command,
    handled: SigSet,
}

/// Has SIGTERM sent to the command. Any thread may call it.
pub fn ask_to_end(reason: &str) {
    eprintln!("panelctl: {reason}; asking the command to end");
    // We signal ourselves, and `wait` passes it on. Only `wait` knows that the child's pid is
    // still the child's.
    let _ = kill(Pid::this(), Signal::SIGTERM);
}

impl Child {
    /// Call before any thread is started, so that none of them takes the signals.
    pub fn new(program: &OsStr, arguments: &[OsString]) -> Result<Self> {
        let handled: SigSet = ENDING_SIGNALS.into_iter().chain(OTHER_SIGNALS).collect();
        handled.thread_block()?;
        let mut command = Command::new(program);
        let prepare = || {
            SigSet::empty().thread_set_mask()?;
            // The screen is lent only for as long as we live, so the command should end with us.
            Ok(set_pdeathsig(Signal::SIGTERM)?)
        };
        #[allow(unsafe_code)]
        // SAFETY: between fork and exec, `prepare` makes two system calls and allocates nothing.
        unsafe {
            command.args(arguments).pre_exec(prepare)
        };
        Ok(Self { command, handled })
    }

    /// Lets signals end this process during `work`, a long wait before the command has started. The
    /// work has a thread of its own, so that any threads that it starts keep the signals blocked.
    pub fn while_killable<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T> {
        std::thread::scope(|scope| {
            let worker = std::thread::Builder::new().spawn_scoped(scope, work)?;
            self.handled.thread_unblock()?;
            let outcome = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            self.handled.thread_block()?;
            Ok(outcome)
        })
    }

    /// Returns its status as a shell would give it. `on_ending` is called when it is told to end.
    pub fn run(mut self, on_ending: impl Fn()) -> Result<ExitCode> {
        let signals = SignalFd::with_flags(&self.handled, SfdFlags::SFD_CLOEXEC)?;
        Ok(ExitCode::from(match self.command.spawn() {
            Ok(child) => wait(child, &signals, on_ending)?,
            Err(error) => {
                eprintln!("panelctl: cannot run {}: {error}", self.command.get_program().display());
                if error.kind() == ErrorKind::NotFound { 127 } else { 126 }
            }
        }))
    }
}

fn wait(mut child: process::Child, signals: &SignalFd, on_ending: impl Fn()) -> Result<u8> {
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(
                status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8
            );
        }
        let Some(info) = signals.read_signal()? else { continue };
        let signal = Signal::try_from(info.ssi_signo.cast_signed())?;
        // The terminal sends its keys to the whole process group, so the child has had those.
        let is_from_keyboard = info.ssi_code == nix::libc::SI_KERNEL && signal != Signal::SIGHUP;
        if signal != Signal::SIGCHLD && !is_from_keyboard {
            kill(Pid::from_raw(child.id().cast_signed()), signal)?;
        }
        if ENDING_SIGNALS.contains(&signal) {
            on_ending();
        }
    }
}
