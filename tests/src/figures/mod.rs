//! What the benchmarks share.

mod choice;
mod clients;
mod lateness;
mod statistics;
mod wake_ups;

pub use choice::Choice;
pub use clients::{brightness_clients, client_runs, print_client_times};
pub use lateness::{LATENESS_CYCLES, LATENESS_PANEL, print_lateness};
pub use statistics::{percentile, spans, spread};
pub use wake_ups::print_wake_ups;
