//! Reads script.bin, the compiled fex file on a board's boot partition.
//!
//! It has four words of header, a table of sections, a table of keys for each, and the values.
//! Words are 32 bits with the low byte first, and offsets count words. No crate reads it.

use std::collections::BTreeMap;

use super::panels;
use super::section::{POWER_CHIP_BANK, Section, Value, bank_name};
use crate::import::offer::Found;
use crate::import::vendor::MAX_KEYS;
use paneld_model::Diagnostic;
use paneld_model::text::quoted;

const HEADER_BYTES: usize = 16;
const NAME_BYTES: usize = 32;
/// A row of either table is a name and two words.
const ROW_BYTES: usize = NAME_BYTES + 8;
/// The limits of sunxi-fexc, which also serve to tell the format, since it has no signature.
const MAX_SECTIONS: usize = 256;
const MAX_VERSION: u32 = 16;

/// The kinds of value that a panel's keys have.
const NUMBER: u32 = 1;
const STRING: u32 = 2;
const PIN: u32 = 4;
const EMPTY: u32 = 5;

type Row = [u8; ROW_BYTES];

/// `None` if the bytes are of another kind.
pub(in crate::import) fn read_compiled(
    name: &str,
    bytes: &[u8],
) -> Result<Option<Found>, Diagnostic> {
    let Some(table) = section_table(bytes) else { return Ok(None) };
    let mut sections = Vec::new();
    for (number, row) in table.iter().enumerate().filter(|(_, row)| row.starts_with(b"lcd")) {
        let origin = format!("[{}]", text(&row[..NAME_BYTES]));
        let values = values(bytes, row).ok_or_else(|| {
            Diagnostic::plain(format!(
                "{name} is a damaged script.bin: {} goes past its end, or over the limit of {MAX_KEYS} keys",
                quoted(&origin)
            ))
        })?;
        let place = format!("{name}: {origin}");
        sections.push(Section {
            origin,
            number,
            is_in_tree: false,
            is_disabled: false,
            values,
            error_at: Box::new(move |_, why| Diagnostic::plain(format!("{place}: {why}"))),
        });
    }
    panels::found(name, "Allwinner script.bin", sections).map(Some)
}

fn section_table(bytes: &[u8]) -> Option<&[Row]> {
    let [count, _size, major, minor] = words(bytes, 0)?;
    let table = rows(bytes, HEADER_BYTES, count as usize)?;
    let is_named = |row: &Row| row[0].is_ascii_alphanumeric() && row[..NAME_BYTES].contains(&0);
    let is_plausible = (1..=MAX_SECTIONS).contains(&table.len()) && major.max(minor) <= MAX_VERSION;
    (is_plausible && table.iter().all(is_named)).then_some(table)
}

fn values(bytes: &[u8], section: &Row) -> Option<BTreeMap<String, Value>> {
    let [count, offset] = words(section, NAME_BYTES)?.map(|word| word as usize);
    let keys = rows(bytes, offset.checked_mul(4)?, count).filter(|_| count <= MAX_KEYS)?;
    let entry = |key: &Row| {
        let [offset, pattern] = words(key, NAME_BYTES)?;
        let (start, length_words) = ((offset as usize).checked_mul(4)?, pattern as usize & 0xffff);
        let value = match pattern >> 16 {
            NUMBER => words(bytes, start).map(|[number]| Value::Number(number))?,
            STRING => Value::Text(text(bytes.get(start..)?.get(..length_words * 4)?)),
            PIN => {
                let [bank, line, _function, _pull, _drive, level] = words(bytes, start)?;
                // Here the banks count from 1.
                let bank = if bank == POWER_CHIP_BANK { bank } else { bank.wrapping_sub(1) };
                Value::pin(&format!("{}{line}", bank_name(bank)), Some(level))
            }
            EMPTY => Value::Text(String::new()),
            kind => Value::Unreadable(format!("its value is of the unknown kind {kind}")),
        };
        Some((text(&key[..NAME_BYTES]), value))
    };
    // The driver finds the first of two keys with one name, so that must be stored last.
    keys.iter().rev().map(entry).collect()
}

fn rows(bytes: &[u8], start: usize, count: usize) -> Option<&[Row]> {
    bytes.get(start..)?.as_chunks().0.get(..count)
}

fn words<const N: usize>(bytes: &[u8], start: usize) -> Option<[u32; N]> {
    Some(bytes.get(start..)?.as_chunks().0.first_chunk()?.map(u32::from_le_bytes))
}

fn text(bytes: &[u8]) -> String {
    const MAX_TEXT_BYTES: usize = 128;
    let letters = bytes.iter().take(MAX_TEXT_BYTES).take_while(|byte| **byte != 0);
    letters.map(|byte| char::from(*byte)).collect()
}
