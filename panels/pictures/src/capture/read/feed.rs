//! Stands between every reader and its sink, and deals with the samples that have no value.

use super::header::{Channel, Value};
use super::lines::Lines;
use super::sink::Sink;
use paneld_model::text::{figure, quoted};

/// Instruments that speak SCPI write 9.9E37 for infinity. In millivolts it is still above this.
const OVER_RANGE: f64 = 1e30;
/// Up to this many clipped samples are taken for an overshoot. More could hide a level or an edge.
const MAX_OVER_RANGE_IN_A_ROW: u64 = 3;

/// Reads the samples of a text file whose header has been read.
pub trait Body {
    fn read(self: Box<Self>, lines: &mut Lines, feed: &mut Feed) -> Result<(), String>;
}

/// What the feed has seen of one channel.
#[derive(Clone, Default)]
pub struct Wire {
    name: String,
    has_value: bool,
    over_range_in_a_row: u64,
    over_range: u64,
    empty: u64,
}

/// Copies the channels' names for a feed, since the sink takes the header. A wire that several
/// channels share is named after the first.
pub fn wires(channels: &[Channel]) -> Vec<Wire> {
    let count = channels.iter().map(|channel| channel.wire + 1).max().unwrap_or(0);
    let mut wires = vec![Wire::default(); count];
    for channel in channels.iter().rev() {
        wires[channel.wire].name.clone_from(&channel.name);
    }
    wires
}

pub struct Feed<'a> {
    sink: &'a mut dyn Sink,
    wires: Vec<Wire>,
    wanted: Vec<bool>,
    now_ns: i128,
    /// The first wire that has lost its value. What happens at that same time still counts.
    unknown: Option<usize>,
    has_ended: bool,
}

impl<'a> Feed<'a> {
    pub fn new(sink: &'a mut dyn Sink, wires: Vec<Wire>) -> Self {
        let wanted = (0..wires.len()).map(|wire| sink.wants(wire)).collect();
        Self { sink, wires, wanted, now_ns: 0, unknown: None, has_ended: false }
    }

    pub fn wants(&self, wire: usize) -> bool {
        self.wanted.get(wire) == Some(&true)
    }

    /// Nothing more is passed on, so the reader may stop.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    pub fn note(&mut self, text: String) {
        self.sink.note(text);
    }

    pub fn unpacked(&mut self, share: f64) {
        self.sink.unpacked(share);
    }

    pub fn time(&mut self, at_ns: i128) -> Result<(), String> {
        self.has_ended |= self.unknown.is_some() && at_ns != self.now_ns;
        if self.has_ended {
            return Ok(());
        }
        self.now_ns = at_ns;
        self.sink.time(at_ns)
    }

    /// As [`Self::value`], for a cell that may be empty.
    pub fn cell(&mut self, wire: usize, value: Option<Value>) -> Result<(), String> {
        match (value, self.wires.get_mut(wire)) {
            (Some(value), _) => return self.value(wire, value),
            (None, Some(state)) => state.empty += u64::from(state.has_value),
            (None, None) => {}
        }
        Ok(())
    }

    pub fn value(&mut self, wire: usize, value: Value) -> Result<(), String> {
        if self.has_ended || !self.wants(wire) {
            return Ok(());
        }
        let state = &mut self.wires[wire];
        let value = match value {
            Value::Number(number) if number.is_nan() => Value::Unknown,
            other => other,
        };
        match value {
            Value::Number(number) if number.abs() > OVER_RANGE => {
                state.over_range += 1;
                state.over_range_in_a_row += 1;
                if state.over_range_in_a_row > MAX_OVER_RANGE_IN_A_ROW {
                    return Err(format!(
                        "channel {} is beyond the oscilloscope's range for more than \
                         {MAX_OVER_RANGE_IN_A_ROW} samples; capture it again with a wider range",
                        quoted(&state.name)
                    ));
                }
                return Ok(());
            }
            Value::Number(_) => (state.has_value, state.over_range_in_a_row) = (true, 0),
            Value::Unknown if state.has_value => {
                self.unknown.get_or_insert(wire);
                return Ok(());
            }
            Value::Unknown | Value::Floating => {}
        }
        self.sink.value(wire, value)
    }

    pub fn finish(self) {
        for Wire { name, over_range, empty, .. } in &self.wires {
            for (count, what) in [(over_range, "beyond the range"), (empty, "empty")] {
                if *count > 0 {
                    self.sink.note(format!(
                        "channel {} is {what} in {count} of its samples, where the value before \
                         is taken to hold",
                        quoted(name)
                    ));
                }
            }
        }
        if let Some(wire) = self.unknown {
            self.sink.note(format!(
                "the capture ends at {} ms, where channel {} first becomes unknown (X); nothing \
                 after that is judged",
                figure(self.now_ns as f64 / 1e6),
                quoted(&self.wires[wire].name)
            ));
        }
    }
}
