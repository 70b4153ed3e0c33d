//! One row of a datasheet: its range, its symbol, and how sure we are of it.

use std::fmt;
use std::time::Duration;

use serde::Serialize;

use crate::text::figure;

/// How far a clock or rate may be from a figure that has no range: the tolerance usual for video.
pub(crate) const NOMINAL_TOLERANCE: f64 = 0.005;

/// How much of a limit the datasheet's text gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Grade {
    /// The value and its meaning are both in the text.
    Stated,
    /// The value is in the text; its meaning follows the maker's usual lettering.
    Inferred,
    /// The value is not in the text. paneld keeps it, but only warns about others who do not.
    Assumed,
}

impl fmt::Display for Grade {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Stated => "stated",
            Self::Inferred => "inferred",
            Self::Assumed => "assumed",
        })
    }
}

/// A range in the unit that its key names.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Limit {
    pub symbol: String,
    pub min: Option<f64>,
    /// The datasheet writes `min < x`, not `min <= x`.
    pub min_excluded: bool,
    pub typ: Option<f64>,
    pub max: Option<f64>,
    pub unit: &'static str,
    pub section: String,
    pub grade: Grade,
    pub note: String,
}

impl Limit {
    /// A time that gives two edges an order, and no wait.
    pub(crate) fn order_only(section: &str) -> Self {
        Self {
            symbol: String::new(),
            min: Some(0.0),
            min_excluded: false,
            typ: None,
            max: None,
            unit: "ms",
            section: section.to_owned(),
            grade: Grade::Stated,
            note: String::new(),
        }
    }

    pub fn lowest(&self) -> f64 {
        self.min.unwrap_or(0.0)
    }

    pub fn highest(&self) -> f64 {
        self.max.unwrap_or(f64::INFINITY)
    }

    /// The typical value, or the middle of the range where the datasheet gives none.
    pub fn typical(&self) -> f64 {
        let middle = self.max.map_or(self.lowest(), |max| self.lowest().midpoint(max));
        self.typ.unwrap_or(middle)
    }

    pub fn holds(&self, value: f64) -> bool {
        // Decimal limits such as 43.2 have no exact binary form.
        let slack = value.abs() * 1e-12;
        let high_enough = match self.min {
            Some(min) if self.min_excluded => value > min,
            Some(min) => value + slack >= min,
            None => true,
        };
        high_enough && value - slack <= self.highest()
    }

    /// This row as a real clock can keep it. No clock is exact, so a clock or rate that is given
    /// as one figure stands for 0.5% either way. A range stays as it is.
    pub fn with_tolerance(&self) -> Self {
        let Some(nominal) = self.min.filter(|_| self.min == self.max) else { return self.clone() };
        Self {
            min: Some(nominal * (1.0 - NOMINAL_TOLERANCE)),
            typ: Some(nominal),
            max: Some(nominal * (1.0 + NOMINAL_TOLERANCE)),
            grade: Grade::Assumed,
            ..self.clone()
        }
    }

    /// This row with `change` applied to each of its figures.
    pub(crate) fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        let [min, typ, max] = [self.min, self.typ, self.max].map(|value| value.map(&change));
        Self { min, typ, max, ..self.clone() }
    }

    /// Adds a sentence to the note.
    pub(crate) fn remark(&mut self, sentence: &str) {
        self.note = format!("{} {sentence}", self.note).trim_start().to_owned();
    }

    /// The shortest legal time, for a limit in ms or s.
    pub fn shortest(&self) -> Duration {
        self.duration(self.lowest()) + Duration::from_micros(self.min_excluded.into())
    }

    /// The longest legal time, for a limit in ms or s.
    pub fn longest(&self) -> Option<Duration> {
        self.max.map(|max| self.duration(max))
    }

    fn duration(&self, value: f64) -> Duration {
        milliseconds(if self.unit == "s" { value * 1e3 } else { value })
    }

    /// The range alone, such as `20 to 50 ms`.
    pub fn range(&self) -> String {
        let range = match (self.min.map(figure), self.max.map(figure)) {
            (Some(min), Some(max)) if min == max => min,
            (Some(min), Some(max)) if self.min_excluded => format!("over {min} to {max}"),
            (Some(min), Some(max)) => format!("{min} to {max}"),
            (Some(min), None) if self.min_excluded => format!("over {min}"),
            (Some(min), None) => format!("at least {min}"),
            (None, Some(max)) => format!("at most {max}"),
            (None, None) => "any".to_owned(),
        };
        format!("{range} {}", self.unit).trim_end().to_owned()
    }
}

/// The range with its origin, such as `20 to 50 ms (t2, section 3.1, inferred)`.
impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (", self.range())?;
        if !self.symbol.is_empty() {
            write!(f, "{}, ", self.symbol)?;
        }
        let numbered = self.section.starts_with(|first: char| first.is_ascii_digit());
        write!(f, "{}{}, {})", if numbered { "section " } else { "" }, self.section, self.grade)
    }
}

/// A time from a figure in ms. Negative figures and NaN give zero.
pub fn milliseconds(value: f64) -> Duration {
    Duration::from_nanos((value * 1e6).round() as u64)
}

/// A time as a figure in ms.
pub fn in_milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}
