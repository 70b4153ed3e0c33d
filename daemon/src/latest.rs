//! A queue of one: a newer value replaces one that has not been taken yet. Sending never waits.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

pub struct Sender<T> {
    slot: (async_channel::Sender<T>, async_channel::Receiver<T>),
    /// The slot cannot be waited for with a time limit, and this can.
    bell: mpsc::SyncSender<()>,
}

pub struct Receiver<T> {
    slot: async_channel::Receiver<T>,
    bell: mpsc::Receiver<()>,
}

pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let (slot, (ring, bell)) = (async_channel::bounded(1), mpsc::sync_channel(1));
    let receiver = Receiver { slot: slot.1.clone(), bell };
    (Sender { slot, bell: ring }, receiver)
}

impl<T> Sender<T> {
    /// `make` is given the value that the new one replaces, if any.
    pub fn send(&mut self, make: impl FnOnce(Option<T>) -> T) {
        // The slot has just been emptied, and a bell that is full has rung already.
        let _ = self.slot.0.try_send(make(self.slot.1.try_recv().ok()));
        let _ = self.bell.try_send(());
    }
}

impl<T> Receiver<T> {
    /// The last value is still delivered after the sender has gone.
    pub fn receive_within(&self, limit: Duration) -> Result<T, RecvTimeoutError> {
        loop {
            self.bell.recv_timeout(limit)?;
            if let Ok(value) = self.slot.try_recv() {
                return Ok(value);
            }
        }
    }

    /// `None` once the sender has gone.
    pub fn receive(&self) -> Option<T> {
        self.receive_within(Duration::MAX).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_one_value_waits_and_it_outlives_the_sender() {
        let (mut sender, receiver) = channel();
        assert_eq!(receiver.receive_within(Duration::ZERO), Err(RecvTimeoutError::Timeout));
        (1..=100).for_each(|number| sender.send(|replaced| replaced.unwrap_or(0) + number));
        drop(sender);
        assert_eq!([receiver.receive(), receiver.receive()], [Some(5050), None]);
    }
}
