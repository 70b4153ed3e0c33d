//! `diagram`: a panel's power sequence with its windows, in the terminal or as SVG.

use std::path::PathBuf;
use std::process::ExitCode;

use paneld_panels::diagram::{Cycle, Row};
use paneld_panels::sequence::Edge;
use paneld_panels::text::printable;
use paneld_panels::{Panel, catalog};
use serde_json::{Value, json};

use crate::output::{Output, columns, row, write_file};

#[derive(clap::Args)]
pub struct Args {
    /// A panel's id, or the path of a panel file
    panel: String,
    /// Draw it into this file; - for standard output
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

pub fn run(args: &Args, output: Output) -> anyhow::Result<ExitCode> {
    let panel = catalog::find(&args.panel)?;
    let cycle = Cycle::new(&panel);
    let mut report = as_json(&panel, &cycle);
    match &args.svg {
        None => output.print(&report, || format!("{}\n{}", cycle.text(), legend(&cycle))),
        Some(path) if path.as_os_str() == "-" => {
            report["svg"] = cycle.svg().into();
            output.print(&report, || cycle.svg())
        }
        Some(path) => {
            write_file(path, cycle.svg())?;
            output.print(&report, String::new)
        }
    }
}

/// Such as `VCC on`.
pub fn edge_name(panel: &Panel, edge: Edge) -> String {
    format!("{} {}", edge.signal.name(panel), if edge.on { "on" } else { "off" })
}

fn as_json(panel: &Panel, cycle: &Cycle) -> Value {
    let words = |edge| edge_name(panel, edge);
    let object = |row: &Row| {
        let mut object = json!(row.limit);
        (object["key"], object["label"]) = (json!(row.key), json!(row.label));
        if let Some(edges) = row.edges {
            [object["from"], object["to"]] = edges.map(|edge| words(edge).into());
        }
        object
    };
    // In JSON the rows with a short key come first and in a fixed order, however they are drawn.
    let mut rows = cycle.rows().to_vec();
    rows.sort_by_key(|row| (row.span.is_none(), row.span));
    json!({
        "panel": panel.id,
        "spans": Value::from_iter(rows.iter().map(object)),
        "order": Value::from_iter(cycle.edges().map(words)),
    })
}

fn legend(cycle: &Cycle) -> String {
    let mut rows = vec![row!["symbol", "span", "window", "grade", "section"]];
    let mut notes = String::new();
    for Row { label, limit, .. } in cycle.rows() {
        rows.push(row![limit.symbol, label, limit.range(), limit.grade, limit.section]);
        if !limit.note.is_empty() {
            notes += &format!("{label}: {}\n", printable(&limit.note));
        }
    }
    columns(&rows) + &notes
}
