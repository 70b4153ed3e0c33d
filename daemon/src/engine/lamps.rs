//! Lamp care: new strikes when STATUS asks for them, the terms of deep dimming, and wear.

use std::time::Duration;

use paneld_dbus::Error;
use paneld_model::Limit;
use paneld_model::spec::DeepDimming;
use serde::{Deserialize, Serialize};

use super::alarms::LAMP_FAILED;
use super::{Engine, Notice};
use crate::saved::Wear;

const FAILURES_FOR_A_FAULT: u8 = 3;
/// Lamps that burn normally for this long start with a clean sheet.
const HEALTHY_AFTER: Duration = Duration::from_secs(60);
const LONGEST_RESTRIKE_PAUSE: Duration = Duration::from_millis(250);
/// Deep dimming is lifted this early, so that a late wake-up still keeps its maximum.
const DEEP_MARGIN: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Lamps {
    pub lit_for: Duration,
    pub strikes: u32,
    /// The time at normal duty that the last deep spell still calls for.
    recovery_owed: Duration,
    counted_until: Duration,
    deep: Option<DeepSpell>,
    abnormal: bool,
    status_since: Duration,
    failures: u8,
    pub needs_restrike: bool,
    pub dark_until: Duration,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct DeepSpell {
    since: Duration,
    /// `None` once it is to end, until the duty is back to normal.
    duty: Option<f64>,
}

impl Lamps {
    pub fn worn(wear: &Wear, now: Duration) -> Self {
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

    pub fn forgive(&mut self) {
        (self.failures, self.needs_restrike) = (0, false);
    }

    pub fn deep_duty(&self) -> Option<f64> {
        self.deep?.duty
    }

    pub fn is_deep(&self) -> bool {
        self.deep_duty().is_some()
    }
}

fn minutes(time: Duration) -> String {
    let seconds = time.as_secs_f64().ceil() as u64;
    format!("{} min {} s", seconds / 60, seconds % 60)
}

impl Engine {
    pub(super) fn count_lamp_time(&mut self, now: Duration) {
        let lamps = &mut self.memory.lamps;
        let gone = now.saturating_sub(lamps.counted_until);
        lamps.counted_until = now;
        if self.memory.facts.backlight.on {
            lamps.lit_for += gone;
            lamps.recovery_owed = lamps.recovery_owed.saturating_sub(gone);
        }
    }

    /// In mid-spell the whole allowance counts as used, in case the power is cut.
    pub(super) fn wear(&self) -> Wear {
        let lamps = &self.memory.lamps;
        let at_worst = |terms: &DeepDimming| {
            recovery_for(terms, terms.duration_s.longest().unwrap_or_default())
        };
        let terms =
            self.board.panel.backlight.deep_dimming.as_ref().filter(|_| lamps.deep.is_some());
        Wear {
            lamp_seconds: lamps.lit_for.as_secs().try_into().unwrap_or(u32::MAX),
            strikes: lamps.strikes,
            recovery_owed_s: terms.map_or(lamps.recovery_owed, at_worst).as_secs_f64().ceil()
                as u32,
        }
    }

    pub(super) fn on_lamps_switched(&mut self, on: bool, now: Duration) {
        if on {
            self.memory.lamps.strikes = self.memory.lamps.strikes.saturating_add(1);
            self.dimmer.hands_off_until = Duration::ZERO;
            return;
        }
        self.end_deep_dimming();
        self.close_deep_spell(now);
        if let Some(status) = self.board.panel.backlight.status.as_ref() {
            self.memory.lamps.dark_until = now + status.restrike_ms.shortest();
            if !self.memory.lamps.abnormal {
                self.memory.lamps.dark_until = Duration::ZERO;
            }
        }
        if std::mem::take(&mut self.memory.lamps.needs_restrike)
            && let Some(status) = &self.board.panel.backlight.status
        {
            let room = status
                .restrike_ms
                .longest()
                .unwrap_or_default()
                .saturating_sub(status.restrike_ms.shortest());
            self.memory.lamps.dark_until = now + LONGEST_RESTRIKE_PAUSE.min(room / 4);
        }
    }

    pub(super) fn on_lamp_status(&mut self, abnormal: bool, now: Duration) {
        let (lamps, backlight) = (&mut self.memory.lamps, self.memory.facts.backlight);
        if abnormal == lamps.abnormal {
            return;
        }
        if abnormal
            && backlight.on
            && now >= lamps.status_since.max(backlight.since) + HEALTHY_AFTER
        {
            lamps.failures = 0;
        }
        if let Some(status) = self.board.panel.backlight.status.as_ref()
            && abnormal
            && !backlight.on
            && now <= backlight.since
        {
            lamps.dark_until = now + status.restrike_ms.shortest();
        }
        (lamps.abnormal, lamps.status_since) = (abnormal, now);
    }

    /// Since when STATUS has been high under lit lamps.
    pub(super) fn abnormal_since(&self) -> Option<Duration> {
        let (lamps, lit) = (&self.memory.lamps, self.memory.facts.backlight);
        (lamps.abnormal && lit.on).then(|| lamps.status_since.max(lit.since))
    }

    /// For STATUS found high after a restart: the earliest that it can have been so under lit lamps.
    pub(super) fn earliest_abnormal(&self) -> Option<Duration> {
        let (lamps, lit) = (&self.memory.lamps, self.memory.facts.backlight);
        let last_known = self.memory.written_at;
        let high_since = if lamps.abnormal { lamps.status_since } else { last_known };
        (lit.on && !last_known.is_zero()).then(|| high_since.max(lit.since.min(last_known)))
    }

    /// Acts on the lamps' deadlines, and returns the next one.
    pub(super) fn watch_lamps(&mut self, now: Duration) -> Option<Duration> {
        self.watch_ratings();
        let backlight = &self.board.panel.backlight;
        let lamps = &self.memory.lamps;
        let longest_spell =
            backlight.deep_dimming.as_ref().and_then(|terms| terms.duration_s.longest());
        let lift_at = lamps
            .deep
            .zip(longest_spell)
            .map(|(spell, longest)| spell.since + longest.saturating_sub(DEEP_MARGIN));
        let may_restrike = !lamps.needs_restrike && self.memory.fault.is_none();
        let ailing = backlight.status.as_ref().zip(self.abnormal_since()).filter(|_| may_restrike);
        let restrike_at = ailing.map(|(status, since)| since + status.restrike_ms.shortest());

        if lamps.is_deep() && lift_at.is_some_and(|at| now >= at) {
            log::info!("the time for deep dimming is up");
            self.end_deep_dimming();
        }
        if restrike_at.is_some_and(|at| now >= at) {
            self.on_failed_strike();
        }
        [lift_at, restrike_at].into_iter().flatten().filter(|at| *at > now).min()
    }

    fn on_failed_strike(&mut self) {
        self.memory.lamps.failures += 1;
        let failures = self.memory.lamps.failures;
        if failures >= FAILURES_FOR_A_FAULT {
            self.fault(
                LAMP_FAILED,
                format!("the inverter reported abnormal lamps after {failures} strikes in a row"),
            );
        } else {
            self.memory.lamps.needs_restrike = true;
            self.warn("lamp-restrike", format!("the inverter reports abnormal lamps (failure {failures} of {FAILURES_FOR_A_FAULT}); striking again"));
        }
    }

    fn watch_ratings(&mut self) {
        let (rated, lamps) = (&self.board.panel.backlight, &self.memory.lamps);
        let past = |rating: &Option<Limit>, used: f64| {
            let rating = rating.as_ref().filter(|rating| used >= rating.lowest())?;
            Some(format!("the lamps have reached their rating of {rating}"))
        };
        let hours = past(&rated.lamp_life_h, lamps.lit_for.as_secs_f64() / 3600.0);
        let strikes = past(&rated.rated_strikes, lamps.strikes.into());
        self.warn_while("lamp-life", hours);
        self.warn_while("lamp-strikes", strikes);
    }

    pub(super) fn start_deep_dimming(
        &mut self,
        duty_percent: u32,
        now: Duration,
    ) -> Result<(), Error> {
        self.refuse_without_dimmer()?;
        let (panel, dimming) = (&self.board.panel, &self.board.backlight.dimming);
        let terms = panel.backlight.deep_dimming.as_ref().filter(|_| dimming.filter.is_none());
        let terms = terms.ok_or_else(|| {
            Error::NotSupported(format!("{} allows no dimming below brightness 0", panel.id))
        })?;
        let (duty, least_percent) = (f64::from(duty_percent) / 100.0, dimming.least_duty * 100.0);
        if duty >= dimming.least_duty {
            let message = format!(
                "a deep duty is under {least_percent:.0}%, not {duty_percent}%; use set-brightness above that"
            );
            return Err(Error::InvalidArgument(message));
        }

        let (lamps, lit) = (&mut self.memory.lamps, self.memory.facts.backlight);
        let warm_at = lit.since + terms.warm_up_s.shortest();
        let refusal = match lamps.deep {
            _ if !lit.on => "the lamps are off".to_owned(),
            Some(DeepSpell { duty: Some(_), since }) => {
                lamps.deep = Some(DeepSpell { since, duty: Some(duty) });
                return Ok(());
            }
            Some(_) => "the last deep dimming has only just ended".to_owned(),
            None if now < warm_at => format!(
                "the lamps must warm up for {} more: {}",
                minutes(warm_at - now),
                terms.warm_up_s
            ),
            None if !lamps.recovery_owed.is_zero() => {
                format!(
                    "the lamps must burn at normal duty for {} more to recover from the last deep dimming",
                    minutes(lamps.recovery_owed)
                )
            }
            None => {
                lamps.deep = Some(DeepSpell { since: now, duty: Some(duty) });
                self.notices.push(Notice::Save { at_once: true });
                return Ok(());
            }
        };
        Err(Error::NotNow(refusal))
    }

    pub(super) fn end_deep_dimming(&mut self) {
        if let Some(spell) = &mut self.memory.lamps.deep {
            spell.duty = None;
            // The next write closes the spell, so there must be one even if the duty never left.
            self.dimmer.forget_drive();
        }
    }

    /// The lamps are out, or the duty has just been written: a spell that was to end has ended.
    pub(super) fn close_deep_spell(&mut self, now: Duration) {
        let ended = self.memory.lamps.deep.take_if(|spell| spell.duty.is_none());
        if let (Some(spell), Some(terms)) = (ended, &self.board.panel.backlight.deep_dimming) {
            self.memory.lamps.recovery_owed = recovery_for(terms, now.saturating_sub(spell.since));
            self.notices.push(Notice::Save { at_once: false });
        }
    }
}

fn recovery_for(terms: &DeepDimming, spell: Duration) -> Duration {
    spell.mul_f64(terms.recovery_factor.lowest())
}
