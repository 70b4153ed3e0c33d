//! One board in use: the hardware thread's loop around the engine.
//!
//! Every way out, be it a signal, an error or a panic, leads through the same power-down. The one
//! exception is a restart under systemd, which leaves the panel as it is to the next process.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use paneld_dbus::Status;
use paneld_model::{Board, Diagnostic};

use super::Host;
use super::saver::Saver;
use super::thermometer::Thermometer;
use super::waiter::Order;
use crate::bus::{self, Update};
use crate::engine::{Engine, MemoryStore, Next, Notice, Past, Request};
use crate::fd_store::{self, StoredFd, StoredValue};
use crate::hardware::Devices;
use crate::hardware::linux::Linux;
use crate::lease_socket::{self, LeaseSocket};
use crate::link::{Message, Quit};
use crate::saved::{Rest, RestMark, Saved, StateFile};

/// Lamp hours are saved this often while nothing else is.
const WEAR_SAVE_INTERVAL: Duration = Duration::from_secs(3600);

pub struct Opened {
    /// The board as the device tree completes it.
    pub board: Rc<Board>,
    pub devices: Box<dyn Devices>,
    pub memory_note: Option<StoredValue>,
    pub connector_name: Option<String>,
}

pub enum End {
    Stop,
    Quit(Quit),
    /// The new board has other devices, so the old one had to power down first.
    Replace {
        old: Rc<Board>,
        new: Rc<Board>,
        memory: Vec<u8>,
        rest: Option<Rest>,
    },
}

pub struct Session {
    board: Rc<Board>,
    devices: Box<dyn Devices>,
    connector_name: Option<String>,
    engine: Engine,
    memory_note: Rc<RefCell<Option<StoredValue>>>,
    saver: Option<Saver>,
    rest_mark: Option<RestMark>,
    wear_saved_at: Duration,
    thermometer: Option<Thermometer>,
    lease_socket: Option<LeaseSocket>,
    published: Status,
    /// Set once the power-down has begun: what comes after it.
    ending: Option<End>,
    must_restart: bool,
    /// The panel has yet to come up for the first time, so a refusing device is a failure to start.
    is_first_start: bool,
}

/// Whether `new` can go on with the devices, levels and picture that `old` has.
fn fits_same_devices(old: &Board, new: &Board) -> bool {
    fn essentials(board: &Board) -> impl PartialEq {
        let (screen, display) = (&board.panel.screen, &board.display);
        let card = (&display.device, &display.connector, display.buffers, display.legacy);
        let dimmer = (&board.backlight.output, board.backlight.dimming.input);
        (&board.panel.id, screen.width, screen.height, screen.ports, &board.wiring, card, dimmer)
    }
    essentials(old) == essentials(new)
}

fn store_in(note: &Rc<RefCell<Option<StoredValue>>>) -> MemoryStore {
    let note = note.clone();
    Box::new(move |memory| {
        if let Some(note) = note.borrow_mut().as_mut() {
            note.write_json(|| memory.to_bytes());
        }
    })
}

impl Session {
    pub fn start(
        host: &mut Host,
        opened: Opened,
        last_run: Option<(String, Vec<u8>, Option<Rest>)>,
    ) -> Result<Self> {
        let Opened { board, mut devices, memory_note, connector_name } = opened;
        let (folder, id) = (host.settings.state_dir.as_deref(), &board.panel.id);
        let (file, saved, complaint) = match folder.map(|folder| StateFile::load(folder, id)) {
            Some((file, saved, complaint)) => (Some(file), saved, complaint),
            None => (None, Saved::default(), None),
        };
        let rest_mark = folder.map(|folder| RestMark::new(folder, id));
        let rest = rest_mark.as_ref().and_then(RestMark::take);
        let past = match (last_run, memory_note.as_ref().and_then(StoredValue::read_bytes)) {
            (Some((panel, memory, rest)), _) => {
                Past::OnOtherDevices { memory, rest, is_same_panel: panel == *id }
            }
            (None, Some(memory)) => Past::Remembered(memory),
            (None, None) => rest.map_or(Past::Unknown, Past::PoweredDown),
        };
        let memory_note = Rc::new(RefCell::new(memory_note));
        let is_first_start = host.bus.is_none() && !matches!(past, Past::Remembered(_));
        let mut engine =
            Engine::start(board.clone(), &saved, past, store_in(&memory_note), devices.as_mut())?;
        if let Some(complaint) = complaint {
            engine.warn("state-unreadable", complaint);
        }

        let mut session = Self {
            wear_saved_at: devices.now(),
            published: Status::default(),
            saver: None,
            thermometer: None,
            lease_socket: None,
            ending: None,
            must_restart: false,
            board,
            devices,
            connector_name,
            engine,
            memory_note,
            rest_mark,
            is_first_start,
        };
        // From here on the panel may be lit, so nothing may return early.
        if let Err(error) = session.start_threads(host, file, saved) {
            session.end(End::Quit(Quit::Error(error)));
        }
        if host.supervisor.has_crashed_too_often {
            session.end(End::Quit(Quit::Error(anyhow!(
                "gave up after crashing again and again; the panel is powered down"
            ))));
        }
        Ok(session)
    }

