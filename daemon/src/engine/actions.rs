//! What there is to do next, and doing it: the only place where the panel's inputs move.

use std::mem::{Discriminant, discriminant};
use std::time::Duration;

use paneld_model::check::Signal;
use paneld_model::schedule::{Goal, Scanout, Step};

use super::alarms::{DEVICE_STALLED, DIMMER_FAILED, DISPLAY_FAILED, GPIO_FAILED};
use super::{Engine, Notice};
use crate::hardware::{Devices, Drive};

/// A device call that takes longer than this is a fault, even if it does return.
pub const STALL_LIMIT: Duration = Duration::from_secs(3);
const FIRST_RETRY: Duration = Duration::from_millis(2);
const SLOWEST_RETRY: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    Step(Step),
    Dim(Drive),
    Prepare,
    /// Puts our picture up without touching the signal.
    Flip,
    Probe,
    TakeMaster,
    DropMaster,
}

impl std::fmt::Display for Action {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Step(step) if moves(*step).0 != Signal::Video => "a GPIO write",
            Self::Dim(_) => "a write to the dimmer",
            _ => "a call to the DRM driver",
        })
    }
}

type Kind = (Discriminant<Action>, Option<Signal>);

impl Action {
    fn kind(self) -> Kind {
        (discriminant(&self), if let Self::Step(step) = self { Some(moves(step).0) } else { None })
    }
}

fn moves(step: Step) -> (Signal, bool) {
    match step {
        Step::Backlight(on) => (Signal::Backlight, on),
        Step::Video(_) => (Signal::Video, true),
        Step::VideoOff => (Signal::Video, false),
        Step::Pin(pin, high) => (Signal::Pin(pin), high),
        Step::Vcc(on) => (Signal::Vcc, on),
        Step::Vbl(on) => (Signal::Vbl, on),
    }
}

/// The actions whose last try failed, each with its pause and the time of its next try.
#[derive(Default)]
pub(super) struct Retries(Vec<(Kind, Duration, Duration)>);

impl Retries {
    fn not_before(&self, action: Action) -> Duration {
        self.0
            .iter()
            .find(|(kind, ..)| *kind == action.kind())
            .map_or(Duration::ZERO, |(.., at)| *at)
    }

    /// Returns whether this is news, rather than one more failure in a row.
    fn note(&mut self, action: Action, failed: bool, now: Duration) -> bool {
        let earlier = self.0.extract_if(.., |(kind, ..)| *kind == action.kind()).next();
        if failed {
            let pause = earlier.map_or(FIRST_RETRY, |(_, pause, _)| (pause * 3).min(SLOWEST_RETRY));
            self.0.push((action.kind(), pause, now + pause));
        }
        earlier.is_none()
    }
}

impl Engine {
    /// A step towards off keeps failing. It is tried once a second for as long as we run.
    pub fn is_stuck(&self) -> bool {
        !self.is_down() && self.retries.0.iter().any(|(_, pause, _)| *pause == SLOWEST_RETRY)
    }

    /// Every action that is due now or later, the most urgent first.
    pub(super) fn agenda(&self, goal: &Goal, now: Duration) -> Vec<(Duration, Action)> {
        let facts = &self.memory.facts;
        let going_down = self.schedule.is_going_down(facts, goal);
        let drive = self.pending_drive(goal, now);
        let (darken, steps): (Vec<_>, Vec<_>) = self
            .schedule
            .steps(facts, goal, now)
            .into_iter()
            .partition(|(_, step)| *step == Step::Backlight(false));
        let as_action = |(at, step)| (at, Action::Step(step));

        let mut agenda: Vec<_> = darken.into_iter().map(as_action).collect();
        agenda.extend(self.next_probe().map(|at| (at, Action::Probe)));
        agenda.extend(self.master_action(goal, now));
        agenda.extend(
            drive.filter(|drive| drive.duty.is_none()).map(|drive| (now, Action::Dim(drive))),
        );
        // What is slow or may be refused comes before VCC rises, but never holds up a power-down.
        let unprepared = !going_down && !self.is_prepared();
        agenda.extend(unprepared.then_some((now, Action::Prepare)));
        let may_go = |(_, step): &(Duration, Step)| match step {
            Step::Vcc(true) if facts.video.on => true,
            Step::Vcc(true) => !unprepared && drive.is_none() && self.screen.is_master,
            Step::Video(_) => !unprepared,
            Step::Backlight(true) => drive.is_none(),
            _ => true,
        };
        agenda.extend(steps.into_iter().filter(may_go).map(as_action));
        agenda.extend(
            drive.filter(|drive| drive.duty.is_some()).map(|drive| (now, Action::Dim(drive))),
        );
        agenda.extend((!unprepared && self.needs_flip(goal)).then_some((now, Action::Flip)));

        for (at, action) in &mut agenda {
            *at = self.retries.not_before(*action).max(*at);
        }
        agenda
    }

