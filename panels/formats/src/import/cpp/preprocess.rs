//! The part of the C preprocessor that timings need: includes, conditions and plain macros.
//!
//! Unlike cpp it goes on without a header that it cannot find, since people bring one file and
//! not the kernel's tree. A macro that stays undefined is an error only where a timing uses it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::arithmetic;
use super::lexer::{Files, Token, is_word_letter};
use crate::import::MAX_INPUT_BYTES;
use paneld_model::text::{quoted, read_bytes};
use paneld_model::{Diagnostic, Source};

/// Counted after macros are expanded. The largest boards have about 100,000.
const MAX_TOKENS: usize = 2_000_000;
const MAX_NESTING: usize = 32;
const MAX_INCLUDES: usize = 1024;
const MAX_REMARKS: usize = 16;
const DIRECTIVES: [&str; 13] = [
    "include", "define", "undef", "if", "ifdef", "ifndef", "elif", "else", "endif", "error",
    "warning", "pragma", "line",
];

#[derive(Default)]
pub struct Expanded {
    pub files: Files,
    pub tokens: Vec<Token>,
    pub remarks: Vec<String>,
    /// `None` for a macro with arguments, which is left as it is.
    macros: BTreeMap<String, Option<Rc<[Token]>>>,
    /// Names that a condition took as undefined, and that nothing has defined since.
    assumed_undefined: BTreeSet<String>,
    include_dirs: Vec<PathBuf>,
    includes: usize,
    bytes_read: u64,
    tokens_expanded: usize,
}

/// An open `#if`.
struct Condition {
    token: Token,
    holds: bool,
    /// No later branch can hold.
    is_settled: bool,
}

type Result<T = ()> = std::result::Result<T, Diagnostic>;

pub fn run(source: Source, include_dirs: &[PathBuf]) -> Result<Expanded> {
    let mut state = Expanded { include_dirs: include_dirs.to_vec(), ..Expanded::default() };
    state.file(source, 0)?;
    for name in std::mem::take(&mut state.assumed_undefined) {
        state.remark(format!(
            "A condition asks for {}, which is taken as undefined.",
            quoted(&name)
        ));
    }
    Ok(state)
}

impl Expanded {
    fn remark(&mut self, remark: String) {
        if self.remarks.len() < MAX_REMARKS && !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    fn file(&mut self, source: Source, depth: usize) -> Result {
        self.bytes_read += source.text.len() as u64;
        let tokens = self.files.add(source, MAX_TOKENS)?;
        let mut open: Vec<Condition> = Vec::new();
        for mut line in tokens.chunk_by(|_, next| !next.starts_line) {
            if let Some(directive) = self.directive_name(line) {
                self.directive(directive, line, &mut open, depth)?;
                continue;
            }
            while !line.is_empty() && open.last().is_none_or(|condition| condition.holds) {
                let word = |index: usize| line.get(index).map(|token| self.files.text(*token));
                if line.len() > 3 && [0, 1, 2].map(word) == ["/", "include", "/"].map(Some) {
                    self.include(line[3], &line[3..4], depth)?;
                    line = &line[4..];
                } else {
                    self.expand(line[0], line[0].spaced, &mut Vec::new())?;
                    line = &line[1..];
                }
            }
        }
        open.last().map_or(Ok(()), |last| Err(self.files.at(last.token, "this has no `#endif`")))
    }

    /// `#address-cells` and its like also start with `#`, but are properties.
    fn directive_name(&self, line: &[Token]) -> Option<&'static str> {
        let [hash, name, rest @ ..] = line else { return None };
        let is_property =
            rest.first().is_some_and(|next| !next.spaced && self.files.text(*next) == "-");
        if self.files.text(*hash) != "#" || is_property {
            return None;
        }
        let name = self.files.text(*name);
        // cpp leaves markers such as `# 1 "board.dts"` in its output.
        let name = if name.bytes().all(|byte| byte.is_ascii_digit()) { "line" } else { name };
        DIRECTIVES.into_iter().find(|known| *known == name)
    }

    fn directive(
        &mut self,
        directive: &str,
        line: &[Token],
        open: &mut Vec<Condition>,
        depth: usize,
    ) -> Result {
        let (token, rest) = (line[1], &line[2..]);
        let is_live = open.last().is_none_or(|condition| condition.holds);
        let name = rest.first().map_or("", |name| self.files.text(*name)).to_owned();
        match directive {
            "if" | "ifdef" | "ifndef" => {
                let holds = is_live
                    && match directive {
                        "if" => self.evaluate(token, rest)?,
                        _ => self.is_defined(&name) == (directive == "ifdef"),
                    };
                open.push(Condition { token, holds, is_settled: holds || !is_live });
            }
            "elif" | "else" | "endif" => {
                let last = open.pop().ok_or_else(|| self.files.at(token, "this has no `#if`"))?;
                if directive != "endif" {
                    let holds =
                        !last.is_settled && (directive == "else" || self.evaluate(token, rest)?);
                    open.push(Condition { holds, is_settled: holds || last.is_settled, ..last });
                }
            }
            _ if !is_live => {}
            "define" => {
                let body = rest.get(1..).unwrap_or_default();
                let takes_arguments =
                    body.first().is_some_and(|next| !next.spaced && self.files.text(*next) == "(");
                self.assumed_undefined.remove(&name);
                self.macros.insert(name, (!takes_arguments).then(|| body.into()));
            }
            "undef" => drop(self.macros.remove(&name)),
            "include" => self.include(token, rest, depth)?,
            "error" => return Err(self.files.at(token, "the source stops itself here")),
            _ => {}
        }
        Ok(())
    }

