//! The names that a panel file gives to itself and to its pins.

use crate::table::{self, Field};
use crate::text::quoted;

/// The pins that belong to every panel, and that no panel file may define.
pub const SUPPLY_PINS: [&str; 4] = ["VCC", "VBL", "BLON", "POWER_GOOD"];

/// Ids, pins and options end up in file names, fd names and device trees, so they stay plain.
pub(super) fn identifier(field: &Field, name: String) -> table::Result<String> {
    const MAX_BYTES: usize = 48;
    let plain = |character: char| character.is_ascii_alphanumeric() || "-_.".contains(character);
    if name.is_empty() || name.len() > MAX_BYTES || !name.chars().all(plain) {
        let rule = format!("1 to {MAX_BYTES} letters, digits, `-`, `_` or `.`");
        return Err(field.error(format!("the name {} must be {rule}", quoted(&name))));
    }
    Ok(name)
}

pub(super) fn read_compatible(field: &Field) -> table::Result<String> {
    let text = field.text()?;
    let Some((vendor, model)) = text.split_once(',') else {
        let message = format!("`compatible` is {}, and must be like `lg,lc320wud`", quoted(&text));
        return Err(field.error(message));
    };
    let [vendor, model] = [vendor, model].map(|part| identifier(field, part.trim().to_owned()));
    Ok(format!("{},{}", vendor?, model?))
}

/// The first word of a maker's name is mostly its prefix in the kernel too.
pub(super) fn guess_compatible(maker: &str, id: &str) -> String {
    let mut words = maker.split(|character: char| !character.is_ascii_alphanumeric());
    let vendor = words.find(|word| !word.is_empty()).unwrap_or("unknown");
    format!("{},{id}", vendor.to_lowercase())
}
