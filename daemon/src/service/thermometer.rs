//! Reads the ambient sensor from a thread of its own, since an I2C read can be slow or hang.

use std::sync::mpsc::{self, RecvTimeoutError};

use paneld_model::board::Sensor;

use crate::engine::Request;
use crate::link::Link;

/// Reads until dropped.
pub struct Thermometer {
    _alive: mpsc::Sender<()>,
}

impl Thermometer {
    pub fn start(sensor: Sensor, link: &Link) -> std::io::Result<Self> {
        let (alive, dropped) = mpsc::channel();
        link.spawn("sensor", move |link| {
            loop {
                link.tell(Request::Temperature(paneld_devices::sensor::read_celsius(&sensor)));
                if dropped.recv_timeout(sensor.interval) != Err(RecvTimeoutError::Timeout) {
                    break;
                }
            }
        })?;
        Ok(Self { _alive: alive })
    }
}
