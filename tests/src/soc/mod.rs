//! Tests on real SoC display drivers. The test runs here, and types into a guest's shell.

mod boards;
mod datasheet;
mod guest;
mod record;
mod shipped;

pub use boards::*;
pub use guest::{Guest, Setup, alarms};
pub use record::{Record, Signal as LinkSignal};
pub use shipped::{as_shipped, kill_service, whole_session, write_starter};
