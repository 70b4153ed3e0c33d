//! Judges the capture of a logic analyser or an oscilloscope against a panel file. See docs/verify.md.
//!
//! A reader turns the file into times and values, the sampler turns those into the panel's
//! signals, and the judge hands them to the checker in order. Voltages are first recorded,
//! and reach the sampler once their levels are known. Each stage has bounded memory.

mod channels;
mod coverage;
mod elapsed;
mod event;
mod intake;
mod judge;
mod order;
mod picture;
mod place;
mod progress;
mod pwm;
mod pwm_level;
mod pwm_reading;
mod read;
mod recording;
mod report;
mod sampler;
mod shape;
mod shape_rules;
mod slack;
mod spool;
mod subject;
mod tally;
mod verifier;
mod video;
mod volts;

pub use channels::Mapping;
pub use progress::{Pass, Progress};
pub use read::SampleRate;
pub use report::{Entry, Levels, Report, Untested};
pub use verifier::Verifier;
pub use video::Video;
pub use volts::{Level, Threshold};
