//! A guest of the SoC rig, and its shell.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use serde_json::Value;
use tempfile::NamedTempFile;

use super::boards::Board;
use super::record::Record;
use crate::binaries;
use crate::board_files::with_lines;
use crate::shell::{shell, succeed};

const END_OF_ANSWER: &str = "@status ";
const TRACE: &str = "/sys/kernel/tracing/trace";

/// The limit only keeps a broken test from hanging.
const SHELL_FUNCTIONS: &str = r#"
await() { for _ in $(seq 600); do eval "$1" && return; usleep 50000; done; echo "gave up waiting until $1"; return 1; }
logged() { grep -q "$1" /run/paneld.log; }
spawn() { : >/run/paneld.log; paneld 2>>/run/paneld.log & daemon=$!; }
"#;

/// What to boot.
#[derive(Clone, Copy)]
pub struct Setup {
    pub board: Board,
    pub panel: &'static str,
    /// More words for `panelctl export`, whose output describes the panel to the kernel.
    pub export: &'static str,
    /// Device tree source that goes on top.
    pub tree: &'static str,
    /// Flags for `tests/soc/boot`.
    pub flags: &'static [&'static str],
}

pub struct Guest {
    pub setup: Setup,
    qemu: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    _tree: NamedTempFile,
}

impl Setup {
    pub fn new(board: Board, panel: &'static str) -> Self {
        Self { board, panel, export: board.export, tree: "", flags: &[] }
    }

    fn device_tree(&self) -> String {
        let mut export = Command::new(binaries::release("panelctl"));
        export.args(["export", self.panel, "--format", "dts"]).args(self.export.split_whitespace());
        let output = export.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let panel = String::from_utf8(output.stdout).unwrap();
        let inputs: &[&str] = if panel.contains("panel_in_odd") {
            &["panel_in_odd", "panel_in_even"]
        } else {
            &["panel_in"]
        };
        let join = |(output, input)| {
            format!(
                "&{output} {{ remote-endpoint = <&{input}>; }}; &{input} {{ remote-endpoint = <&{output}>; }};\n"
            )
        };
        let joints: String = self.board.outputs.iter().zip(inputs).map(join).collect();
        format!(
            "/include/ \"{}.dtsi\"\n{panel}{joints}{}{}\n",
            self.board.file, self.board.tree, self.tree
        )
    }

    /// Returns once the guest's shell listens, with the usual board file in place.
    pub fn boot(self) -> Guest {
        let mut guest = self.boot_with(binaries::installed_for_aarch64());
        if !self.flags.contains(&"--board") {
            guest.write_board(&[]);
        }
        guest
    }

    /// A guest without paneld. It has dpkg, and the package in its working folder.
    pub fn boot_with_package(self) -> Guest {
        let files = tempfile::tempdir().unwrap();
        let script = r#"cp -a "$(tests/soc/prepare-dpkg)/." "$FILES"; install -D -t "$FILES/root" "$PACKAGE""#;
        let variables = [("FILES", files.path()), ("PACKAGE", &binaries::package_for_aarch64())];
        succeed(shell(script).envs(variables).current_dir(binaries::repository()));
        let mut guest = self.boot_with(files.path());
        // busybox's shell would prefer its own dpkg, which runs a package's scripts differently.
        guest.sh("export SYSTEMD_COLORS=0; dpkg() { /usr/bin/dpkg \"$@\"; }");
        guest
    }

    fn boot_with(self, files: &Path) -> Guest {
        let tree = NamedTempFile::new().unwrap();
        std::fs::write(&tree, self.device_tree()).unwrap();
        let mut qemu = Command::new(binaries::repository().join("tests/soc/boot"))
            .args(self.flags)
            .args([tree.path(), files])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .process_group(0)
            .spawn()
            .unwrap();
        let (input, output) =
            (qemu.stdin.take().unwrap(), BufReader::new(qemu.stdout.take().unwrap()));
        let mut guest = Guest { setup: self, qemu, input, output, _tree: tree };
        guest.read_until("@ready").expect("the guest did not boot");
        guest.sh(SHELL_FUNCTIONS);
        guest.sh(&format!(
            "await 'test -e /sys/class/drm/card0-LVDS-1'; {}",
            self.board.first_command
        ));
        guest
    }
}

impl Guest {
    /// What came before a line with this marker, and the rest of that line.
    fn read_until(&mut self, marker: &str) -> Result<(String, String), String> {
        let mut text = String::new();
        loop {
            let mut bytes = Vec::new();
            if self.output.read_until(b'\n', &mut bytes).unwrap_or(0) == 0 {
                return Err(text);
            }
            let line = String::from_utf8_lossy(&bytes).replace('\r', "");
            match line.split_once(marker) {
                Some((before, after)) => return Ok((text + before, after.trim().to_owned())),
                None => text += &line,
            }
        }
    }

