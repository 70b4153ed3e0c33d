//! Where a capture's samples go.

use super::header::Value;

/// Takes the samples of a capture, in the order of time.
pub trait Sink {
    /// A reader need not parse the values of a channel that is not wanted.
    fn wants(&self, wire: usize) -> bool;
    /// The values that follow are those at `at_ns`, in the capture's own time.
    fn time(&mut self, at_ns: i128) -> Result<(), String>;
    /// A channel that is given no value at some time still has its last one.
    fn value(&mut self, wire: usize, value: Value) -> Result<(), String>;
    /// Adds to the report what the reader has found out after the header.
    fn note(&mut self, text: String);
    /// For a file that is copied whole first: the share of its samples that has been handed on.
    fn unpacked(&mut self, share: f64);
}
