//! Faults, which keep the panel off until cleared, and warnings, which do not.

use paneld_model::text::printable;
use serde::{Deserialize, Serialize};

use super::{Engine, Notice};
use crate::hardware::Caution;

pub const GPIO_FAILED: &str = "gpio-failed";
pub const DIMMER_FAILED: &str = "dimmer-failed";
pub const DISPLAY_FAILED: &str = "display-failed";
pub const DEVICE_STALLED: &str = "device-stalled";
pub const NO_VIDEO: &str = "no-video";
pub const ILLEGAL_CLOCK: &str = "illegal-clock";
pub const LAMP_FAILED: &str = "lamp-failed";
pub const SUPPLY_FAILED: &str = "supply-failed";
pub const OVERHEATED: &str = "overheated";

/// Warnings about something that happened. The others describe a condition and end with it.
const EVENT_WARNINGS: [&str; 8] = [
    "window-missed",
    "video-lost",
    "supply-dip",
    "lamp-restrike",
    "found-half-on",
    "setting-dropped",
    "state-unreadable",
    "reload-refused",
];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fault {
    pub name: String,
    pub message: String,
}

impl Fault {
    pub fn is_of_a_device(&self) -> bool {
        [GPIO_FAILED, DIMMER_FAILED, DISPLAY_FAILED].contains(&self.name.as_str())
    }

    pub fn refusal(&self) -> paneld_dbus::Error {
        let Self { name, message } = self;
        paneld_dbus::Error::Fault(format!(
            "{name}: {message}; mend the cause, then run `panelctl clear-fault`"
        ))
    }
}

impl Engine {
    /// The first fault stays, since the later ones are mostly its consequences.
    pub(super) fn fault(&mut self, name: &str, message: String) {
        let (name, message) = (name.to_owned(), printable(&message));
        self.memory.unwinding = !self.is_down();
        self.notices.push(Notice::Alarm {
            is_fault: true,
            name: name.clone(),
            message: message.clone(),
        });
        self.memory.fault.get_or_insert(Fault { name, message });
    }

    pub(super) fn clear_fault(&mut self) {
        self.memory.fault = None;
        self.memory.lamps.forgive();
        self.memory.warnings.retain(|name, _| !EVENT_WARNINGS.contains(&name.as_str()));
    }

    /// A new engine finds out for itself which conditions still hold.
    pub(super) fn forget_conditions(&mut self) {
        self.memory.warnings.retain(|name, _| EVENT_WARNINGS.contains(&name.as_str()));
    }

    /// Warns of what is wrong with the board, for as long as this engine runs it.
    pub(super) fn warn_of_board(&mut self, cautions: &[(Caution, String)]) {
        let of_file = self.board.warnings.iter().map(|warning| warning.one_line());
        let of_kind =
            |kind| cautions.iter().filter(move |(it, _)| *it == kind).map(|(_, text)| text.clone());
        let lists: [(&str, Vec<String>); 4] = [
            ("board-file", of_file.collect()),
            ("device-tree", of_kind(Caution::DeviceTree).collect()),
            ("kernel-backlight", of_kind(Caution::KernelBacklight).collect()),
            ("console", of_kind(Caution::Console).collect()),
        ];
        for (name, texts) in lists {
            self.warn_while(name, (!texts.is_empty()).then(|| texts.join("; ")));
        }
    }

    /// Announces a warning, each time that it happens.
    pub fn warn(&mut self, name: &str, message: String) {
        let (name, message) = (name.to_owned(), printable(&message));
        self.memory.warnings.insert(name.clone(), message.clone());
        self.notices.push(Notice::Alarm { is_fault: false, name, message });
    }

    /// Keeps a warning up for as long as its condition lasts, and announces it once.
    pub fn warn_while(&mut self, name: &str, message: Option<String>) {
        match (message, self.memory.warnings.get_mut(name)) {
            (Some(message), Some(shown)) => *shown = printable(&message),
            (Some(message), None) => self.warn(name, message),
            (None, _) => drop(self.memory.warnings.remove(name)),
        }
    }
}
