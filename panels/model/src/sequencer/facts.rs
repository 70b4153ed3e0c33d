//! The state of the panel's inputs, in a form that outlasts the process.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::goal::Scanout;
use crate::sequence::{PerSignal, Signal, SignalSet};
use crate::spec::PinLevels;

/// A level, and by when each of its last two edges had surely happened. For a rail, an edge is the
/// write to its enable pin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "(bool, u64, u64)", into = "(bool, u64, u64)")]
pub struct Level {
    pub on: bool,
    pub on_at: Duration,
    pub off_at: Duration,
}

impl Level {
    /// When it came to be as it is.
    pub fn since(self) -> Duration {
        if self.on { self.on_at } else { self.off_at }
    }
}

/// Levels are stored short, in ns, so that a daemon's memory fits into one page.
impl From<(bool, u64, u64)> for Level {
    fn from((on, on_ns, off_ns): (bool, u64, u64)) -> Self {
        Self { on, on_at: Duration::from_nanos(on_ns), off_at: Duration::from_nanos(off_ns) }
    }
}

impl From<Level> for (bool, u64, u64) {
    fn from(level: Level) -> Self {
        (level.on, level.on_at.as_nanos() as u64, level.off_at.as_nanos() as u64)
    }
}

/// Only a sequencer changes them. They can be stored, and given to the next one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Facts {
    pub(super) levels: PerSignal<Level>,
    pub(super) scanout: Scanout,
    pub(super) pins: PinLevels,
    /// The last change of the video, or of anything that changes how the panel reads it.
    pub(super) picture_since: Duration,
    /// Everything must go off before anything goes on again.
    pub(super) must_cycle: bool,
    /// The video must be started anew, though it carries the right mode.
    pub(super) must_restart_video: bool,
    /// Signals that were on when the video was lost. They go off even if it comes straight back.
    pub(super) must_lower: SignalSet,
}

impl Facts {
    /// Facts from levels alone, for a record that was kept in some other form.
    pub fn new(
        levels: impl IntoIterator<Item = (Signal, Level)>,
        scanout: Scanout,
        pins: PinLevels,
        picture_since: Duration,
        must_cycle: bool,
    ) -> Self {
        let mut facts = Self { scanout, pins, picture_since, must_cycle, ..Self::default() };
        levels.into_iter().for_each(|(signal, level)| facts.levels[signal] = level);
        facts
    }

    pub fn level(&self, signal: Signal) -> Level {
        self.levels[signal]
    }

    /// It also knows the option pins.
    pub fn is_on(&self, signal: Signal) -> bool {
        if let Signal::Pin(pin) = signal { self.pins.get(pin) } else { self.levels[signal].on }
    }

    pub fn scanout(&self) -> Scanout {
        self.scanout
    }

    pub fn picture_since(&self) -> Duration {
        self.picture_since
    }

    pub fn must_cycle(&self) -> bool {
        self.must_cycle
    }

    pub(super) fn on_among(&self, signals: SignalSet) -> SignalSet {
        signals.iter().filter(|signal| self.levels[*signal].on).collect()
    }
}
