//! Reads TOML so that every complaint can point at its key or value. Keys ignore letter case.

use std::ops::{Range, RangeInclusive};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::diagnostic::{Diagnostic, Located, Source};
use crate::text::{figure, quoted, same_name, suggest};

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

const FORMAT_VERSION: u32 = 1;
const MAX_TEXT_BYTES: usize = 1024;
const MAX_ITEMS: usize = 256;

/// Parses `source`, checks its format version, and hands the top table to `read`.
pub(crate) fn with_document<T>(
    source: &Source,
    read: impl FnOnce(Table) -> Result<T>,
) -> Result<T> {
    let document = DeTable::parse(&source.text).map_err(|error| syntax_error(source, &error))?;
    let top = Table { source, name: "the file", span: 0..0, entries: document.get_ref() };
    if let Some(field) = top.get("format") {
        let version = field.whole(1..=u32::MAX)?;
        if version > FORMAT_VERSION {
            return Err(field.error(format!(
                "format {version} is newer than this release reads (up to {FORMAT_VERSION}); upgrade paneld"
            )));
        }
    }
    read(top)
}

fn syntax_error(source: &Source, error: &toml::de::Error) -> Diagnostic {
    let span = error.span().unwrap_or(0..0);
    let before = source.text.get(..span.start).unwrap_or("");
    let line_start = before.rfind('\n').map_or(0, |index| index + 1);
    let line = source.text[line_start..].lines().next().unwrap_or("");
    let code = line.split('#').next().unwrap_or("");
    let culprit = source.text.get(span.clone()).unwrap_or("");
    let decimal_comma = |around: &[u8]| matches!(around, [b'0'..=b'9', b',', b'0'..=b'9']);
    let hint = if code.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}']) {
        "; this line has curly quotes, and TOML takes only straight ones"
    } else if code.contains(['\u{a0}', '\u{200b}', '\u{feff}']) {
        "; this line has a no-break or zero-width space"
    } else if code.as_bytes().windows(3).any(decimal_comma) {
        "; write decimals with a point, and no thousands separator"
    } else if same_name(culprit, "true") || same_name(culprit, "false") {
        "; write true and false in lower case"
    } else {
        ""
    };
    source.at(span, format!("not valid TOML: {}{hint}", error.message()))
}

#[derive(Clone)]
pub(crate) struct Table<'a> {
    source: &'a Source,
    name: &'a str,
    span: Range<usize>,
    entries: &'a DeTable<'a>,
}

impl<'a> Table<'a> {
    /// Refuses every key that is not in one of the lists, and a key given twice.
    pub fn only(self, lists: &[&[&str]]) -> Result<Self> {
        let known = lists.concat();
        for field in self.fields()? {
            if !known.iter().any(|key| same_name(key, field.key)) {
                let advice = suggest(field.key, &known);
                return Err(field.key_error(format!("unknown key {}; {advice}", quoted(field.key))));
            }
        }
        Ok(self)
    }

