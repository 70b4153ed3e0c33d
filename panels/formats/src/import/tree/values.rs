//! Works out a property's value from its words.

use super::nodes::{Cell, Value};
use crate::import::cpp::arithmetic::{expression, is_name, out_of_place};

type Result<T> = std::result::Result<T, String>;

pub(super) fn value(words: &[&str]) -> Value {
    match words {
        ["&", rest @ ..] => Value::Cells(vec![Cell::Reference(reference(rest))]),
        _ => parts(words).unwrap_or_else(Value::Unreadable),
    }
}

/// Strings and 32-bit cells. Nothing that a panel needs is written in any other way.
fn parts(mut words: &[&str]) -> Result<Value> {
    let (mut bytes, mut cells, mut has_text) = (Vec::new(), Vec::new(), false);
    loop {
        match next(&mut words)? {
            "<" => {
                while words.first() != Some(&">") {
                    let cell = cell(&mut words)?;
                    bytes.extend(cell.number().unwrap_or(0).to_be_bytes());
                    cells.push(cell);
                }
                next(&mut words)?;
            }
            text if text.starts_with('"') => {
                bytes.extend(unescape(&text.as_bytes()[1..text.len() - 1]));
                bytes.push(0);
                has_text = true;
            }
            other => return Err(out_of_place(other)),
        }
        match words.split_off_first() {
            None => break,
            Some(&",") => {}
            Some(other) => return Err(out_of_place(other)),
        }
    }
    match cells.iter().find_map(|cell| cell.number().err()) {
        None => Ok(Value::Bytes(bytes)),
        Some(why) if has_text => Err(why),
        Some(_) => Ok(Value::Cells(cells)),
    }
}

fn next<'a>(words: &mut &[&'a str]) -> Result<&'a str> {
    words.split_off_first().copied().ok_or_else(|| "the value ends too soon".to_owned())
}

/// Takes a number, a reference, a sum in brackets, or a macro with its arguments.
fn cell(words: &mut &[&str]) -> Result<Cell> {
    let length = match *words {
        ["&", "{", ..] => words.iter().position(|word| *word == "}").map(|end| end + 1),
        ["&", _, ..] => Some(2),
        ["(", ..] => bracketed(words),
        [name, "(", ..] if is_name(name) => bracketed(&words[1..]).map(|length| length + 1),
        [_, ..] => Some(1),
        [] => None,
    };
    let Some(taken) = length.and_then(|length| words.split_off(..length)) else {
        return expression(words).and(Err("the value ends too soon".to_owned()));
    };
    if let ["&", rest @ ..] = taken {
        return Ok(Cell::Reference(reference(rest)));
    }
    let number = expression(taken).and_then(|number| {
        u32::try_from(number).map_err(|_| format!("{} does not fit a cell", number.cast_signed()))
    });
    match number {
        Ok(number) => Ok(Cell::Number(number)),
        // A stray sign or a mistyped figure would shift the cells that follow it.
        Err(why) if taken.len() == 1 && !is_name(taken[0]) => Err(why),
        Err(why) => Ok(Cell::Unknown { text: taken.concat(), why }),
    }
}

/// How many words there are from an opening bracket to the one that closes it.
fn bracketed(words: &[&str]) -> Option<usize> {
    let mut depth = 0_isize;
    let closes = |word: &&str| {
        depth += isize::from(*word == "(") - isize::from(*word == ")");
        depth == 0
    };
    words.iter().position(closes).map(|end| end + 1)
}

fn reference(words: &[&str]) -> String {
    words.concat().trim_matches(['{', '}']).to_owned()
}

fn unescape(mut text: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    loop {
        let (byte, length) = match text {
            [] => return bytes,
            [b'\\', b'x', rest @ ..] => coded_byte(rest, 16, 2, 2),
            [b'\\', b'0'..=b'7', ..] => coded_byte(&text[1..], 8, 3, 1),
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b't', ..] => (b'\t', 2),
            [b'\\', other, ..] => (*other, 2),
            [other, ..] => (*other, 1),
        };
        bytes.push(byte);
        text = &text[length..];
    }
}

/// The byte that up to `most` digits spell, and the length of its escape with the `prefix`.
fn coded_byte(text: &[u8], radix: u32, most: usize, prefix: usize) -> (u8, usize) {
    let digits = text.iter().take(most).map_while(|digit| char::from(*digit).to_digit(radix));
    let (code, length) =
        digits.fold((0, prefix), |(code, length), digit| (code * radix + digit, length + 1));
    (code as u8, length)
}
