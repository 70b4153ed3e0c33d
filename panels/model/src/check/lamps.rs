//! The rules of the lamps: duty, frequency, the strike, deep dimming and the restrike.

use std::time::Duration;

use super::finding::between_ms;
use super::{Checker, Pwm, Rule, Signal};
use crate::Limit;
use crate::spec::{DimmingInput, Frequency};

/// How far a PWM that is to equal the frame rate may be from it.
const FRAME_RATE_TOLERANCE: f64 = 0.01;
const FULL_DUTY_PERCENT: f64 = 99.95;

#[derive(Default)]
pub(super) struct Lamps {
    input: Option<DimmingInput>,
    pwm: Option<Pwm>,
    frame_rate_hz: Option<f64>,
    /// The strike whose time at full duty has not been judged yet.
    striking_since: Option<Duration>,
    /// The STATUS edge that no strike has answered yet.
    abnormal_since: Option<Duration>,
    deep_since: Option<Duration>,
    normal_since: Option<Duration>,
    /// The length of the last deep spell, and the time at normal duty since.
    recovery: Option<(Duration, Duration)>,
}

impl Lamps {
    pub fn new(input: Option<DimmingInput>) -> Self {
        Self { input, ..Self::default() }
    }
}

impl Checker {
    /// The signal on the dimming input from `at` on.
    pub fn pwm(&mut self, at: Duration, pwm: Pwm) {
        let before = self.lamps.pwm.replace(pwm);
        if self.track(Signal::Backlight).is(true) && before != Some(pwm) {
            self.judge_duty(at, self.track(Signal::Backlight).edge_at);
            if before.is_none_or(|before| before.frequency_hz != pwm.frequency_hz) {
                self.judge_frequency(at);
            }
        }
    }

    /// The video's frame rate from now on, where the trace tells it.
    pub fn frame_rate(&mut self, hz: Option<f64>) {
        self.lamps.frame_rate_hz = hz;
    }

    pub(super) fn judge_lamp_edge(&mut self, at: Duration, signal: Signal, rising: bool) {
        match (signal, rising) {
            (Signal::Backlight, true) => {
                self.judge_restrike(at, true);
                self.lamps.abnormal_since = self.track(Signal::Status).is(true).then_some(at);
                self.lamps.striking_since = Some(at);
                self.judge_duty(at, Some(at));
                self.judge_frequency(at);
            }
            (Signal::Backlight, false) => {
                self.lamps.striking_since = None;
                self.end_spell(at);
                // Lamps that are switched off for good need no new strike.
                self.judge_restrike(at, false);
            }
            (Signal::Status, true) if self.track(Signal::Backlight).is(true) => {
                self.lamps.abnormal_since = Some(at)
            }
            (Signal::Status, false) if self.track(Signal::Backlight).is(true) => {
                self.judge_restrike(at, false);
                self.lamps.abnormal_since = None;
            }
            (Signal::Vcc | Signal::Video | Signal::Vbl, false) => self.lamps.abnormal_since = None,
            _ => {}
        }
    }

    pub(super) fn judge_open_lamp_spans(&mut self, at: Duration) {
        self.end_spell(at);
        if self.track(Signal::Backlight).is(true) {
            self.judge_restrike(at, false);
        }
    }

    /// With `struck`, notes a strike that answers STATUS in time. Without, lamps left on too long.
    /// A strike outside the window is a user's own off and on, and no answer to STATUS at all.
    fn judge_restrike(&mut self, at: Duration, struck: bool) {
        let (Some(since), Some(status)) = (self.lamps.abnormal_since, &self.panel.backlight.status)
        else {
            return;
        };
        let (limit, took_ms) = (status.restrike_ms.clone(), between_ms(since, at));
        if if struck { limit.holds(took_ms) } else { took_ms > limit.highest() } {
            self.lamps.abnormal_since = None;
            self.measure(at, Rule::Restrike, took_ms, limit);
        }
    }

