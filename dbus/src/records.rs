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

/// A mode in DRM's terms.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct Timing {
    pub clock_khz: u32,
    /// The active length, the start and the end of the sync, and the total.
    pub horizontal: (u16, u16, u16, u16),
    pub vertical: (u16, u16, u16, u16),
    pub hsync_positive: bool,
    pub vsync_positive: bool,
}

/// A mode that the panel, the board and the driver all allow.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct ModeInfo {
    /// What to give `SetMode` or `SetLeaseMode` for it.
    pub rate: String,
    pub timing: Timing,
}

/// One entry of an atomic commit, by DRM's own ids.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, Type)]
pub struct PropertyChange {
    pub object: u32,
    pub property: u32,
    pub value: u64,
}
