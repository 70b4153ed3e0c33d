//! Writes a panel as a device tree, an EDID, modelines or Kodi's settings.

mod dts;
mod edid;
mod kodi;
mod modeline;
mod subject;

use paneld_model::board::Options;
use paneld_model::solver::{DriverLimits, Solution, Solver};
use paneld_model::{Board, Diagnostic, Panel, RateRequest};
pub use subject::Exported;
use subject::Subject;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Source for the kernel's `panel-lvds` or `panel-dpi` driver.
    Dts,
    /// One binary block of EDID 1.4.
    Edid,
    Modeline,
    /// Kodi's `advancedsettings.xml`, with the refresh rate for each rate of film.
    Kodi,
}

/// Writes the modes for `rates`, or the standard modes if there are none. A `board`, read with
/// this panel, adds its limits and its data mapping.
pub fn export(
    panel: &Panel,
    board: Option<&Board>,
    rates: &[RateRequest],
    format: Format,
) -> Result<Exported, Diagnostic> {
    export_within(panel, board, &DriverLimits::default(), rates, format)
}

/// The same, for a driver that has limits of its own.
pub fn export_within(
    panel: &Panel,
    board: Option<&Board>,
    driver: &DriverLimits,
    rates: &[RateRequest],
    format: Format,
) -> Result<Exported, Diagnostic> {
    let solver = match board {
        Some(board) => board.solver_within(&Options::default(), driver),
        None => Solver::with_open_pins(panel, driver),
    };
    let solve = |rate| solver.solve(rate).map_err(|error| Diagnostic::plain(error.0));
    let start = [board.map_or(RateRequest::Typical, |board| board.display.mode)];
    let (asked, rest) =
        if rates.is_empty() { (&start[..], solver.standard_modes()) } else { (rates, Vec::new()) };
    let asked = asked.iter().copied().map(solve).collect::<Result<Vec<_>, _>>()?;
    let mut solutions: Vec<Solution> = Vec::new();
    for solution in asked.into_iter().chain(rest) {
        if solutions.iter().all(|known| known.mode != solution.mode) {
            solutions.push(solution);
        }
    }

    let subject = Subject { panel, board, solver, solutions };
    match format {
        Format::Dts => dts::write(&subject),
        Format::Edid => edid::write(&subject),
        Format::Modeline => Ok(modeline::write(&subject)),
        Format::Kodi if rates.is_empty() => kodi::write(&subject),
        Format::Kodi => Err(Diagnostic::plain(
            "Kodi's settings hold the best rate for each rate of film, so no rate can be given",
        )),
    }
}
