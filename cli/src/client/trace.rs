//! `trace`: the daemon's record of what it did, as a table, an SVG or a VCD.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;
use paneld_dbus::{PanelProxy, TraceChange, TraceSpan};
use paneld_panels::diagram::{Change, Measured, Timeline};
use paneld_panels::text::figure;
use serde_json::json;

use crate::output::{Output, columns, row, write_file};

#[derive(clap::Args)]
pub struct Args {
    /// Draw it into this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Write it to this file for PulseView or GTKWave
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
}

pub async fn run(panel: &PanelProxy<'_>, args: &Args, output: Output) -> Result<ExitCode> {
    let (changes, spans) = panel.get_trace().await?;
    let timeline = timeline(panel.status().await?.panel, &changes, &spans);
    for (path, render) in
        [(&args.svg, Timeline::svg as fn(&Timeline) -> String), (&args.vcd, Timeline::vcd)]
    {
        if let Some(path) = path {
            write_file(path, render(&timeline))?;
        }
    }
    let is_written = args.svg.is_some() || args.vcd.is_some();
    output.print(&json!({ "changes": changes, "spans": spans }), || {
        if is_written { String::new() } else { table(&timeline) }
    })
}

/// Its times count from the first change.
fn timeline(title: String, changes: &[TraceChange], spans: &[TraceSpan]) -> Timeline {
    let start_us = changes.first().map_or(0, |change| change.at_us);
    let since_start = |at_us: u64| Duration::from_micros(at_us.saturating_sub(start_us));
    let change =
        |TraceChange { at_us, signal, value }| Change { at: since_start(at_us), signal, value };
    let span = |TraceSpan { at_us, label, value, unit, window, margin, outcome }| Measured {
        at: since_start(at_us),
        label,
        value,
        unit,
        window,
        margin,
        outcome,
    };
    Timeline {
        title,
        changes: changes.iter().cloned().map(change).collect(),
        spans: spans.iter().cloned().map(span).collect(),
    }
}

fn table(timeline: &Timeline) -> String {
    let changes = timeline
        .changes
        .iter()
        .map(|change| (change.at, row![change.signal, figure(change.value)]));
    let spans = timeline.spans.iter().map(|span| {
        let with_unit = |value| {
            if span.unit.is_empty() {
                String::new()
            } else {
                format!("{} {}", figure(value), span.unit)
            }
        };
        (
            span.at,
            row![
                format!("  {}", span.label),
                with_unit(span.value),
                span.outcome,
                with_unit(span.margin),
                span.window
            ],
        )
    });
    let mut entries: Vec<_> = changes.chain(spans).collect();
    entries.sort_by_key(|(at, _)| *at);
    let mut rows = vec![row![
        format!("{:>12}", "ms"),
        "signal or span",
        "value",
        "verdict",
        "margin",
        "window"
    ]];
    rows.extend(
        entries
            .into_iter()
            .map(|(at, cells)| [row![format!("{:12.3}", at.as_secs_f64() * 1e3)], cells].concat()),
    );
    columns(&rows)
}
