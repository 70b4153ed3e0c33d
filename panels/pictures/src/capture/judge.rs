//! Puts events in order, hands them to the checker, and passes on what it finds.
//!
//! The end of a clock and the duty of a period are known only some time after the fact, so every
//! event waits a while for those that belong before it.

use std::collections::BTreeMap;
use std::time::Duration;

use super::channels::Binding;
use super::coverage::Coverage;
use super::event::{Event, Ramp, TieBreak};
use super::order::{Order, comes_within, supplies_of};
use super::place::place_of;
use super::pwm_reading::Reading;
use super::report::{Entry, Report};
use super::shape_rules::{ShapeRules, judge_dimming};
use super::slack::Slack;
use super::subject::Subject;
use super::tally::Tally;
use paneld_model::check::{Checker, Pwm, Rule};
use paneld_model::limit::in_milliseconds;
use paneld_model::sequence::{Edge, Ramps, Signal, SignalSet};
use paneld_model::spec::{DimmingInput, Frequency};
use paneld_model::{Limit, Panel};

/// Longer than the decoders ever take to report.
const WAIT_NS: u64 = 1_000_000_000;
pub(super) const MAX_WAITING_EVENTS: usize = 32_768;

pub(super) struct Judge<'a> {
    /// The capture's own time at its start.
    pub origin_ms: f64,
    pub slack: Slack,
    /// Events from this time on must wait, since a rail may yet report a ramp that began then.
    pub held_from_ns: Option<u64>,
    pub coverage: Coverage,
    began_off: SignalSet,
    order: Order,
    panel: &'a Panel,
    dimming: Option<&'a DimmingInput>,
    waiting: BTreeMap<(u64, TieBreak), Event>,
    released_ns: u64,
    frame_hz: Option<f64>,
    dimming_volts: Option<f64>,
    is_lit: bool,
    /// How long each rail took when it last moved.
    ramps: Ramps,
    checker: Checker,
    shape_rules: ShapeRules<'a>,
    tally: Tally<'a>,
}

impl<'a> Judge<'a> {
    pub fn new(subject: Subject<'a>, tick_ns: u64, each: &'a mut dyn FnMut(&Entry)) -> Self {
        Self {
            origin_ms: 0.0,
            slack: Slack::new(tick_ns),
            held_from_ns: None,
            began_off: SignalSet::default(),
            order: Order::new(subject.panel),
            panel: subject.panel,
            dimming: subject.dimming(),
            waiting: BTreeMap::new(),
            released_ns: 0,
            frame_hz: None,
            dimming_volts: None,
            is_lit: false,
            ramps: subject.board.map(|board| board.power.ramps.clone()).unwrap_or_default(),
            checker: subject.checker(),
            shape_rules: ShapeRules::new(subject.panel),
            coverage: Coverage::new(subject.panel),
            tally: Tally::new(each),
        }
    }

    pub fn push(&mut self, at_ns: u64, event: Event) {
        if let Event::Start(signal, false) = event {
            self.began_off.set(signal, true);
        }
        self.waiting.insert((at_ns, event.tie_break(&self.order)), event);
    }

    /// A load of the PWM that moved within the slack may have moved in the right order. The PWM's
    /// edge is then put beside the load's, so that the window between them is still judged.
    pub fn push_pwm_edge(&mut self, at_ns: u64, on: bool, slack_ns: u64) {
        let (graph, edge) = (&self.panel.graph, Edge { signal: Signal::Pwm, on });
        let (from_ns, to_ns) =
            if on { (at_ns.saturating_sub(slack_ns), at_ns) } else { (at_ns, at_ns + slack_ns) };
        let within_slack =
            self.waiting.range((from_ns, TieBreak::Fall(0))..=(to_ns, TieBreak::Rise(usize::MAX)));
        let distances_ns = within_slack.filter_map(|(&(load_ns, _), event)| match *event {
            Event::Edge(load, level) if level == on && comes_within(graph, load, edge) => {
                Some(load_ns.abs_diff(at_ns))
            }
            _ => None,
        });
        let shift_ns = distances_ns.max().unwrap_or(0);
        let event = Event::PwmEdge { on, slack_ns: slack_ns - shift_ns };
        self.push(if on { at_ns - shift_ns } else { at_ns + shift_ns }, event);
    }

    /// Whether the capture began with something off that `load` needs.
    pub fn began_without_supply(&self, load: Signal) -> bool {
        !(supplies_of(&self.panel.graph, load) & self.began_off).is_empty()
    }

    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Whether events from `from_ns` on are about to be judged for want of room.
    pub fn is_full_from(&self, from_ns: u64) -> bool {
        self.waiting.len() >= MAX_WAITING_EVENTS
            && self.waiting.first_key_value().is_some_and(|((at_ns, _), _)| *at_ns >= from_ns)
    }

