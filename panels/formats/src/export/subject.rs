//! What every writer works from, and what it hands back.

use paneld_model::solver::{Solution, Solver};
use paneld_model::spec::DataMapping;
use paneld_model::{Board, Panel};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exported {
    pub bytes: Vec<u8>,
    /// What the format could not hold, and what a user should know about the modes.
    pub remarks: Vec<String>,
}

pub(super) struct Subject<'a> {
    pub panel: &'a Panel,
    pub board: Option<&'a Board>,
    pub solver: Solver<'a>,
    /// Never empty; the preferred one first.
    pub solutions: Vec<Solution>,
}

impl Subject<'_> {
    /// The board's mapping, or else the first of the panel's that has at most `bits_per_colour`.
    pub fn data_mapping(&self, bits_per_colour: u8) -> DataMapping {
        let mappings = &self.panel.screen.data_mappings;
        let fitting = mappings.iter().find(|mapping| mapping.bits_per_colour <= bits_per_colour);
        self.board.map_or(*fitting.unwrap_or(&mappings[0]), |board| board.display.data_mapping)
    }

    pub fn size_mm(&self) -> Option<[u32; 2]> {
        self.panel.screen.size_mm.map(|size| size.map(|side| side.round() as u32))
    }
}

pub(super) fn remarks_on(solution: &Solution) -> impl Iterator<Item = String> {
    let name = solution.mode.name();
    solution
        .remarks
        .iter()
        .map(move |remark| format!("{name}: {}", paneld_model::text::printable(remark)))
}
