//! Takes a reader's samples, and has them judged at once or keeps them for later.
//!
//! Logic levels are judged as they come. Voltages can be judged only when their levels are known,
//! so they are recorded. Many files do not say which they hold, and a voltage may well begin at
//! exactly 0. So the start of every capture is recorded too, for as long as memory holds it.

use std::cell::Cell;

use super::progress::{Pass, Progress};
use super::read::{Header, Sink, Value};
use super::recording::Recording;
use super::sampler::Sampler;
use paneld_model::text::{figure, quoted};

const LARGEST_VOLTS: f64 = 10_000.0;

pub(super) struct Intake<'a, 'p> {
    /// Its notes include those that the reader has made since.
    pub header: Header,
    /// Judges the samples as they come. `None` once a channel turns out to hold voltages.
    pub live: Option<Sampler<'a>>,
    pub recording: Recording,
    /// A long logic capture is recorded to its end only if it is to be drawn.
    keeps_logic: bool,
    is_recording: bool,
    /// How many entries the user has had from `live`.
    reported: &'a Cell<u64>,
    /// For each column, whether it has been exactly 1, which `live` takes for high.
    has_been_one: Vec<bool>,
    progress: &'p mut dyn FnMut(Progress),
}

impl<'a, 'p> Intake<'a, 'p> {
    pub fn new(
        header: Header,
        live: Sampler<'a>,
        recording: Recording,
        keeps_logic: bool,
        reported: &'a Cell<u64>,
        progress: &'p mut dyn FnMut(Progress),
    ) -> Self {
        let is_logic = !recording.columns.iter().any(|column| column.is_analogue);
        let (live, has_been_one) = (is_logic.then_some(live), vec![false; recording.columns.len()]);
        Self {
            header,
            live,
            recording,
            keeps_logic,
            is_recording: true,
            reported,
            has_been_one,
            progress,
        }
    }

    /// Takes note that a pin or a rail holds voltages, since it has a value other than 0 and 1.
    fn note_volts(&mut self, index: usize, volts: f64) -> Result<(), String> {
        let column = &mut self.recording.columns[index];
        if !(-LARGEST_VOLTS..=LARGEST_VOLTS).contains(&volts) {
            let channel = quoted(&column.binding.channel);
            return Err(format!("channel {channel} is {volts:e}, beyond {LARGEST_VOLTS} V"));
        }
        if column.is_analogue {
            return Ok(());
        }
        if !self.is_recording || (self.has_been_one[index] && self.reported.get() > 0) {
            return Err(format!(
                "channel {} is {}, but a logic level is 0 or 1, and it has been judged as one up \
                 to here; if it holds volts, give its high level with --level {}=VOLTS",
                quoted(&column.binding.channel),
                figure(volts),
                column.binding.signal,
            ));
        }
        (column.is_analogue, self.live) = (true, None);
        Ok(())
    }
}

impl Sink for Intake<'_, '_> {
    fn wants(&self, wire: usize) -> bool {
        self.recording.columns.iter().any(|column| column.binding.wire == wire)
    }

    fn time(&mut self, at_ns: i128) -> Result<(), String> {
        if self.is_recording {
            self.recording.advance(at_ns)?;
            if self.recording.is_full() {
                if self.live.is_some() && !self.keeps_logic {
                    self.is_recording = false;
                } else {
                    self.recording.make_room()?;
                }
            }
        }
        self.live.as_mut().map_or(Ok(()), |live| live.time(at_ns))
    }

    fn value(&mut self, wire: usize, value: Value) -> Result<(), String> {
        let is_logic = !matches!(value, Value::Number(number) if number != 0.0 && number != 1.0);
        if self.is_recording || !is_logic {
            for index in 0..self.recording.columns.len() {
                let column = &self.recording.columns[index];
                if column.binding.wire != wire {
                    continue;
                }
                match value {
                    Value::Number(1.0) => self.has_been_one[index] = true,
                    Value::Number(volts) if !is_logic && column.binding.role.is_level() => {
                        self.note_volts(index, volts)?;
                    }
                    _ => {}
                }
                self.recording.set(index, value);
            }
        }
        self.live.as_mut().map_or(Ok(()), |live| live.value(wire, value))
    }

    fn note(&mut self, text: String) {
        self.header.notes.push(text);
    }

    fn unpacked(&mut self, share: f64) {
        (self.progress)(Progress { pass: Pass::Unpacking, share });
    }
}
