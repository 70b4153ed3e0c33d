//! What lives as long as the process does, and so outlives a change of board.

use anyhow::Result;
use paneld_devices::tree_reading::TreeReading;
use zbus::connection::Builder;

use super::settings::Settings;
use super::sleeper::Sleeper;
use super::supervisor::Supervisor;
use super::thermometer::Thermometer;
use crate::bus::{self, Publisher};
use crate::fd_store::{Inherited, StoredValue};
use crate::link::Mailbox;

pub struct Process {
    pub settings: Settings,
    pub sleeper: Sleeper,
    pub mailbox: Mailbox,
    pub publisher: Publisher,
    pub supervisor: Supervisor,
    pub thermometer: Thermometer,
    pub inherited: Inherited,
    /// For the first try at the devices. Later ones read the tree anew, as an overlay may have come.
    pub tree: TreeReading,
    /// The board and panel files as they were when the devices were opened.
    pub running_files: StoredValue,
    /// The files are to be read again at the next safe moment.
    pub is_reload_due: bool,
}

impl Process {
    pub fn new(
        settings: Settings,
        mut inherited: Inherited,
        sleeper: Sleeper,
        bus_builder: impl Fn() -> Builder<'static> + Send + 'static,
    ) -> Result<Self> {
        let mailbox = Mailbox::new()?;
        Ok(Self {
            publisher: bus::start(settings.bus, bus_builder, &mailbox.link)?,
            supervisor: Supervisor::new(&mut inherited),
            thermometer: Thermometer::new(&mailbox.link),
            running_files: StoredValue::open("files", &mut inherited),
            tree: TreeReading::default(),
            is_reload_due: false,
            settings,
            sleeper,
            mailbox,
            inherited,
        })
    }

    /// Lets the last replies, signals and log lines get out.
    pub fn flush_before_exit(&mut self) {
        self.publisher.close();
        log::logger().flush();
    }
}
