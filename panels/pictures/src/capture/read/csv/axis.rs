//! Finds the columns that hold times, by their labels or else by their looks.

use super::cells::letters;
use super::date::has_time_of_day;
use super::first_rows::FirstRows;
use super::label::Label;
use super::preamble::Preamble;
use super::settings::not_over_time;
use super::unit::{NS_PER_S, Unit};
use paneld_model::text::quoted;

const SIGROK_UNITS: [&str; 5] =
    ["seconds", "milliseconds", "microseconds", "nanoseconds", "picoseconds"];

/// What the file says of the unit of a time column.
#[derive(Clone, Copy, PartialEq)]
pub enum TimeUnit {
    /// One of it lasts so many nanoseconds, as in `Time [ms]`.
    Stated(f64),
    /// So many to the second, in sigrok's words.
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

/// The time columns from left to right. Beside them, labelled sample numbers lose their label.
pub fn find(
    labels: &mut [Option<Label>],
    preamble: &Preamble,
    rows: &FirstRows,
) -> Result<Vec<Axis>, String> {
    let (mut axes, mut guesses) = (Vec::new(), Vec::new());
    for (column, label) in labels.iter().enumerate() {
        let Some(label) = label else { continue };
        let is_time_like = || looks_like_time(rows, column);
        let unit = match (by_name(&label.text), &label.unit) {
            (Some(unit), _) if unit != TimeUnit::Unstated => unit,
            (_, Some(Unit::Time(unit_ns)))
                if names_time(label) || column == 0 || is_time_like() =>
            {
                TimeUnit::Stated(*unit_ns)
            }
            (_, Some(Unit::Samples)) => TimeUnit::Samples,
            (_, Some(Unit::Other(unit)))
                if names_time(label) || (column == 0 && is_time_like()) =>
            {
                return Err(not_over_time(unit));
            }
            (Some(unit), None) => unit,
            (None, None) if !preamble.listed.contains(&label.name) && is_time_like() => {
                guesses.push(Axis { column, unit: TimeUnit::Unstated, is_guessed: true });
                continue;
            }
            _ => continue,
        };
        axes.push(Axis { column, unit, is_guessed: false });
    }

    // A column of times is better than one that counts the rows.
    let counts_rows = |axis: &Axis| {
        axis.unit == TimeUnit::Samples || (axis.is_guessed && rows.is_index(axis.column))
    };
    let has_fine_axis = axes.iter().any(|axis| !counts_rows(axis));
    let is_stated_grid = !axes.is_empty() && preamble.settings.grid(rows.notation).is_some();
    if !has_fine_axis && !is_stated_grid {
        let is_better = |guess: &&Axis| {
            axes.is_empty()
                || rows.has_fractions(guess.column)
                || has_written_times(rows, guess.column)
        };
        let best = guesses.iter().filter(is_better).min_by_key(|guess| counts_rows(guess)).copied();
        if let Some(guess) = best {
            check_guess(labels[guess.column].as_ref(), rows, guess.column)?;
            axes.push(guess);
        }
    }
    if axes.iter().any(|axis| !counts_rows(axis)) {
        axes.iter().filter(|axis| counts_rows(axis)).for_each(|axis| labels[axis.column] = None);
        axes.retain(|axis| !counts_rows(axis));
    }
    if let Some(Unit::Time(unit_ns)) = preamble.settings.horizontal_unit() {
        let is_open =
            |axis: &&mut Axis| axis.unit == TimeUnit::Unstated && !rows.is_index(axis.column);
        axes.iter_mut().filter(is_open).for_each(|axis| axis.unit = TimeUnit::Stated(unit_ns));
    }
    Ok(axes)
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
fn check_guess(label: Option<&Label>, rows: &FirstRows, column: usize) -> Result<(), String> {
    let text = label.map_or("", |label| &label.text);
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

/// Whether the cells carry a unit of time or a time of day.
pub fn has_written_times(rows: &FirstRows, column: usize) -> bool {
    rows.filled(column).any(|cell| {
        has_time_of_day(cell) || matches!(rows.notation.with_unit(cell), Some((_, Unit::Time(_))))
    })
}

/// Times move one way, and do not rest. Where they are rounded they rest evenly, unlike a rail
/// before and after its ramp.
fn looks_like_time(rows: &FirstRows, column: usize) -> bool {
    if has_written_times(rows, column) {
        return true;
    }
    let figures: Vec<f64> =
        rows.filled(column).filter_map(|cell| rows.notation.number(cell)).collect();
    let rests: Vec<usize> = figures.chunk_by(|a, b| a == b).map(<[f64]>::len).collect();
    let is_level = figures.iter().all(|figure| [0.0, 1.0].contains(figure));
    let steps = figures.len().saturating_sub(1);
    let falls = figures.windows(2).filter(|pair| pair[1] < pair[0]).count();
    // A rare step back in the first column is damage or a new segment, and is refused later.
    let is_one_way =
        falls == 0 || falls == steps || (column == 0 && falls <= 2 && falls * 5 <= steps);
    let rests_evenly = match &rests[..] {
        [first, middle @ .., last] if !middle.is_empty() => {
            let longest = middle.iter().max().map_or(0, |rows| rows + 1);
            rests.len() * 2 > figures.len() || (*first <= longest && *last <= longest)
        }
        _ => rests == [1, 1],
    };
    !is_level && is_one_way && rests_evenly
}
