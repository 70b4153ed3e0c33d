//! Errors and warnings that point into the file that caused them.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde::{Deserialize, Serialize};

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
        let start = (0..=span.start.min(self.text.len()))
            .rfind(|&index| self.text.is_char_boundary(index))
            .unwrap_or(0);
        let line_start = self.text[..start].rfind('\n').map_or(0, |index| index + 1);
        let text = self.text[line_start..].lines().next().unwrap_or("");
        let end = span.end.saturating_sub(line_start).min(text.len());
        let start_in_line = (start - line_start).min(text.len());
        let end = if text.is_char_boundary(end) { end } else { text.len() };
        Diagnostic {
            message: text::printable(message.as_ref()),
            place: Some(Box::new(Place {
                file: text::printable(&self.name),
                line: self.text[..start].matches('\n').count() + 1,
                text: text.to_owned(),
                marked: start_in_line..end.max(start_in_line),
            })),
        }
    }
}

/// One message, with the line that it is about where there is one.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    message: String,
    place: Option<Box<Place>>,
}

#[derive(Clone, Debug, PartialEq)]
struct Place {
    file: String,
    line: usize,
    text: String,
    marked: Range<usize>,
}

impl Diagnostic {
    pub fn plain(message: impl AsRef<str>) -> Self {
        Self { message: text::printable(message.as_ref()), place: None }
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file's name and the line's number, counted from 1.
    pub fn location(&self) -> Option<(&str, usize)> {
        self.place.as_ref().map(|place| (place.file.as_str(), place.line))
    }

    /// `file:line: message`, for a log or a status.
    pub fn one_line(&self) -> String {
        match self.location() {
            Some((file, line)) => format!("{file}:{line}: {}", self.message),
            None => self.message.clone(),
        }
    }
}

/// The message, then the line with the culprit underlined.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST_SHOWN_LINE_BYTES: usize = 1000;
        let place = self.place.as_ref();
        let Some(place) = place.filter(|place| place.text.len() <= LONGEST_SHOWN_LINE_BYTES) else {
            return f.write_str(&self.one_line());
        };
        let snippet = Snippet::source(&place.text)
            .line_start(place.line)
            .path(&place.file)
            .annotation(AnnotationKind::Primary.span(place.marked.clone()));
        let report = [Level::ERROR.no_name().primary_title(&self.message).element(snippet)];
        f.write_str(&Renderer::plain().render(&report))
    }
}

impl std::error::Error for Diagnostic {}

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
