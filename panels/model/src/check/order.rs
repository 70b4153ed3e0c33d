//! The rules of order: what may be on only while something else is, and when a pin may move.

use std::time::Duration;

use super::finding::{Findings, Rule};
use super::tracks::Tracks;
use super::windows::Windows;
use crate::sequence::{Edge, Need, Signal};

/// Call before the edge is noted, so that the tracks still show the state that it leaves.
pub(super) fn judge_edge(
    findings: &mut Findings,
    tracks: &Tracks,
    windows: &Windows,
    edge: Edge,
    at: Duration,
) {
    let (panel, Edge { signal, on }) = (findings.panel, edge);
    let lacks = |supply| tracks.is(supply, false) || windows.is_still_rising(tracks, supply, at);
    if let Signal::Pin(index) = signal {
        let Some(pin) = panel.pins.get(index) else { return };
        findings.forbid(on && !pin.open_drain && lacks(Signal::Vcc), at, Rule::PinNeedsVcc(index));
        let is_lit = tracks.is(Signal::Backlight, true);
        return findings.forbid(!pin.while_lit && is_lit, at, Rule::PinChangesInTheDark(index));
    }
    for need @ Need { load, supply } in panel.graph.needs().iter().copied() {
        // A load that comes while its supply rises is reported once: by a window if one has a
        // minimum there, and otherwise here.
        let is_early =
            || lacks(supply) && !windows.will_report_early_edge(&panel.graph, supply, edge);
        let is_broken = match on {
            true => load == signal && (tracks.is(supply, false) || is_early()),
            false => supply == signal && tracks.is(load, true),
        };
        findings.forbid(is_broken, at, Rule::of_need(need));
    }
    for window in panel.graph.windows().iter().filter(|it| !on && it.is_one_way() && it.to == edge)
    {
        let first = window.from.signal;
        let is_a_need = panel.graph.needs().contains(&Need { load: first, supply: signal });
        findings.forbid(!is_a_need && tracks.is(first, true), at, Rule::OffBefore(first, signal));
    }
    if (signal, on) == (Signal::Vcc, false) {
        for pin in driven_high(findings, tracks) {
            findings.forbid(true, at, Rule::PinNeedsVcc(pin));
        }
    }
}

/// A trace can begin in a state that no legal edge leads to.
pub(super) fn judge_starting_level(
    findings: &mut Findings,
    tracks: &Tracks,
    signal: Signal,
    at: Duration,
) {
    let of_graph = findings.panel.graph.needs().iter().map(|need| (*need, Rule::of_need(*need)));
    let of_pin =
        |pin| (Need { load: Signal::Pin(pin), supply: Signal::Vcc }, Rule::PinNeedsVcc(pin));
    for (Need { load, supply }, rule) in
        of_graph.chain(driven_high(findings, tracks).into_iter().map(of_pin))
    {
        let is_new = signal == load || signal == supply;
        findings.forbid(is_new && tracks.is(load, true) && tracks.is(supply, false), at, rule);
    }
}

fn driven_high(findings: &Findings, tracks: &Tracks) -> Vec<usize> {
    let pins = findings.panel.pins.iter().enumerate();
    let driven =
        pins.filter(|(index, pin)| !pin.open_drain && tracks.is(Signal::Pin(*index), true));
    driven.map(|(index, _)| index).collect()
}
