//! The time of each row of a CSV file.
//!
//! libsigrok 0.5 needs care. Its time column adds up a sample period that is cut to a whole
//! number (41 ns at 24 MHz), and stays at zero when it converts another file. So wherever the
//! sample rate is known, the column only serves to count samples.

use super::header::Header;
use super::lines::{parsed, quoted_bytes};
use super::sample_rate::SampleRate;

const NS_PER_S: i128 = 1_000_000_000;
/// Any capture that keeps all its samples has a longer run of equal rows somewhere.
const SHORTEST_IDLE_ROWS: u64 = 16;
const NO_RATE: &str = "states no sample rate; give one with --samplerate";

/// What the label of a time column says of its unit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    /// So many to the second, as in `Time [ms]`.
    Stated(i128),
    /// So many to the second, in sigrok's words.
    Sigrok(i128),
    Samples,
    Unstated,
}

impl Unit {
    /// `None` if this is not the label of a time column.
    pub fn of(label: &str) -> Option<Self> {
        let letters: String = label.to_lowercase().chars().filter(|c| c.is_alphabetic()).collect();
        let per_second = |word: &str, names: [&str; 5]| {
            (0..).zip(names).find(|(_, name)| *name == word).map(|(power, _)| 1000i128.pow(power))
        };
        let words = ["seconds", "milliseconds", "microseconds", "nanoseconds", "picoseconds"];
        let Some(unit) = letters.strip_prefix("timestamp").or(letters.strip_prefix("time")) else {
            let is_count = matches!(letters.as_str(), "sample" | "samples");
            return per_second(&letters, words)
                .map(Self::Sigrok)
                .or(is_count.then_some(Self::Samples));
        };
        let unit = unit.replace(['µ', 'μ'], "u");
        let stated = per_second(&unit, ["s", "ms", "us", "ns", "ps"]).or(per_second(&unit, words));
        stated.map(Self::Stated).or(unit.is_empty().then_some(Self::Unstated))
    }
}

#[derive(Clone, Copy)]
enum Scale {
    /// Each row is one sample.
    Rows {
        hz: i128,
    },
    /// As `Rows`, beside a time column that stays at zero.
    StuckRows {
        hz: i128,
    },
    /// Whole numbers from `zero`, of which `per_second` make a second.
    Counts {
        per_second: i128,
        zero: i128,
    },
    Decimal {
        per_second: i128,
    },
    /// Decimals under a label without a unit. Whole numbers alone could be anything.
    PresumedSeconds {
        fraction_seen: bool,
    },
    /// ISO 8601, counted from the first row.
    Dates {
        first_ns: i128,
    },
}

pub(super) struct Clock {
    scale: Scale,
    rate: Option<SampleRate>,
    decimal_comma: bool,
    rows: i128,
    last_count: Option<u64>,
    equal_rows: u64,
    has_idled: bool,
}

impl Clock {
    /// `first` is the time column's unit and its first cell.
    pub fn new(
        first: Option<(Unit, &[u8])>,
        decimal_comma: bool,
        header: &mut Header,
    ) -> Result<Self, String> {
        let scale = match (first, header.rate.map(|rate| i128::from(rate.hz))) {
            (None, Some(hz)) => Scale::Rows { hz },
            (None, None) => return Err(format!("the capture has no time column and {NO_RATE}")),
            (Some((unit, cell)), hz) => match date_ns(cell) {
                Some(first_ns) => Scale::Dates { first_ns },
                None => {
                    // Without a unit, a decimal point is the sign of seconds.
                    let first = if unit == Unit::Unstated { parsed(cell) } else { count(cell) };
                    scale(unit, first.map(i128::from), hz, &mut header.notes)?
                }
            },
        };
        let rate = header.rate;
        Ok(Self {
            scale,
            rate,
            decimal_comma,
            rows: 0,
            last_count: None,
            equal_rows: 0,
            has_idled: false,
        })
    }

    /// The time of the next row, which `repeats` the one before it or not.
    pub fn next_ns(&mut self, cell: &[u8], repeats: bool) -> Result<i128, String> {
        let row = self.rows;
        self.rows += 1;
        self.equal_rows = if repeats { self.equal_rows + 1 } else { 1 };
        self.has_idled |= self.equal_rows >= SHORTEST_IDLE_ROWS;
        if let (1, Some(0), b"0", Some(rate)) = (row, self.last_count, cell, self.rate) {
            self.scale = Scale::StuckRows { hz: rate.hz.into() };
        }
        let at_ns = match &mut self.scale {
            Scale::Rows { hz } => Some(row * NS_PER_S / *hz),
            Scale::StuckRows { hz } => (cell == b"0").then(|| row * NS_PER_S / *hz),
            Scale::Counts { per_second, zero } => {
                let before = std::mem::replace(&mut self.last_count, count(cell));
                let risen = self.last_count.filter(|count| Some(*count) > before);
                risen.map(|count| (i128::from(count) - *zero) * NS_PER_S / *per_second)
            }
            Scale::Decimal { per_second } => {
                billionths(cell, self.decimal_comma).map(|time| time / *per_second)
            }
            Scale::PresumedSeconds { fraction_seen } => billionths(cell, self.decimal_comma)
                .inspect(|time| *fraction_seen |= time % NS_PER_S != 0),
            Scale::Dates { first_ns } => date_ns(cell).map(|time| time - *first_ns),
        };
        at_ns.ok_or_else(|| {
            format!("{} is not a time that can follow the rows above", quoted_bytes(cell))
        })
    }

