//! Finds the columns that hold times, by their labels or else by their cells.

use super::cells::letters;
use super::first_rows::FirstRows;
use super::label::Label;
use super::preamble::Preamble;
use super::settings::not_over_time;
use super::time_like::{has_written_times, looks_like_time};
use super::unit::{NS_PER_S, Unit};
use paneld_model::text::quoted;

const SIGROK_UNITS: [&str; 5] =
    ["seconds", "milliseconds", "microseconds", "nanoseconds", "picoseconds"];

/// What the file says of the unit of a time column.
#[derive(Clone, Copy, PartialEq)]
pub enum TimeUnit {
    /// The length of the unit in nanoseconds, from a label such as `Time [ms]`.
    Stated(f64),
    /// How many of the unit make a second, from one of sigrok's labels such as `nanoseconds`.
    Sigrok(i128),
    Samples,
    Unstated,
}

#[derive(Clone, Copy)]
pub struct Axis {
    pub column: usize,
    pub unit: TimeUnit,
    /// Nothing but its figures says that it holds times.
    pub is_guessed: bool,
}

/// The time columns from left to right. Sample numbers beside them are dropped from `labels`.
pub fn find(
    labels: &mut [Option<Label>],
    preamble: &Preamble,
    rows: &FirstRows,
) -> Result<Vec<Axis>, String> {
    let mut axes = Vec::new();
    for (column, label) in labels.iter().enumerate() {
        let unit = label.as_ref().map(|label| by_label(label, column, rows)).transpose()?;
        axes.extend(unit.flatten().map(|unit| Axis { column, unit, is_guessed: false }));
    }
    let counts_samples = |axis: &Axis| axis.unit == TimeUnit::Samples;
    let has_grid = preamble.settings.grid().is_some();
    if axes.is_empty() || (axes.iter().all(counts_samples) && !has_grid) {
        axes.extend(guess(labels, !axes.is_empty(), preamble, rows)?);
    }
    if !axes.iter().all(counts_samples) {
        axes.extract_if(.., |axis| counts_samples(axis))
            .for_each(|axis| labels[axis.column] = None);
    }
    if let Some(Unit::Time(unit_ns)) = preamble.settings.horizontal_unit() {
        let unstated = axes.iter_mut().filter(|axis| axis.unit == TimeUnit::Unstated);
        unstated.for_each(|axis| axis.unit = TimeUnit::Stated(unit_ns));
    }
    Ok(axes)
}

/// `None` if the label does not make it a time column.
fn by_label(label: &Label, column: usize, rows: &FirstRows) -> Result<Option<TimeUnit>, String> {
    let is_time_like = || looks_like_time(rows, column);
    Ok(match (by_name(&label.text), &label.unit) {
        (Some(unit), _) if unit != TimeUnit::Unstated => Some(unit),
        (unit, None) => unit,
        // Further right, a column in milliseconds may be something measured, such as a width.
        (_, Some(Unit::Time(unit_ns))) if names_time(label) || column == 0 || is_time_like() => {
            Some(TimeUnit::Stated(*unit_ns))
        }
        (_, Some(Unit::Samples)) => Some(TimeUnit::Samples),
        (_, Some(Unit::Other(unit))) if names_time(label) || (column == 0 && is_time_like()) => {
            return Err(not_over_time(unit));
        }
        _ => None,
    })
}

/// The first column that looks like time. One that merely numbers the rows is the last choice.
fn guess(
    labels: &[Option<Label>],
    has_sample_numbers: bool,
    preamble: &Preamble,
    rows: &FirstRows,
) -> Result<Option<Axis>, String> {
    let labelled = labels.iter().enumerate().filter_map(|(at, label)| Some((at, label.as_ref()?)));
    let candidates = labelled.filter(|(at, label)| {
        let is_finer = || rows.has_fractions(*at) || has_written_times(rows, *at);
        label.unit.is_none()
            && !preamble.listed.contains(&label.name)
            && looks_like_time(rows, *at)
            && (!has_sample_numbers || is_finer())
    });
    let Some((column, label)) = candidates.min_by_key(|(at, _)| rows.is_index(*at)) else {
        return Ok(None);
    };
    check_guess(&label.text, rows, column)?;
    Ok(Some(Axis { column, unit: TimeUnit::Unstated, is_guessed: true }))
}

/// `None` unless the label is one of those that only a time column has.
fn by_name(label: &str) -> Option<TimeUnit> {
    let word = letters(label);
    if let Some((power, _)) = (0..).zip(SIGROK_UNITS).find(|(_, name)| *name == word) {
        return Some(TimeUnit::Sigrok(1000i128.pow(power)));
    }
    match word.strip_prefix("timestamp").or(word.strip_prefix("time")) {
        Some("") => Some(TimeUnit::Unstated),
        // A plural is not the unit `s`.
        Some("s") if word.eq_ignore_ascii_case(label) => Some(TimeUnit::Unstated),
        // `letters` drops a micro sign that is not UTF-8, and the rest must not pass for seconds.
        Some(_) if label.contains(['\u{fffd}', '?']) => None,
        Some(unit) => match Unit::known(unit.as_bytes())? {
            Unit::Time(unit_ns) => Some(TimeUnit::Stated(unit_ns)),
            _ => None,
        },
        None if word == "second" => Some(TimeUnit::Stated(NS_PER_S)),
        None => matches!(word.as_str(), "sample" | "samples").then_some(TimeUnit::Samples),
    }
}

fn names_time(label: &Label) -> bool {
    matches!(letters(&label.name).as_str(), "time" | "timestamp")
}

/// Refuses a column whose label says that its figures are not seconds.
fn check_guess(text: &str, rows: &FirstRows, column: usize) -> Result<(), String> {
    if letters(text).starts_with("freq") {
        return Err(not_over_time(text));
    }
    // Keysight's `Time Tags (Channel 1)` has no unit in its brackets.
    let has_odd_unit =
        text.ends_with([')', ']']) && !text.contains(|sign: char| sign.is_ascii_digit());
    if has_odd_unit && !has_written_times(rows, column) {
        return Err(format!(
            "the column {} looks like time, but its unit is not known; label it like `Time [ms]`",
            quoted(text)
        ));
    }
    Ok(())
}
