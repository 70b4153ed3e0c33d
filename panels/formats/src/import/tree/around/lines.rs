//! Remarks on the PWM and the enable lines. They belong in a board file, not in a panel file.

use super::output::Output;
use crate::import::tree::nodes::{Cell, Id, Tree};
use paneld_model::text::figure;

/// Bit 0 of the last cell means "active low" for a GPIO, and "inverted" for a PWM.
const INVERTED_FLAG: u32 = 1;

pub(super) fn remarks(tree: &Tree, output: &Output) -> Vec<String> {
    let mut remarks = Vec::new();
    let panel: Vec<Id> =
        [output.panel].into_iter().chain(output.power_steps.iter().copied()).collect();
    for (owner, nodes) in [("panel", panel), ("backlight", Vec::from_iter(output.backlight))] {
        let lines: Vec<String> = nodes.into_iter().flat_map(|id| lines(tree, id)).collect();
        if !lines.is_empty() {
            remarks.push(format!(
                "For the board file, the {owner} has these lines: {}.",
                lines.join("; ")
            ));
        }
    }
    remarks.extend(output.backlight.and_then(|backlight| pwm(tree, backlight)));
    remarks
}

/// A node's own lines, and those that switch its supplies.
fn lines(tree: &Tree, id: Id) -> Vec<String> {
    const MAX_LINES: usize = 8;
    let is_line = |key: &str| key.ends_with("gpios") || key.ends_with("gpio");
    let describe = |key: &String| {
        if is_line(key) {
            let cells = tree.cells(id, key);
            let name = if key == "gpios" { &tree.nodes[id].name } else { key };
            return line(tree, &cells, is_inverted(cells.last()?, "ACTIVE_LOW"))
                .map(|line| format!("`{name}` is {line}"));
        }
        let supply = tree.linked(id, key).filter(|_| key.ends_with("-supply"))?;
        let cells =
            tree.cells(supply, tree.nodes[supply].properties.keys().find(|key| is_line(key))?);
        // For a fixed regulator the kernel goes by this key, and not by the line's flags.
        let is_active_low = !tree.has(supply, "enable-active-high");
        line(tree, &cells, is_active_low).map(|line| format!("`{key}` is switched by {line}"))
    };
    tree.nodes[id].properties.keys().filter_map(describe).take(MAX_LINES).collect()
}

fn line(tree: &Tree, cells: &[Cell], is_active_low: bool) -> Option<String> {
    const MAX_CELLS: usize = 3;
    let [chip, rest @ ..] = cells else { return None };
    let chip = device(tree, chip);
    match rest {
        [place @ .., _] if (2..=MAX_CELLS).contains(&rest.len()) => {
            let place: Vec<String> = place.iter().map(Cell::to_string).collect();
            let level = if is_active_low { "low" } else { "high" };
            Some(format!("line {} of {chip}, active {level}", place.join(" ")))
        }
        _ => Some(format!("on {chip}, in a form that is not understood")),
    }
}

fn pwm(tree: &Tree, backlight: Id) -> Option<String> {
    let cells = tree.cells(backlight, "pwms");
    let (chip, channel, period, flags) = match &cells[..] {
        [] => return None,
        [chip, period] => (chip, &Cell::Number(0), period, None),
        [chip, channel, period, flags @ ..] => (chip, channel, period, flags.first()),
        [_] => return Some("The backlight's `pwms` is not understood.".to_owned()),
    };
    let period = match period {
        Cell::Number(ns @ 1..) => format!("{ns} ns ({} Hz)", figure(1e9 / f64::from(*ns))),
        other => other.to_string(),
    };
    let is_inverted = flags.is_some_and(|flags| is_inverted(flags, "INVERTED"));
    let polarity = if is_inverted { "inverted" } else { "normal" };
    let falls = match &tree.cells(backlight, "brightness-levels")[..] {
        [Cell::Number(first), .., Cell::Number(last)] if first > last => {
            " Its `brightness-levels` fall, so a longer pulse gives less light."
        }
        _ => "",
    };
    Some(format!(
        "For the board file, the PWM of {} is channel {channel} of {}, with a period of {period} and {polarity} polarity.{falls}",
        tree.path(backlight),
        device(tree, chip)
    ))
}

fn is_inverted(flags: &Cell, macro_part: &str) -> bool {
    match flags {
        Cell::Number(flags) => flags & INVERTED_FLAG != 0,
        other => other.to_string().contains(macro_part),
    }
}

/// A compiled tree has only a number for it, which tells a reader nothing.
fn device(tree: &Tree, cell: &Cell) -> String {
    match (cell, tree.node_at(cell)) {
        (Cell::Number(_), Some(id)) => tree.path(id),
        (Cell::Number(_), None) => "a device outside this tree".to_owned(),
        _ => cell.to_string(),
    }
}
