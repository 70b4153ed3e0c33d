//! Every row of a panel's sequence in one list, whichever table of the file gave it.

use paneld_model::check::Rule;
use paneld_model::sequence::{Edge, Signal};
use paneld_model::{Limit, Panel, Span};

/// One limit of the power sequence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row<'a> {
    /// Its place in a panel file, such as `vcc_rise_ms`, `span` or `signals.VGL.rise_ms`.
    pub key: String,
    pub label: String,
    pub limit: &'a Limit,
    /// Its short key, if it has one.
    pub span: Option<Span>,
    /// The two edges of a window. `None` for a row about the shape of one rail.
    pub edges: Option<[Edge; 2]>,
    /// The rise or fall whose length it limits.
    pub ramp: Option<Edge>,
    /// What the checker judges it as. Only a window can be judged from a trace of levels.
    pub(crate) rule: Option<Rule>,
}

/// The rows with a short key, then the ramps of declared rails, then the file's spans.
pub(crate) fn rows(panel: &Panel) -> Vec<Row<'_>> {
    let keyed = panel.sequence.iter().map(|(span, limit)| Row {
        key: span.key().to_owned(),
        label: span.label().to_owned(),
        limit,
        span: Some(span),
        edges: span.edges(),
        ramp: match span {
            Span::VccRise => Some(Edge { signal: Signal::Vcc, on: true }),
            Span::VccFall => Some(Edge { signal: Signal::Vcc, on: false }),
            Span::VblFall => Some(Edge { signal: Signal::Vbl, on: false }),
            Span::VblRise => Some(Edge { signal: Signal::Vbl, on: true }),
            _ => None,
        },
        rule: span.edges().map(|_| Rule::Span(span)),
    });
    let mut rows: Vec<Row> = keyed.collect();
    for (index, rail) in panel.graph.declared().iter().enumerate() {
        for (limit, word, on) in [(&rail.rise_ms, "rise", true), (&rail.fall_ms, "fall", false)] {
            rows.extend(limit.as_ref().map(|limit| Row {
                key: format!("signals.{}.{word}_ms", rail.name),
                label: format!("{} {word}", rail.name),
                limit,
                span: None,
                edges: None,
                ramp: Some(Edge { signal: Signal::Declared(index), on }),
                rule: None,
            }));
        }
    }
    let windows = panel.graph.windows().iter().enumerate();
    rows.extend(windows.filter(|(_, window)| window.span.is_none()).map(|(index, window)| Row {
        key: "span".to_owned(),
        label: window.label.clone(),
        limit: &window.limit,
        span: None,
        edges: Some([window.from, window.to]),
        ramp: None,
        rule: Some(Rule::Window(index)),
    }));
    rows
}
