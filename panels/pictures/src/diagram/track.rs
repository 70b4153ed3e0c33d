//! The changes of each signal, and the lane that they are drawn in.

use std::time::Duration;

use super::sheet::Lane;
use super::time_axis::TimeAxis;
use crate::svg::text_px;
use paneld_model::text::figure;

/// The signals that carry a figure, with its unit. All others are 0 or 1.
const ANALOGUE: [(&str, &str); 3] = [("PWM_DUTY", "%"), ("PWM_HZ", "Hz"), ("FRAME_HZ", "Hz")];
/// Figures that follow each other more closely are one fade, and get no room of their own.
const FADE_STEP: Duration = Duration::from_millis(100);

/// A signal's value from `at` on. The first change of a signal is its starting level.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub at: Duration,
    pub signal: String,
    /// 0 or 1, but percent for `PWM_DUTY`, and hertz for `PWM_HZ` and `FRAME_HZ`.
    pub value: f64,
}

/// One signal's changes, in order of time. Never empty.
pub(super) struct Track<'a> {
    pub name: &'a str,
    /// `None` for a logic level.
    pub unit: Option<&'static str>,
    pub values: Vec<(Duration, f64)>,
}

/// Logic levels first, each kind in the order in which they appear.
pub(super) fn tracks(changes: &[Change]) -> Vec<Track<'_>> {
    let mut tracks: Vec<Track> = Vec::new();
    for change in changes.iter().filter(|change| change.value.is_finite()) {
        let unit = ANALOGUE.iter().find(|(name, _)| *name == change.signal).map(|known| known.1);
        let level = f64::from(u8::from(change.value != 0.0));
        let value = (change.at, if unit.is_some() { change.value } else { level });
        match tracks.iter_mut().find(|track| track.name == change.signal) {
            Some(track) => track.values.push(value),
            None => tracks.push(Track { name: &change.signal, unit, values: vec![value] }),
        }
    }
    for track in &mut tracks {
        track.values.sort_by_key(|(at, _)| *at);
        track.values.dedup_by_key(|(_, value)| *value);
    }
    tracks.sort_by_key(|track| track.unit.is_some());
    tracks
}

impl Track<'_> {
    /// The changes that need room on the axis: all but the inner steps of a fade.
    pub fn moments(&self) -> impl Iterator<Item = Duration> {
        let is_close = |pair: Option<&[(Duration, f64)]>| {
            pair.is_some_and(|pair| self.unit.is_some() && pair[1].0 - pair[0].0 < FADE_STEP)
        };
        let is_inner = move |index: usize| {
            index > 0 && [index - 1, index].iter().all(|&at| is_close(self.values.get(at..at + 2)))
        };
        (0..self.values.len()).filter(move |index| !is_inner(*index)).map(|at| self.values[at].0)
    }

    pub fn lane(&self, axis: &TimeAxis) -> Lane {
        let least_top = if self.unit == Some("%") { 100.0 } else { 1.0 };
        let top = self.values.iter().map(|(_, value)| *value).fold(least_top, f64::max);
        let (mut points, mut labels) = (Vec::new(), Vec::new());
        for (index, &(at, value)) in self.values.iter().enumerate() {
            let from = if index == 0 && self.unit.is_none() { 0.0 } else { axis.x(at) };
            let to = self.values.get(index + 1).map_or(axis.length_px(), |next| axis.x(next.0));
            points.extend([from, to].map(|x| (x, (value / top).max(0.0))));
            let label = self.unit.map(|unit| format!("{} {unit}", figure(value)));
            labels
                .extend(label.filter(|label| text_px(label) < to - from).map(|text| (from, text)));
        }
        Lane { name: self.name.to_owned(), points, labels }
    }
}
