//! Lamp care: new strikes when STATUS asks for them, the terms of deep dimming, and wear.

use std::time::Duration;

use paneld_dbus::Error;
use paneld_model::Limit;
use paneld_model::spec::DeepDimming;
use serde::{Deserialize, Serialize};

use super::view::View;
use crate::engine::alarms::{Alarms, FaultKind, Warning};
use crate::saved::Wear;

const FAILURES_FOR_A_FAULT: u8 = 3;
/// Once the lamps have burnt normally for this long, their earlier failures are forgotten.
const HEALTHY_AFTER: Duration = Duration::from_secs(60);
const LONGEST_RESTRIKE_PAUSE: Duration = Duration::from_millis(250);
/// Deep dimming is lifted this early, so that a late wake-up still keeps its maximum.
const DEEP_MARGIN: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Lamps {
    lit_for: Duration,
    strikes: u32,
    /// The time at normal duty that the last deep spell still calls for.
    recovery_owed: Duration,
    counted_until: Duration,
    deep: Option<DeepSpell>,
    /// The level of STATUS, and since when it has been so.
    abnormal: bool,
    status_since: Duration,
    failures: u8,
    needs_restrike: bool,
    dark_until: Duration,
}

/// One unbroken stretch of deep dimming.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct DeepSpell {
    since: Duration,
    /// `None` once it is to end, until the duty is back to normal.
    duty: Option<f64>,
}

impl Lamps {
    pub fn from_wear(wear: &Wear, now: Duration) -> Self {
        Self {
            lit_for: Duration::from_secs(wear.lamp_seconds.into()),
            strikes: wear.strikes,
            recovery_owed: Duration::from_secs(wear.recovery_owed_s.into()),
            counted_until: now,
            ..Self::default()
        }
    }

    pub fn take_wear_from(&mut self, old: &Self) {
        (self.lit_for, self.strikes, self.recovery_owed) =
            (old.lit_for, old.strikes, old.recovery_owed);
    }

    /// During deep dimming, the whole time that `terms` allow counts as used, in case the power is
    /// cut.
    pub fn wear(&self, terms: Option<&DeepDimming>) -> Wear {
        let at_worst = |terms: &DeepDimming| {
            recovery_for(terms, terms.duration_s.longest().unwrap_or_default())
        };
        let owed = terms.filter(|_| self.deep.is_some()).map_or(self.recovery_owed, at_worst);
        Wear {
            lamp_seconds: self.lit_for.as_secs().try_into().unwrap_or(u32::MAX),
            strikes: self.strikes,
            recovery_owed_s: owed.as_secs_f64().ceil() as u32,
        }
    }

    pub fn allow_light(&self) -> bool {
        !self.needs_restrike
    }

    pub fn dark_until(&self) -> Duration {
        self.dark_until
    }

    pub fn forget_failures(&mut self) {
        (self.failures, self.needs_restrike) = (0, false);
    }

    /// Call before the lamps are noted as switched, and before the counts are used.
    pub fn count_time(&mut self, view: View) {
        let gone = view.now.saturating_sub(self.counted_until);
        self.counted_until = view.now;
        if view.backlight().on {
            self.lit_for += gone;
            self.recovery_owed = self.recovery_owed.saturating_sub(gone);
        }
    }

    /// LEDs do not wear by being switched on, so they have no count.
    pub fn on_struck(&mut self, view: View) {
        self.strikes = self.strikes.saturating_add((!view.board.panel.backlight.is_led()).into());
    }

    pub fn on_put_out(&mut self, view: View) {
        self.end_deep_dimming();
        self.close_deep_spell(view);
        let Some(status) = &view.board.panel.backlight.status else { return };
        if self.abnormal {
            self.hold_dark_after(self.status_since, view);
        }
        if std::mem::take(&mut self.needs_restrike) {
            let window = &status.restrike_ms;
            let room = window.longest().unwrap_or_default().saturating_sub(window.shortest());
            self.dark_until = self.dark_until.max(view.now + LONGEST_RESTRIKE_PAUSE.min(room / 4));
        }
    }

    /// Lamps may only be slow to start, so even a user's own off and on waits out STATUS's minimum.
    fn hold_dark_after(&mut self, rose_at: Duration, view: View) {
        let wait = view.board.panel.backlight.status.as_ref().map(|it| it.restrike_ms.shortest());
        let since = rose_at.max(view.backlight().on_at);
        self.dark_until = self.dark_until.max(since + wait.unwrap_or_default());
    }

    /// Whether STATUS reports abnormal lamps, and since when it has been at that level.
    pub fn status(&self) -> (bool, Duration) {
        (self.abnormal, self.status_since)
    }

    /// `view.now` is the kernel's time of the edge.
    pub fn on_status(&mut self, abnormal: bool, view: View) {
        let backlight = view.backlight();
        if abnormal == self.abnormal {
            return;
        }
        if abnormal
            && backlight.on
            && view.now >= self.status_since.max(backlight.on_at) + HEALTHY_AFTER
        {
            self.failures = 0;
        }
        // The edge may have come under lit lamps, and be read only now that they are out.
        if abnormal && !backlight.on && view.now <= backlight.off_at {
            self.hold_dark_after(view.now, view);
        }
        (self.abnormal, self.status_since) = (abnormal, view.now);
    }

