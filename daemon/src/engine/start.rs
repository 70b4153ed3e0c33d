//! Starting up: reading the true state from the hardware, and going on from it with no pin moved.

use std::rc::Rc;
use std::time::Duration;

use paneld_model::board::Options;
use paneld_model::check::Signal;
use paneld_model::schedule::{Facts, Scanout, Schedule, Step, Switch};
use paneld_model::solver::{NoMode, Solver};
use paneld_model::{Board, Mode};

use super::alarms::{DISPLAY_FAILED, GPIO_FAILED};
use super::lamps::Lamps;
use super::memory::Wanted;
use super::picture::{self, Picture};
use super::recorder::Recorder;
use super::{Engine, Holding, Memory, MemoryStore, Notice};
use crate::hardware::{self, Devices, Video};
use crate::saved::{Rest, Saved};

/// What is known of the time before this engine.
pub enum Past {
    /// Nothing: whatever is found may have come about this very moment.
    Unknown,
    /// The last run of this boot powered down in order. The off time counts from then, with the
    /// longer of its fall time and ours, and the longer of its off time and ours.
    PoweredDown(Rest),
    /// The last engine left these [`Memory::to_bytes`], and the devices have stayed open since.
    Remembered(Vec<u8>),
    /// The last engine ran on other devices, and powered them down for a reload.
    ///
    /// Off, dark, suspended, a latched fault, the heat state and a hand-over go on. So do brightness,
    /// mode, options and wear if the panel is the same; another panel has its own saved ones.
    /// A lease has died with its card, and its holder is told.
    OnOtherDevices {
        memory: Vec<u8>,
        /// As for [`Self::PoweredDown`]. With `None`, the off time counts from now.
        rest: Option<Rest>,
        is_same_panel: bool,
    },
}

pub(super) fn switch(facts: &mut Facts, signal: Signal) -> Option<&mut Switch> {
    match signal {
        Signal::Vcc => Some(&mut facts.vcc),
        Signal::Vbl => Some(&mut facts.vbl),
        Signal::Video => Some(&mut facts.video),
        Signal::Backlight => Some(&mut facts.backlight),
        _ => None,
    }
}

impl Engine {
    /// Fails only if the board has no default mode, which reading the board file rules out.
    pub fn start(
        board: Rc<Board>,
        saved: &Saved,
        past: Past,
        store: MemoryStore,
        devices: &mut dyn Devices,
    ) -> Result<Self, NoMode> {
        let now = devices.now();
        let Saved { brightness, mode, options, wear, .. } = saved.clone();
        let wanted =
            Wanted { power: true, light: true, brightness, mode, options, ..Wanted::default() };
        let mut memory = Memory { wanted, lamps: Lamps::worn(&wear, now), ..Memory::default() };
        let (mut remembered, mut notices) = (false, Vec::new());
        let rest = match past {
            Past::Unknown => None,
            Past::PoweredDown(rest) => Some(rest),
            Past::Remembered(bytes) => {
                if let Ok(old) = serde_json::from_slice(&bytes) {
                    (memory, remembered) = (old, true);
                }
                None
            }
            Past::OnOtherDevices { memory: bytes, rest, is_same_panel } => {
                if let Ok(old) = serde_json::from_slice(&bytes) {
                    memory.carry_over(old, is_same_panel);
                }
                if memory.holder.take_if(|(holding, _)| *holding == Holding::Lease).is_some() {
                    let reason = "the lease has ended, because the board's devices have changed";
                    notices.push(Notice::ReleaseRequested(reason.to_owned()));
                }
                rest
            }
        };
        if board.sensor.is_none() {
            memory.thermal = Default::default();
        }
        let default = board.solver(&Default::default()).solve(board.display.mode)?;
        let mut engine = Self {
            schedule: Schedule::new(&board),
            recorder: Recorder::new(&board, now),
            picture: Picture::new(default),
            board,
            memory,
            store,
            screen: Default::default(),
            watch: Default::default(),
            clock: Default::default(),
            dimmer: Default::default(),
            supply: Default::default(),
            retries: Default::default(),

            inbox: Default::default(),
            waiters: Vec::new(),
            notices,
            stopping: false,
            has_been_powered: remembered,
        };
        engine.forget_conditions();
        let cautions = devices.follow_board(&engine.board);
        engine.warn_of_board(&cautions);
        if let Some(listed) = devices.listed_mode().filter(|listed| listed.is_the_only_one) {
            engine.memory.driver.only_mode = Some(listed.mode);
        }
        engine.choose_first_mode();
        engine.screen.is_master = devices.is_master();
        let found = engine.look(devices);
        if remembered {
            engine.resume_from(&found, devices.now());
        } else {
            engine.adopt(&found, rest, devices.now());
        }
        if found.video.is_some() && !found.is_doubtful_load(Signal::Video) {
            engine.record_video(devices.now(), engine.memory.facts.scanout.mode.refresh_hz());
        }
        engine.has_been_powered |= found.is_surely_on(Signal::Vcc);
        engine.settle_in(devices);
        engine.report_findings();
        Ok(engine)
    }

