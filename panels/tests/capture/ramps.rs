//! The ramps and dips of rails, and the spans that count from them.

use paneld_panels::capture::Verifier;
use paneld_panels::{Board, Source};
use proptest::prelude::*;

use super::graphs::FOUR_RAILS;
use super::waves::{Scope, good_vcc, lines, pulse, verdict};
use super::{Verdict, judge, panel, try_judge};
use crate::import_support::seeded;

const DIP: &str = "VCC dip it rides out";

fn with_vcc(corners: &[(f64, f64)]) -> Verdict {
    verdict(Scope::good().with("VCC", lines(corners)))
}

fn with_drop(volts: f64, length_ms: f64) -> Verdict {
    let (vcc, drop) = (good_vcc(), pulse(12.0 - volts, [300.0, 300.0 + length_ms]));
    verdict(Scope::good().with("VCC", move |at_ms| vcc(at_ms) - drop(at_ms)))
}

#[test]
fn spans_count_from_10_and_90_percent() {
    let again =
        [(20.0, 0.0), (30.0, 12.0), (700.0, 12.0), (720.0, 0.0), (1100.0, 0.0), (1105.0, 12.0)];
    let mut scope = Scope::good().with("VCC", lines(&again));
    scope.length_ms = 1120.0;
    let verdict = verdict(scope);
    let labels = ["VCC rise", "VCC up -> video on", "video off -> VCC off", "VCC down -> VCC on"];
    assert_eq!(labels.map(|label| verdict.value(label)), [8.0, 31.0, 12.0, 382.5].map(Some));
    assert_eq!(verdict.complaints(), []);
    assert_eq!(verdict.reason(DIP), "VCC does not dip in the capture");
    assert_eq!(verdict.reason("PWM duty"), "no channel for VDIM");
}

#[test]
fn a_rise_that_is_too_slow_or_too_fast_is_a_breach() {
    let end = [(700.0, 12.0), (720.0, 0.0)];
    let mut slow = Scope::good().with("VCC", lines(&[(1.0, 0.0), (41.0, 12.0), end[0], end[1]]));
    slow.noise_v = 0.05;
    assert_eq!(verdict(slow).complaints(), [("VCC rise", "breach")]);
    let fast = verdict(Scope::new(0.02, 5.0).with("VCC", lines(&[(1.0, 0.0), (2.0, 12.0)])));
    assert_eq!((fast.value("VCC rise"), fast.report.breaches), (Some(0.8), 1));
}

#[test]
fn an_edge_between_two_samples_is_dated_by_the_later_and_has_no_rise_time() {
    let scope = |step_ms| {
        Scope::new(step_ms, 900.0)
            .with("VCC", |at_ms| 0.03 + pulse(11.9, [40.0, 800.0])(at_ms))
            .with("VIDEO", pulse(2.5, [80.0, 780.0]))
            .with("BLON", pulse(5.0, [620.0, 660.0]))
    };
    let coarse = verdict(scope(20.0));
    let values: Vec<f64> = coarse.entries.iter().filter_map(|entry| entry.value).collect();
    assert_eq!((values, coarse.complaints()), (vec![40.0, 540.0, 120.0, 20.0], vec![]));
    assert_eq!(coarse.reason("VCC rise"), "faster than the sampling: under 20 ms");
    // These samples are close enough to say that it is under the minimum.
    assert_eq!(verdict(scope(0.5)).complaints(), [("VCC rise", "warning")]);
    // One sample caught half way up makes no slow ramp of it.
    let caught = verdict(
        scope(20.0).with("VCC", lines(&[(39.9, 0.0), (40.1, 12.0), (800.0, 12.0), (801.0, 0.0)])),
    );
    assert_eq!(
        (caught.entries[0].label.as_str(), caught.entries[0].outcome),
        ("VCC rise", "warning")
    );
    assert_eq!(caught.report.breaches, 0);
}

#[test]
fn a_load_that_may_have_gone_off_first_within_one_sample_is_in_order() {
    let with_video_until = |off_ms| {
        let vcc = lines(&[(20.0, 0.0), (30.0, 12.0), (699.6, 12.0), (704.6, 0.0)]);
        verdict(Scope::good().with("VCC", vcc).with("VIDEO", pulse(3.3, [60.0, off_ms])))
    };
    assert_eq!(with_video_until(700.05).complaints(), []);
    assert_eq!(with_video_until(701.05).complaints(), [("no video without VCC", "breach")]);
}

