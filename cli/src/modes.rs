//! `modes`: the solver's answers, per port and in DRM's terms.

use std::path::PathBuf;
use std::process::ExitCode;

use paneld_panels::board::Options;
use paneld_panels::mode::distinct_names;
use paneld_panels::solver::{DriverLimits, Solution, Solver};
use paneld_panels::text::{figure, printable};
use paneld_panels::{Panel, Rate, RateRequest, content};
use serde_json::{Value, json};

use crate::check::print_warnings;
use crate::mode_argument::ModeArgument;
use crate::output::{Output, columns, row};
use crate::panel_argument::panel_and_board;

#[derive(clap::Args)]
pub struct Args {
    /// A panel's id, or the path of a panel file
    panel: String,
    /// Only the mode for this rate: pal, ntsc, typical, hertz, or the name of a mode or a band
    #[arg(long, value_name = "pal|ntsc|HZ")]
    rate: Option<ModeArgument>,
    /// Only the mode that best shows content at this rate, such as 23.976 or 24000/1001
    #[arg(long, value_name = "FPS", conflicts_with = "rate")]
    content: Option<Rate>,
    /// Keep this board's clocks, alignment and strapped pins
    #[arg(long, value_name = "FILE")]
    board: Option<PathBuf>,
}

pub fn run(args: &Args, output: Output) -> anyhow::Result<ExitCode> {
    let (panel, board) = panel_and_board(&args.panel, args.board.as_deref())?;
    print_warnings(&panel);
    let solver = board.as_ref().map_or_else(
        || Solver::with_open_pins(&panel, &DriverLimits::default()),
        |board| board.solver(&Options::default()),
    );

    let mut cadence = None;
    let solutions = match (&args.rate, args.content) {
        (Some(rate), _) => vec![solver.solve(rate.request(&panel, &solver)?)?],
        (None, Some(fps)) => {
            let mut found = content::best_match(&solver, fps, None)?;
            found.solution.remarks.insert(0, found.describe(fps));
            cadence = Some(found.cadence);
            vec![found.solution]
        }
        (None, None) => {
            solver.solve(RateRequest::Typical)?;
            solver.standard_modes()
        }
    };
    let mut objects = as_json(&panel, &solutions);
    if let (Some(cadence), Some(object)) = (cadence, objects.first_mut()) {
        object["cadence"] = cadence.into();
    }
    output.print(&objects, || {
        format!("{}rates that work: {}", as_table(&panel, &solutions), solver.describe_ranges())
    })
}

fn named(solutions: &[Solution]) -> impl Iterator<Item = (String, &Solution)> {
    distinct_names(solutions.iter().map(|solution| &solution.mode)).into_iter().zip(solutions)
}

fn as_json(panel: &Panel, solutions: &[Solution]) -> Vec<Value> {
    let ports = panel.screen.ports;
    let object = |(name, solution): (String, &Solution)| {
        let mode = &solution.mode;
        json!({
            "name": name, "clock_khz": mode.clock_khz,
            "hdisplay": mode.hdisplay, "hsync_start": mode.hsync_start,
            "hsync_end": mode.hsync_end, "htotal": mode.htotal,
            "vdisplay": mode.vdisplay, "vsync_start": mode.vsync_start,
            "vsync_end": mode.vsync_end, "vtotal": mode.vtotal,
            "refresh_hz": mode.refresh_hz(), "error_ppm": solution.error_ppm(),
            "hsync_positive": mode.hsync_positive, "vsync_positive": mode.vsync_positive,
            "line_rate_khz": mode.line_rate_khz(), "ports": ports,
            "port_clock_khz": f64::from(mode.clock_khz) / f64::from(ports),
            "port_htotal": u32::from(mode.htotal) / ports,
            "band": panel.timing.bands[solution.band].name, "notes": solution.remarks,
        })
    };
    named(solutions).map(object).collect()
}

/// The modes as a table, with their remarks below it.
fn as_table(panel: &Panel, solutions: &[Solution]) -> String {
    let ports = panel.screen.ports;
    let mut rows =
        vec![row!["mode", "Hz", "error", "clock kHz", "horizontal", "vertical", "per port"]];
    let mut notes = String::new();
    for (name, solution) in named(solutions) {
        let mode = &solution.mode;
        let port_mhz = figure(f64::from(mode.clock_khz) / 1e3 / f64::from(ports));
        rows.push(row![
            name,
            format!("{:.4}", mode.refresh_hz()),
            format!("{} ppm", figure((solution.error_ppm() * 10.0).round() / 10.0)),
            mode.clock_khz,
            format!("{} {} {} {}", mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal),
            format!("{} {} {} {}", mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal),
            format!("{ports} x {port_mhz} MHz, htotal {}", u32::from(mode.htotal) / ports),
        ]);
        for remark in &solution.remarks {
            notes += &format!("{name}: {}\n", printable(remark));
        }
    }
    columns(&rows) + &notes
}
