//! Every way to write one capture gives one verdict, and damage gives a refusal with its line.

use paneld_panels::capture::Verifier;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Capture, cycle, judge, panel, try_judge};

fn seconds(at_us: i64) -> String {
    format!("{}.{:06}000", at_us / 1_000_000, at_us % 1_000_000)
}

fn spans(capture: impl AsRef<[u8]>) -> Vec<(String, Option<f64>)> {
    let entries = judge(&panel("claa320wa01"), capture).entries;
    entries.into_iter().map(|entry| (entry.label, entry.value)).collect()
}

fn as_csv(capture: &Capture) -> Vec<String> {
    let date = |at_us: i64| match at_us - 3_000_000 {
        ..0 => format!("2024-02-29T23:59:{}+00:00", seconds(57_000_000 + at_us)),
        after_us => format!("2024-03-01T01:00:0{}+01:00", seconds(after_us)),
    };
    let sigrok = |label: &str, time: fn(i64) -> i64| {
        format!("; Samplerate: 24 MHz\n{}", capture.csv(label, ",", |us| time(us).to_string()))
    };
    vec![
        capture.csv("Time [s]", ",", seconds),
        capture.csv("Time[s]", ", ", |us| format!("{:.15}", (us - 2_500_000) as f64 / 1e6)),
        capture.csv("Time [s]", ",", date),
        capture.csv("timestamp_s", "\t", |us| seconds(1_700_000_000_000_000 + us)),
        capture.csv("\"Time (ms)\"", ";", |us| (us as f64 / 1e3).to_string().replace('.', ",")),
        capture.csv("Time [µs]", ",", |us| format!("{:e}", us as f64)),
        sigrok("Sample", |us| us * 24),
        sigrok("nanoseconds", |us| (us * 24 + 1) * 41),
        sigrok("nanoseconds", |us| (us * 24 + 1) * 41).replace("\n41,", "\n4.1e1,"),
        sigrok("Time", |us| (us * 24 + 1) * 41),
        sigrok("nanoseconds", |us| us * 1000),
    ]
}

fn as_vcd(capture: &Capture) -> Vec<String> {
    let plain = capture.vcd();
    let finer = plain.lines().map(|line| match line.starts_with('#') {
        true => format!("{line}0000 "),
        false => line.replace("1 us", "100ps") + " ",
    });
    let simulated = plain
        .replace("$timescale", "$date\n today\n$end\n$scope module top $end\n$timescale\n")
        .replace("$enddef", "$var reg 8 # bus [7:0] $end $var real 64 $ volts $end $enddef")
        .replace("#0\n", "#0\n$dumpvars xVCC bxx # $end $comment 1VCC $end r1e-3 $\n")
        .replace("\n1VCC", "\nb1 VCC");
    vec![finer.collect(), simulated]
}

#[test]
fn line_ends_and_encodings_change_nothing() {
    let capture = cycle(&panel("claa320wa01"), None);
    let expected = spans(capture.vcd());
    assert_eq!(expected.len(), 8);
    for text in [capture.vcd(), format!("Board 3\n\n{},,,,\n", capture.csv("Time", ",", seconds))] {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        assert_eq!(spans(&marked), expected);
        assert_eq!(spans(text.replace('\n', "\r").trim_end()), expected);
        assert_eq!(
            spans(Vec::from_iter(marked.encode_utf16().flat_map(u16::to_le_bytes))),
            expected
        );
        assert_eq!(spans(Vec::from_iter(text.encode_utf16().flat_map(u16::to_be_bytes))), expected);
    }
}

#[test]
fn times_are_reported_as_the_analyser_shows_them() {
    let verdict =
        judge(&panel("claa320wa01"), "Time [s],VCC,VIDEO\n-1,0,0\n-0.05,1,0\n-0.02,1,1\n");
    assert_eq!((verdict.entries[0].at_ms, verdict.entries[0].value), (-20.0, Some(30.0)));
}

#[test]
fn sigroks_comments_survive_a_spreadsheet() {
    let saved =
        "\"; Channels (2/8): VCC\"; VIDEO\n\"; Samplerate: 50 Hz\";\nLogic;Logic\n0;0\n1;0\n1;1";
    assert_eq!(spans(saved), [("VCC up -> video on".to_owned(), Some(20.0))]);
}

