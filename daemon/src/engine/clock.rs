//! Holds the measured frame rate against the mode that was asked for, and against the datasheet.
//!
//! A clock that is off but legal is only reported. One that is illegal puts the lamps out, or keeps
//! them out, and our own mode is solved again for the clock that the SoC really makes.

use paneld_model::Mode;

use super::alarms::ILLEGAL_CLOCK;
use super::{Engine, picture};
use crate::hardware::Devices;
use crate::hardware::rate_meter::{Measurement, ppm_apart};

const WARNING: &str = "clock-mismatch";
const REMEDY: &str = "list its clocks in the board file's clocks_khz";
/// Each try runs an illegal clock into the dark panel for a few frames.
const MOST_ILLEGAL_CLOCKS_IN_A_ROW: u8 = 4;
/// A rate this near to that of the connector's own mode means that the driver sends that mode.
const SAME_MODE_PPM: f64 = 2000.0;
/// The error that is allowed for in a long measurement. The solver's 750 ppm of room around a
/// measured clock is the sum of this and the 500 ppm that pass as no mismatch.
const LONG_MEASUREMENT_DOUBT_PPM: f64 = 250.0;

#[derive(Default)]
pub(super) struct Clock {
    illegal_in_a_row: u8,
}

impl Clock {
    /// Our mode was solved for a clock that was measured over a few frames only. The lamps wait
    /// until a long measurement has borne it out.
    pub fn is_on_trial(&self) -> bool {
        self.illegal_in_a_row > 0
    }
}

fn mismatch(asked: Mode, real_khz: u32) -> String {
    format!("the SoC makes about {real_khz} kHz when asked for {}", asked.clock_khz)
}

impl Engine {
    pub(super) fn on_measured(&mut self, measured: Measurement, devices: &mut dyn Devices) {
        let mode = self.memory.facts.scanout.mode;
        let asked = self.memory.driver.request_for(mode);
        let at_rate = |hz: f64| {
            let clock_khz = (f64::from(mode.clock_khz) * hz / mode.refresh_hz()).round() as u32;
            Mode { clock_khz, ..mode }
        };
        let (expected_hz, real) = (mode.refresh_hz(), at_rate(measured.hz));
        let (differs, likely) =
            (measured.surely_differs_from(expected_hz), measured.at_face_value());
        let broken_row = self.row_broken_by(mode, real);
        // A suspicion is enough to keep the lamps waiting, but not to raise an alarm.
        self.watch.is_rate_suspect =
            broken_row.is_some() && likely.surely_differs_from(expected_hz) && !measured.is_last;
        let kindest = at_rate(likely.nearest_to(expected_hz));
        let is_illegal = differs && self.row_broken_by(mode, kindest).is_some();
        // A new mode is only as good as the figure behind it, so in the dark we wait for a good one.
        let must_act = measured.is_punctual || measured.is_fine || self.memory.facts.backlight.on;
        let is_settled = measured.is_last || (measured.is_fine && measured.is_punctual);
        // A mode on trial has room for a small error in its clock, and a mismatch may have used it up.
        let may_lack_room = self.clock.is_on_trial()
            && is_settled
            && Measurement::exact(measured.hz).surely_differs_from(expected_hz);
        let verdict = match broken_row {
            Some(row) if (is_illegal && must_act) || may_lack_room => {
                Some(format!("outside the datasheet: {row}"))
            }
            None if may_lack_room => [-LONG_MEASUREMENT_DOUBT_PPM, LONG_MEASUREMENT_DOUBT_PPM]
                .into_iter()
                .find_map(|ppm| self.row_broken_by(mode, at_rate(measured.hz * (1.0 + ppm / 1e6))))
                .map(|row| format!("perhaps outside the datasheet: {row}")),
            _ => None,
        };
        if let Some(verdict) = verdict {
            return self.on_illegal_clock(real, &verdict, devices);
        }
        if is_settled {
            self.clock.illegal_in_a_row = 0;
        }
        if !measured.is_fine {
            return;
        }
        self.watch.measured_hz = Some(measured.hz);
        let message = if differs {
            let cause = mismatch(asked, real.clock_khz);
            let hz = measured.hz;
            Some(format!("the video runs at {hz:.3} Hz, not {expected_hz:.3}: {cause}; {REMEDY}"))
        } else {
            let cause = mismatch(asked, mode.clock_khz);
            (asked != mode).then(|| format!("{cause}, so the totals were moved to suit; {REMEDY}"))
        };
        self.warn_while(WARNING, message);
    }

    /// The row that `real` breaks, where the `believed` mode that it stands in for is legal.
    fn row_broken_by(&self, believed: Mode, real: Mode) -> Option<String> {
        let judge = |mode| picture::judge(&self.board, &mode, &self.memory.wanted.options);
        let band = judge(believed).ok().filter(|_| !self.board.display.light_illegal_modes)?;
        match judge(real) {
            Ok(real_band) if real_band == band => None,
            Ok(_) => Some("the option pins are set for another rate".to_owned()),
            Err(row) => Some(row),
        }
    }

    fn on_illegal_clock(&mut self, real: Mode, verdict: &str, devices: &mut dyn Devices) {
        let (driver, believed) = (&mut self.memory.driver, self.memory.facts.scanout.mode);
        let asked = driver.request_for(believed);
        // With the same totals, a replaced mode looks just like a rounded clock. Moving them will tell.
        // And a rate that is also near to our own mode's says nothing of which of the two runs.
        let runs_like =
            |mode: &Mode| ppm_apart(real.refresh_hz(), mode.refresh_hz()) < SAME_MODE_PPM;
        let listed = devices.listed_mode().map(|listed| listed.mode).filter(|listed| {
            runs_like(listed)
                && !runs_like(&believed)
                && (listed.htotal, listed.vtotal) != (asked.htotal, asked.vtotal)
        });
        let (runs, cause) = match listed {
            Some(listed) => (
                *driver.only_mode.insert(listed),
                format!("the driver sends {listed} when asked for {asked}"),
            ),
            None => (driver.learn_clock(believed, real.clock_khz), mismatch(asked, real.clock_khz)),
        };
        self.memory.facts.scanout.mode = runs;
        // Nothing of the measurement so far applies to the mode as it is now known.
        self.watch.probe_soon();
        self.warn(WARNING, format!("{cause}, which is {verdict}; {REMEDY}"));
        if self.memory.foreign_mode.is_some() {
            return self.set_foreign_mode(Some(runs));
        }
        self.clock.illegal_in_a_row += 1;
        let outcome = if self.clock.illegal_in_a_row < MOST_ILLEGAL_CLOCKS_IN_A_ROW {
            self.find_own_mode(devices).map_err(|error| format!("{error:#}"))
        } else {
            self.picture.prepared = None;
            Err(format!("{cause}, and so on for each clock that was tried"))
        };
        if let Err(reason) = outcome {
            self.clock.illegal_in_a_row = 0;
            self.fault(ILLEGAL_CLOCK, format!("{reason}; {REMEDY}"));
        }
    }
}
