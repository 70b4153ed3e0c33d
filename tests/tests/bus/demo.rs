//! `paneld --demo`.

use std::process::Command;

use paneld_tests::programs::{Desk, outcome, succeed};
use paneld_tests::{assert_has, binaries, board_text};

fn demo(desk: &Desk, words: &str) -> Command {
    let mut command = desk.command(binaries::program("paneld"));
    command.arg("--demo").args(words.split(' '));
    command
}

fn not_exercised(text: &str) -> &str {
    text.lines().find_map(|line| line.strip_prefix("not exercised: ")).unwrap()
}

#[test]
fn a_reader_that_has_left_is_no_failure_and_a_full_disk_is_one() {
    let desk = Desk::new();
    for words in ["lc320wud", "lc320wud --help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(outcome(demo(&desk, words).stdout(writer)), (Some(0), String::new()));
    }
    let (status, text) = outcome(
        demo(&desk, "lc320wud")
            .stdout(std::fs::File::options().write(true).open("/dev/full").unwrap()),
    );
    assert_eq!(status, Some(1));
    assert_has(&text, "No space left");
}

#[test]
fn it_switches_vbl_only_where_the_panel_has_rows_for_it() {
    let desk = Desk::new();
    let text = succeed(&mut demo(&desk, "v320b1-l01"));
    for part in [
        "VBL on",
        "ok  VBL up -> backlight on",
        "ok  backlight off -> VBL off",
        "ok  VCC down -> VCC on",
    ] {
        assert_has(&text, part);
    }
    assert!(!not_exercised(&text).contains("VBL up -> backlight on"));
    assert_has(not_exercised(&text), "VCC rise");
    assert!(!succeed(&mut demo(&desk, "v236h2-l01")).contains("VBL"));
}

#[test]
fn it_runs_a_board_file_and_names_the_windows_that_this_board_leaves_out() {
    let desk = Desk::new();
    desk.write(
        "board.toml",
        board_text("v320b1-l01", &[("power", "vcc_rise_ms = 7"), ("backlight", "fade_ms = 2000")]),
    );
    let text = succeed(&mut demo(&desk, "v320b1-l01 --config board.toml"));
    assert_has(&text, "on board.toml and a virtual clock; VCC rises in 7ms");
    assert!(!text.contains("VBL on") && text.lines().count() < 120, "{text}");
    assert_has(not_exercised(&text), "VBL up -> backlight on");
    let judged = text.lines().filter(|line| line.trim_start().starts_with("ok  ")).count();
    assert_has(&text, &format!("verdict: all {judged} measurements"));
}

#[test]
fn a_panel_with_no_pal_mode_is_refused_nothing() {
    let desk = Desk::new();
    let panel = include_str!("../../../panels/v236h2-l01.toml").replace("v236h2-l01", "one-rate");
    desk.write(
        "one-rate.toml",
        panel.replace("min = 50, typ = 60, max = 75", "min = 58, typ = 60, max = 62"),
    );
    let text = succeed(&mut demo(&desk, "one-rate.toml"));
    assert!(!text.contains("refused") && !text.contains("set-mode pal"), "{text}");
    assert_has(&text, "verdict: all");
}

#[test]
fn it_shows_and_judges_declared_signals_and_pwm_windows() {
    let desk = Desk::new();
    let four_rails = ["RESET on", "ok  VCC up -> VGL on", "ok  VGH down -> VGL off"];
    let leds = ["ok  VBL up -> PWM on", "ok  PWM on -> backlight on", "ok  PWM off -> VBL off"];
    for (panel, parts) in [("at070tn92", four_rails), ("n156hge-lg1", leds)] {
        let text = succeed(&mut demo(&desk, panel));
        parts.iter().for_each(|part| assert_has(&text, part));
        // What is left are ramps, which only the real rails have.
        assert!(!not_exercised(&text).contains("->"), "{text}");
    }
}
