//! Upgrades from the running service of the released commit in `tests/released`.

use paneld_tests::programs::sh;
use paneld_tests::rig::{self, Rig, now_ms};
use paneld_tests::{assert_has, binaries, sleep_ms, wired};

use super::installed::{install, install_from, main_pid, with_systemd, write_board};

const PANEL: &str = "v320b1-l01";
const SETTINGS: [&str; 8] =
    ["state", "brightness", "backlight", "mode", "timing", "options", "pattern", "strikes"];

fn running_version() -> String {
    sh(&format!("/proc/{}/exe --version", main_pid()))
}

/// Starts the release, gives it `commands`, and upgrades as the package does.
/// No pin and no duty may move, and every setting must stay.
fn upgrade_after(rig: &Rig, commands: &str) {
    let built = format!("BUILT={}", binaries::released("debug").display());
    install_from(&binaries::released("source"), &built);
    write_board(PANEL, &[("pins", &wired(&["VBL"])), ("power", "vbl_rise_ms = 25")]);
    sh(&format!("systemctl start paneld; {commands}"));
    assert_has(&running_version(), "e4227c4");
    let (before, steady_ms) = (rig.desk.status(), now_ms());

    install();
    sh("systemctl try-restart paneld");
    assert_eq!(running_version(), format!("paneld {}\n", env!("CARGO_PKG_VERSION")));
    // Longer than the off time, after which a daemon that had lost its memory would power on.
    sleep_ms(1500);
    let (after, trace) = (rig.desk.status(), rig.analyser.read());
    assert_eq!(trace.since(steady_ms), "");
    assert!(trace.pwm.last().unwrap().0 < steady_ms && trace.releases_ms.is_empty());
    for key in SETTINGS {
        assert!(!before[key].is_null() && before[key] == after[key], "{key}: {before} {after}");
    }
    assert_eq!(after["fault"], "");
}

#[test]
fn an_upgrade_moves_no_pin_whether_the_panel_is_lit_or_off() {
    if !rig::is_inside() {
        binaries::released("debug");
    }
    with_systemd(|rig| {
        // The release is a debug build here, too slow under emulation to be held to the maximums.
        let assert_legal_since = |upgraded_ms| {
            let mut trace = rig.analyser.read();
            trace.stalls.push((0.0, upgraded_ms));
            trace.assert_legal(PANEL);
        };
        upgrade_after(
            rig,
            "panelctl set-mode pal; panelctl set-option rotate on; panelctl set-brightness 37; panelctl pattern bars",
        );
        assert!(["VCC", "VBL", "BLON", "ODSEL", "RPF"].iter().all(|pin| rig.is_high(pin)));
        let upgraded_ms = now_ms();
        rig.assert_rate(50.0);
        rig.desk.ctl("power off");
        assert!(!rig.is_high("VCC") && !rig.is_high("VBL"));
        sh("systemctl stop paneld");
        assert_legal_since(upgraded_ms);

        rig.analyser.clear();
        upgrade_after(rig, "panelctl set-brightness 73; panelctl power off");
        let upgraded_ms = now_ms();
        assert!(!rig.is_high("VCC"));
        assert_eq!(rig.desk.json("power on")["brightness"], 73);
        assert!(rig.is_high("BLON"));
        sh("systemctl stop paneld");
        assert_legal_since(upgraded_ms);
    });
}
