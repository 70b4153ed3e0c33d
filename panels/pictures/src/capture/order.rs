//! The order of a panel's signals, for edges that a capture cannot tell apart.

use paneld_model::Panel;
use paneld_model::sequence::{Edge, Graph, Signal, SignalSet};

/// The legal order of edges that share a time.
pub(super) struct Order {
    rises: Vec<Signal>,
    falls: Vec<Signal>,
}

impl Order {
    pub fn new(panel: &Panel) -> Self {
        let graph = &panel.graph;
        // Option pins need VCC, and are set before the video. POWER_GOOD may say that VCC is up.
        let mut rises = Vec::new();
        for &signal in graph.signals() {
            if signal == Signal::Video {
                rises.extend((0..panel.pins.len()).map(Signal::Pin));
            }
            rises.push(signal);
            rises.extend((signal == Signal::Vcc).then_some(Signal::PowerGood));
        }
        rises.push(Signal::Status);

        // The way down is the way up reversed, as far as its own windows allow.
        let (mut falls, mut still_on) = (Vec::new(), rises.clone());
        let goes_first = |first: Signal, signal: Signal| match first {
            Signal::Pin(_) => signal == Signal::Vcc,
            _ if matches!(signal, Signal::Pin(_)) => first == Signal::Backlight,
            _ => comes_within(graph, first, Edge { signal, on: false }),
        };
        while let Some(index) =
            still_on.iter().rposition(|it| !still_on.iter().any(|first| goes_first(*first, *it)))
        {
            falls.push(still_on.remove(index));
        }
        Self { rises, falls }
    }

    /// Its place among the rises, or among the falls.
    pub fn rank(&self, edge: Edge) -> usize {
        let signals = if edge.on { &self.rises } else { &self.falls };
        signals.iter().position(|signal| *signal == edge.signal).unwrap_or(signals.len())
    }
}

/// Whether `inner` may go on only after this rise, or must go off before this fall.
pub(super) fn comes_within(graph: &Graph, inner: Signal, outer: Edge) -> bool {
    let falls = [Edge { signal: inner, on: false }, outer];
    graph.needs().iter().any(|need| (need.load, need.supply) == (inner, outer.signal))
        || (!outer.on && graph.windows().iter().any(|window| [window.from, window.to] == falls))
}

/// All that must be on while `load` is, directly or through other signals.
pub(super) fn supplies_of(graph: &Graph, load: Signal) -> SignalSet {
    let mut reached = SignalSet::of(load);
    // Each signal is listed after all that it needs, so one pass backwards finds them all.
    for &signal in graph.signals().iter().rev() {
        let mut loads = graph.needs().iter().filter(|need| need.supply == signal);
        if loads.any(|need| reached.contains(need.load)) {
            reached.set(signal, true);
        }
    }
    reached - SignalSet::of(load)
}
