//! Reads the rows of a timing table however the datasheet prints them, and turns them into one
//! form: totals in place of blanking, and the clock and horizontal figures per port.

use serde::Serialize;

use super::porches::{MAX_TOTAL, Porches};
use super::rows::{Ends, Rows, Shape};
use super::screen::Screen;
use crate::Limit;
use crate::table::{Result, Table};

pub(crate) const LEVELS: [(&str, bool); 2] = [("low", false), ("high", true)];
pub(super) const SCOPE_KEYS: [&str; 2] = ["clock_per", "horizontal_per"];

/// The keys for one direction of the picture.
pub(super) struct AxisKeys {
    pub total: &'static str,
    pub blank: &'static str,
    /// Front porch, sync and back porch.
    pub parts: [&'static str; 3],
    pub sync_plus_back: &'static str,
    polarity: &'static str,
    unit: &'static str,
}

pub(super) const ACROSS: AxisKeys = AxisKeys {
    total: "htotal",
    blank: "hblank",
    parts: ["hfront", "hsync", "hback"],
    sync_plus_back: "hsync_plus_back",
    polarity: "hsync_active",
    unit: "clocks",
};
pub(super) const DOWN: AxisKeys = AxisKeys {
    total: "vtotal",
    blank: "vblank",
    parts: ["vfront", "vsync", "vback"],
    sync_plus_back: "vsync_plus_back",
    polarity: "vsync_active",
    unit: "lines",
};

/// Every key that is a row.
pub(super) fn row_keys() -> Vec<&'static str> {
    let mut keys = vec!["clock_mhz", "frame_rate_hz", "line_rate_khz"];
    for axis in [ACROSS, DOWN] {
        keys.extend([axis.total, axis.blank]);
        keys.extend(axis.parts);
        keys.extend([axis.sync_plus_back, axis.polarity]);
    }
    keys
}

/// Which figures a file gives for the whole line, and not per port.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct WholeLine {
    pub clock: bool,
    pub horizontal: bool,
}

impl WholeLine {
    pub fn read(table: &Table) -> Result<Self> {
        let scopes = [("port", false), ("lane", false), ("line", true)];
        let [clock, horizontal] = SCOPE_KEYS.map(|key| table.choice(key, &scopes));
        Ok(Self { clock: clock?.unwrap_or(false), horizontal: horizontal?.unwrap_or(false) })
    }
}

/// Some of the rows of a timing table. The clock and the horizontal figures are per port.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TimingRows {
    pub clock_mhz: Option<Limit>,
    pub htotal: Option<Limit>,
    pub vtotal: Option<Limit>,
    pub frame_rate_hz: Option<Limit>,
    pub line_rate_khz: Option<Limit>,
    pub porches: Porches,
    pub hsync_plus_back: Option<Limit>,
    pub vsync_plus_back: Option<Limit>,
    pub hsync_positive: Option<bool>,
    pub vsync_positive: Option<bool>,
}

impl TimingRows {
    /// These rows, with those of `fallback` where these give none.
    pub(crate) fn or(self, fallback: &Self) -> Self {
        let either = |own: Option<Limit>, other: &Option<Limit>| own.or_else(|| other.clone());
        Self {
            clock_mhz: either(self.clock_mhz, &fallback.clock_mhz),
            htotal: either(self.htotal, &fallback.htotal),
            vtotal: either(self.vtotal, &fallback.vtotal),
            frame_rate_hz: either(self.frame_rate_hz, &fallback.frame_rate_hz),
            line_rate_khz: either(self.line_rate_khz, &fallback.line_rate_khz),
            porches: self.porches.or(&fallback.porches),
            hsync_plus_back: either(self.hsync_plus_back, &fallback.hsync_plus_back),
            vsync_plus_back: either(self.vsync_plus_back, &fallback.vsync_plus_back),
            hsync_positive: self.hsync_positive.or(fallback.hsync_positive),
            vsync_positive: self.vsync_positive.or(fallback.vsync_positive),
        }
    }

    /// The limits that are given, each with its name for people.
    pub fn named(&self) -> Vec<(&'static str, &Limit)> {
        let mut rows = vec![
            ("clock", &self.clock_mhz),
            ("htotal", &self.htotal),
            ("vtotal", &self.vtotal),
            ("frame rate", &self.frame_rate_hz),
            ("line rate", &self.line_rate_khz),
        ];
        rows.extend(ACROSS.parts.into_iter().zip(&self.porches.horizontal));
        rows.push(("hsync + hback", &self.hsync_plus_back));
        rows.extend(DOWN.parts.into_iter().zip(&self.porches.vertical));
        rows.push(("vsync + vback", &self.vsync_plus_back));
        rows.into_iter().filter_map(|(name, limit)| Some((name, limit.as_ref()?))).collect()
    }
}

/// A table of rows, and the table that it takes the rest from. The two may be the same.
pub(super) struct RowReader<'r, 'a> {
    pub own: &'r Rows<'a>,
    pub shared: &'r Rows<'a>,
    pub screen: &'r Screen,
    pub whole_line: WholeLine,
}

/// One direction of the picture, as a file counts it.
struct Direction {
    keys: AxisKeys,
    /// The active clocks of one port, or the active lines.
    active: u32,
    /// What a port's figure is multiplied by in a DRM mode.
    ports: u32,
    /// What a port's figure is multiplied by in the file.
    printed_times: u32,
}

