//! The graph of one panel: its signals, its windows, and the order that follows from them.

use std::time::Duration;

use super::constraints::{Conflict, Constraints, Setup};
use super::network::{Gap, all_after};
use super::signal::{Edge, STANDARD_SIGNALS, Signal, SignalSet};
use super::span::Span;
use super::window::{Declared, Kind, Need, Window};
use crate::Limit;

/// These hold for every panel, whatever its file says.
const FIXED_NEEDS: [Need; 4] = [
    Need { load: Signal::Video, supply: Signal::Vcc },
    Need { load: Signal::Backlight, supply: Signal::Video },
    Need { load: Signal::Backlight, supply: Signal::Vcc },
    Need { load: Signal::Backlight, supply: Signal::Vbl },
];

#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    declared: Vec<Declared>,
    windows: Vec<Window>,
    /// The rules of order that a trace is judged by.
    needs: Vec<Need>,
    /// The order that paneld keeps where the datasheet gives none. Nobody is judged by it.
    unjudged_needs: Vec<Need>,
    rise_order: Vec<Signal>,
}

/// Windows that cannot hold together.
pub struct Contradiction {
    pub message: String,
    /// The index of the last of them.
    pub window: Option<usize>,
}

impl Graph {
    /// Only the first `after_vcc` of the declared signals follow VCC where no window says so.
    pub(crate) fn new(
        declared: Vec<Declared>,
        rows: Vec<([Edge; 2], Limit, Option<Span>)>,
        after_vcc: usize,
    ) -> Result<Self, Contradiction> {
        let (windows, needs) = (Vec::new(), FIXED_NEEDS.to_vec());
        let mut graph =
            Self { declared, windows, needs, unjudged_needs: Vec::new(), rise_order: Vec::new() };
        for ([from, to], limit, span) in rows {
            let label = span.map_or_else(|| graph.label(from, to), |span| span.label().to_owned());
            let need = Need { load: to.signal, supply: from.signal };
            if from.on && to.on && !graph.needs.contains(&need) {
                graph.needs.push(need);
            }
            graph.windows.push(Window { from, to, limit, span, label });
        }
        let all = graph.all();
        let setup = Setup { moved: all, timed: all, ..Setup::default() };
        graph.constraints(&setup)?;
        graph.add_usual_order(&setup, after_vcc);

        let constraints = graph.constraints(&setup)?;
        let supplies = |signal| constraints.with_supplies(SignalSet::of(signal)).iter().count();
        graph.rise_order = all.iter().collect();
        graph.rise_order.sort_by_key(|signal| supplies(*signal));
        Ok(graph)
    }

    /// Adds each usual rule that the windows leave room for.
    fn add_usual_order(&mut self, setup: &Setup, after_vcc: usize) {
        use Signal::{Backlight, Pwm, Vbl, Vcc};
        // Each is a load, its supply, and whether a trace is judged by it. That is so where a signal
        // into an unpowered input would feed the panel or its inverter through that input.
        let mut usual = vec![(Pwm, Vcc, true), (Pwm, Vbl, true), (Backlight, Pwm, false)];
        for (index, declared) in self.declared.iter().enumerate() {
            let signal = Signal::Declared(index);
            if index < after_vcc {
                usual.push((signal, Vcc, declared.kind == Kind::Control));
            }
            usual.push((Backlight, signal, false));
            if declared.kind == Kind::Rail {
                usual.push((Pwm, signal, false));
            }
        }
        for (load, supply, is_judged) in usual {
            let (need, mut tried) = (Need { load, supply }, self.clone());
            if is_judged { &mut tried.needs } else { &mut tried.unjudged_needs }.push(need);
            if !self.needs.contains(&need) && tried.constraints(setup).is_ok() {
                *self = tried;
            }
        }
    }

    pub fn declared(&self) -> &[Declared] {
        &self.declared
    }

    /// Those with short keys come first, and then the file's spans in its order.
    pub fn windows(&self) -> &[Window] {
        &self.windows
    }

    /// The rules of order, with or without a window.
    pub fn needs(&self) -> &[Need] {
        &self.needs
    }

    /// Every signal, each after all that it needs.
    pub fn signals(&self) -> &[Signal] {
        &self.rise_order
    }

