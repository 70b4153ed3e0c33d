//! How far the video signal can be trusted, and when to look at it again.
//!
//! A commit that succeeds proves nothing: lamps over a link that never started show a white screen.
//! So the light waits for a vblank.

use std::time::Duration;

use paneld_model::sequence::Signal;

use super::view::View;
use crate::engine::alarms::{Alarms, FaultKind};

const CONFIRMATION_LIMIT: Duration = Duration::from_secs(1);
/// A stopped CRTC sends no events, so while another master could start it we must look.
const PROBE_WHILE_STOPPED: Duration = Duration::from_millis(10);
const PROBE_WHILE_STARTING: Duration = Duration::from_millis(2);
const MOST_STARTS_WITHOUT_A_VBLANK: u8 = 10;

#[derive(Clone, Copy, Default, PartialEq)]
enum Probe {
    #[default]
    NotDue,
    AtOnce,
    /// A mode is set, but the driver counts no vblanks yet.
    WhileStarting(Duration),
}

#[derive(Default)]
pub struct VideoWatch {
    probe: Probe,
    last_probe_at: Duration,
    /// When a vblank is overdue; `None` once one has come.
    confirm_by: Option<Duration>,
    unconfirmed_starts: u8,
    first_frame_began: Option<Duration>,
}

impl VideoWatch {
    pub fn is_confirmed(&self) -> bool {
        self.confirm_by.is_none() && self.probe == Probe::NotDue
    }

    pub fn confirm(&mut self) {
        (self.confirm_by, self.unconfirmed_starts) = (None, 0);
    }

    /// A chip may start some time after its driver has switched it on, and the light waits for that too.
    pub fn first_frame_began(&self) -> Duration {
        self.first_frame_began.unwrap_or_default()
    }

    /// Interrupts are late but never early, so the earliest dating is the best.
    pub fn date_first_frame(&mut self, began: Duration) {
        self.first_frame_began = Some(self.first_frame_began.map_or(began, |best| best.min(began)));
    }

    /// A new signal has begun, and nothing is known of it yet.
    pub fn expect_signal(&mut self, now: Duration) {
        (self.confirm_by, self.first_frame_began) = (Some(now + CONFIRMATION_LIMIT), None);
    }

    pub fn on_own_start(&mut self, alarms: &mut Alarms) {
        self.probe_soon();
        self.unconfirmed_starts += 1;
        if self.unconfirmed_starts > MOST_STARTS_WITHOUT_A_VBLANK {
            self.unconfirmed_starts = 0;
            alarms.raise(FaultKind::NoVideo, "the video stops as soon as it is started");
        }
    }

    pub fn probe_soon(&mut self) {
        self.probe = Probe::AtOnce;
    }

    pub fn is_probe_urgent(&self) -> bool {
        self.probe == Probe::AtOnce
    }

    pub fn last_probe_at(&self) -> Duration {
        self.last_probe_at
    }

    pub fn was_starting(&self) -> bool {
        matches!(self.probe, Probe::WhileStarting(_))
    }

    pub fn next_probe(&self, is_master: bool, view: View) -> Option<Duration> {
        match self.probe {
            Probe::AtOnce => Some(Duration::ZERO),
            Probe::WhileStarting(at) => Some(at),
            Probe::NotDue if is_master || view.is_on(Signal::Video) => None,
            Probe::NotDue => Some(self.last_probe_at + PROBE_WHILE_STOPPED),
        }
    }

    pub fn on_probed(&mut self, is_starting: bool, now: Duration) {
        let may_yet_start = is_starting && self.confirm_by.is_some_and(|by| now < by);
        self.probe = if may_yet_start {
            Probe::WhileStarting(now + PROBE_WHILE_STARTING)
        } else {
            Probe::NotDue
        };
        self.last_probe_at = now;
    }

    /// Raises a fault if the first vblank is overdue. Returns the time by which it must come.
    pub fn watch(&self, view: View, alarms: &mut Alarms) -> Option<Duration> {
        let by =
            self.confirm_by.filter(|_| view.is_on(Signal::Video) && alarms.fault().is_none())?;
        if view.now >= by && self.probe != Probe::AtOnce {
            let seconds = CONFIRMATION_LIMIT.as_secs();
            alarms.raise(
                FaultKind::NoVideo,
                &format!("no vblank came within {seconds} s of the modeset"),
            );
        }
        Some(by)
    }
}