    pub fn fields(&self) -> Result<Vec<Field<'a>>> {
        if self.entries.len() > MAX_ITEMS {
            return Err(self.error(format!("more than the limit of {MAX_ITEMS} keys in one table")));
        }
        let fields: Vec<Field> = self.iter().collect();
        for (index, field) in fields.iter().enumerate() {
            if fields[..index].iter().any(|other| same_name(other.key, field.key)) {
                return Err(field.key_error(format!("{} is given twice", quoted(field.key))));
            }
        }
        Ok(fields)
    }

    fn iter(&self) -> impl Iterator<Item = Field<'a>> {
        let source = self.source;
        self.entries.iter().map(move |(key, value)| Field {
            source,
            key: key.get_ref(),
            key_span: key.span(),
            value,
        })
    }

    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        self.iter().find(|field| same_name(field.key, key))
    }

    pub fn need(&self, key: &str) -> Result<Field<'a>> {
        self.get(key).ok_or_else(|| self.error(format!("`{key}` is missing from {}", self.name)))
    }

    /// Reads `key` with `read` if it is there.
    pub fn maybe<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Field<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// The table under `key`; an absent one reads as empty.
    pub fn section(&self, key: &'a str, empty: &'a DeTable<'a>) -> Result<Self> {
        let absent = Self { name: key, entries: empty, ..self.clone() };
        Ok(self.maybe(key, Field::table)?.unwrap_or(absent))
    }

    pub fn text_or(&self, key: &str, default: &str) -> Result<String> {
        Ok(self.maybe(key, Field::text)?.unwrap_or_else(|| default.to_owned()))
    }

    pub fn flag(&self, key: &str) -> Result<bool> {
        Ok(self.maybe(key, Field::flag)?.unwrap_or(false))
    }

    pub fn number(&self, key: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        self.maybe(key, |field| field.number(range))
    }

    pub fn whole(&self, key: &str, range: RangeInclusive<u32>) -> Result<Option<u32>> {
        self.maybe(key, |field| field.whole(range))
    }

    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        self.maybe(key, |field| field.choice(choices))
    }

    /// Reads each item of the list under `key`; an absent list reads as empty.
    pub fn each<T>(&self, key: &str, read: impl FnMut(&Field<'a>) -> Result<T>) -> Result<Vec<T>> {
        self.maybe(key, Field::list)?.unwrap_or_default().iter().map(read).collect()
    }

    pub fn error(&self, message: impl AsRef<str>) -> Diagnostic {
        self.source.at(self.span.clone(), message)
    }

    /// An error at the value of `key`, or at the table if the key is absent.
    pub fn error_at(&self, key: &str, message: impl AsRef<str>) -> Diagnostic {
        match self.get(key) {
            Some(field) => field.error(message),
            None => self.error(message),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Field<'a> {
    source: &'a Source,
    pub key: &'a str,
    key_span: Range<usize>,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Field<'a> {
    pub fn error(&self, message: impl AsRef<str>) -> Diagnostic {
        self.source.at(self.value.span(), message)
    }

    pub fn key_error(&self, message: impl AsRef<str>) -> Diagnostic {
        self.source.at(self.key_span.clone(), message)
    }

    pub fn locate<T>(&self, value: T) -> Located<T> {
        Located { value, span: self.value.span() }
    }

    pub fn kind(&self) -> &DeValue<'a> {
        self.value.get_ref()
    }

    fn must_be(&self, expected: &str) -> Diagnostic {
        let found = match self.kind() {
            DeValue::String(text) => format!("the text {}", quoted(text)),
            DeValue::Array(_) | DeValue::Integer(_) => format!("an {}", self.kind().type_str()),
            other => format!("a {}", other.type_str()),
        };
        self.error(format!("{} must be {expected}, not {found}", quoted(self.key)))
    }

    pub fn table(&self) -> Result<Table<'a>> {
        let entries = self.value.get_ref().as_table().ok_or_else(|| self.must_be("a table"))?;
        Ok(Table { source: self.source, name: self.key, span: self.value.span(), entries })
    }

    pub fn list(&self) -> Result<Vec<Self>> {
        let items = self.value.get_ref().as_array().ok_or_else(|| self.must_be("a list"))?;
        if items.len() > MAX_ITEMS {
            return Err(self.error(format!("more than the limit of {MAX_ITEMS} items in one list")));
        }
        Ok(items.iter().map(|value| Self { value, ..self.clone() }).collect())
    }

    pub fn pair<T>(&self, read: impl Fn(&Self) -> Result<T>) -> Result<[T; 2]> {
        match self.list()?.as_slice() {
            [first, second] => Ok([read(first)?, read(second)?]),
            _ => Err(self.error(format!("{} must be a list of two figures", quoted(self.key)))),
        }
    }

    pub fn text(&self) -> Result<String> {
        let text = self.kind().as_str().ok_or_else(|| self.must_be("text in quotes"))?;
        if text.len() > MAX_TEXT_BYTES {
            return Err(self.error(format!("text longer than the limit of {MAX_TEXT_BYTES} bytes")));
        }
        Ok(text.trim().to_owned())
    }

    pub fn located_text(&self) -> Result<Located<String>> {
        match self.text()? {
            text if text.is_empty() => Err(self.error(format!("{} is empty", quoted(self.key)))),
            text => Ok(self.locate(text)),
        }
    }

    pub fn flag(&self) -> Result<bool> {
        self.kind().as_bool().ok_or_else(|| self.must_be("true or false"))
    }

    pub fn number(&self, range: RangeInclusive<f64>) -> Result<f64> {
        let value = match self.kind() {
            DeValue::Integer(whole) => i64::from_str_radix(whole.as_str(), whole.radix())
                .map_or(f64::INFINITY, |value| value as f64),
            DeValue::Float(real) => real.as_str().parse().unwrap_or(f64::NAN),
            _ => return Err(self.must_be("a number")),
        };
        if range.contains(&value) {
            return Ok(value);
        }
        let written = quoted(self.source.text.get(self.value.span()).unwrap_or(""));
        let (low, high) = (figure(*range.start()), figure(*range.end()));
        Err(self.error(format!("{} is {written}, outside {low} to {high}", quoted(self.key))))
    }

    pub fn whole(&self, range: RangeInclusive<u32>) -> Result<u32> {
        let value = self.number(f64::from(*range.start())..=f64::from(*range.end()))?;
        if value.fract() != 0.0 {
            return Err(
                self.error(format!("{} must be a whole number, not {value}", quoted(self.key)))
            );
        }
        Ok(value as u32)
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?;
        let chosen = choices.iter().find(|(name, _)| same_name(name, &word));
        chosen.map(|(_, value)| *value).ok_or_else(|| {
            self.unknown_value(&word, &choices.iter().map(|(name, _)| *name).collect::<Vec<_>>())
        })
    }

    fn unknown_value(&self, word: &str, known: &[&str]) -> Diagnostic {
        let advice = suggest(word, known);
        self.error(format!("unknown value {} for {}; {advice}", quoted(word), quoted(self.key)))
    }
}
