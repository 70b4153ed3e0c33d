//! Finds every initializer in a C file, with the name and the type that it is declared with.

use std::collections::BTreeMap;

use super::initializer::{List, MODE_MACROS, Parser, Value};
use crate::import::cpp::arithmetic::is_name;
use crate::import::cpp::lexer::{Files, Token};
use paneld_model::Diagnostic;

/// A declaration's type stands at most so many words before its `=`.
const LONGEST_DECLARATION_WORDS: usize = 12;

pub(super) struct Table<'a> {
    /// `None` for fields that were pasted without their declaration.
    pub name: Option<&'a str>,
    /// The name of its `struct`.
    pub kind: Option<&'a str>,
    pub list: List<'a>,
}

pub(super) struct Tables<'a> {
    pub words: &'a [&'a str],
    pub all: Vec<Table<'a>>,
    by_name: BTreeMap<&'a str, usize>,
    files: &'a Files,
    tokens: &'a [Token],
}

impl<'a> Tables<'a> {
    /// `words` has the text of each of the `tokens`.
    pub fn find(files: &'a Files, tokens: &'a [Token], words: &'a [&'a str]) -> Self {
        let (mut all, mut parser) = (Vec::new(), Parser { words, next: 0 });
        while parser.next < words.len() {
            let start = parser.next;
            let starts_item = tokens[start].starts_line || words[..start].ends_with(&["{"]);
            let (name, kind) = match &words[start..] {
                ["=", "{", ..] => {
                    parser.next += 2;
                    declaration(&words[start.saturating_sub(LONGEST_DECLARATION_WORDS)..start])
                }
                [".", _, "=" | ".", ..] if starts_item => (None, None),
                [name, "(", ..] if starts_item && MODE_MACROS.contains(name) => (None, None),
                _ => {
                    parser.next += 1;
                    continue;
                }
            };
            let mut list = parser.list(0);
            list.is_cut |= !words[..list.start].ends_with(&["{"]);
            all.push(Table { name, kind, list });
        }
        let named = all.iter().enumerate().filter_map(|(index, table)| Some((table.name?, index)));
        Self { words, by_name: named.collect(), all, files, tokens }
    }

    pub fn named(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    /// The words of an expression. A list has none.
    pub fn words_of(&self, value: &Value) -> &'a [&'a str] {
        match value {
            Value::Expression(range) => &self.words[range.clone()],
            Value::List(_) => &[],
        }
    }

    /// A message that points at the word with this index.
    pub fn at(&self, word: usize, message: impl AsRef<str>) -> Diagnostic {
        match self.tokens.get(word).or(self.tokens.last()) {
            Some(token) => self.files.at(*token, message),
            None => Diagnostic::plain(message),
        }
    }
}

/// The name and the type in `static const struct TYPE NAME[2] __initconst`.
fn declaration<'a>(before: &[&'a str]) -> (Option<&'a str>, Option<&'a str>) {
    let own = before.rsplit(|word| [";", "}", "{"].contains(word)).next().unwrap_or_default();
    let kind = own.iter().rposition(|word| *word == "struct").and_then(|at| own.get(at + 1));
    let up_to_size = own.split(|word| *word == "[").next().unwrap_or_default();
    let name = up_to_size.iter().rfind(|word| is_name(word) && !word.starts_with("__"));
    (name.copied(), kind.copied())
}
