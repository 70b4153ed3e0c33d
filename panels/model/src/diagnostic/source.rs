//! A text file as it was read, and places in it.

use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::message::Diagnostic;
use crate::text;

/// The largest panel or board file. Real ones are under 5 KiB.
pub const MAX_FILE_BYTES: u64 = 256 * 1024;

/// A decoded text file and the name to show for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// Some bytes were not Unicode, and were taken for Latin-1.
    is_guessed: bool,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into(), is_guessed: false }
    }

    /// Reads a panel or board file.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        Self::decode(path.display().to_string(), &text::read_bytes(path, MAX_FILE_BYTES)?)
    }

    pub fn decode(name: String, bytes: &[u8]) -> Result<Self, Diagnostic> {
        match text::decode(bytes) {
            Ok(text) => {
                // UTF-16 has NUL bytes, and the others may not.
                let is_guessed = !bytes.contains(&0) && std::str::from_utf8(bytes).is_err();
                Ok(Self { name, text, is_guessed })
            }
            Err(cause) => Err(Diagnostic::plain(format!("{name} {cause}"))),
        }
    }

    /// A warning if text outside the comments was read as Latin-1: any other code page looks alike.
    pub fn encoding_doubt(&self) -> Option<Diagnostic> {
        let mut in_comment = false;
        let is_doubtful = |character: char| {
            in_comment = character == '#' || (in_comment && character != '\n');
            self.is_guessed && !in_comment && !character.is_ascii()
        };
        let start = self.text.find(is_doubtful)?;
        let message = "this file is not UTF-8, and is read as Latin-1; if its text looks wrong, save it as UTF-8";
        Some(self.at(start..start, message))
    }

    /// A message about the bytes `span` of this file.
    pub fn at(&self, span: Range<usize>, message: impl AsRef<str>) -> Diagnostic {
        Diagnostic::in_file(&self.name, &self.text, span, message.as_ref())
    }
}

/// A value and where in its file it was written. The place takes no part in comparisons.
#[derive(Clone, Debug)]
pub struct Located<T> {
    pub value: T,
    pub span: Range<usize>,
}

impl<T: PartialEq> PartialEq for Located<T> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}
