//! The error of this crate.

use std::ops::Range;

use paneld_model::{Board, Diagnostic};

/// Why a device cannot be used, pointing at the board file's line.
#[derive(Clone, Debug, PartialEq)]
pub struct Trouble {
    pub diagnostic: Diagnostic,
    /// Waiting may mend it: a driver has yet to load, or udev to run.
    pub may_pass: bool,
}

impl Trouble {
    pub(crate) fn missing(board: &Board, span: &Range<usize>, message: String) -> Self {
        Self { diagnostic: board.source.at(span.clone(), message), may_pass: true }
    }

    pub(crate) fn wrong(board: &Board, span: &Range<usize>, message: String) -> Self {
        Self { may_pass: false, ..Self::missing(board, span, message) }
    }
}
