//! The bus and the scratch folder in which a test runs the daemon and `panelctl`.

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use super::client::Client;
use crate::binaries;
use crate::expect::wait_until;
use crate::shell::{Background, outcome, succeed};

/// A bus and a scratch folder: a private session bus, or on the rig the system bus.
pub struct Desk {
    folder: TempDir,
    /// Its `dbus-daemon`. This stays `Some` after [`Self::kill_bus`].
    session_bus: Option<Child>,
}

impl Desk {
    pub fn new() -> Self {
        let mut desk = Self::on_system_bus();
        desk.start_bus();
        desk
    }

    pub fn on_system_bus() -> Self {
        Self { folder: TempDir::new().unwrap(), session_bus: None }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    pub fn address(&self) -> String {
        format!("unix:path={}", self.path("bus").display())
    }

    pub fn start_bus(&mut self) {
        let mut command = Command::new("dbus-daemon");
        command.args(["--session", "--nofork", "--print-address", "--address", &self.address()]);
        let child = self.session_bus.insert(
            command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("dbus-daemon"),
        );
        // It prints its address once it listens.
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    }

    /// Later commands still look for the session bus, and find it gone.
    pub fn kill_bus(&mut self) {
        if let Some(child) = &mut self.session_bus {
            let _ = child.kill();
            let _ = child.wait();
            let _ = fs::remove_file(self.path("bus"));
        }
    }

    pub fn bus_name(&self) -> &'static str {
        if self.session_bus.is_some() { "session" } else { "system" }
    }

    /// A command that runs in the scratch folder and sees only this desk's bus and panel files.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.folder).env("DBUS_SESSION_BUS_ADDRESS", self.address());
        command
            .env("PANELD_PANEL_DIR", self.path("panels"))
            .env_remove("NOTIFY_SOCKET")
            .env_remove("JOURNAL_STREAM");
        if self.session_bus.is_some() {
            command.env(
                "DBUS_SYSTEM_BUS_ADDRESS",
                format!("unix:path={}", self.path("no-bus").display()),
            );
        }
        command
    }

    pub fn daemon_command(&self, program: &Path, words: &str) -> Command {
        let mut command = self.command(program);
        command.args(["--bus", self.bus_name(), "--state-dir", "state"]).args(words.split(' '));
        command
    }

    /// Returns at once.
    pub fn spawn_daemon(&self, words: &str) -> Background {
        Background::start(&mut self.daemon_command(&binaries::program("paneld"), words))
    }

    /// Returns once the panel is lit.
    #[track_caller]
    pub fn start_daemon(&self, words: &str) -> Background {
        let mut daemon = self.spawn_daemon(words);
        wait_until("the panel is on", || {
            assert!(!daemon.has_ended());
            daemon.log().contains(" is on (") && daemon.log().contains("serving")
        });
        self.wait_for("state", "on");
        daemon
    }

    pub fn panelctl(&self, words: &str) -> Command {
        let mut command = self.command(binaries::program("panelctl"));
        command.args(["--bus", self.bus_name()]).args(words.split(' '));
        command
    }

    /// The output of a `panelctl` command that must succeed.
    #[track_caller]
    pub fn ctl(&self, words: &str) -> String {
        succeed(&mut self.panelctl(words))
    }

    /// The message of a command that must exit with 1.
    #[track_caller]
    pub fn refusal(&self, words: &str) -> String {
        let (status, text) = outcome(&mut self.panelctl(words));
        assert_eq!(status, Some(1), "panelctl {words} printed:\n{text}");
        text
    }

    /// Null where the command prints no JSON.
    pub fn json(&self, words: &str) -> Value {
        serde_json::from_slice(&self.panelctl(&format!("--json {words}")).output().unwrap().stdout)
            .unwrap_or_default()
    }

    pub fn status(&self) -> Value {
        self.json("status")
    }

    /// Waits until a field of the status has this value.
    #[track_caller]
    pub fn wait_for(&self, field: &str, value: &str) {
        wait_until(&format!("{field} is {value}"), || self.status()[field] == value);
    }

    /// Waits for a warning, and returns its message.
    #[track_caller]
    pub fn wait_for_warning(&self, name: &str) -> String {
        wait_until(&format!("there is a warning {name}"), || {
            self.status()["warnings"][name].is_string()
        });
        self.status()["warnings"][name].to_string()
    }

    /// A connection of the test's own.
    pub fn client(&self) -> Client {
        let builder = match self.session_bus {
            Some(_) => zbus::connection::Builder::address(self.address().as_str()),
            None => zbus::connection::Builder::system(),
        };
        Client(zbus::block_on(builder.build()).unwrap())
    }
}

impl Default for Desk {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for Desk {
    fn drop(&mut self) {
        self.kill_bus();
    }
}
