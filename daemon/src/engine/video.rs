//! Watches the video signal: confirms it, and follows what other programs do to it.

use std::time::Duration;

use paneld_model::check::Signal;
use paneld_model::schedule::{Scanout, Switch};
use paneld_model::{Mode, Span};

use super::Engine;
use super::alarms::NO_VIDEO;
use crate::hardware::{Devices, Video};

const CONFIRMATION_LIMIT: Duration = Duration::from_secs(1);
/// A stopped CRTC sends no events, so while another master could start it we must look.
const PROBE_WHILE_STOPPED: Duration = Duration::from_millis(10);
const PROBE_WHILE_STARTING: Duration = Duration::from_millis(2);
/// How long a UI may leave the video off before VCC follows, where the datasheet sets no limit.
const LONGEST_GRACE: Duration = Duration::from_millis(500);
const MOST_STARTS_WITHOUT_A_VBLANK: u8 = 10;

#[derive(Default)]
pub(super) struct Watch {
    probe_at: Option<Duration>,
    last_probe_at: Duration,
    /// When a vblank is overdue; `None` once one has come.
    confirm_by: Option<Duration>,
    unconfirmed_starts: u8,
    first_frame_began: Option<Duration>,
    pub measured_hz: Option<f64>,
    /// The frames so far point to a rate outside the datasheet.
    pub is_rate_suspect: bool,
}

impl Watch {
    pub fn is_confirmed(&self) -> bool {
        self.confirm_by.is_none() && self.probe_at.is_none() && !self.is_rate_suspect
    }

    /// Interrupts are late but never early, so the earliest dating is the best.
    pub fn date_first_frame(&mut self, began: Duration) {
        self.first_frame_began = Some(self.first_frame_began.map_or(began, |best| best.min(began)));
    }

    pub fn confirm(&mut self) {
        (self.confirm_by, self.unconfirmed_starts) = (None, 0);
    }

    /// A new signal has begun, and nothing is known of it yet.
    pub fn expect_signal(&mut self, now: Duration) {
        (self.confirm_by, self.measured_hz) = (Some(now + CONFIRMATION_LIMIT), None);
        (self.is_rate_suspect, self.first_frame_began) = (false, None);
    }

    pub fn probe_soon(&mut self) {
        self.probe_at = Some(Duration::ZERO);
    }
}

impl Engine {
    pub(super) fn on_own_video_change(&mut self, now: Duration) {
        self.picture.is_stale = false;
        if !self.memory.facts.video.on {
            self.watch = Watch::default();
            return;
        }
        self.watch.expect_signal(now);
        self.watch.probe_soon();
        self.watch.unconfirmed_starts += 1;
        if self.watch.unconfirmed_starts > MOST_STARTS_WITHOUT_A_VBLANK {
            self.watch.unconfirmed_starts = 0;
            self.fault(NO_VIDEO, "the video stops as soon as it is started".to_owned());
        }
    }

    /// A chip may start some time after its driver has switched it on, and the lamps wait for that too.
    pub(super) fn first_frame_allows_light_at(&self) -> Duration {
        let wait = self.board.panel.sequence.shortest(Span::VideoToBacklight);
        self.watch.first_frame_began.map_or(Duration::ZERO, |began| began + wait)
    }

    /// Only notes the loss. The lamps go off before we ask why, as asking waits for the modeset.
    pub(super) fn on_video_lost(&mut self, now: Duration) {
        self.watch.probe_soon();
        if self.memory.facts.video.on {
            if self.memory.facts.backlight.on {
                self.warn(
                    "video-lost",
                    "another program stopped the video while the lamps were lit".to_owned(),
                );
            }
            self.memory.facts.video = Switch { on: false, since: now };
            self.watch.measured_hz = None;
            self.record_level(now, Signal::Video, false);
        }
    }

    pub(super) fn next_probe(&self) -> Option<Duration> {
        let unwatched = !self.screen.is_master && !self.memory.facts.video.on;
        self.watch.probe_at.or(unwatched.then(|| self.watch.last_probe_at + PROBE_WHILE_STOPPED))
    }

    pub(super) fn probe(&mut self, devices: &mut dyn Devices) -> anyhow::Result<()> {
        let video = devices.watch_video()?;
        let now = devices.now();
        match video {
            Video::Off => {
                self.on_video_lost(now);
                if self.picture.flaw.is_some() {
                    self.set_foreign_mode(None);
                }
            }
            Video::Starting(mode) => self.on_video_seen(mode, true, now),
            Video::Running(mode) => self.on_video_seen(mode, false, now),
        }
        let overdue = self.watch.confirm_by.is_none_or(|by| now >= by);
        self.watch.probe_at =
            (matches!(video, Video::Starting(_)) && !overdue).then(|| now + PROBE_WHILE_STARTING);
        self.watch.last_probe_at = now;
        Ok(())
    }

    fn on_video_seen(&mut self, mode: Mode, is_starting: bool, now: Duration) {
        let (facts, mode) = (&self.memory.facts, self.memory.driver.really_sends(mode));
        let is_new = !facts.video.on || facts.scanout.mode != mode;
        if is_new {
            // Two modesets can pass before one look, so a new mode is a loss in itself.
            self.on_video_lost(now);
            if self.is_shared() {
                self.set_foreign_mode(Some(mode));
            }
            self.watch.expect_signal(now);
        }
        self.record_video(now, mode.refresh_hz());
        let was_starting = self.watch.probe_at.is_some_and(|at| !at.is_zero());
        if is_new || is_starting || was_starting {
            let facts = &mut self.memory.facts;
            facts.scanout = Scanout { mode, ..facts.scanout };
            facts.video = Switch { on: true, since: now };
            facts.picture_since = facts.picture_since.max(now);
        }
        if !self.screen.is_master {
            self.memory.facts.scanout.bits_per_colour = self.picture.scanout.bits_per_colour;
        }
    }

    /// Returns when to look again.
    pub(super) fn watch_confirmation(&mut self, now: Duration) -> Option<Duration> {
        let by = self
            .watch
            .confirm_by
            .filter(|_| self.memory.facts.video.on && self.memory.fault.is_none())?;
        if now >= by && self.watch.probe_at != Some(Duration::ZERO) {
            self.fault(
                NO_VIDEO,
                format!("no vblank came within {} s of the modeset", CONFIRMATION_LIMIT.as_secs()),
            );
        }
        Some(by)
    }

    /// While another master keeps the video off: when we stop waiting for it, and power down.
    pub(super) fn video_grace_end(&self) -> Option<Duration> {
        let video = self.memory.facts.video;
        let longest = self.board.panel.sequence.longest(Span::VideoOffToVccOff);
        let grace = longest.map_or(LONGEST_GRACE, |longest| (longest / 2).min(LONGEST_GRACE));
        (!video.on && !self.screen.is_master).then(|| video.since + grace)
    }
}
