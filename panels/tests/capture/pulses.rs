//! When a toggling PWM counts as on and as off.

use super::graphs::{ENABLE_FIRST, PWM_FIRST};
use super::signals::toggle;
use super::{Capture, MS, Verdict, judge, panel};

/// 200 Hz at 20%: each pulse lasts 1 ms, and the line is then low for 4 ms.
const DIM: (f64, f64) = (200.0, 20.0);

/// The first pulse begins at 1000 ms, and the last one ends at 1996 ms.
fn beside_pulses(path: &str, vbl_ms: [i64; 2], blon_ms: [i64; 2]) -> Verdict {
    let mut capture = Capture::default();
    toggle(&mut capture, "LED_PWM", [1000 * MS, 2000 * MS], DIM, 1);
    capture.pulse("VBL", vbl_ms.map(|ms| ms * MS));
    capture.pulse("BLON", blon_ms.map(|ms| ms * MS));
    judge(&panel(path), capture.vcd())
}

#[test]
fn a_pwm_is_on_from_its_first_pulse_to_the_end_of_its_last() {
    let verdict = beside_pulses(PWM_FIRST, [989, 2009], [1012, 1982]);
    assert_eq!(verdict.complaints(), []);
    let labels = [
        "VBL up -> PWM on",
        "PWM on -> backlight on",
        "backlight off -> PWM off",
        "PWM off -> VBL off",
    ];
    assert_eq!(labels.map(|label| verdict.value(label).unwrap()), [11.0, 12.0, 14.0, 13.0]);
}

#[test]
fn a_miss_is_a_warning_only_if_the_low_part_of_a_period_could_explain_it() {
    let (vbl, wide) = ([900, 2100], [1050, 1950]);
    for (path, vbl_ms, blon_ms, label, outcome) in [
        (PWM_FIRST, vbl, [1007, 1950], "PWM on -> backlight on", "warning"),
        (PWM_FIRST, vbl, [1005, 1950], "PWM on -> backlight on", "breach"),
        (PWM_FIRST, vbl, [1050, 1989], "backlight off -> PWM off", "warning"),
        (PWM_FIRST, vbl, [1050, 1991], "backlight off -> PWM off", "breach"),
        // These edges of the PWM really reached the panel.
        (PWM_FIRST, [991, 2100], wide, "VBL up -> PWM on", "breach"),
        (PWM_FIRST, [900, 2005], wide, "PWM off -> VBL off", "breach"),
        (ENABLE_FIRST, vbl, [991, 2050], "backlight on -> PWM on", "breach"),
        (ENABLE_FIRST, vbl, [917, 2050], "backlight on -> PWM on", "warning"),
        (ENABLE_FIRST, vbl, [915, 2050], "backlight on -> PWM on", "breach"),
        (ENABLE_FIRST, vbl, [950, 2005], "PWM off -> backlight off", "breach"),
        (ENABLE_FIRST, vbl, [950, 2079], "PWM off -> backlight off", "warning"),
        (ENABLE_FIRST, vbl, [950, 2081], "PWM off -> backlight off", "breach"),
    ] {
        assert_eq!(
            beside_pulses(path, vbl_ms, blon_ms).complaints(),
            [(label, outcome)],
            "{blon_ms:?}"
        );
    }
}

#[test]
fn a_load_that_moves_between_two_pulses_is_in_order_but_its_window_still_counts() {
    let verdict = beside_pulses(PWM_FIRST, [900, 2100], [997, 1999]);
    let windows = [("PWM on -> backlight on", "breach"), ("backlight off -> PWM off", "breach")];
    assert_eq!(verdict.complaints(), windows);
    let verdict = beside_pulses(PWM_FIRST, [900, 2100], [1050, 2003]);
    assert!(verdict.complaints().contains(&("no backlight without PWM", "breach")));
}

#[test]
fn full_duty_has_exact_edges_though_the_pwm_dims_in_between() {
    let mut capture = Capture::default();
    toggle(&mut capture, "PWM", [1200 * MS, 1800 * MS], DIM, 1);
    capture.set(1000 * MS, "PWM", true);
    capture.pulse("PWM", [1800 * MS, 2000 * MS]);
    capture.pulse("BLON", [1009 * MS, 1991 * MS]);
    capture.set(3000 * MS, "PWM", false);
    let windows = [("PWM on -> backlight on", "breach"), ("backlight off -> PWM off", "breach")];
    assert_eq!(judge(&panel(PWM_FIRST), capture.vcd()).complaints(), windows);
}

#[test]
fn a_short_stop_is_seen_and_a_slower_setting_is_none() {
    let mut capture = Capture::default();
    for start_ms in [1000, 1521] {
        capture.pulse("VBL", [start_ms - 10, start_ms + 506].map(|ms| ms * MS));
        toggle(
            &mut capture,
            "PWM",
            [start_ms, start_ms + 200].map(|ms| ms * MS),
            (2000.0, 50.0),
            1,
        );
        toggle(&mut capture, "PWM", [start_ms + 200, start_ms + 500].map(|ms| ms * MS), DIM, 1);
    }
    let verdict = judge(&panel(PWM_FIRST), capture.vcd());
    assert_eq!(verdict.complaints(), []);
    assert_eq!(Vec::from_iter(verdict.entries.iter().map(|entry| entry.value)), [Some(10.0); 4]);
}

#[test]
fn a_capture_may_begin_and_end_between_two_pulses() {
    let judged = |first_pulse_ms| {
        let mut capture = Capture::default();
        toggle(&mut capture, "PWM", [first_pulse_ms * MS, 500 * MS], DIM, 1);
        for at_ms in [0, 502] {
            ["VBL", "BLON"].into_iter().for_each(|name| capture.set(at_ms * MS, name, true));
        }
        judge(&panel(PWM_FIRST), capture.vcd())
    };
    assert_eq!(judged(3).complaints(), []);
    assert!(judged(8).complaints().contains(&("no backlight without PWM", "breach")));
}

#[test]
fn pulses_that_outlast_their_rail_are_one_breach() {
    let verdict = beside_pulses(PWM_FIRST, [900, 1903], [1050, 1850]);
    assert_eq!(verdict.complaints(), [("no PWM without VBL", "breach")]);
}

#[test]
fn pulses_too_short_to_be_sampled_each_time_are_no_stop() {
    let mut capture = Capture::default();
    for at_ms in (1000..2000).step_by(5).filter(|ms| ms % 100 < 70) {
        capture.pulse("PWM", [at_ms * MS, (at_ms + 1) * MS]);
    }
    capture.pulse("BLON", [1050 * MS, 1950 * MS]);
    let verdict = judge(&panel(PWM_FIRST), format!("META samplerate: 1000\n{}", capture.vcd()));
    assert!(verdict.entries.iter().all(|entry| entry.value.is_some()), "{verdict:#?}");
}
