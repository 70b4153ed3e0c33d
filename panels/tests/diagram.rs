//! The pictures of a power sequence, and the VCD of a timeline.

use std::time::Duration;

use paneld_panels::capture::Verifier;
use paneld_panels::diagram::{Change, Cycle, Measured, Timeline};
use paneld_panels::limit::milliseconds;
use paneld_panels::{Panel, Source, catalog};

use crate::capture::graphs::{ENABLE_FIRST, FOUR_RAILS, PWM_FIRST};

const HOSTILE: &str = "</text><script>&\"$end\n#5 \u{1b}\u{ffff}";

fn change(at_ms: f64, signal: &str, value: f64) -> Change {
    Change { at: milliseconds(at_ms), signal: signal.to_owned(), value }
}

fn span(at_ms: f64, label: &str, value: f64, unit: &str, outcome: &str) -> Measured {
    let [label, unit, outcome, window] = [label, unit, outcome, "20 to 50 ms"].map(String::from);
    Measured { at: milliseconds(at_ms), label, value, unit, window, margin: 1.5, outcome }
}

/// A legal cycle of lc320wud with a fade, which stays lit for `lit_ms`.
fn timeline(lit_ms: f64) -> Timeline {
    let mut changes = ["VCC", "VIDEO", "BLON"].map(|signal| change(0.0, signal, 0.0)).to_vec();
    changes.extend([
        change(0.0, "VCC", 1.0),
        change(21.5, "VIDEO", 1.0),
        change(21.5, "FRAME_HZ", 120.0),
        change(500.0, "PWM_HZ", 120.0),
        change(500.0, "PWM_DUTY", 100.0),
        change(500.0, "BLON", 1.0),
    ]);
    let fade = (1..=25).map(f64::from);
    changes.extend(fade.map(|step| change(1500.0 + step * 16.0, "PWM_DUTY", 100.0 - step * 2.0)));
    let off = [(0.0, "BLON"), (0.0, "PWM_DUTY"), (200.0, "VIDEO"), (200.02, "VCC")];
    changes.extend(off.map(|(after_ms, signal)| change(lit_ms + after_ms, signal, 0.0)));
    let spans = vec![
        span(21.5, "VCC up -> video on", 21.5, "ms", "ok"),
        span(500.0, "video on -> backlight on", 478.5, "ms", "warning"),
        span(1900.0, "PWM duty", 50.0, "%", "ok"),
        span(lit_ms + 200.0, "no video without VCC", 0.0, "", "breach"),
    ];
    Timeline { title: "lc320wud".to_owned(), changes, spans }
}

fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).expect("well-formed XML");
    assert!(!document.descendants().any(|node| node.has_tag_name("script")));
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.filter_map(|node| node.text().map(String::from)).collect()
}

#[test]
fn every_window_of_every_panel_is_drawn_with_its_symbol_and_grade() {
    let fixtures = [FOUR_RAILS, PWM_FIRST, ENABLE_FIRST].map(|path| catalog::find(path).unwrap());
    for panel in catalog::built_in().unwrap().into_iter().chain(fixtures) {
        let cycle = Cycle::new(&panel);
        let texts = texts(&cycle.svg());
        let rails = panel.graph.declared().iter();
        let ramps = rails.flat_map(|rail| rail.rise_ms.iter().chain(&rail.fall_ms));
        let windows = panel.graph.windows().iter().map(|window| &window.limit);
        for limit in panel.sequence.iter().map(|(_, limit)| limit).chain(windows).chain(ramps) {
            let window = format!("{}, {}", limit.range(), limit.grade);
            let found = |text: &String| text.contains(&window) && text.contains(&limit.symbol);
            assert!(texts.iter().any(found), "{} lacks {limit}", panel.id);
        }
        assert!(cycle.text().lines().all(|line| line.chars().count() <= 80));
        let bars = cycle.text().lines().filter(|line| line.contains("-|")).count();
        let dips = cycle.rows().iter().filter(|row| row.key == "vcc_dip_ms").count();
        assert_eq!(bars + dips, cycle.rows().len(), "{}", panel.id);
        assert!(!cycle.text().contains("No board"), "{}", panel.id);
    }
}

#[test]
fn a_window_in_the_terminal_lies_between_its_two_edges() {
    let text = Cycle::new(&catalog::find("v236h2-l01").unwrap()).text();
    let column = |line: &str, mark: char| {
        let line = text.lines().find(|other| other.contains(line)).unwrap();
        line.chars().position(|other| other == mark).unwrap()
    };
    assert_eq!(column("t5: at least 450 ms", '|'), column("VIDEO", '/'));
    assert_eq!(column("t5: at least 450 ms", 't') - 2, column("BLON", '/'));
}

/// Such as `+VCC -VCC`.
fn order(panel: &Panel) -> String {
    let cycle = Cycle::new(panel);
    let edges = cycle
        .edges()
        .map(|it| format!("{}{}", if it.on { '+' } else { '-' }, it.signal.name(panel)));
    edges.collect::<Vec<_>>().join(" ")
}

#[test]
fn signals_are_drawn_in_the_order_in_which_the_sequencer_moves_them() {
    for (id, expected) in [
        // VBL rises at once, though its wait is no longer than the video's.
        ("v320b1-l01", "+VCC +VBL +VIDEO +BLON -BLON -VIDEO -VCC -VBL +VCC"),
        (PWM_FIRST, "+VCC +VIDEO +VBL +PWM +BLON -BLON -PWM -VBL -VIDEO -VCC +VCC"),
        (ENABLE_FIRST, "+VCC +VBL +VIDEO +BLON +PWM -PWM -BLON -VBL -VIDEO -VCC +VCC"),
        (
            FOUR_RAILS,
            "+VCC +VGL +AVDD +VGH +RESET +VIDEO +BLON \
             -BLON -VIDEO -RESET -AVDD -VGH -VGL -VCC +VCC +VGL +AVDD +VGH",
        ),
    ] {
        assert_eq!(order(&catalog::find(id).unwrap()), expected);
    }
}

