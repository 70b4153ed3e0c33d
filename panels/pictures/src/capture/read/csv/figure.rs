//! The figure in a cell. Nothing here allocates for a good cell, since there may be billions.

use super::super::lines::parsed;
use super::unit::Unit;

const LONGEST_FIGURE_BYTES: usize = 64;
/// A float blurs the nanoseconds of a time with more digits before its point, such as a Unix time.
const EXACT_WHOLE_DIGITS: usize = 6;

/// The decimal sign of a file. A figure with the other sign is not read, since that sign may
/// separate thousands.
#[derive(Clone, Copy, PartialEq)]
pub enum Notation {
    Point,
    Comma,
    Either,
}

impl Notation {
    pub fn number(self, cell: &[u8]) -> Option<f64> {
        if self == Self::Comma && cell.contains(&b'.') {
            return None;
        }
        parsed(cell).or_else(|| parsed(self.plain(cell, &mut [0; LONGEST_FIGURE_BYTES])?))
    }

    /// A figure with a unit after it, such as `120 mV`.
    pub fn with_unit(self, cell: &[u8]) -> Option<(f64, Unit)> {
        let (figure, unit) = split_unit(cell)?;
        Some((self.number(figure)?, unit))
    }

    /// A whole number, which a spreadsheet may have saved as `41.0` or `4.1e1`.
    pub fn count(self, cell: &[u8]) -> Option<u64> {
        let is_whole = |figure: &f64| figure.fract() == 0.0 && (0.0..1e19).contains(figure);
        parsed(cell).or_else(|| self.number(cell).filter(is_whole).map(|figure| figure as u64))
    }

    /// A time in the cell's own unit, or else in one of `unit_ns`. Zero needs no unit.
    pub fn time_ns(self, cell: &[u8], unit_ns: Option<f64>) -> Option<i128> {
        match (split_unit(cell), unit_ns) {
            (Some((figure, Unit::Time(unit_ns))), _) => self.scaled(figure, unit_ns),
            (Some(_), _) => None,
            (None, Some(unit_ns)) => self.scaled(cell, unit_ns),
            (None, None) => (self.number(cell)? == 0.0).then_some(0),
        }
    }

    fn scaled(self, figure: &[u8], factor: f64) -> Option<i128> {
        let product =
            |number: f64| (number.abs() < 1e19).then(|| (number * factor).round() as i128);
        if let Some(point) = figure.iter().position(|byte| matches!(byte, b'.' | b','))
            && point > EXACT_WHOLE_DIGITS
            && factor >= 1.0
            && let (whole, fraction) = figure.split_at(point)
            && fraction[1..].iter().all(u8::is_ascii_digit)
            && let Some(whole) = parsed::<u64>(whole)
        {
            return Some(i128::from(whole) * factor as i128 + product(self.number(fraction)?)?);
        }
        product(self.number(figure)?)
    }

    /// The figure as Rust reads it: with a point, a plain minus, and no gaps between its digits.
    fn plain<'a>(self, mut cell: &[u8], room: &'a mut [u8]) -> Option<&'a [u8]> {
        let mut length = 0;
        while !cell.is_empty() {
            let (byte, rest) = match cell {
                [b',', rest @ ..] if self != Self::Point => (b'.', rest),
                [0xe2, 0x88, 0x92, rest @ ..] => (b'-', rest),
                _ => match after_gap(cell) {
                    Some(rest) if is_group(&room[..length], rest) => (rest[0], &rest[1..]),
                    _ => (cell[0], &cell[1..]),
                },
            };
            *room.get_mut(length)? = byte;
            (length, cell) = (length + 1, rest);
        }
        Some(&room[..length])
    }
}

fn split_unit(cell: &[u8]) -> Option<(&[u8], Unit)> {
    let (figure, unit) = cell.split_at(cell.iter().rposition(u8::is_ascii_digit)? + 1);
    if unit.is_empty() {
        return None;
    }
    Some((figure, Unit::known(after_gap(unit).unwrap_or(unit).trim_ascii())?))
}

/// What follows a space, which may be one of those that keep a line from breaking.
fn after_gap(text: &[u8]) -> Option<&[u8]> {
    let gaps: [&[u8]; 4] = [b" ", "\u{a0}".as_bytes(), "\u{202f}".as_bytes(), b"\xa0"];
    gaps.into_iter().find_map(|gap| text.strip_prefix(gap))
}

/// Digits are grouped in threes, and only the last group of a fraction may be shorter.
fn is_group(before: &[u8], after: &[u8]) -> bool {
    let digits = after.iter().take_while(|byte| byte.is_ascii_digit()).count();
    digits == 3 || (matches!(digits, 1 | 2) && before.contains(&b'.'))
}
