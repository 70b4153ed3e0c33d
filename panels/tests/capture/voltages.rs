//! How levels and thresholds are found from voltages, or given.

use std::io::Read;

use paneld_panels::capture::{Level, Pass, Progress, Threshold, Verifier, Video};
use proptest::prelude::*;

use super::waves::{Scope, lines, pulse, verdict};
use super::{MS, Verdict, cycle, judge, panel, try_judge};
use crate::import_support::seeded;

const LIT: &str = "video on -> backlight on";

fn given(thresholds: &[&str], levels: &[&str], capture: String) -> Result<Verdict, String> {
    let panel = panel("claa320wa01");
    let mut verifier = Verifier::new(&panel);
    verifier.thresholds = thresholds.iter().map(|text| text.parse().unwrap()).collect();
    verifier.levels = levels.iter().map(|text| text.parse().unwrap()).collect();
    try_judge(&verifier, capture)
}

#[test]
fn a_channel_that_never_moves_makes_no_edges_and_is_named() {
    for (volts, taken) in [(0.1, "taken for low"), (3.3, "taken for high"), (0.9, "left out")] {
        let mut scope = Scope::good().with("BLON", move |_| volts);
        scope.noise_v = 0.08;
        let verdict = verdict(scope);
        verdict.assert_noted(taken);
        assert_eq!(verdict.report.levels[2].read_as, "steady");
        assert_eq!(verdict.report.ok, volts < 3.0);
        let why = if volts == 0.9 { "BLON has no clear level" } else { "not seen in the capture" };
        assert_eq!(verdict.reason(LIT), why);
    }
}

#[test]
fn a_faint_signal_is_left_out_and_not_taken_for_low() {
    let clock =
        |at_ms: f64| pulse(0.3, [60.0, 690.0])(at_ms) * if at_ms % 1.0 == 0.0 { 1.0 } else { -1.0 };
    for mut scope in [
        Scope::good().with("VIDEO", pulse(0.33, [60.0, 690.0])),
        Scope::good().with("VIDEO", clock),
    ] {
        scope.noise_v = 0.005;
        let found = given(&[], &[], scope.csv()).unwrap();
        assert_eq!((found.complaints(), found.reason(LIT)), (vec![], "VIDEO has no clear level"));
        assert_eq!(given(&["VIDEO=150mV"], &[], scope.csv()).unwrap().value(LIT), Some(510.0));
    }
}

#[test]
fn a_spike_is_neither_a_level_nor_an_edge_but_a_warning() {
    let (lit, spike) = (pulse(3.3, [570.0, 580.0]), pulse(9.0, [100.0, 100.5]));
    let verdict = verdict(Scope::good().with("BLON", move |at_ms| lit(at_ms) + spike(at_ms)));
    assert_eq!(verdict.report.levels[2].levels_v, [0.0, 3.3]);
    assert_eq!((verdict.value(LIT), verdict.value("BLON spike")), (Some(510.0), Some(9.0)));
    assert_eq!(verdict.complaints(), [("BLON spike", "warning")]);
}

#[test]
fn a_threshold_can_be_given_for_all_lines_or_for_one() {
    let slow = || {
        Scope::good()
            .with("BLON", lines(&[(560.0, 0.0), (570.0, 4.0), (580.0, 4.0), (580.1, 0.0)]))
            .csv()
    };
    let lit_ms = |thresholds| given(thresholds, &[], slow()).unwrap().value(LIT);
    assert_eq!(
        [lit_ms(&[]), lit_ms(&["1"]), lit_ms(&["1", "blon=3V"])],
        [506.5, 504.0, 509.0].map(Some)
    );
    given(&["BLON=6"], &[], slow()).unwrap().assert_noted("misses its threshold");
    let as_logic = given(&["VCC=6"], &[], slow()).unwrap();
    assert!(as_logic.reason("VCC rise").starts_with("VCC is read at one threshold"));
}

