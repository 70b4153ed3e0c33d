//! One board in use: the hardware thread's loop around the engine.
//!
//! Every way out, be it a signal, an error or a panic, leads through the same power-down. The one
//! exception is a restart under systemd, which leaves the panel as it is to the next process.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use paneld_model::{Board, Diagnostic};

use super::open::Opened;
use super::past::{LastRun, PastRecords};
use super::process::Process;
use super::reload::Reload;
use super::reporter::Reporter;
use super::sleeper::Signalled;
use crate::engine::{Engine, Next, Past, Request, Warning};
use crate::fd_store::{self, StoredFd};
use crate::hardware::Devices;
use crate::lease_socket::{self, LeaseSocket};
use crate::link::{Message, Quit};
use crate::saved::{Saved, StateFile};

pub enum End {
    Stop,
    Quit(Quit),
    /// This new board has other devices, so the old one had to power down first.
    ChangeOver(Rc<Board>),
}

pub struct Session {
    board: Rc<Board>,
    devices: Box<dyn Devices>,
    connector_name: Option<String>,
    engine: Engine,
    past_records: PastRecords,
    reporter: Reporter,
    lease_socket: Option<LeaseSocket>,
    /// Set once the power-down has begun: what comes after it.
    ending: Option<End>,
    is_restart_due: bool,
    /// The panel has yet to come up for the first time, so a refusing device is a failure to start.
    is_first_start: bool,
}

impl Session {
    pub fn start(process: &mut Process, opened: Opened, last_run: Option<LastRun>) -> Result<Self> {
        let Opened { board, mut devices, stored_memory, connector_name } = opened;
        let folder = process.settings.state_dir.as_deref();
        let (file, saved, complaint) =
            match folder.map(|folder| StateFile::load(folder, &board.panel.id)) {
                Some((file, saved, complaint)) => (Some(file), saved, complaint),
                None => (None, Saved::default(), None),
            };
        let (past_records, past) = PastRecords::open(&board, stored_memory, folder, last_run);
        let is_first_start =
            matches!(past, Past::Unknown | Past::FirstRunOfBoot | Past::PoweredDown(_));
        let store = past_records.memory_store();
        let mut engine = Engine::start(board.clone(), &saved, past, store, devices.as_mut())?;
        if let Some(complaint) = complaint {
            engine.warn(Warning::StateUnreadable, complaint);
        }

        let mut session = Self {
            reporter: Reporter::new(devices.now()),
            lease_socket: None,
            ending: None,
            is_restart_due: false,
            board,
            devices,
            connector_name,
            engine,
            past_records,
            is_first_start,
        };
        // From here on the panel may be lit, so nothing may return early.
        if let Err(error) = session.start_threads(process, file, saved) {
            session.power_down_for(End::Quit(Quit::Error(error)));
        }
        if process.supervisor.has_crashed_too_often {
            session.power_down_for(End::Quit(Quit::Error(anyhow!(
                "gave up after crashing again and again; the panel is powered down"
            ))));
        }
        // The bus thread needs a status now, in case the very first device call hangs.
        session.report(process);
        Ok(session)
    }

    fn start_threads(
        &mut self,
        process: &mut Process,
        file: Option<StateFile>,
        on_disk: Saved,
    ) -> Result<()> {
        if let Some(file) = file {
            self.reporter.start_saving(file, on_disk, &self.engine, &process.mailbox.link)?;
        }
        let socket_holder = LeaseSocket::inherited_holder(&mut process.inherited);
        process.inherited.discard_rest();
        self.follow_board(process, socket_holder)
    }

    /// Starts and stops the threads that the board asks for.
    fn follow_board(
        &mut self,
        process: &mut Process,
        socket_holder: Option<StoredFd>,
    ) -> Result<()> {
        process.thermometer.follow(self.board.sensor.clone())?;
        let folder = self.board.display.lease_socket_dir.as_ref();
        let path = folder.zip(self.connector_name.as_ref()).map(|(folder, name)| folder.join(name));
        if self.lease_socket.as_ref().map(|socket| &socket.path) != path.as_ref() {
            let is_orphaned = socket_holder.is_none();
            let link = &process.mailbox.link;
            let served = path.map(|path| LeaseSocket::serve(path, socket_holder, link)).transpose();
            self.engine.warn_while(
                Warning::LeaseSocket,
                served.as_ref().err().map(|error| format!("{error:#}")),
            );
            self.lease_socket = served.ok().flatten();
            if is_orphaned || self.lease_socket.is_none() {
                let client_id = lease_socket::CLIENT_ID.to_owned();
                self.engine.submit(Request::ReleaseScreen { client_id }, None);
            }
        }
        Ok(())
    }

    /// Runs the board until it has been powered down.
    pub fn run(mut self, process: &mut Process) -> (End, LastRun) {
        if catch_unwind(AssertUnwindSafe(|| while self.turn(process) {})).is_err() {
            let power_down = AssertUnwindSafe(|| self.power_down_after_panic(process));
            if !catch_unwind(power_down).unwrap_or(false) {
                // Closing the devices would drop every pin at once. They stay open in the fd store,
                // and the next process goes on from there.
                let run = LastRun { board: self.board.clone(), memory: Vec::new(), rest: None };
                std::mem::forget(self);
                return (End::Quit(Quit::Panic), run);
            }
            self.ending = Some(End::Quit(Quit::Panic));
        }
        let now = self.devices.now();
        if self.ending.is_some() {
            self.engine.close_record(now);
        }
        if matches!(self.ending, Some(End::Stop | End::Quit(_))) {
            self.engine.announce_end_of_lease();
        }
        self.engine.dismiss_callers();
        self.report(process);
        self.reporter.finish_saving(&self.engine);
        let Some(mut end) = self.ending.take() else {
            log::info!("restarting, with the panel left as it is");
            process.supervisor.note_orderly_restart();
            process.flush_before_exit();
            // No destructor may run: they would empty the fd store.
            std::process::exit(0);
        };
        let rest = self.engine.rest();
        if !self.engine.has_stopped(now) {
            let reason = &self.reporter.status().fault_message;
            end = End::Quit(Quit::Error(anyhow!("could not power the panel down: {reason}")));
        } else if !matches!(end, End::ChangeOver(_)) {
            self.past_records.leave_rest_mark(rest);
        }
        (end, LastRun { board: self.board, memory: self.engine.memory().to_bytes(), rest })
    }

