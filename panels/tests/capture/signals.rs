//! VIDEO as a clock, and the PWM, as an analyser samples them.

use paneld_panels::capture::{Verifier, Video};

use super::{Capture, MS, Verdict, judge, panel, try_judge};

/// Pulses with their edges moved to the next sample.
pub(super) fn toggle(
    capture: &mut Capture,
    channel: &'static str,
    [from_us, to_us]: [i64; 2],
    (hz, percent): (f64, f64),
    sample_us: i64,
) {
    let sampled = |periods: f64| {
        ((from_us as f64 + periods * 1e6 / hz) / sample_us as f64).ceil() as i64 * sample_us
    };
    for period in (0..).map(f64::from).take_while(|period| sampled(*period) < to_us) {
        capture.pulse(channel, [sampled(period), sampled(period + percent / 100.0).min(to_us)]);
    }
}

/// A legal cycle of claa320wa01 but for the video, which belongs from 130 ms to 1200 ms.
fn without_video() -> Capture {
    let mut capture = Capture::default();
    capture.pulse("VCC", [100 * MS, 1210 * MS]);
    capture.pulse("BLON", [700 * MS, 1000 * MS]);
    capture
}

#[test]
fn a_clock_is_video_from_its_first_edge_to_its_last_whichever_way_it_idles() {
    let panel = panel("claa320wa01");
    for hz in [60.0, 1e3, 20e3] {
        let mut capture = without_video();
        toggle(&mut capture, "CLK", [130 * MS, 1200 * MS], (hz, 50.0), 1);
        let idles_high = capture.vcd().replace("0CLK", "hCLK").replace("1CLK", "lCLK");
        for vcd in [capture.vcd(), idles_high] {
            let verdict = judge(&panel, vcd);
            assert_eq!(verdict.complaints(), [], "at {hz} Hz");
            assert_eq!(verdict.value("VCC up -> video on"), Some(30.0));
            let tail_ms = verdict.value("video off -> VCC off").unwrap();
            assert!((10.0..=10.0 + 500.0 / hz).contains(&tail_ms), "{tail_ms} ms at {hz} Hz");
        }
    }
}

#[test]
fn de_may_rest_for_the_blanking_but_not_for_longer() {
    let frames = |missing| {
        let mut capture = without_video();
        for start_us in (130..1190).step_by(20).filter(|ms| *ms != missing).map(|ms| ms * MS) {
            toggle(&mut capture, "DE", [start_us, start_us + 17 * MS], (10e3, 80.0), 1);
        }
        judge(&panel("claa320wa01"), capture.vcd())
    };
    assert_eq!(frames(0).complaints(), []);
    assert!(frames(810).complaints().contains(&("no backlight without video", "breach")));
}

#[test]
fn a_clock_at_the_start_of_a_capture_is_new_only_if_vcc_was_off() {
    for (vcc_us, measured_ms) in [(0, None), (MS, Some(2.0))] {
        let mut capture = Capture::default();
        capture.set(vcc_us, "VCC", true);
        toggle(&mut capture, "CLK", [3 * MS, 90 * MS], (1e3, 50.0), 1);
        let verdict = judge(&panel("claa320wa01"), capture.vcd());
        assert_eq!(verdict.value("VCC up -> video on"), measured_ms);
    }
}

#[test]
fn a_clock_that_outlasts_vcc_is_a_breach() {
    let mut capture = without_video();
    toggle(&mut capture, "VIDEO", [130 * MS, 1211 * MS], (10e3, 50.0), 1);
    let verdict = judge(&panel("claa320wa01"), capture.vcd());
    assert_eq!(verdict.complaints(), [("no video without VCC", "breach")]);
}

#[test]
fn a_short_gap_in_a_level_is_no_clock_and_the_user_has_the_last_word() {
    let panel = panel("claa320wa01");
    let mut capture = without_video();
    capture.pulse("VIDEO", [130 * MS, 1105 * MS]);
    capture.pulse("VIDEO", [1106 * MS, 1200 * MS]);
    assert_eq!(judge(&panel, capture.vcd()).value("video off -> video on, VCC up"), Some(1.0));
    let mut verifier = Verifier::new(&panel);
    verifier.video = Some(Video::Clock);
    let verdict = try_judge(&verifier, capture.vcd()).unwrap();
    assert!(verdict.complaints().contains(&("no backlight without video", "breach")));
}

