//! The `[pins]` tables: the option pins, and what decides the level of each.

use serde::{Deserialize, Serialize};

use super::rows::Rows;
use super::timing::{LEVELS, PORCH_KEYS};
use super::{Backlight, Porches, SUPPLY_PINS, Timing, identifier};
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
    /// It may be grounded or left open, but never driven high.
    pub open_drain: bool,
    /// It may change with the backlight on.
    pub while_lit: bool,
    pub low_timing: Porches,
    pub high_timing: Porches,
    pub section: String,
    pub grade: Grade,
}

impl Pin {
    /// What this level means.
    pub fn value(&self, high: bool) -> &str {
        if high { &self.high } else { &self.low }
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

pub(super) fn read(field: &Field, timing: &Timing, backlight: &Backlight) -> Result<Vec<Pin>> {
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
        let pin = read_pin(&entry, timing, backlight)?;
        if pin.option.is_some() && pins.iter().any(|other| other.option == pin.option) {
            return Err(entry.key_error("another pin has the same `option` name"));
        }
        pins.push(pin);
    }
    Ok(pins)
}

fn read_pin(field: &Field, timing: &Timing, backlight: &Backlight) -> Result<Pin> {
    let keys = ["follows", "option", "low", "high", "open", "open_drain", "while_lit"];
    let rows = Rows::new(field.table()?, &[&keys, &["low_timing", "high_timing"]])?;
    let table = &rows.table;
    let sources = [
        ("mode", Follows::Mode),
        ("mapping", Follows::Mapping),
        ("depth", Follows::Depth),
        ("dimming", Follows::Dimming),
    ];
    let follows = table.choice("follows", &sources)?.unwrap_or(Follows::User);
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
    let porches = |key| {
        let read =
            |porches: &Field<'_>| Porches::read(&rows.inner(porches.table()?, &[&PORCH_KEYS])?);
        table.get(key).as_ref().map_or_else(|| Ok(Porches::default()), read)
    };
    let (section, grade) = rows.origin()?;
    Ok(Pin {
        option: option.or_else(|| (follows == Follows::User).then(|| name.to_lowercase())),
        open_high: table.choice("open", &LEVELS)?.unwrap_or(false),
        open_drain: table.flag("open_drain")?,
        while_lit: table.flag("while_lit")?,
        low_timing: porches("low_timing")?,
        high_timing: porches("high_timing")?,
        name,
        follows,
        low,
        high,
        section,
        grade,
    })
}