    /// The engine may be half changed, so a new one reads the hardware and powers down.
    /// Returns whether there was one to do it.
    fn power_down_after_panic(&mut self, process: &mut Process) -> bool {
        let is_replaced = self.replace_engine(process, self.board.clone()).is_ok();
        if is_replaced {
            self.power_down_for(End::Quit(Quit::Panic));
            while self.turn(process) {}
        }
        is_replaced
    }

    /// The first reason to end stays, except that any other overrules a change of board.
    fn power_down_for(&mut self, end: End) {
        self.engine.stop();
        if matches!(self.ending, None | Some(End::ChangeOver(_))) {
            self.ending = Some(end);
        }
    }

    /// Does all that is due, and sleeps until there is more. Returns whether to go on.
    fn turn(&mut self, process: &mut Process) -> bool {
        let deadline = loop {
            process.mailbox.set_busy(true);
            if let Next::Sleep(deadline) = self.engine.step(self.devices.as_mut()) {
                break deadline;
            }
        };
        process.mailbox.set_busy(false);
        let now = self.devices.now();
        if let Some(reason) = self.engine.failed_to_start().filter(|_| self.is_first_start) {
            let error = anyhow!("{reason}");
            self.power_down_for(End::Quit(Quit::Error(error)));
        }
        let is_at_rest = self.ending.is_none() && self.engine.is_settled(now);
        let is_stuck = self.ending.is_some() && self.engine.is_stuck();
        if self.engine.has_stopped(now) || is_stuck || (self.is_restart_due && is_at_rest) {
            return false;
        }
        self.report(process);
        // In mid-sequence, reading files could miss a window, and a new engine would turn away
        // the requests that the old one holds back, such as a client's departure.
        if is_at_rest && std::mem::take(&mut process.is_reload_due) {
            if let Err(error) = self.reload(process) {
                self.refuse_reload(&error);
            }
            return true;
        }

        let watchdog_at = process.supervisor.report(&self.reporter.status().state, is_at_rest);
        let report_at = self.reporter.next_report_at(&process.publisher, now);
        let wake_times = [deadline, self.devices.next_event_at(), watchdog_at];
        self.sleep_until(wake_times.into_iter().flatten().fold(report_at, Duration::min), process);
        true
    }

    /// Wakes early for a signal, a message or a device, and takes in the signal and the messages.
    fn sleep_until(&mut self, wake_at: Duration, process: &mut Process) {
        let fds = [self.devices.event_fds(), vec![process.mailbox.bell()]].concat();
        match process.sleeper.sleep_until(wake_at, &fds) {
            Ok(None) => {}
            Ok(Some(Signalled::Reload)) => process.is_reload_due = true,
            Ok(Some(Signalled::Restart)) if fd_store::is_available() => self.is_restart_due = true,
            Ok(Some(Signalled::Stop | Signalled::Restart)) => self.power_down_for(End::Stop),
            Err(error) => {
                self.power_down_for(End::Quit(Quit::Error(anyhow!("cannot sleep: {error}"))))
            }
        }
        for message in process.mailbox.take_messages() {
            match message {
                Message::Request(request, reply) => self.engine.submit(request, reply),
                Message::BusTried => process.supervisor.note_bus_tried(),
                Message::Quit(quit) => self.power_down_for(End::Quit(quit)),
            }
        }
    }

    fn report(&mut self, process: &mut Process) {
        self.reporter.report(&mut self.engine, &mut process.publisher, self.devices.now());
    }

    fn reload(&mut self, process: &mut Process) -> Result<()> {
        let reload = Reload::plan(&process.settings, &self.board)?;
        self.engine.warn_while(Warning::ReloadRefused, None);
        match reload {
            Reload::Unchanged => {}
            Reload::SameDevices(board) => {
                self.replace_engine(process, board)?;
                process.running_files.write(&(&self.board.source, &self.board.panel.source));
                self.follow_board(process, None)?;
            }
            Reload::OtherDevices(board) => self.power_down_for(End::ChangeOver(board)),
        }
        Ok(())
    }

    pub fn refuse_reload(&mut self, error: &anyhow::Error) {
        let reason =
            error.downcast_ref().map_or_else(|| format!("{error:#}"), Diagnostic::one_line);
        self.engine
            .warn(Warning::ReloadRefused, format!("the old board file stays in use: {reason}"));
    }

    /// The same take-over as after a restart, within this process.
    fn replace_engine(&mut self, process: &mut Process, board: Rc<Board>) -> Result<()> {
        let past = Past::Remembered(self.engine.memory().to_bytes());
        let store = self.past_records.memory_store();
        let engine =
            Engine::start(board.clone(), &Saved::default(), past, store, self.devices.as_mut())?;
        let mut old = std::mem::replace(&mut self.engine, engine);
        self.board = board;
        old.dismiss_callers();
        self.reporter.pass_on(None, old.take_notices(), &self.engine, &mut process.publisher);
        Ok(())
    }
}
