//! Judges a list of edges by a table of windows.

use std::collections::HashMap;

use super::signals::{Edge, INPUTS, OPEN_DRAIN};
use super::windows::{Span, Windows};

const MAY_CHANGE_WHILE_LIT: [&str; 3] = ["LCS", "OPC_ENABLE", "AGP"];

#[derive(Debug, Default, PartialEq)]
pub struct Verdict {
    /// The orders and the minimums that were broken.
    pub broken: Vec<String>,
    /// The missed maximums that no stall of the host explains.
    pub late: Vec<String>,
}

/// The last edge of each signal, before the edge that is being judged.
#[derive(Default)]
struct LastEdges<'a>(HashMap<&'static str, &'a Edge>);

impl LastEdges<'_> {
    /// The time of an edge such as `VCC+`, if that is still the signal's level.
    fn time_of(&self, word: &str) -> Option<f64> {
        let (signal, high) = Edge::parse(word);
        self.0.get(signal).filter(|edge| edge.high == high).map(|edge| edge.at_ms)
    }

    fn is_on(&self, signal: &str) -> bool {
        self.0.get(signal).is_some_and(|edge| edge.high)
    }

    /// A load comes on only under its supply, and a supply moves only while its load is off.
    fn keeps_order(&self, edge: &Edge, (supply, load): (&str, &str)) -> bool {
        if edge.signal == load && edge.high {
            self.is_on(supply)
        } else {
            edge.signal != supply || !self.is_on(load)
        }
    }

    /// An option pin is high only under VCC, and most may change only in the dark.
    fn keeps_option_pins(&self, edge: &Edge, windows: &Windows) -> bool {
        if (edge.signal, edge.high) == ("VCC", false) {
            let feeds_panel =
                |pin: &&str| !windows.is_in_sequence(pin) && !OPEN_DRAIN.contains(pin);
            return !self.0.keys().copied().filter(feeds_panel).any(|pin| self.is_on(pin));
        }
        let up_ms = self.time_of("VCC+").map(|at_ms| at_ms + windows.settling_ms("VCC+"));
        let is_powered = !edge.high || up_ms.is_some_and(|up_ms| edge.at_ms >= up_ms);
        let may_change = !self.is_on("BLON") || MAY_CHANGE_WHILE_LIT.contains(&edge.signal);
        windows.is_in_sequence(edge.signal) || (is_powered && may_change)
    }

    /// When a span began, if it is running.
    fn start_of(&self, span: &Span, windows: &Windows) -> Option<f64> {
        let from_ms = self.time_of(span.from)?;
        let was_on_before =
            |signal| self.time_of(&format!("{signal}+")).is_some_and(|on| on < from_ms);
        span.while_on.is_none_or(was_on_before).then(|| from_ms + windows.settling_ms(span.from))
    }
}

/// Only VBL may be missing: a board need not switch it.
fn is_switched(signal: &str, edges: &[Edge]) -> bool {
    signal != "VBL" || edges.iter().any(|edge| edge.signal == signal)
}

pub fn judge(edges: &[Edge], stalls: &[(f64, f64)], windows: &Windows) -> Verdict {
    let (mut verdict, mut last_edges) = (Verdict::default(), LastEdges::default());
    let mut orders = windows.supplies_and_loads();
    orders.retain(|(supply, _)| is_switched(supply, edges));
    for edge in edges.iter().filter(|edge| !INPUTS.contains(&edge.signal)) {
        let (word, at_ms) = (edge.word(), edge.at_ms);
        for (supply, load) in orders.iter().filter(|order| !last_edges.keeps_order(edge, **order)) {
            verdict.broken.push(format!("{word} at {at_ms:.1}: {load} is on without {supply}"));
        }
        if !last_edges.keeps_option_pins(edge, windows) {
            verdict.broken.push(format!("{word} at {at_ms:.1}: an option pin is out of order"));
        }
        for span in windows.spans_to(&word) {
            let Some(from_ms) = last_edges.start_of(span, windows) else { continue };
            let ((least, most), length_ms) = (span.limits_ms, at_ms - from_ms);
            let complaint = format!(
                "{word} at {at_ms:.1}: {length_ms:.3} ms after {}, not {least} to {most}",
                span.from
            );
            // A maximum on the way up binds only the first time that the load comes on.
            let is_repeat = span.from.ends_with('+')
                && last_edges.0.get(edge.signal).is_some_and(|last| last.at_ms > from_ms);
            if length_ms < least {
                verdict.broken.push(complaint);
            } else if !is_repeat && length_ms - stalled_ms(stalls, from_ms, at_ms) > most {
                verdict.late.push(complaint);
            }
        }
        last_edges.0.insert(edge.signal, edge);
    }
    verdict
}

/// The edges at which the dimming signal is active without VCC, or without a VBL that is switched.
pub fn stray_dimming(edges: &[Edge]) -> Vec<Edge> {
    let rails: Vec<_> =
        ["VCC", "VBL"].into_iter().filter(|rail| is_switched(rail, edges)).collect();
    let (mut strays, mut last_edges) = (Vec::new(), LastEdges::default());
    for edge in edges {
        if !rails.iter().all(|rail| last_edges.keeps_order(edge, (rail, "PWM"))) {
            strays.push(edge.clone());
        }
        last_edges.0.insert(edge.signal, edge);
    }
    strays
}

/// How much of this stretch of time lies in a stall. The two cores' stalls may overlap, and count once.
pub fn stalled_ms(stalls: &[(f64, f64)], from_ms: f64, to_ms: f64) -> f64 {
    let mut stalls = stalls.to_vec();
    stalls.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut total_ms, mut counted_to_ms) = (0.0, from_ms);
    for (start_ms, end_ms) in stalls {
        total_ms += (end_ms.min(to_ms) - start_ms.max(counted_to_ms)).max(0.0);
        counted_to_ms = counted_to_ms.max(end_ms);
    }
    total_ms
}
