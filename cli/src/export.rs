//! `export`: a panel as a device tree, an EDID, modelines or Kodi's settings.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, bail};
use paneld_panels::board::Options;
use paneld_panels::export::{self, Format};
use paneld_panels::solver::{DriverLimits, Solver};
use serde_json::json;

use crate::check::print_warnings;
use crate::destination::Destination;
use crate::mode_argument::ModeArgument;
use crate::output::Output;
use crate::panel_argument::panel_and_board;

#[derive(clap::Args)]
pub struct Args {
    /// A panel's id, or the path of a panel file
    panel: String,
    #[arg(long, ignore_case = true)]
    format: FormatName,
    #[command(flatten)]
    destination: Destination,
    /// Write the modes for these rates, the preferred one first [default: the standard modes]
    #[arg(long = "rate", value_name = "pal|ntsc|HZ")]
    rates: Vec<ModeArgument>,
    /// Keep this board's clocks, alignment, strapped pins and data mapping
    #[arg(long, value_name = "FILE")]
    board: Option<PathBuf>,
    /// Keep the clock within the SoC's limit, for the whole line as DRM counts it
    #[arg(long, value_name = "KHZ", value_parser = clap::value_parser!(u32).range(1000..=10_000_000))]
    max_clock_khz: Option<u32>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatName {
    /// Device tree source for the panel-lvds or panel-dpi driver, with one mode
    Dts,
    /// A binary EDID with up to three modes
    Edid,
    /// Lines for xorg.conf or xrandr
    Modeline,
    /// Kodi's advancedsettings.xml, with the refresh rate for each rate of film
    Kodi,
}

pub fn run(args: &Args, output: Output) -> anyhow::Result<ExitCode> {
    let (panel, board) = panel_and_board(&args.panel, args.board.as_deref())?;
    print_warnings(&panel);
    let format = match args.format {
        FormatName::Dts => Format::Dts,
        FormatName::Edid => Format::Edid,
        FormatName::Modeline => Format::Modeline,
        FormatName::Kodi => Format::Kodi,
    };
    let mut driver = DriverLimits::default();
    driver.max_clock_khz = args.max_clock_khz;
    let solver = match &board {
        Some(board) => board.solver_within(&Options::default(), &driver),
        None => Solver::with_open_pins(&panel, &driver),
    };
    let rates = args.rates.iter().map(|rate| rate.request(&panel, &solver));
    let rates = rates.collect::<Result<Vec<_>, _>>()?;
    let exported = export::export_within(&panel, board.as_ref(), &driver, &rates, format)?;

    args.destination.save(&exported.bytes)?;
    if output.json {
        let content: String = match format {
            Format::Edid => exported.bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
            _ => String::from_utf8_lossy(&exported.bytes).into_owned(),
        };
        let report = json!({ "panel": panel.id, "content": content, "notes": exported.remarks });
        return output.print(&report, String::new);
    }
    if args.destination.file().is_none() {
        let mut stdout = io::stdout();
        if format == Format::Edid && stdout.is_terminal() {
            bail!("an EDID is binary; give -o FILE, or pipe it to edid-decode");
        }
        let written = stdout.write_all(&exported.bytes).and_then(|()| stdout.flush());
        written.context("cannot write standard output")?;
    }
    for remark in &exported.remarks {
        eprintln!("note: {remark}");
    }
    Ok(ExitCode::SUCCESS)
}
