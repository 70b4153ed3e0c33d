//! One board after another, from the start of the process to its end.

use std::rc::Rc;

use anyhow::Result;
use paneld_devices::tree_reading::TreeReading;

use super::open::{inherited_board, open};
use super::process::Process;
use super::session::{End, Session};
use super::settings::Settings;
use super::sleeper::Sleeper;
use crate::fd_store::Inherited;
use crate::link::Quit;

pub fn run(settings: Settings) -> Result<()> {
    let inherited = Inherited::claim();
    let sleeper = Sleeper::new()?;
    let tree = TreeReading::start();
    crate::logger::start()?;
    let bus = settings.bus;
    let mut process = Process::new(settings, inherited, sleeper, move || bus.builder())?;
    process.tree = tree;
    let outcome = run_boards(&mut process);
    process.flush_before_exit();
    match outcome {
        Ok(()) => Ok(()),
        Err(Quit::Error(error)) => Err(error),
        // Dying by a signal leaves the fd store as it is, and has systemd start a fresh process.
        Err(Quit::Panic) => std::process::abort(),
    }
}

fn run_boards(process: &mut Process) -> Result<(), Quit> {
    // Inherited devices are taken over with their own files, and only then are today's files read.
    let inherited = inherited_board(process);
    process.is_reload_due = inherited.is_some();
    let mut board =
        Rc::new(inherited.map_or_else(|| process.settings.load_board(), Ok).map_err(Quit::Error)?);
    let (mut last_good, mut last_run, mut refusal) = (None, None, None);
    loop {
        let opened = match (open(process, board), last_good.take()) {
            (Ok(Some(opened)), _) => opened,
            (Ok(None), _) => return Ok(()),
            (Err(error), Some(last_good)) => {
                (board, refusal) = (last_good, Some(error));
                continue;
            }
            (Err(error), None) => return Err(Quit::Error(error)),
        };
        let is_first_board = last_run.is_none();
        let mut session = Session::start(process, opened, last_run.take()).map_err(Quit::Error)?;
        if is_first_board {
            crate::real_time::claim_for_hardware_thread();
        }
        if let Some(error) = refusal.take() {
            session.refuse_reload(&error);
        }
        match session.run(process) {
            (End::Stop, _) => return Ok(()),
            (End::Quit(quit), _) => return Err(quit),
            (End::ChangeOver(new), run) => {
                (board, last_good, last_run) = (new, Some(run.board.clone()), Some(run));
            }
        }
    }
}
