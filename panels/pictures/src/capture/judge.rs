//! Puts events in order, hands them to the checker, and passes on what it finds.
//!
//! The end of a clock and the duty of a period are known only some time after the fact, so every
//! event waits a while for those that belong before it.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use super::channels::Binding;
use super::coverage::Coverage;
use super::reading::Reading;
use super::report::{Entry, Report, Tally};
use super::subject::Subject;
use paneld_model::check::{Checker, Finding, Pwm, Rule, Signal, Verdict};
use paneld_model::spec::{DimmingInput, Frequency};
use paneld_model::{Limit, Panel, Span};

/// Longer than the decoders ever take to report.
const WAIT_NS: u64 = 1_000_000_000;
pub(super) const MAX_WAITING_EVENTS: usize = 32_768;

#[derive(Clone, Copy)]
pub(super) enum Event {
    Start(Signal, bool),
    Edge(Signal, bool),
    FrameRate(Option<f64>),
    Pwm(Reading),
}

/// The legal order of events that share a time: loads go off first and come on last.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum TieBreak {
    Start(Signal),
    Fall(Reverse<Signal>),
    FrameRate,
    Pwm,
    Rise(Signal),
}

pub(super) struct Judge<'a> {
    /// The capture's own time at its start.
    pub origin_ms: f64,
    /// The longest that a running VIDEO clock was still. The video may outlast it by as much.
    pub video_blur_ns: u64,
    pub began_unpowered: bool,
    tick_ns: u64,
    panel: &'a Panel,
    dimming: Option<&'a DimmingInput>,
    waiting: BTreeMap<(u64, TieBreak), Event>,
    released_ns: u64,
    frame_hz: Option<f64>,
    checker: Checker,
    coverage: Coverage,
    tally: Tally<'a>,
}

impl<'a> Judge<'a> {
    pub fn new(subject: Subject<'a>, tick_ns: u64, each: &'a mut dyn FnMut(&Entry)) -> Self {
        Self {
            origin_ms: 0.0,
            video_blur_ns: 0,
            began_unpowered: false,
            tick_ns,
            panel: subject.panel,
            dimming: subject.dimming(),
            waiting: BTreeMap::new(),
            released_ns: 0,
            frame_hz: None,
            checker: subject.checker(),
            coverage: Coverage::default(),
            tally: Tally::new(each),
        }
    }

    pub fn push(&mut self, at_ns: u64, event: Event) {
        self.began_unpowered |= matches!(event, Event::Start(Signal::Vcc, false));
        let tie_break = match event {
            Event::Start(signal, _) => TieBreak::Start(signal),
            Event::Edge(signal, false) => TieBreak::Fall(Reverse(signal)),
            Event::Edge(signal, true) => TieBreak::Rise(signal),
            Event::FrameRate(_) => TieBreak::FrameRate,
            Event::Pwm(_) => TieBreak::Pwm,
        };
        self.waiting.insert((at_ns, tie_break), event);
    }

    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Judges the events that have waited long enough, and those that there is no room for.
    pub fn release(&mut self, now_ns: u64) {
        while let Some((&(at_ns, _), &event)) = self.waiting.first_key_value()
            && (at_ns + WAIT_NS < now_ns || self.waiting.len() > MAX_WAITING_EVENTS)
        {
            self.waiting.pop_first();
            self.released_ns = self.released_ns.max(at_ns);
            self.feed(Duration::from_nanos(self.released_ns), event);
            self.collect();
        }
    }

    pub fn finish(mut self, end_ns: u64, seen: &[Binding], notes: Vec<String>) -> Report {
        self.release(u64::MAX);
        self.checker.finish(Duration::from_nanos(end_ns.max(self.released_ns)));
        self.collect();
        let untested = self.coverage.untested(self.panel, self.dimming, seen);
        self.tally.finish(self.coverage.tested(), untested, seen, notes)
    }

    fn feed(&mut self, at: Duration, event: Event) {
        match event {
            Event::Start(signal, high) | Event::Edge(signal, high) => {
                self.coverage.note_level(self.panel, signal);
                self.checker.level(at, signal, high);
            }
            Event::FrameRate(hz) => {
                self.frame_hz = hz;
                self.checker.frame_rate(hz);
            }
            Event::Pwm(reading) => {
                self.tally.note_pwm(reading);
                self.checker.pwm(at, self.with_benefit_of_doubt(reading));
            }
        }
    }

    /// A reading that sampling alone may have put outside a limit counts as on it.
    fn with_benefit_of_doubt(&self, reading: Reading) -> Pwm {
        let ends = |limit: &Limit| (limit.lowest(), limit.highest());
        let bands = self.panel.timing.bands.iter().filter_map(|band| band.frame_rate_hz.as_ref());
        let windows_hz = match (self.dimming.map(|input| &input.frequency_hz), self.frame_hz) {
            (Some(Frequency::Within(limit)), _) => vec![ends(limit)],
            (Some(Frequency::FrameRate), Some(hz)) => vec![(hz, hz)],
            (Some(Frequency::FrameRate), None) => bands.map(ends).collect(),
            _ => Vec::new(),
        };
        let percent =
            reading.percent.nearest_legal(self.dimming.map(|input| ends(&input.duty_percent)));
        Pwm {
            duty: percent / 100.0,
            frequency_hz: reading.hz.map(|hz| hz.nearest_legal(windows_hz)),
        }
    }

    fn collect(&mut self) {
        for finding in self.checker.take_findings() {
            self.coverage.note_rule(finding.rule);
            let entry = Entry::new(&finding, self.origin_ms, self.is_too_close_to_call(&finding));
            self.tally.add(finding.rule, entry);
        }
    }

    /// Whether a time misses its window by less than the capture can resolve.
    fn is_too_close_to_call(&self, finding: &Finding) -> bool {
        let (Some(margin), Some((_, Limit { unit: "ms", .. }))) =
            (finding.margin(), &finding.measured)
        else {
            return false;
        };
        let longer_video_would_help = match finding.rule {
            Rule::VideoGap | Rule::Span(Span::VccToVideo | Span::VideoOffToVccOff) => {
                finding.verdict == Verdict::AboveMaximum
            }
            rule => {
                matches!(rule, Rule::Span(Span::VideoToBacklight | Span::BacklightOffToVideoOff))
            }
        };
        let blur_ns = if longer_video_would_help { self.video_blur_ns } else { 0 };
        finding.verdict != Verdict::Kept
            && (-margin * 1e6).round() < self.tick_ns.max(blur_ns) as f64
    }
}
