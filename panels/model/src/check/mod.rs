//! Judges a trace of the panel's inputs against its panel file.
//!
//! It shares nothing with the scheduler but that file, and it streams: memory does not grow
//! with the trace. A rule is judged only once all the signals that it needs have been seen.

mod finding;
mod lamps;
mod power;

use std::time::Duration;

pub use finding::{Finding, Rule, Verdict};

use crate::Panel;
use crate::spec::Rails;

/// A two-level signal at the panel. Rails are seen at their enable pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Signal {
    Vcc,
    Vbl,
    /// An index into `Panel::pins`.
    Pin(usize),
    Video,
    Backlight,
    Status,
    PowerGood,
}

impl Signal {
    /// Its name in board files and captures.
    pub fn name(self, panel: &Panel) -> &str {
        match self {
            Self::Vcc => "VCC",
            Self::Vbl => "VBL",
            Self::Pin(index) => panel.pins.get(index).map_or("?", |pin| &pin.name),
            Self::Video => "VIDEO",
            Self::Backlight => "BLON",
            Self::Status => panel.backlight.status.as_ref().map_or("STATUS", |status| &status.pin),
            Self::PowerGood => "POWER_GOOD",
        }
    }

    /// Every signal that this panel has, in the order in which they rise.
    pub fn all(panel: &Panel) -> Vec<Self> {
        let pins = (0..panel.pins.len()).map(Self::Pin);
        let status = panel.backlight.status.as_ref().map(|_| Self::Status);
        let rest =
            [Self::Video, Self::Backlight].into_iter().chain(status).chain([Self::PowerGood]);
        [Self::Vcc, Self::Vbl].into_iter().chain(pins).chain(rest).collect()
    }
}

/// The signal on the dimming input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pwm {
    /// The share of time that it is high, 0 to 1.
    pub duty: f64,
    /// `None` where it cannot be told, as at 0% and 100% in a capture.
    pub frequency_hz: Option<f64>,
}

/// A signal's level, and the time of its last edge if the trace has shown one.
#[derive(Clone, Copy, Debug, Default)]
struct Track {
    level: Option<bool>,
    edge_at: Option<Duration>,
}

impl Track {
    fn is(self, level: bool) -> bool {
        self.level == Some(level)
    }

    /// When it went to `level`, if it is there now and that was seen.
    fn since(self, level: bool) -> Option<Duration> {
        self.edge_at.filter(|_| self.is(level))
    }
}

/// Feed it changes in order of time, and take the findings as they come.
pub struct Checker {
    panel: Panel,
    rails: Rails,
    tracks: std::collections::BTreeMap<Signal, Track>,
    lamps: lamps::Lamps,
    findings: Vec<Finding>,
}

impl Checker {
    /// Pass zero `rails` for a trace of the rails themselves. The panel's usual dimming input
    /// is taken to be the one in use.
    pub fn new(panel: &Panel, rails: Rails) -> Self {
        let lamps = lamps::Lamps::new(panel.backlight.dimming.first().cloned());
        Self {
            panel: panel.clone(),
            rails,
            tracks: Default::default(),
            lamps,
            findings: Vec::new(),
        }
    }

    pub fn for_board(board: &crate::Board) -> Self {
        let input =
            board.backlight.dimming.input.map(|index| board.panel.backlight.dimming[index].clone());
        Self { lamps: lamps::Lamps::new(input), ..Self::new(&board.panel, board.power.rails) }
    }

    /// A signal's level at `at`. The first report of a signal is its starting level, not an edge.
    pub fn level(&mut self, at: Duration, signal: Signal, level: bool) {
        let before = self.track(signal);
        if before.is(level) {
            return;
        }
        let is_edge = before.level.is_some();
        if is_edge {
            self.judge_edge(at, signal, level);
            self.judge_lamp_edge(at, signal, level);
        }
        self.tracks.insert(signal, Track { level: Some(level), edge_at: is_edge.then_some(at) });
        if !is_edge {
            self.judge_starting_level(at, signal);
        }
    }

    /// A signal's level and the time of the edge that led to it, taken on trust. For going on
    /// from where another checker stopped.
    pub fn assume(&mut self, signal: Signal, level: bool, edge_at: Option<Duration>) {
        self.tracks.insert(signal, Track { level: Some(level), edge_at });
    }

    /// The trace ends at `at`: judges the maximums that have run out by then.
    pub fn finish(&mut self, at: Duration) {
        self.judge_open_spans(at);
        self.judge_open_lamp_spans(at);
    }

    /// The findings since the last call, oldest first.
    pub fn take_findings(&mut self) -> Vec<Finding> {
        std::mem::take(&mut self.findings)
    }

    fn track(&self, signal: Signal) -> Track {
        self.tracks.get(&signal).copied().unwrap_or_default()
    }
}
