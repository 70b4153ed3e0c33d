//! What `panelctl run --lease` and the library that it preloads say to each other.
//!
//! `panelctl` holds the lease and the connection to the bus, and relays what the program wants to
//! paneld. So the library needs no thread, and keeps no fd that the program could close.
//!
//! Both ends are of one release, and nothing here is a public interface.
#![doc(hidden)]

mod changes;
mod mark;
mod messages;
mod socket;

pub use changes::{Change, CommitArrays};
pub use mark::{is_marked, mark};
pub use messages::{DrmMode, Intent, Objects, Properties, Reply, Request, Signal};
pub use socket::{VARIABLE, receive, send};
