//! Signals and spans that a board file adds to its panel's, such as a transmitter's enable line.
//!
//! One that no span places goes on before the video and off after it. A control line that a span
//! puts after the video is taken to let the video through, so it gets all of the video's windows.

use super::panel::Panel;
use super::rows::Rows;
use super::{sequence, signals};
use crate::sequence::{Edge, Graph, Kind, MAX_DECLARED, Signal};
use crate::table::{Field, Result, Table};
use crate::{Grade, Limit};

/// What these windows have in place of a datasheet's section.
const SECTION: &str = "the board file";

/// The panel's graph with `[signals]` and `[[sequence.span]]` of the board file `top`.
/// With `after_vcc`, the board's signals follow VCC as the panel's own do.
pub(crate) fn extend_graph(panel: &Panel, top: &Table, after_vcc: bool) -> Result<Graph> {
    let taken: Vec<&str> = panel.pin_names().collect();
    let own = top.maybe("signals", |field| signals::read(field, &taken))?.unwrap_or_default();
    let first_own = panel.graph.declared().len();
    let declared = [panel.graph.declared(), &own].concat();
    if declared.len() > MAX_DECLARED {
        let message = format!("with the panel's, more than the limit of {MAX_DECLARED} signals");
        return Err(top.error_at("signals", message));
    }
    let read_spans = |field: &Field| {
        let rows =
            Rows::new(field.table()?, &[&["span"]])?.with_default_origin(SECTION, Grade::Stated);
        let spans = sequence::read_spans(&rows, &declared)?;
        Ok(spans.into_iter().map(|row| (row.edges, row.limit, None)).collect())
    };
    let spans: Vec<_> = top.maybe("sequence", read_spans)?.unwrap_or_default();
    if own.is_empty() && spans.is_empty() {
        return Ok(panel.graph.clone());
    }

    let of_panel = || panel.graph.windows().iter();
    let mut rows: Vec<_> =
        of_panel().map(|it| ([it.from, it.to], it.limit.clone(), it.span)).collect();
    rows.extend(spans);
    let own_signals = || (first_own..declared.len()).map(Signal::Declared);
    for signal in own_signals() {
        if !rows.iter().any(|(edges, ..)| edges.iter().any(|edge| edge.signal == signal)) {
            let edges = [signal, Signal::Video].map(|signal| Edge { signal, on: true });
            rows.push((edges, Limit::order_only(SECTION), None));
        }
    }
    let build = |rows| {
        let after_vcc = if after_vcc { declared.len() } else { first_own };
        Graph::new(declared.clone(), rows, after_vcc)
            .map_err(|contradiction| top.error_at("sequence", contradiction.message))
    };
    let graph = build(rows.clone())?;
    for (gate, _) in own_signals().zip(&own).filter(|(_, it)| it.kind == Kind::Control) {
        if graph.comes_after(gate, Signal::Video) && !graph.comes_after(gate, Signal::Backlight) {
            let moved = |edge: Edge| {
                if edge.signal == Signal::Video { Edge { signal: gate, ..edge } } else { edge }
            };
            let of_video = of_panel().filter(|window| window.names(Signal::Video));
            rows.extend(of_video.map(|it| ([it.from, it.to].map(moved), it.limit.clone(), None)));
        }
    }
    build(rows)
}
