//! The `[power]` table: how fast the board's rails move.
//!
//! Each rail has a `NAME_rise_ms` and a `NAME_fall_ms`. A figure that is left out is taken as the
//! slowest that the datasheet allows, or as 100 ms, so that every minimum starts late enough.

use super::hold::hold_against;
use crate::limit::milliseconds;
use crate::sequence::{Edge, Ramps, Signal};
use crate::spec::{Rails, SUPPLY_PINS};
use crate::table::{Result, Table};
use crate::text::same_name;
use crate::{Diagnostic, Limit, Panel, Span};

/// Taken for a rail that neither the board file nor the datasheet puts a figure on.
pub(super) const SLOW_RAIL_MS: f64 = 100.0;

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Power {
    pub rails: Rails,
    /// The same figures, with those of every other rail.
    pub ramps: Ramps,
    /// POWER_GOOD watches the switched VCC, not the supply before the switch.
    pub power_good_follows_vcc: bool,
}

/// Such as `vgl_rise_ms`.
fn key_of(name: &str, on: bool) -> String {
    format!("{}_{}_ms", name.to_lowercase(), if on { "rise" } else { "fall" })
}

impl Power {
    /// `pins` is the board's `[pins]` table. A rail that it wires for another panel may have its keys too.
    /// `guess_ms` is for a ramp that has no figure anywhere.
    pub(super) fn read(
        table: Table,
        pins: &Table,
        panel: &Panel,
        guess_ms: f64,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let graph = &panel.graph;
        let rails = || graph.all().iter().filter(|signal| graph.is_rail(*signal));
        let is_foreign = |name: &&str| {
            let mut own = SUPPLY_PINS.into_iter().chain(panel.pin_names());
            !own.any(|own| same_name(own, name))
        };
        let wired = pins.fields()?;
        let names = wired.iter().map(|field| field.key).filter(is_foreign);
        let names = names.chain(rails().map(|signal| graph.name(signal)));
        let keys: Vec<String> =
            names.flat_map(|it| [true, false].map(|on| key_of(it, on))).collect();
        let keys: Vec<&str> = keys.iter().map(String::as_str).collect();
        let table = table.only(&[&keys, &["power_good_follows_vcc"]])?;
        keys.iter().try_for_each(|key| table.number(key, 0.0..=10_000.0).map(drop))?;

        let mut ramps = Ramps::default();
        for edge in rails().flat_map(|signal| [true, false].map(|on| Edge { signal, on })) {
            let (key, limit) = (key_of(graph.name(edge.signal), edge.on), limit_of(edge, panel));
            let ms = match table.get(&key) {
                Some(field) => {
                    let ms = field.number(0.0..=10_000.0)?;
                    limit
                        .map_or(Ok(()), |limit| hold_against(limit, ms, &field, panel, warnings))?;
                    ms
                }
                None => match limit.and_then(|limit| limit.max) {
                    Some(slowest_ms) => slowest_ms,
                    None => {
                        let ms = limit.map_or(guess_ms, |limit| limit.lowest().max(guess_ms));
                        let risk = risk_of_guess(edge, panel, guess_ms);
                        warnings.extend(risk.map(|risk| {
                            table.error(format!(
                                "`{key}` is not given and counts as {ms} ms, {risk}"
                            ))
                        }));
                        ms
                    }
                },
            };
            ramps.set(edge, milliseconds(ms));
        }
        let ramp = |signal, on| ramps.of(Edge { signal, on });
        let rails = Rails {
            vcc_rise: ramp(Signal::Vcc, true),
            vcc_fall: ramp(Signal::Vcc, false),
            vbl_rise: ramp(Signal::Vbl, true),
        };
        Ok(Self { rails, ramps, power_good_follows_vcc: table.flag("power_good_follows_vcc")? })
    }
}

fn risk_of_guess(edge: Edge, panel: &Panel, guess_ms: f64) -> Option<&'static str> {
    let mut from_it = panel.graph.windows().iter().filter(|window| window.from == edge);
    if guess_ms < SLOW_RAIL_MS {
        return from_it.next().map(|_| "since the windows leave no room for a slow rail; a slower one would break a minimum");
    }
    let is_declared = matches!(edge.signal, Signal::Declared(_));
    (is_declared && from_it.any(|window| window.limit.max.is_some()))
        .then_some("so a faster rail may miss a maximum that starts at it")
}

fn limit_of(edge: Edge, panel: &Panel) -> Option<&Limit> {
    match (edge.signal, edge.on) {
        (Signal::Vcc, true) => panel.sequence.get(Span::VccRise),
        (Signal::Vcc, false) => panel.sequence.get(Span::VccFall),
        (Signal::Vbl, true) => panel.sequence.get(Span::VblRise),
        (Signal::Vbl, false) => panel.sequence.get(Span::VblFall),
        (Signal::Declared(index), on) => {
            let declared = panel.graph.declared().get(index)?;
            if on { declared.rise_ms.as_ref() } else { declared.fall_ms.as_ref() }
        }
        _ => None,
    }
}
