//! `panelctl`: its words, its exit statuses and its JSON.

use nix::sys::signal::Signal;
use paneld_tests::programs::{Background, Desk, outcome, succeed};
use paneld_tests::{PANELS, assert_has, binaries, board_text, wait_until};

#[test]
fn the_demo_brings_up_every_panel_with_no_bus_at_all() {
    let mut desk = Desk::new();
    desk.kill_bus();
    for panel in PANELS {
        let text = succeed(desk.command(binaries::program("paneld")).args(["--demo", panel]));
        for part in
            ["VCC on", "ok  video on -> backlight on", "> set-mode pal", "VCC off", "verdict: all"]
        {
            assert_has(&text, part);
        }
    }
}

#[test]
fn brightness_takes_every_usual_spelling() {
    let desk = Desk::new();
    let _daemon = desk.start_daemon("--simulate V236H2-L01");
    let spellings = [
        ("60", 60),
        ("45%", 45),
        ("+10", 55),
        ("-20", 35),
        ("10%+", 45),
        ("5%-", 40),
        ("-100", 0),
        ("+7 --fade 30", 7),
        ("--fade 30 100", 100),
        ("+1", 100),
    ];
    for (words, expected) in spellings {
        assert_eq!(desk.ctl(&format!("set-brightness {words}")), "");
        assert_eq!(desk.ctl("get-brightness"), format!("{expected}\n"), "{words}");
    }
    assert_has(&desk.refusal("set-brightness 101"), "outside 0 to 100");
    for wrong in [
        "set-brightness dim",
        "set-brightness +-5",
        "set-brightness",
        "power sideways",
        "match nan",
        "frobnicate",
        "pattern --png x",
    ] {
        assert_eq!(outcome(&mut desk.panelctl(wrong)).0, Some(2), "{wrong}");
    }
    assert_eq!(desk.json("get-brightness")["brightness"], 100);
}

#[test]
fn modes_options_and_power_show_in_the_status() {
    let desk = Desk::new();
    let _daemon = desk.start_daemon("--simulate v320b1-l01");
    assert_eq!(desk.ctl("set-mode PAL"), "1366x768@50\n");
    assert_has(&desk.ctl("match 24000/1001"), "47.952 Hz shows each frame of 23.976 fps 2 times");
    assert_has(&desk.refusal("set-mode 55"), "Rates that work: 47 to 53 Hz and 57 to 63 Hz");
    assert_eq!(desk.json("set-option rpf ON")["options"]["rotate"], "on");
    assert_has(&desk.ctl("set-option"), "low-color-shift  LCS  off  off, on");
    assert_eq!(desk.json("set-option RPF")[0]["value"], "on");
    assert_has(&desk.refusal("set-option rotat"), "did you mean `rotate`?");
    assert_eq!(desk.json("backlight off")["state"], "dark");
    assert_eq!(desk.json("power off")["state"], "off");
    assert_has(&desk.refusal("backlight on"), "panelctl power on");
    let status = desk.json("power ON");
    assert_eq!(
        (&status["panel"], &status["state"], &status["backlight"]),
        (&"v320b1-l01".into(), &"on".into(), &true.into())
    );
    assert!((status["refresh_hz"].as_f64().unwrap() - 47.952).abs() < 1e-3);
    assert_eq!(desk.json("pattern bars")["pattern"], "bars");
    assert!(
        desk.json("trace")["spans"]
            .as_array()
            .unwrap()
            .iter()
            .any(|span| span["label"] == "VCC down -> VCC on")
    );
}

#[test]
fn a_pin_that_the_board_does_not_wire_limits_what_it_offers() {
    let desk = Desk::new();
    desk.write("board.toml", board_text("lc320wud", &[]));
    let _daemon = desk.start_daemon("--simulate lc320wud --config board.toml");
    assert_has(
        &desk.refusal("set-option reverse on"),
        "on needs REVERSE high, but the board does not wire it",
    );
    assert_has(&desk.refusal("set-option bit-depth 10"), "data_mapping, vesa-24");
    assert_has(&desk.refusal("deep-dim 10"), "must warm up");
    assert_eq!(desk.json("set-option reverse")[0]["values"], serde_json::json!(["off"]));
}

#[test]
fn without_a_daemon_or_a_bus_it_says_what_to_do() {
    let mut desk = Desk::new();
    assert_has(
        &desk.refusal("status"),
        "paneld is not running: nothing serves it on the session bus; start it with",
    );
    assert_has(&desk.refusal("get-brightness"), "paneld is not running");
    desk.kill_bus();
    assert_has(&desk.refusal("power on"), "paneld is not running: there is no session bus");
}

