//! What the engine has to tell the world.

use paneld_dbus::{Error, TraceChange, TraceSpan};

use super::alarms::Alarm;
use super::request::{Answer, Reply};

#[derive(Debug)]
pub enum Notice {
    Reply(Reply, Result<Answer, Error>),
    Alarm(Alarm, String),
    VideoChanged {
        running: bool,
        refresh_hz: f64,
    },
    ReleaseRequested(String),
    Trace(TraceEntry),
    /// The saved state is worth writing; at once, if a power cut must not lose it.
    Save {
        at_once: bool,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum TraceEntry {
    /// A new engine begins with one of these for each level that it finds.
    Change(TraceChange),
    Span {
        span: TraceSpan,
        /// A duty within its limits. A fade makes many in a row, and only the last is worth
        /// keeping.
        is_routine: bool,
    },
}
