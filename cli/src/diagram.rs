//! `diagram`: a panel's power sequence with its windows, in the terminal or as SVG.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use paneld_panels::diagram::Cycle;
use paneld_panels::text::printable;
use paneld_panels::{Limit, Panel, Span, catalog};
use serde_json::json;

use crate::output::{Output, columns, row};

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
    let window = |(span, limit): (Span, &Limit)| {
        let mut object = json!(limit);
        (object["key"], object["label"]) = (span.key().into(), span.label().into());
        object
    };
    let windows: Vec<_> = panel.sequence.iter().map(window).collect();
    let mut report = json!({ "panel": panel.id, "spans": windows });
    match &args.svg {
        None => output.print(&report, || format!("{}\n{}", cycle.text(), legend(&panel))),
        Some(path) if path.as_os_str() == "-" => {
            report["svg"] = cycle.svg().into();
            output.print(&report, || cycle.svg())
        }
        Some(path) => {
            let name = printable(&path.display().to_string());
            std::fs::write(path, cycle.svg()).with_context(|| format!("cannot write {name}"))?;
            output.print(&report, String::new)
        }
    }
}

fn legend(panel: &Panel) -> String {
    let mut rows = vec![row!["symbol", "span", "window", "grade", "section"]];
    let mut notes = String::new();
    for (span, limit) in panel.sequence.iter() {
        rows.push(row![limit.symbol, span.label(), limit.range(), limit.grade, limit.section]);
        if !limit.note.is_empty() {
            notes += &format!("{}: {}\n", span.label(), printable(&limit.note));
        }
    }
    columns(&rows) + &notes
}
