//! Judges a logic analyser's capture, VCD or CSV, against a panel file. See docs/verify.md.
//!
//! A reader turns the file into times and values, the sampler turns those into the panel's
//! signals, and the judge hands them to the checker in order. Each stage has bounded memory.

mod channels;
mod coverage;
mod csv;
mod csv_time;
mod header;
mod judge;
mod lines;
mod order;
mod pwm;
mod pwm_level;
mod reading;
mod report;
mod sample_rate;
mod sampler;
mod subject;
mod vcd;
mod verifier;
mod video;

pub use channels::Mapping;
pub use report::{Entry, Report, Untested};
pub use sample_rate::SampleRate;
pub use verifier::Verifier;
pub use video::Video;
