//! The D-Bus thread. It answers reads from its own copy of the status and the trace, so they never
//! reach the hardware thread, and it connects, and reconnects, without the panel waiting for it.
//!
//! Calls are taken from the connection one by one, not through zbus's object server. That server
//! starts a task for every call as it arrives, so any user could fill the memory with waiting calls.

mod calls;
mod clients;
mod connection;
mod dispatch;
mod logind;
mod modes;
mod orders;
mod outbox;
mod peer;
mod places;
mod reads;
mod shared;
mod signals;
mod updates;
mod wait;
mod waiting_reads;

pub use connection::start;
pub use updates::{Publisher, Snapshot};
