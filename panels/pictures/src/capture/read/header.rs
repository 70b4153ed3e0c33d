//! What the readers of all formats report.

use super::sample_rate::SampleRate;

/// What a reader learns before the first sample.
#[derive(Default)]
pub struct Header {
    pub channels: Vec<Channel>,
    pub rate: Option<SampleRate>,
    /// The step of the file's times. Samples may lie further apart.
    pub tick_ns: u64,
    /// Notes for the report on what the reader had to assume.
    pub notes: Vec<String>,
}

impl Header {
    /// Records that samples lie `step_ns` apart. The widest step so far becomes the tick.
    pub(super) fn sampled_every(&mut self, step_ns: f64) {
        if step_ns > 0.0 {
            self.tick_ns = self.tick_ns.max(step_ns.round() as u64);
            self.rate = (1e9 / step_ns).to_string().parse().ok();
        }
    }
}

pub struct Channel {
    pub name: String,
    /// The name in full: with its VCD scopes, or with the unit in its label.
    pub path: String,
    /// Another name that it goes by, such as the one typed into the oscilloscope.
    pub alias: Option<String>,
    /// Why it cannot be read as a level, in words that follow its name.
    pub unfit: Option<String>,
    /// The number under which the reader reports it. Channels of a VCD can share one.
    pub wire: usize,
    /// The file says that it holds volts. Others may too, if they have values beside 0 and 1.
    pub is_analogue: bool,
}

impl Channel {
    pub(super) fn new(name: String, wire: usize) -> Self {
        Self { path: name.clone(), name, alias: None, unfit: None, wire, is_analogue: false }
    }
}

#[derive(Clone, Copy)]
pub enum Value {
    Number(f64),
    Floating,
    Unknown,
}
