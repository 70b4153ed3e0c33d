//! The simulated board with a judge on its pins, a UI beside the daemon, and things going wrong.

use std::cell::{Cell, RefCell};
use std::os::fd::{BorrowedFd, OwnedFd};
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use paneld_model::board::Mover;
use paneld_model::check::{Checker, Finding, Pwm, Signal};
use paneld_model::pattern::Pattern;
use paneld_model::sequencer::Scanout;
use paneld_model::spec::Follows;
use paneld_model::{Board, Mode};

use crate::engine::memory::{Memory, MemoryStore};
use crate::hardware::rate_meter::Measurement;
use crate::hardware::simulated::{Master, Simulated};
use crate::hardware::{self, Devices, Drive, Event, ListedMode, Verdict, Video};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mishap {
    Fail,
    FailAfterEffect,
    /// Every call to this device fails for so long.
    Outage(Duration),
    StallBeforeEffect(Duration),
    StallAfterEffect(Duration),
    /// The process dies, and the next one starts so much later.
    Crash(Duration),
    CrashAfterEffect(Duration),
}

#[derive(Clone, Copy, PartialEq)]
enum Device {
    Gpio,
    Dimmer,
    Card,
}

/// How the display driver and the GPIO chip behave. The default is a perfect pair.
#[derive(Clone, Copy)]
pub struct Habits {
    pub takes: fn(&Mode) -> bool,
    /// What goes down the link for a mode that is asked for.
    pub sends: fn(Mode) -> Mode,
    pub listed: Option<ListedMode>,
    /// From the start of a modeset to the start of the link, and from then to the call's return.
    pub before_link: Duration,
    pub after_link: Duration,
    pub flip_needs_modeset: bool,
}

impl Default for Habits {
    fn default() -> Self {
        Self {
            takes: |_| true,
            sends: |mode| mode,
            listed: None,
            before_link: Duration::ZERO,
            after_link: Duration::ZERO,
            flip_needs_modeset: false,
        }
    }
}

pub struct World {
    pub board: Rc<Board>,
    pub sim: Simulated,
    pub call_time: Duration,
    /// Each mishap with the number of the device call that it strikes.
    pub mishaps: Vec<(usize, Mishap)>,
    pub calls: usize,
    outages: Vec<(Device, Duration)>,
    /// The process has died, and the next is due after this long.
    pub crashed: Rc<Cell<Option<Duration>>>,
    pub memory: Rc<RefCell<Option<Memory>>>,
    pub is_lessee_locked_out: bool,
    pub habits: Habits,
    pub modes_tried: usize,
    /// Results that the next signals give in place of their exact rates, each times that rate.
    pub measurements: Vec<Measurement>,
    /// The lines whose readings cannot be trusted until they have been driven.
    pub unreadable: Vec<Signal>,
    /// The driver takes commits but never counts a vblank.
    pub counts_no_vblanks: bool,
    judge: Checker,
    /// Findings on what the daemon did; those on what a UI did are the UI's.
    pub findings: Vec<Finding>,
    pub edges: Vec<(Duration, Signal, bool)>,
    pub drives: Vec<(Duration, Drive)>,
}

impl World {
    pub fn new(board: Rc<Board>, start: Duration) -> Self {
        let mut judge = Checker::for_board(&board);
        for signal in hardware::outputs(&board).into_iter().chain([Signal::Video, Signal::Status]) {
            judge.assume(signal, false, None);
        }
        judge.assume(Signal::PowerGood, true, None);
        // A supply that is always on may have come up only just now.
        let is_always_on = board.movers.of(Signal::Vcc) == Mover::AlwaysOn;
        judge.assume(Signal::Vcc, is_always_on, is_always_on.then_some(start));
        Self {
            sim: Simulated::new(Some(start)),
            call_time: Duration::from_micros(5),
            mishaps: Vec::new(),
            calls: 0,
            outages: Vec::new(),
            crashed: Rc::default(),
            memory: Rc::default(),
            is_lessee_locked_out: false,
            habits: Habits::default(),
            modes_tried: 0,
            measurements: Vec::new(),
            unreadable: Vec::new(),
            counts_no_vblanks: false,
            findings: Vec::new(),
            edges: Vec::new(),
            drives: Vec::new(),
            judge,
            board,
        }
    }

    /// A process that has died writes no more.
    pub fn memory_store(&self) -> MemoryStore {
        let (crashed, kept) = (self.crashed.clone(), self.memory.clone());
        Box::new(move |memory| {
            if crashed.get().is_none() {
                kept.replace(Some(memory.clone()));
            }
        })
    }

    pub fn advance(&mut self, time: Duration) {
        self.sim.virtual_now = Some(self.now() + time);
    }

    pub fn level(&self, signal: Signal) -> bool {
        if signal == Signal::Video {
            self.sim.video.is_some()
        } else {
            self.sim.levels.get(&signal) == Some(&true)
        }
    }

