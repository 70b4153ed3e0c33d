//! The keys of one display output, from whichever kind of file.

use std::collections::BTreeMap;

use paneld_model::Diagnostic;
use paneld_model::text::quoted;

/// A section or node with one of these describes a panel.
pub(in crate::import) const PANEL_KEYS: [&str; 3] = ["lcd_dclk_freq", "lcd_ht", "lcd_vt"];
/// The bank of the power chip's lines.
pub(super) const POWER_CHIP_BANK: u32 = 0xffff;

#[derive(Clone, PartialEq)]
pub(in crate::import) enum Value {
    Number(u32),
    /// A string, or a pin in words. It is empty for a key without a value.
    Text(String),
    /// Why it could not be worked out.
    Unreadable(String),
}

/// Points a complaint at a key, or at the section if it has no such key.
type ErrorAt<'a> = Box<dyn Fn(&str, String) -> Diagnostic + 'a>;

pub(in crate::import) struct Section<'a> {
    pub origin: String,
    /// Tells apart the sections of one source.
    pub number: usize,
    pub is_in_tree: bool,
    pub is_disabled: bool,
    pub values: BTreeMap<String, Value>,
    pub error_at: ErrorAt<'a>,
}

impl Value {
    /// `level` is the one that switches on. Any other than 0 and 1 leaves it to the driver.
    pub fn pin(name: &str, level: Option<u32>) -> Self {
        Self::Text(match level {
            Some(0) => format!("{name}, active low"),
            Some(1) => format!("{name}, active high"),
            _ => name.to_owned(),
        })
    }
}

/// The name of a bank of pins, counted from 0 for `PA`.
pub(in crate::import) fn bank_name(number: u32) -> String {
    match ('A'..='Z').nth(number as usize) {
        Some(letter) => format!("P{letter}"),
        None if number == POWER_CHIP_BANK => "power".to_owned(),
        None => format!("bank {number} line "),
    }
}

impl Section<'_> {
    pub(super) fn error(&self, key: &str, why: impl Into<String>) -> Diagnostic {
        (self.error_at)(key, why.into())
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.values.contains_key(key)
    }

    /// `None` for a key that is missing or has no value.
    pub(super) fn figure(&self, key: &str) -> Result<Option<u32>, Diagnostic> {
        let why = match self.values.get(key) {
            None => return Ok(None),
            Some(Value::Number(number)) => return Ok(Some(*number)),
            Some(Value::Text(text)) if text.is_empty() => return Ok(None),
            Some(Value::Text(text)) => format!("{} is not a whole number", quoted(text)),
            Some(Value::Unreadable(why)) => why.clone(),
        };
        Err(self.error(key, format!("`{key}`: {why}")))
    }

    pub(super) fn is(&self, key: &str, number: u32) -> bool {
        self.values.get(key) == Some(&Value::Number(number))
    }

    pub(super) fn text(&self, key: &str) -> Option<&str> {
        match self.values.get(key) {
            Some(Value::Text(text)) if !text.is_empty() => Some(text),
            _ => None,
        }
    }

    /// A figure whose key differs between versions of the driver. A file that was ported from one
    /// to the other may have both keys, and then the unused one is 0.
    pub(super) fn renamed_figure(&self, keys: [&str; 2]) -> Result<Option<u32>, Diagnostic> {
        match [self.figure(keys[0])?, self.figure(keys[1])?] {
            [Some(first @ 1..), Some(second @ 1..)] if first != second => {
                let [key, other] = keys;
                let why = format!(
                    "`{key}` is {first} but `{other}` is {second}; remove the one that the board's driver does not read"
                );
                Err(self.error(key, why))
            }
            [first, second] => Ok(first.max(second)),
        }
    }
}
