//! The `[signals]` tables: rails and timed lines beyond those that every panel has.

use super::names::identifier;
use super::rows::{Ends, Rows, Shape};
use crate::sequence::{Declared, Kind, MAX_DECLARED, STANDARD_SIGNALS};
use crate::table::{Field, Result};
use crate::text::{quoted, same_name};

/// Long enough for any datasheet, short enough that a slip of the unit is caught.
pub(super) const LONGEST_WINDOW_MS: f64 = 10_000.0;
/// Board files and traces use these names for something else.
const RESERVED: [&str; 4] = ["POWER_GOOD", "PWM_DUTY", "PWM_HZ", "FRAME_HZ"];

/// `pin_names` are those of the panel's option pins and of its lamp status.
pub(super) fn read(field: &Field, pin_names: &[&str]) -> Result<Vec<Declared>> {
    let mut signals = Vec::new();
    for entry in field.table()?.fields()? {
        let (name, is_named) = (quoted(entry.key), |other: &&str| same_name(other, entry.key));
        if STANDARD_SIGNALS.iter().any(|(_, standard)| is_named(standard)) {
            return Err(
                entry.key_error(format!("every panel has {name}, so it needs no declaring"))
            );
        }
        if RESERVED.iter().chain(pin_names).any(is_named) {
            return Err(entry.key_error(format!("{name} is already the name of a pin")));
        }
        if signals.len() == MAX_DECLARED {
            return Err(entry.key_error(format!("more than the limit of {MAX_DECLARED} signals")));
        }
        signals.push(read_signal(&entry)?);
    }
    Ok(signals)
}

fn read_signal(field: &Field) -> Result<Declared> {
    let rows = Rows::new(field.table()?, &[&["kind", "rise_ms", "fall_ms"]])?;
    let kind =
        rows.table.need("kind")?.choice(&[("rail", Kind::Rail), ("control", Kind::Control)])?;
    let ramp = |key| match rows.table.get(key) {
        Some(ramp) if kind != Kind::Rail => {
            Err(ramp.key_error(format!("only a rail has a `{key}`")))
        }
        _ => rows.optional(key, Shape("ms", 0.0..=LONGEST_WINDOW_MS, Ends::Any)),
    };
    Ok(Declared {
        name: identifier(field, field.key.to_uppercase())?,
        kind,
        rise_ms: ramp("rise_ms")?,
        fall_ms: ramp("fall_ms")?,
    })
}
