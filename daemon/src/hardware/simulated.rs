//! A board with every pin wired and no devices behind them, on the real clock or a virtual one.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::time::Duration;

use anyhow::{Result, ensure};
use paneld_model::check::Signal;
use paneld_model::limit::in_milliseconds;
use paneld_model::pattern::Pattern;
use paneld_model::sequence::Kind;
use paneld_model::sequencer::Scanout;
use paneld_model::{Board, Diagnostic, Limit, Mode, Panel, Source, Span};

use super::rate_meter::Measurement;
use super::{Devices, Drive, Event, ListedMode, Verdict, Video, monotonic_now};

/// The board file of the simulated board, for `panel`. `extra_pins` are wired as well.
/// Its rails have the usual speeds, or with `is_fast` the highest that the datasheet allows.
pub fn board_text(panel: &Panel, extra_pins: &[&str], is_fast: bool) -> String {
    let graph = &panel.graph;
    let mut text = String::from("[power]\n");
    let mut write_ramp = |key: &str, limit: Option<&Limit>, usual_ms: f64| {
        let ms = match limit {
            _ if is_fast => limit.map_or(0.0, |limit| in_milliseconds(limit.shortest())),
            Some(limit) if !limit.holds(usual_ms) => limit.max.unwrap_or(limit.lowest() + 1.0),
            _ => usual_ms,
        };
        let _ = writeln!(text, "\"{key}\" = {ms}");
    };
    for (span, usual_ms) in
        [(Span::VccRise, 2.0), (Span::VccFall, 10.0), (Span::VblRise, 25.0), (Span::VblFall, 10.0)]
    {
        write_ramp(span.key(), panel.sequence.get(span), usual_ms);
    }
    for rail in graph.declared().iter().filter(|signal| signal.kind == Kind::Rail) {
        write_ramp(&format!("{}_rise_ms", rail.name), rail.rise_ms.as_ref(), 1.0);
        write_ramp(&format!("{}_fall_ms", rail.name), rail.fall_ms.as_ref(), 1.0);
    }

    text += "[backlight]\npwm = { chip = \"simulated\" }\n[pins]\n";
    // Most boards cannot switch an inverter's supply. One that the panel's spans name is another matter.
    let is_vbl_chained =
        graph.windows().iter().any(|it| it.span.is_none() && it.names(Signal::Vbl));
    let vbl = (is_vbl_chained && !extra_pins.contains(&"VBL")).then_some("VBL");
    let own = ["VCC", "BLON"].into_iter().chain(vbl).chain(panel.pin_names());
    for pin in own.chain(extra_pins.iter().copied()) {
        let _ = writeln!(text, "\"{pin}\" = \"{pin}\"");
    }
    text
}

/// Rails of the usual speeds may be too slow for a panel with tight windows.
pub fn board(panel: Panel, extra_pins: &[&str]) -> Result<Board, Diagnostic> {
    let with_rails = |is_fast| {
        let text = board_text(&panel, extra_pins, is_fast);
        Board::with_panel(Source::new("the simulated board", text), panel.clone())
    };
    with_rails(false).or_else(|_| with_rails(true))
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
        self.levels.insert(Signal::Pwm, drive.duty.is_some_and(|duty| duty > 0.0));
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
