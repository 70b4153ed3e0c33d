//! Captures are made up here, written in every format, and judged.

mod formats;
pub mod graphs;
mod pictures;
mod pulses;
mod ramps;
mod scopes;
mod signals;
mod voltages;
mod waves;
mod windows;

use std::collections::BTreeMap;

use paneld_panels::capture::{Entry, Report, Verifier};
use paneld_panels::{Panel, Span, catalog};

const MS: i64 = 1000;

/// Levels by time in µs and channel. Every channel starts low.
#[derive(Clone, Debug, Default)]
struct Capture(BTreeMap<i64, BTreeMap<&'static str, bool>>);

impl Capture {
    fn set(&mut self, at_us: i64, channel: &'static str, high: bool) {
        self.0.entry(0).or_default().entry(channel).or_insert(false);
        self.0.entry(at_us).or_default().insert(channel, high);
    }

    fn pulse(&mut self, channel: &'static str, [from_us, to_us]: [i64; 2]) {
        self.set(from_us, channel, true);
        self.set(to_us, channel, false);
    }

    fn channels(&self) -> Vec<&'static str> {
        self.0[&0].keys().copied().collect()
    }

    fn vcd(&self) -> String {
        let mut text = "$timescale 1 us $end\n".to_owned();
        text.extend(self.channels().iter().map(|name| format!("$var wire 1 {name} {name} $end\n")));
        text += "$enddefinitions $end\n";
        for (at_us, levels) in &self.0 {
            text += &format!("#{at_us}\n");
            text.extend(levels.iter().map(|(name, high)| format!("{}{name}\n", u8::from(*high))));
        }
        text
    }

    /// A row for each change, after a time as `time` writes it.
    fn csv(&self, label: &str, delimiter: &str, time: impl Fn(i64) -> String) -> String {
        let mut text = format!("{label}{delimiter}{}\n", self.channels().join(delimiter));
        let mut levels = BTreeMap::new();
        for (at_us, changes) in &self.0 {
            levels.extend(changes.iter().map(|(name, high)| (name, u8::from(*high).to_string())));
            let cells: Vec<&str> = levels.values().map(String::as_str).collect();
            text += &format!("{}{delimiter}{}\n", time(*at_us), cells.join(delimiter));
        }
        text
    }
}

/// A power cycle and the start of the next, each span a little over its minimum but `odd` one.
fn cycle(panel: &Panel, odd: Option<(Span, i64)>) -> Capture {
    let length_us = |span| match odd {
        Some((odd, length_us)) if odd == span => length_us,
        _ => panel.sequence.get(span).map_or(0, |limit| (limit.lowest() * 1e3) as i64) + 5 * MS,
    };
    let vcc_on = 2000 * MS;
    let mut video_on = vcc_on + length_us(Span::VccToVideo);
    // The lamps wait for two spans, and the video moves up where it has to be the shorter.
    let lit = (video_on + length_us(Span::VideoToBacklight))
        .max(vcc_on + length_us(Span::VccToBacklight));
    if odd.is_some_and(|(span, _)| span == Span::VideoToBacklight) {
        video_on = lit - length_us(Span::VideoToBacklight);
    }
    let dark = lit + 2000 * MS;
    let video_off = dark + length_us(Span::BacklightOffToVideoOff);
    let vcc_off = video_off + length_us(Span::VideoOffToVccOff);
    let mut capture = Capture::default();
    capture.pulse("VCC", [vcc_on, vcc_off]);
    capture.pulse("VIDEO", [video_on, video_off]);
    capture.pulse("BLON", [lit, dark]);
    let vbl = [lit - length_us(Span::VblToBacklight), dark + length_us(Span::BacklightOffToVblOff)];
    capture.pulse("VBL", vbl);
    let again = vcc_off + length_us(Span::VccOffTime);
    capture.set(again, "VCC", true);
    capture.set(again + 25 * MS, "VIDEO", true);
    capture
}

#[derive(Debug, PartialEq)]
struct Verdict {
    entries: Vec<Entry>,
    report: Report,
}

impl Verdict {
    /// The label and outcome of each entry that is not ok.
    fn complaints(&self) -> Vec<(&str, &str)> {
        let entries = self.entries.iter().filter(|entry| entry.outcome != "ok");
        entries.map(|entry| (entry.label.as_str(), entry.outcome)).collect()
    }

    fn value(&self, label: &str) -> Option<f64> {
        self.entries.iter().find(|entry| entry.label == label)?.value
    }

    /// The reason why a rule is untested.
    fn reason(&self, label: &str) -> &str {
        let rule = self.report.untested.iter().find(|rule| rule.label == label);
        rule.map_or("it is tested", |rule| &rule.reason)
    }

    #[track_caller]
    fn assert_noted(&self, words: &str) {
        let notes = &self.report.notes;
        assert!(notes.iter().any(|note| note.contains(words)), "{notes:?} lack {words:?}");
    }
}

fn panel(id: &str) -> Panel {
    catalog::find(id).expect("a built-in panel or a fixture")
}

fn try_judge(verifier: &Verifier, capture: impl AsRef<[u8]>) -> Result<Verdict, String> {
    let mut entries = Vec::new();
    let report = verifier.run("capture", capture.as_ref(), |entry| entries.push(entry.clone()));
    Ok(Verdict { entries, report: report.map_err(|refusal| refusal.to_string())? })
}

fn judge(panel: &Panel, capture: impl AsRef<[u8]>) -> Verdict {
    try_judge(&Verifier::new(panel), capture).expect("a readable capture")
}