    /// What really goes down the link.
    pub fn sent(&self) -> Option<Mode> {
        self.sim.video.map(self.habits.sends)
    }

    /// As a bootloader or a dead process has left it.
    pub fn preset(&mut self, signals: &[Signal], video: Option<Mode>) {
        for &signal in signals {
            self.sim.levels.insert(signal, true);
            self.judge.assume(signal, true, None);
        }
        self.sim.video = video;
        self.judge.assume(Signal::Video, video.is_some(), None);
    }

    pub fn set_input(&mut self, signal: Signal, high: bool) {
        if self.level(signal) != high {
            self.sim.levels.insert(signal, high);
            self.sim.events.push((self.now(), Event::Input { signal, high, at: self.now() }));
            self.note(signal, high);
        }
    }

    /// A lessee or another master sets a mode, or stops the video. Returns whether it may.
    pub fn ui_sets(&mut self, video: Option<Mode>) -> bool {
        let may =
            self.sim.master == Master::Other || (self.sim.leased && !self.is_lessee_locked_out);
        let (may, before) =
            (may && video.is_none_or(|mode| (self.habits.takes)(&mode)), self.sim.video);
        if may && before != video {
            self.sim.video = video;
            if before.is_some() {
                self.sim.forget_video_events();
                self.sim.events.push((self.now(), Event::VideoLost));
            }
            let daemons = self.findings.len();
            self.note_video(before);
            self.findings.truncate(daemons);
        }
        may
    }

    /// A stock player opens the card. Returns whether that made it master.
    pub fn ui_opens_card(&mut self) -> bool {
        if self.sim.master == Master::Nobody {
            self.sim.master = Master::Other;
        }
        self.sim.master == Master::Other
    }

    pub fn ui_closes_card(&mut self) {
        if self.sim.master == Master::Other {
            self.sim.master = Master::Nobody;
        }
    }

    pub fn mend_everything(&mut self) {
        self.mishaps.clear();
        self.outages.clear();
    }

    pub fn close_record(&mut self) {
        self.judge.finish(self.now());
        self.findings.extend(self.judge.take_findings());
    }

    fn note(&mut self, signal: Signal, level: bool) {
        self.edges.push((self.now(), signal, level));
        self.judge.level(self.now(), signal, level);
        self.findings.extend(self.judge.take_findings());
    }

    fn note_video(&mut self, before: Option<Mode>) {
        if before.is_some() {
            self.note(Signal::Video, false);
            self.let_kernel_switch_vcc(false);
        }
        if let Some(mode) = self.sent() {
            self.let_kernel_switch_vcc(true);
            self.judge.frame_rate(Some(mode.refresh_hz()));
            self.note(Signal::Video, true);
        }
    }

    /// As a regulator with the tree's start-up delay, on a board where VCC is the kernel's.
    fn let_kernel_switch_vcc(&mut self, on: bool) {
        const DRIVER_TIME: Duration = Duration::from_micros(20);
        if let Some(startup_delay) = self.board.movers.vcc_lead() {
            self.advance(DRIVER_TIME);
            self.sim.levels.insert(Signal::Vcc, on);
            self.note(Signal::Vcc, on);
            self.advance(if on { startup_delay + DRIVER_TIME } else { Duration::ZERO });
        }
    }

    /// What no logic trace shows: that the mode under a strike is legal, and its pins agree.
    fn check_mode_at_strike(&self) {
        let (panel, Some(mode)) = (&self.board.panel, self.sent()) else { return };
        if self.board.display.light_illegal_modes {
            return;
        }
        let band = panel.judge(&mode, &Default::default()).unwrap();
        for (index, pin) in
            panel.pins.iter().enumerate().filter(|(_, pin)| pin.follows == Follows::Mode)
        {
            if self.board.wiring.option_lines().any(|(wired, _)| wired == index) {
                assert_eq!(
                    pin.value(self.level(Signal::Pin(index))),
                    panel.timing.bands[band].name
                );
            }
        }
    }

    fn call<T>(
        &mut self,
        device: Device,
        effect: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        ensure!(self.crashed.get().is_none(), "the process is dead");
        let mishap =
            self.mishaps.iter().find(|(call, _)| *call == self.calls).map(|(_, mishap)| *mishap);
        self.calls += 1;
        self.advance(self.call_time);
        match mishap {
            Some(Mishap::Outage(time)) => self.outages.push((device, self.now() + time)),
            Some(Mishap::StallBeforeEffect(time)) => self.advance(time),
            Some(Mishap::Crash(gap)) => self.crashed.set(Some(gap)),
            _ => {}
        }
        let is_out =
            self.outages.iter().any(|(which, until)| *which == device && self.now() < *until);
        ensure!(
            !is_out && self.crashed.get().is_none() && mishap != Some(Mishap::Fail),
            "injected failure"
        );
        let result = effect(self);
        self.advance(self.call_time);
        match mishap {
            Some(Mishap::FailAfterEffect) => bail!("injected failure"),
            Some(Mishap::StallAfterEffect(time)) => self.advance(time),
            Some(Mishap::CrashAfterEffect(gap)) => self.crashed.set(Some(gap)),
            _ => {}
        }
        result
    }

