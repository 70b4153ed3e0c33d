//! Judges a trace of the panel's inputs against its panel file.
//!
//! It shares nothing with the sequencer but that file's graph, and it streams: memory does not grow
//! with the trace. A rule is judged only once all the signals that it needs have been seen.

mod checker;
mod finding;
mod lamps;
mod order;
mod tracks;
mod windows;

pub use checker::Checker;
pub use finding::{Finding, Rule, Verdict};
pub use lamps::Pwm;
pub use windows::Progress;

pub use crate::sequence::Signal;