    fn try_outcome(&mut self, script: &str) -> Result<(String, String), String> {
        writeln!(self.input, "{{\n{script}\n}} </dev/null\necho \"{END_OF_ANSWER}$?\"")
            .map_err(|error| error.to_string())?;
        self.read_until(END_OF_ANSWER)
    }

    /// The status of a script's last command, and all that it printed. One shell runs every script.
    #[track_caller]
    pub fn outcome(&mut self, script: &str) -> (i32, String) {
        let (text, status) = self.try_outcome(script).expect("the guest ended");
        (status.parse().unwrap(), text)
    }

    #[track_caller]
    pub fn sh(&mut self, script: &str) -> String {
        let (status, text) = self.outcome(script);
        assert_eq!(status, 0, "`{script}` printed:\n{text}");
        text
    }

    /// The message of a command that must exit with 1.
    #[track_caller]
    pub fn refusal(&mut self, script: &str) -> String {
        let (status, text) = self.outcome(script);
        assert_eq!(status, 1, "`{script}` printed:\n{text}");
        text
    }

    /// The board file has no clock limit and no mapping. `extra` lines go to the tables that they name.
    pub fn write_board(&mut self, extra: &[(&str, &str)]) {
        self.write_board_for(self.setup.panel, extra);
    }

    pub fn write_board_for(&mut self, panel: &str, extra: &[(&str, &str)]) {
        let usual = include_str!("../../soc/board.toml").replace("v320b1-l01", panel);
        let extra = [&[("display", self.setup.board.display_keys)], extra].concat();
        self.sh(&format!(
            "cat >/etc/paneld/board.toml <<'END'\n{}\nEND",
            with_lines(usual, &extra)
        ));
    }

    /// Starts the daemon, and returns once the panel is lit.
    #[track_caller]
    pub fn light(&mut self) {
        self.sh("spawn; await 'logged \" is on (\" && logged serving || ! kill -0 $daemon' && logged ' is on ('");
    }

    /// SIGTERM, and an exit with status 0. Returns the log.
    #[track_caller]
    pub fn stop(&mut self) -> String {
        self.sh("kill $daemon; wait $daemon && cat /run/paneld.log")
    }

    /// The session that every panel must pass on every board, from a start with nothing saved.
    #[track_caller]
    pub fn usual_session(&mut self) -> String {
        self.sh("rm -f /var/lib/paneld/*.json");
        self.light();
        // Each pause lets the rate be measured.
        self.sh("panelctl set-brightness 60 && sleep 1 && panelctl set-mode pal && sleep 1 && panelctl power off && panelctl power on");
        self.stop()
    }

    #[track_caller]
    pub fn status(&mut self) -> Value {
        serde_json::from_str(&self.sh("panelctl --json status")).unwrap()
    }

    /// Sets a parameter of `tests/soc/silicon`.
    pub fn set_silicon(&mut self, parameter: &str, value: i32) {
        self.sh(&format!("echo {value} >/sys/module/silicon/parameters/{parameter}"));
    }

    /// All that has happened since the boot, or since [`Self::forget`].
    pub fn record(&mut self) -> Record {
        let lines = self.sh("grep PANEL_ /sys/kernel/debug/gpio");
        Record::read(&lines, &self.sh(&format!("grep -v -e '^#' -e ' get ' {TRACE} || true")))
    }

    /// Judges the dimming signal, and starts a new record. Only while everything is off.
    #[track_caller]
    pub fn forget(&mut self) {
        self.take_record().pins.assert_no_stray_dimming();
    }

    /// Starts a new record, and leaves it to the caller to judge the old one.
    #[must_use]
    pub fn take_record(&mut self) -> Record {
        let record = self.record();
        self.sh(&format!(": >{TRACE}"));
        record
    }
}

/// Whatever else a test judges, the dimming signal is judged here.
impl Drop for Guest {
    fn drop(&mut self) {
        let record = (!std::thread::panicking()).then(|| self.record());
        if record.is_none() {
            let (name, panel) = (self.setup.board.name, self.setup.panel);
            let evidence = self.try_outcome(
                "cat /run/paneld.log; SYSTEMD_COLORS=0 journalctl -q --no-pager -o cat -n 40; dmesg | tail -n 20",
            );
            eprintln!(
                "--- {panel} on {name}:\n{}",
                evidence.map_or_else(|text| text, |(text, _)| text)
            );
            let _ = killpg(Pid::from_raw(self.qemu.id().cast_signed()), Signal::SIGTERM);
        } else {
            let _ = writeln!(self.input, "poweroff -f");
        }
        let _ = self.qemu.wait();
        record.inspect(|record| record.pins.assert_no_stray_dimming());
    }
}

/// The names of the faults and warnings in a daemon's log, each once.
pub fn alarms(log: &str) -> Vec<&str> {
    let name = |line| {
        let text = str::strip_prefix(line, "paneld: ").unwrap_or(line);
        text.strip_prefix("warning ").or(text.strip_prefix("fault "))?.split(':').next()
    };
    let mut names: Vec<&str> = log.lines().filter_map(name).collect();
    names.sort_unstable();
    names.dedup();
    names
}