    /// Acts on the deadlines that have passed, and returns the next one.
    pub fn watch(&mut self, view: View, alarms: &mut Alarms) -> Option<Duration> {
        self.watch_ratings(view, alarms);
        let (care, lit) = (&view.board.panel.backlight, view.backlight());
        let longest_spell = care.deep_dimming.as_ref().and_then(|terms| terms.duration_s.longest());
        let lift_at = self
            .deep
            .zip(longest_spell)
            .map(|(spell, longest)| spell.since + longest.saturating_sub(DEEP_MARGIN));
        let is_failing =
            self.abnormal && lit.on && !self.needs_restrike && alarms.fault().is_none();
        let restrike_at = (care.status.as_ref().filter(|_| is_failing))
            .map(|status| self.status_since.max(lit.on_at) + status.restrike_ms.shortest());

        if self.deep_duty().is_some() && lift_at.is_some_and(|at| view.now >= at) {
            log::info!("the time for deep dimming is up");
            self.end_deep_dimming();
        }
        if restrike_at.is_some_and(|at| view.now >= at) {
            self.on_failed_strike(alarms);
        }
        [lift_at, restrike_at].into_iter().flatten().filter(|at| *at > view.now).min()
    }

    fn on_failed_strike(&mut self, alarms: &mut Alarms) {
        self.failures = self.failures.saturating_add(1);
        let failures = self.failures;
        if failures >= FAILURES_FOR_A_FAULT {
            let message =
                format!("the inverter reported abnormal lamps after {failures} strikes in a row");
            return alarms.raise(FaultKind::LampFailed, &message);
        }
        self.needs_restrike = true;
        alarms.warn(Warning::LampRestrike, &format!(
            "the inverter reports abnormal lamps (failure {failures} of {FAILURES_FOR_A_FAULT}); striking again"
        ));
    }

    fn watch_ratings(&self, view: View, alarms: &mut Alarms) {
        let rated = &view.board.panel.backlight;
        let past = |rating: &Option<Limit>, used: f64| {
            let rating = rating.as_ref().filter(|rating| used >= rating.lowest())?;
            Some(format!("the lamps have reached their rating of {rating}"))
        };
        alarms.warn_while(
            Warning::LampLife,
            past(&rated.lamp_life_h, self.lit_for.as_secs_f64() / 3600.0),
        );
        alarms.warn_while(Warning::LampStrikes, past(&rated.rated_strikes, self.strikes.into()));
    }

    pub fn deep_duty(&self) -> Option<f64> {
        self.deep?.duty
    }

    /// A spell that is to end lasts until a normal duty has been written.
    pub fn is_leaving_deep_spell(&self) -> bool {
        self.deep.is_some_and(|spell| spell.duty.is_none())
    }

    pub fn start_deep_dimming(&mut self, duty_percent: u32, view: View) -> Result<(), Error> {
        let (panel, dimming) = (&view.board.panel, &view.board.backlight.dimming);
        let terms = panel.backlight.deep_dimming.as_ref().filter(|_| dimming.filter.is_none());
        let terms = terms.ok_or_else(|| {
            Error::NotSupported(format!("{} allows no dimming below brightness 0", panel.id))
        })?;
        let (duty, least_percent) = (f64::from(duty_percent) / 100.0, dimming.least_duty * 100.0);
        if duty >= dimming.least_duty {
            return Err(Error::InvalidArgument(format!(
                "a deep duty is under {least_percent:.0}%, not {duty_percent}%; use set-brightness above that"
            )));
        }
        let warm_at = view.backlight().on_at + terms.warm_up_s.shortest();
        let refusal = match self.deep {
            _ if !view.backlight().on => "the lamps are off".to_owned(),
            Some(DeepSpell { duty: None, .. }) => {
                "the last deep dimming has only just ended".to_owned()
            }
            None if view.now < warm_at => {
                format!(
                    "the lamps must warm up for {} more: {}",
                    minutes(warm_at - view.now),
                    terms.warm_up_s
                )
            }
            None if !self.recovery_owed.is_zero() => format!(
                "the lamps must burn at normal duty for {} more to recover from the last deep dimming",
                minutes(self.recovery_owed)
            ),
            running => {
                let since = running.map_or(view.now, |spell| spell.since);
                self.deep = Some(DeepSpell { since, duty: Some(duty) });
                return Ok(());
            }
        };
        Err(Error::NotNow(refusal))
    }

    pub fn end_deep_dimming(&mut self) {
        if let Some(spell) = &mut self.deep {
            spell.duty = None;
        }
    }

    /// The lamps are out, or the duty has just been written: a spell that was to end has ended.
    pub fn close_deep_spell(&mut self, view: View) {
        let ended = self.deep.take_if(|spell| spell.duty.is_none());
        if let Some((spell, terms)) = ended.zip(view.board.panel.backlight.deep_dimming.as_ref()) {
            self.recovery_owed = recovery_for(terms, view.now.saturating_sub(spell.since));
        }
    }

    pub fn is_in_deep_spell(&self) -> bool {
        self.deep.is_some()
    }
}

fn recovery_for(terms: &DeepDimming, spell: Duration) -> Duration {
    spell.mul_f64(terms.recovery_factor.lowest())
}

fn minutes(time: Duration) -> String {
    let seconds = time.as_secs_f64().ceil() as u64;
    format!("{} min {} s", seconds / 60, seconds % 60)
}
