//! The engine as the service sees it, and its loop: take in events and requests, do the one most
//! urgent thing, or else answer the callers and say how long to sleep.

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use paneld_dbus::{Error, OptionInfo, Status};
use paneld_model::sequence::Signal;
use paneld_model::sequencer::Step;
use paneld_model::solver::NoMode;
use paneld_model::{Board, Span};

use super::action::Action;
use super::agenda::agenda;
use super::alarms::{FaultKind, Warning};
use super::callers::Callers;
use super::core::{Core, view};
use super::memory::{Memory, MemoryStore};
use super::notice::Notice;
use super::past::Past;
use super::perform::perform;
use super::request::{Client, Holding, Reply, Request};
use super::serve::serve;
use super::take_over::take_over;
use super::{display, measured_clock, status};
use crate::hardware::{self, Devices, Event};
use crate::rest::Rest;
use crate::saved::Saved;

/// While a powered panel has no video, a window with a maximum may be open. A slow request could
/// make the next step miss it, so such requests are held back for up to this long.
const LONGEST_HOLD_BACK: Duration = Duration::from_millis(250);
/// How long a stop waits for a dimmer that refuses to stop its PWM.
const LONGEST_WAIT_FOR_DIMMER: Duration = Duration::from_secs(10);
const STOP_PWM: Step = Step::Set(Signal::Pwm, false);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Next {
    /// Something was done, so call [`Engine::step`] again at once.
    Again,
    /// Nothing to do until then, or until an event or a request comes.
    Sleep(Option<Duration>),
}

pub struct Engine {
    core: Core,
    inbox: VecDeque<(Request, Reply)>,
    callers: Callers,
    /// The inputs whose levels this engine has yet to read. After that, their edges are enough.
    unread_inputs: Vec<Signal>,
    /// The time of the last step.
    stepped_at: Duration,
}

impl Engine {
    /// Moves no pin. Fails only if the board has no default mode, which reading the board file rules out.
    pub fn start(
        board: Rc<Board>,
        saved: &Saved,
        past: Past,
        store: MemoryStore,
        devices: &mut dyn Devices,
    ) -> Result<Self, NoMode> {
        let unread_inputs = hardware::inputs(&board);
        let core = take_over(board, saved, past, store, devices)?;
        let (inbox, callers) = Default::default();
        Ok(Self { core, inbox, callers, unread_inputs, stepped_at: devices.now() })
    }

    pub fn submit(&mut self, request: Request, reply: Reply) {
        self.inbox.push_back((request, reply));
    }

    /// Powers down for good. [`Self::has_stopped`] says when that is done.
    pub fn stop(&mut self) {
        self.core.is_stopping = true;
    }

    /// Tells a lessee that no later process will know of its lease.
    pub fn announce_end_of_lease(&mut self) {
        if self.core.screen.is_held_by(Holding::Lease) {
            let reason = "the lease has ended, because paneld has stopped";
            self.core.notices.push(Notice::ReleaseRequested(reason.to_owned()));
        }
    }

    /// Takes in what has happened, and does at most one thing that is due.
    pub fn step(&mut self, devices: &mut dyn Devices) -> Next {
        self.take_in_events(devices);
        while let Some((request, reply)) =
            self.inbox.pop_front_if(|(request, _)| !request.is_slow())
        {
            serve(&mut self.core, &mut self.callers, request, reply, devices);
        }
        self.read_unread_inputs(devices);
        let now = devices.now();
        self.stepped_at = now;
        let deadlines = self.watch_deadlines(now);
        self.give_up_on_dimmer(now);

        let core = &mut self.core;
        let goal = core.goal(now);
        let agenda = agenda(core, &goal, now);
        if let Some((_, action)) = agenda.iter().find(|(at, _)| *at <= now) {
            perform(core, *action, devices);
            return Next::Again;
        }
        let busy_until = core
            .sequencer
            .in_transit_since()
            .map(|at| at + LONGEST_HOLD_BACK)
            .filter(|end| *end > now);
        if let Some((request, reply)) = self.inbox.pop_front_if(|_| busy_until.is_none()) {
            serve(core, &mut self.callers, request, reply, devices);
            return Next::Again;
        }
        if display::grant_screen(core, &goal, devices) {
            return Next::Again;
        }
        display::watch_blockage(core, &goal, devices);
        let is_dim_due = agenda.iter().any(|(_, action)| matches!(action, Action::Dim(_)));
        self.callers.answer(core, &goal, is_dim_due, now);
        core.remember(devices.now());

        let later = [
            core.dimming.next_change(view!(core, now)),
            core.video_grace_end(),
            core.screen.let_go_by(),
            busy_until.filter(|_| !self.inbox.is_empty()),
            core.is_stopping.then(|| core.sequencer.rested_at()),
        ];
        let wake_times =
            agenda.iter().map(|(at, _)| *at).chain(deadlines.into_iter().chain(later).flatten());
        Next::Sleep(wake_times.filter(|at| *at > now).min())
    }

