//! What a new process needs to go on where this one stopped. It lasts as long as the fd store.
//!
//! The next release reads it during an upgrade, with the panel lit. So each part is read by itself:
//! one that cannot be read is named in a warning, and costs nothing but itself. A field may be added
//! if it has a default. The tests keep a sample of each format.

use std::collections::BTreeMap;
use std::time::Duration;

use paneld_model::Mode;
use paneld_model::sequence::Signal;
use paneld_model::sequencer::{Facts, Level, Scanout};
use paneld_model::spec::PinLevels;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::alarms::{Alarms, FaultKind, Warning};
use super::picture::Driver;
use super::policy::{ClockTrial, Heat, Lamps, Supply};
use super::recorder::Record;
use super::request::{Client, Holding};
use super::wanted::Wanted;

/// Format 1 has no `format` key.
pub const FORMAT: u32 = 2;

/// Keeps the memory where the next process can find it. The engine calls it before every step.
pub type MemoryStore = Box<dyn FnMut(&Memory)>;

/// A part that is `None` could not be read.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Memory {
    pub(super) format: u32,
    pub(super) wanted: Option<Wanted>,
    pub(super) sequence: Option<Facts>,
    pub(super) record: Record,
    pub(super) lamps: Option<Lamps>,
    pub(super) heat: Heat,
    pub(super) supply: Supply,
    pub(super) clock: ClockTrial,
    pub(super) holder: Option<(Holding, Client)>,
    pub(super) foreign_mode: Option<Mode>,
    pub(super) driver: Driver,
    pub(super) alarms: Alarms,
    /// It is written before every step, so a step that `sequence` lacks began about then.
    pub(super) written_at: Duration,
}

/// The parts of a memory, not yet read.
struct Parts<'a> {
    json: BTreeMap<String, &'a RawValue>,
    unreadable: Vec<&'static str>,
}

impl Parts<'_> {
    /// `None` for a part that an earlier format lacks, too.
    fn read<T: DeserializeOwned>(&mut self, key: &'static str) -> Option<T> {
        let part = serde_json::from_str(self.json.get(key)?.get());
        self.unreadable.extend(part.is_err().then_some(key));
        part.ok()
    }
}

impl Memory {
    /// JSON. The fd store pads it with spaces.
    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).unwrap_or_default()
    }

    pub(super) fn from_bytes(bytes: &[u8], now: Duration) -> Self {
        let text = std::str::from_utf8(bytes).unwrap_or_default();
        let mut parts = match serde_json::from_str(text) {
            Ok(json) => Parts { json, unreadable: Vec::new() },
            Err(_) => Parts { json: BTreeMap::new(), unreadable: vec!["all of it"] },
        };
        let mut memory = Self {
            format: parts.read("format").unwrap_or(1),
            wanted: parts.read("wanted"),
            sequence: parts.read("sequence"),
            record: parts.read("record").unwrap_or_default(),
            lamps: parts.read("lamps"),
            heat: parts.read("heat").unwrap_or_default(),
            supply: parts.read("supply").unwrap_or_default(),
            clock: parts.read("clock").unwrap_or_default(),
            holder: parts.read("holder").flatten(),
            foreign_mode: parts.read("foreign_mode").flatten(),
            driver: parts.read("driver").unwrap_or_default(),
            alarms: parts.read("alarms").unwrap_or_default(),
            written_at: parts.read("written_at").unwrap_or(now),
        };
        if memory.format == 1 && !parts.json.is_empty() {
            memory.sequence = parts.read("facts").map(Format1Facts::into_facts);
            memory.record =
                parts.read("recorded").map(Format1Facts::into_record).unwrap_or_default();
            // The alarms' fields stood at the top.
            let alarms = serde_json::from_str(text);
            parts.unreadable.extend(alarms.is_err().then_some("alarms"));
            memory.alarms = alarms.unwrap_or_default();
        }
        if memory.alarms.fault().is_some_and(|fault| fault.kind == FaultKind::Overheated) {
            memory.heat.assume_tripped(now);
        }
        if !parts.unreadable.is_empty() {
            memory.alarms.warn(Warning::MemoryUnreadable, &format!(
                "could not read what the last process left ({}); going by the saved state and the pins instead",
                parts.unreadable.join(", ")
            ));
        }
        memory
    }

    /// Only what is not tied to the devices that it ran on.
    pub(super) fn for_other_devices(self) -> Self {
        let Self { wanted, lamps, heat, holder, alarms, .. } = self;
        Self { wanted, lamps, heat, holder, alarms, ..Self::default() }
    }
}

#[derive(Deserialize)]
struct Format1Switch {
    on: bool,
    since: Duration,
}

/// Format 1 knew four signals, and one time for each.
#[derive(Deserialize)]
struct Format1Facts {
    vcc: Format1Switch,
    vbl: Format1Switch,
    backlight: Format1Switch,
    video: Format1Switch,
    scanout: Scanout,
    pins: PinLevels,
    picture_since: Duration,
    must_cycle: bool,
}

impl Format1Facts {
    fn levels(&self) -> [(Signal, Level); 4] {
        let Self { vcc, vbl, backlight, video, .. } = self;
        let switches = [
            (Signal::Vcc, vcc),
            (Signal::Vbl, vbl),
            (Signal::Video, video),
            (Signal::Backlight, backlight),
        ];
        switches
            .map(|(signal, it)| (signal, Level { on: it.on, on_at: it.since, off_at: it.since }))
    }

    fn into_facts(self) -> Facts {
        Facts::new(self.levels(), self.scanout, self.pins, self.picture_since, self.must_cycle)
    }

    fn into_record(self) -> Record {
        let entry = |(signal, level): (Signal, Level)| {
            (signal, Some(level.on), level.since().as_nanos() as u64)
        };
        Record { levels: self.levels().map(entry).to_vec(), open_windows: None }
    }
}
