//! Tells a column of times from its cells alone.

use super::date::has_time_of_day;
use super::first_rows::FirstRows;
use super::unit::Unit;

/// Whether the cells carry a unit of time or a time of day.
pub fn has_written_times(rows: &FirstRows, column: usize) -> bool {
    rows.filled(column).any(|cell| {
        has_time_of_day(cell) || matches!(rows.notation.with_unit(cell), Some((_, Unit::Time(_))))
    })
}

/// Times move one way. Rounded times repeat, but each about as often as the next, whereas a rail
/// repeats its voltage for long before and after its ramp.
pub fn looks_like_time(rows: &FirstRows, column: usize) -> bool {
    if has_written_times(rows, column) || has_unreadable_times(rows, column) {
        return true;
    }
    let figures: Vec<f64> =
        rows.filled(column).filter_map(|cell| rows.notation.number(cell)).collect();
    let run_lengths: Vec<usize> = figures.chunk_by(|a, b| a == b).map(<[f64]>::len).collect();
    let is_level = figures.iter().all(|figure| [0.0, 1.0].contains(figure));
    let steps = figures.len().saturating_sub(1);
    let falls = figures.windows(2).filter(|pair| pair[1] < pair[0]).count();
    // A rare step back in the first column is damage or a new segment, and is refused later.
    let is_one_way =
        falls == 0 || falls == steps || (column == 0 && falls <= 2 && falls * 5 <= steps);
    let repeats_evenly = match &run_lengths[..] {
        [first, middle @ .., last] if !middle.is_empty() => {
            let longest = middle.iter().max().map_or(0, |rows| rows + 1);
            run_lengths.len() * 2 > figures.len() || (*first <= longest && *last <= longest)
        }
        _ => run_lengths == [1, 1],
    };
    !is_level && is_one_way && repeats_evenly
}

/// Cells such as `1'250` or `3 ticks`, each unlike the last. They cannot be read, but must not be
/// passed over either.
fn has_unreadable_times(rows: &FirstRows, column: usize) -> bool {
    let is_unreadable = |cell: &[u8]| {
        cell[0].is_ascii_digit()
            && rows.notation.number(cell).is_none()
            && rows.notation.with_unit(cell).is_none()
    };
    let never_repeats = rows.column(column).windows(2).all(|pair| pair[0] != pair[1]);
    never_repeats && rows.filled(column).filter(|cell| is_unreadable(cell)).count() > 1
}
