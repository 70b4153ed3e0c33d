//! One error or warning, and how it is shown.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::text::words::printable;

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
        Self { message: printable(message.as_ref()), place: None }
    }

    /// A message about the bytes `span` of `whole`, which is the text of `file`.
    pub(super) fn in_file(file: &str, whole: &str, span: Range<usize>, message: &str) -> Self {
        let start = (0..=span.start.min(whole.len()))
            .rfind(|&index| whole.is_char_boundary(index))
            .unwrap_or(0);
        let line_start = whole[..start].rfind('\n').map_or(0, |index| index + 1);
        let text = whole[line_start..].lines().next().unwrap_or("");
        let end = span.end.saturating_sub(line_start).min(text.len());
        let start_in_line = (start - line_start).min(text.len());
        let end = if text.is_char_boundary(end) { end } else { text.len() };
        Self {
            message: printable(message),
            place: Some(Box::new(Place {
                file: printable(file),
                line: whole[..start].matches('\n').count() + 1,
                text: text.to_owned(),
                marked: start_in_line..end.max(start_in_line),
            })),
        }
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
