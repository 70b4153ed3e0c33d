//! A complete timing table, whose rows must all hold at once.

use serde::Serialize;

use super::porches::{Axis, MAX_TOTAL, Porches};
use super::screen::Screen;
use super::timing_rows::{ACROSS, DOWN, TimingRows};
use crate::text::figure;
use crate::{Grade, Limit};

/// A set of rows that must all hold at once. Most panels have one; some have one for PAL too.
/// The clock and the horizontal figures are per port, however the file gives them.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Band {
    pub name: String,
    /// Shown with every mode of this band.
    pub note: String,
    pub clock_mhz: Limit,
    pub htotal: Limit,
    pub vtotal: Limit,
    pub frame_rate_hz: Option<Limit>,
    pub line_rate_khz: Option<Limit>,
    pub porches: Porches,
    /// From the start of the sync to the start of the picture.
    pub hsync_plus_back: Option<Limit>,
    pub vsync_plus_back: Option<Limit>,
    pub hsync_positive: bool,
    pub vsync_positive: bool,
    /// Whether `htotal` and `vtotal` are sums of the porches, and so follow a pin's porches.
    #[serde(skip)]
    is_total_a_sum: [bool; 2],
}

/// The key to point at, and what is wrong with it.
pub(super) type Objection = (&'static str, String);

impl Band {
    /// Makes a band of `rows`, or says which row is missing.
    pub(super) fn of(rows: TimingRows, screen: &Screen) -> Result<Self, String> {
        let is_total_a_sum = [rows.htotal.is_none(), rows.vtotal.is_none()];
        let Screen { width, height, ports, .. } = *screen;
        let Porches { horizontal, vertical } = &rows.porches;
        let htotal = rows.htotal.or_else(|| sum(width / ports, horizontal, &rows.hsync_plus_back));
        let vtotal = rows.vtotal.or_else(|| sum(height, vertical, &rows.vsync_plus_back));
        let [no_htotal, no_vtotal] = [ACROSS, DOWN].map(|keys| {
            let [front, sync, back] = keys.parts;
            format!(
                "`{}` is missing from timing; give it, or `{}`, or `{front}` with `{sync}` and `{back}`, or `{front}` with `{}`",
                keys.total, keys.blank, keys.sync_plus_back
            )
        });
        Ok(Self {
            name: String::new(),
            note: String::new(),
            clock_mhz: rows.clock_mhz.ok_or("`clock_mhz` is missing from timing")?,
            htotal: htotal.ok_or(no_htotal)?,
            vtotal: vtotal.ok_or(no_vtotal)?,
            frame_rate_hz: rows.frame_rate_hz,
            line_rate_khz: rows.line_rate_khz,
            porches: rows.porches,
            hsync_plus_back: rows.hsync_plus_back,
            vsync_plus_back: rows.vsync_plus_back,
            hsync_positive: rows.hsync_positive.unwrap_or(true),
            vsync_positive: rows.vsync_positive.unwrap_or(true),
            is_total_a_sum,
        })
    }

    pub fn rows(&self) -> TimingRows {
        TimingRows {
            clock_mhz: Some(self.clock_mhz.clone()),
            htotal: Some(self.htotal.clone()),
            vtotal: Some(self.vtotal.clone()),
            frame_rate_hz: self.frame_rate_hz.clone(),
            line_rate_khz: self.line_rate_khz.clone(),
            porches: self.porches.clone(),
            hsync_plus_back: self.hsync_plus_back.clone(),
            vsync_plus_back: self.vsync_plus_back.clone(),
            hsync_positive: Some(self.hsync_positive),
            vsync_positive: Some(self.vsync_positive),
        }
    }

    /// This band with the rows that its pins ask for in place of its own.
    pub(crate) fn with(&self, of_pins: TimingRows, screen: &Screen) -> Self {
        let mut own = self.rows();
        own.htotal.take_if(|_| self.is_total_a_sum[0]);
        own.vtotal.take_if(|_| self.is_total_a_sum[1]);
        match Self::of(of_pins.or(&own), screen) {
            Ok(band) => Self { name: self.name.clone(), note: self.note.clone(), ..band },
            // Rows were only added, so none is missing unless a program took it out.
            Err(_) => self.clone(),
        }
    }

    /// The frame rate that the typical clock and totals make.
    pub(crate) fn implied_hz(&self) -> f64 {
        self.clock_mhz.typical() * 1e6 / (self.htotal.typical() * self.vtotal.typical())
    }

    /// A rate that the clock and totals cannot make. The usual cause is a figure for the whole
    /// line that is taken for one port's.
    pub(super) fn contradiction(&self) -> Option<Objection> {
        let clock_mhz = self.clock_mhz.with_tolerance();
        let slowest_khz = clock_mhz.lowest() * 1e3 / self.htotal.highest();
        let fastest_khz = clock_mhz.highest() * 1e3 / self.htotal.lowest();
        let frames =
            (slowest_khz * 1e3 / self.vtotal.highest(), fastest_khz * 1e3 / self.vtotal.lowest());
        let rows = [
            ("line_rate_khz", &self.line_rate_khz, (slowest_khz, fastest_khz)),
            ("frame_rate_hz", &self.frame_rate_hz, frames),
        ];
        rows.into_iter().find_map(|(key, row, (low, high))| {
            let is_out_of_reach =
                |row: &&Limit| !row.with_tolerance().holds(row.typical().clamp(low, high));
            Some((key, format!(
                "`{key}` is {}, but the clock and totals give only {} to {}; `clock_per` and `horizontal_per` mark figures for the whole line, or are they all per port?",
                row.as_ref().filter(is_out_of_reach)?.range(), figure(low), figure(high)
            )))
        })
    }
}

/// The total that the porches add up to, if they cover all of the blanking.
fn sum(active: u32, [front, sync, back]: &Axis, sync_plus_back: &Option<Limit>) -> Option<Limit> {
    let front = front.as_ref()?;
    let parts = match sync_plus_back {
        Some(both) => vec![front, both],
        None => vec![front, sync.as_ref()?, back.as_ref()?],
    };
    let add = |column: fn(&Limit) -> f64| {
        let blanking: f64 = parts.iter().map(|part| column(part)).sum();
        Some((f64::from(active) + blanking).min(f64::from(MAX_TOTAL)))
    };
    let is_among = |grade: &Grade| parts.iter().any(|part| part.grade == *grade);
    Some(Limit {
        symbol: String::new(),
        min: add(Limit::lowest),
        min_excluded: false,
        typ: add(|part| part.typical().round()),
        max: add(Limit::highest),
        grade: [Grade::Assumed, Grade::Inferred]
            .into_iter()
            .find(is_among)
            .unwrap_or(Grade::Stated),
        note: format!("It is {active} active and the porches."),
        ..front.clone()
    })
}