#[test]
fn wrong_thresholds_and_levels_are_refused() {
    for text in ["", "high", "NaN", "1e9", "VCC="] {
        assert!(text.parse::<Threshold>().unwrap_err().contains("is not a voltage"), "{text}");
    }
    for (text, words) in [("12", "should be SIGNAL=VOLTS"), ("VCC=0", "same"), ("VCC=5:5", "same")]
    {
        assert!(text.parse::<Level>().unwrap_err().contains(words), "{text}");
    }
    let refusal =
        |thresholds, levels| given(thresholds, levels, "Time [s],VCC\n0,5\n".into()).unwrap_err();
    assert!(refusal(&["VC=1"], &[]).contains("--threshold names `VC`, which is no signal"));
    assert!(refusal(&["1", "65"], &[]).contains("a decimal point, not a comma"));
    assert!(refusal(&[], &["VCC=5", "vcc=3"]).contains("--level names `vcc` twice"));
}

#[test]
fn a_clock_and_a_pwm_are_read_from_voltages() {
    let mut scope = Scope::new(0.125, 700.0)
        .with("VCC", lines(&[(5.0, 0.0), (10.0, 12.0)]))
        .with("CLK", |at_ms| if at_ms >= 40.0 && at_ms % 0.25 == 0.0 { 1.8 } else { 0.0 })
        .with("BLON", pulse(3.3, [600.0, 800.0]))
        .with("E_PWM", |at_ms| if at_ms > 100.0 && at_ms % 6.25 < 2.5 { 5.0 } else { 0.0 });
    scope.noise_v = 0.04;
    let verdict = judge(&panel("v320b1-l01"), scope.csv());
    assert_eq!((verdict.complaints(), verdict.value(LIT)), (vec![], Some(560.0)));
    assert!(verdict.value("PWM duty").is_some_and(|percent| (percent - 40.0).abs() < 0.5));
    assert!(verdict.value("PWM frequency").is_some_and(|hz| (hz - 160.0).abs() < 0.5));
}

#[test]
fn a_dimming_voltage_is_held_against_its_range_while_lit() {
    let with_vdim = |lit_v: f64| {
        let ripple = |at_ms: f64| if at_ms % 1.0 == 0.0 { 0.2 } else { -0.2 };
        verdict(
            Scope::good()
                .with("VDIM", move |at_ms| ripple(at_ms) + if at_ms < 300.0 { 7.0 } else { lit_v }),
        )
    };
    let good = with_vdim(4.9);
    assert_eq!((good.value("VDIM voltage"), good.complaints()), (Some(4.9), vec![]));
    assert_eq!(good.reason("PWM duty"), "it is tested");
    assert_eq!(good.reason("no PWM without VCC"), "VDIM is a voltage, which has no on and off");
    assert_eq!(with_vdim(5.4).complaints(), [("VDIM voltage", "breach")]);
}

#[test]
fn volts_may_begin_like_logic_levels() {
    // VCC counts 0, 1, 2 and so on, beside a logic line.
    let mut scope =
        Scope::good().with("VCC", lines(&[(20.0, 0.0), (32.0, 12.0), (700.0, 12.0), (712.0, 0.0)]));
    scope.step_ms = 1.0;
    let mixed = verdict(scope.with("BLON", pulse(1.0, [570.0, 580.0])));
    assert_eq!([mixed.value("VCC rise"), mixed.value(LIT)], [Some(9.6), Some(510.0)]);
    assert_eq!(mixed.report.levels.len(), 2);

    // The first span has been reported by the time that BLON shows a voltage.
    let panel = panel("claa320wa01");
    let mut verifier = Verifier::new(&panel);
    verifier.video = Some(Video::Level);
    let start = "Time [ms],VCC,VIDEO,BLON\n0,0,0,0\n10,1,0,0\n40,1,1,0\n2000,1,1,0\n";
    let late = try_judge(&verifier, format!("{start}3000,1,1,3.3\n3100,1,1,3.3\n")).unwrap();
    let values: Vec<f64> = late.entries.iter().filter_map(|entry| entry.value).collect();
    assert_eq!(values, [30.0, 2960.0]);
    let refusal = try_judge(&verifier, format!("{start}3000,2,1,0\n")).unwrap_err();
    assert!(
        refusal.contains("capture:6: channel `VCC` is 2, but") && refusal.contains("--level VCC=")
    );
}

