//! Writes the saved state from a thread of its own, and spares the flash.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use crate::engine::Request;
use crate::latest;
use crate::link::Link;
use crate::saved::{Saved, StateFile};

/// A run of key presses is written once, this long after the last.
const QUIET: Duration = Duration::from_secs(2);
/// Changes that never pause are still written this often.
const LONGEST_DELAY: Duration = Duration::from_secs(60);
const LAST_WRITE_LIMIT: Duration = Duration::from_secs(5);

pub struct Saver {
    /// The newest state, and whether it must be written at once.
    changes: latest::Sender<(Saved, bool)>,
    finished: mpsc::Receiver<()>,
}

impl Saver {
    pub fn start(mut file: StateFile, mut on_disk: Saved, link: &Link) -> std::io::Result<Self> {
        let (changes, queue) = latest::channel::<(Saved, bool)>();
        let (running, finished) = mpsc::channel();
        link.spawn("saver", move |link| {
            let _running = running;
            let mut has_failed = false;
            while let Some((mut latest, mut at_once)) = queue.receive() {
                let write_by = Instant::now() + LONGEST_DELAY;
                while !at_once && Instant::now() < write_by {
                    let Ok(newer) = queue.receive_within(QUIET) else { break };
                    (latest, at_once) = newer;
                }
                if latest == on_disk {
                    continue;
                }
                let result = file.write(&latest);
                if result.is_ok() {
                    on_disk = latest;
                }
                if std::mem::replace(&mut has_failed, result.is_err()) || has_failed {
                    link.tell(Request::Saved(result));
                }
            }
        })?;
        Ok(Self { changes, finished })
    }

    pub fn save(&mut self, saved: Saved, at_once: bool) {
        self.changes
            .send(|replaced| (saved, at_once || replaced.is_some_and(|(_, at_once)| at_once)));
    }

    /// Writes `saved` and waits for that, though not for a disk that hangs.
    pub fn finish(mut self, saved: Saved) {
        self.save(saved, true);
        drop(self.changes);
        let _ = self.finished.recv_timeout(LAST_WRITE_LIMIT);
    }
}
