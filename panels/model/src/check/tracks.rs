//! What the trace has shown of each signal so far.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::sequence::{Edge, Signal};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Track {
    /// `None` before the first report, and while it is in doubt.
    pub level: Option<bool>,
    /// A write to it has failed, so its next report counts as an edge.
    pub is_in_doubt: bool,
    /// The times of its last fall and its last rise, where the trace has shown them.
    pub edges: [Option<Duration>; 2],
}

#[derive(Default)]
pub(super) struct Tracks(BTreeMap<Signal, Track>);

impl Tracks {
    pub fn of(&self, signal: Signal) -> Track {
        self.0.get(&signal).copied().unwrap_or_default()
    }

    pub fn edit(&mut self, signal: Signal) -> &mut Track {
        self.0.entry(signal).or_default()
    }

    pub fn is(&self, signal: Signal, level: bool) -> bool {
        self.of(signal).level == Some(level)
    }

    pub fn last(&self, edge: Edge) -> Option<Duration> {
        self.of(edge.signal).edges[usize::from(edge.on)]
    }

    /// When it went to `on`, if it is there now and that was seen.
    pub fn since(&self, signal: Signal, on: bool) -> Option<Duration> {
        self.last(Edge { signal, on }).filter(|_| self.is(signal, on))
    }
}
