//! Counts entries on their way out, and folds the PWM's many into few.

use std::collections::BTreeMap;

use super::channels::Binding;
use super::pwm_reading::Reading;
use super::report::{Entry, Report, Untested};
use paneld_model::check::Rule;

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

    pub fn pass_on(&mut self, entry: &Entry) {
        self.report.breaches += u64::from(entry.outcome == "breach");
        self.report.warnings += u64::from(entry.outcome == "warning");
        (self.each)(entry);
    }
}
