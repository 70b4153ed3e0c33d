//! The `[pins]` tables: the option pins, and what decides the level of each.

use serde::{Deserialize, Serialize};

use super::backlight::Backlight;
use super::interface::Interface;
use super::names::{SUPPLY_PINS, identifier};
use super::porches::Porches;
use super::rows::Rows;
use super::screen::Screen;
use super::timing::Timing;
use super::timing_rows::{LEVELS, RowReader, TimingRows, row_keys};
use crate::Grade;
use crate::table::{Field, Result};
use crate::text::{quoted, same_name, suggest};

const MAX_PINS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Follows {
    /// The user, through `set-option`.
    User,
    /// The band of the mode; `low` and `high` name bands.
    Mode,
    /// The board's data mapping; `vesa` or `jeida`.
    Mapping,
    /// Bits per colour.
    Depth,
    /// The dimming input that the board uses.
    Dimming,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Pin {
    pub name: String,
    pub follows: Follows,
    /// The plain name under which `set-option` offers it.
    pub option: Option<String>,
    pub low: String,
    pub high: String,
    /// Left open, it reads high.
    pub open_high: bool,
    /// It may not be left open at all. `open_high` is then its usual level.
    pub must_not_float: bool,
    /// It may be grounded or left open, but never driven high.
    pub open_drain: bool,
    /// It may change with the backlight on.
    pub while_lit: bool,
    /// How sure `while_lit` is. Datasheets seldom say when a pin may change.
    pub while_lit_grade: Grade,
    /// The porches among `low_rows` and `high_rows`.
    pub low_timing: Porches,
    pub high_timing: Porches,
    /// The rows that replace those of the timing table while the pin is low, or high.
    pub low_rows: TimingRows,
    pub high_rows: TimingRows,
    pub section: String,
    pub grade: Grade,
}

impl Pin {
    /// What this level means.
    pub fn value(&self, high: bool) -> &str {
        if high { &self.high } else { &self.low }
    }

    /// The rows of the timing table that this level replaces.
    pub fn rows(&self, high: bool) -> &TimingRows {
        if high { &self.high_rows } else { &self.low_rows }
    }

    /// The level that means `value`.
    pub fn level(&self, value: &str) -> Option<bool> {
        [false, true].into_iter().find(|&high| same_name(self.value(high), value))
    }
}

/// One bit for each of a panel's pins, by its index in `Panel::pins`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PinLevels(u32);

impl PinLevels {
    pub fn get(self, pin: usize) -> bool {
        pin < MAX_PINS && self.0 >> pin & 1 == 1
    }

    pub fn set(&mut self, pin: usize, high: bool) {
        if pin < MAX_PINS {
            self.0 = self.0 & !(1 << pin) | u32::from(high) << pin;
        }
    }
}

pub(super) fn read(
    field: &Field,
    screen: &Screen,
    timing: &Timing,
    backlight: &Backlight,
) -> Result<Vec<Pin>> {
    let mut pins: Vec<Pin> = Vec::new();
    for entry in field.table()?.fields()? {
        let status = backlight.status.iter().map(|status| status.pin.as_str());
        let mut taken = SUPPLY_PINS.into_iter().chain(["VIDEO", "PWM"]).chain(status);
        if taken.any(|name| same_name(name, entry.key)) {
            return Err(entry.key_error(format!("{} cannot be an option pin", quoted(entry.key))));
        }
        if pins.len() == MAX_PINS {
            return Err(entry.key_error(format!("more than the limit of {MAX_PINS} pins")));
        }
        let pin = read_pin(&entry, screen, timing, backlight)?;
        if pin.option.is_some() && pins.iter().any(|other| other.option == pin.option) {
            return Err(entry.key_error("another pin has the same `option` name"));
        }
        pins.push(pin);
    }
    Ok(pins)
}

fn read_pin(field: &Field, screen: &Screen, timing: &Timing, backlight: &Backlight) -> Result<Pin> {
    let keys = ["follows", "option", "low", "high", "open", "open_drain", "while_lit"];
    let rows = Rows::new(
        field.table()?,
        &[&keys, &["must_not_float", "while_lit_grade", "low_timing", "high_timing"]],
    )?;
    let table = &rows.table;
    let sources = [
        ("mode", Follows::Mode),
        ("mapping", Follows::Mapping),
        ("depth", Follows::Depth),
        ("dimming", Follows::Dimming),
    ];
    let follows = table.choice("follows", &sources)?.unwrap_or(Follows::User);
    if follows == Follows::Mapping && screen.interface != Interface::Lvds {
        let message = format!("{} has no data mapping for a pin to follow", screen.interface);
        return Err(table.error_at("follows", message));
    }
    let meanings: Vec<&str> = match follows {
        Follows::User => Vec::new(),
        Follows::Mode => timing.bands.iter().map(|band| band.name.as_str()).collect(),
        Follows::Mapping => vec!["vesa", "jeida"],
        Follows::Depth => vec!["6", "8", "10"],
        Follows::Dimming => backlight.dimming.iter().map(|input| input.name.as_str()).collect(),
    };
    let meaning = |key, default| {
        if follows == Follows::User {
            return Ok(table.text_or(key, default)?.to_lowercase());
        }
        let value = table.need(key)?.text()?;
        let known = meanings.iter().find(|known| same_name(known, &value));
        known.map(|known| (*known).to_owned()).ok_or_else(|| {
            let advice = suggest(&value, &meanings);
            table.error_at(key, format!("this pin cannot mean {}; {advice}", quoted(&value)))
        })
    };
    let (low, high) = (meaning("low", "off")?, meaning("high", "on")?);
    if same_name(&low, &high) {
        return Err(table.error_at("high", "`low` and `high` mean the same"));
    }

    let name = identifier(field, field.key.to_uppercase())?;
    let option =
        table.maybe("option", |option| identifier(option, option.text()?.to_lowercase()))?;
    if option.is_some() && !matches!(follows, Follows::User | Follows::Depth) {
        return Err(
            table.error_at("option", "a pin that follows something else cannot be an option")
        );
    }
    let is_chosen_by = |band: &str, value: &str| follows != Follows::Mode || band == value;
    let low_rows = read_rows(&rows, "low_timing", screen, timing, |band| is_chosen_by(band, &low))?;
    let high_rows =
        read_rows(&rows, "high_timing", screen, timing, |band| is_chosen_by(band, &high))?;
    let (open_drain, must_not_float) = (table.flag("open_drain")?, table.flag("must_not_float")?);
    if open_drain && must_not_float {
        return Err(table.error_at("must_not_float", "an `open_drain` pin floats to be high"));
    }
    let (section, grade) = rows.origin()?;
    Ok(Pin {
        option: option.or_else(|| (follows == Follows::User).then(|| name.to_lowercase())),
        open_high: table.choice("open", &LEVELS)?.unwrap_or(false),
        must_not_float,
        while_lit: table.flag("while_lit")?,
        while_lit_grade: rows.grade_of("while_lit_grade")?,
        low_timing: low_rows.porches.clone(),
        high_timing: high_rows.porches.clone(),
        low_rows,
        high_rows,
        open_drain,
        name,
        follows,
        low,
        high,
        section,
        grade,
    })
}

/// Reads the rows under `key`, and holds them against each band that they can apply to.
fn read_rows(
    pin: &Rows,
    key: &str,
    screen: &Screen,
    timing: &Timing,
    applies_to: impl Fn(&str) -> bool,
) -> Result<TimingRows> {
    let Some(field) = pin.table.get(key) else { return Ok(TimingRows::default()) };
    let own = &pin.inner(field.table()?, &[&row_keys()])?;
    let rows = RowReader { own, shared: own, screen, whole_line: timing.whole_line }.read()?;
    // A level may rule out some bands, but one that rules out all of them is a slip.
    let bands = timing.bands.iter().filter(|band| applies_to(&band.name));
    let objections: Option<Vec<_>> =
        bands.map(|band| band.with(rows.clone(), screen).contradiction()).collect();
    match objections.unwrap_or_default().first() {
        Some((key, message)) => Err(own.table.error_at(key, message)),
        None => Ok(rows),
    }
}
