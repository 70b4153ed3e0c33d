//! The state machine that owns the panel.
//!
//! Requests, inputs and faults only change what is *wanted*. [`Engine::step`] then takes the one
//! most urgent legal action towards it, or says how long to sleep. It never sleeps itself and
//! reads the time only from its devices, so it runs the same on a virtual clock.
//!
//! The electrical rules are the schedule's. On top of them: no backlight before a vblank has
//! confirmed the video; a step that fails is never passed over; and after a restart the
//! hardware is believed, with [`Memory`] supplying only the times.

mod actions;
mod alarms;
mod brightness;
mod clock;
mod driver;
mod lamps;
mod memory;
mod mode_search;
mod picture;
mod recorder;
mod requests;
mod screen;
mod start;
mod status;
mod supply;
#[cfg(test)]
mod tests;
mod thermal;
mod video;
mod waiters;

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use paneld_dbus::Error;
use paneld_model::Board;
use paneld_model::check::Signal;
use paneld_model::schedule::{Goal, Schedule};

pub use actions::STALL_LIMIT;
pub use alarms::DEVICE_STALLED;
pub use memory::{Memory, MemoryStore};
pub use recorder::TraceEntry;
pub use requests::{Answer, Level, Reply, Request};
pub use screen::{Client, Holding};
pub use start::Past;

use crate::hardware::{Devices, Event};
use crate::saved::Rest;

