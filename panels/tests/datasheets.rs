//! The panels with LEDs against their datasheets, whose figures are copied here a second time.

use paneld_panels::solver::Solver;
use paneld_panels::{Mode, Panel, RateRequest, Source, catalog};

use crate::panel_text::*;

fn typical(panel: &Panel) -> Mode {
    Solver::new(panel).solve(RateRequest::Typical).unwrap().mode
}

/// Each window as `from>to range`, with `+` for on and `-` for off.
fn windows(panel: &Panel) -> Vec<String> {
    let graph = &panel.graph;
    let described = graph.windows().iter().map(|window| {
        let [from, to] = [window.from, window.to]
            .map(|edge| format!("{}{}", graph.name(edge.signal), if edge.on { '+' } else { '-' }));
        format!("{from}>{to} {}", window.limit.range().trim_end_matches(" ms"))
    });
    described.collect()
}

#[track_caller]
fn assert_windows(panel: &Panel, expected: &str) {
    let found = windows(panel);
    for window in expected.split(", ") {
        assert!(found.iter().any(|it| it == window), "{window} is not in {found:?}");
    }
}

#[test]
fn no_built_in_panel_is_doubted() {
    for panel in catalog::built_in().unwrap() {
        assert_eq!(lines(&panel.warnings), "");
    }
}

#[test]
fn n156hge_runs_at_60_hz_with_10_ms_around_its_pwm() {
    let panel = catalog::find("n156hge-lg1").unwrap();
    assert_eq!(typical(&panel).to_string(), "1920x1080@60.01 (152540 kHz, total 2226x1142)");
    assert_windows(
        &panel,
        "VCC+>VIDEO+ 0 to 50, VIDEO+>BLON+ at least 200, VIDEO+>VBL+ at least 0, \
         VBL+>PWM+ at least 10, PWM+>BLON+ at least 10, BLON->PWM- at least 10, \
         PWM->VBL- at least 10, BLON->VIDEO- at least 200, VIDEO->VCC- 0 to 50, \
         VCC->VCC+ at least 500",
    );
    let dimming = board_for(&panel, "").unwrap().backlight.dimming;
    assert_eq!((dimming.frequency_hz, dimming.least_duty), (Some(200.0), 0.1));
}

#[test]
fn at070tn92_starts_its_picture_46_clocks_after_the_sync_and_orders_four_rails() {
    let panel = catalog::find("at070tn92").unwrap();
    assert_eq!(typical(&panel).to_string(), "800x480@60.06 (33300 kHz, total 1056x525)");
    for hz in 34..=106 {
        let mode = Solver::new(&panel).solve(hz.to_string().parse().unwrap()).unwrap().mode;
        assert_eq!((mode.htotal - mode.hsync_start, mode.vtotal - mode.vsync_start), (46, 23));
        assert!(!mode.hsync_positive && !mode.vsync_positive);
    }
    assert_windows(
        &panel,
        "VCC+>VGL+ over 20, VGL+>AVDD+ over 5, VGL+>VGH+ over 10, VGH+>VIDEO+ over 10, \
         VCC+>RESET+ at least 1, VIDEO->VGH- over 10, VGH->VGL- over 10, AVDD->VGL- over 5, \
         VGL->VCC- over 20",
    );
}

#[test]
fn hv150ux2_runs_on_a_clock_that_is_a_little_off() {
    let panel = catalog::find("hv150ux2-100").unwrap();
    assert_eq!(typical(&panel).to_string(), "1600x1200@60 (162000 kHz, total 2160x1250)");
    assert_windows(
        &panel,
        "VCC+>VIDEO+ 0 to 50, VIDEO+>BLON+ at least 200, VCC->VCC+ at least 150",
    );
    let board = board_for(&panel, "[display]\nclocks_khz = [162100]").unwrap();
    assert_eq!(board.backlight.dimming.frequency_hz, Some(320.0));
}

#[test]
fn a_v_by_one_panel_with_a_control_pin_is_one_file_of_a_user() {
    let panel = Panel::parse(Source::new("boe", include_str!("fixtures/hv550qu2.toml"))).unwrap();
    assert_eq!(typical(&panel).to_string(), "3840x2160@60 (594000 kHz, total 4400x2250)");
    assert_windows(&panel, "VCC+>ENABLE+ at least 20, VIDEO->ENABLE- at least 10");
    let board = board_for(
        &panel,
        "ENABLE = { line = 'c', active_low = true }\n[backlight]\npwm = { chip = 'p' }",
    )
    .unwrap();
    assert_eq!((board.lvds_mapping(), lines(&board.warnings).as_str()), (None, ""));
}
