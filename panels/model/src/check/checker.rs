//! The checker's interface. It notes each signal's level, and has each edge judged by the rules of
//! order, the windows and the rules of the lamps.

use std::time::Duration;

use super::finding::{Finding, Findings};
use super::lamps::{Lamps, Pwm};
use super::order;
use super::tracks::{Track, Tracks};
use super::windows::{Progress, SeenEdge, Windows};
use crate::sequence::{Edge, Ramps, Signal};
use crate::spec::Rails;
use crate::{Board, Panel};

/// Feed it changes in order of time, and take the findings as they come.
pub struct Checker {
    panel: Panel,
    /// POWER_GOOD says when VCC is really up.
    power_good_follows_vcc: bool,
    tracks: Tracks,
    windows: Windows,
    lamps: Lamps,
    findings: Vec<Finding>,
}

impl Checker {
    /// Pass zero `rails` for a trace of the rails themselves. The panel's usual dimming input
    /// is taken to be the one in use.
    pub fn new(panel: &Panel, rails: Rails) -> Self {
        Self::with(panel, rails.into(), Some(0))
    }

    pub fn for_board(board: &Board) -> Self {
        Self {
            power_good_follows_vcc: board.power.power_good_follows_vcc,
            ..Self::with(&board.panel, board.power.ramps.clone(), board.backlight.dimming.input)
        }
    }

    fn with(panel: &Panel, ramps: Ramps, dimming_input: Option<usize>) -> Self {
        let input = dimming_input.and_then(|index| panel.backlight.dimming.get(index));
        Self {
            panel: panel.clone(),
            power_good_follows_vcc: false,
            tracks: Tracks::default(),
            windows: Windows::new(&panel.graph, ramps),
            lamps: Lamps::new(input.cloned()),
            findings: Vec::new(),
        }
    }

    /// A signal's level at `at`. The first report of a signal is its starting level, not an edge.
    pub fn level(&mut self, at: Duration, signal: Signal, level: bool) {
        self.level_between(at, at, signal, level);
    }

    /// The same, for a change that came at some time during a call. A maximum counts from the
    /// call's start, so that a slow call cannot hide a miss.
    pub fn level_between(&mut self, began: Duration, done: Duration, signal: Signal, level: bool) {
        let before = self.tracks.of(signal);
        if before.level == Some(level) {
            return;
        }
        let (edge, graph) = (Edge { signal, on: level }, &self.panel.graph);
        let findings = &mut Findings { panel: &self.panel, list: &mut self.findings };
        if before.level.is_none() && !before.is_in_doubt {
            self.tracks.edit(signal).level = Some(level);
            self.windows.reopen_from_tracks(graph, &self.tracks, signal);
            return order::judge_starting_level(findings, &self.tracks, signal, done);
        }
        order::judge_edge(findings, &self.tracks, &self.windows, edge, done);
        self.windows.judge(findings, &self.tracks, SeenEdge { edge, began, done });
        self.lamps.judge_edge(findings, &self.tracks, edge, done);
        let track = self.tracks.edit(signal);
        (track.level, track.is_in_doubt) = (Some(level), false);
        track.edges[usize::from(level)] = Some(done);
        self.follow_power_good(signal, done);
    }

    /// How long a rail takes to follow `edge` from now on, for a trace that shows its real ramps.
    /// Call it just before the edge is reported.
    pub fn set_ramp(&mut self, edge: Edge, time: Duration) {
        self.windows.set_ramp(edge, time);
    }

    /// A write that began at `began` has failed, and may or may not have moved the signal. Until
    /// its next report, every maximum that the move would have started counts as running.
    pub fn doubt(&mut self, began: Duration, signal: Signal, level: bool) {
        let seen = SeenEdge { edge: Edge { signal, on: level }, began, done: began };
        self.windows.open_from(&self.panel.graph, &self.tracks, seen);
        self.lamps.doubt(&self.tracks, seen.edge, began);
        let track = self.tracks.edit(signal);
        (track.level, track.is_in_doubt) = (None, true);
        self.follow_power_good(signal, began);
    }

    /// Where POWER_GOOD watches VCC, the windows from VCC open only once it is high.
    fn follow_power_good(&mut self, moved: Signal, at: Duration) {
        let (graph, tracks) = (&self.panel.graph, &self.tracks);
        if !self.power_good_follows_vcc || !matches!(moved, Signal::Vcc | Signal::PowerGood) {
            return;
        }
        if tracks.is(Signal::PowerGood, true) {
            self.windows.note_power_good(graph, tracks, at);
        } else if tracks.is(Signal::PowerGood, false)
            && tracks.is(Signal::Vcc, true)
            && (moved == Signal::Vcc || self.windows.is_vcc_surely_rising(tracks, at))
        {
            self.windows.await_power_good(graph);
        }
    }

    /// The duty and frequency on the dimming input from `at` on. Whether that input counts as on
    /// is a level like any other, [`Signal::Pwm`].
    pub fn pwm(&mut self, at: Duration, pwm: Pwm) {
        let findings = &mut Findings { panel: &self.panel, list: &mut self.findings };
        self.lamps.judge_pwm(findings, &self.tracks, pwm, at);
    }

    /// The video's frame rate from now on, where the trace tells it.
    pub fn frame_rate(&mut self, hz: Option<f64>) {
        self.lamps.frame_rate_hz = hz;
    }

    /// A signal's level and the time of the edge that led to it, taken on trust. For going on
    /// from where another checker stopped.
    pub fn assume(&mut self, signal: Signal, level: bool, edge_at: Option<Duration>) {
        let mut track = Track { level: Some(level), ..Track::default() };
        track.edges[usize::from(level)] = edge_at;
        *self.tracks.edit(signal) = track;
        self.windows.reopen_from_tracks(&self.panel.graph, &self.tracks, signal);
    }

    pub fn progress(&self) -> Progress {
        self.windows.progress(&self.panel.graph)
    }

    /// Opens exactly the windows that another checker had open. Call it after [`Self::assume`].
    pub fn resume(&mut self, progress: &Progress) {
        self.windows.resume(&self.panel.graph, progress);
    }

    /// The trace ends at `at`: judges the maximums that have run out by then.
    pub fn finish(&mut self, at: Duration) {
        let findings = &mut Findings { panel: &self.panel, list: &mut self.findings };
        self.windows.finish(findings, at);
        self.lamps.finish(findings, &self.tracks, at);
    }

    /// The findings since the last call, oldest first.
    pub fn take_findings(&mut self) -> Vec<Finding> {
        std::mem::take(&mut self.findings)
    }
}
