//! Judges a logic analyser's capture, VCD or CSV, against a panel file. See docs/verify.md.
//!
//! A reader turns the file into times and values, the sampler turns those into the panel's
//! signals, and the judge hands them to the checker in order. Each stage has bounded memory.

mod channels;
mod coverage;
mod judge;
mod order;
mod pwm;
mod pwm_level;
mod read;
mod reading;
mod report;
mod sampler;
mod subject;
mod verifier;
mod video;

pub use channels::Mapping;
pub use read::SampleRate;
pub use report::{Entry, Report, Untested};
pub use verifier::Verifier;
pub use video::Video;
