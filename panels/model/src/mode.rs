//! A display mode in DRM's terms (the whole line, all ports together).

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::text::figure;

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

/// The modes' names, where any that would repeat an earlier one gets a number: `1920x1080@60-2`.
pub fn distinct_names<'a>(modes: impl IntoIterator<Item = &'a Mode>) -> Vec<String> {
    let names: Vec<String> = modes.into_iter().map(Mode::name).collect();
    let numbered = |(index, name): (usize, &String)| match names[..index]
        .iter()
        .filter(|earlier| *earlier == name)
        .count()
    {
        0 => name.clone(),
        earlier => format!("{name}-{}", earlier + 1),
    };
    names.iter().enumerate().map(numbered).collect()
}
