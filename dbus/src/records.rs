//! The structures that methods return.

use serde::{Deserialize, Serialize};
use zbus::Type;

/// One option as this panel and board offer it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct OptionInfo {
    pub name: String,
    pub pin: String,
    pub value: String,
    pub values: Vec<String>,
    /// Why another value is out of reach on this board, or empty.
    pub restriction: String,
}

/// A signal taking a value. The first change of each signal in a trace is its starting value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct TraceChange {
    /// CLOCK_MONOTONIC.
    pub at_us: u64,
    pub signal: String,
    pub value: f64,
}

/// One verdict of the trace checker.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct TraceSpan {
    /// When the span ended.
    pub at_us: u64,
    pub label: String,
    pub value: f64,
    /// Empty for a rule of order, which has no figure.
    pub unit: String,
    pub window: String,
    /// To the nearer end of the window; negative outside it.
    pub margin: f64,
    /// `ok`, `warning` or `breach`.
    pub outcome: String,
}
