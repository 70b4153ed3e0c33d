//! Starting, saving, reloading and stopping.

use std::fs;
use std::os::unix::fs::MetadataExt;

use nix::sys::signal::Signal;
use paneld_tests::programs::{Background, Desk, outcome};
use paneld_tests::{assert_has, binaries, board_text, wait_until};

const SIMULATED: &str = "--simulate claa320wa01";
const STATE: &str = "state/claa320wa01.json";

#[test]
fn a_run_of_key_presses_is_one_write_and_comes_back_after_a_restart() {
    let desk = Desk::new();
    let daemon = desk.start_daemon(SIMULATED);
    let client = desk.client();
    let mut versions = std::collections::BTreeSet::new();
    for percent in 0..=60_u32 {
        client.call("SetBrightness", &percent).unwrap();
        versions.extend(
            fs::metadata(desk.path(STATE)).map(|about| (about.mtime(), about.mtime_nsec())),
        );
    }
    assert!(versions.len() <= 2, "{versions:?}");
    wait_until("it is saved", || {
        fs::read_to_string(desk.path(STATE)).is_ok_and(|text| text.contains("\"brightness\": 60"))
    });
    for command in ["set-mode ntsc", "set-option sync-mode sync", "match 25", "power off"] {
        desk.ctl(command);
    }
    daemon.stop();
    let _daemon = desk.start_daemon(SIMULATED);
    let status = desk.status();
    assert_eq!((&status["brightness"], &status["mode"]), (&60.into(), &"1366x768@59.94".into()));
    assert_eq!(status["options"]["sync-mode"], "sync");
}

#[test]
fn a_state_file_of_format_1_opens_whole_with_or_without_its_version() {
    for version in ["\"format\": 1,", ""] {
        let desk = Desk::new();
        let body = r#""brightness": 35, "mode": "pal", "options": {"sync-mode": "sync"}, "wear": {"lamp_seconds": 36000, "strikes": 9, "recovery_owed_s": 0}"#;
        desk.write(STATE, format!("\u{feff}{{{version} {body}}}\r\n"));
        let _daemon = desk.start_daemon(SIMULATED);
        let status = desk.status();
        let found = ["brightness", "mode", "lamp_hours", "strikes", "options"]
            .map(|key| status[key].to_string());
        assert_eq!(found, ["35", "\"1366x768@50\"", "10.0", "10", r#"{"sync-mode":"sync"}"#]);
    }
}

#[test]
fn an_unreadable_state_file_is_kept_aside_and_the_panel_lights() {
    let desk = Desk::new();
    let broken: [&[u8]; 7] = [
        b"{\"Brightness\": 5}",
        b"{\"brightness\": 6",
        b"",
        b"\0\xff\0\xfe",
        b"{\"format\": 2, \"brightness\": 5}",
        b"{\"brightness\": 500}",
        b"[]",
    ];
    for (count, content) in broken.into_iter().enumerate() {
        desk.write(STATE, content);
        let daemon = desk.start_daemon(SIMULATED);
        assert_has(&desk.wait_for_warning("state-unreadable"), "it is kept as");
        assert_eq!(desk.ctl("get-brightness"), "100\n");
        daemon.stop();
        assert_eq!(
            fs::read(desk.path(&format!("{STATE}.unreadable-{}", count + 1))).unwrap(),
            content
        );
    }
}

#[test]
fn a_state_folder_that_cannot_be_written_is_a_warning_until_it_can() {
    let desk = Desk::new();
    desk.write("state", "a file in the folder's place");
    let _daemon = desk.start_daemon(SIMULATED);
    desk.ctl("set-brightness 5");
    assert_has(&desk.wait_for_warning("state-not-saved"), STATE);
    fs::remove_file(desk.path("state")).unwrap();
    desk.ctl("set-brightness 6");
    wait_until("the warning has gone", || desk.status()["warnings"]["state-not-saved"].is_null());
    assert_has(&fs::read_to_string(desk.path(STATE)).unwrap(), "\"brightness\": 6");
}

#[test]
fn sighup_takes_a_good_board_file_and_refuses_a_bad_one() {
    let desk = Desk::new();
    desk.write("board.toml", board_text("claa320wa01", &[]));
    let daemon = desk.start_daemon("--simulate claa320wa01 --config board.toml");
    let reload = |extra: (&str, &str)| {
        desk.write("board.toml", board_text("claa320wa01", &[extra]));
        daemon.signal(Signal::SIGHUP);
    };
    reload(("power", "vcc_rise_ms = 99"));
    assert_has(
        &desk.wait_for_warning("reload-refused"),
        "board.toml:11: `vcc_rise_ms` is 99, but claa320wa01 needs 1 to 30 ms",
    );
    reload(("backlight", "brightness = 44"));
    wait_until("the new default applies", || desk.status()["brightness"] == 44);
    assert_eq!(
        (&desk.status()["strikes"], desk.status()["warnings"]["reload-refused"].is_null()),
        (&1.into(), true)
    );

    // Other wiring takes a power cycle.
    reload(("pins", "DE_SYNC = 'PANEL_DE_SYNC'"));
    wait_until("the panel is lit anew", || desk.status()["strikes"] == 2);
    desk.ctl("set-option sync-mode sync");
}

#[test]
fn the_panel_lights_without_a_bus_and_follows_it_through_a_restart() {
    let mut desk = Desk::new();
    desk.kill_bus();
    let daemon = desk.spawn_daemon(SIMULATED);
    daemon.wait_for_log("claa320wa01 is on");
    desk.start_bus();
    desk.wait_for("state", "on");
    let player = Background::start(&mut desk.panelctl("run -- sleep 600"));
    desk.wait_for("screen", "hand-over");

    // The player has lost its connection, but not its picture: it keeps the screen until it ends.
    desk.kill_bus();
    desk.start_bus();
    desk.wait_for("state", "on");
    assert_eq!(
        (&desk.json("set-brightness 3")["screen"], &desk.status()["strikes"]),
        (&"hand-over".into(), &1.into())
    );
    drop(player);
    desk.wait_for("screen", "daemon");
}

#[test]
fn a_start_that_cannot_work_says_why_and_exits_with_1() {
    let desk = Desk::new();
    let fails = |words, expected| {
        let (status, text) = outcome(&mut desk.daemon_command(&binaries::program("paneld"), words));
        assert_eq!(status, Some(1), "{text}");
        assert_has(&text, expected);
    };
    fails("--config none.toml", "panelctl doctor --starter");
    fails("--simulate claa320wa1", "did you mean `claa320wa01`?");
    desk.write("board.toml", board_text("v236h2-l01", &[("display", "data_mapping = 'jeida-24'")]));
    fails("--config board.toml", "the board sends jeida-24, but v236h2-l01 takes only vesa-24");
    let _first = desk.start_daemon(SIMULATED);
    fails("--simulate v236h2-l01", "another paneld has io.paneld1");
    assert_eq!(desk.status()["panel"], "claa320wa01");
}
