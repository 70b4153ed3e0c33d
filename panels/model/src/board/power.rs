//! The `[power]` table: how fast the board's rails move, and what is known or accepted of them.
//!
//! Each rail has a `NAME_rise_ms` and a `NAME_fall_ms`. A figure that is left out is taken as the
//! slowest that the datasheet allows, or as 100 ms, so that every minimum starts late enough.

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use super::hold::hold_against;
use crate::limit::milliseconds;
use crate::sequence::{Edge, Graph, Ramps, Signal};
use crate::spec::{Rails, SUPPLY_PINS};
use crate::table::{Field, Result, Table};
use crate::text::{quoted, same_name, suggest};
use crate::{Diagnostic, Limit, Panel, Span};

/// Taken for a rail that neither the board file nor the datasheet puts a figure on.
pub(super) const SLOW_RAIL_MS: f64 = 100.0;
const RAMP_MS: RangeInclusive<f64> = 0.0..=10_000.0;

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Power {
    pub rails: Rails,
    /// The same figures, with those of every other rail.
    pub ramps: Ramps,
    /// POWER_GOOD watches the switched VCC, not the supply before the switch.
    pub power_good_follows_vcc: bool,
    /// Nothing powers the panel before paneld does, so its first off time counts from the boot.
    pub off_since_boot: bool,
    /// The place of that key in the file, if it is true.
    pub(super) off_since_boot_key: Option<Range<usize>>,
    /// The names of the windows that may go unkept.
    pub(super) accepted: Vec<String>,
    /// The fastest that each ramp can be. Where the file gives a figure, it is that.
    fastest: Ramps,
}

/// Such as `vgl_rise_ms`.
fn key_of(name: &str, on: bool) -> String {
    format!("{}_{}_ms", name.to_lowercase(), if on { "rise" } else { "fall" })
}

impl Power {
    /// `pins` is the board's `[pins]` table. `guess_ms` is for a ramp that has no figure anywhere.
    pub(super) fn read(
        table: Table,
        pins: &Table,
        panel: &Panel,
        guess_ms: f64,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let table = check_keys(table, pins, panel)?;
        let (mut ramps, mut fastest) = (Ramps::default(), Ramps::default());
        for edge in
            rails_of(&panel.graph).flat_map(|signal| [true, false].map(|on| Edge { signal, on }))
        {
            let (least_ms, most_ms) = read_ramp(&table, edge, panel, guess_ms, warnings)?;
            ramps.set(edge, milliseconds(most_ms));
            fastest.set(edge, milliseconds(least_ms));
        }
        let ramp = |signal, on| ramps.of(Edge { signal, on });
        let rails = Rails {
            vcc_rise: ramp(Signal::Vcc, true),
            vcc_fall: ramp(Signal::Vcc, false),
            vbl_rise: ramp(Signal::Vbl, true),
        };
        let off_since_boot = table.flag("off_since_boot")?;
        let boot_key = table.get("off_since_boot").filter(|_| off_since_boot);
        Ok(Self {
            rails,
            ramps,
            fastest,
            power_good_follows_vcc: table.flag("power_good_follows_vcc")?,
            off_since_boot,
            off_since_boot_key: boot_key.map(|field| field.locate(()).span),
            accepted: table.each("accept_unkept", |field| read_window_name(field, panel))?,
        })
    }

    /// The least and the most time that a rail may take to rise.
    pub(super) fn rise_range(&self, signal: Signal) -> (Duration, Duration) {
        let edge = Edge { signal, on: true };
        (self.fastest.of(edge), self.ramps.of(edge))
    }
}

fn rails_of(graph: &Graph) -> impl Iterator<Item = Signal> {
    graph.all().iter().filter(|signal| graph.is_rail(*signal))
}

/// One board serves several panels, so a rail that `pins` wires for another panel may have keys too.
fn check_keys<'a>(table: Table<'a>, pins: &Table, panel: &Panel) -> Result<Table<'a>> {
    let is_foreign = |name: &&str| {
        let mut own = SUPPLY_PINS.into_iter().chain(panel.pin_names());
        !own.any(|own| same_name(own, name))
    };
    let wired = pins.fields()?;
    let names = wired.iter().map(|field| field.key).filter(is_foreign);
    let names = names.chain(rails_of(&panel.graph).map(|signal| panel.graph.name(signal)));
    let keys: Vec<String> = names.flat_map(|it| [true, false].map(|on| key_of(it, on))).collect();
    let keys: Vec<&str> = keys.iter().map(String::as_str).collect();
    let table =
        table.only(&[&keys, &["power_good_follows_vcc", "off_since_boot", "accept_unkept"]])?;
    for key in keys {
        table.number(key, RAMP_MS)?;
    }
    Ok(table)
}

/// The least and the most that a ramp may take, in ms.
fn read_ramp(
    table: &Table,
    edge: Edge,
    panel: &Panel,
    guess_ms: f64,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(f64, f64)> {
    let (key, limit) = (key_of(panel.graph.name(edge.signal), edge.on), limit_of(edge, panel));
    if let Some(field) = table.get(&key) {
        let ms = field.number(RAMP_MS)?;
        if let Some(limit) = limit {
            hold_against(limit, ms, &field, panel, warnings)?;
        }
        return Ok((ms, ms));
    }
    let least_ms = limit.map_or(0.0, Limit::lowest);
    if let Some(most_ms) = limit.and_then(|limit| limit.max) {
        return Ok((least_ms, most_ms));
    }
    let ms = least_ms.max(guess_ms);
    if let Some(risk) = risk_of_guess(edge, panel, guess_ms) {
        warnings.push(table.error(format!("`{key}` is not given and counts as {ms} ms, {risk}")));
    }
    Ok((least_ms, ms))
}

/// A window goes by its key, its edges or its label. One board serves several panels, so the key
/// of a window that this panel lacks is no error.
fn read_window_name(field: &Field, panel: &Panel) -> Result<String> {
    let (text, graph) = (field.text()?, &panel.graph);
    let is_meant = |name: &str| {
        let squeezed = |text: &str| text.split_whitespace().collect::<String>();
        same_name(&squeezed(name), &squeezed(&text))
    };
    let names = || graph.windows().iter().map(|window| graph.name_of_window(window));
    let own = graph.windows().iter().zip(names()).find(|(window, name)| {
        is_meant(name) || is_meant(&graph.edges_of(window)) || is_meant(&window.label)
    });
    let foreign = Span::ALL.iter().find(|span| span.edges().is_some() && is_meant(span.key()));
    own.map(|(_, name)| name).or(foreign.map(|span| span.key().to_owned())).ok_or_else(|| {
        let advice = suggest(&text, names());
        field.error(format!("{} has no window {}; {advice}", panel.id, quoted(&text)))
    })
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
