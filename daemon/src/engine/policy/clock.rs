//! Holds the measured frame rate against the mode that was asked for, and against the datasheet.
//!
//! A clock that is off but legal is only reported. One that is illegal puts the lamps out, or keeps
//! them out, and our own mode is solved again for the clock that the SoC really makes.

use paneld_model::Mode;
use serde::{Deserialize, Serialize};

use crate::hardware::rate_meter::Measurement;

/// Each try runs an illegal clock into the dark panel for a few frames.
const MOST_ILLEGAL_CLOCKS_IN_A_ROW: u8 = 4;
/// The error that is allowed for in a long measurement. The solver's 750 ppm of room around a
/// measured clock is the sum of this and the 500 ppm that pass as no mismatch.
const LONG_MEASUREMENT_DOUBT_PPM: f64 = 250.0;

/// One measurement of the running video.
pub struct Observation<'a> {
    pub measured: Measurement,
    /// The mode that is believed to run.
    pub believed: Mode,
    pub is_lit: bool,
    /// The datasheet row that a mode breaks, if it runs in place of the believed one.
    pub broken_row: &'a dyn Fn(Mode) -> Option<String>,
}

#[derive(Debug, PartialEq)]
pub enum ClockVerdict {
    /// Too few frames have been seen to say anything.
    Undecided,
    AsBelieved,
    /// It runs at another clock, which is legal.
    Differs(Mode),
    Illegal {
        real: Mode,
        reason: String,
    },
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ClockTrial {
    illegal_in_a_row: u8,
    /// The frames so far point to a rate outside the datasheet.
    #[serde(skip)]
    is_suspect: bool,
    #[serde(skip)]
    measured_hz: Option<f64>,
}

impl Observation<'_> {
    fn at_rate(&self, hz: f64) -> Mode {
        let clock_khz = f64::from(self.believed.clock_khz) * hz / self.believed.refresh_hz();
        Mode { clock_khz: clock_khz.round() as u32, ..self.believed }
    }

    fn row_broken_at(&self, hz: f64) -> Option<String> {
        (self.broken_row)(self.at_rate(hz))
    }

    /// Whether a row is broken even at the most favourable rate that the measurement allows.
    /// The next mode is solved from this measurement, so in the dark we wait for a precise one.
    fn is_surely_illegal(&self) -> bool {
        let (measured, expected_hz) = (self.measured, self.believed.refresh_hz());
        (measured.is_punctual || measured.is_fine || self.is_lit)
            && measured.surely_differs_from(expected_hz)
            && self.row_broken_at(measured.at_face_value().nearest_to(expected_hz)).is_some()
    }

    /// A mode on trial has room for a small error in its clock, and a mismatch may have used it up.
    fn why_margin_is_used_up(&self) -> Option<String> {
        let hz = self.measured.hz;
        if !Measurement::exact(hz).surely_differs_from(self.believed.refresh_hz()) {
            return None;
        }
        let nearby = [-1.0, 1.0].map(|sign| hz * (1.0 + sign * LONG_MEASUREMENT_DOUBT_PPM / 1e6));
        let perhaps = || nearby.into_iter().find_map(|hz| self.row_broken_at(hz));
        (self.row_broken_at(hz).map(|row| format!("outside the datasheet: {row}")))
            .or_else(|| perhaps().map(|row| format!("perhaps outside the datasheet: {row}")))
    }
}

impl ClockTrial {
    /// A mode that was solved for a clock measured over a few frames is on trial. The lamps wait
    /// until a long measurement has borne it out.
    pub fn allows_light(&self) -> bool {
        self.illegal_in_a_row == 0 && !self.is_suspect
    }

    pub fn measured_hz(&self) -> Option<f64> {
        self.measured_hz
    }

    /// The video has stopped or changed, so nothing that was measured applies any more.
    pub fn forget_signal(&mut self) {
        (self.is_suspect, self.measured_hz) = (false, None);
    }

    pub fn judge(&mut self, seen: &Observation) -> ClockVerdict {
        let (measured, expected_hz) = (seen.measured, seen.believed.refresh_hz());
        let (real, broken_row) = (seen.at_rate(measured.hz), seen.row_broken_at(measured.hz));
        // A suspicion is enough to keep the lamps waiting, but not to raise an alarm.
        self.is_suspect = broken_row.is_some()
            && measured.at_face_value().surely_differs_from(expected_hz)
            && !measured.is_last;
        let is_settled = measured.is_last || (measured.is_fine && measured.is_punctual);
        let reason = match broken_row {
            Some(row) if seen.is_surely_illegal() => Some(format!("outside the datasheet: {row}")),
            _ if is_settled && self.illegal_in_a_row > 0 => seen.why_margin_is_used_up(),
            _ => None,
        };
        if let Some(reason) = reason {
            return ClockVerdict::Illegal { real, reason };
        }
        if is_settled {
            self.end_trial();
        }
        if !measured.is_fine {
            return ClockVerdict::Undecided;
        }
        self.measured_hz = Some(measured.hz);
        if measured.surely_differs_from(expected_hz) {
            ClockVerdict::Differs(real)
        } else {
            ClockVerdict::AsBelieved
        }
    }

    /// Our own mode has run at an illegal clock. Returns whether another may be tried.
    pub fn may_try_another(&mut self) -> bool {
        self.illegal_in_a_row = self.illegal_in_a_row.saturating_add(1);
        self.illegal_in_a_row < MOST_ILLEGAL_CLOCKS_IN_A_ROW
    }

    pub fn end_trial(&mut self) {
        self.illegal_in_a_row = 0;
    }
}
