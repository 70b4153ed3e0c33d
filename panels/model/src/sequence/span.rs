//! The rows of `[sequence]` that have a key of their own.

use serde::{Serialize, Serializer};

use super::signal::{Edge, Signal};

/// A stretch of time that a datasheet limits. Spans count from a rail being up or discharged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Span {
    VccRise,
    VccToVideo,
    VideoToBacklight,
    VccToBacklight,
    VblRise,
    VblToBacklight,
    BacklightOffToVideoOff,
    BacklightOffToVblOff,
    VideoOffToVccOff,
    VccFall,
    VccOffTime,
    VccDip,
    VblFall,
}

impl Span {
    /// In the order of a power cycle.
    pub const ALL: &[Self] = &[
        Self::VccRise,
        Self::VccToVideo,
        Self::VideoToBacklight,
        Self::VccToBacklight,
        Self::VblRise,
        Self::VblToBacklight,
        Self::BacklightOffToVideoOff,
        Self::BacklightOffToVblOff,
        Self::VblFall,
        Self::VideoOffToVccOff,
        Self::VccFall,
        Self::VccOffTime,
        Self::VccDip,
    ];

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::VccRise => ("vcc_rise_ms", "VCC rise"),
            Self::VccToVideo => ("vcc_to_video_ms", "VCC up -> video on"),
            Self::VideoToBacklight => ("video_to_backlight_ms", "video on -> backlight on"),
            Self::VccToBacklight => ("vcc_to_backlight_ms", "VCC up -> backlight on"),
            Self::VblRise => ("vbl_rise_ms", "VBL rise"),
            Self::VblToBacklight => ("vbl_to_backlight_ms", "VBL up -> backlight on"),
            Self::BacklightOffToVideoOff => {
                ("backlight_off_to_video_off_ms", "backlight off -> video off")
            }
            Self::BacklightOffToVblOff => {
                ("backlight_off_to_vbl_off_ms", "backlight off -> VBL off")
            }
            Self::VideoOffToVccOff => ("video_off_to_vcc_off_ms", "video off -> VCC off"),
            Self::VblFall => ("vbl_fall_ms", "VBL fall"),
            Self::VccFall => ("vcc_fall_ms", "VCC fall"),
            Self::VccOffTime => ("vcc_off_time_ms", "VCC down -> VCC on"),
            Self::VccDip => ("vcc_dip_ms", "VCC dip it rides out"),
        }
    }

    /// Its key in a panel file.
    pub fn key(self) -> &'static str {
        self.names().0
    }

    /// Its name for people.
    pub fn label(self) -> &'static str {
        self.names().1
    }

    /// The two edges that it lies between. `None` for a row about the shape of one rail.
    pub fn edges(self) -> Option<[Edge; 2]> {
        use Signal::{Backlight, Vbl, Vcc, Video};
        let ends = match self {
            Self::VccToVideo => [(Vcc, true), (Video, true)],
            Self::VideoToBacklight => [(Video, true), (Backlight, true)],
            Self::VccToBacklight => [(Vcc, true), (Backlight, true)],
            Self::VblToBacklight => [(Vbl, true), (Backlight, true)],
            Self::BacklightOffToVideoOff => [(Backlight, false), (Video, false)],
            Self::BacklightOffToVblOff => [(Backlight, false), (Vbl, false)],
            Self::VideoOffToVccOff => [(Video, false), (Vcc, false)],
            Self::VccOffTime => [(Vcc, false), (Vcc, true)],
            Self::VccRise | Self::VblRise | Self::VccFall | Self::VblFall | Self::VccDip => {
                return None;
            }
        };
        Some(ends.map(|(signal, on)| Edge { signal, on }))
    }
}

impl Serialize for Span {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.key())
    }
}
