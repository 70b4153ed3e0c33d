//! The `[sequence]` table: windows between named events.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Serialize, Serializer};

use super::rows::{Ends, Rows, Shape};
use crate::Limit;
use crate::table::{Result, Table};

/// Long enough for any datasheet, short enough that a slip of the unit is caught.
const LONGEST_WINDOW_MS: f64 = 10_000.0;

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
        Self::VideoOffToVccOff,
        Self::VccFall,
        Self::VccOffTime,
        Self::VccDip,
    ];

    fn describe(self) -> (&'static str, &'static str, Ends) {
        match self {
            Self::VccRise => ("vcc_rise_ms", "VCC rise", Ends::Any),
            Self::VccToVideo => ("vcc_to_video_ms", "VCC up -> video on", Ends::Any),
            Self::VideoToBacklight => {
                ("video_to_backlight_ms", "video on -> backlight on", Ends::MinOnly)
            }
            Self::VccToBacklight => {
                ("vcc_to_backlight_ms", "VCC up -> backlight on", Ends::MinOnly)
            }
            Self::VblRise => ("vbl_rise_ms", "VBL rise", Ends::Any),
            Self::VblToBacklight => ("vbl_to_backlight_ms", "VBL up -> backlight on", Ends::Any),
            Self::BacklightOffToVideoOff => {
                ("backlight_off_to_video_off_ms", "backlight off -> video off", Ends::MinOnly)
            }
            Self::BacklightOffToVblOff => {
                ("backlight_off_to_vbl_off_ms", "backlight off -> VBL off", Ends::Any)
            }
            Self::VideoOffToVccOff => {
                ("video_off_to_vcc_off_ms", "video off -> VCC off", Ends::Any)
            }
            Self::VccFall => ("vcc_fall_ms", "VCC fall", Ends::Any),
            Self::VccOffTime => ("vcc_off_time_ms", "VCC down -> VCC on", Ends::MinOnly),
            Self::VccDip => ("vcc_dip_ms", "VCC dip it rides out", Ends::MaxOnly),
        }
    }

    /// Its key in a panel file.
    pub fn key(self) -> &'static str {
        self.describe().0
    }

    /// Its name for people.
    pub fn label(self) -> &'static str {
        self.describe().1
    }

    fn is_required(self) -> bool {
        use Span::{
            BacklightOffToVideoOff, VccOffTime, VccToVideo, VideoOffToVccOff, VideoToBacklight,
        };
        matches!(
            self,
            VccToVideo | VideoToBacklight | BacklightOffToVideoOff | VideoOffToVccOff | VccOffTime
        )
    }
}

impl Serialize for Span {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.serialize_str(self.key())
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Sequence(BTreeMap<Span, Limit>);

impl Sequence {
    pub(super) fn read(table: Table) -> Result<Self> {
        let keys: Vec<&str> = Span::ALL.iter().map(|span| span.key()).collect();
        let rows = Rows::new(table, &[&keys])?;
        let mut windows = BTreeMap::new();
        for &span in Span::ALL {
            if span.is_required() || rows.table.get(span.key()).is_some() {
                let shape = Shape("ms", 0.0..=LONGEST_WINDOW_MS, span.describe().2);
                windows.insert(span, rows.required(span.key(), shape)?);
            }
        }
        Ok(Self(windows))
    }

    pub fn get(&self, span: Span) -> Option<&Limit> {
        self.0.get(&span)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Span, &Limit)> {
        self.0.iter().map(|(span, limit)| (*span, limit))
    }

    /// Zero where the datasheet sets no minimum.
    pub fn shortest(&self, span: Span) -> Duration {
        self.get(span).map_or(Duration::ZERO, Limit::shortest)
    }

    pub fn longest(&self, span: Span) -> Option<Duration> {
        self.get(span).and_then(Limit::longest)
    }
}

/// How long a board's rails take to follow their enable pins.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rails {
    pub vcc_rise: Duration,
    pub vcc_fall: Duration,
    pub vbl_rise: Duration,
}
