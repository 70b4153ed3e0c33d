//! `check`: reads a panel or board file as the daemon would, and says what it found.

use std::path::Path;
use std::process::ExitCode;

use paneld_panels::board::Options;
use paneld_panels::solver::{DriverLimits, Solver};
use paneld_panels::{Board, Diagnostic, Panel, RateRequest, Source};
use serde_json::{Value, json};

use crate::output::Output;

pub fn run(path: &Path, output: Output) -> anyhow::Result<ExitCode> {
    match check(path) {
        Ok((mut report, summary, warnings)) => {
            report["warnings"] = warnings.iter().map(as_json).collect();
            for warning in warnings.iter().filter(|_| !output.json) {
                eprintln!("warning: {warning}");
            }
            output.print(&report, || summary)
        }
        Err(error) => {
            output.print(&json!({ "ok": false, "error": as_json(&error) }), String::new)?;
            Err(error.into())
        }
    }
}

/// For the other commands that work from a panel's timing.
pub fn warn_of_slips(panel: &Panel) {
    for warning in &panel.warnings {
        eprintln!("warning: {warning}");
    }
}

fn check(path: &Path) -> Result<(Value, String, Vec<Diagnostic>), Diagnostic> {
    let source = Source::read(path)?;
    let mut warnings = Vec::from_iter(source.encoding_doubt());
    let unsolvable = |reason| Diagnostic::plain(format!("{}: {reason}", path.display()));
    if !Board::is_board_file(&source)? {
        let panel = Panel::parse(source)?;
        warnings.extend(panel.warnings.iter().cloned());
        let mut solver = Solver::with_open_pins(&panel, &DriverLimits::default());
        // A board may tie the pins the other way, so this does not make the file wrong.
        if let Err(reason) = solver.solve(RateRequest::Typical) {
            warnings.push(Diagnostic::plain(format!("with its pins left open, {reason}")));
            solver = Solver::new(&panel);
        }
        let mode = solver.solve(RateRequest::Typical).map_err(unsolvable)?.mode;
        let summary = format!(
            "ok: panel {}, typically {mode}; runs at {}",
            panel.id,
            solver.describe_ranges()
        );
        let report = json!({ "ok": true, "kind": "panel", "panel": panel.id, "mode": mode.name() });
        return Ok((report, summary, warnings));
    }

    let board = Board::parse(source)?;
    let mode =
        board.solver(&Options::default()).solve(board.display.mode).map_err(unsolvable)?.mode;
    let pins: Vec<&str> = board.wiring.lines().map(|line| line.pin.as_str()).collect();
    let (id, mapping) = (&board.panel.id, board.lvds_mapping());
    let interface = board.panel.screen.interface;
    let form = mapping.map_or(interface.to_string(), |mapping| mapping.to_string());
    let summary =
        format!("ok: board for {id}, starting at {mode} in {form}; wires {}", pins.join(", "));
    let report = json!({
        "ok": true, "kind": "board", "panel": id, "mode": mode.name(), "data_mapping": mapping,
        "interface": interface, "pins": pins,
    });
    warnings.extend(board.warnings);
    Ok((report, summary, warnings))
}

fn as_json(diagnostic: &Diagnostic) -> Value {
    let (file, line) = diagnostic.location().unzip();
    json!({ "message": diagnostic.message(), "file": file, "line": line })
}
