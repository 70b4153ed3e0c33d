//! `doctor`: lists this machine's devices and holds a board file against them. It only reads.

mod examine;
mod machine;
mod starter;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use paneld_panels::{Board, catalog};
use serde_json::json;

use crate::output::{Output, columns, row};
use examine::{Finding, Severity};
use machine::Machine;

const DEFAULT_BOARD: &str = "/etc/paneld/board.toml";

#[derive(clap::Args)]
pub struct Args {
    /// The board file to hold against the devices [default: /etc/paneld/board.toml, if it exists]
    #[arg(long, alias = "config", value_name = "FILE")]
    board: Option<PathBuf>,
    /// Print a board file to begin with, for this panel or with the panel left to fill in
    #[arg(long, value_name = "PANEL", conflicts_with = "board")]
    starter: Option<Option<String>>,
}

pub fn run(args: &Args, output: Output) -> anyhow::Result<ExitCode> {
    let machine = Machine::survey();
    if let Some(panel) = &args.starter {
        let text = starter::board_file(
            &machine,
            panel.as_deref().map(catalog::find).transpose()?.as_ref(),
            panel.as_deref(),
        );
        return output.print(&json!({ "board_file": text }), || text.clone());
    }

    let path =
        args.board.as_deref().or(Some(Path::new(DEFAULT_BOARD)).filter(|path| path.exists()));
    let board = path.map(Board::load);
    let mut findings = match &board {
        Some(Ok(board)) => examine::board(board, &machine),
        Some(Err(error)) => vec![Finding::problem(error.one_line())],
        None => vec![Finding::warning(format!(
            "there is no {DEFAULT_BOARD}; `panelctl doctor --starter PANEL` prints one to begin with"
        ))],
    };
    findings.extend(examine::lit_at_boot(board.and_then(Result::ok).as_ref(), &machine));
    let is_well = findings.iter().all(|finding| finding.severity != Severity::Problem);
    let mut report = machine.as_json();
    (report["ok"], report["findings"]) = (is_well.into(), json!(findings));
    output.print(&report, || {
        let verdicts: Vec<_> =
            findings.iter().map(|finding| row![finding.severity.word(), finding.message]).collect();
        format!("{}\n{}", machine.describe(), columns(&verdicts))
    })?;
    Ok(if is_well { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
