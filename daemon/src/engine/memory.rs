//! What a new process needs to go on where this one stopped. It lasts as long as the fd store.
//!
//! The next release reads it during an upgrade, so a field may be added but not changed.

use std::collections::BTreeMap;
use std::time::Duration;

use paneld_model::board::Options;
use paneld_model::pattern::Pattern;
use paneld_model::schedule::Facts;
use paneld_model::{Mode, RateRequest};
use serde::{Deserialize, Serialize};

use super::alarms::Fault;
use super::driver::Driver;
use super::lamps::Lamps;
use super::screen::{Client, Holding};
use super::thermal::Thermal;

/// Keeps the memory where the next process can find it. The engine calls it before every step.
pub type MemoryStore = Box<dyn FnMut(&Memory)>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Memory {
    pub(super) wanted: Wanted,
    pub(super) facts: Facts,
    /// The rails, video and lamps as the record has them. Where the time or the effect of a call is
    /// in doubt, `facts` errs towards keeping a minimum, and this towards reporting a maximum.
    pub(super) recorded: Facts,
    pub(super) lamps: Lamps,
    pub(super) thermal: Thermal,
    pub(super) holder: Option<(Holding, Client)>,
    /// The mode that a UI or the bootloader has set in place of ours.
    pub(super) foreign_mode: Option<Mode>,
    pub(super) driver: Driver,
    pub(super) fault: Option<Fault>,
    /// After a fault, everything goes off before anything goes on again.
    pub(super) unwinding: bool,
    pub(super) warnings: BTreeMap<String, String>,
    pub(super) missed_windows: u32,
    /// It is written before every step, so a step that `facts` lacks began about then.
    pub(super) written_at: Duration,
}

impl Memory {
    /// JSON, as [`super::Past`] takes it. The fd store pads it with spaces.
    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).unwrap_or_default()
    }

    /// Takes from `old` what is not tied to the devices that it ran on.
    pub(super) fn carry_over(&mut self, old: Self, is_same_panel: bool) {
        if is_same_panel {
            self.wanted = old.wanted;
            self.lamps.take_wear_from(&old.lamps);
        } else {
            let Wanted { power, light, suspended, .. } = old.wanted;
            self.wanted = Wanted { power, light, suspended, ..std::mem::take(&mut self.wanted) };
        }
        (self.fault, self.thermal, self.holder) = (old.fault, old.thermal, old.holder);
        (self.warnings, self.missed_windows) = (old.warnings, old.missed_windows);
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Wanted {
    pub power: bool,
    pub light: bool,
    pub suspended: bool,
    /// `None` until a user has chosen, so that the board file's default goes on applying.
    pub brightness: Option<u32>,
    pub mode: Option<RateRequest>,
    /// The rate matched to content, which overrules `mode` but is never saved.
    pub matched: Option<RateRequest>,
    /// How the matched content will look, in words.
    pub cadence: Option<String>,
    pub options: Options,
    pub pattern: Pattern,
}
