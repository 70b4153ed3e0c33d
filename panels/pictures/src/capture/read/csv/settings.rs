//! The settings that an oscilloscope writes above its samples, as lines of a key and its values.

use super::cells::letters;
use super::figure::Notation;
use super::unit::{NS_PER_S, Unit};
use paneld_model::text::{quoted, same_name};

/// The keys that matter, by their letters alone.
pub const SOURCE: &[&str] = &["source", "sourcename", "channel", "channeldata"];
pub const LABEL: &[&str] = &["label", "labels"];
pub const VERTICAL_UNIT: &[&str] = &["verticalunits", "verticalunit", "yunits"];
const HORIZONTAL_UNIT: &[&str] = &["horizontalunits", "horizontalunit", "xunits"];
const INTERVAL: &[&str] = &["sampleinterval", "increment", "tinc", "xinc"];
/// Siglent names the channel here even where it names it nowhere else.
const VERTICAL_SCALE: &[&str] = &["verticalscale"];
/// `t` is Rigol's `t0` without its digit.
const START: &[&str] = &["start", "t", "xorg"];
const SEGMENTS: &[&str] = &["segments", "fastframecount"];
const KEYS: [&[&str]; 8] =
    [SOURCE, LABEL, VERTICAL_UNIT, VERTICAL_SCALE, HORIZONTAL_UNIT, INTERVAL, START, SEGMENTS];

/// Evenly spaced times.
#[derive(Clone, Copy)]
pub struct Grid {
    pub start_ns: f64,
    pub step_ns: f64,
}

impl Grid {
    pub fn at_ns(self, sample: f64) -> i128 {
        i128::from((self.start_ns + sample * self.step_ns).round() as i64)
    }
}

/// Where a channel stands in its file.
pub struct Position<'a> {
    pub name: &'a str,
    pub column: usize,
    /// It is the `index`th of `count` channels.
    pub index: usize,
    pub count: usize,
    pub time_columns: &'a [usize],
}

/// Each line has its key first. Of two lines with one key the later counts.
#[derive(Default)]
pub struct Settings(Vec<Vec<String>>);

impl Settings {
    /// Keeps the line if its key matters.
    pub fn add(&mut self, line: Vec<String>) {
        let Some(key) = line.first().map(|key| letters(key)) else { return };
        if KEYS.iter().any(|keys| keys.contains(&key.as_str())) {
            self.forget(&[&key]);
            self.0.push(line);
        }
    }

    pub fn forget(&mut self, keys: &[&str]) {
        self.0.retain(|line| !keys.contains(&letters(&line[0]).as_str()));
    }

    fn line(&self, keys: &[&str]) -> Option<&[String]> {
        self.0.iter().rfind(|line| keys.contains(&letters(&line[0]).as_str())).map(Vec::as_slice)
    }

    /// Siglent puts the channel before each value, as in `CH1:2e-6 CH2:2e-6`.
    fn first_value(&self, keys: &[&str]) -> Option<&str> {
        let value = self.line(keys)?.get(1)?;
        value.split_once(':').map_or(Some(value), |(_, rest)| rest.split_whitespace().next())
    }

    pub fn horizontal_unit(&self) -> Option<Unit> {
        Unit::stated(self.first_value(HORIZONTAL_UNIT)?)
    }

    pub fn grid(&self) -> Option<Grid> {
        let time_ns = |keys| {
            let value = self.first_value(keys)?.as_bytes();
            let time_ns = match Notation::Either.with_unit(value) {
                Some((figure, Unit::Time(unit_ns))) => figure * unit_ns,
                _ => Notation::Either.number(value)? * NS_PER_S,
            };
            (time_ns.abs() < 1e18).then_some(time_ns)
        };
        let step_ns = time_ns(INTERVAL).filter(|step_ns| *step_ns > 0.0)?;
        Some(Grid { start_ns: time_ns(START).unwrap_or(0.0), step_ns })
    }

    /// Refuses a file that is not one stretch of time, such as a spectrum or several segments.
    pub fn check(&self) -> Result<(), String> {
        let segments = self.first_value(SEGMENTS).and_then(|count| count.parse::<u64>().ok());
        if let Some(count @ 2..) = segments {
            return Err(format!(
                "it holds {count} segments, and nothing of the time between them; capture without \
                 segmented memory"
            ));
        }
        match self.horizontal_unit() {
            Some(Unit::Other(unit)) => Err(not_over_time(&unit)),
            Some(Unit::Volts(_)) => Err(not_over_time("V")),
            _ => Ok(()),
        }
    }

    /// The channel's own value. If the line's values differ and cannot be matched to the channels,
    /// the error holds them all.
    pub fn of_channel(&self, keys: &[&str], position: &Position) -> Result<Option<&str>, String> {
        let Some(line) = self.line(keys) else { return Ok(None) };
        let named = line[1..].iter().flat_map(|cell| cell.split_whitespace());
        let named: Vec<(&str, &str)> = named.filter_map(|word| word.split_once(':')).collect();
        // A user may have renamed the columns, which leaves their order as it was.
        let by_order = named.get(position.index).filter(|_| named.len() == position.count);
        let by_order = by_order.filter(|(name, _)| name.starts_with("CH"));
        let by_name = named.iter().find(|(name, _)| same_name(name, position.name));
        if let Some((_, value)) = by_name.or(by_order) {
            return Ok(Some(value));
        }
        // Tektronix repeats the key, either for each channel or above each time column.
        let starts: Vec<usize> = (0..line.len()).filter(|at| line[*at] == line[0]).collect();
        let value = if starts.len() == position.count {
            line.get(starts[position.index] + 1)
        } else if starts == position.time_columns {
            line.get(position.column)
        } else if starts.len() == 1 && position.time_columns.is_empty() {
            line.get(position.index + 1)
        } else {
            let values = line.iter().filter(|cell| !cell.is_empty() && **cell != line[0]);
            let mut values: Vec<&str> = values.map(String::as_str).collect();
            values.dedup();
            return if values.len() > 1 { Err(values.join(" or ")) } else { Ok(values.pop()) };
        };
        Ok(value.map(String::as_str).filter(|value| !value.is_empty()))
    }

    /// The channels that Siglent names before its values, where no line is given to the names.
    pub fn named_in_values(&self) -> Vec<&str> {
        let words = self.line(VERTICAL_SCALE).unwrap_or_default().iter().skip(1);
        let words = words.flat_map(|cell| cell.split_whitespace());
        words.filter_map(|word| Some(word.split_once(':')?.0)).collect()
    }
}

pub fn not_over_time(unit: &str) -> String {
    format!(
        "its horizontal axis is in {}, which is no unit of time such as `s` or `ms`; export the \
         waveform, not a spectrum",
        quoted(unit)
    )
}
