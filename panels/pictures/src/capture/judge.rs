//! Puts events in order, hands them to the checker, and passes on what it finds.
//!
//! The end of a clock and the duty of a period are known only some time after the fact, so every
//! event waits a while for those that belong before it.

use std::collections::BTreeMap;
use std::time::Duration;

use super::channels::Binding;
use super::coverage::Coverage;
use super::order::{Order, comes_within, supplies_of};
use super::reading::Reading;
use super::report::{Entry, Report, Tally};
use super::subject::Subject;
use paneld_model::check::{Checker, Finding, Pwm, Rule, Verdict};
use paneld_model::sequence::{Edge, Signal, SignalSet};
use paneld_model::spec::{DimmingInput, Frequency};
use paneld_model::{Limit, Panel};

/// Longer than the decoders ever take to report.
const WAIT_NS: u64 = 1_000_000_000;
pub(super) const MAX_WAITING_EVENTS: usize = 32_768;

#[derive(Clone, Copy)]
pub(super) enum Event {
    Start(Signal, bool),
    Edge(Signal, bool),
    /// The PWM may have gone on earlier than this, or off later, by up to the slack.
    PwmEdge {
        on: bool,
        slack_ns: u64,
    },
    FrameRate(Option<f64>),
    Pwm(Reading),
}

/// The legal order of events that share a time: loads go off first and come on last. Each
/// figure is a signal's rank in the [`Order`].
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum TieBreak {
    Start(Signal),
    Fall(usize),
    FrameRate,
    Pwm,
    Rise(usize),
}

pub(super) struct Judge<'a> {
    /// The capture's own time at its start.
    pub origin_ms: f64,
    /// The longest that a running VIDEO clock was still. The video may outlast it by as much.
    pub video_blur_ns: u64,
    /// The slack of the PWM's last fall and of its last rise.
    pwm_slack_ns: [u64; 2],
    began_off: SignalSet,
    order: Order,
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
            pwm_slack_ns: [0; 2],
            began_off: SignalSet::default(),
            order: Order::new(subject.panel),
            tick_ns,
            panel: subject.panel,
            dimming: subject.dimming(),
            waiting: BTreeMap::new(),
            released_ns: 0,
            frame_hz: None,
            checker: subject.checker(),
            coverage: Coverage::new(subject.panel),
            tally: Tally::new(each),
        }
    }

    pub fn push(&mut self, at_ns: u64, event: Event) {
        if let Event::Start(signal, false) = event {
            self.began_off.set(signal, true);
        }
        let of_edge = |signal, on| {
            let rank = self.order.rank(Edge { signal, on });
            if on { TieBreak::Rise(rank) } else { TieBreak::Fall(rank) }
        };
        let tie_break = match event {
            Event::Start(signal, _) => TieBreak::Start(signal),
            Event::Edge(signal, on) => of_edge(signal, on),
            Event::PwmEdge { on, .. } => of_edge(Signal::Pwm, on),
            Event::FrameRate(_) => TieBreak::FrameRate,
            Event::Pwm(_) => TieBreak::Pwm,
        };
        self.waiting.insert((at_ns, tie_break), event);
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
                self.coverage.note_level(signal);
                self.checker.level(at, signal, high);
            }
            Event::PwmEdge { on, slack_ns } => {
                self.pwm_slack_ns[usize::from(on)] = slack_ns;
                self.feed(at, Event::Edge(Signal::Pwm, on));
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
        finding.verdict != Verdict::Kept
            && (-margin * 1e6).round() < self.tick_ns.max(self.slack_ns(finding)) as f64
    }

    /// How much of a miss could be made up by a video or a PWM that outlasted its edges.
    fn slack_ns(&self, finding: &Finding) -> u64 {
        let is_too_long = finding.verdict == Verdict::AboveMaximum;
        let edges = match finding.rule {
            Rule::VideoGap => return self.video_blur_ns,
            Rule::Span(span) => span.edges(),
            Rule::Window(index) => self.panel.graph.windows().get(index).map(|it| [it.from, it.to]),
            _ => None,
        };
        let Some([from, to]) = edges else { return 0 };
        let slack_ns = |edge: Edge, would_help: bool| match edge.signal {
            Signal::Video if would_help => self.video_blur_ns,
            Signal::Pwm if would_help => self.pwm_slack_ns[usize::from(edge.on)],
            _ => 0,
        };
        // The true rise can only be earlier than it looks, and the true fall only later.
        slack_ns(from, from.on != is_too_long) + slack_ns(to, to.on == is_too_long)
    }
}
