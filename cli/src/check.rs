//! `check`: reads a panel or board file as the daemon would, and says what it found.

use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

use paneld_devices::card;
use paneld_devices::soc::Soc;
use paneld_panels::board::{Options, VccSwitch};
use paneld_panels::solver::{DriverLimits, Solver};
use paneld_panels::{Board, Diagnostic, Panel, RateRequest, Source};
use serde_json::{Value, json};

use crate::output::Output;
use crate::{keepers, numbered_devices};

struct Checked {
    report: Value,
    summary: String,
    warnings: Vec<Diagnostic>,
    /// Advice on a file that works as it is.
    notes: Vec<Diagnostic>,
    /// The file reads, but paneld would not start with it.
    refusal: Option<Diagnostic>,
}

pub fn run(path: &Path, output: Output) -> anyhow::Result<ExitCode> {
    match check(path) {
        Ok(Checked { mut report, summary, warnings, notes, refusal }) => {
            if let Some(error) = &refusal {
                (report["ok"], report["error"]) = (false.into(), as_json(error));
            }
            report["warnings"] = warnings.iter().map(as_json).collect();
            for warning in warnings.iter().filter(|_| !output.json) {
                eprintln!("warning: {warning}");
            }
            report["notes"] = notes.iter().map(as_json).collect();
            for note in notes.iter().filter(|_| !output.json) {
                eprintln!("note: {note}");
            }
            let done = output.print(&report, || summary)?;
            refusal.map_or(Ok(done), |error| Err(error.into()))
        }
        Err(error) => {
            output.print(&json!({ "ok": false, "error": as_json(&error) }), String::new)?;
            Err(error.into())
        }
    }
}

/// Prints the panel file's warnings, for the other commands that work from its timing.
pub fn print_warnings(panel: &Panel) {
    for warning in &panel.warnings {
        eprintln!("warning: {warning}");
    }
}

fn check(path: &Path) -> Result<Checked, Diagnostic> {
    let source = Source::read(path)?;
    let warnings = Vec::from_iter(source.encoding_doubt());
    if Board::is_board_file(&source)? {
        check_board(Board::parse(source)?, path, warnings)
    } else {
        check_panel(&Panel::parse(source)?, path, warnings)
    }
}

fn unsolvable(path: &Path, reason: impl Display) -> Diagnostic {
    Diagnostic::plain(format!("{}: {reason}", path.display()))
}

fn check_panel(
    panel: &Panel,
    path: &Path,
    mut warnings: Vec<Diagnostic>,
) -> Result<Checked, Diagnostic> {
    warnings.extend(panel.warnings.iter().cloned());
    let mut solver = Solver::with_open_pins(panel, &DriverLimits::default());
    // A board may tie the pins the other way, so this does not make the file wrong.
    if let Err(reason) = solver.solve(RateRequest::Typical) {
        warnings.push(Diagnostic::plain(format!("with its pins left open, {reason}")));
        solver = Solver::new(panel);
    }
    let mode = solver.solve(RateRequest::Typical).map_err(|reason| unsolvable(path, reason))?.mode;
    let summary =
        format!("ok: panel {}, typically {mode}; runs at {}", panel.id, solver.describe_ranges());
    let report = json!({ "ok": true, "kind": "panel", "panel": panel.id, "mode": mode.name() });
    Ok(Checked { report, summary, warnings, notes: Vec::new(), refusal: None })
}

fn check_board(
    board: Board,
    path: &Path,
    mut warnings: Vec<Diagnostic>,
) -> Result<Checked, Diagnostic> {
    let board = with_this_machines_tree(board, &mut warnings)?;
    let solved = board.solver(&Options::default()).solve(board.display.mode);
    let mode = solved.map_err(|reason| unsolvable(path, reason))?.mode;
    let pins: Vec<&str> = board.wiring.lines().map(|line| line.pin.as_str()).collect();
    let (id, mapping) = (&board.panel.id, board.lvds_mapping());
    let interface = board.panel.screen.interface;
    let form = mapping.map_or(interface.to_string(), |mapping| mapping.to_string());
    let wired = if pins.is_empty() { "no line".to_owned() } else { pins.join(", ") };
    let (unsure_windows, refusal) = match board.check_windows() {
        Ok(warnings) => (warnings, None),
        Err(refusal) => (Vec::new(), Some(refusal)),
    };
    let mut summary = keepers::table(&board);
    if refusal.is_none() {
        summary =
            format!("ok: board for {id}, starting at {mode} in {form}; wires {wired}\n\n{summary}");
    }
    let report = json!({
        "ok": true, "kind": "board", "panel": id, "mode": mode.name(), "data_mapping": mapping,
        "interface": interface, "pins": pins, "windows": keepers::as_json(&board),
    });
    let notes = numbered_devices::notes(&board);
    warnings.extend([board.warnings, board.contradictions, unsure_windows].concat());
    Ok(Checked { report, summary, warnings, notes, refusal })
}

/// If this machine has the board's connector, its device tree says which windows the kernel keeps.
fn with_this_machines_tree(
    board: Board,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Board, Diagnostic> {
    let Ok((card, connector)) = card::locate(&board) else { return Ok(board) };
    let Some(power) = Soc::behind(&board, &card, &connector).power else { return Ok(board) };
    match board.with_tree_power(Some(&power)) {
        // A file that switches VCC itself needs nothing of the tree, and may be meant for another
        // machine.
        Err(error) if board.wiring.vcc_switch.value == VccSwitch::Line => {
            warnings.push(error);
            Ok(board)
        }
        fitted => fitted,
    }
}

fn as_json(diagnostic: &Diagnostic) -> Value {
    let (file, line) = diagnostic.location().unzip();
    json!({ "message": diagnostic.message(), "file": file, "line": line })
}
