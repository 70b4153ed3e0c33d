//! The first rows of samples, which show what the labels leave open.

use super::super::lines::Lines;
use super::cells::{MAX_COLUMNS, cells, delimiter_of, is_remark};
use super::figure::Notation;

const MAX_ROWS: usize = 1000;

pub struct FirstRows {
    pub delimiter: u8,
    pub notation: Notation,
    /// How many cells the very first row has, with and without the empty ones at its end.
    pub width: usize,
    pub filled_width: usize,
    by_column: Vec<Vec<Vec<u8>>>,
}

impl FirstRows {
    /// `first` is the line that `lines` gave last. The others are only looked at.
    pub fn look(first: &[u8], lines: &mut Lines) -> Result<Self, String> {
        let delimiter = delimiter_of(first);
        let width = cells(first, delimiter).count();
        if width > MAX_COLUMNS {
            return Err(format!("there are more than {MAX_COLUMNS} columns"));
        }
        let filled = (1..).zip(cells(first, delimiter)).filter(|(_, cell)| !cell.is_empty());
        let filled_width = filled.last().map_or(0, |(count, _)| count);
        let mut by_column = vec![Vec::new(); width];
        let others = lines.ahead()?.filter(|line| !is_remark(line));
        for row in std::iter::once(first).chain(others).take(MAX_ROWS) {
            for (column, cell) in by_column.iter_mut().zip(cells(row, delimiter)) {
                column.push(cell.to_vec());
            }
        }
        let has = |sign| by_column.iter().flatten().any(|cell| is_decimal_sign(sign, cell));
        let notation = match (has(b'.'), has(b','), delimiter) {
            (false, true, _) => Notation::Comma,
            (_, false, b',') => Notation::Point,
            _ => Notation::Either,
        };
        Ok(Self { delimiter, notation, width, filled_width, by_column })
    }

    /// One cell for each row.
    pub fn column(&self, at: usize) -> &[Vec<u8>] {
        self.by_column.get(at).map_or(&[], Vec::as_slice)
    }

    /// The cells that are not empty.
    pub fn filled(&self, at: usize) -> impl Iterator<Item = &[u8]> {
        self.column(at).iter().map(Vec::as_slice).filter(|cell| !cell.is_empty())
    }

    /// Whether the column counts up by one.
    pub fn is_index(&self, at: usize) -> bool {
        let counts: Option<Vec<u64>> =
            self.filled(at).map(|cell| self.notation.count(cell)).collect();
        let is_next = |pair: &[u64]| pair[1].checked_sub(pair[0]) == Some(1);
        counts.is_some_and(|counts| counts.len() > 1 && counts.windows(2).all(is_next))
    }

    pub fn has_only_levels(&self, at: usize) -> bool {
        self.filled(at).all(|cell| matches!(cell, b"0" | b"1" | b"X" | b"x"))
    }

    /// Whether the column has figures that are not whole.
    pub fn has_fractions(&self, at: usize) -> bool {
        self.filled(at).filter_map(|cell| self.notation.number(cell)).any(|n| n.fract() != 0.0)
    }
}

/// Whether the cell is a figure in which `sign` cannot separate thousands, as it could in `1,250`.
fn is_decimal_sign(sign: u8, cell: &[u8]) -> bool {
    let Some(at) = cell.iter().position(|byte| *byte == sign) else { return false };
    let (whole, fraction) = (&cell[..at], &cell[at + 1..]);
    let may_be_thousands = fraction.len() == 3
        && fraction.iter().all(u8::is_ascii_digit)
        && !matches!(whole, b"0" | b"-0");
    Notation::Either.number(cell).is_some() && !may_be_thousands
}