    fn start_threads(
        &mut self,
        host: &mut Host,
        file: Option<StateFile>,
        on_disk: Saved,
    ) -> Result<()> {
        let link = host.mailbox.link.clone();
        self.saver = file.map(|file| Saver::start(file, on_disk, &link)).transpose()?;
        // A crash may have cost the last process its pending write.
        self.save(false);
        let socket_holder = LeaseSocket::inherited_holder(&mut host.inherited);
        host.inherited.discard_rest();
        self.follow_board(host, socket_holder)?;
        if host.bus.is_none() {
            let status = self.engine.status(self.devices.now());
            host.bus = Some(bus::start(
                host.settings.bus,
                status,
                self.engine.holder().cloned(),
                self.engine.options(),
                &link,
            )?);
            crate::real_time::claim_for_hardware_thread();
        }
        Ok(())
    }

    /// Starts and stops the threads that the board asks for.
    fn follow_board(&mut self, host: &Host, socket_holder: Option<StoredFd>) -> Result<()> {
        let link = &host.mailbox.link;
        self.thermometer =
            self.board.sensor.clone().map(|sensor| Thermometer::start(sensor, link)).transpose()?;
        let folder = self.board.display.lease_socket_dir.as_ref();
        let path = folder.zip(self.connector_name.as_ref()).map(|(folder, name)| folder.join(name));
        if self.lease_socket.as_ref().map(|socket| &socket.path) != path.as_ref() {
            let is_orphaned = socket_holder.is_none();
            let served = path.map(|path| LeaseSocket::serve(path, socket_holder, link)).transpose();
            self.engine.warn_while(
                "lease-socket",
                served.as_ref().err().map(|error| format!("{error:#}")),
            );
            self.lease_socket = served.ok().flatten();
            if is_orphaned || self.lease_socket.is_none() {
                self.engine.submit(
                    Request::ReleaseScreen { client_id: lease_socket::CLIENT_ID.to_owned() },
                    None,
                );
            }
        }
        Ok(())
    }

    pub fn refuse_reload(&mut self, error: &anyhow::Error) {
        let reason =
            error.downcast_ref().map_or_else(|| format!("{error:#}"), Diagnostic::one_line);
        self.engine.warn("reload-refused", format!("the old board file stays in use: {reason}"));
    }

    pub fn reload(&mut self, host: &mut Host) {
        if self.ending.is_none()
            && let Err(error) = self.try_reload(host)
        {
            self.refuse_reload(&error);
        }
    }

    fn try_reload(&mut self, host: &mut Host) -> Result<()> {
        let mut new = host.settings.load_board()?;
        self.engine.warn_while("reload-refused", None);
        if (&new.source, &new.panel.source) == (&self.board.source, &self.board.panel.source) {
            return Ok(());
        }
        if host.settings.simulate.is_none() {
            new = Linux::fit(&new).map_err(|trouble| trouble.diagnostic)?;
        }
        let new = Rc::new(new);
        if fits_same_devices(&self.board, &new) {
            log::info!("{} has changed; going on with it", new.source.name);
            self.replace_engine(host, new)?;
            host.running_files.write(&(&self.board.source, &self.board.panel.source));
            self.follow_board(host, None)?;
        } else {
            if host.settings.simulate.is_none() {
                Linux::survey(&new).map_err(|trouble| trouble.diagnostic)?;
            }
            log::info!(
                "{} names another panel or other devices; powering down to change over",
                new.source.name
            );
            self.end(End::Replace { old: self.board.clone(), new, memory: Vec::new(), rest: None });
        }
        Ok(())
    }

    /// The same take-over as after a restart, within this process.
    fn replace_engine(&mut self, host: &Host, board: Rc<Board>) -> Result<()> {
        let past = Past::Remembered(self.engine.memory().to_bytes());
        let engine = Engine::start(
            board.clone(),
            &Saved::default(),
            past,
            store_in(&self.memory_note),
            self.devices.as_mut(),
        )?;
        self.engine.dismiss_callers();
        self.deliver_notices(host);
        (self.engine, self.board) = (engine, board);
        send(host, Update::Options(self.engine.options()));
        Ok(())
    }

    fn end(&mut self, end: End) {
        self.engine.stop();
        if matches!(self.ending, None | Some(End::Replace { .. })) {
            self.ending = Some(end);
        }
    }

