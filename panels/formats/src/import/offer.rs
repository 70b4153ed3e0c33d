//! What the readers find, in one form for all formats. Figures count all ports together.

use super::power::{Dimming, Waits};
use paneld_model::spec::{Colours, DataMapping, MAX_TOTAL};
use paneld_model::text::figure;
use paneld_model::{Diagnostic, Mode};

/// Min, typ and max as the source wrote them, which is not always in order.
pub(super) type Triple = [u32; 3];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Axis {
    pub active: u32,
    /// Front porch, sync and back porch.
    pub porches: [Triple; 3],
    pub sync_positive: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Timing {
    pub clock_khz: Triple,
    pub across: Axis,
    pub down: Axis,
}

/// What the source says of the panel beside its timing.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Facts {
    /// Tells apart the panels of a source that has several.
    pub panel: usize,
    /// The source describes it, but does not switch it on.
    pub is_disabled: bool,
    pub maker: Option<String>,
    pub model: Option<String>,
    pub size_mm: Option<[u32; 2]>,
    pub colours: Option<Colours>,
    /// A data mapping makes it LVDS, whatever this says.
    pub link: Link,
    /// The LVDS ports, or the lanes of V-by-One.
    pub ports: Option<u32>,
    pub data_mapping: Option<DataMapping>,
    pub bits_per_colour: Option<u8>,
    pub ranges: Ranges,
    pub waits: Waits,
    pub dimming: Option<Dimming>,
    pub unread: Unread,
}

/// How the video reaches a panel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Link {
    Lvds,
    VByOne {
        regions: Option<u32>,
    },
    /// The source does not say, and LVDS is assumed.
    #[default]
    Unknown,
    /// Parallel RGB, which is also called DPI or TTL.
    Parallel,
    Edp {
        lanes: Option<u32>,
    },
    /// One that a panel file has no word for, such as `DSI` or `HDMI`.
    Other(&'static str),
}

/// Limits that a source gives beside a timing, each as its least and most, for all ports together.
/// One that leaves out the timing's own figure is dropped, with a remark.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Ranges {
    /// A least of 0 means that the source gives only the most.
    pub clock_khz: Option<[u32; 2]>,
    pub htotal: Option<[u32; 2]>,
    pub vtotal: Option<[u32; 2]>,
    pub frame_rate_hz: Option<[f64; 2]>,
    pub line_rate_khz: Option<[f64; 2]>,
}

/// Marks what the source may give in words that were not understood, or in a place that was not
/// read. The writer then says that it could not be told, and not that the source lacks it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Unread {
    pub data_mapping: bool,
    pub ports: bool,
    pub sequence: bool,
}

/// Why a timing is of no use.
#[derive(Clone)]
pub(super) enum Flaw {
    /// It is intact but not progressive, so no panel takes it. The next timing may stand in for it.
    Scan(Diagnostic),
    /// Damaged or incomplete. Taking another in its place would be a guess.
    Broken(Diagnostic),
}

/// A timing with its typical mode, or why it has none.
pub(super) type CheckedTiming = Result<(Timing, Mode), Flaw>;

/// One timing that a source gives, with what it says of that panel.
#[derive(Clone)]
pub(super) struct Offer {
    /// Where the source gives it: a node, a table, a descriptor or a line.
    pub origin: String,
    pub timing: CheckedTiming,
    pub facts: Facts,
    /// Said only if this timing goes into the panel file.
    pub remarks: Vec<String>,
}

/// All that one source offers, the preferred timing first.
pub(super) struct Found {
    pub format: &'static str,
    pub offers: Vec<Offer>,
    pub remarks: Vec<String>,
}

impl Flaw {
    pub fn reason(&self) -> &Diagnostic {
        let (Self::Scan(why) | Self::Broken(why)) = self;
        why
    }
}

impl Offer {
    /// The typical mode, unless the timing has a flaw.
    pub fn mode(&self) -> Option<Mode> {
        self.timing.as_ref().ok().map(|(_, mode)| *mode)
    }
}

