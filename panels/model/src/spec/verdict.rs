//! Holds a mode against the timing table.

use super::band::Band;
use super::screen::Screen;
use super::timing_rows::{ACROSS, DOWN};
use crate::text::figure;
use crate::{Limit, Mode};

/// The index of the band that `mode` keeps, or the row that it breaks.
pub(crate) fn judge(screen: &Screen, bands: &[Band], mode: &Mode) -> Result<usize, String> {
    let Screen { width, height, ports, .. } = *screen;
    if (u32::from(mode.hdisplay), u32::from(mode.vdisplay)) != (width, height) {
        return Err(format!(
            "it has {}x{} pixels, and the panel {width}x{height}",
            mode.hdisplay, mode.vdisplay
        ));
    }
    if mode.unusual_scan {
        return Err("it is interlaced or double-scanned, and the panel is progressive".to_owned());
    }
    if u32::from(mode.htotal) % ports != 0 {
        return Err(format!("htotal {} does not divide among {ports} ports", mode.htotal));
    }
    let breaches: Vec<_> = bands.iter().map(|band| broken_row(band, mode, ports)).collect();
    // The tolerances of two bands can overlap, as those of 59.94 and 60 Hz do.
    let kept = (0..bands.len()).filter(|&index| breaches[index].is_none());
    let tolerance_used = |index: &usize| -> f64 {
        let rows = clocked_rows(&bands[*index], mode, ports);
        rows.into_iter().map(|(_, row, value)| distance(row, value) / value).sum()
    };
    if let Some(index) = kept.min_by(|a, b| tolerance_used(a).total_cmp(&tolerance_used(b))) {
        return Ok(index);
    }
    let distance_hz = |band: &Band| distance(band.frame_rate_hz.as_ref(), mode.refresh_hz());
    let nearest =
        bands.iter().zip(breaches).min_by(|a, b| distance_hz(a.0).total_cmp(&distance_hz(b.0)));
    Err(nearest.and_then(|(_, breach)| breach).unwrap_or_default())
}

/// How far `value` lies outside the row as it is printed.
fn distance(row: Option<&Limit>, value: f64) -> f64 {
    let broken = row.filter(|row| !row.holds(value));
    broken.map_or(0.0, |row| (value.clamp(row.lowest(), row.highest()) - value).abs())
}

/// The rows that depend on the clock, each with the mode's figure for it.
fn clocked_rows<'a>(
    band: &'a Band,
    mode: &Mode,
    ports: u32,
) -> [(&'a str, Option<&'a Limit>, f64); 3] {
    let port_mhz = f64::from(mode.clock_khz) / 1e3 / f64::from(ports);
    [
        ("frame rate", band.frame_rate_hz.as_ref(), mode.refresh_hz()),
        ("clock per port", Some(&band.clock_mhz), port_mhz),
        ("line rate", band.line_rate_khz.as_ref(), mode.line_rate_khz()),
    ]
}

fn broken_row(band: &Band, mode: &Mode, ports: u32) -> Option<String> {
    let [frame_rate, clock, line_rate] = clocked_rows(band, mode, ports)
        .map(|(name, row, value)| (name, row.map(Limit::with_tolerance), value));
    let mut rows = vec![
        frame_rate,
        clock,
        ("htotal per port", Some(band.htotal.clone()), f64::from(mode.htotal) / f64::from(ports)),
        ("vtotal", Some(band.vtotal.clone()), mode.vtotal.into()),
        line_rate,
    ];
    for (keys, limits, sync_plus_back, parts, share) in [
        (ACROSS, &band.porches.horizontal, &band.hsync_plus_back, mode.horizontal_porches(), ports),
        (DOWN, &band.porches.vertical, &band.vsync_plus_back, mode.vertical_porches(), 1),
    ] {
        let parts = parts.map(|part| f64::from(part) / f64::from(share));
        rows.extend((0..3).map(|part| (keys.parts[part], limits[part].clone(), parts[part])));
        rows.push((keys.sync_plus_back, sync_plus_back.clone(), parts[1] + parts[2]));
    }
    rows.into_iter().find_map(|(name, limit, value)| {
        let limit = limit.filter(|limit| !limit.holds(value))?;
        Some(format!("{name} is {} {}, outside {limit}", figure(value), limit.unit))
    })
}
