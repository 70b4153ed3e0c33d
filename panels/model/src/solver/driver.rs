//! What the SoC can make: by the board file, and as its display driver has turned out.

use serde::{Deserialize, Serialize};

use crate::Mode;
use crate::rate::least_common_multiple;

/// A clock that is known only from a measurement may be this far off, and its mode is still legal.
const MEASURED_CLOCK_MARGIN_PPM: f64 = 750.0;

/// What the SoC can make, in DRM's terms. The default can make anything.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SocLimits {
    pub max_clock_khz: Option<u32>,
    /// If not empty, the only clocks there are.
    pub clocks_khz: Vec<u32>,
    /// The sync positions and the total of a line are multiples of this.
    pub horizontal_alignment: Option<u32>,
}

/// Limits that are found by asking a driver, or by measuring what it sends. All are in DRM's terms,
/// and the default limits nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DriverLimits {
    pub max_clock_khz: Option<u32>,
    /// This clock and no other, whichever the board lists. It is known only by measuring, so the
    /// mode keeps 0.075% away from every limit that depends on the clock.
    pub only_clock_khz: Option<u32>,
    pub horizontal_alignment: Option<u32>,
    /// The most pixels in an hsync, and the most lines in a vsync.
    pub longest_sync: Option<u32>,
    /// The driver sends this mode, whatever it is asked for.
    pub only_mode: Option<Mode>,
}

impl DriverLimits {
    /// The share by which the real clock may differ from the mode's.
    pub(super) fn clock_margin(&self) -> f64 {
        self.only_clock_khz.map_or(0.0, |_| MEASURED_CLOCK_MARGIN_PPM / 1e6)
    }

    /// The board's limits and these together.
    pub(super) fn narrow(&self, board: &SocLimits) -> SocLimits {
        let alignments = board.horizontal_alignment.into_iter().chain(self.horizontal_alignment);
        SocLimits {
            max_clock_khz: board.max_clock_khz.into_iter().chain(self.max_clock_khz).min(),
            clocks_khz: self.only_clock_khz.map_or(board.clocks_khz.clone(), |khz| vec![khz]),
            horizontal_alignment: alignments.reduce(least_common_multiple),
        }
    }
}
