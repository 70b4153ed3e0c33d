//! What a capture is held against.

use paneld_model::check::Checker;
use paneld_model::spec::{DimmingInput, Rails};
use paneld_model::{Board, Panel};

#[derive(Clone, Copy, Debug)]
pub(super) struct Subject<'a> {
    pub panel: &'a Panel,
    /// With a board, the capture is of its enable pins. Without, it is of the rails themselves.
    pub board: Option<&'a Board>,
}

impl<'a> Subject<'a> {
    pub fn checker(&self) -> Checker {
        self.board.map_or_else(|| Checker::new(self.panel, Rails::default()), Checker::for_board)
    }

    /// The panel's dimming input that is in use.
    pub fn dimming(&self) -> Option<&'a DimmingInput> {
        let index = self.board.map_or(Some(0), |board| board.backlight.dimming.input)?;
        self.panel.backlight.dimming.get(index)
    }
}
