//! What the readers of all formats report.

use super::sample_rate::SampleRate;

/// What a reader learns before the first sample.
#[derive(Default)]
pub struct Header {
    pub channels: Vec<Channel>,
    pub rate: Option<SampleRate>,
    /// The step of the file's times. Samples may lie further apart.
    pub tick_ns: u64,
    /// What had to be taken on trust.
    pub notes: Vec<String>,
}

pub struct Channel {
    pub name: String,
    /// The name with its VCD scopes.
    pub path: String,
    /// The number under which the reader reports it. Channels of a VCD can share one.
    pub wire: usize,
    /// The file says that it holds volts. Others may too, if they have values beside 0 and 1.
    #[expect(dead_code)]
    pub is_analogue: bool,
}

#[derive(Clone, Copy)]
pub enum Value {
    Number(f64),
    Floating,
    Unknown,
}
