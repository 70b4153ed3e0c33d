//! Declared signals, and windows between any edges.

use paneld_panels::capture::Verifier;
use paneld_panels::diagram::{Change, Timeline};
use paneld_panels::limit::milliseconds;
use paneld_panels::sequence::Edge;
use paneld_panels::{Board, Panel, Source};

use super::{Capture, MS, judge, panel, try_judge};

/// When each signal goes on and off in turn, in ms.
type Timetable = Vec<(&'static str, Vec<f64>)>;

pub const FOUR_RAILS: &str = "tests/sequences/four-rails.toml";
pub const PWM_FIRST: &str = "tests/sequences/pwm-first.toml";
pub const ENABLE_FIRST: &str = "tests/sequences/enable-first.toml";

/// A legal cycle, and as much of the next as the off times need.
fn timetable(path: &str) -> Timetable {
    if path == FOUR_RAILS {
        return vec![
            ("VCC", vec![1000.0, 3300.0, 4000.0]),
            ("VGL", vec![1030.0, 3270.0, 4030.0]),
            ("AVDD", vec![1040.0, 3230.0]),
            ("VGH", vec![1050.0, 3250.0, 4050.0]),
            ("RESET", vec![1060.0, 3220.0]),
            ("VIDEO", vec![1080.0, 3200.0]),
            ("BLON", vec![1300.0, 3000.0]),
        ];
    }
    let [outer, inner] = if path == PWM_FIRST { ["PWM", "BLON"] } else { ["BLON", "PWM"] };
    vec![
        ("VCC", vec![1000.0, 3320.0, 4000.0]),
        ("VIDEO", vec![1020.0, 3300.0]),
        ("VBL", vec![1200.0, 3060.0]),
        (outer, vec![1300.0, 3030.0]),
        (inner, vec![1330.0, 3000.0]),
    ]
}

/// As an analyser sees it, with the PWM at full duty.
fn on_the_pins(timetable: &Timetable) -> String {
    let mut capture = Capture::default();
    for (name, times_ms) in timetable {
        for (at_ms, on) in times_ms.iter().zip([true, false, true]) {
            capture.set((at_ms * 1e3).round() as i64, name, on);
        }
    }
    capture.vcd()
}

/// As `panelctl trace --vcd` writes it, with a figure for the PWM.
fn as_a_trace(timetable: &Timetable) -> String {
    let mut changes = Vec::new();
    for (name, times_ms) in timetable {
        let (signal, high) = if *name == "PWM" { ("PWM_DUTY", 40.0) } else { (*name, 1.0) };
        for (at_ms, value) in [0.0].iter().chain(times_ms).zip([0.0, high, 0.0, high]) {
            changes.push(Change { at: milliseconds(*at_ms), signal: signal.to_owned(), value });
        }
    }
    Timeline { changes, ..Timeline::default() }.vcd()
}

/// The timetable with the end of one window moved to `length_ms` after its start.
fn with_length(path: &str, panel: &Panel, [from, to]: [Edge; 2], length_ms: f64) -> Timetable {
    let mut timetable = timetable(path);
    let row = |edge: Edge| timetable.iter().position(|it| it.0 == edge.signal.name(panel)).unwrap();
    let (from_row, to_row) = (row(from), row(to));
    let column = if to.on { 2 * usize::from(!from.on) } else { 1 };
    timetable[to_row].1[column] = timetable[from_row].1[usize::from(!from.on)] + length_ms;
    timetable
}

#[test]
fn a_legal_cycle_tests_every_window_and_rule_of_order() {
    for path in [FOUR_RAILS, PWM_FIRST, ENABLE_FIRST] {
        let panel = panel(path);
        for vcd in [on_the_pins, as_a_trace].map(|write| write(&timetable(path))) {
            let verdict = judge(&panel, vcd);
            assert_eq!(verdict.complaints(), [], "{path}");
            for window in panel.graph.windows() {
                assert!(verdict.value(&window.label).is_some(), "{path}: {}", window.label);
            }
            let untested = verdict.report.untested.iter();
            let labels: Vec<&str> = untested.map(|rule| rule.label.as_str()).collect();
            let expected: &[&str] = match path {
                FOUR_RAILS => &[
                    "VGL rise",
                    "VGH fall",
                    "no backlight without VBL",
                    "no PWM without VCC",
                    "no PWM without VBL",
                ],
                _ => &["VCC rise", "video off -> video on, VCC up", "PWM frequency"],
            };
            assert_eq!(labels, expected, "{path}");
        }
    }
}

#[test]
fn each_window_holds_to_its_very_end_and_is_named_when_broken() {
    let mut broken = 0;
    for path in [FOUR_RAILS, PWM_FIRST, ENABLE_FIRST] {
        let panel = panel(path);
        for window in panel.graph.windows() {
            let ends = [(window.limit.min, -0.02), (window.limit.max, 0.02)];
            for (end_ms, beyond_ms) in ends.into_iter().filter_map(|(end, by)| Some((end?, by))) {
                for write in [on_the_pins, as_a_trace] {
                    let is_named = |ms| {
                        let timetable = with_length(path, &panel, [window.from, window.to], ms);
                        let verdict = judge(&panel, write(&timetable));
                        verdict.complaints().contains(&(&window.label, "breach"))
                    };
                    let named = [end_ms, end_ms + beyond_ms].map(is_named);
                    assert_eq!(named, [false, true], "{path}: {} at {end_ms}", window.label);
                }
                broken += 1;
            }
        }
    }
    assert_eq!(broken, 43);
}

#[test]
fn a_missing_channel_is_the_reason_that_its_windows_are_untested() {
    for (path, missing, label) in [
        (FOUR_RAILS, "VGH", "VGL up -> VGH on"),
        (FOUR_RAILS, "VGH", "VGH down -> VGH on"),
        (FOUR_RAILS, "VGH", "AVDD goes off before VGH"),
        (FOUR_RAILS, "RESET", "no video without RESET"),
        (PWM_FIRST, "PWM", "backlight off -> PWM off"),
    ] {
        let mut timetable = timetable(path);
        timetable.retain(|(name, _)| *name != missing);
        let report = judge(&panel(path), on_the_pins(&timetable)).report;
        let rule = report.untested.iter().find(|rule| rule.label == label).expect(label);
        assert!(report.ok && rule.reason == format!("no channel for {missing}"), "{report:#?}");
    }
}

#[test]
fn edges_with_one_timestamp_count_in_the_order_of_the_graph() {
    for path in [FOUR_RAILS, PWM_FIRST, ENABLE_FIRST] {
        let mut timetable = timetable(path);
        timetable.iter_mut().for_each(|(_, times_ms)| *times_ms = vec![1000.0, 3000.0]);
        let panel = panel(path);
        let verdict = judge(&panel, on_the_pins(&timetable));
        let disorder = verdict.entries.iter().find(|entry| entry.value.is_none());
        assert_eq!(disorder, None, "{path}");
        for window in panel.graph.windows().iter().filter(|window| window.is_one_way()) {
            assert_eq!(verdict.value(&window.label), Some(0.0), "{path}: {}", window.label);
        }
    }
}

#[test]
fn the_dimming_signal_is_active_only_with_both_rails_up() {
    for (rail, other) in [("VCC", "VBL"), ("VBL", "VCC")] {
        for pwm_ms in [[900.0, 2000.0], [1100.0, 3100.0]] {
            let timetable = vec![
                (other, vec![500.0, 3500.0]),
                (rail, vec![1000.0, 3000.0]),
                ("PWM", pwm_ms.to_vec()),
            ];
            for write in [on_the_pins, as_a_trace] {
                let verdict = judge(&panel("claa320wa01"), write(&timetable));
                assert_eq!(verdict.complaints(), [(&*format!("no PWM without {rail}"), "breach")]);
            }
        }
    }
}

#[test]
fn a_declared_rail_counts_from_its_rise_and_fall_on_the_board() {
    let mut text =
        "[power]\nvcc_rise_ms = 0\nvcc_fall_ms = 0\nvgl_rise_ms = 4\nvgl_fall_ms = 11\n".to_owned();
    text.extend(["avdd", "vgh"].map(|rail| format!("{rail}_rise_ms = 0\n{rail}_fall_ms = 0\n")));
    text += "[pins]\n";
    text.extend(
        timetable(FOUR_RAILS)
            .iter()
            .filter(|it| it.0 != "VIDEO")
            .map(|(name, _)| format!("{name} = \"{name}\"\n")),
    );
    let board = Board::with_panel(Source::new("board", text), panel(FOUR_RAILS)).unwrap();
    let verdict =
        try_judge(&Verifier::for_board(&board), on_the_pins(&timetable(FOUR_RAILS))).unwrap();
    assert_eq!(verdict.value("VGL up -> AVDD on"), Some(6.0));
    assert_eq!(verdict.complaints(), [("VGL down -> VCC off", "breach")]);
}

#[test]
fn a_declared_line_is_mapped_like_any_other_and_keeps_a_name_that_is_also_an_alias() {
    let text = std::fs::read_to_string(FOUR_RAILS).unwrap().replace("RESET", "DE");
    let panel = Panel::parse(Source::new("panel", text)).unwrap();
    let mut capture = Capture::default();
    capture.pulse("DE", [20 * MS, 900 * MS]);
    capture.pulse("D0", [0, 10 * MS]);
    let mut verifier = Verifier::new(&panel);
    verifier.map = vec!["vgh=~D0".parse().unwrap()];
    let verdict = try_judge(&verifier, capture.vcd()).unwrap();
    assert_eq!(verdict.value("VGH up -> DE on"), Some(10.0));
    assert_eq!(Vec::from_iter(verdict.report.channels.keys()), ["DE", "VGH"]);
}

#[test]
fn an_order_that_is_only_assumed_is_a_warning() {
    let early_vbl = vec![("VBL", vec![100.0]), ("VIDEO", vec![200.0])];
    for (id, outcome) in [("n156hge-lg1", "warning"), (PWM_FIRST, "breach")] {
        let verdict = judge(&panel(id), on_the_pins(&early_vbl));
        assert_eq!(verdict.complaints(), [("no VBL without video", outcome)]);
    }
}
