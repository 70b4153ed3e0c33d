//! What the readers of all formats report.

use super::sample_rate::SampleRate;

/// What a reader learns before the first sample.
#[derive(Default)]
pub(super) struct Header {
    pub channels: Vec<Channel>,
    pub rate: Option<SampleRate>,
    /// The step of the file's times. Samples may lie further apart.
    pub tick_ns: u64,
    /// What had to be taken on trust.
    pub notes: Vec<String>,
}

pub(super) struct Channel {
    pub name: String,
    /// The name with its VCD scopes.
    pub path: String,
    /// The number under which the reader reports it. Channels of a VCD can share one.
    pub wire: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Value {
    Number(f64),
    Floating,
    Unknown,
}
