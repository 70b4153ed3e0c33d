//! The `[timing]` table and its bands, whose clock and horizontal figures count per port.

use super::ranges;
use super::toml_text::string;
use crate::import::choose::Band;
use crate::import::offer::{Axis, Timing, Triple};
use paneld_model::solver::FIXED_CLOCK_TOLERANCE_PPM;
use paneld_model::text::figure;

pub(super) fn tables(bands: &[Band], ports: u32, remarks: &mut Vec<String>) -> String {
    let mut text = "\n# The clock and the horizontal figures are per port.\n".to_owned();
    if let [only] = bands {
        text += &format!("[timing]\n{}", rows(only, ports, remarks));
    } else {
        text += "[timing]\n";
        for (index, band) in bands.iter().enumerate() {
            let name = band.mode.name();
            let is_taken = bands[..index].iter().any(|other| other.mode.name() == name);
            let name = if is_taken { format!("{name} ({})", index + 1) } else { name };
            text +=
                &format!("\n[[timing.band]]\nname = \"{name}\"\n{}", rows(band, ports, remarks));
        }
    }

    for band in bands.iter().filter(|band| !divides(band, ports)) {
        remarks.push(format!(
            "The figures of {} do not divide among {ports} ports, so they are rounded.",
            band.mode.name()
        ));
    }
    let mut axes = bands.iter().flat_map(|band| [band.timing.across, band.timing.down]);
    if axes.clone().any(|axis| axis.porches[1][1] == 0) {
        remarks.push("A sync length is 0. It is kept, but some encoders refuse it.".to_owned());
    }
    if axes.any(|axis| axis.sync_positive.is_none()) {
        remarks.push("Where the source has no sync polarity, active high is assumed.".to_owned());
    }
    remarks.extend(dual_link_doubt(bands[0].mode.refresh_hz()));
    text
}

fn dual_link_doubt(refresh_hz: f64) -> Option<String> {
    let (share, cause) = match refresh_hz {
        23.0..=33.0 => ("half", "the clock may be that of one port and the totals those of both"),
        95.0..=130.0 => ("double", "the clock may have been doubled twice, or the totals halved"),
        _ => return None,
    };
    Some(format!(
        "{refresh_hz:.2} Hz is about {share} the usual 50 or 60 Hz. Unless the panel is made for it, check for a dual-link slip: {cause}."
    ))
}

fn rows(band: &Band, ports: u32, remarks: &mut Vec<String>) -> String {
    let ranges = ranges::consistent(band, remarks);
    let Timing { clock_khz, across, down } = ranges::widened(band, &ranges);
    let across = divisible(across, ports);
    let htotal = ranges::around(across.totals(), ranges.htotal);
    let vtotal = ranges::around(down.totals(), ranges.vtotal);
    let mut text = format!("section = {}\ngrade = \"stated\"\n", string(&band.origin));
    text += &format!("clock_mhz = {}\n", limit(clock_khz, ports, 1e3));
    for (letter, axis, total, ports) in [('h', across, htotal, ports), ('v', down, vtotal, 1)] {
        text += &format!("{letter}total = {}\n", limit(total, ports, 1.0));
        for (part, triple) in ["front", "sync", "back"].into_iter().zip(axis.porches) {
            text += &format!("{letter}{part} = {}\n", limit(triple, ports, 1.0));
        }
        if let Some(positive) = axis.sync_positive {
            let level = if positive { "high" } else { "low" };
            text += &format!("{letter}sync_active = \"{level}\"\n");
        }
    }
    let row = |key, [min, max]: [f64; 2]| format!("{key} = {{ min = {min}, max = {max} }}\n");
    text.extend(ranges.line_rate_khz.map(|khz| row("line_rate_khz", khz)));
    text + &match ranges.frame_rate_hz {
        Some(hz) => row("frame_rate_hz", hz),
        None => inferred_frame_rate_row(Timing { clock_khz, across, down }),
    }
}

/// Without this row the solver could not tell that `pal` means 100 Hz on a fast panel.
fn inferred_frame_rate_row(Timing { clock_khz, across, down }: Timing) -> String {
    let [clock_khz, htotal, vtotal] =
        [clock_khz, across.totals(), down.totals()].map(|triple| ends(triple).map(f64::from));
    let slack = FIXED_CLOCK_TOLERANCE_PPM / 1e6;
    let slowest_hz = clock_khz[0] * 1e3 / (htotal[1] * vtotal[1]) * (1.0 - slack);
    let fastest_hz = clock_khz[1] * 1e3 / (htotal[0] * vtotal[0]) * (1.0 + slack);
    let [min, max] = [slowest_hz, fastest_hz].map(|hz| figure(hz.clamp(0.1, 1000.0)));
    format!("frame_rate_hz = {{ min = {min}, max = {max}, grade = \"inferred\" }}\n")
}

/// Moves the typical porches to figures that divide among the ports. The total stays as near as
/// it can. A porch that would round down to 0 is the first to be rounded up.
fn divisible(mut axis: Axis, ports: u32) -> Axis {
    let typical = axis.porches.map(|part| part[1]);
    let spare: u32 = typical.iter().map(|clocks| clocks % ports).sum();
    let mut rounding_order = [0, 1, 2];
    rounding_order
        .sort_by_key(|&part| (!(1..ports).contains(&typical[part]), ports - typical[part] % ports));
    for (place, part) in (0..).zip(rounding_order) {
        let is_rounded_up = place < (spare + ports / 2) / ports;
        let clocks = (typical[part] / ports + u32::from(is_rounded_up)) * ports;
        axis.porches[part] =
            axis.porches[part].map(|old| if old == typical[part] { clocks } else { old });
    }
    axis
}

fn ends([first, typical, last]: Triple) -> [u32; 2] {
    [first.min(typical).min(last), first.max(typical).max(last)]
}

/// One port's share of a range, as a figure or as `[min, typ, max]`. It is rounded to whole kHz or
/// clocks, and then divided by `per_unit`.
fn limit(triple: Triple, ports: u32, per_unit: f64) -> String {
    let ([least, most], typical) = (ends(triple), triple[1]);
    let min = least.div_ceil(ports).min(typical / ports);
    let max = (most / ports).max(typical.div_ceil(ports));
    let steps = [min.into(), (f64::from(typical) / f64::from(ports)).round(), max.into()];
    let [min, typ, max] = steps.map(|steps| figure(steps / per_unit));
    if min == max { typ } else { format!("[{min}, {typ}, {max}]") }
}

fn divides(band: &Band, ports: u32) -> bool {
    let Axis { active, porches, .. } = band.timing.across;
    let mut figures = porches.iter().map(|part| part[1]).chain([active, band.mode.clock_khz]);
    figures.all(|value| value.is_multiple_of(ports))
}
