//! Installing the service, and watching and killing its daemon.

use std::path::Path;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use paneld_tests::programs::{outcome, sh, shell};
use paneld_tests::rig::{self, Init, Rig};
use paneld_tests::{binaries, board_text, wait_until};

pub fn make(sources: &Path, words: &str) -> String {
    let target = binaries::target_dir();
    sh(&format!("make -s -C {} CARGO_TARGET_DIR={} {words}", sources.display(), target.display()))
}

pub fn install() {
    install_from(binaries::repository(), "");
}

/// As docs/install.md says.
pub fn install_from(sources: &Path, words: &str) {
    make(sources, &format!("install PREFIX=/usr {words}"));
    sh("systemd-sysusers paneld.conf; systemctl daemon-reload; systemctl reload dbus
        udevadm control --reload; udevadm trigger --settle --action=add -s gpio -s pwm -s backlight -s graphics");
}

pub fn write_board(panel: &str, extra: &[(&str, &str)]) {
    std::fs::write("/etc/paneld/board.toml", board_text(panel, extra)).unwrap();
}

pub fn journal() -> String {
    sh("journalctl --sync; journalctl -u paneld -o cat --no-pager")
}

/// Shows the journal if the test fails.
pub fn with_systemd(body: impl FnOnce(&Rig)) {
    struct JournalOnPanic;
    impl Drop for JournalOnPanic {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("{}", outcome(&mut shell("journalctl -o cat --no-pager -n 80")).1);
            }
        }
    }
    rig::run(Init::Systemd, |rig| {
        let _journal_on_panic = JournalOnPanic;
        body(rig);
    });
}

pub fn unit_property(name: &str) -> String {
    sh(&format!("systemctl show --value -p {name} paneld")).trim().to_owned()
}

pub fn main_pid() -> String {
    let procs = std::fs::read_to_string("/sys/fs/cgroup/system.slice/paneld.service/cgroup.procs");
    procs.unwrap_or_default().trim().to_owned()
}

pub fn signal_daemon(pid: &str, signal: Signal) {
    kill(Pid::from_raw(pid.parse().unwrap()), signal).unwrap();
}

/// Whether another daemon than `pid` is running and ready. It looks in /proc first, because under
/// emulation each question to systemd delays the restart.
pub fn has_ready_successor(pid: &str) -> bool {
    let successor = main_pid();
    let name = std::fs::read_to_string(format!("/proc/{successor}/comm"));
    successor != pid && name.is_ok_and(|name| name == "paneld\n") && {
        let shown = sh("systemctl show -p MainPID -p SubState paneld");
        shown.contains("SubState=running") && shown.contains(&format!("MainPID={successor}\n"))
    }
}

pub fn wait_for_successor(pid: &str) {
    wait_until("a new process is ready", || has_ready_successor(pid));
}

/// Kills the daemon, and waits until systemd has started the next.
pub fn crash() {
    let pid = main_pid();
    signal_daemon(&pid, Signal::SIGKILL);
    wait_for_successor(&pid);
}
