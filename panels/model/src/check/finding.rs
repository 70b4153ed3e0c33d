//! What the checker has to say about one span or one rule.

use std::fmt;
use std::time::Duration;

use crate::sequence::{Edge, Graph, Need, Signal};
use crate::text::figure;
use crate::{Grade, Limit, Panel, Span};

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
    /// A window that has no short key, by its index in `Graph::windows`.
    Window(usize),
    /// The first signal is on only while the second is. See [`Rule::of_need`].
    Needs(Signal, Signal),
    /// The first signal is off before the second goes off.
    OffBefore(Signal, Signal),
}

impl Rule {
    /// The rule under which the window with this index in `Graph::windows` is judged.
    pub fn of_window(panel: &Panel, index: usize) -> Self {
        let span = panel.graph.windows().get(index).and_then(|window| window.span);
        span.map_or(Self::Window(index), Self::Span)
    }

    pub fn of_need(Need { load, supply }: Need) -> Self {
        match (load, supply) {
            (Signal::Video, Signal::Vcc) => Self::VideoNeedsVcc,
            (Signal::Backlight, Signal::Video) => Self::BacklightNeedsVideo,
            (Signal::Backlight, Signal::Vcc) => Self::BacklightNeedsVcc,
            (Signal::Backlight, Signal::Vbl) => Self::BacklightNeedsVbl,
            _ => Self::Needs(load, supply),
        }
    }

    /// Its name for people.
    pub fn label(self, panel: &Panel) -> String {
        let (pin, word) = (|index| Signal::Pin(index).name(panel), |it| panel.graph.word(it));
        match self {
            Self::Span(span) => span.label(),
            Self::Window(index) => panel.graph.windows().get(index).map_or("?", |it| &it.label),
            Self::Needs(load, supply) => {
                return format!("no {} without {}", word(load), word(supply));
            }
            Self::OffBefore(first, second) => {
                return format!("{} goes off before {}", word(first), word(second));
            }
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
    is_assumed: bool,
}

impl Finding {
    /// Whether the limit is broken, but only assumed.
    pub fn is_warning(&self) -> bool {
        self.verdict != Verdict::Kept && self.is_assumed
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

/// Where the judges of the checker put what they find.
pub(super) struct Findings<'a> {
    pub panel: &'a Panel,
    pub list: &'a mut Vec<Finding>,
}

impl Findings<'_> {
    pub fn measure(&mut self, at: Duration, rule: Rule, value: f64, limit: &Limit) {
        let verdict = match limit.holds(value) {
            true => Verdict::Kept,
            false if value > limit.highest() => Verdict::AboveMaximum,
            false => Verdict::BelowMinimum,
        };
        let (label, measured) = (rule.label(self.panel), Some((value, limit.clone())));
        self.list.push(Finding {
            at,
            rule,
            label,
            verdict,
            measured,
            is_assumed: limit.grade == Grade::Assumed,
        });
    }

    pub fn forbid(&mut self, happened: bool, at: Duration, rule: Rule) {
        if happened {
            let label = rule.label(self.panel);
            self.list.push(Finding {
                at,
                rule,
                label,
                verdict: Verdict::OutOfOrder,
                measured: None,
                is_assumed: is_only_assumed(&self.panel.graph, rule),
            });
        }
    }
}

/// Whether a rule of order follows only from windows that are assumed, so that a miss is a warning.
fn is_only_assumed(graph: &Graph, rule: Rule) -> bool {
    let (signals, on) = match rule {
        // A signal into an unpowered input does harm, whatever the grade of a window there.
        Rule::Needs(Signal::Pwm, Signal::Vbl) => return false,
        Rule::Needs(load, Signal::Vcc) if !graph.is_rail(load) => return false,
        Rule::Needs(load, supply) => ([supply, load], true),
        Rule::OffBefore(first, second) => ([first, second], false),
        _ => return false,
    };
    let edges = signals.map(|signal| Edge { signal, on });
    let mut windows = graph.windows().iter().filter(|it| [it.from, it.to] == edges).peekable();
    windows.peek().is_some() && windows.all(|window| window.limit.grade == Grade::Assumed)
}

/// From `from` to `to` in ms; negative if `to` came first.
pub(super) fn between_ms(from: Duration, to: Duration) -> f64 {
    (to.as_nanos() as i128 - from.as_nanos() as i128) as f64 / 1e6
}
