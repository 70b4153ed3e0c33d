//! The way from the hardware thread to the bus thread. It is bounded, and sending never waits.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use paneld_dbus::{OptionInfo, Status};

use crate::engine::{Client, Notice};

const QUEUED_UPDATES: usize = 16;
/// Signals and trace entries that are held back for a bus thread that has fallen behind.
const MOST_HELD_NOTICES: usize = 2048;
const CLOSE_LIMIT: Duration = Duration::from_millis(500);

/// All that a client can read, other than the trace.
#[derive(Clone, Default, PartialEq)]
pub struct Snapshot {
    pub status: Status,
    pub options: Vec<OptionInfo>,
    pub holder: Option<Client>,
}

/// The snapshot is applied first, so a reply never overtakes the status that it brought about.
#[derive(Default)]
pub struct Update {
    pub snapshot: Option<Box<Snapshot>>,
    pub notices: Vec<Notice>,
}

/// The bus thread's end. Dropping it tells the publisher that everything has gone out.
pub struct Updates {
    pub queue: async_channel::Receiver<Update>,
    _running: mpsc::Sender<()>,
}

/// The hardware thread's end.
pub struct Publisher {
    queue: async_channel::Sender<Update>,
    /// What the queue had no room for yet.
    held: Update,
    finished: mpsc::Receiver<()>,
}

impl Publisher {
    pub fn new() -> (Self, Updates) {
        let (sender, receiver) = async_channel::bounded(QUEUED_UPDATES);
        let (running, finished) = mpsc::channel();
        (
            Self { queue: sender, held: Update::default(), finished },
            Updates { queue: receiver, _running: running },
        )
    }

    /// If the bus thread is behind, a newer snapshot replaces an older one, and the oldest signals
    /// and trace entries are dropped. Replies are never dropped: the callers' number is bounded.
    pub fn send(&mut self, snapshot: Option<Snapshot>, notices: Vec<Notice>) {
        self.held.snapshot = snapshot.map(Box::new).or(self.held.snapshot.take());
        self.held.notices.extend(notices);
        let mut excess = self.held.notices.len().saturating_sub(MOST_HELD_NOTICES);
        self.held.notices.retain(|notice| {
            let is_dropped = excess > 0 && !matches!(notice, Notice::Reply(..));
            excess -= usize::from(is_dropped);
            !is_dropped
        });
        // The queue is closed only if the bus thread has panicked, which it has reported.
        if self.is_behind()
            && let Err(async_channel::TrySendError::Full(update)) =
                self.queue.try_send(std::mem::take(&mut self.held))
        {
            self.held = update;
        }
    }

    /// Something is held back, so [`Self::send`] should be called again soon.
    pub fn is_behind(&self) -> bool {
        self.held.snapshot.is_some() || !self.held.notices.is_empty()
    }

    /// Gives the last replies and signals a moment to get out before the process ends.
    pub fn close(&mut self) {
        let give_up_at = Instant::now() + CLOSE_LIMIT;
        while self.is_behind() && Instant::now() < give_up_at {
            std::thread::sleep(Duration::from_millis(1));
            self.send(None, Vec::new());
        }
        self.queue.close();
        let _ = self.finished.recv_timeout(give_up_at.saturating_duration_since(Instant::now()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Answer;

    #[test]
    fn a_bus_thread_that_falls_behind_gets_every_reply_and_the_last_status_but_not_every_signal() {
        let (mut publisher, updates) = Publisher::new();
        for turn in 0..5000 {
            let mut snapshot = Snapshot::default();
            snapshot.status.strikes = turn;
            let mut notices = vec![Notice::ReleaseRequested(turn.to_string())];
            notices.extend((turn % 50 == 0).then_some(Notice::Reply(None, Ok(Answer::Done))));
            publisher.send(Some(snapshot), notices);
        }
        let mut received: Vec<_> = std::iter::from_fn(|| updates.queue.try_recv().ok()).collect();
        assert!(publisher.is_behind());
        publisher.send(None, Vec::new());
        assert!(!publisher.is_behind());
        received.extend(updates.queue.try_recv());

        let notices: Vec<_> = received.iter().flat_map(|update| &update.notices).collect();
        assert_eq!(notices.len(), QUEUED_UPDATES + 1 + MOST_HELD_NOTICES);
        assert_eq!(notices.iter().filter(|it| matches!(it, Notice::Reply(..))).count(), 100);
        assert!(matches!(notices.last(), Some(Notice::ReleaseRequested(turn)) if turn == "4999"));
        assert_eq!(received.last().unwrap().snapshot.as_ref().unwrap().status.strikes, 4999);
    }
}
