//! The `[pins]` table of a starter file. A line goes in only if the tree or its own name says what it is for.

use paneld_devices::shipped::ShippedPanel;
use paneld_panels::Panel;
use paneld_panels::spec::{Follows, Pin};
use paneld_panels::text::same_name;

use super::freeing::Freed;
use super::site::Site;
use super::toml_text::{guessed, key, pin_on, string, with_note};

/// The board's own signal for a panel's `enable-gpios`.
pub const PANEL_ENABLE: &str = "PANEL_ENABLE";
const ANY_LINE: &str = "{ chip = \"label\", line = 0 }";

pub fn table(site: &Site, panel: Option<&Panel>, freed: &Freed) -> Vec<String> {
    let mut lines = vec!["\n[pins]".to_owned(), vcc(site, freed)];
    lines.extend(freed.panel_enable.iter().map(|line| pin_on(PANEL_ENABLE, line)));
    let light = freed.light.as_ref();
    let has_backlight = site.node.as_ref().and_then(ShippedPanel::backlight).is_some();
    lines.extend(match light.and_then(|light| light.blon.as_ref()) {
        Some(line) => Some(pin_on("BLON", line)),
        None => named(site, "BLON").or_else(|| {
            let note = "required, unless the PWM or the device in [backlight] switches the light";
            (!has_backlight).then(|| with_note(format!("# BLON = {ANY_LINE}"), note))
        }),
    });
    let optional = |pin| format!("# {}", named(site, pin).unwrap_or(format!("{pin} = {ANY_LINE}")));
    let vbl = light.and_then(|light| light.vbl.as_ref());
    lines.push(vbl.map_or_else(|| optional("VBL"), |line| pin_on("VBL", line)));
    lines.push(optional("POWER_GOOD"));
    if let Some(panel) = panel {
        lines.extend(panel.pin_names().map(|name| panel_pin(site, panel, name)));
    }
    lines
}

/// The entry for an option pin, or for a signal that the panel file declares.
fn panel_pin(site: &Site, panel: &Panel, name: &str) -> String {
    let strap = || strap_for_mapping(site, panel.pins.iter().find(|pin| pin.name == name)?);
    named(site, name).or_else(strap).unwrap_or_else(|| {
        let entry = format!("# {} = {ANY_LINE}", key(name));
        match panel.graph.declared().iter().any(|signal| signal.name == name) {
            true => with_note(entry, "required; { strapped = \"high\" } if the board times it"),
            false => entry,
        }
    })
}

/// The entry for a free line that is called after this pin.
fn named(site: &Site, pin: &str) -> Option<String> {
    let is_match = |name: &&String| {
        ["", "PANEL_", "LCD_", "LVDS_"]
            .iter()
            .any(|prefix| same_name(name, &format!("{prefix}{pin}")))
    };
    let entry = format!("{} = {}", key(pin), string(site.free_lines.iter().find(is_match)?));
    Some(guessed(entry, "found by its name; is there an inverter behind it?"))
}

fn vcc(site: &Site, freed: &Freed) -> String {
    const ALWAYS_ON: &str = "VCC = { strapped = \"high\" }";
    const KERNELS: &str = "VCC = { owner = \"kernel\" }";
    let node = site.node.as_ref();
    if let Some(line) = &freed.vcc {
        let entry = pin_on("VCC", line);
        return match node.is_some_and(|node| node.supply().is_none()) {
            true => guessed(entry, "this was the panel's enable-gpios; does it switch VCC?"),
            false => entry,
        };
    }
    if let Some(supply) = node.and_then(|node| node.power().supply) {
        return match supply.regulator {
            Some(regulator) => with_note(KERNELS.to_owned(), &regulator),
            None => guessed(
                KERNELS.to_owned(),
                "the kernel switches the panel's enable-gpios; if that is not VCC, write { strapped = \"high\" }",
            ),
        };
    }
    named(site, "VCC").unwrap_or_else(|| match node {
        Some(node) if node.has_power_supply() => {
            with_note(ALWAYS_ON.to_owned(), "the panel's power-supply is always on")
        }
        Some(_) => guessed(
            ALWAYS_ON.to_owned(),
            "the tree gives the panel no supply; if a line switches it, name that",
        ),
        None => with_note(
            format!("# VCC = {ANY_LINE}"),
            "required; { strapped = \"high\" } if it is always on",
        ),
    })
}

/// A board that ships with a mapping has tied the panel's pin to suit.
fn strap_for_mapping(site: &Site, pin: &Pin) -> Option<String> {
    let mapping = site.node.as_ref()?.link()?.data_mapping?;
    let high = match pin.follows {
        Follows::Mapping => pin.level(mapping.family()),
        Follows::Depth => pin.level(&mapping.bits_per_colour.to_string()),
        _ => None,
    }?;
    let entry =
        format!("{} = {{ strapped = \"{}\" }}", key(&pin.name), if high { "high" } else { "low" });
    Some(guessed(entry, &format!("taken to be tied to suit the tree's {mapping}")))
}
