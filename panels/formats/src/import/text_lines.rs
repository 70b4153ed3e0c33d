//! Cuts pasted text into lines, without their comments and a mail's quoting.

use std::ops::Range;

use super::numbers::size_in;

pub(super) struct Line {
    pub number: usize,
    pub span: Range<usize>,
    /// See [`plain_code`].
    pub code: String,
}

/// The lines of a text that hold more than a comment. A clone looks ahead.
#[derive(Clone)]
pub(super) struct Lines<'a> {
    text: &'a str,
    start: usize,
    number: usize,
}

impl<'a> Lines<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { text, start: 0, number: 1 }
    }
}

impl Iterator for Lines<'_> {
    type Item = Line;

    fn next(&mut self) -> Option<Line> {
        while self.start < self.text.len() {
            let (start, number) = (self.start, self.number);
            // As in a shell, a backslash joins the next line to this one.
            for part in self.text[start..].split_inclusive('\n') {
                (self.start, self.number) = (self.start + part.len(), self.number + 1);
                if !part.ends_with("\\\n") {
                    break;
                }
            }
            let code = plain_code(&self.text[start..self.start].replace("\\\n", " "));
            if !code.trim().is_empty() {
                return Some(Line { number, span: start..self.start, code });
            }
        }
        None
    }
}

/// The line in lower case, without its comment, a mail's `>` and the typography of web pages.
pub(super) fn plain_code(line: &str) -> String {
    let line = line.trim_start_matches(|next: char| next == '>' || next.is_whitespace()).trim_end();
    // modetest numbers its modes `#0`, and begins each with its size.
    let listed = line.trim_start_matches('#').strip_prefix(|first: char| first.is_ascii_digit());
    let listed = listed.map(|rest| rest.trim_start_matches(|next: char| next.is_ascii_digit()));
    let has_size = |rest: &str| rest.starts_with(' ') && size_in(rest.trim_start()).is_some();
    let line = match listed.filter(|_| line.starts_with('#')) {
        Some(rest) if rest.contains("flags:") || has_size(rest) => rest,
        _ => line,
    };
    let plain = |letter: char| match letter {
        '\u{200b}' | '\u{feff}' => None,
        '\'' | '\u{2018}'..='\u{201f}' | '\u{2033}' => Some('"'),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some('-'),
        other => Some(other.to_ascii_lowercase()),
    };
    line.chars().take_while(|letter| *letter != '#').filter_map(plain).collect()
}
