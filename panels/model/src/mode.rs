//! A display mode in DRM's terms (the whole line, all ports together), and the verdict on one.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::spec::{Band, Porches, Screen};
use crate::text::figure;
use crate::{Limit, Panel};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mode {
    pub clock_khz: u32,
    pub hdisplay: u16,
    pub hsync_start: u16,
    pub hsync_end: u16,
    pub htotal: u16,
    pub vdisplay: u16,
    pub vsync_start: u16,
    pub vsync_end: u16,
    pub vtotal: u16,
    pub hsync_positive: bool,
    pub vsync_positive: bool,
    /// Interlaced or double-scanned. Only another program's mode can be, and no panel takes it.
    pub unusual_scan: bool,
}

impl Mode {
    pub fn refresh_hz(&self) -> f64 {
        self.line_rate_khz() * 1e3 / f64::from(self.vtotal.max(1))
    }

    pub fn line_rate_khz(&self) -> f64 {
        f64::from(self.clock_khz) / f64::from(self.htotal.max(1))
    }

    /// Such as `1366x768@59.94`.
    pub fn name(&self) -> String {
        let refresh_hz = (self.refresh_hz() * 100.0).round() / 100.0;
        format!("{}x{}@{}", self.hdisplay, self.vdisplay, figure(refresh_hz))
    }

    /// Front porch, sync and back porch, in pixels.
    pub fn horizontal_porches(&self) -> [i32; 3] {
        gaps([self.hdisplay, self.hsync_start, self.hsync_end, self.htotal])
    }

    /// Front porch, sync and back porch, in lines.
    pub fn vertical_porches(&self) -> [i32; 3] {
        gaps([self.vdisplay, self.vsync_start, self.vsync_end, self.vtotal])
    }
}

fn gaps(positions: [u16; 4]) -> [i32; 3] {
    std::array::from_fn(|index| i32::from(positions[index + 1]) - i32::from(positions[index]))
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({} kHz, total {}x{})", self.name(), self.clock_khz, self.htotal, self.vtotal)
    }
}

impl Panel {
    /// The index of the band that `mode` keeps, or the row that it breaks.
    /// `porches` are those that the option pins ask for, if any.
    pub fn judge(&self, mode: &Mode, porches: &Porches) -> Result<usize, String> {
        let Screen { width, height, ports, .. } = self.screen;
        if (u32::from(mode.hdisplay), u32::from(mode.vdisplay)) != (width, height) {
            return Err(format!(
                "it has {}x{} pixels, and the panel {width}x{height}",
                mode.hdisplay, mode.vdisplay
            ));
        }
        if mode.unusual_scan {
            return Err(
                "it is interlaced or double-scanned, and the panel is progressive".to_owned()
            );
        }
        if u32::from(mode.htotal) % ports != 0 {
            return Err(format!("htotal {} does not divide among {ports} ports", mode.htotal));
        }
        let mut nearest = (f64::INFINITY, String::new());
        for (index, band) in self.timing.bands.iter().enumerate() {
            let Some(breach) = broken_row(band, mode, ports, &porches.or(&band.porches)) else {
                return Ok(index);
            };
            let distance_hz = band.frame_rate_hz.as_ref().map_or(0.0, |row| {
                (mode.refresh_hz().clamp(row.lowest(), row.highest()) - mode.refresh_hz()).abs()
            });
            if distance_hz < nearest.0 {
                nearest = (distance_hz, breach);
            }
        }
        Err(nearest.1)
    }

    /// What a user should know about running at `refresh_hz` in this band.
    pub fn remarks(&self, band: usize, refresh_hz: f64) -> Vec<String> {
        let note =
            self.timing.bands.get(band).map(|band| &band.note).filter(|note| !note.is_empty());
        let cautions = self.timing.cautions.iter().filter(|caution| refresh_hz < caution.below_hz);
        note.into_iter().chain(cautions.map(|caution| &caution.text)).cloned().collect()
    }
}

fn broken_row(band: &Band, mode: &Mode, ports: u32, porches: &Porches) -> Option<String> {
    let per_port = |value: f64| value / f64::from(ports);
    let mut rows: Vec<(&str, Option<&Limit>, f64)> = vec![
        ("frame rate", band.frame_rate_hz.as_ref(), mode.refresh_hz()),
        ("clock per port", Some(&band.clock_mhz), per_port(f64::from(mode.clock_khz) / 1e3)),
        ("htotal per port", Some(&band.htotal), per_port(mode.htotal.into())),
        ("vtotal", Some(&band.vtotal), mode.vtotal.into()),
        ("line rate", band.line_rate_khz.as_ref(), mode.line_rate_khz()),
    ];
    for (part, (across, down)) in
        [("hfront", "vfront"), ("hsync", "vsync"), ("hback", "vback")].into_iter().enumerate()
    {
        rows.push((
            across,
            porches.horizontal[part].as_ref(),
            per_port(mode.horizontal_porches()[part].into()),
        ));
        rows.push((down, porches.vertical[part].as_ref(), mode.vertical_porches()[part].into()));
    }
    rows.into_iter().find_map(|(name, limit, value)| {
        let limit = limit.filter(|limit| !limit.holds(value))?;
        Some(format!("{name} is {} {}, outside {limit}", figure(value), limit.unit))
    })
}
