//! Running any program, in the foreground or in the background.

use std::fs::{self, File};
use std::process::{Child, ChildStdin, Command, ExitStatus};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tempfile::NamedTempFile;

use crate::expect::wait_until;

/// A command's exit status, and all that it printed.
pub fn outcome(command: &mut Command) -> (Option<i32>, String) {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    (
        output.status.code(),
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned(),
    )
}

#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    let (status, text) = outcome(command);
    assert_eq!(status, Some(0), "{command:?} printed:\n{text}");
    text
}

pub fn shell(script: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-ec", script]);
    command
}

#[track_caller]
pub fn sh(script: &str) -> String {
    succeed(&mut shell(script))
}

/// A program in the background. It is killed when dropped, and its output shown if a test fails.
pub struct Background {
    child: Child,
    log: NamedTempFile,
}

impl Background {
    pub fn start(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let file = File::options().append(true).open(&log).unwrap();
        Self { child: command.stdout(file.try_clone().unwrap()).stderr(file).spawn().unwrap(), log }
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    /// For a command whose standard input is a pipe.
    pub fn take_input(&mut self) -> ChildStdin {
        self.child.stdin.take().unwrap()
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap()).into_owned()
    }

    #[track_caller]
    pub fn wait_for_log(&self, part: &str) {
        wait_until(&format!("the log has `{part}`"), || self.log().contains(part));
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.pid().cast_signed()), signal).unwrap();
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        wait_until("the program ends", || self.has_ended());
        self.child.wait().unwrap()
    }

    /// SIGTERM, and an exit with status 0. Returns the log.
    #[track_caller]
    pub fn stop(mut self) -> String {
        self.signal(Signal::SIGTERM);
        assert_eq!(self.wait().code(), Some(0));
        self.log()
    }

    /// A figure from /proc/PID/status, such as `VmRSS`.
    pub fn memory_kb(&self, key: &str) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.pid())).unwrap();
        status
            .lines()
            .find_map(|line| line.strip_prefix(key)?.split_whitespace().nth(1)?.parse().ok())
            .unwrap()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("--- a program in the background printed:\n{}", self.log());
        }
    }
}