    fn change_video(
        &mut self,
        locks_out: bool,
        change: impl FnOnce(&mut Simulated) -> Result<()>,
    ) -> Result<()> {
        self.call(Device::Card, |world| {
            let before = world.sim.video;
            change(&mut world.sim)?;
            world.is_lessee_locked_out = locks_out;
            if world.sim.video != before {
                world.note_video(before);
            }
            Ok(())
        })
    }
}

impl Devices for World {
    fn now(&self) -> Duration {
        self.sim.now()
    }

    fn read_level(&mut self, signal: Signal) -> Result<Option<bool>> {
        let level = self.call(Device::Gpio, |world| world.sim.read_level(signal))?;
        Ok(level.filter(|_| !self.unreadable.contains(&signal)))
    }

    fn set_level(&mut self, signal: Signal, high: bool) -> Result<()> {
        self.call(Device::Gpio, |world| {
            world.unreadable.retain(|other| *other != signal);
            if world.level(signal) != high {
                world.sim.set_level(signal, high)?;
                world.note(signal, high);
                if (signal, high) == (Signal::Backlight, true) {
                    world.check_mode_at_strike();
                }
            }
            Ok(())
        })
    }

    fn dim(&mut self, drive: Drive) -> Result<Drive> {
        self.call(Device::Dimmer, |world| {
            world.drives.push((world.now(), drive));
            let is_active = drive.duty.is_some_and(|duty| duty > 0.0);
            if world.level(Signal::Pwm) != is_active {
                world.note(Signal::Pwm, is_active);
            }
            world.judge.pwm(
                world.now(),
                Pwm { duty: drive.duty.unwrap_or(0.0), frequency_hz: Some(drive.frequency_hz) },
            );
            world.findings.extend(world.judge.take_findings());
            world.sim.dim(drive)
        })
    }

    fn listed_mode(&self) -> Option<ListedMode> {
        self.habits.listed
    }

    fn prepare(&mut self, scanout: Scanout, _: Pattern) -> Result<Verdict> {
        self.call(Device::Card, |world| {
            world.modes_tried += 1;
            let refuses = world.is_master() && !(world.habits.takes)(&scanout.mode);
            Ok(if refuses { Verdict::Refuses } else { Verdict::Takes })
        })
    }

    fn show(&mut self, scanout: Scanout) -> Result<Duration> {
        ensure!((self.habits.takes)(&scanout.mode), "EINVAL");
        if self.habits.flip_needs_modeset && self.sim.video == Some(scanout.mode) {
            self.change_video(false, Simulated::stop_video)?;
        }
        self.advance(self.habits.before_link);
        self.change_video(false, |sim| sim.show(scanout).map(drop))?;
        let running_since = self.now();
        self.advance(self.habits.after_link);
        Ok(running_since)
    }

    fn flip(&mut self) -> Result<bool> {
        self.change_video(false, |sim| sim.flip().map(drop))?;
        Ok(self.sim.video.is_some() && !self.habits.flip_needs_modeset)
    }

    fn stop_video(&mut self) -> Result<()> {
        self.change_video(true, Simulated::stop_video)
    }

    fn watch_video(&mut self) -> Result<Video> {
        self.call(Device::Card, |world| {
            let video = world.sim.watch_video();
            let sent_hz = world.sent().unwrap_or_default().refresh_hz();
            for (_, event) in &mut world.sim.events {
                if let Event::VideoMeasured(measured) = event {
                    let given = world.measurements.pop().unwrap_or(Measurement::exact(1.0));
                    *measured = Measurement { hz: given.hz * sent_hz, ..given };
                }
            }
            if world.counts_no_vblanks {
                world.sim.forget_video_events();
            }
            video
        })
    }

    fn is_master(&self) -> bool {
        self.sim.is_master()
    }

    fn take_master(&mut self) -> Result<bool> {
        self.call(Device::Card, |world| world.sim.take_master())
    }

    fn drop_master(&mut self) -> Result<()> {
        self.call(Device::Card, |world| world.sim.drop_master())
    }

    fn other_master(&self) -> String {
        "mpv (pid 7)".to_owned()
    }

    fn grant_lease(&mut self) -> Result<Option<OwnedFd>> {
        self.call(Device::Card, |world| world.sim.grant_lease())
    }

    fn end_lease(&mut self) -> Result<()> {
        self.call(Device::Card, |world| world.sim.end_lease())
    }

    fn take_events(&mut self) -> Vec<Event> {
        self.sim.take_events()
    }

    fn event_fds(&self) -> Vec<BorrowedFd<'_>> {
        Vec::new()
    }

    fn next_event_at(&self) -> Option<Duration> {
        self.sim.next_event_at()
    }
}
