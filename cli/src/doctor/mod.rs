//! `doctor`: lists this machine's devices and holds a board file against them. It moves nothing.

mod examine;
mod finding;
mod freeing;
mod known_panels;
mod machine;
mod overlay;
mod site;
mod starter;
mod starter_command;
mod starter_pins;
mod toml_text;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use paneld_panels::Board;
use serde_json::json;

use crate::keepers;
use crate::output::{Output, columns, row};
use finding::{Finding, Severity};
use machine::Machine;

const DEFAULT_BOARD: &str = "/etc/paneld/board.toml";

#[derive(clap::Args)]
pub struct Args {
    /// The board file to hold against the devices [default: /etc/paneld/board.toml, if it exists]
    #[arg(long, alias = "config", value_name = "FILE")]
    board: Option<PathBuf>,
    /// Print a board file for this panel, from the device tree. With no PANEL, say which panels fit
    #[arg(long, value_name = "PANEL", conflicts_with = "board")]
    starter: Option<Option<String>>,
    #[command(flatten)]
    starting: starter_command::Args,
}

pub fn run(args: &Args, output: Output) -> anyhow::Result<ExitCode> {
    if let Some(panel) = &args.starter {
        return starter_command::run(&args.starting, panel.as_deref(), output);
    }
    let machine = Machine::survey();
    let path =
        args.board.as_deref().or(Some(Path::new(DEFAULT_BOARD)).filter(|path| path.exists()));
    let board = path.map(Board::load);
    let mut fitted = None;
    let mut findings = match &board {
        Some(Ok(board)) => {
            let examined = examine::board(board, &machine);
            fitted = Some(examined.fitted);
            examined.findings
        }
        Some(Err(error)) => vec![Finding::problem(error.one_line())],
        None => vec![Finding::warning(format!(
            "there is no {DEFAULT_BOARD}; `panelctl doctor --starter PANEL` prints one to begin with"
        ))],
    };
    findings.extend(examine::lit_at_boot(board.and_then(Result::ok).as_ref(), &machine));
    let is_well = findings.iter().all(|finding| finding.severity != Severity::Problem);
    let mut report = machine.as_json();
    (report["ok"], report["findings"]) = (is_well.into(), json!(findings));
    report["windows"] = fitted.as_ref().map_or(json!([]), keepers::as_json);
    output.print(&report, || {
        let verdicts: Vec<_> =
            findings.iter().map(|finding| row![finding.severity.word(), finding.message]).collect();
        let windows = fitted.as_ref().map(|board| keepers::table(board) + "\n").unwrap_or_default();
        format!("{}\n{windows}{}", machine.describe(), columns(&verdicts))
    })?;
    Ok(if is_well { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
