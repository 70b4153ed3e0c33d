//! The verdict on each span, and on the whole capture.

use std::collections::BTreeMap;

use serde::Serialize;

use paneld_model::check::Finding;
use paneld_model::limit::in_milliseconds;
use paneld_model::sequence::Signal;
use paneld_model::{Grade, Limit};

/// One span, ramp or dip, one broken rule of order, or all the PWM's readings with one outcome.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Entry {
    pub label: String,
    /// When the span ended, in the capture's own time.
    pub at_ms: f64,
    /// `None` for a rule of order. Of several readings, the one with the least margin.
    pub value: Option<f64>,
    pub unit: &'static str,
    /// The limit with its symbol, section and grade; empty for a rule of order.
    pub window: String,
    pub margin: Option<f64>,
    /// `ok`, `warning` or `breach`.
    pub outcome: &'static str,
    /// It misses its window by less than the capture can resolve, so it is only a warning.
    pub within_resolution: bool,
    /// How many readings it stands for.
    pub count: u64,
    /// What else there is to know about the shape of a voltage.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remark: Option<String>,
    #[serde(skip)]
    pub(super) place: Place,
}

/// Where an entry belongs in a picture of the capture.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Place {
    pub signals: [Option<Signal>; 2],
    /// It reaches this far before the entry's time, and this far after.
    pub before_ms: f64,
    pub after_ms: f64,
    /// The least and the most that its limit allows, for a limit of time.
    pub allowed_ms: Option<[f64; 2]>,
}

/// How the voltages of one channel were read.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Levels {
    pub signal: String,
    /// `rail`, `logic`, `dimming`, or `steady` for a channel that never moves.
    pub read_as: &'static str,
    /// Off and on. For `dimming` the least and the most, and for `steady` its one level twice.
    pub levels_v: [f64; 2],
    /// A rail's 10% and 90%. A logic line goes low under the first, and high over the second.
    pub thresholds_v: Option<[f64; 2]>,
    /// The user gave its levels or its threshold.
    pub given: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Untested {
    pub label: String,
    pub reason: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Some rule was tested, and none was breached.
    pub ok: bool,
    /// How many entries had that outcome.
    pub breaches: u64,
    pub warnings: u64,
    /// How many rules were tested.
    pub tested: usize,
    pub untested: Vec<Untested>,
    /// The channel that each signal was read from, after a `~` if it was inverted.
    pub channels: BTreeMap<String, String>,
    /// The least and the most that the PWM showed, lit or not.
    pub pwm_duty_percent: Option<[f64; 2]>,
    pub pwm_hz: Option<[f64; 2]>,
    /// How the capture was read, where that was not plain from it.
    pub notes: Vec<String>,
    /// One for each channel that holds voltages.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<Levels>,
    /// The capture with its windows and breaches, if the verifier was told to draw it.
    #[serde(skip)]
    pub svg: Option<String>,
}

impl Report {
    /// The verdict in one line, such as `failed: 1 breach, 0 warnings; 8 of 20 rules tested`.
    pub fn conclusion(&self) -> String {
        if self.tested == 0 {
            return "failed: nothing in this capture could be tested".to_owned();
        }
        let counted =
            |count: u64, one, many| format!("{count} {}", if count == 1 { one } else { many });
        format!(
            "{}: {}, {}; {} of {} rules tested",
            if self.ok { "passed" } else { "failed" },
            counted(self.breaches, "breach", "breaches"),
            counted(self.warnings, "warning", "warnings"),
            self.tested,
            self.tested + self.untested.len(),
        )
    }
}

/// Rounds off the noise that sums of floats leave. Adding zero turns -0 into 0.
pub(super) fn rounded(figure: f64) -> f64 {
    (figure * 1e6).round() / 1e6 + 0.0
}

impl Entry {
    /// Its window, and all that qualifies its outcome.
    pub fn explanation(&self) -> String {
        let window = if self.value.is_some() { &self.window } else { "out of order" };
        let parts = [
            (!window.is_empty()).then(|| window.to_owned()),
            self.remark.clone(),
            (self.count > 1).then(|| format!("the worst of {} readings", self.count)),
            self.within_resolution.then(|| "missed by less than the capture resolves".to_owned()),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }

    pub(super) fn new(
        finding: &Finding,
        origin_ms: f64,
        within_resolution: bool,
        place: Place,
    ) -> Self {
        let measured = finding.measured.as_ref();
        Self {
            label: finding.label.clone(),
            at_ms: rounded(origin_ms + in_milliseconds(finding.at)),
            value: measured.map(|(value, _)| rounded(*value)),
            unit: measured.map_or("", |(_, limit)| limit.unit),
            window: measured.map(|(_, limit)| limit.to_string()).unwrap_or_default(),
            margin: finding.margin().map(rounded),
            outcome: if within_resolution { "warning" } else { finding.outcome() },
            within_resolution,
            count: 1,
            remark: None,
            place,
        }
    }

    /// A figure for which the panel file has no limit.
    pub(super) fn warning(
        label: &str,
        at_ms: f64,
        value: f64,
        unit: &'static str,
        place: Place,
    ) -> Self {
        Self {
            label: label.to_owned(),
            at_ms: rounded(at_ms),
            value: Some(rounded(value)),
            unit,
            window: String::new(),
            margin: None,
            outcome: "warning",
            within_resolution: false,
            count: 1,
            remark: None,
            place,
        }
    }

    /// A figure that the checker does not see, against its limit.
    pub(super) fn within(label: &str, at_ms: f64, value: f64, limit: &Limit, place: Place) -> Self {
        let above_min = limit.min.map_or(f64::INFINITY, |min| value - min);
        let allowed_ms = (limit.unit == "ms").then(|| [limit.lowest(), limit.highest()]);
        Self {
            window: limit.to_string(),
            margin: Some(rounded(above_min.min(limit.highest() - value))),
            outcome: match limit.holds(value) {
                true => "ok",
                false if limit.grade == Grade::Assumed => "warning",
                false => "breach",
            },
            ..Self::warning(label, at_ms, value, limit.unit, Place { allowed_ms, ..place })
        }
    }
}