#[test]
fn watch_prints_changes_and_outlives_a_restart_of_the_daemon() {
    let desk = Desk::new();
    let daemon = desk.start_daemon("--simulate claa320wa01");
    let (text, json) = (
        Background::start(&mut desk.panelctl("watch")),
        Background::start(&mut desk.panelctl("watch --json")),
    );
    wait_until("both have begun", || {
        text.log().contains("lamps") && json.log().contains("\"state\":\"on\"")
    });
    desk.ctl("set-brightness 12");
    text.wait_for_log("brightness: 12\n");
    json.wait_for_log("\"brightness\":12,");
    daemon.stop();
    let _daemon = desk.start_daemon("--simulate v236h2-l01");
    text.wait_for_log("state: off\n");
    text.wait_for_log("panel: v236h2-l01\n");
}

#[test]
fn run_passes_on_signals_and_the_exit_status_and_takes_the_screen_back() {
    let desk = Desk::new();
    let _daemon = desk.start_daemon("--simulate claa320wa01");
    let run = |script: &str| {
        let mut command = desk.panelctl("run -- sh -c");
        command.arg(script);
        command
    };
    assert_eq!(outcome(&mut run("echo --json; exit 42")), (Some(42), "--json\n".to_owned()));
    assert_eq!(outcome(&mut run("kill -KILL $$")).0, Some(137));
    assert_eq!(outcome(&mut desk.panelctl("run -- no-such-player")).0, Some(127));
    assert_eq!(desk.status()["screen"], "daemon");

    let mut player =
        Background::start(&mut run("trap 'exit 7' USR1; echo ready; while :; do sleep 0.05; done"));
    player.wait_for_log("ready");
    assert_has(
        &desk.refusal("run -- true"),
        &format!("panelctl (pid {}) has the screen by hand-over", player.pid()),
    );
    player.signal(Signal::SIGUSR1);
    assert_eq!(player.wait().code(), Some(7));

    let player = Background::start(&mut run("echo ready; exec sleep 600"));
    player.wait_for_log("ready");
    drop(player);
    desk.wait_for("screen", "daemon");
}

#[test]
fn the_offline_commands_print_the_promised_json() {
    let desk = Desk::new();
    let ids: Vec<_> =
        desk.json("list").as_array().unwrap().iter().map(|panel| panel["id"].clone()).collect();
    let mut expected = [&PANELS[..], &["at070tn92", "hv150ux2-100", "n156hge-lg1"]].concat();
    expected.sort_unstable();
    assert_eq!(ids, expected);
    let expected = serde_json::json!({
        "name": "1920x1080@120", "clock_khz": 297_000, "hdisplay": 1920, "hsync_start": 2016, "hsync_end": 2108, "htotal": 2200,
        "vdisplay": 1080, "vsync_start": 1096, "vsync_end": 1112, "vtotal": 1125, "refresh_hz": 120.0, "port_clock_khz": 74_250.0,
    });
    let modes = desk.json("modes LC320WUD");
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(key, value)| assert_eq!(&modes[0][key], value, "{key}"));
    assert_eq!(desk.json("modes lc320wud --rate 50")[0]["refresh_hz"], 100.0);
    assert_eq!(
        desk.json("modes claa320wa01 --content 23.98")[0]["cadence"],
        serde_json::json!([3, 2])
    );
    assert_has(&desk.ctl("modes claa320wa01 --rate pal"), "contradicts itself");
    assert_has(&desk.ctl("modes claa215fa01 --rate pal"), "flicker");
    assert_eq!(desk.json("show v320b1-l01")["sequence"]["vcc_to_video_ms"]["grade"], "assumed");
    assert_has(&desk.ctl("show v320b1-l01"), "Hsync and Vsync must stay low");
    assert_has(&desk.refusal("show v320b1-101"), "did you mean `v320b1-l01`?");

    desk.write("board.toml", board_text("v320b1-l01", &[("display", "clocks_khz = [74250]")]));
    assert_eq!(
        desk.json("modes v320b1-l01 --rate ntsc --board board.toml")[0]["clock_khz"],
        74_250
    );
    assert_eq!(desk.json("check board.toml")["kind"], "board");
    desk.write("bad.toml", board_text("v320b1-l01", &[("power", "vcc_rise = 2")]));
    assert_eq!(desk.json("check bad.toml")["error"]["line"], 11);
    assert_has(&desk.refusal("check bad.toml"), "did you mean `vcc_rise_ms`?");
}

#[test]
fn a_further_panel_is_one_new_file() {
    let desk = Desk::new();
    let text = include_str!("../../../panels/v320b1-l01.toml")
        .replace("v320b1-l01", "sixth")
        .replace("pins.RPF", "pins.FLIP");
    desk.write("panels/Sixth.toml", text);
    assert_has(&desk.ctl("list"), "sixth");
    let _daemon = desk.start_daemon("--simulate SIXTH");
    assert_eq!(desk.json("set-option flip on")["options"]["rotate"], "on");
}