#[test]
fn a_dip_is_held_against_its_limit_and_a_deep_drop_is_a_power_cycle() {
    let short = with_drop(10.0, 6.0);
    assert_eq!(short.complaints(), []);
    assert!(short.value(DIP).is_some_and(|ms| (ms - 6.0).abs() < 0.5));
    assert_eq!(with_drop(10.0, 14.0).complaints(), [(DIP, "breach")]);
    assert_eq!(with_drop(9.0, 6.0).complaints(), [(DIP, "warning")]);
    assert_eq!(with_drop(11.2, 50.0).value(DIP), None);
    for (volts, is_discharged) in [(6.0, false), (0.0, true)] {
        let verdict = with_drop(volts, 6.0);
        let complaints = verdict.complaints();
        assert_eq!(verdict.value(DIP), None);
        assert!(complaints.contains(&("no video without VCC", "breach")), "{complaints:?}");
        assert!(complaints.contains(&("VCC down -> VCC on", "breach")), "{complaints:?}");
        assert_eq!(verdict.value("VCC is not discharged"), (!is_discharged).then_some(volts));
    }
}

#[test]
fn a_sag_for_most_of_the_time_is_not_the_full_level_and_ripple_is_no_dip() {
    let vcc = good_vcc();
    let sagging = move |at_ms| vcc(at_ms) - pulse(1.8, [90.0, 680.0])(at_ms);
    assert_eq!(verdict(Scope::good().with("VCC", sagging)).complaints(), [(DIP, "breach")]);
    let vcc = good_vcc();
    let rippling = verdict(
        Scope::good().with("VCC", move |at_ms| vcc(at_ms) * (1.0 + 0.06 * (at_ms * 0.7).sin())),
    );
    assert_eq!((rippling.complaints(), rippling.value(DIP)), (vec![], None));
    assert!((rippling.report.levels[0].levels_v[1] - 12.0).abs() < 0.1);
}

#[test]
fn a_rise_that_falls_back_is_a_warning() {
    let verdict = with_vcc(&[
        (20.0, 0.0),
        (24.0, 7.0),
        (26.0, 7.0),
        (27.0, 5.0),
        (28.0, 5.0),
        (32.0, 12.0),
        (700.0, 12.0),
        (720.0, 0.0),
    ]);
    assert_eq!(verdict.complaints(), [("VCC rise is not monotonic", "warning")]);
    assert_eq!(verdict.value("VCC rise is not monotonic"), Some(2.0));
}

#[test]
fn a_capture_may_begin_or_end_within_a_ramp() {
    let late = with_vcc(&[(0.0, 6.0), (20.0, 12.0), (700.0, 12.0), (720.0, 0.0)]);
    assert_eq!((late.value("VCC up -> video on"), late.value("VCC rise")), (Some(44.0), None));
    assert_eq!(late.complaints(), []);

    let mut cut = Scope::new(0.5, 120.0).with("VCC", lines(&[(20.0, 5.0), (220.0, 0.0)]));
    let short = judge(&panel("v236h2-l01"), cut.csv());
    assert_eq!(short.reason("VCC fall"), "it does not reach 10%");
    short.assert_noted("and 0 V is taken for off");
    cut.length_ms = 170.0;
    // This panel's limit on the fall is only assumed.
    let long = judge(&panel("v236h2-l01"), cut.csv());
    assert_eq!(long.complaints(), [("VCC fall", "warning")]);
    assert_eq!(long.value("VCC fall"), Some(130.0));

    let sagging = Scope::new(0.5, 100.0).with("VIDEO", |_| 3.3);
    let sagging = verdict(sagging.with("VCC", lines(&[(95.0, 12.0), (96.0, 10.0)])));
    assert_eq!(sagging.complaints(), []);
    sagging.assert_noted("ends with VCC under 90%");
}

#[test]
fn a_given_full_level_shows_a_rail_that_falls_short() {
    let panel = panel("claa320wa01");
    let mut verifier = Verifier::new(&panel);
    verifier.levels = vec!["vcc=15V".parse().unwrap()];
    let verdict = try_judge(&verifier, Scope::good().csv()).unwrap();
    assert_eq!(verdict.value("VCC does not come up"), Some(12.0));
    assert!(verdict.complaints().contains(&("VCC rise", "breach")));
    assert_eq!(verdict.report.levels[0].thresholds_v, Some([1.5, 13.5]));
}

