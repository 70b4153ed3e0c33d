//! The windows of the power sequence.
//!
//! A window on the way up or down opens at its first edge and closes at its second. If the first
//! signal goes back instead, the window has no minimum to keep, but still its maximum.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::finding::{Findings, Rule, between_ms};
use super::tracks::Tracks;
use crate::sequence::{Edge, Graph, Ramps, Signal, Window};
use crate::{Limit, Span};

/// The windows that are open, for a checker that is to go on where another stopped.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress(Vec<([Edge; 2], Duration)>);

/// An edge that happened at some time from `began` to `done`.
#[derive(Clone, Copy)]
pub(super) struct SeenEdge {
    pub edge: Edge,
    pub began: Duration,
    pub done: Duration,
}

pub(super) struct Windows {
    ramps: Ramps,
    /// For each window of the graph that is open, the moment that it counts from.
    open: Vec<Option<Duration>>,
    /// VCC is on, and POWER_GOOD has yet to say that it is up.
    awaits_power_good: bool,
    power_good_at: Duration,
    /// The start of the last call that switched VCC on.
    vcc_call_began: Option<Duration>,
}

const VCC_ON: Edge = Edge { signal: Signal::Vcc, on: true };

impl Windows {
    pub fn new(graph: &Graph, ramps: Ramps) -> Self {
        let open = vec![None; graph.windows().len()];
        Self {
            ramps,
            open,
            awaits_power_good: false,
            power_good_at: Duration::ZERO,
            vcc_call_began: None,
        }
    }

    pub fn set_ramp(&mut self, edge: Edge, time: Duration) {
        self.ramps.set(edge, time);
    }

    /// When a signal that moved at `at` had risen or fallen.
    fn settled(&self, edge: Edge, at: Duration) -> Duration {
        let by_ramp = at + self.ramps.of(edge);
        if edge == VCC_ON { by_ramp.max(self.power_good_at) } else { by_ramp }
    }

    /// Whether a supply that is on has yet to come up at `at`.
    pub fn is_still_rising(&self, tracks: &Tracks, signal: Signal, at: Duration) -> bool {
        let up_at =
            tracks.since(signal, true).map(|on_at| self.settled(Edge { signal, on: true }, on_at));
        (signal == Signal::Vcc && self.awaits_power_good) || up_at.is_some_and(|up_at| at < up_at)
    }

    /// Whether an open window from `supply` to `edge` has a minimum, which reports an early edge.
    pub fn will_report_early_edge(&self, graph: &Graph, supply: Signal, edge: Edge) -> bool {
        graph.windows().iter().zip(&self.open).any(|(window, open)| {
            window.from.signal == supply
                && window.to == edge
                && open.is_some()
                && window.limit.min.is_some()
        })
    }

    /// Whether VCC cannot have risen by `at`, however early in its call it was switched on.
    pub fn is_vcc_surely_rising(&self, tracks: &Tracks, at: Duration) -> bool {
        let began = self.vcc_call_began.or(tracks.last(VCC_ON));
        began.is_some_and(|began| at < self.settled(VCC_ON, began))
    }

    /// Holds back the windows from VCC until [`Self::note_power_good`].
    pub fn await_power_good(&mut self, graph: &Graph) {
        self.awaits_power_good = true;
        for (_, open) in
            graph.windows().iter().zip(&mut self.open).filter(|(it, _)| it.from == VCC_ON)
        {
            // After a failed call, a window may be open from a time when VCC was good before.
            open.take_if(|from| self.vcc_call_began.is_none_or(|began| *from >= began));
        }
    }

    pub fn note_power_good(&mut self, graph: &Graph, tracks: &Tracks, at: Duration) {
        if std::mem::take(&mut self.awaits_power_good) {
            self.power_good_at = at;
            let on_at = tracks.last(VCC_ON).unwrap_or(at);
            let began = self.vcc_call_began.unwrap_or(on_at);
            self.open_from(graph, tracks, SeenEdge { edge: VCC_ON, began, done: on_at });
        }
    }

    /// Call before the edge is noted, so that the tracks still show the state that it leaves.
    pub fn judge(&mut self, findings: &mut Findings, tracks: &Tracks, seen: SeenEdge) {
        let (graph, SeenEdge { edge, done, .. }) = (&findings.panel.graph, seen);
        self.awaits_power_good &= edge.signal != Signal::Vcc;
        for (index, window) in graph.windows().iter().enumerate() {
            if window.to == edge {
                let from =
                    self.open[index].take().or_else(|| self.always_counted_from(window, tracks));
                from.into_iter().for_each(|from| self.measure(findings, index, from, done));
            }
        }
        for (index, window) in graph.windows().iter().enumerate() {
            if window.from.signal == edge.signal
                && window.from.on != edge.on
                && let Some(from) = self.open[index].take()
            {
                judge_abandoned(
                    findings,
                    index,
                    from,
                    done,
                    window.span == Some(Span::VideoOffToVccOff),
                );
            }
        }
        self.open_from(graph, tracks, seen);
    }