/// What the engine has to tell the world.
#[derive(Debug)]
pub enum Notice {
    Reply(Reply, Result<Answer, Error>),
    Alarm {
        is_fault: bool,
        name: String,
        message: String,
    },
    VideoChanged {
        running: bool,
        refresh_hz: f64,
    },
    ReleaseRequested(String),
    Trace(TraceEntry),
    /// [`Engine::saved`] is worth writing; at once, if a power cut must not lose it.
    Save {
        at_once: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Next {
    Again,
    /// Nothing to do until then, or until an event or a request comes.
    Sleep(Option<Duration>),
}

pub struct Engine {
    board: Rc<Board>,
    schedule: Schedule,
    memory: Memory,
    store: MemoryStore,
    picture: picture::Picture,
    screen: screen::Screen,
    watch: video::Watch,
    clock: clock::Clock,
    dimmer: brightness::Dimmer,
    supply: supply::Supply,
    recorder: recorder::Recorder,
    retries: actions::Retries,

    inbox: VecDeque<(Request, Reply)>,
    waiters: Vec<waiters::Waiter>,
    notices: Vec<Notice>,
    stopping: bool,
    /// VCC has been on at some time in this engine's life.
    has_been_powered: bool,
}

impl Engine {
    pub fn submit(&mut self, request: Request, reply: Reply) {
        self.inbox.push_back((request, reply));
    }

    /// Powers down for good. [`Self::has_stopped`] says when that is done.
    pub fn stop(&mut self) {
        self.stopping = true;
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.notices)
    }

    pub fn step(&mut self, devices: &mut dyn Devices) -> Next {
        let events = devices.take_events();
        let now = devices.now();
        self.count_lamp_time(now);
        for event in events {
            self.on_event(event, devices);
        }
        while let Some((request, reply)) =
            self.inbox.pop_front_if(|(request, _)| !request.is_slow())
        {
            self.serve(request, reply, devices);
        }
        let deadlines =
            [self.watch_lamps(now), self.watch_supply(now), self.watch_confirmation(now)];

        let goal = self.goal(now);
        let agenda = self.agenda(&goal, now);
        if let Some((_, action)) = agenda.iter().find(|(at, _)| *at <= now) {
            self.perform(*action, devices);
            return Next::Again;
        }
        let busy_until = self.tight_window_end().filter(|end| *end > now);
        if busy_until.is_none()
            && let Some((request, reply)) = self.inbox.pop_front()
        {
            self.serve(request, reply, devices);
            return Next::Again;
        }
        if self.grant_screen(&goal, devices) {
            return Next::Again;
        }
        let let_go_by = self.watch_blockage(&goal, devices);
        self.answer_waiters(&goal, now);
        self.remember(devices);

        let later = [
            self.next_dimming_change(&goal, now),
            self.video_grace_end(),
            let_go_by,
            busy_until.filter(|_| !self.inbox.is_empty()),
            self.stopping.then(|| self.schedule.rested_at(&self.memory.facts)),
        ];
        let wake_times =
            agenda.iter().map(|(at, _)| *at).chain(deadlines.into_iter().chain(later).flatten());
        Next::Sleep(wake_times.filter(|at| *at > now).min())
    }

    /// Everything is off, and the off time is over, so whoever comes next may power on at once.
    pub fn has_stopped(&self, now: Duration) -> bool {
        let rested = !self.has_been_powered || self.is_rested(now);
        self.stopping && self.is_down() && rested
    }

    /// `None` while anything is on.
    pub fn rest(&self) -> Option<Rest> {
        self.is_down().then(|| Rest {
            switched_off_at: self.memory.facts.vcc.since,
            fall_time: self.board.power.rails.vcc_fall,
            off_time: self.board.panel.sequence.shortest(paneld_model::Span::VccOffTime),
        })
    }

    fn is_rested(&self, now: Duration) -> bool {
        self.is_down() && now >= self.schedule.rested_at(&self.memory.facts)
    }

    /// The panel is where it is wanted, or as near as it can get.
    pub fn is_settled(&self, now: Duration) -> bool {
        self.has_reached(&self.goal(now)) || self.is_stuck() || self.screen.is_held_too_long(now)
    }

    /// A device has refused the very first steps, and nothing has been powered.
    pub fn failed_to_start(&self) -> Option<&str> {
        let fault = self.memory.fault.as_ref().filter(|fault| fault.is_of_a_device());
        fault.filter(|_| !self.has_been_powered).map(|fault| fault.message.as_str())
    }

    fn on_event(&mut self, event: Event, devices: &mut dyn Devices) {
        match event {
            Event::Input { signal, high, at } => self.on_input(signal, high, at),
            Event::VideoConfirmed => self.watch.confirm(),
            Event::FirstFrameBegan(at) => self.watch.date_first_frame(at),
            Event::VideoMeasured(measured) => self.on_measured(measured, devices),
            Event::VideoLost => self.on_video_lost(devices.now()),
            Event::GpioBroken(message) => self.fault(alarms::GPIO_FAILED, message),
            Event::DisplayBroken(message) => self.fault(alarms::DISPLAY_FAILED, message),
        }
    }

    fn on_input(&mut self, signal: Signal, high: bool, at: Duration) {
        self.record_level(at, signal, high);
        if signal == Signal::Status {
            self.on_lamp_status(high, at);
        } else {
            self.on_power_good(high, at);
        }
    }

    /// Whether the user, the system and the faults all allow power.
    fn wants_power(&self) -> bool {
        let wanted = &self.memory.wanted;
        let barred = self.stopping
            || wanted.suspended
            || self.memory.fault.is_some()
            || self.memory.unwinding;
        wanted.power && !barred
    }

    fn goal(&self, now: Duration) -> Goal {
        let abandoned = self.video_grace_end().is_some_and(|end| now >= end);
        let power = self.wants_power() && self.supply_allows_power() && !abandoned;
        let may_light = self.picture.flaw.is_none() || self.board.display.light_illegal_modes;
        Goal {
            power,
            light: power
                && self.memory.wanted.light
                && may_light
                && !self.memory.lamps.needs_restrike,
            light_not_before: self.memory.lamps.dark_until.max(self.first_frame_allows_light_at()),
            scanout: self.picture.scanout,
            pins: self.picture.pins,
            video_confirmed: self.watch.is_confirmed() && !self.clock.is_on_trial(),
            controls_video: self.screen.is_master,
        }
    }

    fn is_down(&self) -> bool {
        let facts = &self.memory.facts;
        let any_on =
            [facts.vcc, facts.vbl, facts.video, facts.backlight].iter().any(|switch| switch.on);
        !any_on && facts.pins == Default::default()
    }

    /// Powered, with the wanted mode and pins; lit or not.
    fn shows_picture(&self, goal: &Goal) -> bool {
        let facts = &self.memory.facts;
        let pins_are_right = self
            .board
            .wiring
            .option_lines()
            .all(|(pin, _)| facts.pins.get(pin) == goal.pins.get(pin));
        let video_is_right = facts.video.on && facts.scanout == goal.scanout;
        !self.schedule.is_going_down(facts, goal) && video_is_right && pins_are_right
    }

    fn has_reached(&self, goal: &Goal) -> bool {
        if goal.power {
            self.shows_picture(goal) && self.memory.facts.backlight.on == goal.light
        } else {
            self.is_down()
        }
    }

    /// With VCC up and no video a maximum is running, and slow requests wait until then.
    fn tight_window_end(&self) -> Option<Duration> {
        const LONGEST_HOLD_BACK: Duration = Duration::from_millis(250);
        let facts = &self.memory.facts;
        (facts.vcc.on && !facts.video.on)
            .then(|| facts.vcc.since.max(facts.video.since) + LONGEST_HOLD_BACK)
    }

    fn remember(&mut self, devices: &mut dyn Devices) {
        self.memory.written_at = devices.now();
        (self.store)(&self.memory);
    }
}
