//! Reading the files again, and deciding what their change takes.

use std::rc::Rc;

use anyhow::Result;
use paneld_model::Board;

use super::settings::Settings;
use crate::hardware::linux::Linux;

pub enum Reload {
    Unchanged,
    /// A new engine takes over with no pin moved.
    SameDevices(Rc<Board>),
    /// The panel must be powered down, and the devices opened anew.
    OtherDevices(Rc<Board>),
}

impl Reload {
    /// Fails, with nothing touched, if the new files are bad or name devices that are not there.
    pub fn plan(settings: &Settings, running: &Board) -> Result<Self> {
        let mut new = settings.load_board()?;
        if has_same_files(running, &new) {
            return Ok(Self::Unchanged);
        }
        let is_real = settings.simulate.is_none();
        if is_real {
            new = Linux::fit(&new).map_err(|trouble| trouble.diagnostic)?;
        }
        if has_same_devices(running, &new) {
            log::info!("{} has changed; going on with it", new.source.name);
            return Ok(Self::SameDevices(Rc::new(new)));
        }
        if is_real {
            Linux::survey(&new).map_err(|trouble| trouble.diagnostic)?;
        }
        log::info!(
            "{} names another panel or other devices; powering down to change over",
            new.source.name
        );
        Ok(Self::OtherDevices(Rc::new(new)))
    }
}

pub fn has_same_files(old: &Board, new: &Board) -> bool {
    (&old.source, &old.panel.source) == (&new.source, &new.panel.source)
}

/// Whether `new` can go on with the devices, levels and picture that `old` has.
fn has_same_devices(old: &Board, new: &Board) -> bool {
    fn essentials(board: &Board) -> impl PartialEq {
        let (screen, display) = (&board.panel.screen, &board.display);
        let card = (&display.device, &display.connector, display.buffers, display.legacy);
        let dimmer = (&board.backlight.output, board.backlight.dimming.input);
        (&board.panel.id, screen.width, screen.height, screen.ports, &board.wiring, card, dimmer)
    }
    essentials(old) == essentials(new)
}
