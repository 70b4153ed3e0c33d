//! What a panel's inputs really did, as plain data, and its picture.

use super::measured::Measured;
use super::sheet::Sheet;
use super::time_axis::TimeAxis;
use super::track::{Change, Track, tracks};
use super::vcd;
use crate::svg::text_px;
use paneld_model::text::figure;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Timeline {
    pub title: String,
    pub changes: Vec<Change>,
    pub spans: Vec<Measured>,
}

impl Timeline {
    /// The waveforms and spans, with long idle stretches compressed. Of the findings that are
    /// no span of time, such as a duty, only those that are not `ok` are marked.
    pub fn svg(&self) -> String {
        let tracks = tracks(&self.changes);
        let is_shown = |span: &&Measured| span.length_ms().is_some() || span.outcome != "ok";
        let spans = || self.spans.iter().filter(is_shown);
        let moments = tracks.iter().flat_map(Track::moments).chain(spans().map(|span| span.at));
        let axis = TimeAxis::new(moments.collect());
        let times = axis.moments().map(|(at, x)| (x, format!("{} s", figure(at.as_secs_f64()))));
        Sheet {
            title: self.title.clone(),
            subtitle: "Time is compressed where shaded, and stretched between close steps.".into(),
            lanes: tracks.iter().map(|track| track.lane(&axis)).collect(),
            bars: spans().map(|span| span.bar(&axis)).collect(),
            times: spaced(times),
            folds_px: axis.folds_px(),
            length_px: axis.length_px(),
        }
        .render()
    }

    /// For PulseView, GTKWave and `panelctl verify`. PulseView shows only the logic levels.
    pub fn vcd(&self) -> String {
        let last_span_end = self.spans.iter().map(|span| span.at).max();
        vcd::write(&self.title, &tracks(&self.changes), last_span_end)
    }
}

/// Leaves out each label that would run into the one before.
fn spaced(labels: impl Iterator<Item = (f64, String)>) -> Vec<(f64, String)> {
    let mut kept: Vec<(f64, String)> = Vec::new();
    for (x, label) in labels {
        if kept.last().is_none_or(|(before, text)| before + text_px(text) + 8.0 < x) {
            kept.push((x, label));
        }
    }
    kept
}
