//! Widens a timing by the limits that its source gives beside it.

use crate::import::choose::Band;
use crate::import::offer::{Axis, Ranges, Timing, Triple};
use paneld_model::spec::MAX_TOTAL;
use paneld_model::text::figure;

/// What the panel reader takes as a rate.
const FRAME_RATES_HZ: [f64; 2] = [0.1, 1000.0];
const LINE_RATES_KHZ: [f64; 2] = [0.1, 1000.0];
const CLOCKS_KHZ: [f64; 2] = [0.0, 4e6];

/// The band's ranges, without those that contradict its own timing.
pub(super) fn consistent(band: &Band, remarks: &mut Vec<String>) -> Ranges {
    let (ranges, mode) = (band.ranges, band.mode);
    let mut holds = |name: &str, [least, most]: [f64; 2], own: f64, [floor, ceiling]: [f64; 2]| {
        let fault = if !(least..=most).contains(&own) {
            format!("it leaves out the {} of {}", figure(own), mode.name())
        } else if least < floor || most > ceiling {
            format!("it goes beyond {} to {}", figure(floor), figure(ceiling))
        } else {
            return true;
        };
        let range = format!("{} to {}", figure(least), figure(most));
        remarks.push(format!("The source's range of {range} for {name} is ignored: {fault}."));
        false
    };
    let mut whole = |name, range: Option<[u32; 2]>, own: u32, possible| {
        range.filter(|range| holds(name, range.map(f64::from), own.into(), possible))
    };
    let totals = |active: u16| [f64::from(active), MAX_TOTAL.into()];
    let clock_khz = whole("the clock in kHz", ranges.clock_khz, mode.clock_khz, CLOCKS_KHZ);
    let htotal =
        whole("the clocks of a line", ranges.htotal, mode.htotal.into(), totals(mode.hdisplay));
    let vtotal =
        whole("the lines of a frame", ranges.vtotal, mode.vtotal.into(), totals(mode.vdisplay));
    let own_line_khz = mode.line_rate_khz();
    Ranges {
        clock_khz,
        htotal,
        vtotal,
        frame_rate_hz: ranges
            .frame_rate_hz
            .filter(|hz| holds("the frame rate in Hz", *hz, mode.refresh_hz(), FRAME_RATES_HZ)),
        line_rate_khz: ranges
            .line_rate_khz
            .filter(|khz| holds("the line rate in kHz", *khz, own_line_khz, LINE_RATES_KHZ)),
    }
}

/// The band's timing with room for all that `ranges` allow.
pub(super) fn widened(band: &Band, ranges: &Ranges) -> Timing {
    let Timing { mut clock_khz, across, down } = band.timing;
    // Where the totals are fixed, only the clock can make the other rates.
    if let Some([least_hz, most_hz]) = ranges.frame_rate_hz {
        let frame_kilopixels = f64::from(band.mode.htotal) * f64::from(band.mode.vtotal) / 1e3;
        clock_khz[0] = ((least_hz * frame_kilopixels).floor() as u32).clamp(1, clock_khz[1]);
        clock_khz[2] = ((most_hz * frame_kilopixels).ceil() as u32).max(clock_khz[1]);
    }
    match ranges.clock_khz {
        Some([0, most]) if ranges.frame_rate_hz.is_some() => clock_khz[2] = clock_khz[2].min(most),
        Some([0, most]) => clock_khz[2] = most,
        range => clock_khz = around(clock_khz, range),
    }
    Timing {
        clock_khz,
        across: stretched(across, ranges.htotal),
        down: stretched(down, ranges.vtotal),
    }
}

pub(super) fn around(own: Triple, range: Option<[u32; 2]>) -> Triple {
    range.map_or(own, |[least, most]| [least, own[1], most])
}

/// The front porch takes up a change of the total, so the picture stays as far from the sync.
fn stretched(mut axis: Axis, totals: Option<[u32; 2]>) -> Axis {
    if let Some([least, most]) = totals {
        let front = axis.porches[0][1];
        let rest = axis.totals()[1] - front;
        axis.porches[0] = [least.saturating_sub(rest).max(1).min(front), front, most - rest];
    }
    axis
}
