//! The PANEL argument and `--board`, which several commands take.

use std::path::Path;

use paneld_panels::{Board, Panel, Source, catalog};

/// Reads PANEL and `--board`. PANEL replaces the panel that the board file names.
pub fn panel_and_board(
    panel: &str,
    board: Option<&Path>,
) -> anyhow::Result<(Panel, Option<Board>)> {
    let panel = catalog::find(panel)?;
    let board = board.map(|path| Board::with_panel(Source::read(path)?, panel.clone()));
    Ok((panel, board.transpose()?))
}
