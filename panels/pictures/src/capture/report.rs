//! The verdict on each span, and on the whole capture.

use std::collections::BTreeMap;

use serde::Serialize;

use super::channels::Binding;
use super::reading::Reading;
use paneld_model::check::{Finding, Rule};
use paneld_model::limit::in_milliseconds;

/// One span, one broken rule of order, or all the PWM's readings with one outcome.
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
}

impl Entry {
    pub(super) fn new(finding: &Finding, origin_ms: f64, within_resolution: bool) -> Self {
        // Sums of floats leave noise far below any capture's resolution.
        let tidy = |figure: f64| (figure * 1e6).round() / 1e6 + 0.0;
        let measured = finding.measured.as_ref();
        Self {
            label: finding.label.clone(),
            at_ms: tidy(origin_ms + in_milliseconds(finding.at)),
            value: measured.map(|(value, _)| tidy(*value)),
            unit: measured.map_or("", |(_, limit)| limit.unit),
            window: measured.map(|(_, limit)| limit.to_string()).unwrap_or_default(),
            margin: finding.margin().map(tidy),
            outcome: if within_resolution { "warning" } else { finding.outcome() },
            within_resolution,
            count: 1,
        }
    }
}

/// Counts entries on their way out, and folds the PWM's many into few.
pub(super) struct Tally<'a> {
    each: &'a mut dyn FnMut(&Entry),
    summaries: BTreeMap<(Rule, &'static str), Entry>,
    report: Report,
}

impl<'a> Tally<'a> {
    pub fn new(each: &'a mut dyn FnMut(&Entry)) -> Self {
        Self { each, summaries: BTreeMap::new(), report: Report::default() }
    }

    pub fn add(&mut self, rule: Rule, entry: Entry) {
        if !matches!(rule, Rule::Duty | Rule::PwmFrequency) {
            return self.pass_on(&entry);
        }
        let key = (rule, entry.outcome);
        let summary = match self.summaries.remove(&key) {
            Some(old) if entry.margin < old.margin => Entry { count: old.count + 1, ..entry },
            Some(old) => Entry { count: old.count + 1, ..old },
            None => entry,
        };
        self.summaries.insert(key, summary);
    }

    pub fn note_pwm(&mut self, reading: Reading) {
        let widen = |range: &mut Option<[f64; 2]>, value: f64| {
            let [least, most] = range.unwrap_or([value; 2]);
            *range = Some([least.min(value), most.max(value)]);
        };
        widen(&mut self.report.pwm_duty_percent, reading.percent.value);
        if let Some(hz) = reading.hz {
            widen(&mut self.report.pwm_hz, hz.value);
        }
    }

    pub fn finish(
        mut self,
        tested: usize,
        untested: Vec<Untested>,
        seen: &[Binding],
        notes: Vec<String>,
    ) -> Report {
        for summary in std::mem::take(&mut self.summaries).values() {
            self.pass_on(summary);
        }
        let channel = |binding: &Binding| {
            let sign = if binding.inverted { "~" } else { "" };
            (binding.signal.clone(), format!("{sign}{}", binding.channel))
        };
        let ok = tested > 0 && self.report.breaches == 0;
        let channels = seen.iter().map(channel).collect();
        Report { ok, tested, untested, channels, notes, ..self.report }
    }

    fn pass_on(&mut self, entry: &Entry) {
        self.report.breaches += u64::from(entry.outcome == "breach");
        self.report.warnings += u64::from(entry.outcome == "warning");
        (self.each)(entry);
    }
}