impl Link {
    pub fn may_be_lvds(self) -> bool {
        matches!(self, Self::Lvds | Self::Unknown)
    }

    /// Of several outputs, the one with the lowest rank is preferred.
    pub fn rank(self) -> u8 {
        match self {
            Self::Lvds => 0,
            Self::VByOne { .. } => 1,
            Self::Unknown => 2,
            Self::Parallel => 3,
            Self::Edp { .. } => 4,
            Self::Other(_) => 5,
        }
    }
}

impl Axis {
    pub fn fixed(active: u32, porches: [u32; 3], sync_positive: Option<bool>) -> Self {
        Self { active, porches: porches.map(|part| [part; 3]), sync_positive }
    }

    /// From the active size, the start and end of the sync, and the total. `name` is for the error.
    pub fn of_positions(
        name: &str,
        positions: [u32; 4],
        sync_positive: Option<bool>,
    ) -> Result<Self, String> {
        if !positions.is_sorted() {
            return Err(format!(
                "the {name} figures {positions:?} must rise: active, sync start, sync end, total"
            ));
        }
        let porches = std::array::from_fn(|part| positions[part + 1] - positions[part]);
        Ok(Self::fixed(positions[0], porches, sync_positive))
    }

    /// The totals of the min, typ and max columns. Porches that run opposite ways cancel out.
    pub fn totals(&self) -> Triple {
        let add = |column: usize| {
            self.porches.iter().fold(self.active, |sum, part| sum.saturating_add(part[column]))
        };
        std::array::from_fn(add)
    }

    fn positions(&self, name: &str) -> Result<[u16; 4], String> {
        let total = self.totals()[1];
        let largest = self.totals().into_iter().max().unwrap_or(total);
        if self.active == 0 {
            return Err(format!("the {name} active size is 0"));
        }
        if largest > MAX_TOTAL {
            return Err(format!("the {name} total of {largest} is over the limit of {MAX_TOTAL}"));
        }
        if total == self.active {
            return Err(format!("there is no {name} blanking"));
        }
        let sync_start = self.active + self.porches[0][1];
        let sync_end = sync_start + self.porches[1][1];
        Ok([self.active, sync_start, sync_end, total].map(|position| position as u16))
    }
}

impl Timing {
    /// This timing with its typical mode. `scan` names a scan that is not progressive, and `at`
    /// points a complaint at the source.
    pub fn checked(self, scan: Option<&str>, at: impl Fn(String) -> Diagnostic) -> CheckedTiming {
        if let Some(scan) = scan {
            let why = format!("the timing is {scan}, and panels take only plain progressive ones");
            return Err(Flaw::Scan(at(why)));
        }
        self.mode().map(|mode| (self, mode)).map_err(|why| Flaw::Broken(at(why)))
    }

    fn mode(&self) -> Result<Mode, String> {
        let [hdisplay, hsync_start, hsync_end, htotal] = self.across.positions("horizontal")?;
        let [vdisplay, vsync_start, vsync_end, vtotal] = self.down.positions("vertical")?;
        let mode = Mode {
            clock_khz: self.clock_khz[1],
            hdisplay,
            hsync_start,
            hsync_end,
            htotal,
            vdisplay,
            vsync_start,
            vsync_end,
            vtotal,
            hsync_positive: self.across.sync_positive.unwrap_or(true),
            vsync_positive: self.down.sync_positive.unwrap_or(true),
            unusual_scan: false,
        };
        if !(1.0..=1000.0).contains(&mode.refresh_hz()) {
            return Err(format!(
                "a clock of {} kHz makes {} frames a second, outside 1 to 1000; is it in the right unit?",
                mode.clock_khz,
                figure(mode.refresh_hz())
            ));
        }
        Ok(mode)
    }
}

pub(super) fn too_many_offers(name: &str, most: usize) -> Diagnostic {
    Diagnostic::plain(format!("{name} has more than the limit of {most} timings"))
}
