//! Cuts source into tokens as the C preprocessor would. The device tree's parser joins them again
//! where a name such as `clock-frequency` spans several.

use paneld_model::{Diagnostic, Source};

#[derive(Clone, Copy)]
pub struct Token {
    file: usize,
    start: usize,
    end: usize,
    /// Space or a comment comes before it.
    pub spaced: bool,
    pub starts_line: bool,
}

/// The source and all that it includes.
#[derive(Default)]
pub struct Files(Vec<Source>);

impl Files {
    pub fn text(&self, token: Token) -> &str {
        &self.0[token.file].text[token.start..token.end]
    }

    pub fn name(&self, token: Token) -> &str {
        &self.0[token.file].name
    }

    pub fn at(&self, token: Token, message: impl AsRef<str>) -> Diagnostic {
        const LONGEST_KEPT_LINE_BYTES: usize = 1000;
        let source = &self.0[token.file];
        let (before, after) = source.text.split_at(token.start);
        let line = [before.rsplit('\n').next(), after.split('\n').next()];
        let error = source.at(token.start..token.end, message);
        // A message holds a copy of its line. A whole tree may be on one line, and each flawed
        // timing would then keep a copy of the tree.
        if line.into_iter().flatten().map(str::len).sum::<usize>() > LONGEST_KEPT_LINE_BYTES {
            return Diagnostic::plain(error.one_line());
        }
        error
    }

    /// Keeps the file, and gives its tokens. More than `most` tokens are an error.
    pub fn add(&mut self, source: Source, most: usize) -> Result<Vec<Token>, Diagnostic> {
        let mut tokens = Vec::new();
        let (mut start, mut spaced, mut starts_line) = (0, true, true);
        while start < source.text.len() {
            let rest = &source.text[start..];
            let at = |why: &str| source.at(start..start + 1, why);
            if let Some(length) = gap_length(rest).map_err(at)? {
                (spaced, starts_line) = (true, starts_line || rest.starts_with('\n'));
                start += length;
                continue;
            }
            if tokens.len() == most {
                return Err(at(&format!("the file is over the limit of {most} words")));
            }
            let end = start + token_length(rest).map_err(at)?;
            tokens.push(Token { file: self.0.len(), start, end, spaced, starts_line });
            (start, spaced, starts_line) = (end, false, false);
        }
        self.0.push(source);
        Ok(tokens)
    }
}

pub fn is_word_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// The length of the space or comment that `rest` starts with, if it does.
fn gap_length(rest: &str) -> Result<Option<usize>, &'static str> {
    if let Some(comment) = rest.strip_prefix("/*") {
        return comment.find("*/").map(|end| Some(end + 4)).ok_or("this comment has no end");
    }
    if rest.starts_with("//") {
        return Ok(Some(rest.find('\n').unwrap_or(rest.len())));
    }
    if rest.starts_with("\\\n") {
        return Ok(Some(2));
    }
    let is_space = |first: &char| first.is_whitespace() || matches!(first, '\u{200b}' | '\u{feff}');
    Ok(rest.chars().next().filter(is_space).map(char::len_utf8))
}

fn token_length(rest: &str) -> Result<usize, &'static str> {
    const PAIRS: [&str; 8] = ["<<", ">>", "<=", ">=", "==", "!=", "&&", "||"];
    match rest.as_bytes() {
        [b'"', inside @ ..] => {
            string_length(inside).map(|length| length + 2).ok_or("this string has no closing quote")
        }
        [b'\'', b'\\', b' '..=b'~', b'\'', ..] => Ok(4),
        [b'\'', b' '..=b'~', b'\'', ..] => Ok(3),
        _ if PAIRS.iter().any(|pair| rest.starts_with(pair)) => Ok(2),
        _ if rest.starts_with(is_word_letter) => {
            Ok(rest.find(|next| !is_word_letter(next)).unwrap_or(rest.len()))
        }
        _ => Ok(rest.chars().next().map_or(1, char::len_utf8)),
    }
}

/// The bytes up to the closing quote. dtc lets a string run over several lines. Such a string must
/// end its value, or a forgotten quote would silently swallow all up to the next string.
fn string_length(inside: &[u8]) -> Option<usize> {
    let mut is_escaped = false;
    let length = inside.iter().position(|&byte| {
        let ends = !is_escaped && byte == b'"';
        is_escaped = !is_escaped && byte == b'\\';
        ends
    })?;
    let mut pairs = inside[..length].windows(2);
    let is_one_line = inside[0] != b'\n' && !pairs.any(|pair| pair[0] != b'\\' && pair[1] == b'\n');
    let ends_value = matches!(inside[length + 1..].trim_ascii_start(), [b';' | b',', ..]);
    (is_one_line || ends_value).then_some(length)
}
