//! A datasheet as data, and all that follows from it: legal modes, the earliest legal power
//! schedule, and the verdict on a recorded trace. No hardware, no clock, no D-Bus.

pub mod board;
pub mod catalog;
pub mod check;
pub mod content;
pub mod diagnostic;
pub mod dimming;
pub mod limit;
pub mod mode;
pub mod pattern;
pub mod rate;
pub mod schedule;
pub mod sequence;
pub mod sequencer;
pub mod solver;
pub mod spec;
mod table;
pub mod text;

pub use board::Board;
pub use diagnostic::{Diagnostic, Source};
pub use limit::{Grade, Limit};
pub use mode::Mode;
pub use rate::{Rate, RateRequest};
pub use spec::{Panel, Span};