#[test]
fn more_edges_than_can_wait_are_all_judged_and_a_late_clock_is_refused() {
    let panel = panel("lc320wud");
    let mut capture = Capture::default();
    for start_us in (1..=10_000).map(|cycle| cycle * 2000 * MS) {
        capture.pulse("VCC", [start_us, start_us + 500 * MS]);
        capture.pulse("VIDEO", [start_us + MS, start_us + 499 * MS]);
    }
    let verdict = judge(&panel, capture.vcd());
    assert_eq!((verdict.report.ok, verdict.entries.len()), (true, 29_999));
    toggle(&mut capture, "VIDEO", [30_000_000 * MS, 30_000_050 * MS], (1e3, 50.0), 1);
    let refusal = try_judge(&Verifier::new(&panel), capture.vcd()).unwrap_err();
    assert!(refusal.contains("--video clock"), "{refusal}");
}

/// The lamps are lit from 1 s to 3 s, and so long runs the PWM, at full duty until `from_ms`.
fn dimmed(
    id: &str,
    pin: &'static str,
    from_ms: i64,
    setting: (f64, f64),
    sample_us: i64,
) -> Verdict {
    let mut capture = Capture::default();
    capture.pulse("BLON", [1000 * MS, 3000 * MS]);
    capture.set(1000 * MS, pin, true);
    toggle(&mut capture, pin, [from_ms * MS, 3000 * MS], setting, sample_us);
    capture.set(4000 * MS, pin, false);
    let rate = format!("META samplerate: {}\n", 1_000_000 / sample_us);
    // Saleae's files do not state a rate.
    judge(&panel(id), if sample_us > 100 { rate } else { String::new() } + &capture.vcd())
}

#[test]
fn a_pwm_on_its_limits_passes_however_it_is_sampled() {
    for sample_us in [1, 4, 40, 100, 250, 1000] {
        for setting in [(150.0, 20.0), (170.0, 20.0), (163.0, 50.0), (160.0, 99.5)] {
            let verdict = dimmed("v320b1-l01", "E_PWM", 1000, setting, sample_us);
            assert_eq!(verdict.complaints(), [], "{setting:?} every {sample_us} µs");
            assert!(verdict.value("PWM duty").is_some());
        }
    }
}

#[test]
fn a_pwm_beyond_its_limits_is_one_breach_with_its_figure() {
    for (setting, sample_us, label, figure) in [
        ((160.0, 19.0), 4, "PWM duty", 19.0),
        ((171.0, 50.0), 100, "PWM frequency", 171.0),
        ((140.0, 50.0), 1000, "PWM frequency", 140.0),
    ] {
        let verdict = dimmed("v320b1-l01", "PWM", 1000, setting, sample_us);
        assert_eq!(verdict.complaints(), [(label, "breach")]);
        let breach = verdict.entries.iter().find(|entry| entry.outcome == "breach").unwrap();
        assert!((breach.value.unwrap() / figure - 1.0).abs() < 0.03);
    }
}

#[test]
fn dimming_too_soon_or_too_deep_after_a_strike_is_named() {
    let lamps = |from_ms, percent| dimmed("lc320wud", "EXTVBR-B", from_ms, (120.0, percent), 10);
    assert_eq!(lamps(2000, 30.0).complaints(), []);
    assert_eq!(lamps(1900, 30.0).complaints(), [("full duty after a strike", "breach")]);
    assert_eq!(lamps(2000, 10.0).complaints(), [("warm-up before deep dimming", "breach")]);
}

#[test]
fn a_pwm_that_stops_under_lit_lamps_is_at_no_duty() {
    let mut capture = Capture::default();
    capture.pulse("BLON", [100 * MS, 900 * MS]);
    toggle(&mut capture, "PWM", [50 * MS, 500 * MS], (160.0, 50.0), 1);
    let verdict = judge(&panel("v320b1-l01"), capture.vcd());
    assert_eq!(verdict.complaints(), [("PWM duty", "breach")]);
    assert_eq!(verdict.report.pwm_duty_percent, Some([0.0, 50.0]));
}

#[test]
fn a_pwm_without_limits_is_still_measured() {
    let report = dimmed("v236h2-l01", "PWM", 1000, (200.0, 40.0), 1).report;
    assert_eq!(report.pwm_hz, Some([200.0; 2]));
}