    /// Judges the events that have waited long enough, and those that there is no room for.
    pub fn release(&mut self, now_ns: u64) {
        let due_ns = now_ns.saturating_sub(WAIT_NS).min(self.held_from_ns.unwrap_or(u64::MAX));
        while let Some((&(at_ns, _), &event)) = self.waiting.first_key_value()
            && (at_ns < due_ns || self.waiting.len() > MAX_WAITING_EVENTS)
        {
            self.waiting.pop_first();
            if matches!(event, Event::Ramp(ramp) if self.postpone(at_ns, ramp)) {
                continue;
            }
            self.released_ns = self.released_ns.max(at_ns);
            self.feed(Duration::from_nanos(self.released_ns), event);
            self.collect();
        }
    }

    /// A ramp begins between two samples, but a logic line is seen to move only at the later one.
    /// If a signal that has to move first may have done so, the ramp is postponed to its edge.
    /// Returns whether it was.
    fn postpone(&mut self, at_ns: u64, ramp: Ramp) -> bool {
        let (graph, Ramp { edge, length_ns, .. }) = (&self.panel.graph, ramp);
        let goes_first = |other: Edge| {
            let is_tied = match (edge.on, other.signal) {
                (true, _) => comes_within(graph, edge.signal, other),
                (false, Signal::Pin(_)) => edge.signal == Signal::Vcc,
                (false, _) => comes_within(graph, other.signal, edge),
            };
            other.on == edge.on && is_tied
        };
        // A ramp must stay ahead of the rail's next one, so it is never postponed beyond its end.
        let latest_ns = ramp.begun_by_ns.min(at_ns + length_ns);
        let mut near = self.waiting.iter().take_while(|((other_ns, _), _)| *other_ns <= latest_ns);
        let first = near.find(|((other_ns, _), other)| {
            *other_ns > at_ns && other.edge().is_some_and(goes_first)
        });
        let Some((&(first_ns, _), _)) = first else { return false };
        self.push(first_ns, Event::Ramp(Ramp { length_ns: at_ns + length_ns - first_ns, ..ramp }));
        true
    }

    pub fn finish(mut self, end_ns: u64, seen: &[Binding], notes: Vec<String>) -> Report {
        // No maximum can be said to have run out while a rail may have begun to move.
        let end_ns = self.held_from_ns.take().unwrap_or(end_ns);
        self.release(u64::MAX);
        self.checker.finish(Duration::from_nanos(end_ns.max(self.released_ns)));
        self.collect();
        let untested = self.coverage.untested(self.panel, self.dimming, seen);
        self.tally.finish(self.coverage.tested(), untested, seen, notes)
    }

    fn feed(&mut self, at: Duration, event: Event) {
        match event {
            Event::Start(signal, high) | Event::Edge(signal, high) => {
                self.coverage.note_level(signal);
                self.checker.level(at, signal, high);
                if signal == Signal::Backlight {
                    self.is_lit = high;
                    self.judge_dimming_volts(at);
                }
            }
            Event::PwmEdge { on, slack_ns } => {
                self.slack.pwm_ns[usize::from(on)] = slack_ns;
                self.feed(at, Event::Edge(Signal::Pwm, on));
            }
            Event::Ramp(Ramp { edge, length_ns, slack_ns, .. }) => {
                self.slack.ramps_ns.insert(edge, slack_ns);
                self.ramps.set(edge, Duration::from_nanos(length_ns));
                self.checker.set_ramp(edge, self.ramps.of(edge));
                self.feed(at, Event::Edge(edge.signal, edge.on));
            }
            Event::Shape(shape) => {
                let entry = self.shape_rules.judge(shape, self.origin_ms, &mut self.coverage);
                entry.iter().for_each(|entry| self.tally.pass_on(entry));
            }
            Event::DimmingVolts(volts) => {
                self.dimming_volts = Some(volts);
                self.judge_dimming_volts(at);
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

    fn judge_dimming_volts(&mut self, at: Duration) {
        if let (true, Some(volts), Some(input)) = (self.is_lit, self.dimming_volts, self.dimming)
            && let Some(ends) = input.voltage
        {
            self.coverage.note_rule(Rule::Duty);
            let entry = judge_dimming(input, ends, volts, self.origin_ms + in_milliseconds(at));
            self.tally.add(Rule::Duty, entry);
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
            let is_close = self.slack.is_too_close_to_call(self.panel, &finding);
            let place = place_of(self.panel, &self.ramps, &finding);
            let entry = Entry::new(&finding, self.origin_ms, is_close, place);
            self.tally.add(finding.rule, entry);
        }
    }
}
