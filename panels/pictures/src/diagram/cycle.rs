//! One power cycle with its windows, in the order in which paneld moves the signals.

use super::rehearsal::{in_order_of_need, rehearse};
use super::sheet::{Bar, Lane, Sheet};
use super::steps::{Placed, Steps};
use crate::rows::{Row, rows};
use crate::svg::Tone;
use paneld_model::sequence::{Edge, Signal};
use paneld_model::text::printable;
use paneld_model::{Grade, Limit, Panel};

const STEP_PX: f64 = 62.0;
const TERMINAL_COLUMNS: usize = 80;
/// A long sequence gets the narrower steps, so that it still fits a terminal.
const STEP_COLUMNS: [usize; 2] = [2, 4];
/// After the last step.
const TAIL_COLUMNS: usize = 3;

/// A panel's power sequence, ready to be drawn.
pub struct Cycle<'a> {
    panel: &'a Panel,
    rows: Vec<Row<'a>>,
    steps: Steps,
    /// Why the sequencer could not be asked for the order.
    caveat: Option<String>,
}

impl<'a> Cycle<'a> {
    pub fn new(panel: &'a Panel) -> Self {
        let (moves, caveat) = match rehearse(panel) {
            Ok(moves) => (moves, None),
            Err(refusal) => {
                let caveat = format!("No board can run this panel: {}.", refusal.message());
                (in_order_of_need(panel), Some(caveat))
            }
        };
        let mut rows = rows(panel);
        let steps = Steps::new(&panel.graph, &rows, moves);
        rows.sort_by_key(|row| steps.of(row).unwrap_or([usize::MAX; 2]));
        Self { panel, rows, steps, caveat }
    }

    /// Every limit of the sequence, in the order of the picture.
    pub fn rows(&self) -> &[Row<'a>] {
        &self.rows
    }

    /// The edges that are drawn, in order, but for those of the option pins.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        let edges = self.steps.edges.iter().map(|placed| placed.edge);
        edges.filter(|edge| !matches!(edge.signal, Signal::Pin(_)))
    }

    /// For a terminal: a line for each signal, then one for each window.
    pub fn text(&self) -> String {
        let lanes = self.lanes();
        let name_columns = lanes.iter().map(|(name, _)| name.len()).max().unwrap_or(0) + 2;
        let room = TERMINAL_COLUMNS.saturating_sub(name_columns + TAIL_COLUMNS);
        let step_columns = (room / self.steps.count.max(1)).clamp(STEP_COLUMNS[0], STEP_COLUMNS[1]);
        let columns = |steps: [usize; 2]| steps.map(|step| step * step_columns);
        let length = self.steps.count * step_columns + TAIL_COLUMNS;
        let mut text = String::new();
        for (name, edges) in &lanes {
            let mut wave = vec!['_'; length];
            for Placed { edge, steps } in edges {
                let [slope, after] = if edge.on { ['/', '‾'] } else { ['\\', '_'] };
                let [begin, end] = columns(*steps);
                wave[begin..].fill(after);
                wave[begin..=end].fill(slope);
            }
            text += &format!("{name:name_columns$}{}\n", String::from_iter(wave));
        }
        for (row, steps) in self.bars() {
            let [from, to] = columns(steps);
            let bar = format!("|{}|", "-".repeat(to.saturating_sub(from + 1)));
            let (label, indent) = (printable(&headline(row.limit)), name_columns + from);
            let overflows = indent + bar.len() + label.chars().count() >= TERMINAL_COLUMNS;
            text += &if (from > length / 2 || overflows) && label.chars().count() < indent {
                format!("{:>indent$}{bar}\n", label + " ")
            } else {
                format!("{:indent$}{bar} {label}\n", "")
            };
        }
        text.extend(self.caveat.iter().map(|caveat| printable(caveat) + "\n"));
        text
    }

    pub fn svg(&self) -> String {
        let x = |step: usize| (step as f64 - 0.5) * STEP_PX;
        let length_px = self.steps.count as f64 * STEP_PX;
        let lane = |(name, edges): (&str, Vec<Placed>)| {
            let (mut points, mut level) = (vec![(0.0, 0.0)], 0.0);
            for Placed { edge, steps: [begin, end] } in edges {
                points.push((x(begin), level));
                level = f64::from(u8::from(edge.on));
                points.push((x(end), level));
            }
            points.push((length_px, level));
            Lane { name: name.to_owned(), points, labels: Vec::new() }
        };
        let graded = |limit: &Limit| format!("{}, {}", headline(limit), limit.grade);
        let bar = |(row, steps): (&Row, [usize; 2])| Bar {
            ends_px: steps.map(x),
            lines: [graded(row.limit), row.label.clone()],
            tone: if row.limit.grade == Grade::Assumed { Tone::Doubtful } else { Tone::Plain },
        };
        let undrawn = self.rows.iter().filter(|row| self.steps.of(row).is_none());
        let mut remarks = vec!["Not to scale.".to_owned()];
        remarks.extend(undrawn.map(|row| format!("{}: {}.", row.label, graded(row.limit))));
        remarks.extend(self.caveat.clone());
        Sheet {
            title: format!("Power sequence of {}", self.panel.model),
            subtitle: remarks.join(" "),
            lanes: self.lanes().into_iter().map(lane).collect(),
            bars: self.bars().map(bar).collect(),
            length_px,
            ..Sheet::default()
        }
        .render()
    }

    /// Each signal's name and edges, in the order in which the signals rise.
    fn lanes(&self) -> Vec<(&str, Vec<Placed>)> {
        let mut lanes: Vec<(&str, Vec<Placed>)> = Vec::new();
        for placed in &self.steps.edges {
            let signal = placed.edge.signal;
            match lanes.iter_mut().find(|(_, edges)| edges[0].edge.signal == signal) {
                Some((_, edges)) => edges.push(*placed),
                None if matches!(signal, Signal::Pin(_)) => lanes.push(("pins", vec![*placed])),
                None => lanes.push((signal.name(self.panel), vec![*placed])),
            }
        }
        lanes
    }

    fn bars(&self) -> impl Iterator<Item = (&Row<'a>, [usize; 2])> {
        self.rows.iter().filter_map(|row| Some((row, self.steps.of(row)?)))
    }
}

fn headline(limit: &Limit) -> String {
    let colon = if limit.symbol.is_empty() { "" } else { ": " };
    format!("{}{colon}{}", limit.symbol, limit.range())
}