impl<'a> RowReader<'_, 'a> {
    pub fn read(&self) -> Result<TimingRows> {
        let Screen { width, height, ports, .. } = *self.screen;
        let times = |is_whole_line| if is_whole_line { ports } else { 1 };
        let printed_times = times(self.whole_line.horizontal);
        let across = Direction { keys: ACROSS, active: width / ports, ports, printed_times };
        let down = Direction { keys: DOWN, active: height, ports: 1, printed_times: 1 };

        let rate = |key, unit, most| {
            self.holder(&[key]).optional(key, Shape(unit, 0.1..=most, Ends::Analogue))
        };
        let clock_times = times(self.whole_line.clock);
        let clock_mhz = rate("clock_mhz", "MHz", 2000.0 * f64::from(clock_times))?;
        let parts = |direction: &Direction| {
            let [front, sync, back] = direction.keys.parts.map(|key| self.part(key, direction));
            Ok([front?, sync?, back?])
        };
        let positive = |key| self.holder(&[key]).table.choice(key, &LEVELS);
        Ok(TimingRows {
            clock_mhz: clock_mhz.map(|printed| per_port(printed, clock_times)),
            htotal: self.total(&across)?,
            vtotal: self.total(&down)?,
            frame_rate_hz: rate("frame_rate_hz", "Hz", 1000.0)?,
            line_rate_khz: rate("line_rate_khz", "kHz", 1000.0)?,
            porches: Porches { horizontal: parts(&across)?, vertical: parts(&down)? },
            hsync_plus_back: self.part(ACROSS.sync_plus_back, &across)?,
            vsync_plus_back: self.part(DOWN.sync_plus_back, &down)?,
            hsync_positive: positive(ACROSS.polarity)?,
            vsync_positive: positive(DOWN.polarity)?,
        })
    }

    /// The own table if it has any of these keys, and otherwise the shared one.
    pub fn holder(&self, keys: &[&str]) -> &Rows<'a> {
        if keys.iter().any(|key| self.own.table.get(key).is_some()) {
            self.own
        } else {
            self.shared
        }
    }

    fn part(&self, key: &str, direction: &Direction) -> Result<Option<Limit>> {
        let holder = self.holder(&[key]);
        let shape = Shape(direction.keys.unit, 0.0..=f64::from(MAX_TOTAL), Ends::Counted);
        let printed = holder.optional(key, shape)?;
        printed.map(|printed| whole_clocks(printed, direction, &holder.table, key)).transpose()
    }

    /// The total, from its own row, from the blanking, or from what both allow.
    fn total(&self, direction: &Direction) -> Result<Option<Limit>> {
        let AxisKeys { total: total_key, blank: blank_key, unit, .. } = direction.keys;
        let holder = self.holder(&[total_key, blank_key]);
        let active = f64::from(direction.active * direction.printed_times);
        let most = f64::from(MAX_TOTAL / direction.ports * direction.printed_times);
        let total = holder.optional(total_key, Shape(unit, 1.0..=most, Ends::Counted))?;
        let blank = holder.optional(blank_key, Shape(unit, 1.0..=most - active, Ends::Counted))?;

        if let Some(total) =
            total.as_ref().filter(|it| it.highest() <= active || it.lowest() < active)
        {
            let advice = if direction.printed_times > 1 {
                "; if it is per port, take out `horizontal_per`".to_owned()
            } else if total.highest() < active {
                format!("; if it is the blanking, write `{blank_key}`")
            } else {
                String::new()
            };
            let range = total.range();
            let message =
                format!("`{total_key}` is {range}, but {active} of those are active{advice}");
            return Err(holder.table.error_at(total_key, message));
        }
        let (key, printed) = match (total, blank) {
            (None, None) => return Ok(None),
            (Some(total), None) => (total_key, total),
            (None, Some(blank)) => {
                let mut total = blank.map(|count| count + active);
                total
                    .remark(&format!("It is {active} active and a blanking of {}.", blank.range()));
                (blank_key, total)
            }
            (Some(total), Some(blank)) => {
                let both = narrowed(&total, &blank.map(|count| count + active)).ok_or_else(|| {
                    holder.table.error_at(blank_key, format!(
                        "`{blank_key}` is {}, but `{total_key}` leaves {}; if it runs from the start of the sync to the picture, write `{}`",
                        blank.range(),
                        total.map(|count| count - active).range(),
                        direction.keys.sync_plus_back
                    ))
                })?;
                (total_key, both)
            }
        };
        whole_clocks(printed, direction, &holder.table, key).map(Some)
    }
}

/// What both rows allow. Beside a total, a blanking of one figure only repeats the typical value.
fn narrowed(total: &Limit, from_blanking: &Limit) -> Option<Limit> {
    let min = total.lowest().max(from_blanking.lowest());
    let max = total.highest().min(from_blanking.highest());
    let mut both = Limit { typ: total.typ.or(from_blanking.typ), ..total.clone() };
    if from_blanking.min != from_blanking.max {
        (both.min, both.max) = (Some(min), Some(max));
    }
    (min <= max).then(|| Limit {
        typ: both.typ.map(|typ| typ.clamp(both.lowest(), both.highest())),
        ..both
    })
}

/// One port's share of a count, which must leave it a whole number of clocks.
fn whole_clocks(printed: Limit, direction: &Direction, table: &Table, key: &str) -> Result<Limit> {
    let (range, ports) = (printed.range(), direction.printed_times);
    let share = per_port(printed, ports);
    if ports > 1 && share.lowest().ceil() > share.highest() {
        let message = format!("`{key}` makes {range}, which {ports} ports cannot share evenly");
        return Err(table.error_at(key, message));
    }
    Ok(share)
}

fn per_port(printed: Limit, ports: u32) -> Limit {
    let mut share = printed.map(|value| value / f64::from(ports));
    if ports > 1 {
        share.remark(&format!("It is printed for the whole line, as {}.", printed.range()));
    }
    share
}
