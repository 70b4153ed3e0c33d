//! Opening a board's devices, and waiting for those that come late.

use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use paneld_model::{Board, Panel, Source};

use super::process::Process;
use super::reload::has_same_files;
use super::sleeper::Signalled;
use crate::fd_store::{MEMORY_NAME, StoredValue};
use crate::hardware::linux::Linux;
use crate::hardware::simulated::Simulated;
use crate::hardware::{Devices, monotonic_now};

const DEVICE_RETRY: Duration = Duration::from_millis(50);

pub struct Opened {
    /// The board as the device tree completes it.
    pub board: Rc<Board>,
    pub devices: Box<dyn Devices>,
    /// Where the engine's memory is kept. Simulated pins die with the process, so they have none.
    pub stored_memory: Option<StoredValue>,
    pub connector_name: Option<String>,
}

/// The files that the inherited fds belong to, whatever has become of them on disk since.
pub fn inherited_board(process: &Process) -> Option<Board> {
    let (board, panel): (Source, Source) =
        process.running_files.read().filter(|_| process.inherited.has_open_devices())?;
    Board::with_panel(board, Panel::parse(panel).ok()?).ok()
}

/// Waits for late devices and for a splash to let go. `None` if told to stop meanwhile.
pub fn open(process: &mut Process, mut board: Rc<Board>) -> Result<Option<Opened>> {
    let takes_over = process.inherited.has_open_devices();
    if !takes_over {
        process.inherited.discard_rest();
    }
    let (mut began, mut announced) = (monotonic_now(), None);
    loop {
        // Nothing is powered, so newer files simply take the place of those that were to be opened.
        // If they are bad, the reload stays due, and the session reports its refusal.
        if process.is_reload_due
            && !takes_over
            && let Ok(newer) = process.settings.load_board()
        {
            process.is_reload_due = false;
            if !has_same_files(&board, &newer) {
                log::info!("{} has changed; going on with it", newer.source.name);
                (board, began) = (Rc::new(newer), monotonic_now());
            }
        }
        if process.settings.simulate.is_some() {
            let devices = Box::new(Simulated::new(None));
            return Ok(Some(Opened { board, devices, stored_memory: None, connector_name: None }));
        }
        process.running_files.write(&(&board.source, &board.panel.source));
        let trouble =
            match Linux::open(&board, &mut process.inherited, std::mem::take(&mut process.tree)) {
                Ok((linux, board)) => {
                    return Ok(Some(Opened {
                        board: Rc::new(board),
                        stored_memory: Some(StoredValue::open(MEMORY_NAME, &mut process.inherited)),
                        connector_name: Some(linux.connector_name()),
                        devices: Box::new(linux),
                    }));
                }
                Err(trouble) => trouble,
            };
        let (now, give_up_at) = (monotonic_now(), began + board.display.device_wait);
        if !trouble.may_pass || now >= give_up_at {
            return Err(anyhow!(trouble.diagnostic));
        }
        if announced.as_ref() != Some(&trouble) {
            let seconds = (give_up_at - now).as_secs_f64();
            log::info!("waiting up to {seconds:.0} s: {}", trouble.diagnostic.one_line());
            announced = Some(trouble);
        }
        process.supervisor.report("waiting for devices", false);
        match process.sleeper.sleep_until(now + DEVICE_RETRY, &[])? {
            Some(Signalled::Reload) => process.is_reload_due = true,
            Some(Signalled::Stop | Signalled::Restart) => return Ok(None),
            None => {}
        }
    }
}
