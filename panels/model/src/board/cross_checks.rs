//! Refuses a board file whose tables are each right, but do not fit together.

use super::backlight::{Backlight, Output};
use super::wiring::{self, VccSwitch, Wiring};
use crate::table::{Result, Table};

/// Something must be able to put the lamps out.
pub(super) fn check_light_switch(
    pins: &Table,
    wiring: &Wiring,
    backlight: &Backlight,
) -> Result<()> {
    let has_device = matches!(backlight.output, Some(Output::Class(_)));
    for pin in ["BLON", "VBL"] {
        let switch = wiring::switch_of(pins, pin)?;
        if switch.is_some_and(|it| it.value == VccSwitch::Kernel) && !has_device {
            let message = format!(
                "the kernel moves {pin} only through a backlight; name its `device` in [backlight]"
            );
            return Err(pins.error_at(pin, message));
        }
    }
    let complaint = match backlight.output {
        _ if wiring.backlight.is_some() || has_device => return Ok(()),
        None => {
            "BLON is not wired; add it to [pins], or name a `pwm` or a `device` in [backlight] that switches the lamps"
        }
        Some(_) if backlight.dimming.filter.is_some() => {
            "BLON is not wired, and the PWM cannot stand in for it, since no voltage on this dimming input is dark; add BLON to [pins]"
        }
        Some(_) => return Ok(()),
    };
    Err(pins.error_at("BLON", complaint))
}

/// Some keys have no meaning where VCC is the kernel's, or always on.
pub(super) fn check_vcc_keys(switch: VccSwitch, display: &Table, power: &Table) -> Result<()> {
    let (table, key, reason) = match switch {
        VccSwitch::Line => return Ok(()),
        _ if power.flag("power_good_follows_vcc")? => (
            power,
            "power_good_follows_vcc",
            "paneld can wait for POWER_GOOD only after a VCC line of its own",
        ),
        VccSwitch::Kernel if display.get("link_lead_ms").is_some() => (
            display,
            "link_lead_ms",
            "the kernel's VCC comes inside the modeset, which cannot begin early",
        ),
        VccSwitch::AlwaysOn if power.flag("off_since_boot")? => {
            (power, "off_since_boot", "VCC is always on")
        }
        VccSwitch::AlwaysOn if display.flag("power_cycle_on_mode_change")? => {
            (display, "power_cycle_on_mode_change", "VCC is always on")
        }
        _ => return Ok(()),
    };
    Err(table.error_at(key, format!("`{key}` does not fit `VCC` in [pins]: {reason}")))
}
