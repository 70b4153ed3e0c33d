//! How well a clock and its totals keep the rows that depend on the clock.

use crate::Limit;
use crate::spec::Band;

/// A solved mode is this near to the asked rate, wherever the clock is free to move.
pub const TOLERANCE_PPM: f64 = 10.0;
/// With fixed clocks the nearest mode is offered, up to the clock tolerance usual for video.
pub const FIXED_CLOCK_TOLERANCE_PPM: f64 = 5000.0;

/// A crystal is off by some tens of ppm, so a mode that lies on a limit is outside it half the time.
const CRYSTAL_ROOM: f64 = 100e-6;

/// How a legal figure lies in its row. A sum of these ranks modes, and less is better.
pub(super) type Penalty = u32;
pub(super) const NO_PENALTY: Penalty = 0;
const NEAR_AN_END: Penalty = 1;
/// Worse than every row being near an end, since the datasheet's own figure is missed.
const ONLY_BY_TOLERANCE: Penalty = 4;

/// A row as it is printed, and as a real clock may keep it.
pub(super) struct ClockedRow {
    pub printed: Limit,
    pub legal: Limit,
}

impl ClockedRow {
    fn new(printed: &Limit) -> Self {
        Self { printed: printed.clone(), legal: printed.with_tolerance() }
    }

    /// `None` unless `value` stays legal when it is off by the share `margin`. Within the share
    /// `room` of a limit, it is near an end.
    fn penalty(&self, value: f64, margin: f64, room: f64) -> Option<Penalty> {
        let has_room =
            |share: f64| [-share, share].iter().all(|off| self.legal.holds(value * (1.0 + off)));
        has_room(margin).then(|| match (self.printed.holds(value), has_room(room)) {
            (false, _) => ONLY_BY_TOLERANCE,
            (true, false) => NEAR_AN_END,
            (true, true) => NO_PENALTY,
        })
    }
}

pub(super) struct ClockedRows {
    pub clock_mhz: ClockedRow,
    pub line_rate_khz: Option<ClockedRow>,
    pub frame_rate_hz: Option<ClockedRow>,
    /// A mode must stay legal if its clock is off by this share.
    margin: f64,
}

impl ClockedRows {
    pub fn new(band: &Band, margin: f64) -> Self {
        Self {
            clock_mhz: ClockedRow::new(&band.clock_mhz),
            line_rate_khz: band.line_rate_khz.as_ref().map(ClockedRow::new),
            frame_rate_hz: band.frame_rate_hz.as_ref().map(ClockedRow::new),
            margin,
        }
    }

    /// `None` if a row is broken.
    pub fn penalty(&self, port_mhz: f64, line_khz: f64, refresh_hz: f64) -> Option<Penalty> {
        let of = |row: &Option<ClockedRow>, value, room| {
            row.as_ref().map_or(Some(NO_PENALTY), |row| row.penalty(value, self.margin, room))
        };
        // The frame rate is what was asked for, so no choice of totals can give it room.
        Some(
            self.clock_mhz.penalty(port_mhz, self.margin, CRYSTAL_ROOM)?
                + of(&self.line_rate_khz, line_khz, CRYSTAL_ROOM)?
                + of(&self.frame_rate_hz, refresh_hz, 0.0)?,
        )
    }
}
