//! The daemon's life: opening a board, taking over from the last process, reloading, and ending.

mod saver;
mod session;
mod supervisor;
mod thermometer;
mod waiter;

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use paneld_dbus::Bus;
use paneld_model::{Board, Panel, Source, catalog};

use crate::bus::Update;
use crate::fd_store::{Inherited, StoredValue};
use crate::hardware::linux::Linux;
use crate::hardware::monotonic_now;
use crate::hardware::simulated::{self, Simulated};
use crate::link::{Mailbox, Quit};
use session::{End, Opened, Session};
use supervisor::Supervisor;
use waiter::{Order, Waiter};

const DEVICE_RETRY: Duration = Duration::from_millis(50);
const BUS_FAREWELL_LIMIT: Duration = Duration::from_millis(500);

pub struct Settings {
    pub board_file: Option<PathBuf>,
    /// The panel to run on simulated devices.
    pub simulate: Option<String>,
    /// `None` saves nothing.
    pub state_dir: Option<PathBuf>,
    pub bus: Bus,
}

impl Settings {
    fn load_board(&self) -> Result<Board> {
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
        Ok(match &self.board_file {
            Some(path) => Board::with_panel(Source::read(path)?, panel)?,
            None => simulated::board(panel, &[])?,
        })
    }
}

/// What outlives a change of board.
struct Host {
    settings: Settings,
    waiter: Waiter,
    mailbox: Mailbox,
    supervisor: Supervisor,
    inherited: Inherited,
    /// The board and panel files as they were when the devices were opened.
    running_files: StoredValue,
    bus: Option<async_channel::Sender<Update>>,
}

pub fn run(settings: Settings) -> Result<()> {
    let mut inherited = Inherited::claim();
    let waiter = Waiter::new()?;
    crate::logger::start()?;
    let mut host = Host {
        supervisor: Supervisor::new(&mut inherited),
        running_files: StoredValue::open("files", &mut inherited),
        mailbox: Mailbox::new()?,
        bus: None,
        settings,
        waiter,
        inherited,
    };
    let outcome = host.live();
    host.say_farewell();
    match outcome {
        Ok(()) => Ok(()),
        Err(Quit::Error(error)) => Err(error),
        // The panel is down. Dying by a signal has systemd start a fresh process.
        Err(Quit::Panic) => std::process::abort(),
    }
}

impl Host {
    fn live(&mut self) -> Result<(), Quit> {
        let inherited_board = self.inherited_board();
        let mut must_reload = inherited_board.is_some();
        let mut board = Rc::new(
            inherited_board.map_or_else(|| self.settings.load_board(), Ok).map_err(Quit::Error)?,
        );
        let mut last_good: Option<Rc<Board>> = None;
        let (mut refusal, mut last_run) = (None, None);
        loop {
            let opened = match (self.open(&board), last_good.take()) {
                (Ok(Some(opened)), _) => opened,
                (Ok(None), _) => return Ok(()),
                (Err(error), Some(last_good)) => {
                    (board, refusal) = (last_good, Some(error));
                    continue;
                }
                (Err(error), None) => return Err(Quit::Error(error)),
            };
            let mut session = Session::start(self, opened, last_run.take()).map_err(Quit::Error)?;
            if let Some(error) = refusal.take() {
                session.refuse_reload(&error);
            }
            if std::mem::take(&mut must_reload) {
                session.reload(self);
            }
            match session.run(self) {
                End::Stop => return Ok(()),
                End::Quit(quit) => return Err(quit),
                End::Replace { old, new, memory, rest } => {
                    last_run = Some((old.panel.id.clone(), memory, rest));
                    (board, last_good) = (new, Some(old));
                }
            }
        }
    }

    /// The files that the inherited fds belong to, whatever has become of them on disk since.
    fn inherited_board(&self) -> Option<Board> {
        let (board, panel): (Source, Source) =
            self.running_files.read().filter(|_| Linux::is_inherited(&self.inherited))?;
        Board::with_panel(board, Panel::parse(panel).ok()?).ok()
    }

    /// Waits for late devices and for a splash to let go. `None` if told to stop meanwhile.
    fn open(&mut self, board: &Rc<Board>) -> Result<Option<Opened>> {
        if self.settings.simulate.is_some() {
            return Ok(Some(Opened {
                board: board.clone(),
                devices: Box::new(Simulated::new(None)),
                memory_note: None,
                connector_name: None,
            }));
        }
        if !Linux::is_inherited(&self.inherited) {
            self.inherited.discard_rest();
        }
        self.running_files.write(&(&board.source, &board.panel.source));
        let give_up_at = monotonic_now() + board.display.device_wait;
        let mut announced = None;
        loop {
            let trouble = match Linux::open(board, &mut self.inherited) {
                Ok((linux, board)) => {
                    return Ok(Some(Opened {
                        board: Rc::new(board),
                        memory_note: Some(StoredValue::open("memory", &mut self.inherited)),
                        connector_name: Some(linux.connector_name()),
                        devices: Box::new(linux),
                    }));
                }
                Err(trouble) => trouble,
            };
            let now = monotonic_now();
            if !trouble.may_pass || now >= give_up_at {
                return Err(anyhow!(trouble.diagnostic));
            }
            if announced.as_ref() != Some(&trouble) {
                log::info!(
                    "waiting up to {:.0} s: {}",
                    (give_up_at - now).as_secs_f64(),
                    trouble.diagnostic.one_line()
                );
                announced = Some(trouble);
            }
            self.supervisor.report("waiting for devices", false);
            if self
                .waiter
                .wait(now + DEVICE_RETRY, &[])?
                .is_some_and(|order| order != Order::Reload)
            {
                return Ok(None);
            }
        }
    }

    fn say_farewell(&self) {
        let (done, wait) = mpsc::channel();
        if self.bus.as_ref().is_some_and(|bus| bus.try_send(Update::Close(done)).is_ok()) {
            let _ = wait.recv_timeout(BUS_FAREWELL_LIMIT);
        }
        log::logger().flush();
    }
}
