//! The recent past of the panel's signals and the verdicts on it, in a fixed amount of memory.

use std::collections::VecDeque;

use paneld_dbus::{TraceChange, TraceSpan};

use crate::engine::TraceEntry;

const KEPT_CHANGES: usize = 1024;
const KEPT_SPANS: usize = 256;
/// The steps of a fade are kept no finer than this, so that one fade cannot flush the record.
const DUTY_RESOLUTION_US: u64 = 250_000;
const DUTY: &str = "PWM_DUTY";

#[derive(Default)]
pub struct Trace {
    /// Each signal's value before the oldest change that is still kept.
    starting_values: Vec<TraceChange>,
    changes: VecDeque<TraceChange>,
    spans: VecDeque<TraceSpan>,
    is_last_span_routine: bool,
}

impl Trace {
    pub fn add(&mut self, entry: TraceEntry) {
        match entry {
            TraceEntry::Change(change) => self.add_change(change),
            TraceEntry::Span { span, is_routine } => {
                if std::mem::replace(&mut self.is_last_span_routine, is_routine) && is_routine {
                    self.spans.pop_back();
                } else if self.spans.len() == KEPT_SPANS {
                    self.spans.pop_front();
                }
                self.spans.push_back(span);
            }
        }
    }

    fn add_change(&mut self, mut change: TraceChange) {
        // After a reload, the new engine reports the levels that it finds. They are no news.
        let last = self.changes().rfind(|old| old.signal == change.signal);
        if last.is_some_and(|last| last.value == change.value) {
            return;
        }
        // A change to or from no duty at all is an edge of the PWM, which windows count from.
        let is_same_fade = |old: &&TraceChange| {
            old.signal == DUTY && old.value > 0.0 && change.at_us < old.at_us + DUTY_RESOLUTION_US
        };
        if change.signal == DUTY
            && self.changes.iter().rev().take(2).filter(is_same_fade).count() == 2
        {
            self.changes.pop_back();
        }
        if self.changes.len() == KEPT_CHANGES {
            self.forget_oldest_change();
        }
        // A step may be dated at the start of its call, before an input that was seen meanwhile.
        change.at_us = change.at_us.max(self.changes.back().map_or(0, |last| last.at_us));
        self.changes.push_back(change);
    }

    fn forget_oldest_change(&mut self) {
        let Some(oldest) = self.changes.pop_front() else { return };
        self.starting_values.iter_mut().for_each(|start| start.at_us = oldest.at_us);
        match self.starting_values.iter_mut().find(|start| start.signal == oldest.signal) {
            Some(start) => *start = oldest,
            None => self.starting_values.push(oldest),
        }
    }

    /// In order of time. The first of each signal is its starting value.
    pub fn changes(&self) -> impl DoubleEndedIterator<Item = &TraceChange> {
        self.starting_values.iter().chain(&self.changes)
    }

    pub fn spans(&self) -> impl Iterator<Item = &TraceSpan> {
        self.spans.iter()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn add(trace: &mut Trace, at_us: u64, signal: &str, value: f64) {
        trace.add(TraceEntry::Change(TraceChange { at_us, signal: signal.to_owned(), value }));
    }

    #[test]
    fn a_fade_is_thinned_but_no_edge_of_the_pwm_is_lost() {
        let mut trace = Trace::default();
        for (at_us, duty) in (0..).zip([0.0, 50.0, 60.0, 70.0, 80.0, 0.0, 30.0, 40.0]) {
            add(&mut trace, at_us, DUTY, duty);
        }
        let duties: Vec<f64> = trace.changes().map(|change| change.value).collect();
        assert_eq!(duties, [0.0, 50.0, 0.0, 30.0, 40.0]);
    }

    #[test]
    fn old_changes_become_starting_values_and_a_level_found_again_is_no_change() {
        let mut trace = Trace::default();
        add(&mut trace, 0, "VCC", 0.0);
        add(&mut trace, 1, "VCC", 1.0);
        (2..5000).for_each(|at_us| add(&mut trace, at_us, "BLON", (at_us % 2) as f64));
        add(&mut trace, 6000, "VCC", 1.0);
        let changes: Vec<_> = trace.changes().map(|it| (it.at_us, &*it.signal, it.value)).collect();
        assert_eq!(changes.len(), KEPT_CHANGES + 2);
        assert_eq!(changes[..3], [(3975, "VCC", 1.0), (3975, "BLON", 1.0), (3976, "BLON", 0.0)]);
        assert_eq!(changes.last(), Some(&(4999, "BLON", 1.0)));
    }

    #[test]
    fn a_fade_keeps_its_end_and_few_of_its_steps() {
        let mut trace = Trace::default();
        (0..=1000).for_each(|step| add(&mut trace, step * 10_000, DUTY, step as f64 / 10.0));
        assert!((40..=45).contains(&trace.changes().count()), "{}", trace.changes().count());
        assert_eq!(trace.changes().last().map(|change| change.value), Some(100.0));
    }
}