#[test]
fn a_window_at_a_declared_rail_runs_from_the_end_of_one_slope_to_the_start_of_the_next() {
    let text = Cycle::new(&catalog::find(FOUR_RAILS).unwrap()).text();
    let columns = |line: &str, mark: char| -> Vec<usize> {
        let line = text.lines().find(|other| other.contains(line)).unwrap();
        line.chars().enumerate().filter(|(_, other)| *other == mark).map(|(at, _)| at).collect()
    };
    let (rises, falls) = (columns("VGH", '/'), columns("VGH", '\\'));
    let (first_rise, second_rise) = rises.split_at(rises.len() / 2);
    assert_eq!(columns("T4:", '|'), [*first_rise.last().unwrap(), columns("RESET", '/')[0]]);
    assert_eq!(columns("at least 600 ms", '|'), [*falls.last().unwrap(), second_rise[0]]);
}

#[test]
fn a_panel_whose_rails_are_too_slow_for_its_windows_is_drawn_with_the_reason() {
    let text = std::fs::read_to_string(FOUR_RAILS).unwrap();
    let text = text.replace("min = 1, max = 5", "min = 90, max = 95");
    let text = Cycle::new(&Panel::parse(Source::new("slow", text)).unwrap()).text();
    assert!(text.starts_with("VCC ") && text.contains("No board can run this panel"), "{text}");
}

#[test]
fn the_picture_in_the_manual_is_current() {
    let drawn = Cycle::new(&catalog::find("claa320wa01").unwrap()).svg();
    assert!(
        drawn == include_str!("../../docs/images/sequence.svg"),
        "run: panelctl diagram claa320wa01 --svg docs/images/sequence.svg"
    );
}

#[test]
fn a_timeline_shows_its_spans_and_a_day_of_calm_takes_no_more_room_than_a_minute() {
    let [minute, day] = [60e3, 86_400e3].map(|lit_ms| timeline(lit_ms).svg());
    let width = |svg: &str| svg.split('"').nth(3).unwrap().parse::<u32>().unwrap();
    assert_eq!(width(&minute), width(&day));
    assert!(width(&day) < 1200);
    let texts = texts(&day);
    for text in
        ["VCC up -> video on: 21.5 ms, margin 1.5 ms", "breach: no video without VCC", "50 %"]
    {
        assert!(texts.iter().any(|other| other == text), "{text} is not among {texts:?}");
    }
}

#[test]
fn verify_reads_a_timeline_with_its_first_edge_and_its_figures() {
    let panel = catalog::find("lc320wud").unwrap();
    let judged = |timeline: &Timeline| {
        let mut spans = Vec::new();
        let report = Verifier::new(&panel).run("trace", timeline.vcd().as_bytes(), |entry| {
            spans.push((entry.label.clone(), entry.value.unwrap(), entry.outcome));
        });
        (report.unwrap().ok, spans)
    };
    let mut timeline = timeline(60e3);
    let (ok, spans) = judged(&timeline);
    assert!(ok);
    for (label, value) in [
        ("VCC up -> video on", 21.5),
        ("video off -> VCC off", 0.02),
        ("full duty after a strike", 1016.0),
        ("PWM frequency", 120.0),
    ] {
        assert!(spans.contains(&(label.to_owned(), value, "ok")), "{label}: {spans:?}");
    }
    timeline.changes.iter_mut().find(|change| change.signal == "FRAME_HZ").unwrap().value = 100.0;
    assert!(judged(&timeline).1.contains(&("PWM frequency".to_owned(), 120.0, "breach")));
}

#[test]
fn a_users_text_stays_text_and_wild_figures_are_left_out() {
    let mut timeline = timeline(60e3);
    timeline.title = HOSTILE.to_owned();
    timeline.changes.extend([change(0.0, HOSTILE, 7.0), change(0.0, "", 1.0)]);
    timeline.changes.push(change(9.0, "PWM_DUTY", f64::NAN));
    timeline.spans.push(span(5.0, HOSTILE, f64::INFINITY, "ms", HOSTILE));
    let shown = texts(&timeline.svg());
    assert_eq!(
        shown.iter().filter(|text| text.starts_with("</text><script>&\"$end\\n")).count(),
        3
    );

    let vcd = timeline.vcd();
    assert!(vcd.lines().all(|line| line.matches("$end").count()
        == usize::from(line.starts_with('$')) + usize::from(line.starts_with("$enddef"))));
    let panel = catalog::find("lc320wud").unwrap();
    assert!(Verifier::new(&panel).run("trace", vcd.as_bytes(), |_| {}).unwrap().ok);
}

#[test]
fn an_empty_timeline_and_one_at_the_end_of_time_are_still_documents() {
    let last = Change { at: Duration::MAX, ..change(0.0, "VCC", 1.0) };
    for changes in [vec![], vec![change(0.0, "VCC", 0.0), last]] {
        let timeline = Timeline { title: "nothing".to_owned(), changes, spans: vec![] };
        assert_eq!(texts(&timeline.svg())[0], "nothing");
        assert!(timeline.vcd().contains("$enddefinitions $end\n#"));
    }
}
