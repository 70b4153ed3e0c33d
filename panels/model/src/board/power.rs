//! The `[power]` table: how fast the board's rails move.

use super::hold_against;
use crate::limit::milliseconds;
use crate::spec::Rails;
use crate::table::{Result, Table};
use crate::{Diagnostic, Panel, Span};

/// Taken for a rail that neither the board file nor the datasheet puts a figure on.
const SLOW_RAIL_MS: f64 = 100.0;

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Power {
    pub rails: Rails,
    /// POWER_GOOD watches the switched VCC, not the supply before the switch.
    pub power_good_follows_vcc: bool,
}

impl Power {
    pub(super) fn read(
        table: Table,
        panel: &Panel,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let table = table.only(&[&[
            "vcc_rise_ms",
            "vcc_fall_ms",
            "vbl_rise_ms",
            "power_good_follows_vcc",
        ]])?;
        let mut ramp = |span: Span| {
            let limit = panel.sequence.get(span);
            let Some(field) = table.get(span.key()) else {
                // The slowest legal rail is the safe guess: every minimum then starts late enough.
                let slowest =
                    limit.map(|limit| limit.max.unwrap_or(limit.lowest().max(SLOW_RAIL_MS)));
                return Ok(milliseconds(slowest.unwrap_or(SLOW_RAIL_MS)));
            };
            let value = field.number(0.0..=10_000.0)?;
            if let Some(limit) = limit {
                hold_against(limit, value, &field, panel, warnings)?;
            }
            Ok(milliseconds(value))
        };
        let rails = Rails {
            vcc_rise: ramp(Span::VccRise)?,
            vcc_fall: ramp(Span::VccFall)?,
            vbl_rise: ramp(Span::VblRise)?,
        };
        Ok(Self { rails, power_good_follows_vcc: table.flag("power_good_follows_vcc")? })
    }
}
