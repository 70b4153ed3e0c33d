//! Upgrades from the running service of the released commit in `tests/released`.

use paneld_tests::programs::sh;
use paneld_tests::rig::{self, Rig, Windows, now_ms};
use paneld_tests::{assert_has, binaries, sleep_ms, wired};

use super::installed::{install, install_from, main_pid, with_systemd, write_board};

const SETTINGS: [&str; 8] =
    ["state", "brightness", "backlight", "mode", "timing", "options", "pattern", "strikes"];

fn running_version() -> String {
    sh(&format!("/proc/{}/exe --version", main_pid()))
}

/// Starts the release, gives it `commands`, and upgrades as the package does.
/// No pin and no duty may move, and every setting must stay.
fn upgrade_after(rig: &Rig, panel: &str, commands: &str) {
    let built = format!("BUILT={}", binaries::released("debug").display());
    install_from(&binaries::released("source"), &built);
    write_board(panel, &[("pins", &wired(&["VBL", "DE_SYNC"])), ("power", "vbl_rise_ms = 25")]);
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

/// Only today's daemon is judged: by every window that ends after the upgrade, wherever it began.
fn stop_and_judge(rig: &Rig, panel: &str, upgraded_ms: f64) {
    sh("systemctl stop paneld");
    assert!(!rig.is_high("VCC") && !rig.is_high("VBL"));
    let (trace, windows) = (rig.analyser.take(), Windows::of(panel));
    let mut earlier = trace.clone();
    earlier.edges.retain(|edge| edge.at_ms < upgraded_ms);
    earlier.pwm.retain(|(at_ms, ..)| *at_ms < upgraded_ms);
    assert_eq!(trace.verdict(&windows), earlier.verdict(&windows), "{}", trace.since(0.0));
}

#[test]
fn an_upgrade_moves_no_pin_whether_the_panel_is_lit_or_off() {
    if !rig::is_inside() {
        binaries::released("debug");
    }
    with_systemd(|rig| {
        // Today's solver gives claa320wa01 another PAL mode than the one that is running.
        for (panel, option) in [("v320b1-l01", "rotate on"), ("claa320wa01", "sync-mode sync")] {
            let commands = format!(
                "panelctl set-mode pal; panelctl set-option {option}; panelctl set-brightness 37; panelctl pattern bars"
            );
            upgrade_after(rig, panel, &commands);
            let upgraded_ms = now_ms();
            assert!(["VCC", "VBL", "BLON"].iter().all(|pin| rig.is_high(pin)));
            rig.assert_rate(50.0);
            rig.desk.ctl("power off");
            stop_and_judge(rig, panel, upgraded_ms);
        }

        upgrade_after(rig, "v320b1-l01", "panelctl set-brightness 73; panelctl power off");
        let upgraded_ms = now_ms();
        assert!(!rig.is_high("VCC"));
        assert_eq!(rig.desk.json("power on")["brightness"], 73);
        assert!(rig.is_high("BLON"));
        stop_and_judge(rig, "v320b1-l01", upgraded_ms);
    });
}
