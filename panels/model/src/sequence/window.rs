//! The parts of a graph: declared signals, windows, and rules of order.

use serde::Serialize;

use super::signal::{Edge, Signal};
use super::span::Span;
use crate::Limit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// A supply, which takes time to rise and to fall.
    Rail,
    /// A timed logic line, such as RESET.
    Control,
}

/// A signal from the panel file's `[signals]`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Declared {
    pub name: String,
    pub kind: Kind,
    pub rise_ms: Option<Limit>,
    pub fall_ms: Option<Limit>,
}

/// The time that a datasheet allows from one edge to another.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Window {
    pub from: Edge,
    pub to: Edge,
    pub limit: Limit,
    /// Its short key, if it has one.
    pub span: Option<Span>,
    /// Its name for people, such as `VCC up -> VGL on`.
    pub label: String,
}

impl Window {
    /// Whether both of its edges lie on the way up, or both on the way down.
    pub fn is_one_way(&self) -> bool {
        self.from.on == self.to.on
    }

    pub fn names(&self, signal: Signal) -> bool {
        self.from.signal == signal || self.to.signal == signal
    }
}

/// `load` is on only while `supply` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Need {
    pub load: Signal,
    pub supply: Signal,
}
