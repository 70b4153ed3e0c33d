//! Tells from the VIDEO channel when there is video, be it a level or a clock.
//!
//! A clock may idle high, so not even the starting level means anything until the kind is known.
//! The edges are held back until a burst shows a clock, the capture ends, or too many are waiting.

use super::event::Event;
use super::judge::{Judge, MAX_WAITING_EVENTS};
use paneld_model::check::Signal;

/// Longer than a frame, so that even Vsync counts as toggling.
const SLOW_PAUSE_NS: u64 = 25_000_000;
/// Longer than a vertical blanking, in which DE rests.
const FAST_PAUSE_NS: u64 = 5_000_000;
/// This many edges without a pause can only be a clock.
const BURST_EDGES: usize = 32;
/// Fewer edges than this are a glitch, or a line that changes its idle level.
const LEAST_CLOCK_EDGES: u64 = 4;

/// What the VIDEO channel carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Video {
    /// High while there is video.
    Level,
    /// Toggles while there is video: a clock, DE or a sync.
    Clock,
}

enum State {
    Undecided { edges_ns: Vec<u64> },
    Level,
    Clock(Clock),
}

pub(super) struct VideoDecoder {
    given: Option<Video>,
    state: State,
    start: Option<(u64, bool)>,
    last_edge_ns: u64,
    edges_without_pause: usize,
}

impl VideoDecoder {
    pub fn new(given: Option<Video>) -> Self {
        let state = match given {
            Some(Video::Level) => State::Level,
            _ => State::Undecided { edges_ns: Vec::new() },
        };
        Self { given, state, start: None, last_edge_ns: 0, edges_without_pause: 0 }
    }

    pub fn is_undecided(&self) -> bool {
        matches!(self.state, State::Undecided { .. })
    }

    pub fn is_clock(&self) -> bool {
        matches!(self.state, State::Clock(_))
    }

    pub fn start(&mut self, at_ns: u64, high: bool, judge: &mut Judge) {
        self.start = Some((at_ns, high));
        match &mut self.state {
            State::Level => judge.push(at_ns, Event::Start(Signal::Video, high)),
            State::Clock(clock) => clock.unreported_start_ns = Some(at_ns),
            State::Undecided { .. } => {}
        }
    }

    pub fn edge(&mut self, at_ns: u64, high: bool, judge: &mut Judge) -> Result<(), String> {
        let paused = at_ns - std::mem::replace(&mut self.last_edge_ns, at_ns) > SLOW_PAUSE_NS;
        self.edges_without_pause =
            if paused { 1 } else { BURST_EDGES.min(self.edges_without_pause + 1) };
        let is_burst = self.edges_without_pause == BURST_EDGES;
        match &mut self.state {
            State::Clock(clock) => clock.edge(at_ns, judge),
            State::Level if is_burst && self.given.is_none() => {
                return Err("VIDEO has been a level so far, but toggles here; say which it is \
                            with --video clock or --video level"
                    .to_owned());
            }
            State::Level => judge.push(at_ns, Event::Edge(Signal::Video, high)),
            State::Undecided { edges_ns } => {
                edges_ns.push(at_ns);
                if is_burst {
                    // The burst's first edge may be a stray one.
                    let second_ns = edges_ns[edges_ns.len() + 1 - BURST_EDGES];
                    let is_fast = at_ns - second_ns < FAST_PAUSE_NS;
                    self.decide(Some(if is_fast { FAST_PAUSE_NS } else { SLOW_PAUSE_NS }), judge);
                }
            }
        }
        Ok(())
    }

    /// There has been no further edge until `now_ns`.
    pub fn advance(&mut self, now_ns: u64, judge: &mut Judge) {
        if let State::Undecided { edges_ns } = &self.state
            && edges_ns.len() + judge.waiting() >= MAX_WAITING_EVENTS
        {
            self.decide(None, judge);
        }
        if let State::Clock(clock) = &mut self.state {
            clock.advance(now_ns, judge);
        }
    }

    /// A capture often ends on its last edge, before a whole pause has shown the clock's end.
    pub fn finish(&mut self, end_ns: u64, unpowered: bool, judge: &mut Judge) {
        self.decide(None, judge);
        if let State::Clock(clock) = &mut self.state {
            let quiet_ns = end_ns - clock.last_ns;
            if (unpowered && quiet_ns > 0) || quiet_ns > clock.pause_ns {
                clock.advance(u64::MAX, judge);
            }
        }
    }

    /// Plays back the edges that were held: as a clock with this pause, if one was seen.
    fn decide(&mut self, pause_ns: Option<u64>, judge: &mut Judge) {
        let State::Undecided { edges_ns } = &mut self.state else { return };
        let edges_ns = std::mem::take(edges_ns);
        let given_pause_ns = (self.given == Some(Video::Clock)).then_some(SLOW_PAUSE_NS);
        if let Some(pause_ns) = pause_ns.or(given_pause_ns) {
            let unreported_start_ns = self.start.map(|(at_ns, _)| at_ns);
            let mut clock = Clock { pause_ns, unreported_start_ns, ..Clock::default() };
            edges_ns.into_iter().for_each(|at_ns| clock.edge(at_ns, judge));
            self.state = State::Clock(clock);
            return;
        }
        self.state = State::Level;
        if let Some((start_ns, mut high)) = self.start {
            judge.push(start_ns, Event::Start(Signal::Video, high));
            for at_ns in edges_ns {
                high = !high;
                judge.push(at_ns, Event::Edge(Signal::Video, high));
            }
        }
    }
}

/// Video lasts from the first edge of a run to its last.
#[derive(Default)]
struct Clock {
    pause_ns: u64,
    unreported_start_ns: Option<u64>,
    first_ns: u64,
    last_ns: u64,
    edges: u64,
}

impl Clock {
    fn edge(&mut self, at_ns: u64, judge: &mut Judge) {
        self.advance(at_ns, judge);
        if self.edges == 0 {
            self.first_ns = at_ns;
        } else if self.edges >= LEAST_CLOCK_EDGES {
            judge.slack.video_ns = judge.slack.video_ns.max(at_ns - self.last_ns);
        }
        self.last_ns = at_ns;
        self.edges += 1;
        if self.edges == LEAST_CLOCK_EDGES {
            // With no pause before it, the clock of a powered panel may have run all along.
            let event = match self.unreported_start_ns.take() {
                Some(_) if !judge.began_without_supply(Signal::Video) => Event::Start,
                Some(start_ns) => {
                    judge.push(start_ns, Event::Start(Signal::Video, false));
                    Event::Edge
                }
                None => Event::Edge,
            };
            judge.push(self.first_ns, event(Signal::Video, true));
        }
    }

    fn advance(&mut self, now_ns: u64, judge: &mut Judge) {
        if now_ns - self.last_ns.max(self.unreported_start_ns.unwrap_or(0)) <= self.pause_ns {
            return;
        }
        if let Some(start_ns) = self.unreported_start_ns.take() {
            judge.push(start_ns, Event::Start(Signal::Video, false));
        }
        if std::mem::take(&mut self.edges) >= LEAST_CLOCK_EDGES {
            judge.push(self.last_ns, Event::Edge(Signal::Video, false));
        }
    }
}