    fn is_defined(&mut self, name: &str) -> bool {
        let is_defined = self.macros.contains_key(name);
        if !is_defined {
            self.assumed_undefined.insert(name.to_owned());
        }
        is_defined
    }

    fn evaluate(&mut self, directive: Token, tokens: &[Token]) -> Result<bool> {
        let mut words: Vec<String> = Vec::new();
        let mut asks_if_defined = false;
        for &token in tokens {
            let word = self.files.text(token).to_owned();
            if word == "defined" {
                asks_if_defined = true;
            } else if asks_if_defined && word.starts_with(is_word_letter) {
                asks_if_defined = false;
                words.push(u8::from(self.is_defined(&word)).to_string());
            } else {
                let start = self.tokens.len();
                self.expand(token, true, &mut Vec::new())?;
                for token in self.tokens.split_off(start) {
                    let word = self.files.text(token).to_owned();
                    let is_unknown = arithmetic::is_name(&word) && !self.is_defined(&word);
                    words.push(if is_unknown { "0".to_owned() } else { word });
                }
            }
        }
        let value = arithmetic::expression(&words.iter().map(String::as_str).collect::<Vec<_>>());
        value.map(|value| value != 0).map_err(|why| self.files.at(directive, why))
    }

    /// `active` holds the macros being expanded, which do not expand within themselves.
    fn expand(&mut self, mut token: Token, spaced: bool, active: &mut Vec<Rc<[Token]>>) -> Result {
        let text = self.files.text(token);
        // Long strings count for more, or a few macros could multiply one into gigabytes.
        self.tokens_expanded += 1 + text.len() / 32;
        if self.tokens_expanded > MAX_TOKENS || active.len() > MAX_NESTING {
            let limits = format!("{MAX_TOKENS} words or {MAX_NESTING} macros within each other");
            return Err(self.files.at(token, format!("the source is over the limit of {limits}")));
        }
        let body = self.macros.get(text);
        let is_new = |body: &Rc<[Token]>| !active.iter().any(|outer| Rc::ptr_eq(outer, body));
        let Some(body) = body.cloned().flatten().filter(is_new) else {
            token.spaced = spaced;
            self.tokens.push(token);
            return Ok(());
        };
        active.push(body.clone());
        for (index, inner) in body.iter().enumerate() {
            self.expand(*inner, if index == 0 { spaced } else { inner.spaced }, active)?;
        }
        active.pop();
        Ok(())
    }

    fn include(&mut self, token: Token, words: &[Token], depth: usize) -> Result {
        let written: String = words.iter().map(|word| self.files.text(*word)).collect();
        let name = written.trim_matches(['"', '<', '>']);
        self.includes += 1;
        if depth == MAX_NESTING || self.includes > MAX_INCLUDES {
            let limits = format!("{MAX_INCLUDES} includes or {MAX_NESTING} within each other");
            return Err(self.files.at(token, format!("the source is over the limit of {limits}")));
        }
        let beside = Path::new(self.files.name(token)).parent().filter(|_| depth > 0);
        let folders = beside.into_iter().chain(self.include_dirs.iter().map(PathBuf::as_path));
        let Some(path) = folders.map(|folder| folder.join(name)).find(|path| path.is_file()) else {
            // A header holds only macros, and a timing that needs one of them is refused.
            if Path::new(name).extension().is_none_or(|end| end != "h") {
                let name = quoted(name);
                self.remark(format!("The include {name} was not found; give its folder with -I."));
            }
            return Ok(());
        };
        let source = read_bytes(&path, MAX_INPUT_BYTES)
            .and_then(|bytes| Source::decode(path.display().to_string(), &bytes))
            .map_err(|error| self.files.at(token, error.message()))?;
        if self.bytes_read + source.text.len() as u64 > MAX_INPUT_BYTES {
            let limit_kib = MAX_INPUT_BYTES / 1024;
            let why = format!("with this the source is over the limit of {limit_kib} KiB");
            return Err(self.files.at(token, why));
        }
        self.file(source, depth + 1)
    }
}
