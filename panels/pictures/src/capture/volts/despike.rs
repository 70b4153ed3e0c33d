//! Goes through a recording with single-sample spikes taken out.
//!
//! Each sample is replaced by the median of itself and its two neighbours. That leaves steps and
//! ramps exactly as they are.

use crate::capture::progress::{Pass, Progress};
use crate::capture::read::Value;
use crate::capture::recording::Recording;

/// A sample that lasts this long is no spike, however much it differs from its neighbours.
const LONGEST_SPIKE_NS: u64 = 5_000_000;

pub(super) struct Row<'a> {
    pub at_ns: u64,
    /// The time to the next row.
    pub lasts_ns: u64,
    pub values: &'a [Value],
    neighbours: [&'a [Value]; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Volts {
    pub raw: f64,
    pub despiked: f64,
}

impl Row<'_> {
    pub fn volts(&self, column: usize) -> Option<Volts> {
        let Value::Number(raw) = self.values[column] else { return None };
        let despiked = match (self.neighbours[0][column], self.neighbours[1][column]) {
            (Value::Number(before), Value::Number(after)) if self.lasts_ns < LONGEST_SPIKE_NS => {
                raw.max(before.min(after)).min(before.max(after))
            }
            _ => raw,
        };
        Some(Volts { raw, despiked })
    }
}

pub(super) fn replay(
    recording: &Recording,
    pass: Pass,
    progress: &mut dyn FnMut(Progress),
    mut each: impl FnMut(&Row) -> Result<(), String>,
) -> Result<(), String> {
    let unknown = vec![Value::Unknown; recording.columns.len()];
    let (mut before, mut values, mut last_ns) = (unknown.clone(), unknown.clone(), None);
    recording.replay(pass, progress, |next_ns, next| {
        if let Some(at_ns) = last_ns.replace(next_ns) {
            let lasts_ns = next_ns - at_ns;
            each(&Row { at_ns, lasts_ns, values: &values, neighbours: [&before, next] })?;
        }
        std::mem::swap(&mut before, &mut values);
        values.copy_from_slice(next);
        Ok(())
    })?;
    let Some(at_ns) = last_ns else { return Ok(()) };
    let lasts_ns = recording.step_ns();
    each(&Row { at_ns, lasts_ns, values: &values, neighbours: [&before, &unknown] })
}