#[test]
fn what_cannot_be_read_for_sure_is_refused_with_its_cause() {
    let head = "$timescale 1 ms $end\n$var wire 1 ! VCC $end\n";
    let vcd = |body: &str| format!("{head}$enddefinitions $end\n{body}");
    let csv = |rows: &str| format!("Time [s],VCC\r\n0,0\r\n{rows}");
    let cases = [
        (String::new(), "capture: it is empty"),
        ("PK\u{3}\u{4}".into(), "capture: it is a zip file"),
        ("some words\n".into(), "capture: it is neither a VCD nor a CSV"),
        ("x".repeat(400_000), "capture:1: the line is over 256 KiB"),
        (head.into(), "capture: it ends before `$enddefinitions"),
        (vcd("").replace("1 ms", "1 min"), "capture:1: `1min` is not a timescale"),
        (vcd("").replace("$timescale", "$date"), "capture:3: there is no `$timescale`"),
        ("$scope module a $end\n".repeat(99), "capture:65: scopes nest"),
        (head.to_owned() + &vcd("").replace('!', "?"), "capture: two channels answer to `VCC`"),
        (vcd("#5\n#4"), "capture:5: time runs backwards"),
        (vcd("#0\n#18446744073709551615"), "capture:5: this time is over a century"),
        (vcd("1?"), "capture:4: no `$var` has the code `?`"),
        (vcd("1!\n#1\nz!"), "capture:6: channel `VCC` is unknown or floating"),
        (vcd("b1"), "capture: it ends in the middle"),
        (csv("1,3e9"), "capture:3: channel `VCC` is 3e9, beyond 10000 V"),
        (csv("1,"), "capture:3: `` in column 2 is not a number"),
        (csv("1"), "capture:3: the row has 1 cells, not 2"),
        (csv("1,0,1"), "capture:3: the row has 3 cells, not 2"),
        (csv("#VALUE!,1"), "capture:3: `#VALUE!` is not a time"),
        ("; Channels (2/8): VCC, BLON\nlogic\n0".into(), "capture:3: the columns no longer match"),
        (csv("NaN,1"), "capture:3: `NaN` is not a time"),
        (csv("").replace("VCC", "D0"), "capture: no channel is named like a signal"),
        ("VCC,BLON\n0,0\n".into(), "capture:2: the capture has no time column"),
        ("Time,VCC\n0,0\n20,1\n".into(), "capture: its time column has no unit"),
        ("nanoseconds,VCC\n41,0\n".into(), "capture:2: sigrok rounds this time column"),
        ("VCC,Time[s],BLON,Time[s]\n0,0,0,0".into(), "capture:2: there are several time columns"),
    ];
    let panel = panel("claa320wa01");
    for (capture, start) in cases {
        let refusal = try_judge(&Verifier::new(&panel), capture).unwrap_err();
        assert!(refusal.starts_with(start), "{refusal} should start with {start}");
    }
}

fn captures() -> impl Strategy<Value = Capture> {
    let channel = prop::sample::select(&["VCC", "VBL", "VIDEO", "BLON", "DMS"][..]);
    prop::collection::vec((1..6_000_000i64, channel, any::<bool>()), 1..40).prop_map(|changes| {
        let mut capture = Capture::default();
        changes.into_iter().for_each(|(at_us, channel, high)| capture.set(at_us, channel, high));
        capture
    })
}

/// A damaged file must get a refusal that names it, or a verdict whose counts add up.
fn survives(text: String, damage: &[(prop::sample::Index, u8)]) -> bool {
    let mut bytes = text.into_bytes();
    damage.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
    match try_judge(&Verifier::new(&panel("claa320wa01")), bytes) {
        Ok(verdict) => {
            verdict.complaints().len() as u64 == verdict.report.breaches + verdict.report.warnings
        }
        Err(refusal) => refusal.starts_with("capture:"),
    }
}

#[test]
fn a_figure_may_have_a_decimal_comma_beside_semicolons() {
    let csv = "Time [ms];PWM_DUTY\n0;0\n5,5;40,5\n";
    assert_eq!(judge(&panel("lc320wud"), csv).report.pwm_duty_percent, Some([0.0, 40.5]));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1366),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_csv_of_a_capture_reads_alike(capture in captures(), damage: [(prop::sample::Index, u8); 2]) {
        let expected = spans(capture.vcd());
        for text in as_csv(&capture) {
            prop_assert_eq!(&spans(&text), &expected, "{}", text);
            prop_assert!(survives(text, &damage));
        }
    }

    #[test]
    fn every_vcd_of_a_capture_reads_alike(capture in captures(), damage: [(prop::sample::Index, u8); 2]) {
        let expected = spans(capture.csv("Time [s]", ",", seconds));
        for text in as_vcd(&capture) {
            let text = if capture.channels().contains(&"VCC") { text } else { text.replace("xVCC", "") };
            prop_assert_eq!(&spans(&text), &expected, "{}", text);
            prop_assert!(survives(text, &damage));
        }
    }
}
