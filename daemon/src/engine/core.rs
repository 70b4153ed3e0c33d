//! The sequencer and the policies side by side, and the goal that follows from them all.

use std::rc::Rc;
use std::time::Duration;

use paneld_dbus::Error;
use paneld_model::sequence::Signal;
use paneld_model::sequencer::{Goal, Scanout, Sequencer, Step};
use paneld_model::{Board, Mode};

use super::action::{Action, Retries};
use super::alarms::{Alarms, Fault, Warning};
use super::memory::{FORMAT, Memory, MemoryStore};
use super::notice::Notice;
use super::picture::{Driver, Picture};
use super::policy::{
    ClockTrial, Dimming, DutyDemands, Heat, Lamps, Screen, Supply, VideoWatch, View,
};
use super::recorder::Recorder;
use super::request::Holding;
use super::wanted::Wanted;
use crate::hardware::Drive;

/// How long a UI may leave the video off before VCC follows, where the datasheet sets no limit.
const LONGEST_VIDEO_GRACE: Duration = Duration::from_millis(500);

pub struct Core {
    pub board: Rc<Board>,
    pub wanted: Wanted,
    pub sequencer: Sequencer,
    pub picture: Picture,
    pub driver: Driver,

    pub lamps: Lamps,
    pub heat: Heat,
    pub supply: Supply,
    pub dimming: Dimming,
    pub screen: Screen,
    pub video: VideoWatch,
    pub clock: ClockTrial,

    pub alarms: Alarms,
    pub recorder: Recorder,
    pub retries: Retries,
    pub notices: Vec<Notice>,
    pub store: MemoryStore,
    pub is_stopping: bool,
    /// Something has been on at some time in this engine's life.
    pub has_been_powered: bool,
}

/// The view for the policies. It borrows only two fields, so that a policy beside them can change.
macro_rules! view {
    ($core:expr, $now:expr) => {
        $crate::engine::policy::View {
            board: &$core.board,
            facts: $core.sequencer.facts(),
            now: $now,
        }
    };
}
pub(super) use view;

impl Core {
    pub fn is_on(&self, signal: Signal) -> bool {
        self.sequencer.facts().is_on(signal)
    }

    /// What the video carries, or carried last.
    pub fn running(&self) -> Scanout {
        self.sequencer.facts().scanout()
    }

    /// Whether the power-down that a fault has started is still under way.
    pub fn is_unwinding(&self) -> bool {
        self.alarms.is_unwinding() && !self.sequencer.is_down()
    }

    /// Whether the user, the system and the faults all allow power.
    pub fn wants_power(&self) -> bool {
        let is_faulty = self.alarms.fault().is_some() || self.is_unwinding();
        self.wanted.power && !(self.is_stopping || self.wanted.suspended || is_faulty)
    }

    /// What the sequencer is to aim for: what is wanted, as far as the policies allow it.
    pub fn goal(&self, now: Duration) -> Goal {
        let view: View = view!(self, now);
        let is_video_grace_over = self.video_grace_end().is_some_and(|end| now >= end);
        let may_light =
            self.picture.why_illegal().is_none() || self.board.display.light_illegal_modes;
        // A dimmer that is to be idle is written first, and no power-up begins until it has been.
        let must_write_idle_dimmer = !self.is_on(Signal::Pwm) && self.pending_drive(now).is_some();

        let mut goal = Goal::default();
        goal.power = self.wants_power() && self.supply.allows_power(view) && !is_video_grace_over;
        goal.light =
            goal.power && self.wanted.wants_light() && may_light && self.lamps.allow_light();
        goal.light_not_before = self.lamps.dark_until();
        (goal.scanout, goal.pins) = (self.picture.scanout(), self.picture.pins());
        goal.vcc = self.supply.vcc_report(view);
        goal.first_frame_at = self.video.first_frame_began();
        goal.video_is_unconfirmed = !(self.video.is_confirmed() && self.clock.allows_light());
        goal.video_is_foreign = !self.screen.is_master();
        goal.is_unprepared = !self.is_prepared() || must_write_idle_dimmer;
        goal.is_urgent = self.is_unwinding() || !self.supply.is_good();
        (goal.stuck_on, goal.stuck_off) =
            (self.retries.refusing(false), self.retries.refusing(true));
        goal
    }

    /// While another master keeps the video off: when we stop waiting for it, and power down.
    pub fn video_grace_end(&self) -> Option<Duration> {
        let video = self.sequencer.facts().level(Signal::Video);
        (!video.on && !self.screen.is_master()).then(|| {
            let room = self.sequencer.room_after_video().unwrap_or(Duration::MAX);
            video.off_at + (room / 2).min(LONGEST_VIDEO_GRACE)
        })
    }

    /// Whether the driver has agreed to our own mode, and has a buffer with the wanted pattern.
    pub fn is_prepared(&self) -> bool {
        !self.picture.needs_mode_search
            && self.picture.prepared == Some((self.picture.own_scanout(), self.wanted.pattern))
    }

