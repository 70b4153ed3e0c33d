//! What the dimming input should carry: the brightness, its fades, and what overrules them.
//! When that input is active at all is the sequencer's business.

use std::time::Duration;

use paneld_model::board::Mover;
use paneld_model::sequence::Signal;

use super::view::View;
use crate::hardware::Drive;

const FADE_STEP: Duration = Duration::from_millis(16);
/// A PWM that windows count from, or that switches the light, must stay above its inactive level.
/// It would otherwise count as off.
const LEAST_TIMED_DUTY: f64 = 0.001;

#[derive(Default)]
pub struct Dimming {
    /// What the device is known to carry.
    written: Option<Drive>,
    fade: Option<Fade>,
    /// Lamps found lit keep the duty that they were struck with until then.
    leave_duty_until: Duration,
}

/// What the user and the other policies ask of the duty.
#[derive(Clone, Copy)]
pub struct DutyDemands {
    pub brightness: u32,
    pub is_too_hot: bool,
    pub deep_duty: Option<f64>,
    /// For a PWM that follows the frame rate.
    pub refresh_hz: f64,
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

/// When lit lamps may leave full duty, on a panel that asks for it after a strike.
fn strike_hold_end(view: View) -> Option<Duration> {
    let hold = view.board.panel.backlight.full_duty_after_strike_ms.as_ref()?;
    Some(view.backlight().on_at + hold.shortest())
}

impl Dimming {
    /// The lamps may have struck a moment ago, so their duty is left alone for the panel's hold
    /// time.
    pub fn on_lamps_found_lit(&mut self, view: View) {
        self.leave_duty_until = strike_hold_end(view).unwrap_or_default();
    }

    pub fn on_struck(&mut self) {
        self.leave_duty_until = Duration::ZERO;
    }

    /// Whether we know what the device carries.
    pub fn is_known(&self) -> bool {
        self.written.is_some()
    }

    /// `None` while a write is under way, and after one that has failed.
    pub fn note_written(&mut self, drive: Option<Drive>) {
        self.written = drive;
    }

    /// Fades from where the light is now. Call it before the wanted brightness changes.
    pub fn start_fade(&mut self, length: Duration, asked: DutyDemands, view: View) {
        let from =
            if asked.deep_duty.is_some() { 0.0 } else { self.faded(asked.brightness, view.now) };
        let is_seen =
            view.backlight().on && strike_hold_end(view).is_none_or(|end| view.now >= end);
        self.fade = is_seen.then_some(Fade { from, start: view.now, length });
    }

    pub fn is_fading(&self, view: View) -> bool {
        view.backlight().on && self.fade.is_some_and(|fade| fade.progress(view.now).is_some())
    }

    fn faded(&self, brightness: u32, now: Duration) -> f64 {
        let target = f64::from(brightness);
        let partway = |fade: Fade| {
            Some(
                fade.from
                    + (target - fade.from) * fade.progress(now)?.div_duration_f64(fade.length),
            )
        };
        self.fade.and_then(partway).unwrap_or(target)
    }

    pub fn drive(&self, is_active: bool, asked: DutyDemands, view: View) -> Drive {
        let dimming = &view.board.backlight.dimming;
        let is_striking =
            strike_hold_end(view).is_some_and(|end| !view.backlight().on || view.now < end);
        let lamp_duty = match asked.deep_duty {
            _ if is_striking => dimming.most_duty,
            Some(deep_duty) => deep_duty,
            None if asked.is_too_hot => dimming.lamp_duty(0.0),
            None => dimming.lamp_duty(self.faded(asked.brightness, view.now)),
        };
        let movers = &view.board.movers;
        let is_timed = view.board.panel.graph.has_window_at(Signal::Pwm)
            || movers.of(Signal::Pwm) == Mover::WithBacklight
                && view.board.backlight.dimming.filter.is_none();
        let least = if is_timed { LEAST_TIMED_DUTY } else { 0.0 };
        Drive {
            frequency_hz: dimming.frequency_hz.unwrap_or(asked.refresh_hz),
            duty: is_active.then(|| dimming.signal_duty(lamp_duty).max(least)),
        }
    }

    /// The drive to write, if the device does not carry it already.
    pub fn pending_drive(&self, asked: DutyDemands, view: View) -> Option<Drive> {
        let must_leave_duty = view.backlight().on && view.now < self.leave_duty_until;
        view.board.backlight.output.as_ref().filter(|_| !must_leave_duty)?;
        Some(self.drive(view.is_on(Signal::Pwm), asked, view))
            .filter(|drive| self.written != Some(*drive))
    }

    /// When the duty will next change by itself.
    pub fn next_change(&self, view: View) -> Option<Duration> {
        let next_step =
            |fade: Fade| Some(fade.start + (fade.progress(view.now)? + FADE_STEP).min(fade.length));
        let changes =
            [strike_hold_end(view), self.fade.and_then(next_step), Some(self.leave_duty_until)];
        changes.into_iter().flatten().filter(|at| view.backlight().on && *at > view.now).min()
    }
}