    /// Whether the rules of order have `later` on only while `earlier` is.
    pub(crate) fn comes_after(&self, later: Signal, earlier: Signal) -> bool {
        let gap = |need: &Need| Gap::after(need.supply, need.load, Duration::ZERO);
        let gaps: Vec<Gap> = self.needs.iter().map(gap).collect();
        later != earlier && all_after(SignalSet::of(earlier), &gaps).contains(later)
    }

    /// A window's key, or else its edges, as in `VCC on -> VGL on`.
    pub(crate) fn name_of_window(&self, window: &Window) -> String {
        window.span.map_or_else(|| self.edges_of(window), |span| span.key().to_owned())
    }

    pub(crate) fn edges_of(&self, window: &Window) -> String {
        let edge =
            |it: Edge| format!("{} {}", self.name(it.signal), if it.on { "on" } else { "off" });
        format!("{} -> {}", edge(window.from), edge(window.to))
    }

    /// Whether any window begins or ends at `signal`.
    pub fn has_window_at(&self, signal: Signal) -> bool {
        self.windows.iter().any(|window| window.names(signal))
    }

    pub fn is_rail(&self, signal: Signal) -> bool {
        match signal {
            Signal::Declared(index) => {
                self.declared.get(index).is_some_and(|it| it.kind == Kind::Rail)
            }
            _ => matches!(signal, Signal::Vcc | Signal::Vbl),
        }
    }

    /// Its name in files and captures.
    pub fn name(&self, signal: Signal) -> &str {
        let standard = STANDARD_SIGNALS.iter().find(|(known, _)| *known == signal);
        match signal {
            Signal::Declared(index) => self.declared.get(index).map_or("?", |it| &it.name),
            _ => standard.map_or("?", |(_, name)| name),
        }
    }

    /// Its name in a sentence.
    pub fn word(&self, signal: Signal) -> &str {
        match signal {
            Signal::Video => "video",
            Signal::Backlight => "backlight",
            _ => self.name(signal),
        }
    }

    fn label(&self, from: Edge, to: Edge) -> String {
        let words = if self.is_rail(from.signal) { ["down", "up"] } else { ["off", "on"] };
        let (start, end) = (words[usize::from(from.on)], if to.on { "on" } else { "off" });
        format!("{} {start} -> {} {end}", self.word(from.signal), self.word(to.signal))
    }

    pub(crate) fn all(&self) -> SignalSet {
        let standard = STANDARD_SIGNALS.into_iter().map(|(signal, _)| signal);
        standard.chain((0..self.declared.len()).map(Signal::Declared)).collect()
    }

    pub(crate) fn constraints(&self, setup: &Setup) -> Result<Constraints, Contradiction> {
        let unstated = self.needs.iter().filter(|need| !self.is_stated(**need));
        let needs: Vec<Need> = unstated.chain(&self.unjudged_needs).copied().collect();
        Constraints::new(&self.windows, &needs, setup).map_err(|conflict| self.explain(conflict))
    }

    fn is_stated(&self, need: Need) -> bool {
        let edges = [need.supply, need.load].map(|signal| Edge { signal, on: true });
        self.windows.iter().any(|window| [window.from, window.to] == edges)
    }

    fn explain(&self, conflict: Conflict) -> Contradiction {
        let (verdict, gaps) = match conflict {
            Conflict::Cycle(gaps) => {
                ("these make a cycle, so no signal of it can move first", gaps)
            }
            Conflict::Overrun(gaps) => ("these windows cannot all hold", gaps),
            Conflict::TiesBacklight(gaps) => (
                "the user may keep the backlight off for any time while the video runs, so no maximum can tie the two; take the `max` out of one of these",
                gaps,
            ),
        };
        let describe = |gap: &Gap| match gap.window.map(|index| &self.windows[index]) {
            Some(window) => format!("{}, {}", self.edges_of(window), window.limit),
            None => {
                format!("the usual order of {} and {}", self.name(gap.from), self.name(gap.to))
            }
        };
        let names: Vec<String> = gaps.iter().map(describe).collect();
        Contradiction {
            message: format!("{verdict}: {}", names.join("; ")),
            window: gaps.iter().filter_map(|gap| gap.window).max(),
        }
    }
}
