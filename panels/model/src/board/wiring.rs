//! The `[pins]` table: which GPIO line each of the panel's pins hangs on.
//!
//! Every signal that the panel file declares must be there, as a line or as `{ strapped = "high" }`.
//! The latter says that the board's own hardware makes and times it. VCC, VBL and BLON may also be
//! `{ owner = "kernel" }`.

use std::fmt;

use crate::diagnostic::Located;
use crate::sequence::Signal;
use crate::spec::{LEVELS, SUPPLY_PINS};
use crate::table::{Field, Result, Table};
use crate::text::{quoted, same_name, suggest};
use crate::{Panel, catalog};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wiring {
    /// It names no real line unless `vcc_switch` is [`VccSwitch::Line`]. [`Self::line`] knows that.
    pub vcc: Line,
    pub vcc_switch: Located<VccSwitch>,
    pub vbl: Option<Line>,
    /// BLON. Absent where the PWM or a kernel backlight device switches the lamps.
    pub backlight: Option<Line>,
    pub power_good: Option<Line>,
    pub status: Option<Line>,
    /// One for each of the panel's option pins, in their order.
    pub pins: Vec<Wire>,
    /// One for each signal that the panel declares, in their order; `None` where it is strapped.
    pub declared: Vec<Option<Line>>,
}

/// What switches VCC. VBL and BLON are read in the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VccSwitch {
    Line,
    /// The panel's driver, in every modeset.
    Kernel,
    AlwaysOn,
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
        let pins = panel.pins.iter().map(|pin| wire_of(table, &pin.name, pin.open_drain));
        let pins = pins.collect::<Result<_>>()?;
        let declared =
            panel.graph.declared().iter().map(|it| read_declared(table, &it.name, &panel.id));
        let switched = |pin| match switch_of(table, pin)? {
            Some(switch) if switch.value == VccSwitch::Line => line(pin),
            _ => Ok(None),
        };
        let vcc_switch = vcc_switch(table)?;
        let no_line = || Line {
            pin: "VCC".to_owned(),
            address: Located {
                value: LineAddress::Name { name: "(VCC has no line)".to_owned(), chip: None },
                span: vcc_switch.span.clone(),
            },
            active_low: false,
            open_drain: false,
        };
        let wiring = Self {
            vcc: switched("VCC")?.unwrap_or_else(no_line),
            vcc_switch,
            vbl: switched("VBL")?,
            backlight: switched("BLON")?,
            power_good: line("POWER_GOOD")?,
            status: panel.backlight.status.as_ref().map_or(Ok(None), |status| line(&status.pin))?,
            pins,
            declared: declared.collect::<Result<_>>()?,
        };
        check_no_line_is_shared(&wiring, table)?;
        Ok(wiring)
    }

    /// Every line that this panel uses on this board.
    pub fn lines(&self) -> impl Iterator<Item = &Line> {
        let others = [&self.vbl, &self.backlight, &self.power_good, &self.status];
        let options = self.option_lines().map(|(_, line)| line);
        let others = others.into_iter().chain(&self.declared).flatten();
        self.line(Signal::Vcc).into_iter().chain(others).chain(options)
    }

    /// The line that carries `signal`, if there is one.
    pub fn line(&self, signal: Signal) -> Option<&Line> {
        match signal {
            Signal::Vcc => (self.vcc_switch.value == VccSwitch::Line).then_some(&self.vcc),
            Signal::Vbl => self.vbl.as_ref(),
            Signal::Backlight => self.backlight.as_ref(),
            Signal::PowerGood => self.power_good.as_ref(),
            Signal::Status => self.status.as_ref(),
            Signal::Declared(index) => self.declared.get(index)?.as_ref(),
            Signal::Pin(pin) => self.option_lines().find(|it| it.0 == pin).map(|(_, line)| line),
            Signal::Video | Signal::Pwm => None,
        }
    }

    /// The wired option pins, each with its index in `Panel::pins`.
    pub fn option_lines(&self) -> impl Iterator<Item = (usize, &Line)> {
        self.pins.iter().enumerate().filter_map(|(index, wire)| match wire {
            Wire::Line(line) => Some((index, line)),
            _ => None,
        })
    }
}

pub(super) fn vcc_switch(pins: &Table) -> Result<Located<VccSwitch>> {
    switch_of(pins, "VCC")?.ok_or_else(|| {
        pins.error(
            "VCC is not wired; add a line like VCC = \"PANEL_VCC\" to [pins], or VCC = { owner = \"kernel\" } if the device tree has its supply, or VCC = { strapped = \"high\" } if it is always on",
        )
    })
}

