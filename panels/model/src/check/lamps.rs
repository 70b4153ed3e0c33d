//! The rules of the lamps: duty, frequency, the strike, deep dimming and the restrike.

use std::time::Duration;

use super::finding::{Findings, Rule, between_ms};
use super::tracks::Tracks;
use crate::Limit;
use crate::sequence::{Edge, Need, Signal};
use crate::spec::{DimmingInput, Frequency};

/// How far a PWM that is to equal the frame rate may be from it.
const FRAME_RATE_TOLERANCE: f64 = 0.01;
const FULL_DUTY_PERCENT: f64 = 99.95;

/// The signal on the dimming input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pwm {
    /// The share of time that it is high, 0 to 1.
    pub duty: f64,
    /// `None` where it cannot be told, as at 0% and 100% in a capture.
    pub frequency_hz: Option<f64>,
}

#[derive(Default)]
pub(super) struct Lamps {
    /// The dimming input in use. A voltage input has no duty that a logic trace could show.
    input: Option<DimmingInput>,
    pwm: Option<Pwm>,
    pub frame_rate_hz: Option<f64>,
    /// The strike whose time at full duty has not been judged yet.
    striking_since: Option<Duration>,
    /// The STATUS edge that no strike has answered yet.
    abnormal_since: Option<Duration>,
    deep_since: Option<Duration>,
    normal_since: Option<Duration>,
    /// How long the last deep dimming lasted, and the time at normal duty since.
    recovery: Option<(Duration, Duration)>,
}

fn may_be_lit(tracks: &Tracks) -> bool {
    tracks.is(Signal::Backlight, true) || tracks.of(Signal::Backlight).is_in_doubt
}

impl Lamps {
    pub fn new(input: Option<DimmingInput>) -> Self {
        Self { input: input.filter(|input| input.voltage.is_none()), ..Self::default() }
    }

    pub fn judge_pwm(&mut self, findings: &mut Findings, tracks: &Tracks, pwm: Pwm, at: Duration) {
        let before = self.pwm.replace(pwm);
        if tracks.is(Signal::Backlight, true) && before != Some(pwm) {
            self.judge_duty(findings, at, tracks.since(Signal::Backlight, true));
            if before.is_none_or(|before| before.frequency_hz != pwm.frequency_hz) {
                self.judge_frequency(findings, at);
            }
        }
    }

    pub fn judge_edge(
        &mut self,
        findings: &mut Findings,
        tracks: &Tracks,
        edge: Edge,
        at: Duration,
    ) {
        match (edge.signal, edge.on) {
            (Signal::Backlight, true) => {
                self.judge_restrike(findings, at);
                self.abnormal_since = tracks.is(Signal::Status, true).then_some(at);
                self.striking_since = Some(at);
                self.judge_duty(findings, at, Some(at));
                self.judge_frequency(findings, at);
            }
            (Signal::Backlight, false) => {
                self.striking_since = None;
                self.end_duty_period(findings, at);
                self.judge_time_left_abnormal(findings, at);
            }
            (Signal::Status, true) if may_be_lit(tracks) => self.abnormal_since = Some(at),
            (Signal::Status, false) if may_be_lit(tracks) => {
                self.judge_time_left_abnormal(findings, at);
                self.abnormal_since = None;
            }
            (Signal::Vcc | Signal::Video | Signal::Vbl, false) => self.abnormal_since = None,
            _ => {}
        }
    }

    /// A failed write may still have lit the lamps, so an abnormal STATUS counts from then.
    pub fn doubt(&mut self, tracks: &Tracks, edge: Edge, at: Duration) {
        if (edge.signal, edge.on) == (Signal::Backlight, true) {
            self.abnormal_since = tracks.is(Signal::Status, true).then_some(at);
        }
    }

    pub fn finish(&mut self, findings: &mut Findings, tracks: &Tracks, at: Duration) {
        self.end_duty_period(findings, at);
        if may_be_lit(tracks) {
            self.judge_time_left_abnormal(findings, at);
        }
    }

    /// Only the minimum is judged here: lamps that are slow to start must be given their time. A
    /// strike after the maximum breaks nothing, since the lamps were put out in time.
    fn judge_restrike(&mut self, findings: &mut Findings, at: Duration) {
        if let Some((since, status)) =
            self.abnormal_since.take().zip(findings.panel.backlight.status.as_ref())
            && between_ms(since, at) <= status.restrike_ms.highest()
        {
            findings.measure(at, Rule::Restrike, between_ms(since, at), &status.restrike_ms);
        }
    }

