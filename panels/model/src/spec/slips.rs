//! Timing tables that can be solved, but that were most likely copied wrongly. Such a file would
//! drive the panel outside its datasheet without a word, so each likely slip is named.

use std::ops::RangeInclusive;

use super::band::{Band, Objection};
use super::interface::Interface;
use super::screen::Screen;
use super::timing_rows::{ACROSS, AxisKeys, DOWN, WholeLine};
use crate::text::figure;
use crate::{Grade, Limit};

/// Hardly any panel is made for a typical rate below this.
const LEAST_LIKELY_HZ: f64 = 40.0;
/// A correction is offered if it leads to one of these rates.
const USUAL_HZ: RangeInclusive<f64> = 45.0..=130.0;

/// Each likely slip, with the index of its band.
pub(super) fn find(
    bands: &[Band],
    screen: &Screen,
    whole_line: WholeLine,
) -> Vec<(usize, Objection)> {
    let mut doubts = Vec::new();
    // A slip slows every band. One slow band beside a usual one is a film mode.
    if bands.iter().all(|band| band.implied_hz() < LEAST_LIKELY_HZ) {
        let doubt = bands.first().and_then(|band| slow_rate(band, screen, whole_line));
        doubts.extend(doubt.map(|doubt| (0, doubt)));
    }
    for (index, band) in bands.iter().enumerate() {
        let (across, down) = (&band.porches.horizontal, &band.porches.vertical);
        let width = screen.width / screen.ports;
        let found = [
            fast_port(band, screen, whole_line),
            misplaced_sync(&ACROSS, across, &band.htotal, width),
            misplaced_sync(&DOWN, down, &band.vtotal, screen.height),
        ];
        doubts.extend(found.into_iter().flatten().map(|doubt| (index, doubt)));
    }
    doubts
}

fn slow_rate(band: &Band, screen: &Screen, whole_line: WholeLine) -> Option<Objection> {
    let hz = band.implied_hz();
    let is_meant = |row: &Limit| row.grade == Grade::Stated && row.typical() < LEAST_LIKELY_HZ;
    if band.frame_rate_hz.as_ref().is_some_and(is_meant) {
        return None;
    }
    let ports = screen.ports;
    let mended_hz = hz * f64::from(ports.max(2));
    let slip = if !USUAL_HZ.contains(&mended_hz) || screen.interface == Interface::Edp {
        "check the clock and the totals, or state the rate in `frame_rate_hz`".to_owned()
    } else if ports == 1 {
        "the clock may be that of one port of two: write `ports = 2` in [screen], and `horizontal_per = \"line\"`".to_owned()
    } else if !whole_line.horizontal && band.htotal.typical() > f64::from(screen.width) {
        format!(
            "the horizontal figures look like those of the whole line, not of one of {ports} ports: write `horizontal_per = \"line\"`"
        )
    } else if whole_line.clock {
        "the clock looks like that of one port: take out `clock_per`".to_owned()
    } else {
        format!("the clock may have been divided among the {ports} ports twice")
    };
    Some((
        "clock_mhz",
        format!(
            "the typical clock and totals make {hz:.1} Hz, which is too slow for most panels; {slip}"
        ),
    ))
}

fn fast_port(band: &Band, screen: &Screen, whole_line: WholeLine) -> Option<Objection> {
    let (mhz, ports) = (band.clock_mhz.typical(), screen.ports);
    let most_mhz = screen.interface.fastest_port_mhz(screen.lanes, screen.bits_per_colour);
    if mhz <= most_mhz {
        return None;
    }
    let is_total_whole = !whole_line.horizontal && band.htotal.typical() > f64::from(screen.width);
    let count_key = if screen.interface == Interface::VByOne { "lanes" } else { "ports" };
    let slip = match (screen.interface, ports, whole_line.clock, is_total_whole) {
        (Interface::Edp, ..) => "check the clock and `lanes`".to_owned(),
        (_, 1, ..) => format!("the panel likely has more than one: give `{count_key}` in [screen], and write `clock_per = \"line\"` and `horizontal_per = \"line\"`"),
        (_, _, true, _) => format!("check `{count_key}` in [screen]"),
        (.., true) => "the figures look like those of the whole line: write `clock_per = \"line\"` and `horizontal_per = \"line\"`".to_owned(),
        _ => "it looks like the clock of the whole line: write `clock_per = \"line\"`".to_owned(),
    };
    let (mhz, most_mhz, interface) = (figure(mhz), most_mhz.floor(), screen.interface);
    Some((
        "clock_mhz",
        format!(
            "{mhz} MHz a port is more than the {most_mhz} MHz that {interface} carries; {slip}"
        ),
    ))
}

/// Datasheets often count from the start of the sync to the picture, and call that "back porch"
/// or "blanking". Taken at its word, such a figure shifts the picture.
fn misplaced_sync(
    keys: &AxisKeys,
    [front, sync, back]: &[Option<Limit>; 3],
    total: &Limit,
    active: u32,
) -> Option<Objection> {
    let blanking = total.map(|count| count - f64::from(active));
    let (both, back_key) = (keys.sync_plus_back, keys.parts[2]);
    if let Some(front) = front.as_ref().filter(|it| it.typ > blanking.max) {
        return Some((
            keys.parts[0],
            format!(
                "the front porch is typically {}, but the whole blanking only {}; if that figure runs from the start of the sync to the picture, write it as `{both}`",
                figure(front.typical()),
                blanking.range()
            ),
        ));
    }
    let back = back.as_ref()?;
    let has_sync = sync.as_ref().is_none_or(|sync| sync.highest() > 0.0);
    let adds_up_without_sync = has_sync
        && front.as_ref().and_then(|front| Some(front.typ? + back.typ? == blanking.typ?))
            == Some(true);
    // A panel that finds the picture by counting cannot leave the sync free and fix the rest.
    let is_fixed_after_free_sync = back.min == back.max
        && sync.as_ref().is_some_and(|sync| sync.highest() - sync.lowest() > 1.0);
    let sign = match (adds_up_without_sync, is_fixed_after_free_sync) {
        (true, _) => "the porches make up the total without the sync",
        (_, true) => "it is fixed while the sync is free",
        _ => return None,
    };
    Some((
        back_key,
        format!(
            "`{back_key}` seems to include the sync, since {sign}; if so, write it as `{both}`, or the picture will be shifted"
        ),
    ))
}
