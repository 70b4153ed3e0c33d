//! The state machine that owns the panel. docs/architecture.md follows one request through it.
//!
//! Requests, inputs and faults only change what is *wanted*. [`Engine::step`] then takes the one
//! most urgent legal action towards it, or says how long to sleep. It never sleeps itself and
//! reads the time only from its devices, so it runs the same on a virtual clock.
//!
//! The electrical rules are the sequencer's, and the policies say what it may aim for. On top of
//! them: a step that fails is never passed over, and after a restart the hardware is believed, with
//! [`Memory`] supplying only the times.

mod action;
mod agenda;
mod alarms;
mod callers;
mod core;
mod display;
mod lessee;
mod machine;
mod measured_clock;
mod memory;
mod modes;
mod notice;
mod past;
mod perform;
mod picture;
mod policy;
mod recorder;
mod request;
mod serve;
mod status;
mod survey;
mod take_over;
#[cfg(test)]
mod tests;
mod wanted;

pub use alarms::{Alarm, FaultKind, Warning};
pub use machine::{Engine, Next};
pub use memory::MemoryStore;
pub use notice::{Notice, TraceEntry};
pub use past::Past;
pub use perform::STALL_LIMIT;
pub use request::{Answer, Client, Holding, LesseeRequest, Level, ModeQuery, Reply, Request};
