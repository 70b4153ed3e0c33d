//! The `[timing]` table. Clock and horizontal figures are per LVDS port, as datasheets give them.

use serde::Serialize;

use super::Screen;
use super::rows::{Ends, Rows, Shape};
use crate::Limit;
use crate::table::{Field, Result, Table};
use crate::text::{figure, quoted, same_name};

/// The largest total of a whole line or frame.
pub const MAX_TOTAL: u32 = 16_384;
const MAX_BANDS: usize = 16;

const ROW_KEYS: [&str; 5] = ["clock_mhz", "htotal", "vtotal", "frame_rate_hz", "line_rate_khz"];
pub(super) const PORCH_KEYS: [&str; 6] = ["hfront", "hsync", "hback", "vfront", "vsync", "vback"];
const POLARITY_KEYS: [&str; 2] = ["hsync_active", "vsync_active"];
pub(crate) const LEVELS: [(&str, bool); 2] = [("low", false), ("high", true)];

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// Never empty; the first holds the panel's typical rate.
    pub bands: Vec<Band>,
    pub cautions: Vec<Caution>,
}

/// A set of rows that must all hold at once. Most panels have one; some have one for PAL too.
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
    pub hsync_positive: bool,
    pub vsync_positive: bool,
}

/// Shown with every mode slower than `below_hz`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Caution {
    pub below_hz: f64,
    pub text: String,
}

/// Front porch, sync and back porch. A DE-only panel limits none of them.
pub type Axis = [Option<Limit>; 3];

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Porches {
    pub horizontal: Axis,
    pub vertical: Axis,
}

impl Porches {
    pub(super) fn read(rows: &Rows) -> Result<Self> {
        let part =
            |key, unit| rows.optional(key, Shape(unit, 0.0..=f64::from(MAX_TOTAL), Ends::Both));
        Ok(Self {
            horizontal: [
                part("hfront", "clocks")?,
                part("hsync", "clocks")?,
                part("hback", "clocks")?,
            ],
            vertical: [part("vfront", "lines")?, part("vsync", "lines")?, part("vback", "lines")?],
        })
    }

    /// These limits, with those of `fallback` where these give none.
    pub fn or(&self, fallback: &Self) -> Self {
        let merge = |own: &Axis, other: &Axis| {
            std::array::from_fn(|part| own[part].as_ref().or(other[part].as_ref()).cloned())
        };
        Self {
            horizontal: merge(&self.horizontal, &fallback.horizontal),
            vertical: merge(&self.vertical, &fallback.vertical),
        }
    }
}

impl Timing {
    pub(super) fn read(table: Table, screen: &Screen) -> Result<Self> {
        let band_keys = [&ROW_KEYS[..], &PORCH_KEYS, &POLARITY_KEYS].concat();
        let shared = Rows::new(table, &[&band_keys, &["band", "cautions"]])?;
        let mut bands: Vec<Band> = Vec::new();
        shared.table.each("band", |field| {
            let own = shared.inner(field.table()?, &[&band_keys, &["name", "note"]])?;
            let name = own.table.need("name")?.located_text()?.value;
            if bands.iter().any(|band| same_name(&band.name, &name)) {
                return Err(own
                    .table
                    .error_at("name", format!("two bands are named {}", quoted(&name))));
            }
            if bands.len() == MAX_BANDS {
                return Err(field.error(format!("more than the limit of {MAX_BANDS} bands")));
            }
            bands.push(Band::read(name, &own, &shared, screen)?);
            Ok(())
        })?;
        if bands.is_empty() {
            bands.push(Band::read(String::new(), &shared, &shared, screen)?);
        }
        Ok(Self { bands, cautions: shared.table.each("cautions", read_caution)? })
    }
}

fn read_caution(field: &Field) -> Result<Caution> {
    let table = field.table()?.only(&[&["below_hz", "text"]])?;
    let below_hz = table.need("below_hz")?.number(1.0..=1000.0)?;
    Ok(Caution { below_hz, text: table.need("text")?.text()? })
}

impl Band {
    fn read<'a>(name: String, own: &Rows<'a>, shared: &Rows<'a>, screen: &Screen) -> Result<Self> {
        let holder = |key| if own.table.get(key).is_some() { own } else { shared };
        let total = |key, unit, active: u32, most: u32| {
            let limit =
                holder(key).required(key, Shape(unit, 1.0..=f64::from(most), Ends::Both))?;
            if limit.highest() <= f64::from(active) || limit.lowest() < f64::from(active) {
                let message =
                    format!("`{key}` is {}, but {active} of those are active", limit.range());
                return Err(holder(key).table.error_at(key, message));
            }
            Ok(limit)
        };
        let rate = |key, unit| holder(key).optional(key, Shape(unit, 0.1..=1000.0, Ends::Both));
        let positive = |key| Ok(holder(key).table.choice(key, &LEVELS)?.unwrap_or(true));
        let band = Self {
            note: own.table.text_or("note", "")?,
            clock_mhz: holder("clock_mhz")
                .required("clock_mhz", Shape("MHz", 0.1..=2000.0, Ends::Both))?,
            htotal: total(
                "htotal",
                "clocks",
                screen.width / screen.ports,
                MAX_TOTAL / screen.ports,
            )?,
            vtotal: total("vtotal", "lines", screen.height, MAX_TOTAL)?,
            frame_rate_hz: rate("frame_rate_hz", "Hz")?,
            line_rate_khz: rate("line_rate_khz", "kHz")?,
            porches: Porches::read(own)?.or(&Porches::read(shared)?),
            hsync_positive: positive("hsync_active")?,
            vsync_positive: positive("vsync_active")?,
            name,
        };
        match band.contradiction() {
            Some((key, message)) => Err(holder(key).table.error_at(key, message)),
            None => Ok(band),
        }
    }

    /// The usual cause is a dual-link clock or total entered for the whole line.
    fn contradiction(&self) -> Option<(&'static str, String)> {
        let slowest_khz = self.clock_mhz.lowest() * 1e3 / self.htotal.highest();
        let fastest_khz = self.clock_mhz.highest() * 1e3 / self.htotal.lowest();
        let frames =
            (slowest_khz * 1e3 / self.vtotal.highest(), fastest_khz * 1e3 / self.vtotal.lowest());
        let rows = [
            ("line_rate_khz", &self.line_rate_khz, (slowest_khz, fastest_khz)),
            ("frame_rate_hz", &self.frame_rate_hz, frames),
        ];
        rows.into_iter().find_map(|(key, row, (low, high))| {
            let row = row.as_ref().filter(|row| !row.holds(row.typical().clamp(low, high)))?;
            Some((key, format!(
                "`{key}` is {}, but the clock and totals give only {} to {}; are they all per port?",
                row.range(), figure(low), figure(high)
            )))
        })
    }
}
