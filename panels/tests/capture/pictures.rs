//! The picture of a capture.

use paneld_panels::Span;
use paneld_panels::capture::Verifier;
use roxmltree::Document;

use super::waves::{Scope, good_vcc, lines, pulse};
use super::{MS, cycle, judge, panel, try_judge};

const RED: &str = "#cf222e";

fn drawn(capture: &str, map: &[&str]) -> String {
    let panel = panel("claa320wa01");
    let mut verifier = Verifier::new(&panel);
    verifier.map = map.iter().map(|text| text.parse().unwrap()).collect();
    verifier.draws = true;
    try_judge(&verifier, capture).unwrap().report.svg.expect("a picture")
}

/// The words that are written in this colour, or in any.
fn words(svg: &str, colour: Option<&str>) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    let texts = texts.filter(|node| colour.is_none() || node.attribute("fill") == colour);
    texts.filter_map(|node| node.text().map(str::to_owned)).collect()
}

/// The corners of each waveform: the whole capture's first, and then the close views'.
fn waveforms(svg: &str) -> Vec<Vec<(f64, f64)>> {
    let corner =
        |pair: &str| pair.split_once(',').map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()));
    let document = Document::parse(svg).unwrap();
    let lines = document.descendants().filter_map(|node| node.attribute("points"));
    lines.map(|points| points.split(' ').filter_map(corner).collect()).collect()
}

#[test]
fn only_a_breach_is_red_and_drawing_changes_no_verdict() {
    let panel = panel("claa320wa01");
    assert!(!drawn(&Scope::good().csv(), &[]).contains(RED));
    let late = cycle(&panel, Some((Span::VccToVideo, 70 * MS))).vcd();
    assert_eq!(judge(&panel, &late).report.svg, None);
    let conclusion = judge(&panel, &late).report.conclusion();
    assert_eq!(words(&drawn(&late, &[]), Some(RED)), [&conclusion, "breach: 70 ms, margin -20 ms"]);
}

#[test]
fn the_shipped_picture_of_a_capture_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/images/capture.svg");
    let rise = [(20.0, 0.0), (65.0, 12.0)];
    let dip = [(300.0, 12.0), (302.0, 10.0), (305.0, 10.0), (307.0, 12.0)];
    let vcc = lines(&[&rise[..], &dip, &[(760.0, 12.0), (780.0, 0.0)]].concat());
    let scope = Scope::new(0.5, 850.0)
        .with("VCC", vcc)
        .with("VIDEO", pulse(3.3, [90.0, 750.0]))
        .with("BLON", pulse(3.3, [600.0, 640.0]));
    let svg = drawn(&scope.csv(), &[]);
    if std::env::var_os("PANELD_BLESS").is_some() {
        std::fs::write(path, &svg).unwrap();
    }
    let is_current = std::fs::read_to_string(path).unwrap() == svg;
    assert!(is_current, "it is stale; run this test with PANELD_BLESS=1");
}

#[test]
fn a_short_ramp_in_a_long_capture_has_a_wide_view() {
    let mut capture = Scope::new(0.05, 10.0).with("VCC", lines(&[(4.0, 0.0), (5.5, 12.0)])).csv();
    capture += "20000,12\n";
    let svg = drawn(&capture, &[]);
    let close = &waveforms(&svg)[1];
    let (foot, top) = (close[0].1, close[close.len() - 1].1);
    let on_ramp: Vec<f64> =
        close.iter().filter(|it| it.1 < foot && it.1 > top).map(|it| it.0).collect();
    assert!(on_ramp.len() > 20 && on_ramp[on_ramp.len() - 1] - on_ramp[0] > 100.0, "{close:?}");
}

#[test]
fn thinning_keeps_a_glitch_of_one_sample() {
    let vcc = good_vcc();
    let glitchy = move |at_ms| if at_ms == 400.0 { 0.0 } else { vcc(at_ms) };
    let mut scope = Scope::new(0.1, 800.0).with("VCC", glitchy);
    scope.noise_v = 0.02;
    let whole = waveforms(&drawn(&scope.csv(), &[])).swap_remove(0);
    let ((left, foot), right) = (whole[0], whole[whole.len() - 1].0);
    let is_glitch =
        |(x, y): &&(f64, f64)| (x - left.midpoint(right)).abs() < 2.0 && *y > foot - 1.0;
    assert_eq!(whole.iter().filter(is_glitch).count(), 1);
    assert!(whole.len() < 4000);
}

#[test]
fn names_stay_text_and_one_sample_is_enough() {
    let svg = drawn("Time [s],<b>&\u{7}\n0,2.5\n", &["VCC=<b>&\u{7}"]);
    assert!(words(&svg, None).contains(&"<b>&\\u{7}".to_owned()));
    assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
}
