//! What the bus thread knows of the panel. It outlives a connection and a reload.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use paneld_dbus::{Error, INTERFACE, OBJECT_PATH, Status};
use zbus::Message;

use super::outbox::Outbox;
use super::places::Places;
use super::updates::Snapshot;
use super::wait::Bell;
use crate::engine::{Alarm, FaultKind};
use crate::link::Link;
use crate::trace::Trace;

const STALL: Alarm = Alarm::Fault(FaultKind::DeviceStalled);
const STALLED: &str = "a device call has not returned; see the kernel's log";

#[derive(Default)]
pub struct State {
    pub snapshot: Snapshot,
    pub trace: Trace,
    /// `None` while there is no connection.
    pub outbox: Option<Outbox>,
    is_stall_announced: bool,
}

#[derive(Clone)]
pub struct Shared {
    state: Arc<Mutex<State>>,
    pub link: Link,
    pub places: Places,
    /// Rings when another program, or none, has the screen.
    pub holder_changed: Bell,
}

impl Shared {
    pub fn new(link: &Link) -> Self {
        Self {
            state: Arc::default(),
            link: link.clone(),
            places: Places::new(),
            holder_changed: Bell::new(),
        }
    }

    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Without a connection, a signal is dropped.
    pub async fn emit(
        &self,
        interface: &str,
        name: &str,
        body: &(impl serde::Serialize + zbus::DynamicType),
    ) {
        let outbox = self.lock().outbox.clone();
        if let Some(outbox) = outbox
            && let Ok(signal) = Message::signal(OBJECT_PATH, interface, name).build(body)
        {
            outbox.post(signal).await;
        }
    }

    pub async fn emit_alarm(&self, alarm: Alarm, message: &str) {
        let (level, name) = alarm.words();
        self.emit(INTERFACE, "Alarm", &(level, name, message)).await;
    }

    /// A stalled hardware thread cannot say so itself, so whoever looks next announces it.
    /// Returns whether it is stalled.
    pub async fn announce_stall(&self) -> bool {
        let is_stalled = self.link.is_stalled();
        let is_announced = std::mem::replace(&mut self.lock().is_stall_announced, is_stalled);
        if is_stalled && !is_announced {
            STALL.log(STALLED);
            self.emit_alarm(STALL, STALLED).await;
        }
        is_stalled
    }

    pub async fn refuse_if_stalled(&self) -> Result<(), Error> {
        if self.announce_stall().await { Err(Error::Stalled(STALLED.to_owned())) } else { Ok(()) }
    }

    /// The engine's last status, with a stall shown as a fault for as long as it lasts.
    pub fn status(&self) -> Status {
        let mut status = self.lock().snapshot.status.clone();
        if self.link.is_stalled() && status.fault.is_empty() {
            (status.fault, status.fault_message) = (STALL.words().1.to_owned(), STALLED.to_owned());
            status.state = "fault".to_owned();
        }
        status
    }
}
