//! The `[sequence]` table: windows under their short keys, and spans between any two edges.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;

use super::rows::{Ends, Rows, Shape};
use super::signals::LONGEST_WINDOW_MS;
use crate::Limit;
use crate::sequence::{Declared, Edge, Graph, Ramps, STANDARD_SIGNALS, Signal, Span};
use crate::table::{Field, Result, Table};
use crate::text::{quoted, same_name, suggest};

const MAX_SPANS: usize = 64;

/// The rows that have a short key. `Panel::graph` has all the windows.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Sequence(BTreeMap<Span, Limit>);

impl Sequence {
    pub fn get(&self, span: Span) -> Option<&Limit> {
        self.0.get(&span)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Span, &Limit)> {
        self.0.iter().map(|(span, limit)| (*span, limit))
    }

    /// Zero where the datasheet sets no minimum.
    pub fn shortest(&self, span: Span) -> Duration {
        self.get(span).map_or(Duration::ZERO, Limit::shortest)
    }

    pub fn longest(&self, span: Span) -> Option<Duration> {
        self.get(span).and_then(Limit::longest)
    }
}

/// How long a board's VCC and VBL take to follow their enable pins. [`Ramps`] has every rail.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rails {
    pub vcc_rise: Duration,
    pub vcc_fall: Duration,
    pub vbl_rise: Duration,
}

impl From<Rails> for Ramps {
    fn from(rails: Rails) -> Self {
        let mut ramps = Self::default();
        ramps.set(Edge { signal: Signal::Vcc, on: true }, rails.vcc_rise);
        ramps.set(Edge { signal: Signal::Vcc, on: false }, rails.vcc_fall);
        ramps.set(Edge { signal: Signal::Vbl, on: true }, rails.vbl_rise);
        ramps
    }
}

/// One window as the file gives it.
pub(super) struct Row<'a> {
    pub edges: [Edge; 2],
    pub limit: Limit,
    span: Option<Span>,
    field: Field<'a>,
}

pub(super) fn read(table: Table, declared: Vec<Declared>) -> Result<(Sequence, Graph)> {
    let keys: Vec<&str> = Span::ALL.iter().map(|span| span.key()).collect();
    let rows = Rows::new(table, &[&keys, &["span"]])?;
    let (mut keyed, mut windows) = (BTreeMap::new(), Vec::new());
    for &span in Span::ALL {
        let Some(field) = rows.table.get(span.key()) else { continue };
        let limit = rows.limit(&field, Shape("ms", 0.0..=LONGEST_WINDOW_MS, ends_of(span)))?;
        keyed.insert(span, limit.clone());
        windows.extend(span.edges().map(|edges| Row { edges, limit, span: Some(span), field }));
    }
    for mut row in read_spans(&rows, &declared)? {
        // A span between the edges of a key that is not given is that key, written out.
        let is_free = |span: &Span| span.edges() == Some(row.edges) && !keyed.contains_key(span);
        row.span = Span::ALL.iter().copied().find(is_free);
        keyed.extend(row.span.map(|span| (span, row.limit.clone())));
        windows.push(row);
    }
    if let Some(missing) = first_missing(&windows) {
        rows.table.need(missing.key())?;
    }

    let plain = windows.iter().map(|row| (row.edges, row.limit.clone(), row.span)).collect();
    let after_vcc = declared.len();
    let graph =
        Graph::new(declared, plain, after_vcc).map_err(|contradiction| {
            match contradiction.window {
                Some(index) => windows[index].field.error(contradiction.message),
                None => rows.table.error(contradiction.message),
            }
        })?;
    Ok((Sequence(keyed), graph))
}

fn ends_of(span: Span) -> Ends {
    match span {
        Span::VideoToBacklight
        | Span::VccToBacklight
        | Span::BacklightOffToVideoOff
        | Span::VccOffTime => Ends::MinOnly,
        Span::VccDip => Ends::MaxOnly,
        _ => Ends::Any,
    }
}

/// A forgotten row would mean no wait at all, so the main ones are required. A chain of spans may
/// stand in for one. The way down is then optional, since it is that chain reversed.
fn first_missing(windows: &[Row]) -> Option<Span> {
    let is_given = |span: Span| windows.iter().any(|row| row.span == Some(span));
    let is_chained = |span: Span| {
        let Some([from, to]) = span.edges() else { return false };
        let mut reached = vec![from];
        while let Some(row) = windows.iter().find(|Row { edges: [start, end], .. }| {
            reached.contains(start) && !reached.contains(end) && end.on == from.on
        }) {
            reached.push(row.edges[1]);
        }
        reached.contains(&to)
    };
    let is_reversed = |up: Span| is_chained(up) && !is_given(up);
    let required = [
        (Span::VccToVideo, false),
        (Span::VideoToBacklight, false),
        (Span::BacklightOffToVideoOff, is_reversed(Span::VideoToBacklight)),
        (Span::VideoOffToVccOff, is_reversed(Span::VccToVideo)),
        (Span::VccOffTime, is_given(Span::VccOffTime)),
    ];
    required.into_iter().find(|(span, is_met)| !is_met && !is_chained(*span)).map(|(span, _)| span)
}

pub(super) fn read_spans<'a>(rows: &Rows<'a>, declared: &[Declared]) -> Result<Vec<Row<'a>>> {
    let spans = rows.table.each("span", |field| read_span(rows, field, declared))?;
    match spans.get(MAX_SPANS) {
        Some(row) => Err(row.field.error(format!("more than the limit of {MAX_SPANS} spans"))),
        None => Ok(spans),
    }
}

fn read_span<'a>(outer: &Rows<'a>, field: &Field<'a>, declared: &[Declared]) -> Result<Row<'a>> {
    let rows = outer.inner(field.table()?, &[&["from", "to", "ms"]])?;
    let from = read_edge(&rows.table.need("from")?, declared)?;
    let to = read_edge(&rows.table.need("to")?, declared)?;
    if from == to {
        return Err(rows.table.error_at("to", "`from` and `to` are the same edge"));
    }
    let ends = if from.on == to.on { Ends::Any } else { Ends::MinOnly };
    let field = rows.table.need("ms")?;
    let limit = rows.limit(&field, Shape("ms", 0.0..=LONGEST_WINDOW_MS, ends))?;
    Ok(Row { edges: [from, to], limit, span: None, field })
}

fn read_edge(field: &Field, declared: &[Declared]) -> Result<Edge> {
    let text = field.text()?;
    let words: Vec<&str> = text.split_whitespace().collect();
    let (name, on) = match words[..] {
        [name, level] if same_name(level, "on") => (name, true),
        [name, level] if same_name(level, "off") => (name, false),
        _ => {
            let (key, text) = (quoted(field.key), quoted(&text));
            let message =
                format!("{key} is {text}, and must be a signal, then on or off, like `VCC on`");
            return Err(field.error(message));
        }
    };
    let own = declared.iter().enumerate().map(|(index, it)| (Signal::Declared(index), &*it.name));
    let known: Vec<(Signal, &str)> = STANDARD_SIGNALS.into_iter().chain(own).collect();
    match known.iter().find(|(_, known)| same_name(known, name)) {
        Some(&(signal, _)) => Ok(Edge { signal, on }),
        None => {
            let advice = suggest(name, known.iter().map(|(_, name)| name));
            Err(field
                .error(format!("no signal {} is declared in [signals]; {advice}", quoted(name))))
        }
    }
}
