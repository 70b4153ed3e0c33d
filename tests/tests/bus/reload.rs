//! Reloads that change the wiring, reloads that overlap, and a sensor through reloads.

use std::fs;

use nix::sys::signal::Signal;
use paneld_tests::programs::{Background, Desk, succeed};
use paneld_tests::{assert_has, board_text, wait_until};

const PANEL: &str = "claa320wa01";
const OFF_TIME_MS: u64 = 300;
const SIMULATED: &str = "--simulate claa320wa01 --config board.toml";
const OTHER_WIRING: (&str, &str) = ("pins", "VCC = 'ANOTHER_LINE'");

fn start(desk: &Desk, extra: &[(&str, &str)]) -> Background {
    desk.write("board.toml", board_text(PANEL, extra));
    desk.start_daemon(SIMULATED)
}

/// Returns once the new file is in use. To show that, the file has `brightness` as its default.
fn reload(desk: &Desk, daemon: &Background, brightness: u32, extra: &[(&str, &str)]) {
    let line = format!("brightness = {brightness}");
    desk.write("board.toml", board_text(PANEL, &[extra, &[("backlight", &line)]].concat()));
    daemon.signal(Signal::SIGHUP);
    wait_until("the new board is in use", || desk.status()["brightness"] == brightness);
}

fn last_vcc_edge_ms(desk: &Desk, level: f64) -> u64 {
    type Trace = (Vec<(u64, String, f64)>, Vec<(u64, String, f64, String, String, f64, String)>);
    let (changes, _): Trace =
        desk.client().call("GetTrace", &()).unwrap().body().deserialize().unwrap();
    changes.iter().rfind(|(_, signal, value)| signal == "VCC" && *value == level).unwrap().0 / 1000
}

#[test]
fn other_wiring_does_not_light_a_panel_that_was_off_dark_or_suspended() {
    for (command, state, undo) in [
        ("power off", "off", "power on"),
        ("backlight off", "dark", "backlight on"),
        ("suspend", "suspended", "resume"),
    ] {
        let desk = Desk::new();
        let daemon = start(&desk, &[]);
        desk.ctl("match 25");
        desk.ctl(command);
        let before = desk.status();
        reload(&desk, &daemon, 44, &[OTHER_WIRING]);
        // It returns once the panel is where it is wanted.
        let after = desk.json("clear-fault");
        assert_eq!(after["state"], state);
        assert_eq!((&after["strikes"], &after["mode"]), (&before["strikes"], &before["mode"]));
        assert_eq!(desk.json(undo)["state"], "on");
    }
}

#[test]
fn a_hand_over_outlives_other_wiring_and_still_ends_with_its_client() {
    let desk = Desk::new();
    let (daemon, player) = (start(&desk, &[]), desk.client());
    player.call("HandOver", &()).unwrap();
    reload(&desk, &daemon, 44, &[OTHER_WIRING]);
    desk.wait_for("state", "on");
    assert_eq!(desk.status()["screen"], "hand-over");
    assert_has(&desk.client().call("HandOver", &()).unwrap_err(), "ScreenBusy");
    drop(player);
    desk.wait_for("screen", "daemon");
}

#[test]
fn the_off_time_counts_with_a_longer_fall_time_after_a_reload_and_after_a_stop() {
    let desk = Desk::new();
    let daemon = start(&desk, &[]);
    desk.ctl("power off");
    let off_at_ms = last_vcc_edge_ms(&desk, 0.0);
    reload(&desk, &daemon, 44, &[OTHER_WIRING, ("power", "vcc_fall_ms = 1500")]);
    desk.ctl("power on");
    assert!(last_vcc_edge_ms(&desk, 1.0) >= off_at_ms + 1500 + OFF_TIME_MS);

    desk.ctl("power off");
    let off_at_ms = last_vcc_edge_ms(&desk, 0.0);
    daemon.stop();
    let _daemon = start(&desk, &[("power", "vcc_fall_ms = 4000")]);
    assert!(last_vcc_edge_ms(&desk, 1.0) >= off_at_ms + 4000 + OFF_TIME_MS);
}

#[test]
fn the_trace_goes_on_through_a_reload() {
    let desk = Desk::new();
    let daemon = start(&desk, &[]);
    let on_at_ms = last_vcc_edge_ms(&desk, 1.0);
    reload(&desk, &daemon, 44, &[]);
    assert_eq!(last_vcc_edge_ms(&desk, 1.0), on_at_ms);
}