    pub fn finish(&self) -> Result<(), String> {
        let cause = match self.scale {
            Scale::StuckRows { .. } if !self.has_idled => {
                "its times are all 0 and equal rows seem left out; export it without `dedup`"
            }
            Scale::PresumedSeconds { fraction_seen: false } => {
                "its time column has no unit; label it like `Time [ms]`, or give --samplerate"
            }
            _ => return Ok(()),
        };
        Err(cause.to_owned())
    }
}

/// `first` is the column's first cell, if that is a whole number.
fn scale(
    unit: Unit,
    first: Option<i128>,
    hz: Option<i128>,
    notes: &mut Vec<String>,
) -> Result<Scale, String> {
    // The first row of libsigrok 0.5 holds its cut period. Later versions count true time from 0.
    let counts = |per_second: i128, first, hz: i128| match first > 0 && first == per_second / hz {
        true => Scale::Counts { per_second: first * hz, zero: first },
        false => Scale::Counts { per_second, zero: 0 },
    };
    Ok(match (unit, first, hz) {
        (Unit::Samples, _, Some(per_second)) => Scale::Counts { per_second, zero: 0 },
        (Unit::Samples, _, None) => {
            return Err(format!("the capture counts samples but {NO_RATE}"));
        }
        (Unit::Sigrok(per_second), Some(first @ 1..), Some(hz)) if first == per_second / hz => {
            counts(per_second, first, hz)
        }
        (Unit::Sigrok(per_second), Some(period @ 1..1000), None) if per_second > 1 => {
            if 1000 % period != 0 {
                return Err(format!("sigrok rounds this time column, and the capture {NO_RATE}"));
            }
            notes.push(format!(
                "the sample rate is taken to be {} Hz; sigrok rounds its time column, so give \
                 --samplerate if it was another",
                per_second / period
            ));
            Scale::Counts { per_second, zero: period }
        }
        (Unit::Stated(per_second) | Unit::Sigrok(per_second), ..) => Scale::Decimal { per_second },
        (Unit::Unstated, Some(first), Some(hz)) => {
            // sigrok takes the largest unit that is no longer than a sample.
            let mut units = (0..=5).map(|power| 1000i128.pow(power));
            counts(units.find(|per_second| *per_second >= hz).unwrap_or(hz), first, hz)
        }
        (Unit::Unstated, ..) => {
            notes.push("the time column has no unit, and is taken to be in seconds".to_owned());
            Scale::PresumedSeconds { fraction_seen: false }
        }
    })
}

/// A whole number, which a spreadsheet may have saved as `41.0` or `4.1e1`.
fn count(cell: &[u8]) -> Option<u64> {
    let is_whole = |figure: &f64| figure.fract() == 0.0 && (0.0..1e19).contains(figure);
    parsed(cell).or_else(|| parsed(cell).filter(is_whole).map(|figure| figure as u64))
}

/// A decimal times 10^9. The whole part is read apart, since a float would blur Unix times.
fn billionths(cell: &[u8], decimal_comma: bool) -> Option<i128> {
    let mut text = std::borrow::Cow::from(std::str::from_utf8(cell).ok()?);
    if decimal_comma && cell.contains(&b',') {
        text = text.replace(',', ".").into();
    }
    let scaled = |figure: &str| {
        let figure = figure.parse::<f64>().ok().filter(|figure| figure.abs() < 1e19)?;
        Some((figure * 1e9).round() as i128)
    };
    match text.find('.') {
        Some(point @ 7..) if !text.contains(['e', 'E', '-']) => {
            let (whole, fraction) = text.split_at(point);
            Some(i128::from(whole.parse::<u64>().ok()?) * NS_PER_S + scaled(fraction)?)
        }
        _ => scaled(&text),
    }
}

/// A time such as `2024-02-29T23:59:59.5+01:00`, from an epoch that does not matter.
fn date_ns(cell: &[u8]) -> Option<i128> {
    let (date, time) = std::str::from_utf8(cell).ok()?.split_once('T')?;
    let (time, zone) = time.split_at(time.find(['+', '-', 'Z']).unwrap_or(time.len()));
    let whole = |text: &str| text.parse::<u16>().ok().map(i128::from);
    let minutes = |text: &str| {
        let (hours, minutes) = text.split_once(':')?;
        Some(whole(hours)? * 60 + whole(minutes)?)
    };
    let zone_minutes = match zone.split_at_checked(1) {
        None | Some(("Z", "")) => 0,
        Some(("-", offset)) => -minutes(offset)?,
        Some((_, offset)) => minutes(offset)?,
    };
    let mut parts = date.splitn(3, '-').map(whole);
    let (year, month, day) = (parts.next()??, parts.next()??, parts.next()??);
    // With years that begin in March, the leap day is the last.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let days = year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day;
    let (clock, seconds) = time.rsplit_once(':')?;
    let all_minutes = days * 24 * 60 + minutes(clock)? - zone_minutes;
    Some(all_minutes * 60 * NS_PER_S + billionths(seconds.as_bytes(), false)?)
}