    fn take_in_events(&mut self, devices: &mut dyn Devices) {
        let (core, events) = (&mut self.core, devices.take_events());
        core.lamps.count_time(view!(core, devices.now()));
        let has_inputs = events.iter().any(|event| matches!(event, Event::Input { .. }));
        for event in events {
            match event {
                Event::Input { signal, high, at } => on_input(core, signal, high, at),
                Event::VideoConfirmed => core.video.confirm(),
                Event::FirstFrameBegan(at) => core.video.date_first_frame(at),
                Event::VideoMeasured(measured) => {
                    measured_clock::on_measured(core, measured, devices)
                }
                Event::VideoLost => display::on_video_lost(core, devices.now()),
                Event::GpioBroken(message) => core.alarms.raise(FaultKind::GpioFailed, &message),
                Event::DisplayBroken(message) => {
                    core.alarms.raise(FaultKind::DisplayFailed, &message)
                }
            }
        }
        // An edge can be read only once, so a crash must not lose it.
        if has_inputs {
            core.remember(devices.now());
        }
    }

    /// Call it after taking in the events, since an edge that was queued before this engine started
    /// has the true time, and a reading does not.
    /// An input that cannot be read is a fault, and is read again when that has been cleared.
    fn read_unread_inputs(&mut self, devices: &mut dyn Devices) {
        let core = &mut self.core;
        while core.alarms.fault().is_none()
            && let Some(&signal) = self.unread_inputs.last()
        {
            match devices.read_level(signal) {
                Ok(high) => {
                    on_input(core, signal, high.unwrap_or_default(), devices.now());
                    self.unread_inputs.pop();
                }
                Err(error) => core.alarms.raise_error(FaultKind::GpioFailed, &error),
            }
        }
    }

    /// Lets the policies act on the deadlines that have passed, and returns those to come.
    fn watch_deadlines(&mut self, now: Duration) -> [Option<Duration>; 3] {
        let core = &mut self.core;
        if core.supply.judge_dip(view!(core, now), &mut core.alarms) {
            core.sequencer.demand_power_cycle();
        }
        let view = view!(core, now);
        let is_waiting = core.wants_power() && !core.supply.allows_power(view);
        let waiting = is_waiting
            .then(|| "POWER_GOOD is low; the panel stays off until it is high".to_owned());
        core.alarms.warn_while(Warning::SupplyLow, waiting);
        [
            core.supply
                .deadline(view, &core.alarms)
                .map(|last_moment| last_moment + Duration::from_micros(1)),
            core.lamps.watch(view, &mut core.alarms),
            core.video.watch(view, &mut core.alarms),
        ]
    }

    /// A PWM that will not stop normally keeps the rails up. But a process that ends drops every
    /// line at once, which is worse. So a stop finally counts the PWM as off, and goes down in
    /// order. The record keeps it as on, and so reports the broken order.
    fn give_up_on_dimmer(&mut self, now: Duration) {
        let is_time_up = self.core.retries.has_failed_for(Action::Step(STOP_PWM), now)
            >= LONGEST_WAIT_FOR_DIMMER;
        if self.core.is_stopping && self.core.is_on(Signal::Pwm) && is_time_up {
            self.core.recorder.level([now; 2], Signal::Pwm, true);
            self.core.note_step(STOP_PWM, now);
        }
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        let Core { recorder, notices, alarms, .. } = &mut self.core;
        recorder.report(notices, alarms);
        let alarms = alarms.take_unannounced().into_iter();
        // The alarms go first, so that the signal of a fault is sent before any reply that names
        // it.
        alarms
            .map(|(alarm, message)| Notice::Alarm(alarm, message))
            .chain(notices.drain(..))
            .collect()
    }