pub(super) fn switch_of(pins: &Table, pin: &str) -> Result<Option<Located<VccSwitch>>> {
    let Some(field) = pins.get(pin) else { return Ok(None) };
    let with = |key| field.table().ok().filter(|inline| inline.get(key).is_some());
    let switch = if let Some(inline) = with("owner") {
        inline.only(&[&["owner"]])?.need("owner")?.choice(&[("kernel", VccSwitch::Kernel)])?
    } else if with("strapped").is_none() {
        VccSwitch::Line
    } else if read_wire(&field, pin, false)? == (Wire::Strapped { high: true }) {
        VccSwitch::AlwaysOn
    } else {
        return Err(field.error(format!("no panel runs with {pin} low; \"high\" means always on")));
    };
    Ok(Some(field.locate(switch)))
}

/// One board serves several panels, so a pin is known if any panel has it.
fn check_names(table: &Table, panel: &Panel) -> Result<()> {
    let own = || SUPPLY_PINS.into_iter().chain(panel.pin_names());
    let is_known = |key| own().any(|name| same_name(name, key)) || catalog::has_pin(key);
    let Some(field) = table.fields()?.into_iter().find(|field| !is_known(field.key)) else {
        return Ok(());
    };
    let panels: Vec<Panel> =
        catalog::ids().iter().filter_map(|id| catalog::find(id).ok()).collect();
    let mut known: Vec<&str> = own().chain(panels.iter().flat_map(Panel::pin_names)).collect();
    known.sort_unstable();
    known.dedup();
    let advice = suggest(field.key, &known);
    Err(field.key_error(format!("no panel has a pin {}; {advice}", quoted(field.key))))
}

fn check_no_line_is_shared(wiring: &Wiring, table: &Table) -> Result<()> {
    let lines: Vec<&Line> = wiring.lines().collect();
    for (index, line) in lines.iter().enumerate() {
        if let Some(other) = lines[..index].iter().find(|other| other.address == line.address) {
            let message =
                format!("{} and {} are both on {}", other.pin, line.pin, line.address.value);
            return Err(table.error_at(&line.pin, message));
        }
    }
    Ok(())
}

/// The line of a signal that panel `id` declares, or `None` where it is strapped.
fn read_declared(table: &Table, name: &str, id: &str) -> Result<Option<Line>> {
    match wire_of(table, name, false)? {
        Wire::Line(line) => Ok(Some(line)),
        Wire::Strapped { high: true } => Ok(None),
        Wire::Strapped { high: false } => Err(table.error_at(name, format!(
            "{id} cannot run with {name} off; \"high\" is the level at which it runs"
        ))),
        Wire::Unwired => Err(table.error(format!(
            "{name} is not wired, and {id} needs it; add a line like {name} = \"PANEL_{name}\" to [pins], or {name} = {{ strapped = \"high\" }} if the board times it by itself"
        ))),
    }
}

fn wire_of(table: &Table, pin: &str, pin_is_open_drain: bool) -> Result<Wire> {
    table.get(pin).map_or(Ok(Wire::Unwired), |field| read_wire(&field, pin, pin_is_open_drain))
}

fn read_wire(field: &Field, pin: &str, pin_is_open_drain: bool) -> Result<Wire> {
    Ok(match field.table().ok().filter(|inline| inline.get("strapped").is_some()) {
        Some(strap) => Wire::Strapped {
            high: strap.only(&[&["strapped"]])?.need("strapped")?.choice(&LEVELS)?,
        },
        None => Wire::Line(read_line(field, pin, pin_is_open_drain)?),
    })
}

fn read_line(field: &Field, pin: &str, pin_is_open_drain: bool) -> Result<Line> {
    let pin = pin.to_owned();
    if !field.kind().is_table() {
        let address =
            field.locate(LineAddress::Name { name: field.located_text()?.value, chip: None });
        return Ok(Line { pin, address, active_low: false, open_drain: pin_is_open_drain });
    }
    let table = field.table()?;
    if let Some(owner) = table.get("owner") {
        return Err(
            owner.key_error(format!("only VCC, VBL and BLON can have an `owner`, and not {pin}"))
        );
    }
    let table = table.only(&[&["chip", "line", "active_low", "open_drain"]])?;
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
