//! The program in `tests/client`, under `panelctl run --lease`.

use std::io::Write;
use std::process::{ChildStdin, Stdio};

use super::guest::Rig;
use crate::binaries;
use crate::expect::wait_until;
use crate::programs::Background;

pub struct Lessee {
    pub panelctl: Background,
    input: ChildStdin,
    answers_read: usize,
}

impl Lessee {
    pub fn start(rig: &Rig) -> Self {
        Self::start_with_script(rig, "run --lease --", "exec $0")
    }

    /// `words` are for `panelctl`. `script` is for the shell that it runs, in which `$0` is the program.
    pub fn start_with_script(rig: &Rig, words: &str, script: &str) -> Self {
        let mut command = rig.desk.panelctl(words);
        command.args(["sh", "-c", script]).arg(binaries::debug("drm-client")).stdin(Stdio::piped());
        let mut panelctl = Background::start(&mut command);
        Self { input: panelctl.take_input(), panelctl, answers_read: 0 }
    }

    pub fn send(&mut self, command: &str) {
        writeln!(self.input, "{command}").unwrap();
    }

    /// The first answer that has not been read, if it has come. It stays unread.
    pub fn next_answer(&self) -> Option<String> {
        let log = self.panelctl.log();
        let whole_lines = log.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n'));
        whole_lines
            .filter(|line| !line.starts_with("panelctl: "))
            .nth(self.answers_read)
            .map(String::from)
    }

    #[track_caller]
    pub fn answer(&mut self) -> String {
        wait_until("the program answers", || self.next_answer().is_some());
        let answer = self.next_answer().unwrap();
        self.answers_read += 1;
        answer
    }

    #[track_caller]
    pub fn ask(&mut self, command: &str) -> String {
        self.send(command);
        self.answer()
    }

    /// Sends commands with `; ` between them. Each must answer `ok`.
    #[track_caller]
    pub fn order(&mut self, commands: &str) {
        commands.split("; ").for_each(|command| assert_eq!(self.ask(command), "ok", "{command}"));
    }

    /// The end of its input ends the program. Returns all that was printed.
    #[track_caller]
    pub fn end(mut self) -> String {
        drop(self.input);
        assert_eq!(self.panelctl.wait().code(), Some(0));
        self.panelctl.log()
    }
}