    /// The start of a window that is judged even if it is not open. An off time counts from the
    /// latest edge, and the wait before the backlight is judged at every strike.
    fn always_counted_from(&self, window: &Window, tracks: &Tracks) -> Option<Duration> {
        let at = match window.span {
            Some(Span::VideoToBacklight | Span::VccToBacklight) => {
                tracks.since(window.from.signal, true)
            }
            _ => tracks.last(window.from).filter(|_| !window.is_one_way()),
        };
        Some(self.settled(window.from, at?))
    }

    /// A rail must not begin to rise before the minimum, and must have risen by the maximum.
    fn measure(&self, findings: &mut Findings, index: usize, from: Duration, to: Duration) {
        let (panel, window) = (findings.panel, &findings.panel.graph.windows()[index]);
        let to_risen =
            between_ms(from, if window.to.on { self.settled(window.to, to) } else { to });
        let ms = if to_risen > window.limit.highest() { to_risen } else { between_ms(from, to) };
        findings.measure(to, Rule::of_window(panel, index), ms, &window.limit);
    }

    /// A maximum counts from the start of a slow call, so that the call cannot hide a miss.
    pub fn open_from(&mut self, graph: &Graph, tracks: &Tracks, seen: SeenEdge) {
        if seen.edge == VCC_ON {
            self.vcc_call_began = Some(seen.began);
            if self.awaits_power_good {
                return;
            }
        }
        for (index, window) in graph.windows().iter().enumerate() {
            let to = tracks.of(window.to.signal);
            let is_awaited = to.is_in_doubt || to.level == Some(!window.to.on);
            if window.from == seen.edge && window.is_one_way() && is_awaited {
                let at = if window.limit.max.is_some() { seen.began } else { seen.done };
                self.open[index] = self.open[index].or(Some(self.settled(seen.edge, at)));
            }
        }
    }

    /// Works out the windows at `signal` from the tracks alone, for a level that came without its edge.
    pub fn reopen_from_tracks(&mut self, graph: &Graph, tracks: &Tracks, signal: Signal) {
        for (index, window) in graph.windows().iter().enumerate() {
            if !window.names(signal) || !window.is_one_way() {
                continue;
            }
            let Window { from, to, .. } = *window;
            // If the second signal has moved since the first did, the window has already closed.
            let is_later = |at: &Duration| match tracks.since(to.signal, !to.on) {
                Some(other_at) => *at > other_at || (to.on && *at == other_at),
                None => tracks.is(to.signal, !to.on),
            };
            let is_held_back = from == VCC_ON && self.awaits_power_good;
            let at = tracks.since(from.signal, from.on).filter(is_later).filter(|_| !is_held_back);
            self.open[index] = at.map(|at| self.settled(from, at));
        }
    }

    /// Judges the maximums that have run out by `at`.
    pub fn finish(&self, findings: &mut Findings, at: Duration) {
        for (index, open) in self.open.iter().enumerate() {
            open.iter().for_each(|from| judge_abandoned(findings, index, *from, at, false));
        }
    }

    pub fn progress(&self, graph: &Graph) -> Progress {
        let open = graph.windows().iter().zip(&self.open);
        Progress(
            open.filter_map(|(window, from)| Some(([window.from, window.to], (*from)?))).collect(),
        )
    }

    pub fn resume(&mut self, graph: &Graph, progress: &Progress) {
        for (window, open) in graph.windows().iter().zip(&mut self.open) {
            let found = progress.0.iter().filter(|(edges, _)| *edges == [window.from, window.to]);
            *open = found.map(|(_, from)| *from).min();
        }
    }
}

/// Judges the maximum of a window whose second edge never came. With `is_video_gap`, the video has
/// returned with VCC still up, and the limit from video off to VCC off applies to that pause too.
fn judge_abandoned(
    findings: &mut Findings,
    index: usize,
    from: Duration,
    to: Duration,
    is_video_gap: bool,
) {
    let (panel, ms) = (findings.panel, between_ms(from, to));
    let limit = &panel.graph.windows()[index].limit;
    match limit.longest() {
        Some(_) if is_video_gap => {
            let limit = Limit { min: None, min_excluded: false, ..limit.clone() };
            findings.measure(to, Rule::VideoGap, ms, &limit);
        }
        Some(longest) if to > from + longest => {
            findings.measure(to, Rule::of_window(panel, index), ms, limit);
        }
        _ => {}
    }
}