    /// A voltage input has no duty that a logic trace could show.
    fn direct_input(&self) -> Option<&DimmingInput> {
        self.lamps.input.as_ref().filter(|input| input.voltage.is_none())
    }

    fn judge_duty(&mut self, at: Duration, struck_at: Option<Duration>) {
        let (Some(input), Some(pwm)) = (self.direct_input(), self.lamps.pwm) else { return };
        let (limit, percent) = (input.duty_percent.clone(), pwm.duty * 100.0);
        if percent < FULL_DUTY_PERCENT.min(limit.highest())
            && let Some(since) = self.lamps.striking_since.take()
            && let Some(hold) = self.panel.backlight.full_duty_after_strike_ms.clone()
        {
            self.measure(at, Rule::FullDutyAfterStrike, between_ms(since, at), hold);
        }

        let is_low = percent < limit.lowest() && !limit.holds(percent);
        match self.panel.backlight.deep_dimming.clone().filter(|_| is_low) {
            Some(_) if self.lamps.deep_since.is_some() => {}
            Some(terms) => {
                self.end_spell(at);
                self.lamps.deep_since = Some(at);
                if let Some(struck_at) = struck_at {
                    self.measure(
                        at,
                        Rule::DeepWarmUp,
                        between_ms(struck_at, at) / 1e3,
                        terms.warm_up_s,
                    );
                }
                if let Some((spell, rested)) = self.lamps.recovery.take() {
                    let owed_s = spell.as_secs_f64() * terms.recovery_factor.lowest();
                    let limit =
                        Limit { min: Some(owed_s), typ: None, unit: "s", ..terms.recovery_factor };
                    self.measure(at, Rule::DeepRecovery, rested.as_secs_f64(), limit);
                }
            }
            None => {
                self.end_spell(at);
                self.lamps.normal_since = Some(at);
                self.measure(at, Rule::Duty, percent, limit);
            }
        }
    }

    /// Closes the present spell at deep or normal duty.
    fn end_spell(&mut self, at: Duration) {
        if let (Some(since), Some((_, rested))) =
            (self.lamps.normal_since.take(), &mut self.lamps.recovery)
        {
            *rested += at.saturating_sub(since);
        }
        if let (Some(since), Some(terms)) =
            (self.lamps.deep_since.take(), &self.panel.backlight.deep_dimming)
        {
            let spell = at.saturating_sub(since);
            self.lamps.recovery = Some((spell, Duration::ZERO));
            self.measure(at, Rule::DeepDuration, spell.as_secs_f64(), terms.duration_s.clone());
        }
    }

    fn judge_frequency(&mut self, at: Duration) {
        let (Some(input), Some(hz)) =
            (self.direct_input(), self.lamps.pwm.and_then(|pwm| pwm.frequency_hz))
        else {
            return;
        };
        let limit = match &input.frequency_hz {
            Frequency::Any => return,
            Frequency::Within(limit) => limit.clone(),
            Frequency::FrameRate => {
                // A capture seldom shows the frame rate; any that the panel takes will then do.
                let rows =
                    self.panel.timing.bands.iter().filter_map(|band| band.frame_rate_hz.as_ref());
                let nearest = rows.map(|row| hz.clamp(row.lowest(), row.highest()));
                let nearest = nearest.min_by(|a, b| (a - hz).abs().total_cmp(&(b - hz).abs()));
                let Some(frame_hz) = self.lamps.frame_rate_hz.or(nearest) else { return };
                Limit {
                    symbol: "the frame rate".to_owned(),
                    min: Some(frame_hz * (1.0 - FRAME_RATE_TOLERANCE)),
                    typ: Some(frame_hz),
                    max: Some(frame_hz * (1.0 + FRAME_RATE_TOLERANCE)),
                    unit: "Hz",
                    note: String::new(),
                    ..input.duty_percent.clone()
                }
            }
        };
        self.measure(at, Rule::PwmFrequency, hz, limit);
    }
}
