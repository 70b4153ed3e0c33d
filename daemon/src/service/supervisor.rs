//! What systemd is told: readiness, the watchdog, and when to give up after repeated crashes.

use std::time::Duration;

use sd_notify::NotifyState;

use crate::fd_store::{Inherited, StoredValue};
use crate::hardware::monotonic_now;

/// systemd's own start limit would close the fd store with the panel lit, so ours comes first.
/// The unit's `StartLimitBurst` must stay above this.
const MOST_CRASHES: usize = 30;
const CRASH_WINDOW: Duration = Duration::from_secs(120);
/// A bus that neither answers nor refuses holds up readiness no longer than this.
const BUS_WAIT: Duration = Duration::from_secs(5);

pub struct Supervisor {
    /// The times of recent starts that did not end in order.
    starts: StoredValue,
    pub has_crashed_too_often: bool,
    watchdog_interval: Option<Duration>,
    feed_at: Duration,
    /// `None` once the bus has been tried.
    bus_wait_until: Option<Duration>,
    is_ready: bool,
    shown_state: String,
}

fn tell(state: &[NotifyState]) {
    if let Err(error) = sd_notify::notify(state) {
        log::warn!("cannot notify systemd: {error}");
    }
}

impl Supervisor {
    pub fn new(inherited: &mut Inherited) -> Self {
        let now = monotonic_now();
        let mut starts = StoredValue::open("starts", inherited);
        let mut times: Vec<Duration> = starts.read().unwrap_or_default();
        times.retain(|at| *at + CRASH_WINDOW > now);
        let has_crashed_too_often = times.len() >= MOST_CRASHES;
        times.push(now);
        starts.write(&times);
        Self {
            starts,
            has_crashed_too_often,
            watchdog_interval: sd_notify::watchdog_enabled().map(|limit| limit / 3),
            feed_at: now,
            bus_wait_until: Some(now + BUS_WAIT),
            is_ready: false,
            shown_state: String::new(),
        }
    }

    pub fn note_orderly_restart(&mut self) {
        self.starts.write(&Vec::<Duration>::new());
    }

    pub fn note_bus_tried(&mut self) {
        self.bus_wait_until = None;
    }

    /// Only the hardware thread calls this, so a hang there starves the watchdog.
    /// Returns when it must be called again.
    pub fn report(&mut self, state: &str, is_settled: bool) -> Option<Duration> {
        let now = monotonic_now();
        self.bus_wait_until.take_if(|until| now >= *until);
        if self.shown_state != state {
            self.shown_state = state.to_owned();
            tell(&[NotifyState::Status(state)]);
        }
        if is_settled
            && self.bus_wait_until.is_none()
            && !std::mem::replace(&mut self.is_ready, true)
        {
            tell(&[NotifyState::Ready]);
        }
        if let Some(interval) = self.watchdog_interval.filter(|_| now >= self.feed_at) {
            tell(&[NotifyState::Watchdog]);
            self.feed_at = now + interval;
        }
        self.watchdog_interval.map(|_| self.feed_at).into_iter().chain(self.bus_wait_until).min()
    }
}
