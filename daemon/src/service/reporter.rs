//! Passes on what the engine has to tell: to the bus thread, the log and the saved state.

use std::time::Duration;

use paneld_dbus::Status;

use super::saver::Saver;
use crate::bus::{Publisher, Snapshot};
use crate::engine::{Engine, Notice};
use crate::link::Link;
use crate::saved::{Saved, StateFile};

/// Lamp hours grow without a notice, so they are saved this often.
const WEAR_SAVE_INTERVAL: Duration = Duration::from_secs(3600);
/// How soon a bus thread that has fallen behind is offered the held-back updates again.
const RESEND_DELAY: Duration = Duration::from_millis(5);

pub struct Reporter {
    published: Snapshot,
    saver: Option<Saver>,
    save_wear_at: Duration,
}

impl Reporter {
    pub fn new(now: Duration) -> Self {
        Self { published: Snapshot::default(), saver: None, save_wear_at: now + WEAR_SAVE_INTERVAL }
    }

    pub fn start_saving(
        &mut self,
        file: StateFile,
        on_disk: Saved,
        engine: &Engine,
        link: &Link,
    ) -> std::io::Result<()> {
        self.saver = Some(Saver::start(file, on_disk, link)?);
        // A crash may have cost the last process its pending write.
        self.save(engine, false);
        Ok(())
    }

    pub fn finish_saving(&mut self, engine: &Engine) {
        if let Some(saver) = self.saver.take() {
            saver.finish(engine.saved());
        }
    }

    /// As it was last reported.
    pub fn status(&self) -> &Status {
        &self.published.status
    }

    pub fn next_report_at(&self, publisher: &Publisher, now: Duration) -> Duration {
        if publisher.is_behind() { now + RESEND_DELAY } else { self.save_wear_at }
    }

    pub fn report(&mut self, engine: &mut Engine, publisher: &mut Publisher, now: Duration) {
        if now >= self.save_wear_at {
            self.save_wear_at = now + WEAR_SAVE_INTERVAL;
            self.save(engine, false);
        }
        let (status, before) = (engine.status(now), self.status());
        if (&status.state, &status.mode) != (&before.state, &before.mode) {
            log::info!("{} is {} ({})", status.panel, status.state, status.mode);
        }
        let snapshot =
            Snapshot { status, options: engine.options(), holder: engine.holder().cloned() };
        let changed = (snapshot != self.published).then(|| snapshot.clone());
        self.published = snapshot;
        self.pass_on(changed, engine.take_notices(), engine, publisher);
    }

    pub fn pass_on(
        &mut self,
        snapshot: Option<Snapshot>,
        mut notices: Vec<Notice>,
        engine: &Engine,
        publisher: &mut Publisher,
    ) {
        for notice in &notices {
            match notice {
                Notice::Save { at_once } => self.save(engine, *at_once),
                Notice::Alarm(alarm, message) => alarm.log(message),
                _ => {}
            }
        }
        notices.retain(|notice| !matches!(notice, Notice::Save { .. } | Notice::Reply(None, _)));
        publisher.send(snapshot, notices);
    }

    fn save(&mut self, engine: &Engine, at_once: bool) {
        if let Some(saver) = &mut self.saver {
            saver.save(engine.saved(), at_once);
        }
    }
}
