//! Reads the ambient sensor away from the hardware thread, since an I2C read can be slow or hang.
//!
//! Nothing can end a thread that hangs in a read. So each read has a thread of its own, and one more
//! thread keeps the time, reports a read that is overdue, and outlives every reload.

use std::sync::mpsc::{self, RecvTimeoutError, TryRecvError};
use std::time::Duration;

use paneld_model::board::Sensor;

use crate::engine::Request;
use crate::latest;
use crate::link::Link;

const READ_LIMIT: Duration = Duration::from_secs(2);
/// One sensor has one read at a time. More come only from reloads that name other sensors.
const MOST_HUNG_READS: usize = 4;

type Reading = Result<f64, String>;

pub struct Thermometer {
    link: Link,
    /// `None` until a board has had a sensor.
    wanted: Option<latest::Sender<Option<Sensor>>>,
}

impl Thermometer {
    pub fn new(link: &Link) -> Self {
        Self { link: link.clone(), wanted: None }
    }

    /// Reads this sensor, or none, from now on. The first read is made at once.
    pub fn follow(&mut self, sensor: Option<Sensor>) -> std::io::Result<()> {
        if self.wanted.is_none() && sensor.is_some() {
            let (sender, receiver) = latest::channel();
            self.link.spawn("sensor", move |link| keep_reading(&receiver, link))?;
            self.wanted = Some(sender);
        }
        if let Some(wanted) = &mut self.wanted {
            wanted.send(|_| sensor);
        }
        Ok(())
    }
}

fn keep_reading(wanted: &latest::Receiver<Option<Sensor>>, link: &Link) {
    let mut reads = Reads::default();
    let mut next = wanted.receive();
    while let Some(current) = next {
        let Some(sensor) = current else {
            next = wanted.receive();
            continue;
        };
        let reading = reads.read(&sensor, link);
        // A reload may have named another sensor meanwhile, and then this reading is of no use.
        let newer = wanted.receive_within(Duration::ZERO).or_else(|_| {
            // Waiting for the answer keeps readings from piling up before a busy hardware thread.
            let _ = link.ask(Request::Temperature(reading)).recv_blocking();
            wanted.receive_within(sensor.interval)
        });
        next = match newer {
            Ok(newer) => Some(newer),
            Err(RecvTimeoutError::Timeout) => Some(Some(sensor)),
            Err(RecvTimeoutError::Disconnected) => None,
        };
    }
}

/// The reads that have not returned yet, each with its sensor.
#[derive(Default)]
struct Reads(Vec<(Sensor, mpsc::Receiver<Reading>)>);

impl Reads {
    /// Goes on waiting for this sensor's last read, if that is still under way.
    fn read(&mut self, sensor: &Sensor, link: &Link) -> Reading {
        let is_same = |other: &Sensor| {
            (&other.source.value, other.offset_c) == (&sensor.source.value, sensor.offset_c)
        };
        self.0.retain(|(other, result)| {
            is_same(other) || result.try_recv() == Err(TryRecvError::Empty)
        });
        let result = match self.0.iter().position(|(other, _)| is_same(other)) {
            Some(index) => self.0.swap_remove(index).1,
            None if self.0.len() >= MOST_HUNG_READS => {
                return Err(format!(
                    "the sensor is not read, because the reads of {MOST_HUNG_READS} earlier sensors still hang; restart paneld"
                ));
            }
            None => start_read(sensor.clone(), link)
                .map_err(|error| format!("cannot start a thread to read the sensor: {error}"))?,
        };
        result.recv_timeout(READ_LIMIT).unwrap_or_else(|_| {
            self.0.push((sensor.clone(), result));
            Err(format!(
                "a read of the sensor has not returned within {} s, so nothing guards against heat; check the sensor and its bus",
                READ_LIMIT.as_secs()
            ))
        })
    }
}

fn start_read(sensor: Sensor, link: &Link) -> std::io::Result<mpsc::Receiver<Reading>> {
    let (done, result) = mpsc::sync_channel(1);
    link.spawn("sensor-read", move |_| {
        drop(done.send(paneld_devices::sensor::read_celsius(&sensor)))
    })?;
    Ok(result)
}
