//! What the command line says of the board, the saved state and the bus.

use std::path::PathBuf;

use anyhow::Result;
use paneld_dbus::Bus;
use paneld_model::{Board, Source, catalog};

use crate::hardware::simulated;

pub struct Settings {
    pub board_file: Option<PathBuf>,
    /// The panel to run on simulated devices.
    pub simulate: Option<String>,
    /// `None` saves nothing.
    pub state_dir: Option<PathBuf>,
    pub bus: Bus,
}

impl Settings {
    pub fn load_board(&self) -> Result<Board> {
        let Some(panel) = &self.simulate else {
            let path = self.board_file.clone().unwrap_or_else(|| "/etc/paneld/board.toml".into());
            anyhow::ensure!(
                path.try_exists().unwrap_or(true),
                "there is no board file at {}, so no pin has moved; `panelctl doctor --starter` prints one to begin with, and examples are in /usr/share/paneld/boards",
                path.display()
            );
            return Ok(Board::load(&path)?);
        };
        let panel = catalog::find(panel)?;
        let board = match &self.board_file {
            Some(path) => Board::with_panel(Source::read(path)?, panel)?,
            None => simulated::board(panel, &[])?,
        };
        // On real devices this comes later, once the device tree has had its say.
        board.check_windows()?;
        Ok(board)
    }
}
