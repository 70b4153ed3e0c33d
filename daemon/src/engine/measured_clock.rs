//! Acting on a measurement of the video's rate. [`ClockTrial`](super::policy::ClockTrial) judges
//! it.
//!
//! A rate that is off but legal gives a warning. An illegal one shows that the driver rounds the
//! clock or replaces the mode. The engine notes which, and looks for a mode that comes out legal.

use paneld_model::Mode;
use paneld_model::sequence::Signal;
use paneld_model::sequencer::Scanout;

use super::alarms::{FaultKind, Warning};
use super::core::Core;
use super::modes::find_own_mode;
use super::policy::{ClockVerdict, Observation};
use crate::hardware::Devices;
use crate::hardware::rate_meter::{Measurement, ppm_apart};

const REMEDY: &str = "list its clocks in the board file's clocks_khz";
/// A rate this near to that of the connector's own mode means that the driver sends that mode.
const SAME_MODE_PPM: f64 = 2000.0;

fn mismatch(asked: Mode, real_khz: u32) -> String {
    format!("the SoC makes about {real_khz} kHz when asked for {}", asked.clock_khz)
}

pub fn on_measured(core: &mut Core, measured: Measurement, devices: &mut dyn Devices) {
    let (believed, is_lit) = (core.running().mode, core.is_on(Signal::Backlight));
    let band_of = |mode| core.board.judge(&mode, &core.wanted.options);
    let band = band_of(believed).ok().filter(|_| !core.board.display.light_illegal_modes);
    let broken_row = |real| match (band?, band_of(real)) {
        (band, Ok(real_band)) if real_band == band => None,
        (_, Ok(_)) => Some("the option pins are set for another rate".to_owned()),
        (_, Err(row)) => Some(row),
    };
    let asked = core.driver.request_for(believed);
    let message = match core.clock.judge(&Observation {
        measured,
        believed,
        is_lit,
        broken_row: &broken_row,
    }) {
        ClockVerdict::Undecided => return,
        ClockVerdict::Illegal { real, reason } => {
            return on_illegal_clock(core, real, &reason, devices);
        }
        ClockVerdict::Differs(real) => {
            let (hz, expected_hz, cause) =
                (measured.hz, believed.refresh_hz(), mismatch(asked, real.clock_khz));
            Some(format!("the video runs at {hz:.3} Hz, not {expected_hz:.3}: {cause}; {REMEDY}"))
        }
        ClockVerdict::AsBelieved => (asked != believed).then(|| {
            format!(
                "{}, so the totals were moved to suit; {REMEDY}",
                mismatch(asked, believed.clock_khz)
            )
        }),
    };
    core.alarms.warn_while(Warning::ClockMismatch, message);
}

fn on_illegal_clock(core: &mut Core, real: Mode, reason: &str, devices: &mut dyn Devices) {
    let believed = core.running().mode;
    let asked = core.driver.request_for(believed);
    // The driver may have sent the connector's listed mode in place of ours. That is concluded only
    // if the rate fits that mode and not ours, and the totals differ. With the same totals it looks
    // just like a rounded clock, and the next mode, with other totals, tells the two apart.
    let runs_like = |mode: &Mode| ppm_apart(real.refresh_hz(), mode.refresh_hz()) < SAME_MODE_PPM;
    let listed = devices.listed_mode().map(|listed| listed.mode).filter(|listed| {
        runs_like(listed)
            && !runs_like(&believed)
            && (listed.htotal, listed.vtotal) != (asked.htotal, asked.vtotal)
    });
    let (mode, cause) = match listed {
        Some(listed) => (
            *core.driver.only_mode.insert(listed),
            format!("the driver sends {listed} when asked for {asked}"),
        ),
        None => {
            (core.driver.learn_clock(believed, real.clock_khz), mismatch(asked, real.clock_khz))
        }
    };
    core.sequencer.correct_scanout(Scanout { mode, ..core.running() });
    // Nothing of the measurement so far applies to the mode as it has turned out to be.
    core.video.probe_soon();
    core.alarms.warn(Warning::ClockMismatch, &format!("{cause}, which is {reason}; {REMEDY}"));
    if core.picture.foreign.is_some() {
        return core.set_foreign_mode(Some(mode));
    }
    let outcome = if core.clock.may_try_another() {
        find_own_mode(core, devices).map_err(|error| format!("{error:#}"))
    } else {
        core.picture.prepared = None;
        Err(format!("{cause}, and so on for each clock that was tried"))
    };
    if let Err(reason) = outcome {
        core.clock.end_trial();
        core.alarms.raise(FaultKind::IllegalClock, &format!("{reason}; {REMEDY}"));
    }
}