#[test]
fn a_negative_rail_rises_away_from_zero_and_keeps_a_maximum_at_its_end() {
    let with_vgl_at = |on_ms: f64| {
        let scope = Scope::new(0.25, 200.0)
            .with("VCC", lines(&[(10.0, 0.0), (20.0, 3.3)]))
            .with("VGL", lines(&[(on_ms, 0.0), (on_ms + 5.0, -7.0)]));
        judge(&panel(FOUR_RAILS), scope.csv())
    };
    let good = with_vgl_at(50.0);
    assert_eq!([good.value("VGL rise"), good.value("VCC up -> VGL on")], [Some(4.0), Some(31.5)]);
    assert_eq!(good.report.levels[1].thresholds_v, Some([-0.7, -6.3]));
    assert_eq!(good.reason("VGH fall"), "no channel for VGH");
    let late = with_vgl_at(116.0);
    assert_eq!((late.value("VCC up -> VGL on"), late.report.breaches), (Some(101.5), 1));
}

#[test]
fn with_a_board_a_logic_voltage_is_the_enable_pin_and_a_higher_one_the_rail() {
    let text = "[power]\nvcc_rise_ms = 4\n[pins]\nVCC = \"A\"\nBLON = \"B\"\n";
    let board = Board::with_panel(Source::new("board", text), panel("claa320wa01")).unwrap();
    let on_board = |scope: Scope| try_judge(&Verifier::for_board(&board), scope.csv()).unwrap();
    let pin = on_board(Scope::good().with("VCC", pulse(3.3, [20.0, 700.0])));
    assert_eq!(pin.value("VCC up -> video on"), Some(36.0));
    assert!(pin.reason("VCC rise").starts_with("with --board, VCC is the enable pin"));
    let rail = on_board(Scope::good());
    assert_eq!(rail.value("VCC up -> video on"), Some(31.0));
    rail.assert_noted("VCC is taken for the rail itself");
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn ramps_are_measured_through_noise_ringing_and_offsets(
        full_v in prop_oneof![Just(3.3f64), Just(5.0), Just(12.0), Just(-7.0)],
        [rise_ms, fall_ms] in [3.0..9.0f64, 8.0..40.0],
        [offset, noise, ringing] in [-0.04..0.04f64, 0.0..0.015, 0.0..0.08],
        is_rc: bool,
        seed: u64,
    ) {
        // The share of a ramp that is done, and when it passes 10% and 90%, in lengths of it.
        let done = move |lengths: f64| match is_rc {
            true => 1.0 - 9f64.powf(-lengths.max(0.0)),
            false => (lengths * 0.8).clamp(0.0, 1.0),
        };
        let first: f64 = if is_rc { (1.0f64 / 0.9).ln() / 9f64.ln() } else { 0.125 };
        let up_ms: f64 = 30.0 + (first + 1.0) * rise_ms;
        let vcc = move |at_ms: f64| {
            let since_ms = (at_ms - up_ms - rise_ms).max(0.0);
            let ring = ringing * (since_ms * 2.0).sin() * (-since_ms / 4.0).exp();
            let share = done((at_ms - 30.0) / rise_ms) - done((at_ms - 140.0) / fall_ms);
            full_v * (offset + share + ring)
        };
        let mut scope = Scope::new(0.2, 280.0).with("VCC", vcc).with("VIDEO", pulse(3.3, [70.0, 120.0]));
        (scope.noise_v, scope.seed) = (noise * f64::abs(full_v), seed);
        let verdict = judge(&panel("v236h2-l01"), scope.csv());

        prop_assert_eq!(verdict.entries.len(), 4, "{:#?}", verdict);
        // Noise moves a crossing most on the flat end of an RC curve.
        let doubt = 0.01 + noise * if is_rc { 10.0 } else { 4.0 };
        let truths = [
            ("VCC rise", rise_ms, rise_ms),
            ("VCC up -> video on", 70.0 - up_ms, rise_ms),
            ("video off -> VCC off", 20.0 + first * fall_ms, fall_ms),
            ("VCC fall", fall_ms, fall_ms),
        ];
        for (label, true_ms, ramp_ms) in truths {
            let error_ms = verdict.value(label).unwrap() - true_ms;
            prop_assert!(error_ms.abs() < doubt * ramp_ms, "{label} is out by {error_ms} ms");
        }
    }
}
