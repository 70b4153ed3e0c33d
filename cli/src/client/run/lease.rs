//! One lease. It turns the program's changes to the video signal into calls to paneld.

use anyhow::{Context, Result};
use paneld_dbus::{Error, PropertyChange};
use paneld_devices::drm_mode::to_timing;
use paneld_panels::Mode;
use paneld_panels::text::printable;
use paneld_relay::{Change, DrmMode, Intent, Signal};

use super::daemon::Daemon;
use super::leased_card::LeasedCard;
use super::listing::{Listing, stands_for, to_mode};

pub struct Lease {
    pub card: LeasedCard,
    /// The process that has opened it.
    pub owner: Option<u32>,
    listing: Listing,
    /// The running mode, as it is listed.
    running_mode: Mode,
    /// The kernel's mode at the time when paneld named `running_mode`.
    kernel_mode: Option<Mode>,
    /// paneld's own framebuffer, which the program finds on the screen.
    found_framebuffer: Option<u32>,
    /// The mode that the program finds running.
    found_mode: Mode,
    last_asked: Option<Mode>,
    is_blanked: bool,
    /// What the program has committed while the video was off.
    skipped: Vec<Change>,
}

impl Lease {
    /// Waits until the panel is on.
    pub fn acquire(daemon: &Daemon) -> Result<Self> {
        let mut has_told = false;
        let fd = loop {
            let news = daemon.news();
            match zbus::block_on(daemon.panel.acquire_lease()) {
                Err(Error::NotNow(reason)) if !news.is_command_ending => {
                    if !std::mem::replace(&mut has_told, true) {
                        eprintln!("panelctl: waiting for the panel: {}", printable(&reason));
                    }
                    daemon.wait_for_news_after(&news);
                }
                outcome => break outcome?,
            }
        };
        daemon.note_new_lease();
        if let Err(error) = daemon.call(async |panel| panel.commit_lease(&[]).await) {
            let _ = zbus::block_on(daemon.panel.release_screen());
            return Err(error.into());
        }
        let card = LeasedCard::new(fd.into()).context("cannot use the lease")?;
        let mut listing = Listing::default();
        let offered = daemon.call(async |panel| panel.list_modes().await)?;
        let running = listing.update(&offered).context("paneld lists no mode")?;
        Ok(Self {
            running_mode: running,
            kernel_mode: card.video(),
            found_framebuffer: card.shown_framebuffer(),
            found_mode: running,
            card,
            listing,
            owner: None,
            last_asked: None,
            is_blanked: false,
            skipped: Vec::new(),
        })
    }

    /// paneld is asked only if the kernel's mode has changed, or the video is off. Where it does
    /// not answer, the last known mode will do.
    fn running(&mut self, daemon: &Daemon) -> Mode {
        let video = self.card.video();
        if video.is_none() || video != self.kernel_mode {
            let now = zbus::block_on(async {
                match self.listing.named(&daemon.panel.status().await.ok()?.mode) {
                    None => self.listing.update(&daemon.panel.list_modes().await.ok()?),
                    listed => listed,
                }
            });
            if let Some(mode) = now {
                (self.running_mode, self.kernel_mode) = (mode, video);
            }
        }
        self.running_mode
    }

    pub fn modes(&mut self, daemon: &Daemon) -> Vec<DrmMode> {
        let running = self.running(daemon);
        self.listing.shown(running)
    }

    pub fn frame_hz(&self) -> f64 {
        self.running_mode.refresh_hz()
    }

    pub fn set_signal(
        &mut self,
        signal: Signal,
        intent: Intent,
        daemon: &Daemon,
    ) -> Result<(), Error> {
        let (mode, running) = (signal.mode.map(to_mode), self.running(daemon));
        let new_mode = mode.filter(|mode| !stands_for(*mode, running));
        if intent == Intent::Repeat {
            let is_repeat = (new_mode.is_none() || mode == self.last_asked)
                && signal.is_active != Some(self.is_blanked);
            let refusal = || Error::InvalidArgument("that needs a modeset".to_owned());
            return is_repeat.then_some(()).ok_or_else(refusal);
        }
        // A program that puts back what it found only gives up its own rate, which an empty rate
        // tells paneld. Asking for the old rate would be wrong if the user has changed it since.
        let puts_back = signal.framebuffer == self.found_framebuffer
            && mode.is_some_and(|mode| stands_for(mode, self.found_mode));
        let rate = match new_mode {
            _ if puts_back => Some(String::new()),
            Some(mode) => Some(self.rate_of(mode, daemon)?),
            None => None,
        };
        if intent == Intent::Test {
            return Ok(());
        }

        if signal.is_active == Some(false) {
            self.blank(true, daemon)?;
        }
        if let Some(rate) = rate {
            daemon.call(async |panel| panel.set_lease_mode(&rate).await)?;
        }
        self.last_asked = mode.or(self.last_asked);
        if signal.is_active == Some(true) && self.is_blanked {
            self.blank(false, daemon)?;
        }
        Ok(())
    }

    fn rate_of(&self, mode: Mode, daemon: &Daemon) -> Result<String, Error> {
        if mode.unusual_scan {
            return Err(Error::NoSuchMode(format!("{mode} is interlaced or double-scanned")));
        }
        let check = || daemon.call(async |panel| panel.check_mode(to_timing(&mode)).await);
        self.listing.rate_of(mode).map_or_else(check, Ok)
    }

    fn blank(&mut self, is_blanked: bool, daemon: &Daemon) -> Result<(), Error> {
        daemon.call(async |panel| panel.set_lease_blanked(is_blanked).await)?;
        self.is_blanked = is_blanked;
        Ok(())
    }

    pub fn commit_in_the_dark(&self, changes: &[Change], daemon: &Daemon) -> Result<(), Error> {
        let for_bus =
            |&Change { object, property, value }| PropertyChange { object, property, value };
        let changes: Vec<PropertyChange> = changes.iter().map(for_bus).collect();
        daemon.call(async |panel| panel.commit_lease(&changes).await)
    }

    /// Keeps the last value of each property for [`Self::catch_up`].
    pub fn skip(&mut self, changes: &[Change]) {
        for change in changes {
            self.skipped.retain(|it| (it.object, it.property) != (change.object, change.property));
            self.skipped.push(*change);
        }
    }

    /// Commits what was skipped if the video runs, and returns whether it runs.
    pub fn catch_up(&mut self) -> bool {
        let is_running = self.card.video().is_some();
        if is_running && !self.skipped.is_empty() {
            // This fails if the program has removed that framebuffer, and then it has a newer one.
            let _ = self.card.commit(&std::mem::take(&mut self.skipped));
        }
        is_running
    }
}
