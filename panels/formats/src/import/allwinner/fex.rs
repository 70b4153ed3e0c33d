//! Reads the text of a fex file, such as sys_config.fex.
//!
//! It is a kind of INI file. rust-ini keeps no line numbers, which our messages need. ini_core
//! only splits lines, and would leave all but a few lines of this file to us.

use std::collections::BTreeMap;
use std::ops::Range;

use super::panels;
use super::section::{PANEL_KEYS, Section, Value};
use crate::import::offer::{Found, too_many_offers};
use crate::import::vendor::{MAX_KEYS, MAX_TIMINGS};
use paneld_model::text::quoted;
use paneld_model::{Diagnostic, Source};

/// Every file that is made from Allwinner's template has one of these sections.
const COMMON_SECTIONS: [&str; 2] = ["dram_para", "uart_para"];

/// A section's keys, as far as they have been read.
#[derive(Default)]
struct RawSection {
    name: Option<String>,
    /// The header, or else the first key.
    span: Option<Range<usize>>,
    keys: BTreeMap<String, (Value, Range<usize>)>,
    /// Keys that come again with another value.
    repeated: BTreeMap<String, Range<usize>>,
}

/// `None` if the text is of another kind.
pub(in crate::import) fn read_fex(source: &Source) -> Result<Option<Found>, Diagnostic> {
    let (mut sections, mut current) = (Vec::new(), RawSection::default());
    let (mut is_fex, mut start) = (false, 0);
    for line in source.text.split_inclusive(['\n', '\r']) {
        let span = start..start + line.trim_end().len();
        start += line.len();
        let code = code(line);
        if let Some(name) = code.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            is_fex |= COMMON_SECTIONS.contains(&name);
            let name = Some(name.trim().to_owned());
            let next = RawSection { name, span: Some(span), ..RawSection::default() };
            let finished = std::mem::replace(&mut current, next);
            if finished.is_panel() {
                sections.push(finished);
            }
        } else if let Some((key, rest)) = split_key(code) {
            let text = rest.strip_prefix('=').map(str::trim);
            // With `<` it is an excerpt of a tree.
            is_fex |= PANEL_KEYS.contains(&&*key) && text.is_some_and(|it| !it.starts_with('<'));
            let value = text.map_or(Value::Unreadable("`=` is missing".to_owned()), value);
            current.add(key, value, span.clone());
            if is_fex && current.keys.len() > MAX_KEYS {
                let why = format!("this section is over the limit of {MAX_KEYS} keys");
                return Err(source.at(span, why));
            }
        }
        if is_fex && sections.len() > MAX_TIMINGS {
            return Err(too_many_offers(&source.name, MAX_TIMINGS));
        }
    }
    if !is_fex {
        return Ok(None);
    }
    sections.push(current);
    let sections = sections.into_iter().enumerate().map(|(at, it)| it.into_section(at, source));
    panels::found(&source.name, "Allwinner fex", sections.collect()).map(Some)
}

/// The line without its comment, and without the marks of a quoted mail, a patch or a web page.
fn code(line: &str) -> &str {
    let end = [";", "#", "//", "/*"].iter().filter_map(|mark| line.find(mark)).min();
    let is_padding = |letter: char| letter.is_whitespace() || "\u{200b}\u{feff}".contains(letter);
    line[..end.unwrap_or(line.len())]
        .trim_start_matches(|letter| is_padding(letter) || ">+".contains(letter))
        .trim_end_matches(is_padding)
}

fn split_key(code: &str) -> Option<(String, &str)> {
    let is_of_a_key = |letter: char| letter.is_ascii_alphanumeric() || "_-".contains(letter);
    let (key, rest) = code.split_at(code.find(|it| !is_of_a_key(it)).unwrap_or(code.len()));
    let key = key.to_ascii_lowercase();
    key.starts_with("lcd_").then(|| (key, rest.trim_start()))
}

fn value(text: &str) -> Value {
    if let Some(pin) = text.strip_prefix("port:") {
        // As in `PH07<1><0><default><1>`: the function, the pull, the drive and the level.
        let mut parts = pin.split('<').map(|part| part.trim_end_matches('>'));
        let name = parts.next().unwrap_or_default();
        return Value::pin(name, parts.nth(3).and_then(|level| level.parse().ok()));
    }
    if !text.starts_with(|first: char| first.is_ascii_digit()) {
        return Value::Text(text.trim_matches('"').to_owned());
    }
    let number = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => text.parse(),
    };
    let why = match number {
        Ok(8..) if text.starts_with('0') && !text.contains(['x', 'X']) => {
            "may be meant as octal, which is how sunxi-fexc reads it; write it without the 0"
        }
        Ok(number) => return Value::Number(number),
        Err(_) => "is not a whole number that fits here",
    };
    Value::Unreadable(format!("{} {why}", quoted(text)))
}

impl RawSection {
    fn is_panel(&self) -> bool {
        PANEL_KEYS.iter().any(|key| self.keys.contains_key(*key))
    }

    fn add(&mut self, key: String, value: Value, span: Range<usize>) {
        self.span.get_or_insert(span.clone());
        match self.keys.get(&key) {
            None => {
                self.keys.insert(key, (value, span));
            }
            Some((first, _)) if *first != value => {
                self.repeated.entry(key).or_insert(span);
            }
            Some(_) => {}
        }
    }

    fn into_section(self, number: usize, source: &Source) -> Section<'_> {
        let (mut values, mut spans) = (BTreeMap::new(), BTreeMap::new());
        for (key, (value, span)) in self.keys {
            spans.insert(key.clone(), span);
            values.insert(key, value);
        }
        // Which of two values counts is up to the tool that compiles the file, so neither is taken.
        for (key, span) in self.repeated {
            let why = "it is given twice with different values; remove one".to_owned();
            spans.insert(key.clone(), span);
            values.insert(key, Value::Unreadable(why));
        }
        let own_span = self.span.unwrap_or_default();
        Section {
            origin: self.name.map_or("the lcd keys".to_owned(), |name| format!("[{name}]")),
            number,
            is_in_tree: false,
            is_disabled: false,
            values,
            error_at: Box::new(move |key, why| {
                source.at(spans.get(key).unwrap_or(&own_span).clone(), why)
            }),
        }
    }
}