#[test]
fn a_real_in_a_vcd_holds_until_its_next_change() {
    let mut text = "$timescale 1 us $end\n$var real 64 v VCC $end\n$var wire 1 d VIDEO $end\n\
                    $enddefinitions $end\n#0\nr0 v\n0d\n"
        .to_owned();
    text.extend((1..=4).map(|step| format!("#{}\nr{} v\n", 99_000 + step * 1000, step * 3)));
    let verdict = judge(&panel("claa320wa01"), text + "#133000\n1d\n#140000\n");
    for (label, true_ms) in [("VCC rise", 3.0), ("VCC up -> video on", 30.0)] {
        assert!(verdict.value(label).is_some_and(|ms| (ms - true_ms).abs() < 0.002), "{verdict:?}");
    }
}

#[test]
fn logic_is_judged_while_it_is_read() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            Err(std::io::Error::other("the cable came off"))
        }
    }
    let panel = panel("claa320wa01");
    let (mut verifier, mut entries) = (Verifier::new(&panel), 0);
    verifier.video = Some(Video::Level);
    let mut text = cycle(&panel, None).vcd();
    text.extend((0..40_000).map(|ms| format!("#{}\n", (9000 + ms) * MS)));
    assert!(verifier.run("capture", text.as_bytes().chain(Broken), |_| entries += 1).is_err());
    assert!(entries >= 7, "{entries}");
}

#[test]
fn a_capture_that_outgrows_memory_is_read_again_from_a_file_with_progress() {
    // Wild swings take the most room: a block is full after about 70,000 of these rows.
    let mut text = "Time [ms],VCC,PWM_HZ,FRAME_HZ\n".to_owned();
    let rows = ["1e9,1e9", "1,1"].into_iter().cycle().zip(0..75_000).map(|(figures, ms)| {
        let volts = match ms {
            ..74_900 => 0,
            _ => (ms - 74_900).min(6) * 2,
        };
        format!("{ms},{volts},{figures}\n")
    });
    text.extend(rows);
    let panel = panel("claa320wa01");
    let (mut verifier, mut entries, mut steps) = (Verifier::new(&panel), Vec::new(), Vec::new());
    let note = |step: Progress| steps.push((step.pass, step.share));
    verifier.levels = vec!["VCC=12".parse().unwrap()];
    verifier
        .run_with_progress("long", text.as_bytes(), |it| entries.push(it.clone()), note)
        .unwrap();
    assert_eq!((entries[0].value, entries[0].at_ms), (Some(4.8), 74_905.4));
    let passes = [Pass::FindingLevels, Pass::Judging];
    assert_eq!(steps, passes.map(|pass| [(pass, 0.0), (pass, 1.0)]).concat());
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_line_has_two_edges_however_briefly_it_is_high(
        high_v in prop_oneof![Just(1.8), Just(3.3f64), Just(5.0)],
        [offset, noise, overshoot] in [-0.1..0.1f64, 0.0..0.04, 0.0..0.4],
        lit_rows in 6u32..200,
        seed: u64,
    ) {
        let dark_ms = 300.0 + f64::from(lit_rows);
        let lit = pulse(1.0, [300.0, dark_ms]);
        let ring = move |since_ms: f64| match since_ms {
            0.0.. => overshoot * (since_ms * 2.5).cos() * (-since_ms).exp(),
            _ => 0.0,
        };
        let mut scope = Scope::new(1.0, 750.0).with("VIDEO", pulse(3.3, [50.0, 720.0])).with("BLON", move |at_ms| {
            high_v * (offset + lit(at_ms) + ring(at_ms - 300.0) - ring(at_ms - dark_ms))
        });
        (scope.noise_v, scope.seed) = (noise * high_v, seed);
        let verdict = judge(&panel("claa215fa01"), scope.csv());
        let values: Vec<_> = verdict.entries.iter().map(|entry| entry.value).collect();
        prop_assert_eq!(values, [Some(250.0), Some(720.0 - dark_ms)]);
        let [found_low_v, found_high_v] = verdict.report.levels[1].levels_v;
        prop_assert!((found_low_v / high_v - offset).abs() < 0.04, "{found_low_v}");
        prop_assert!((found_high_v / high_v - offset - 1.0).abs() < 0.1, "{found_high_v}");
    }
}
