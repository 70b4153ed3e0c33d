//! A board with every pin wired and no devices behind them, on the real clock or a virtual one.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::time::Duration;

use anyhow::{Result, ensure};
use paneld_model::check::Signal;
use paneld_model::pattern::Pattern;
use paneld_model::schedule::Scanout;
use paneld_model::{Board, Diagnostic, Mode, Panel, Source, Span};

use super::rate_meter::Measurement;
use super::{Devices, Drive, Event, ListedMode, Verdict, Video, monotonic_now};

/// The board file of the simulated board, for `panel`. `extra_pins` are wired as well.
pub fn board_text(panel: &Panel, extra_pins: &[&str]) -> String {
    let mut text = String::from("[power]\n");
    for (span, usual_ms) in [(Span::VccRise, 2.0_f64), (Span::VccFall, 10.0), (Span::VblRise, 25.0)]
    {
        let limit = panel.sequence.get(span).filter(|limit| !limit.holds(usual_ms));
        let ms = limit.map_or(usual_ms, |limit| limit.max.unwrap_or(limit.lowest() + 1.0));
        let _ = writeln!(text, "{} = {ms}", span.key());
    }
    text += "[backlight]\npwm = { chip = \"simulated\" }\n[pins]\n";
    for pin in
        ["VCC", "BLON"].into_iter().chain(extra_pins.iter().copied()).chain(panel.pin_names())
    {
        let _ = writeln!(text, "\"{pin}\" = \"{pin}\"");
    }
    text
}

pub fn board(panel: Panel, extra_pins: &[&str]) -> Result<Board, Diagnostic> {
    Board::with_panel(Source::new("the simulated board", board_text(&panel, extra_pins)), panel)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Master {
    #[default]
    Daemon,
    Nobody,
    #[cfg(test)]
    Other,
}

#[derive(Default)]
pub struct Simulated {
    /// `None` follows the real clock.
    pub virtual_now: Option<Duration>,
    pub levels: BTreeMap<Signal, bool>,
    pub drive: Option<Drive>,
    pub video: Option<Mode>,
    pub master: Master,
    pub leased: bool,
    pub events: Vec<(Duration, Event)>,
}

impl Simulated {
    pub fn new(virtual_now: Option<Duration>) -> Self {
        Self { virtual_now, levels: [(Signal::PowerGood, true)].into(), ..Self::default() }
    }

    pub fn forget_video_events(&mut self) {
        self.events.retain(|(_, event)| matches!(event, Event::Input { .. }));
    }

    fn set_video(&mut self, video: Option<Mode>) -> Result<()> {
        ensure!(self.is_master(), "not DRM master");
        if self.video != video {
            self.forget_video_events();
        }
        self.video = video;
        Ok(())
    }
}

impl Devices for Simulated {
    fn now(&self) -> Duration {
        self.virtual_now.unwrap_or_else(monotonic_now)
    }

    fn read_level(&mut self, signal: Signal) -> Result<Option<bool>> {
        Ok(Some(self.levels.get(&signal) == Some(&true)))
    }

    fn set_level(&mut self, signal: Signal, high: bool) -> Result<()> {
        self.levels.insert(signal, high);
        Ok(())
    }

    fn dim(&mut self, drive: Drive) -> Result<Drive> {
        self.drive = Some(drive);
        Ok(drive)
    }

    fn listed_mode(&self) -> Option<ListedMode> {
        None
    }

    fn prepare(&mut self, _: Scanout, _: Pattern) -> Result<Verdict> {
        Ok(Verdict::Takes)
    }

    fn show(&mut self, scanout: Scanout) -> Result<Duration> {
        self.set_video(Some(scanout.mode)).map(|()| self.now())
    }

    fn flip(&mut self) -> Result<bool> {
        self.set_video(self.video).map(|()| self.video.is_some())
    }

    fn stop_video(&mut self) -> Result<()> {
        self.set_video(None)
    }

    fn watch_video(&mut self) -> Result<Video> {
        self.forget_video_events();
        let Some(mode) = self.video else { return Ok(Video::Off) };
        let first_vblank = self.now() + Duration::from_secs_f64(1.0 / mode.refresh_hz());
        self.events.push((first_vblank, Event::VideoConfirmed));
        self.events
            .push((first_vblank, Event::VideoMeasured(Measurement::exact(mode.refresh_hz()))));
        Ok(Video::Running(mode))
    }

    fn is_master(&self) -> bool {
        self.master == Master::Daemon
    }

    fn take_master(&mut self) -> Result<bool> {
        if self.master == Master::Nobody {
            self.master = Master::Daemon;
        }
        Ok(self.is_master())
    }

    fn drop_master(&mut self) -> Result<()> {
        if self.is_master() {
            self.master = Master::Nobody;
        }
        Ok(())
    }

    fn other_master(&self) -> String {
        "another program".to_owned()
    }

    fn grant_lease(&mut self) -> Result<Option<OwnedFd>> {
        self.leased = true;
        Ok(None)
    }

    fn end_lease(&mut self) -> Result<()> {
        self.leased = false;
        Ok(())
    }

    fn take_events(&mut self) -> Vec<Event> {
        let now = self.now();
        self.events.extract_if(.., |(at, _)| *at <= now).map(|(_, event)| event).collect()
    }

    fn event_fds(&self) -> Vec<BorrowedFd<'_>> {
        Vec::new()
    }

    fn next_event_at(&self) -> Option<Duration> {
        self.events.iter().map(|(at, _)| *at).min()
    }
}