    pub(super) fn perform(&mut self, action: Action, devices: &mut dyn Devices) {
        if let Action::Step(_) | Action::Dim(_) = action {
            self.remember(devices);
        }
        let began = devices.now();
        let (result, fault) = match action {
            Action::Step(step) => {
                let by_gpio = moves(step).0 != Signal::Video;
                (self.take_step(step, devices), if by_gpio { GPIO_FAILED } else { DISPLAY_FAILED })
            }
            Action::Dim(drive) => (self.dim(drive, devices), DIMMER_FAILED),
            Action::Prepare => (self.prepare(devices), DISPLAY_FAILED),
            Action::Flip => (self.flip(devices), DISPLAY_FAILED),
            Action::Probe => (self.probe(devices), DISPLAY_FAILED),
            Action::TakeMaster => (self.take_master(devices), DISPLAY_FAILED),
            Action::DropMaster => (self.drop_master(devices), DISPLAY_FAILED),
        };
        let now = devices.now();
        let is_news = self.retries.note(action, result.is_err(), now);
        if let Err(error) = result
            && (is_news || self.memory.fault.is_none())
        {
            self.fault(fault, format!("{error:#}"));
        }
        // Filling a first buffer may load Mesa, and nothing is timed against it.
        if now - began > STALL_LIMIT && action != Action::Prepare {
            self.fault(
                DEVICE_STALLED,
                format!("a device call took {:.1} s: {action}", (now - began).as_secs_f64()),
            );
        }
        if self.is_down() {
            self.memory.unwinding = false;
        }
    }

    fn take_step(&mut self, step: Step, devices: &mut dyn Devices) -> anyhow::Result<()> {
        if step == Step::Vcc(false) {
            // A UI may have started the video since we last looked.
            if self.is_shared() || self.next_probe().is_some() {
                self.probe(devices)?;
            }
            if self.memory.facts.video.on {
                return Ok(());
            }
            self.lock_out_lessee(devices)?;
        }
        let (signal, rising) = moves(step);
        let began = devices.now();
        let mut running_since = None;
        let result = match step {
            Step::Video(scanout) => devices
                .show(Scanout { mode: self.memory.driver.request_for(scanout.mode), ..scanout })
                .map(|since| running_since = Some(since)),
            Step::VideoOff => devices.stop_video(),
            _ => devices.set_level(signal, rising),
        };
        let now = devices.now();
        // When the step had surely happened. A commit may return a frame after its link has started.
        let done = running_since.unwrap_or(now);
        if step == Step::Backlight(false) && result.is_ok() {
            self.report_lamps_left_ailing(done);
        }
        // After a failed call nobody knows. The record assumes whatever leaves a maximum running.
        match signal {
            Signal::Video | Signal::Backlight if result.is_err() => {
                self.record_level(began, signal, false)
            }
            _ if result.is_err() && !rising => {}
            _ => self.record_step(step, (signal, rising), began, done),
        }
        // The facts doubt the other way: whatever may be on counts as on, and is switched off.
        if result.is_err() && !rising {
            return result;
        }
        self.count_lamp_time(now);
        self.schedule.apply(&mut self.memory.facts, step, done);
        match step {
            Step::Backlight(on) => self.on_lamps_switched(on, done),
            Step::Video(_) | Step::VideoOff => {
                self.on_own_video_change(now);
                let refresh_hz = self.memory.facts.scanout.mode.refresh_hz();
                self.notices.push(Notice::VideoChanged { running: rising, refresh_hz });
            }
            Step::Vcc(true) => self.has_been_powered = true,
            Step::Vcc(false) => {
                self.memory.lamps.forgive();
                self.forget_foreign_mode_unless_leased();
                self.notices.push(Notice::Save { at_once: false });
            }
            Step::Pin(..) | Step::Vbl(_) => {}
        }
        result
    }
}