    /// The driver is not asked yet. If it refuses the result, preparing the picture finds another.
    fn choose_first_mode(&mut self) {
        let (board, driver) = (self.board.clone(), self.memory.driver.clone());
        let solve = |request, options: &Options| {
            let choose = |solver: &Solver| solver.solve(request);
            let within = |limits| driver.solve(&board, options, &choose, limits);
            within(driver.limits).or_else(|_| within(Default::default()))
        };
        let options = self.memory.wanted.options.clone();
        match solve(self.wanted_rate(), &options) {
            Ok(found) => self.set_own_mode(found),
            Err(reason) => {
                let fallback = [options, Options::default()]
                    .into_iter()
                    .find_map(|options| Some((solve(board.display.mode, &options).ok()?, options)));
                // Where even that fails, the settings are not to blame, and they stay.
                if let Some((found, options)) = fallback {
                    self.warn(
                        "setting-dropped",
                        format!("{reason}; using the board's default mode"),
                    );
                    self.memory.wanted.options = options;
                    self.set_own_mode(found);
                }
            }
        }
        self.aim();
    }

    /// What cannot be read, or reads so that it cannot be trusted, counts as on. It is then switched
    /// off in its turn.
    fn look(&mut self, devices: &mut dyn Devices) -> Found {
        let (mut levels, mut unread, mut untrusted) = (Vec::new(), Vec::new(), Vec::new());
        for signal in hardware::outputs(&self.board) {
            let level = devices.read_level(signal).unwrap_or_else(|error| {
                self.fault(GPIO_FAILED, format!("{error:#}"));
                unread.push(signal);
                Some(true)
            });
            untrusted.extend(level.is_none().then_some(signal));
            levels.push((signal, level.unwrap_or(true)));
        }
        let video = match devices.watch_video() {
            Ok(Video::Off) => None,
            Ok(Video::Running(mode)) => Some(mode),
            Ok(Video::Starting(mode)) => {
                self.watch.probe_soon();
                Some(mode)
            }
            Err(error) => {
                self.fault(DISPLAY_FAILED, format!("{error:#}"));
                // Another master's video would have us raise VCC, which a guess does not justify.
                let is_safe_guess = self.screen.is_master || levels.contains(&(Signal::Vcc, true));
                self.watch.probe_soon();
                unread.push(Signal::Video);
                is_safe_guess.then_some(self.picture.scanout.mode)
            }
        };
        levels.push((Signal::Video, video.is_some()));
        let video = video.map(|mode| self.memory.driver.really_sends(mode));
        Found { levels, video, unread, untrusted }
    }

    /// With no memory, every level counts as just reached, which keeps every minimum.
    fn adopt(&mut self, found: &Found, rest: Option<Rest>, now: Duration) {
        let facts = &mut self.memory.facts;
        for &(signal, on) in &found.levels {
            match (switch(facts, signal), signal) {
                (Some(switch), _) => *switch = Switch { on, since: now },
                (None, Signal::Pin(pin)) => facts.pins.set(pin, on),
                (None, _) => {}
            }
            self.recorder.assume(signal, on, None);
        }
        facts.picture_since = now;
        self.memory.recorded = facts.clone();
        if let Some(rest) = rest.filter(|_| !facts.vcc.on) {
            // The schedule adds this board's figures, so only what the old ones had more is added here.
            let off_time = self.board.panel.sequence.shortest(paneld_model::Span::VccOffTime);
            facts.vcc.since = rest.switched_off_at.min(now)
                + rest.fall_time.saturating_sub(self.board.power.rails.vcc_fall)
                + rest.off_time.saturating_sub(off_time);
        }

        // A guess is never kept, since the line may be off and the panel without its supply.
        facts.must_cycle = facts.vcc.on && !found.untrusted.is_empty();

        let powered = found.is_surely_on(Signal::Vcc) && !facts.must_cycle;
        let lit = found.is_surely_on(Signal::Backlight);
        let is_legal =
            |mode: &Mode| picture::judge(&self.board, mode, &self.memory.wanted.options).is_ok();
        let may_stay = |mode: &Mode| powered && (is_legal(mode) || !self.screen.is_master);
        self.memory.facts.scanout =
            Scanout { mode: found.video.unwrap_or_default(), ..self.picture.scanout };
        self.set_foreign_mode(found.video.filter(may_stay));
        if lit {
            self.dimmer.hands_off_until = self.strike_hold_end().unwrap_or_default();
        }
        if powered && found.video.is_some() {
            log::info!("found the panel powered, running {}", self.memory.facts.scanout.mode);
        } else if lit || found.video.is_some() || found.is_surely_on(Signal::Vcc) {
            let on = found
                .levels
                .iter()
                .filter(|(signal, _)| found.is_surely_on(*signal))
                .map(|(signal, _)| signal.name(&self.board.panel));
            let on = on.collect::<Vec<_>>().join(", ");
            self.warn("found-half-on", format!("found only {on} on; powering down first"));
        }
    }

