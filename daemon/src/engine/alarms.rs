//! Faults, which keep the panel off until they are cleared, and warnings, which do not.

use std::collections::BTreeMap;

use paneld_dbus::Error;
use paneld_model::text::printable;
use serde::{Deserialize, Serialize};

/// An enum whose variants have a name on the bus and in the engine's memory. `Unknown` stands for
/// a name that a later release has left there.
macro_rules! named {
    ($kind:ident { $($variant:ident $name:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[serde(from = "String", into = "&'static str")]
        pub enum $kind {
            $($variant,)*
            Unknown,
        }

        impl From<$kind> for &'static str {
            fn from(kind: $kind) -> Self {
                match kind {
                    $($kind::$variant => $name,)*
                    $kind::Unknown => "unknown",
                }
            }
        }

        impl From<String> for $kind {
            fn from(name: String) -> Self {
                let known = [$(($name, Self::$variant),)*];
                known.iter().find(|it| it.0 == name).map_or(Self::Unknown, |it| it.1)
            }
        }
    };
}

named!(FaultKind {
    GpioFailed "gpio-failed",
    DimmerFailed "dimmer-failed",
    DisplayFailed "display-failed",
    DeviceStalled "device-stalled",
    NoVideo "no-video",
    IllegalClock "illegal-clock",
    LampFailed "lamp-failed",
    SupplyFailed "supply-failed",
    Overheated "overheated",
});

named!(Warning {
    WindowMissed "window-missed",
    VideoLost "video-lost",
    SupplyDip "supply-dip",
    LampRestrike "lamp-restrike",
    FoundHalfOn "found-half-on",
    SettingDropped "setting-dropped",
    StateUnreadable "state-unreadable",
    MemoryUnreadable "memory-unreadable",
    ReloadRefused "reload-refused",
    BoardFile "board-file",
    DeviceTree "device-tree",
    KernelBacklight "kernel-backlight",
    Console "console",
    ClockMismatch "clock-mismatch",
    IllegalMode "illegal-mode",
    LampLife "lamp-life",
    LampStrikes "lamp-strikes",
    LeaseSocket "lease-socket",
    ScreenHeld "screen-held",
    SensorFailed "sensor-failed",
    StateNotSaved "state-not-saved",
    SupplyLow "supply-low",
    TooCold "too-cold",
    TooHot "too-hot",
});

impl Warning {
    /// It is about something that happened, and stays until `clear-fault`. The others describe a
    /// condition, and end with it.
    fn stays_until_cleared(self) -> bool {
        use Warning::*;
        let of_the_panel = [WindowMissed, VideoLost, SupplyDip, LampRestrike, FoundHalfOn];
        let of_files = [SettingDropped, StateUnreadable, MemoryUnreadable, ReloadRefused];
        of_the_panel.contains(&self) || of_files.contains(&self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Alarm {
    Fault(FaultKind),
    Warning(Warning),
}

impl Alarm {
    /// Its level and its name, as the bus and the log have them.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Fault(kind) => ("fault", kind.into()),
            Self::Warning(warning) => ("warning", warning.into()),
        }
    }

    pub fn log(self, message: &str) {
        let (level, name) = self.words();
        let priority = if let Self::Fault(_) = self { log::Level::Error } else { log::Level::Warn };
        log::log!(priority, "{level} {name}: {message}");
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fault {
    #[serde(rename = "name")]
    pub kind: FaultKind,
    pub message: String,
}

impl Fault {
    pub fn is_of_a_device(&self) -> bool {
        matches!(
            self.kind,
            FaultKind::GpioFailed | FaultKind::DimmerFailed | FaultKind::DisplayFailed
        )
    }

    pub fn refusal(&self) -> Error {
        let (name, message): (&str, _) = (self.kind.into(), &self.message);
        Error::Fault(format!("{name}: {message}; mend the cause, then run `panelctl clear-fault`"))
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Alarms {
    fault: Option<Fault>,
    /// After a fault everything goes off before anything goes on again, however soon it is cleared.
    unwinding: bool,
    warnings: BTreeMap<Warning, String>,
    missed_windows: u32,
    #[serde(skip)]
    unannounced: Vec<(Alarm, String)>,
}

impl Alarms {
    pub fn fault(&self) -> Option<&Fault> {
        self.fault.as_ref()
    }

    pub fn warnings(&self) -> &BTreeMap<Warning, String> {
        &self.warnings
    }

    pub fn missed_windows(&self) -> u32 {
        self.missed_windows
    }

    /// Whether a fault has come since the panel was last down.
    pub fn is_unwinding(&self) -> bool {
        self.unwinding
    }

    pub fn note_panel_down(&mut self) {
        self.unwinding = false;
    }

    /// The first fault stays, since the later ones are mostly its consequences.
    pub fn raise(&mut self, kind: FaultKind, message: &str) {
        let message = printable(message);
        self.unwinding = true;
        self.unannounced.push((Alarm::Fault(kind), message.clone()));
        self.fault.get_or_insert(Fault { kind, message });
    }

    /// Raises a fault for a device call that has failed, with the error and all its causes.
    pub fn raise_error(&mut self, kind: FaultKind, error: &anyhow::Error) {
        self.raise(kind, &format!("{error:#}"));
    }

    /// For a fault that ends by itself.
    pub fn lift(&mut self, kind: FaultKind) {
        self.fault.take_if(|fault| fault.kind == kind);
    }

    pub fn clear(&mut self) {
        self.fault = None;
        self.warnings.retain(|warning, _| !warning.stays_until_cleared());
    }

    /// A new engine finds out for itself which conditions still hold.
    pub fn on_engine_start(&mut self) {
        self.warnings.retain(|warning, _| warning.stays_until_cleared());
        self.unwinding |= self.fault.is_some();
    }

    /// Announces a warning, each time that it happens.
    pub fn warn(&mut self, warning: Warning, message: &str) {
        let message = printable(message);
        self.warnings.insert(warning, message.clone());
        self.unannounced.push((Alarm::Warning(warning), message));
    }

    /// Keeps a warning up for as long as its condition lasts, and announces it once.
    pub fn warn_while(&mut self, warning: Warning, message: Option<String>) {
        match (message, self.warnings.get_mut(&warning)) {
            (Some(message), Some(shown)) => *shown = printable(&message),
            (Some(message), None) => self.warn(warning, &message),
            (None, _) => drop(self.warnings.remove(&warning)),
        }
    }

    pub fn report_missed_window(&mut self, message: String) {
        self.missed_windows = self.missed_windows.saturating_add(1);
        self.warn(Warning::WindowMissed, &message);
    }

    pub fn take_unannounced(&mut self) -> Vec<(Alarm, String)> {
        std::mem::take(&mut self.unannounced)
    }
}
