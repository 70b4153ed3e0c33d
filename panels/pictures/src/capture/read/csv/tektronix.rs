//! Tektronix's older layout, in which a channel's settings stand to the left of its first rows.
//!
//! A block is five columns: key, value, the value's unit, time and sample. Several channels make
//! several blocks side by side.

use super::cells::letters;
use super::figure::Notation;
use super::first_rows::FirstRows;
use super::label::Label;
use super::settings::{Position, SOURCE, Settings, VERTICAL_UNIT};
use super::unit::{NS_PER_S, Unit};

const TIME_OFFSET: usize = 3;
const SAMPLE_OFFSET: usize = 4;

/// The columns at which blocks start, if this is the first row of such a file.
pub fn block_starts(row: &[String]) -> Vec<usize> {
    let is_number = |cell: &String| Notation::Either.number(cell.as_bytes()).is_some();
    let is_block = |block: &[String]| {
        letters(&block[0]) == "recordlength"
            && !is_number(&block[TIME_OFFSET - 1])
            && block[TIME_OFFSET..].iter().all(is_number)
    };
    let blocks = row.windows(SAMPLE_OFFSET + 1).enumerate();
    blocks.filter(|(_, block)| is_block(block)).map(|(at, _)| at).collect()
}

/// A label for each column of times or samples, and the settings of the last block.
pub fn labels(
    starts: &[usize],
    rows: &FirstRows,
) -> Result<(Vec<Option<Label>>, Settings), String> {
    let mut labels = vec![None; rows.filled_width];
    let mut settings = Settings::default();
    for &start in starts {
        settings = Settings::default();
        for (key, value) in rows.column(start).iter().zip(rows.column(start + 1)) {
            settings
                .add([key, value].map(|cell| String::from_utf8_lossy(cell).into_owned()).into());
        }
        settings.check()?;
        let position = Position { name: "", column: 1, index: 0, count: 1, time_columns: &[0] };
        let value =
            |keys| settings.of_channel(keys, &position).unwrap_or_default().unwrap_or_default();
        let unit = Unit::stated(value(VERTICAL_UNIT));
        labels[start + SAMPLE_OFFSET] = Some(Label { unit, ..Label::parse(value(SOURCE)) });
        let unit = Some(Unit::Time(NS_PER_S));
        labels[start + TIME_OFFSET] = Some(Label { unit, ..Label::parse("Time") });
    }
    // What is said of one channel must not pass to the others.
    settings.forget(SOURCE);
    settings.forget(VERTICAL_UNIT);
    Ok((labels, settings))
}
