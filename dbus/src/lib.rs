//! The D-Bus API of paneld, once: its names, types and errors, and a client proxy.
//! docs/dbus.md describes each member.

mod error;
mod names;
mod proxy;
mod records;
mod status;

pub use error::Error;
pub use names::{BUS_NAME, Bus, INTERFACE, MAX_ARGUMENT_BYTES, OBJECT_PATH};
pub use proxy::*;
pub use records::{ModeInfo, OptionInfo, PropertyChange, Timing, TraceChange, TraceSpan};
pub use status::Status;
