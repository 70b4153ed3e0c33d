//! The `[pins]` table: which GPIO line each of the panel's pins hangs on.

use std::fmt;

use crate::diagnostic::Located;
use crate::spec::{LEVELS, SUPPLY_PINS};
use crate::table::{Field, Result, Table};
use crate::text::{quoted, same_name, suggest};
use crate::{Panel, catalog};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wiring {
    pub vcc: Line,
    pub vbl: Option<Line>,
    /// BLON. Absent only where a kernel backlight device switches the lamps.
    pub backlight: Option<Line>,
    pub power_good: Option<Line>,
    pub status: Option<Line>,
    /// One for each of the panel's option pins, in their order.
    pub pins: Vec<Wire>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Wire {
    Line(Line),
    Strapped {
        high: bool,
    },
    /// The board file does not mention it.
    Unwired,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// The panel's name for the pin.
    pub pin: String,
    pub address: Located<LineAddress>,
    /// The line is low when the pin is high.
    pub active_low: bool,
    pub open_drain: bool,
}

/// A chip is named by its label, its parent device or `gpiochipN`.
#[derive(Clone, Debug, PartialEq)]
pub enum LineAddress {
    Name { name: String, chip: Option<String> },
    Offset { chip: String, offset: u32 },
}

impl fmt::Display for LineAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name { name, .. } => write!(f, "line {}", quoted(name)),
            Self::Offset { chip, offset } => write!(f, "line {offset} of {}", quoted(chip)),
        }
    }
}

impl Wiring {
    pub(super) fn read(table: &Table, panel: &Panel) -> Result<Self> {
        check_names(table, panel)?;
        let line = |pin: &str| table.maybe(pin, |field| read_line(field, pin, false));
        let mut pins = Vec::new();
        for pin in &panel.pins {
            let Some(field) = table.get(&pin.name) else {
                pins.push(Wire::Unwired);
                continue;
            };
            let strap = field.table().ok().filter(|inline| inline.get("strapped").is_some());
            pins.push(match strap {
                Some(strap) => Wire::Strapped {
                    high: strap.only(&[&["strapped"]])?.need("strapped")?.choice(&LEVELS)?,
                },
                None => Wire::Line(read_line(&field, &pin.name, pin.open_drain)?),
            });
        }
        let no_vcc =
            || table.error("VCC is not wired; add a line like VCC = \"PANEL_VCC\" to [pins]");
        let wiring = Self {
            vcc: line("VCC")?.ok_or_else(no_vcc)?,
            vbl: line("VBL")?,
            backlight: line("BLON")?,
            power_good: line("POWER_GOOD")?,
            status: panel.backlight.status.as_ref().map_or(Ok(None), |status| line(&status.pin))?,
            pins,
        };

        let lines: Vec<&Line> = wiring.lines().collect();
        for (index, line) in lines.iter().enumerate() {
            if let Some(other) = lines[..index].iter().find(|other| other.address == line.address) {
                let message =
                    format!("{} and {} are both on {}", other.pin, line.pin, line.address.value);
                return Err(table.error_at(&line.pin, message));
            }
        }
        Ok(wiring)
    }

    /// Every line that this panel uses on this board.
    pub fn lines(&self) -> impl Iterator<Item = &Line> {
        let others = [&self.vbl, &self.backlight, &self.power_good, &self.status];
        let options = self.option_lines().map(|(_, line)| line);
        std::iter::once(&self.vcc).chain(others.into_iter().flatten()).chain(options)
    }

    /// The wired option pins, each with its index in `Panel::pins`.
    pub fn option_lines(&self) -> impl Iterator<Item = (usize, &Line)> {
        self.pins.iter().enumerate().filter_map(|(index, wire)| match wire {
            Wire::Line(line) => Some((index, line)),
            _ => None,
        })
    }
}

/// One board serves several panels, so a pin is known if any panel has it.
fn check_names(table: &Table, panel: &Panel) -> Result<()> {
    let mut known: Vec<String> =
        SUPPLY_PINS.into_iter().chain(panel.pin_names()).map(String::from).collect();
    let mut other_panels = catalog::ids().into_iter().filter_map(|id| catalog::find(&id).ok());
    for field in table.fields()? {
        while !known.iter().any(|name| same_name(name, field.key)) {
            let Some(other) = other_panels.next() else {
                known.sort();
                known.dedup();
                let advice = suggest(field.key, &known);
                return Err(
                    field.key_error(format!("no panel has a pin {}; {advice}", quoted(field.key)))
                );
            };
            known.extend(other.pin_names().map(String::from));
        }
    }
    Ok(())
}

fn read_line(field: &Field, pin: &str, pin_is_open_drain: bool) -> Result<Line> {
    let pin = pin.to_owned();
    if !field.kind().is_table() {
        let address =
            field.locate(LineAddress::Name { name: field.located_text()?.value, chip: None });
        return Ok(Line { pin, address, active_low: false, open_drain: pin_is_open_drain });
    }
    let table = field.table()?.only(&[&["chip", "line", "active_low", "open_drain"]])?;
    let line = table.need("line")?;
    let address = if line.kind().is_str() {
        LineAddress::Name {
            name: line.located_text()?.value,
            chip: table.maybe("chip", Field::text)?,
        }
    } else {
        LineAddress::Offset { chip: table.need("chip")?.text()?, offset: line.whole(0..=65_535)? }
    };
    // An inverted line drives a transistor, which is then the open drain.
    let active_low = table.flag("active_low")?;
    let needs_open_drain = pin_is_open_drain && !active_low;
    let open_drain = table.maybe("open_drain", Field::flag)?.unwrap_or(needs_open_drain);
    if needs_open_drain && !open_drain {
        return Err(table.error_at(
            "open_drain",
            format!("{pin} may only be grounded or left open, never driven high"),
        ));
    }
    Ok(Line { pin, address: field.locate(address), active_low, open_drain })
}
