//! `list` and `show`: what the panel files say.

mod text;

use std::process::ExitCode;

use paneld_panels::sequence::{Declared, Window};
use paneld_panels::solver::{DriverLimits, Solver};
use paneld_panels::{Limit, Panel, Span, catalog};
use serde::Serialize;
use serde_json::json;

use crate::check::print_warnings;
use crate::diagram::edge_name;
use crate::output::{Output, columns, row};

pub fn list(output: Output) -> anyhow::Result<ExitCode> {
    let mut objects = Vec::new();
    let mut rows = vec![row!["panel", "pixels", "ports", "rates", "maker"]];
    let mut status = ExitCode::SUCCESS;
    for id in catalog::ids() {
        let panel = match catalog::find(&id) {
            Ok(panel) => panel,
            Err(error) => {
                eprintln!("panelctl: {error}");
                status = ExitCode::FAILURE;
                continue;
            }
        };
        let (screen, solver) =
            (&panel.screen, Solver::with_open_pins(&panel, &DriverLimits::default()));
        let pixels = format!("{}x{}", screen.width, screen.height);
        rows.push(row![id, pixels, screen.ports, solver.describe_ranges(), panel.maker]);
        objects.push(json!({
            "id": id, "maker": panel.maker, "model": panel.model, "width": screen.width,
            "height": screen.height, "ports": screen.ports, "rates_hz": solver.ranges_hz(),
            "interface": screen.interface, "file": panel.source.name,
        }));
    }
    output.print(&objects, || columns(&rows))?;
    Ok(status)
}

/// A panel as JSON, with its graph in the file's own words.
#[derive(Serialize)]
struct Shown<'a> {
    #[serde(flatten)]
    panel: &'a Panel,
    signals: &'a [Declared],
    spans: Vec<ShownSpan<'a>>,
}

#[derive(Serialize)]
struct ShownSpan<'a> {
    from: String,
    to: String,
    /// Its key in `sequence`, if it has one.
    key: Option<Span>,
    ms: &'a Limit,
}

impl<'a> Shown<'a> {
    fn of(panel: &'a Panel) -> Self {
        let graph = &panel.graph;
        let span = |window: &'a Window| ShownSpan {
            from: edge_name(panel, window.from),
            to: edge_name(panel, window.to),
            key: window.span,
            ms: &window.limit,
        };
        Self { panel, signals: graph.declared(), spans: graph.windows().iter().map(span).collect() }
    }
}

pub fn show(panel: &str, output: Output) -> anyhow::Result<ExitCode> {
    let panel = catalog::find(panel)?;
    if let Some(doubt) = panel.source.encoding_doubt() {
        eprintln!("warning: {doubt}");
    }
    print_warnings(&panel);
    output.print(&Shown::of(&panel), || text::describe(&panel))
}