    /// Answers everyone who still waits, because this engine is about to end.
    pub fn dismiss_callers(&mut self) {
        let applicant = self.core.screen.take_applicant_if(|_| true).map(|(.., reply)| reply);
        let queued = self.inbox.drain(..).map(|(_, reply)| reply);
        let refusal =
            || Err(Error::NotNow("paneld is stopping or restarting; try again".to_owned()));
        let replies = self.callers.take_all().chain(applicant).chain(queued);
        self.core.notices.extend(replies.map(|reply| Notice::Reply(reply, refusal())));
    }

    /// Reports the maximums that have run out with their windows still open. For the very end.
    pub fn close_record(&mut self, now: Duration) {
        self.core.recorder.close(now);
        self.core.recorder.report(&mut self.core.notices, &mut self.core.alarms);
    }

    /// Announces a warning, each time that it happens.
    pub fn warn(&mut self, warning: Warning, message: String) {
        self.core.alarms.warn(warning, &message);
    }

    /// Keeps a warning up for as long as its condition lasts, and announces it once.
    pub fn warn_while(&mut self, warning: Warning, message: Option<String>) {
        self.core.alarms.warn_while(warning, message);
    }

    /// Everything is off, and the off times are over, so whoever comes next may power on at once.
    pub fn has_stopped(&self, now: Duration) -> bool {
        let Core { sequencer, has_been_powered, is_stopping, .. } = &self.core;
        *is_stopping && sequencer.is_down() && (!has_been_powered || now >= sequencer.rested_at())
    }

    /// The panel is where it is wanted, or as near as it can get.
    pub fn is_settled(&self, now: Duration) -> bool {
        let core = &self.core;
        core.sequencer.has_reached(&core.goal(now))
            || core.obstacles().next().is_some()
            || core.screen.is_held_too_long(now)
    }

    /// A step towards off keeps failing, so a stop will never end. The dimmer does not count, since
    /// a stop goes on without it.
    pub fn is_stuck(&self) -> bool {
        self.core.obstacles().any(|action| action != Action::Step(STOP_PWM))
    }

    /// A device has refused the very first steps, and nothing has been powered.
    pub fn failed_to_start(&self) -> Option<&str> {
        let fault = self.core.alarms.fault().filter(|fault| fault.is_of_a_device());
        fault.filter(|_| !self.core.has_been_powered).map(|fault| fault.message.as_str())
    }

    /// When the panel went off, and how long it must stay off. `None` while anything is on.
    pub fn rest(&self) -> Option<Rest> {
        let Core { sequencer, board, .. } = &self.core;
        let switched_off_at = board.movers.moved().map(|it| sequencer.facts().level(it).off_at);
        sequencer.is_down().then(|| Rest {
            switched_off_at: switched_off_at.max().unwrap_or_default(),
            fall_time: board.power.rails.vcc_fall,
            off_time: board.panel.sequence.shortest(Span::VccOffTime),
        })
    }

    pub fn holder(&self) -> Option<&Client> {
        self.core.screen.holder().map(|(_, client)| client)
    }

    pub fn memory(&self) -> Memory {
        self.core.memory(self.stepped_at)
    }

    pub fn status(&self, now: Duration) -> Status {
        status::status(&self.core, now)
    }

    pub fn options(&self) -> Vec<OptionInfo> {
        status::options(&self.core)
    }

    pub fn saved(&self) -> Saved {
        status::saved(&self.core)
    }
}

/// `at` is the kernel's time of the edge.
fn on_input(core: &mut Core, signal: Signal, high: bool, at: Duration) {
    core.recorder.level([at; 2], signal, high);
    if signal == Signal::Status {
        core.lamps.on_status(high, view!(core, at));
    } else if core.supply.on_power_good(high, view!(core, at), &mut core.alarms) {
        core.sequencer.demand_power_cycle();
    }
}
