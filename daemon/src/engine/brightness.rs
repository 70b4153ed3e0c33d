//! What the dimming input should carry: the brightness, its fades, and what overrules them.

use std::time::Duration;

use paneld_dbus::Error;
use paneld_model::board::MAX_FADE_MS;
use paneld_model::schedule::Goal;

use super::{Engine, Level, Notice};
use crate::hardware::{Devices, Drive};

const FADE_STEP: Duration = Duration::from_millis(16);

#[derive(Default)]
pub(super) struct Dimmer {
    /// What the device is known to carry.
    written: Option<Drive>,
    fade: Option<Fade>,
    /// Lamps found lit keep the duty that they were struck with until then.
    pub hands_off_until: Duration,
}

impl Dimmer {
    pub fn forget_drive(&mut self) {
        self.written = None;
    }
}

#[derive(Clone, Copy)]
struct Fade {
    from: f64,
    start: Duration,
    length: Duration,
}

impl Fade {
    /// The time gone by in whole steps, or `None` once the fade is over.
    fn progress(self, now: Duration) -> Option<Duration> {
        let gone = now.saturating_sub(self.start);
        (gone < self.length).then(|| FADE_STEP * (gone.as_micros() / FADE_STEP.as_micros()) as u32)
    }
}

impl Engine {
    pub(super) fn brightness(&self) -> u32 {
        self.memory.wanted.brightness.unwrap_or(self.board.backlight.brightness)
    }

    pub(super) fn refuse_without_dimmer(&self) -> Result<(), Error> {
        let missing = || {
            Error::NotSupported(
                "this board cannot dim; give its [backlight] table a `pwm` or a `device`"
                    .to_owned(),
            )
        };
        self.board.backlight.output.as_ref().map(drop).ok_or_else(missing)
    }

    pub(super) fn set_brightness(
        &mut self,
        level: Level,
        fade_ms: Option<u32>,
        now: Duration,
    ) -> Result<(), Error> {
        self.refuse_without_dimmer()?;
        let percent = match level {
            Level::To(percent @ 0..=100) => percent,
            Level::To(percent) => {
                return Err(Error::InvalidArgument(format!(
                    "brightness {percent} is outside 0 to 100"
                )));
            }
            Level::By(step @ -100..=100) => self.brightness().saturating_add_signed(step).min(100),
            Level::By(step) => {
                return Err(Error::InvalidArgument(format!(
                    "a step of {step} is outside -100 to 100"
                )));
            }
        };
        let length = match fade_ms {
            None => self.board.backlight.fade,
            Some(ms @ 0..=MAX_FADE_MS) => Duration::from_millis(ms.into()),
            Some(ms) => {
                return Err(Error::InvalidArgument(format!(
                    "a fade of {ms} ms is outside 0 to {MAX_FADE_MS}"
                )));
            }
        };
        let from = if self.memory.lamps.is_deep() { 0.0 } else { self.faded_brightness(now) };
        let is_seen =
            self.memory.facts.backlight.on && self.strike_hold_end().is_none_or(|end| now >= end);
        self.dimmer.fade = is_seen.then_some(Fade { from, start: now, length });
        self.memory.wanted.brightness = Some(percent);
        self.end_deep_dimming();
        self.notices.push(Notice::Save { at_once: false });
        Ok(())
    }

    pub(super) fn is_fading(&self, now: Duration) -> bool {
        self.memory.facts.backlight.on
            && self.dimmer.fade.is_some_and(|fade| fade.progress(now).is_some())
    }

    fn faded_brightness(&self, now: Duration) -> f64 {
        let target = f64::from(self.brightness());
        let partway = |fade: Fade| {
            Some(
                fade.from
                    + (target - fade.from) * fade.progress(now)?.div_duration_f64(fade.length),
            )
        };
        self.dimmer.fade.and_then(partway).unwrap_or(target)
    }

    /// When lit lamps may leave full duty, on a panel that asks for it after a strike.
    pub(super) fn strike_hold_end(&self) -> Option<Duration> {
        let hold = self.board.panel.backlight.full_duty_after_strike_ms.as_ref()?;
        Some(self.memory.facts.backlight.since + hold.shortest())
    }

    fn lamp_duty(&self, now: Duration) -> f64 {
        let dimming = &self.board.backlight.dimming;
        let lit = self.memory.facts.backlight.on;
        if self.strike_hold_end().is_some_and(|end| !lit || now < end) {
            return dimming.most_duty;
        }
        let brightness =
            if self.memory.thermal.must_dim() { 0.0 } else { self.faded_brightness(now) };
        self.memory.lamps.deep_duty().unwrap_or_else(|| dimming.lamp_duty(brightness))
    }

    /// When the inverter may be given its signal, if the lamps are to be lit.
    fn drive_from(&self, goal: &Goal) -> Option<Duration> {
        let facts = &self.memory.facts;
        let will_light = goal.light && !self.schedule.is_going_down(facts, goal);
        self.schedule.inverter_ready_at(facts).filter(|_| will_light)
    }

    /// The drive to write, if the device does not carry it already.
    pub(super) fn pending_drive(&self, goal: &Goal, now: Duration) -> Option<Drive> {
        let (facts, dimming) = (&self.memory.facts, &self.board.backlight.dimming);
        let lit = facts.backlight.on;
        self.board
            .backlight
            .output
            .as_ref()
            .filter(|_| !lit || now >= self.dimmer.hands_off_until)?;
        // An illegal mode's rate may be one that the PWM cannot even make.
        let mode = match (lit, &self.picture.flaw) {
            (_, Some(_)) => self.picture.own.mode,
            (true, None) if facts.video.on => facts.scanout.mode,
            _ => goal.scanout.mode,
        };
        let active = lit || self.drive_from(goal).is_some_and(|from| now >= from);
        let drive = Drive {
            frequency_hz: dimming.frequency_hz.unwrap_or(mode.refresh_hz()),
            duty: active.then(|| dimming.signal_duty(self.lamp_duty(now))),
        };
        Some(drive).filter(|drive| self.dimmer.written != Some(*drive))
    }

    pub(super) fn next_dimming_change(&self, goal: &Goal, now: Duration) -> Option<Duration> {
        if !self.memory.facts.backlight.on {
            return self.drive_from(goal);
        }
        let next_step =
            |fade: Fade| Some(fade.start + (fade.progress(now)? + FADE_STEP).min(fade.length));
        let changes = [
            self.strike_hold_end(),
            self.dimmer.fade.and_then(next_step),
            Some(self.dimmer.hands_off_until),
        ];
        changes.into_iter().flatten().filter(|at| *at > now).min()
    }

    pub(super) fn dim(&mut self, drive: Drive, devices: &mut dyn Devices) -> anyhow::Result<()> {
        self.dimmer.forget_drive();
        let real = devices.dim(drive)?;
        self.dimmer.written = Some(drive);
        let now = devices.now();
        self.record_drive(now, real);
        self.count_lamp_time(now);
        self.close_deep_spell(now);
        Ok(())
    }
}
