//! What the checker has to say about one span or one rule.

use std::fmt;
use std::time::Duration;

use crate::text::figure;
use crate::{Grade, Limit, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Rule {
    Span(Span),
    /// Video that stops and starts again with VCC up, as in a mode change.
    VideoGap,
    VideoNeedsVcc,
    BacklightNeedsVideo,
    BacklightNeedsVcc,
    BacklightNeedsVbl,
    /// An index into `Panel::pins`.
    PinNeedsVcc(usize),
    PinChangesInTheDark(usize),
    Duty,
    PwmFrequency,
    FullDutyAfterStrike,
    DeepWarmUp,
    DeepDuration,
    DeepRecovery,
    Restrike,
}

impl Rule {
    /// Its name for people.
    pub fn label(self, panel: &crate::Panel) -> String {
        let pin = |index| super::Signal::Pin(index).name(panel);
        match self {
            Self::Span(span) => span.label(),
            Self::VideoGap => "video off -> video on, VCC up",
            Self::VideoNeedsVcc => "no video without VCC",
            Self::BacklightNeedsVideo => "no backlight without video",
            Self::BacklightNeedsVcc => "no backlight without VCC",
            Self::BacklightNeedsVbl => "no backlight without VBL",
            Self::PinNeedsVcc(index) => return format!("{} is not high without VCC", pin(index)),
            Self::PinChangesInTheDark(index) => {
                return format!("{} changes only in the dark", pin(index));
            }
            Self::Duty => "PWM duty",
            Self::PwmFrequency => "PWM frequency",
            Self::FullDutyAfterStrike => "full duty after a strike",
            Self::DeepWarmUp => "warm-up before deep dimming",
            Self::DeepDuration => "deep dimming",
            Self::DeepRecovery => "recovery after deep dimming",
            Self::Restrike => "lamps abnormal -> new strike",
        }
        .to_owned()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Kept,
    BelowMinimum,
    AboveMaximum,
    OutOfOrder,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// When the span ended, or the rule was broken.
    pub at: Duration,
    pub rule: Rule,
    pub label: String,
    pub verdict: Verdict,
    /// The figure, in the limit's unit, and the limit. `None` for a rule of order.
    pub measured: Option<(f64, Limit)>,
}

impl Finding {
    /// A limit that is only assumed is broken.
    pub fn is_warning(&self) -> bool {
        let assumed =
            self.measured.as_ref().is_some_and(|(_, limit)| limit.grade == Grade::Assumed);
        self.verdict != Verdict::Kept && assumed
    }

    /// `ok`, `warning` or `breach`.
    pub fn outcome(&self) -> &'static str {
        match self.verdict {
            Verdict::Kept => "ok",
            _ if self.is_warning() => "warning",
            _ => "breach",
        }
    }

    /// The distance to the nearer end of the window; negative outside it.
    pub fn margin(&self) -> Option<f64> {
        let (value, limit) = self.measured.as_ref()?;
        let above_min = limit.min.map_or(f64::INFINITY, |min| value - min);
        Some(above_min.min(limit.highest() - value))
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.measured {
            Some((value, limit)) => {
                let side = if self.verdict == Verdict::Kept { "within" } else { "outside" };
                write!(f, "{}: {} {}, {side} {limit}", self.label, figure(*value), limit.unit)
            }
            None => write!(f, "out of order: {}", self.label),
        }
    }
}

impl super::Checker {
    pub(super) fn measure(&mut self, at: Duration, rule: Rule, value: f64, limit: Limit) {
        let verdict = match limit.holds(value) {
            true => Verdict::Kept,
            false if value > limit.highest() => Verdict::AboveMaximum,
            false => Verdict::BelowMinimum,
        };
        let label = rule.label(&self.panel);
        self.findings.push(Finding { at, rule, label, verdict, measured: Some((value, limit)) });
    }

    pub(super) fn out_of_order(&mut self, at: Duration, rule: Rule) {
        let label = rule.label(&self.panel);
        self.findings.push(Finding {
            at,
            rule,
            label,
            verdict: Verdict::OutOfOrder,
            measured: None,
        });
    }
}

/// From `from` to `to` in ms; negative if `to` came first.
pub(super) fn between_ms(from: Duration, to: Duration) -> f64 {
    (to.as_nanos() as i128 - from.as_nanos() as i128) as f64 / 1e6
}
