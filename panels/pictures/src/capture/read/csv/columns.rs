//! Finds each column's label: in one line, or in a line of names above a line of units.

use super::super::lines::quoted_bytes;
use super::cells::{letters, texts};
use super::first_rows::FirstRows;
use super::label::Label;
use super::preamble::Preamble;
use super::settings::{SOURCE, Settings};
use super::unit::{Unit, in_brackets, is_placeholder};

/// A label for each column, or `None` for an empty column. Settings that stand among the labels are
/// added to those of the preamble.
pub fn labels(preamble: &mut Preamble, rows: &FirstRows) -> Result<Vec<Option<Label>>, String> {
    let cells_of = |line: &Vec<u8>| texts(line, rows.delimiter);
    // Keysight ends its settings with the word Data.
    let is_heading = |cells: &Vec<String>| letters(&cells.concat()) == "data";
    let last = preamble.last.as_ref().map(cells_of).filter(|cells| !is_heading(cells));
    let above = preamble.before_last.as_ref().map(cells_of).filter(|cells| !is_heading(cells));
    let Some(last) = last else {
        let mut labels = vec![Label::default(); rows.filled_width];
        // The clock refuses a first column that turns out to hold levels.
        if !preamble.listed.is_empty() && labels.len() > preamble.listed.len() {
            labels[0] = Label::parse("Time");
        }
        return Ok(labels.into_iter().map(Some).collect());
    };

    let above = above.filter(|above| is_names(above, &last));
    let (mut names, mut units) = match is_units(&last, above.as_deref()) {
        true => (above.unwrap_or_default(), last),
        false => (last, Vec::new()),
    };
    take_rigol_times(&mut names, &mut units, &mut preamble.settings);
    let filled =
        |cells: &[String]| cells.iter().rposition(|cell| !cell.is_empty()).map(|at| at + 1);
    let labelled = filled(&names).max(filled(&units)).unwrap_or(0);
    let count = names.len().max(units.len());
    if labelled > rows.width || count < rows.filled_width {
        let line = quoted_bytes(preamble.last.as_deref().unwrap_or_default());
        return Err(format!("the row has {} cells, but {line} has {count}", rows.width));
    }

    let label = |at: usize| {
        let mut label = Label::parse(names.get(at).map_or("", String::as_str));
        if let Some(unit) = units.get(at) {
            label.unit = Unit::stated(unit).or(label.unit);
            if names.is_empty() {
                label.text.clone_from(unit);
            }
        }
        // Above logic levels, `R/W` is not in watts, nor `vcc_ps` in picoseconds.
        let has_other_unit = !matches!(label.unit, None | Some(Unit::Volts(_)));
        if has_other_unit && (names.is_empty() || units.is_empty()) && rows.has_only_levels(at) {
            label = label.into_plain();
        }
        let is_unused = label.text.is_empty() && rows.filled(at).next().is_none();
        (!is_unused).then_some(label)
    };
    Ok((0..labelled.max(rows.filled_width)).map(label).collect())
}

/// Whether a line could name the columns, and is not merely the last of the settings.
fn is_names(line: &[String], below: &[String]) -> bool {
    let first = &line[0];
    let has_names = line.iter().skip(1).any(|cell| !cell.is_empty()) || below.len() == 1;
    let is_setting = first.contains([' ', ':']) && !SOURCE.contains(&letters(first).as_str());
    let has_brackets_below = in_brackets(&below[0]).is_some();
    has_names
        && (has_brackets_below || !is_setting)
        && line.len() >= below.iter().filter(|cell| !cell.is_empty()).count()
}

/// A channel may be called `A` or `V`, so a line holds units only if it starts with one. Even then
/// sigrok's `nanoseconds,VCC` holds names.
fn is_units(line: &[String], names: Option<&[String]>) -> bool {
    let is_unit = |cell: &String| {
        in_brackets(cell).is_some()
            || is_placeholder(cell)
            || Unit::known(cell.as_bytes()).is_some()
    };
    let heads_an_axis = |name: &String| {
        matches!(letters(name).as_str(), "" | "x" | "xaxis" | "time" | "source" | "ch")
    };
    let has_axis_above = names.is_some_and(|names| heads_an_axis(&names[0]));
    let is_volts = |cell: &String| matches!(Unit::stated(cell), Some(Unit::Volts(_)));
    let is_word = |cell: &String| cell.len() > 1 || names.is_some();
    match Unit::known(line[0].as_bytes()) {
        Some(Unit::Time(_) | Unit::Samples) => has_axis_above || line.iter().all(is_unit),
        Some(_) => has_axis_above || (line.iter().all(is_unit) && line.iter().all(is_word)),
        // An axis in an unknown unit must be refused, not taken for one without a unit.
        None if has_axis_above && line.iter().any(is_volts) => line[1..].iter().all(is_unit),
        None => line.iter().all(is_unit),
    }
}

/// Rigol appends the first time and the step to the labels: as `t0 = 0, tInc = 1e-6`, or as
/// `Start,Increment` with the figures below them.
fn take_rigol_times(names: &mut Vec<String>, units: &mut Vec<String>, settings: &mut Settings) {
    let is_start = |pair: &[String]| {
        (letters(&pair[0]) == "start" && letters(&pair[1]) == "increment" && !units.is_empty())
            || (pair[0].contains('=') && letters(&pair[1]).starts_with("tinc"))
    };
    let Some(start) = names.windows(2).position(is_start) else { return };
    for (at, name) in names.iter().enumerate().skip(start).take(2) {
        let below = units.get(at).map_or("", String::as_str);
        let (key, value) = name.split_once('=').unwrap_or((name, below));
        settings.add(vec![key.to_owned(), value.trim().to_owned()]);
    }
    names.truncate(start);
    units.truncate(start);
}
