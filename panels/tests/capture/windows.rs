//! The verdict on spans and on the order of edges.

use paneld_panels::capture::Verifier;
use paneld_panels::{Board, Grade, Source, Span, catalog};

use super::{Capture, MS, cycle, judge, panel, try_judge};

const SHAPES: [Span; 5] =
    [Span::VblFall, Span::VccRise, Span::VblRise, Span::VccFall, Span::VccDip];

#[test]
fn a_legal_cycle_passes_with_every_span_measured_or_declared_untested() {
    for panel in catalog::built_in().unwrap() {
        let verdict = judge(&panel, cycle(&panel, None).vcd());
        assert!(verdict.report.ok && verdict.complaints().is_empty(), "{verdict:#?}");
        for (span, _) in panel.sequence.iter() {
            let untested = verdict.report.untested.iter().find(|rule| rule.label == span.label());
            let reason = SHAPES.contains(&span).then_some("needs an oscilloscope");
            assert_eq!(untested.map(|rule| rule.reason.as_str()), reason);
            assert_eq!(verdict.value(span.label()).is_some(), reason.is_none());
        }
    }
}

#[test]
fn each_window_holds_to_its_very_end_and_is_named_when_broken() {
    let mut broken = 0;
    for panel in catalog::built_in().unwrap() {
        for (span, limit) in panel.sequence.iter().filter(|(span, _)| !SHAPES.contains(span)) {
            let outcome = if limit.grade == Grade::Assumed { "warning" } else { "breach" };
            let ends = [(limit.min.filter(|min| *min > 0.0), -2), (limit.max, 2)];
            for (end_ms, beyond_us) in ends.into_iter().filter_map(|(end, by)| Some((end?, by))) {
                let end_us = (end_ms * 1e3) as i64;
                let verdict = |us| judge(&panel, cycle(&panel, Some((span, us))).vcd());
                let inside = verdict(end_us - beyond_us / 2 * i64::from(limit.min_excluded));
                assert_eq!(inside.complaints(), [], "{} {span:?}", panel.id);
                let outside = verdict(end_us + beyond_us);
                assert_eq!(outside.complaints(), [(span.label(), outcome)], "{}", panel.id);
                assert_eq!(outside.report.ok, outcome == "warning");
                broken += 1;
            }
        }
    }
    assert!(broken >= 37, "only {broken} ends were tried");
}

#[test]
fn edges_with_one_timestamp_count_in_the_legal_order() {
    let mut capture = Capture::default();
    for channel in ["AGP", "VCC", "VIDEO"] {
        capture.pulse(channel, [MS, 900 * MS]);
    }
    let verdict = judge(&panel("lc320wud"), capture.vcd());
    assert_eq!(verdict.complaints(), []);
    assert_eq!(verdict.value("video off -> VCC off"), Some(0.0));

    capture.set(MS - 1, "AGP", true);
    let verdict = judge(&panel("lc320wud"), capture.vcd());
    assert_eq!(verdict.complaints(), [("AGP is not high without VCC", "breach")]);
}

#[test]
fn a_miss_by_less_than_a_sample_is_a_warning() {
    let panel = panel("claa215fa01");
    let fine = cycle(&panel, Some((Span::VideoOffToVccOff, 0))).vcd();
    assert_eq!(judge(&panel, &fine).complaints(), [("video off -> VCC off", "breach")]);
    let coarse = format!("$comment Acquisition with 4/8 channels at 20 kHz $end\n{fine}");
    assert_eq!(judge(&panel, coarse).complaints(), [("video off -> VCC off", "warning")]);
}

#[test]
fn a_capture_in_which_nothing_moves_does_not_pass() {
    for level in [false, true] {
        let mut capture = Capture::default();
        for channel in ["VCC", "VIDEO", "BLON"] {
            capture.set(0, channel, level);
            capture.set(5000 * MS, channel, level);
        }
        let report = judge(&panel("v236h2-l01"), capture.vcd()).report;
        assert_eq!((report.ok, report.tested, report.breaches), (false, 0, 0));
    }
}

#[test]
fn a_boards_rise_and_fall_times_come_off_the_spans() {
    let text = "[power]\nvcc_rise_ms = 8\nvcc_fall_ms = 2\nvbl_rise_ms = 0\n\
                [pins]\nVCC = \"A\"\nBLON = \"B\"";
    let board = Board::with_panel(Source::new("board", text), panel("claa320wa01")).unwrap();
    let verdict = try_judge(&Verifier::for_board(&board), cycle(&board.panel, None).vcd()).unwrap();
    assert_eq!(verdict.complaints(), [("VCC up -> video on", "breach"); 2]);
    assert_eq!(verdict.value("VCC up -> video on"), Some(17.0));
    assert_eq!(verdict.value("VCC down -> VCC on"), Some(303.0));
}

#[test]
fn the_map_renames_inverts_and_leaves_out() {
    let panel = panel("claa320wa01");
    let plain = cycle(&panel, None).vcd();
    let odd = plain.replace("VCC $end", "D 0 $end").replace("VIDEO $end", "panel-de $end");
    let odd = odd.replace("0BLON", "hBLON").replace("1BLON", "lBLON");
    let mapped = |map: &[&str]| {
        let mut verifier = Verifier::new(&panel);
        verifier.map = map.iter().map(|mapping| mapping.parse().unwrap()).collect();
        try_judge(&verifier, &odd)
    };
    assert_eq!(mapped(&["vcc=d 0", "BLON=!BLON"]).unwrap().entries, judge(&panel, plain).entries);
    let untested = mapped(&["BLON="]).unwrap().report.untested;
    assert!(untested.iter().any(|rule| rule.reason == "no channel for BLON and VCC"));
    assert!(mapped(&["VCC=D 00"]).unwrap_err().ends_with("did you mean `D 0`?"));
    assert!(mapped(&["BLOM=VBL"]).unwrap_err().ends_with("did you mean `BLON`?"));
    assert!(mapped(&["VCC=VBL", "VCC=BLON"]).unwrap_err().ends_with("names `VCC` twice"));
}