    /// Call after any change to our own mode, the foreign one, or the options.
    pub fn update_target(&mut self) {
        self.picture.update_target(&self.board, &self.wanted.options);
        self.alarms.warn_while(Warning::IllegalMode, self.picture.why_illegal().cloned());
    }

    /// A mode that equals our own does not count as foreign.
    pub fn set_foreign_mode(&mut self, mode: Option<Mode>) {
        self.picture.foreign = mode.filter(|mode| *mode != self.picture.own.mode);
        self.update_target();
    }

    pub fn duty_demands(&self) -> DutyDemands {
        let is_lit_picture = self.is_on(Signal::Backlight) && self.is_on(Signal::Video);
        let mode = match self.picture.why_illegal() {
            // An illegal mode's rate may be one that the PWM cannot even make.
            Some(_) => self.picture.own.mode,
            None if is_lit_picture => self.running().mode,
            None => self.picture.scanout().mode,
        };
        DutyDemands {
            brightness: self.wanted.brightness_on(&self.board),
            is_too_hot: self.heat.must_dim(),
            deep_duty: self.lamps.deep_duty(),
            refresh_hz: mode.refresh_hz(),
        }
    }

    pub fn drive(&self, is_active: bool, now: Duration) -> Drive {
        self.dimming.drive(is_active, self.duty_demands(), view!(self, now))
    }

    /// The drive to write, if the device does not carry it already.
    pub fn pending_drive(&self, now: Duration) -> Option<Drive> {
        // Only a write ends a spell of deep dimming, so one is due even if the duty stays the same.
        let closing =
            self.lamps.is_leaving_deep_spell().then(|| self.drive(self.is_on(Signal::Pwm), now));
        closing.or_else(|| self.dimming.pending_drive(self.duty_demands(), view!(self, now)))
    }

    /// Notes a step that had surely happened by `at`, and tells the policies that it concerns.
    pub fn note_step(&mut self, step: Step, at: Duration) {
        let was_deep = self.lamps.is_in_deep_spell();
        self.lamps.count_time(view!(self, at));
        self.sequencer.apply(step, at);
        self.has_been_powered |= step.moves().1;
        match step.moves() {
            (Signal::Backlight, true) => {
                self.lamps.on_struck(view!(self, at));
                self.dimming.on_struck();
            }
            (Signal::Backlight, false) => {
                self.lamps.on_put_out(view!(self, at));
                self.notices.extend(was_deep.then_some(Notice::Save { at_once: false }));
            }
            (signal, false) if signal == self.board.movers.power_switch() => {
                self.lamps.forget_failures();
                // A lessee gets its own mode back after a power cycle. Anyone else's is gone.
                if !self.screen.is_held_by(Holding::Lease) || self.picture.why_illegal().is_some() {
                    self.set_foreign_mode(None);
                }
                self.notices.push(Notice::Save { at_once: false });
            }
            _ => {}
        }
    }

    /// The actions that keep failing, and without which the panel cannot go down.
    pub fn obstacles(&self) -> impl Iterator<Item = Action> {
        self.retries.failing_persistently().filter(|action| match action.moves() {
            Some((signal, on)) => !on && self.is_on(signal),
            None => {
                matches!(action, Action::Probe | Action::TakeMaster) && !self.sequencer.is_down()
            }
        })
    }

    /// Refuses for whatever keeps the panel off, other than the user's own wish.
    pub fn refuse_if_barred(&self, now: Duration) -> Result<(), Error> {
        let reason = match self.alarms.fault().map(Fault::refusal) {
            Some(refusal) => return Err(refusal),
            None if self.is_stopping => "paneld is stopping",
            None if self.wanted.suspended => {
                "the system is going to sleep; `panelctl resume` ends that"
            }
            None if !self.supply.allows_power(view!(self, now)) => "POWER_GOOD is low",
            None => return Ok(()),
        };
        Err(Error::NotNow(reason.to_owned()))
    }

    pub fn refuse_unless_powered(&self, is_powered: bool, now: Duration) -> Result<(), Error> {
        self.refuse_if_barred(now)?;
        let refusal =
            || Error::NotNow("the panel is off; run `panelctl power on` first".to_owned());
        is_powered.then_some(()).ok_or_else(refusal)
    }

    pub fn memory(&self, now: Duration) -> Memory {
        Memory {
            format: FORMAT,
            wanted: Some(self.wanted.clone()),
            sequence: Some(self.sequencer.facts().clone()),
            record: self.recorder.record(),
            lamps: Some(self.lamps.clone()),
            heat: self.heat.clone(),
            supply: self.supply.clone(),
            clock: self.clock.clone(),
            holder: self.screen.holder().cloned(),
            foreign_mode: self.picture.foreign,
            driver: self.driver.clone(),
            alarms: self.alarms.clone(),
            written_at: now,
        }
    }

    /// Writes the memory for the next process. A missed window becomes a warning first, so that
    /// the memory holds it and a crash cannot hide it.
    pub fn remember(&mut self, now: Duration) {
        self.recorder.report(&mut self.notices, &mut self.alarms);
        let memory = self.memory(now);
        (self.store)(&memory);
    }
}
