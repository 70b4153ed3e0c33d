//! A judged span, and the bar that it is drawn as.

use std::time::Duration;

use super::sheet::Bar;
use super::time_axis::TimeAxis;
use crate::svg::Tone;
use paneld_model::limit::milliseconds;
use paneld_model::text::figure;

/// A span as it was judged.
#[derive(Clone, Debug, PartialEq)]
pub struct Measured {
    /// Its end.
    pub at: Duration,
    pub label: String,
    pub value: f64,
    /// `ms` or `s` for a span of time; empty for a rule of order.
    pub unit: String,
    pub window: String,
    pub margin: f64,
    /// `ok`, `warning` or `breach`.
    pub outcome: String,
}

impl Measured {
    pub(super) fn length_ms(&self) -> Option<f64> {
        match self.unit.as_str() {
            "ms" => Some(self.value),
            "s" => Some(self.value * 1e3),
            _ => None,
        }
    }

    pub(super) fn bar(&self, axis: &TimeAxis) -> Bar {
        let Self { label, unit, window, outcome, .. } = self;
        let from = self.at.saturating_sub(milliseconds(self.length_ms().unwrap_or(0.0)));
        let tone = Tone::of(outcome);
        let verdict = if outcome == "ok" { String::new() } else { format!("{outcome}: ") };
        let (value, margin) = (figure(self.value), figure(self.margin));
        let lines = if unit.is_empty() {
            [format!("{verdict}{label}"), "out of order".to_owned()]
        } else {
            [format!("{verdict}{label}: {value} {unit}, margin {margin} {unit}"), window.clone()]
        };
        Bar { ends_px: [axis.x(from), axis.x(self.at)], lines, tone }
    }
}
