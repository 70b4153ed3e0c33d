//! The D-Bus API of paneld, once: its names, types and errors, and a client proxy.
//! docs/dbus.md describes each member.

mod error;
mod proxy;
mod status;

use serde::{Deserialize, Serialize};
use zbus::Type;

pub use error::Error;
pub use proxy::*;
pub use status::Status;

pub const BUS_NAME: &str = "io.paneld1";
pub const OBJECT_PATH: &str = "/io/paneld1/panel";
pub const INTERFACE: &str = "io.paneld1.Panel";

/// The longest text argument that a method takes.
pub const MAX_ARGUMENT_BYTES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bus {
    System,
    Session,
}

impl Bus {
    pub fn builder(self) -> zbus::connection::Builder<'static> {
        match self {
            Self::System => zbus::connection::Builder::system(),
            Self::Session => zbus::connection::Builder::session(),
        }
    }
}

impl std::str::FromStr for Bus {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_ascii_lowercase().as_str() {
            "system" => Ok(Self::System),
            "session" => Ok(Self::Session),
            _ => Err("choose system or session"),
        }
    }
}

impl std::fmt::Display for Bus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(if *self == Self::System { "system" } else { "session" })
    }
}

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