#[test]
fn a_sighup_during_a_change_over_is_not_dropped() {
    let desk = Desk::new();
    let daemon = start(&desk, &[]);
    desk.write("board.toml", board_text(PANEL, &[OTHER_WIRING]));
    daemon.signal(Signal::SIGHUP);
    daemon.wait_for_log("powering down to change over");
    reload(&desk, &daemon, 44, &[("pins", "VCC = 'A_THIRD_LINE'")]);
    desk.wait_for("state", "on");
    // The board in between was never lit.
    assert_eq!(desk.status()["strikes"], 2);
}

#[test]
fn a_sighup_while_waiting_for_devices_is_not_dropped() {
    let desk = Desk::new();
    let write = |line: &str| {
        let (pins, display) =
            (format!("VCC = '{line}'"), "device = 'no-such-card'\ndevice_wait_s = 60");
        desk.write("board.toml", board_text(PANEL, &[("pins", &pins), ("display", display)]))
    };
    write("A_MISTYPED_LINE");
    let daemon = desk.spawn_daemon("--config board.toml");
    daemon.wait_for_log("A_MISTYPED_LINE");
    write("A_LINE_THAT_IS_LATE");
    daemon.signal(Signal::SIGHUP);
    daemon.wait_for_log("A_LINE_THAT_IS_LATE");
    daemon.stop();
}

#[test]
fn a_sensor_read_that_hangs_is_reported_and_reloads_start_no_more_of_them() {
    let desk = Desk::new();
    succeed(desk.command("mkfifo").arg("stuck"));
    desk.write("working", "21000\n");
    let sensor = |name| format!("path = '{}'\ninterval_s = 0.1", desk.path(name).display());
    let daemon = start(&desk, &[("sensor", &sensor("stuck"))]);
    assert_has(&desk.wait_for_warning("sensor-failed"), "has not returned");

    (40..45)
        .for_each(|brightness| reload(&desk, &daemon, brightness, &[("sensor", &sensor("stuck"))]));
    reload(&desk, &daemon, 45, &[OTHER_WIRING, ("sensor", &sensor("stuck"))]);
    assert_has(&desk.wait_for_warning("sensor-failed"), "has not returned");
    let threads = fs::read_dir(format!("/proc/{}/task", daemon.pid())).unwrap().flatten();
    let names = threads.filter_map(|thread| fs::read_to_string(thread.path().join("comm")).ok());
    assert_eq!(names.filter(|name| name.starts_with("sensor")).count(), 2);

    // A late answer still counts, and a sensor that works takes over from one that hangs.
    desk.write("stuck", "30000\n");
    wait_until("the late reading is in", || desk.status()["sensors"]["ambient_c"] == 30.0);
    desk.wait_for_warning("sensor-failed");
    reload(&desk, &daemon, 46, &[OTHER_WIRING, ("sensor", &sensor("working"))]);
    wait_until("the other sensor is read", || desk.status()["sensors"]["ambient_c"] == 21.0);
    assert!(desk.status()["warnings"]["sensor-failed"].is_null());
    daemon.stop();
}

#[test]
fn other_wiring_does_not_end_the_hysteresis_of_an_overheated_panel() {
    let desk = Desk::new();
    // A rename keeps the daemon from reading a half-written file.
    let set_celsius = |celsius: u32| {
        fs::rename(desk.write("next", format!("{celsius}000\n")), desk.path("ambient")).unwrap();
    };
    let sensor = format!("path = '{}'\ninterval_s = 0.05", desk.path("ambient").display());
    set_celsius(21);
    let daemon = start(&desk, &[("sensor", &sensor)]);
    set_celsius(70);
    desk.wait_for("fault", "overheated");
    // The rating is 50 C, and the panel must cool to 47 C.
    set_celsius(49);
    reload(&desk, &daemon, 44, &[OTHER_WIRING, ("sensor", &sensor)]);
    wait_until("the sensor is read", || desk.status()["sensors"]["ambient_c"] == 49.0);
    assert_eq!(desk.status()["fault"], "overheated");
    set_celsius(40);
    desk.wait_for("state", "on");
}
