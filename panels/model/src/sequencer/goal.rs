//! What the sequencer is asked for, and what it answers.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::Mode;
use crate::sequence::{Signal, SignalSet};
use crate::spec::PinLevels;

/// What the video signal carries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Scanout {
    pub mode: Mode,
    pub bits_per_colour: u8,
}

/// What a supervisor on the switched VCC says of it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum VccReport {
    /// There is no supervisor, so VCC is up after its rise time.
    #[default]
    None,
    Awaited,
    GoodSince(Duration),
}

/// The default is a panel that is off, with nothing in the way.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Goal {
    pub power: bool,
    pub light: bool,
    /// The lamps are to stay dark until then, though wanted.
    pub light_not_before: Duration,
    pub scanout: Scanout,
    pub pins: PinLevels,
    pub vcc: VccReport,
    /// When the first frame really began, where that is later than the modeset.
    pub first_frame_at: Duration,
    /// No vblank has shown yet that the video really runs.
    pub video_is_unconfirmed: bool,
    /// Another process is DRM master, so the video is not ours to start or stop.
    pub video_is_foreign: bool,
    /// Something that may fail or be slow is still to do. No power-up begins, and no modeset.
    pub is_unprepared: bool,
    /// After a fault nothing is raised, not even to keep a maximum.
    pub is_urgent: bool,
    /// The signals that refuse to go off. No maximum is opened that only their fall could close.
    pub stuck_on: SignalSet,
    /// The signals whose rise has failed. They count as on, but nothing is raised on top of them.
    pub stuck_off: SignalSet,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// Moves a signal or an option pin. For the video this only ever means off.
    Set(Signal, bool),
    /// Starts the video, or changes it.
    Show(Scanout),
}

impl Step {
    /// The signal that moves, and whether it is on afterwards.
    pub fn moves(self) -> (Signal, bool) {
        match self {
            Self::Set(signal, on) => (signal, on),
            Self::Show(_) => (Signal::Video, true),
        }
    }
}

/// Every step that may come next, each with its earliest time, the most urgent first.
pub type Plan = Vec<(Duration, Step)>;