    /// The hardware differs from the memory by the step that was under way, and by what a UI did.
    fn resume_from(&mut self, found: &Found, now: Duration) {
        let began = self.memory.written_at;
        let mut differences = Vec::new();
        for &(signal, on) in &found.levels {
            let facts = &mut self.memory.facts;
            let remembered = match (switch(facts, signal).copied(), signal) {
                (Some(switch), _) => switch.on,
                (None, Signal::Pin(pin)) => facts.pins.get(pin),
                (None, _) => continue,
            };
            match switch(&mut self.memory.recorded, signal) {
                Some(recorded) => self.recorder.assume(signal, recorded.on, Some(recorded.since)),
                None => self.recorder.assume(signal, remembered, None),
            }
            if remembered != on && !found.untrusted.contains(&signal) {
                differences.push((signal, on));
            }
        }
        let mode_changed = self.memory.facts.video.on
            && found.video.is_some_and(|mode| mode != self.memory.facts.scanout.mode);
        differences.extend(mode_changed.then_some((Signal::Video, true)));

        for (signal, on) in differences {
            let scanout = Scanout { mode: found.video.unwrap_or_default(), ..self.picture.scanout };
            let step = match signal {
                Signal::Vcc => Step::Vcc(on),
                Signal::Vbl => Step::Vbl(on),
                Signal::Backlight => Step::Backlight(on),
                Signal::Pin(pin) => Step::Pin(pin, on),
                _ if on => Step::Video(scanout),
                _ => Step::VideoOff,
            };
            // It happened some time in the gap: minimums count from its end, maximums from its start.
            if !found.is_doubtful_load(signal) {
                self.record_step(step, (signal, on), began, if mode_changed { began } else { now });
            }
            self.schedule.apply(&mut self.memory.facts, step, now);
            match step {
                Step::Backlight(on) => self.on_lamps_switched(on, now),
                Step::Video(_) if self.is_shared() => self.set_foreign_mode(found.video),
                _ => {}
            }
        }
        for load in [Signal::Backlight, Signal::Video] {
            if found.is_doubtful_load(load) {
                self.record_level(began, load, false);
            }
        }
        log::info!("took over the panel from the last process");
    }

    fn settle_in(&mut self, devices: &mut dyn Devices) {
        let now = devices.now();
        let facts = &mut self.memory.facts;
        // Nobody can say for how long this has been so, and the panel is owed a clean power-on.
        facts.must_cycle |= facts.vcc.on && !facts.video.on;
        if facts.video.on {
            self.watch.expect_signal(now);
        } else if let Err(error) = self.lock_out_lessee(devices) {
            self.fault(DISPLAY_FAILED, format!("{error:#}"));
        }
        if !self.is_held_by(Holding::Lease) {
            self.end_lease(devices);
        }
        self.memory.unwinding =
            (self.memory.unwinding || self.memory.fault.is_some()) && !self.is_down();

        for signal in hardware::inputs(&self.board) {
            match devices.read_level(signal) {
                Ok(high) => {
                    let high = high.unwrap_or_default();
                    self.recorder.assume(signal, high, None);
                    if let Some(since) =
                        self.earliest_abnormal().filter(|_| signal == Signal::Status && high)
                    {
                        self.recorder.reopen(signal, since);
                    }
                    self.on_input(signal, high, now);
                }
                Err(error) => self.fault(GPIO_FAILED, format!("{error:#}")),
            }
        }
    }
}

struct Found {
    levels: Vec<(Signal, bool)>,
    video: Option<Mode>,
    /// The signals that could not be read, so that their levels are guesses.
    unread: Vec<Signal>,
    /// The lines whose readings prove nothing, so that their levels are guesses too.
    untrusted: Vec<Signal>,
}

impl Found {
    fn is_surely_on(&self, signal: Signal) -> bool {
        self.levels.contains(&(signal, true)) && !self.untrusted.contains(&signal)
    }

    /// The record counts such a signal as off, so that a guess hides no missed maximum.
    fn is_doubtful_load(&self, signal: Signal) -> bool {
        matches!(signal, Signal::Video | Signal::Backlight) && self.unread.contains(&signal)
    }
}
