//! Reads the files of logic analysers and oscilloscopes, and hands their samples to a [`Sink`].

mod csv;
mod detect;
mod feed;
mod header;
mod lines;
mod sample_rate;
mod session;
mod sink;
mod vcd;

pub(super) use detect::read;
pub(super) use header::{Channel, Header, Value};
pub use sample_rate::SampleRate;
pub(super) use sink::Sink;