    fn judge_time_left_abnormal(&mut self, findings: &mut Findings, at: Duration) {
        if let Some((since, status)) =
            self.abnormal_since.zip(findings.panel.backlight.status.as_ref())
            && between_ms(since, at) > status.restrike_ms.highest()
        {
            self.abnormal_since = None;
            findings.measure(at, Rule::Restrike, between_ms(since, at), &status.restrike_ms);
        }
    }

    fn judge_duty(&mut self, findings: &mut Findings, at: Duration, struck_at: Option<Duration>) {
        let (Some(input), Some(pwm)) = (&self.input, self.pwm) else { return };
        let (care, limit, percent) =
            (&findings.panel.backlight, input.duty_percent.clone(), pwm.duty * 100.0);
        // Some LED drivers are enabled before their PWM starts, and disabled after it has stopped.
        let pwm_needs_backlight = Need { load: Signal::Pwm, supply: Signal::Backlight };
        if percent == 0.0 && findings.panel.graph.needs().contains(&pwm_needs_backlight) {
            return;
        }
        if percent < FULL_DUTY_PERCENT.min(limit.highest())
            && let Some(since) = self.striking_since.take()
            && let Some(hold) = &care.full_duty_after_strike_ms
        {
            findings.measure(at, Rule::FullDutyAfterStrike, between_ms(since, at), hold);
        }

        let is_low = percent < limit.lowest() && !limit.holds(percent);
        match care.deep_dimming.as_ref().filter(|_| is_low) {
            Some(_) if self.deep_since.is_some() => {}
            Some(terms) => {
                self.end_duty_period(findings, at);
                self.deep_since = Some(at);
                if let Some(struck_at) = struck_at {
                    let lit_s = between_ms(struck_at, at) / 1e3;
                    findings.measure(at, Rule::DeepWarmUp, lit_s, &terms.warm_up_s);
                }
                if let Some((spell, rested)) = self.recovery.take() {
                    let owed_s = spell.as_secs_f64() * terms.recovery_factor.lowest();
                    let factor = terms.recovery_factor.clone();
                    let limit = Limit { min: Some(owed_s), typ: None, unit: "s", ..factor };
                    findings.measure(at, Rule::DeepRecovery, rested.as_secs_f64(), &limit);
                }
            }
            None => {
                self.end_duty_period(findings, at);
                self.normal_since = Some(at);
                findings.measure(at, Rule::Duty, percent, &limit);
            }
        }
    }

    /// Ends the present period of deep dimming or of normal duty.
    fn end_duty_period(&mut self, findings: &mut Findings, at: Duration) {
        if let (Some(since), Some((_, rested))) = (self.normal_since.take(), &mut self.recovery) {
            *rested += at.saturating_sub(since);
        }
        if let (Some(since), Some(terms)) =
            (self.deep_since.take(), &findings.panel.backlight.deep_dimming)
        {
            let spell = at.saturating_sub(since);
            self.recovery = Some((spell, Duration::ZERO));
            findings.measure(at, Rule::DeepDuration, spell.as_secs_f64(), &terms.duration_s);
        }
    }

    fn judge_frequency(&self, findings: &mut Findings, at: Duration) {
        let (Some(input), Some(hz)) = (&self.input, self.pwm.and_then(|pwm| pwm.frequency_hz))
        else {
            return;
        };
        let limit = match &input.frequency_hz {
            Frequency::Any => return,
            Frequency::Within(limit) => limit.clone(),
            Frequency::FrameRate => {
                // A capture seldom shows the frame rate; any that the panel takes will then do.
                let bands = findings.panel.timing.bands.iter();
                let rows = bands.filter_map(|band| band.frame_rate_hz.as_ref());
                let nearest = rows.map(|row| hz.clamp(row.lowest(), row.highest()));
                let nearest = nearest.min_by(|a, b| (a - hz).abs().total_cmp(&(b - hz).abs()));
                let Some(frame_hz) = self.frame_rate_hz.or(nearest) else { return };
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
        findings.measure(at, Rule::PwmFrequency, hz, &limit);
    }
}