    pub fn run(mut self, host: &mut Host) -> End {
        if catch_unwind(AssertUnwindSafe(|| while self.turn(host) {})).is_err() {
            // The engine may be half changed. A new one reads the hardware, and powers down.
            if self.replace_engine(host, self.board.clone()).is_ok() {
                self.end(End::Quit(Quit::Panic));
                while self.turn(host) {}
            }
            self.ending = Some(End::Quit(Quit::Panic));
        }
        let now = self.devices.now();
        if self.ending.is_some() {
            self.engine.close_record(now);
        }
        self.engine.dismiss_callers();
        self.publish(host);
        if let Some(saver) = self.saver.take() {
            saver.finish(self.engine.saved());
        }
        let Some(mut ending) = self.ending.take() else {
            log::info!("restarting, with the panel left as it is");
            host.supervisor.note_orderly_restart();
            host.say_farewell();
            // No destructor may run: they would empty the fd store.
            std::process::exit(0);
        };
        if !self.engine.has_stopped(now) {
            return End::Quit(Quit::Error(anyhow!(
                "could not power the panel down: {}",
                self.published.fault_message
            )));
        }
        if let End::Replace { memory, rest, .. } = &mut ending {
            (*memory, *rest) = (self.engine.memory().to_bytes(), self.engine.rest());
        } else if let Some((mark, rest)) = self.rest_mark.as_ref().zip(self.engine.rest()) {
            mark.leave(rest);
        }
        ending
    }

    /// Does all that is due, and sleeps until there is more. Returns whether to go on.
    fn turn(&mut self, host: &mut Host) -> bool {
        let deadline = loop {
            host.mailbox.set_busy(true);
            if let Next::Sleep(deadline) = self.engine.step(self.devices.as_mut()) {
                break deadline;
            }
        };
        host.mailbox.set_busy(false);
        let now = self.devices.now();
        if let Some(reason) = self.engine.failed_to_start().filter(|_| self.is_first_start) {
            let error = anyhow!("{reason}");
            self.end(End::Quit(Quit::Error(error)));
        }
        let is_settled = self.engine.is_settled(now);
        let is_stuck = self.ending.is_some() && self.engine.is_stuck();
        if self.engine.has_stopped(now)
            || is_stuck
            || (self.must_restart && is_settled && self.ending.is_none())
        {
            return false;
        }
        if now >= self.wear_saved_at + WEAR_SAVE_INTERVAL {
            self.save(false);
        }
        self.publish(host);

        // The watchdog's wake-ups serve for saving the wear too.
        let chores_at =
            host.supervisor.report(&self.published.state, is_settled && self.ending.is_none());
        let chores_at = chores_at.unwrap_or(self.wear_saved_at + WEAR_SAVE_INTERVAL);
        let wake_at =
            deadline.into_iter().chain(self.devices.next_event_at()).fold(chores_at, Duration::min);
        let fds = [self.devices.event_fds(), vec![host.mailbox.bell()]].concat();
        match host.waiter.wait(wake_at, &fds) {
            Ok(None) => {}
            Ok(Some(Order::Reload)) => self.reload(host),
            Ok(Some(Order::Restart)) if fd_store::is_available() => self.must_restart = true,
            Ok(Some(Order::Stop | Order::Restart)) => self.end(End::Stop),
            Err(error) => self.end(End::Quit(Quit::Error(anyhow!("cannot sleep: {error}")))),
        }
        for message in host.mailbox.take_messages() {
            match message {
                Message::Request(request, reply) => self.engine.submit(request, reply),
                Message::BusTried => host.supervisor.note_bus_tried(),
                Message::Quit(quit) => self.end(End::Quit(quit)),
            }
        }
        true
    }

    fn publish(&mut self, host: &Host) {
        let status = self.engine.status(self.devices.now());
        if status != self.published {
            if (&status.state, &status.mode) != (&self.published.state, &self.published.mode) {
                log::info!("{} is {} ({})", status.panel, status.state, status.mode);
            }
            self.published = status.clone();
            send(host, Update::Options(self.engine.options()));
            send(host, Update::Status(Box::new(status), self.engine.holder().cloned()));
        }
        self.deliver_notices(host);
    }

    fn deliver_notices(&mut self, host: &Host) {
        for notice in self.engine.take_notices() {
            match &notice {
                Notice::Save { at_once } => self.save(*at_once),
                Notice::Alarm { is_fault: true, name, message } => {
                    log::error!("fault {name}: {message}")
                }
                Notice::Alarm { is_fault: false, name, message } => {
                    log::warn!("warning {name}: {message}")
                }
                _ => {}
            }
            if !matches!(notice, Notice::Save { .. } | Notice::Reply(None, _)) {
                send(host, Update::Notice(notice));
            }
        }
    }

    fn save(&mut self, at_once: bool) {
        self.wear_saved_at = self.devices.now();
        if let Some(saver) = &self.saver {
            saver.save(self.engine.saved(), at_once);
        }
    }
}

fn send(host: &Host, update: Update) {
    // The queue has no bound, and closes only if the bus thread has panicked and said so.
    let _ = host.bus.as_ref().map(|bus| bus.try_send(update).is_ok());
}
