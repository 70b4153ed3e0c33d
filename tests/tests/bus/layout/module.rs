//! Reads from one Rust file what it defines, imports and mentions.

use std::collections::BTreeSet;

/// A path such as `super::svg::Lane`, or the place of a module within its crate.
pub type Words = Vec<String>;

#[derive(Default)]
pub struct Module {
    pub file: String,
    pub defined: BTreeSet<String>,
    /// What each `use` brings in, and under which name. That of a glob is `*`.
    pub imports: Vec<(String, Words)>,
    /// Every path that stands outside a `use`.
    pub mentioned: BTreeSet<Words>,
    /// The types for which it has an inherent `impl`.
    pub has_methods_of: Vec<Words>,
}

fn is_word(token: &str) -> bool {
    token.starts_with(|first: char| first.is_alphanumeric() || first == '_')
}

/// Words and signs, without comments and literals, and up to the file's own test module.
fn tokens(source: &str) -> Vec<&str> {
    let mut rest = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let past = |from: usize, end: &str| from + rest[from..].find(end).unwrap() + end.len();
        let length = match first {
            '/' if rest.starts_with("//") => past(0, "\n"),
            'r' if rest.starts_with("r#\"") => past(3, "\"#"),
            'r' if rest.starts_with("r\"") => past(2, "\""),
            '\'' if rest.starts_with("'\\") => past(3, "'"),
            '\'' if rest.chars().nth(2) == Some('\'') => past(1, "'"),
            '"' => {
                let mut is_escaped = true;
                1 + rest
                    .find(|next| {
                        let was_escaped = is_escaped;
                        is_escaped = next == '\\' && !was_escaped;
                        next == '"' && !was_escaped
                    })
                    .unwrap()
            }
            _ => {
                let word = rest.find(|next: char| !next.is_alphanumeric() && next != '_');
                let sign = if rest.starts_with("::") { 2 } else { first.len_utf8() };
                let length = word.unwrap_or(rest.len()).max(sign);
                tokens.extend(Some(&rest[..length]).filter(|_| !first.is_whitespace()));
                length
            }
        };
        rest = &rest[length..];
    }
    tokens
}

/// The names that one `use` brings in. `tree` ends with its semicolon.
fn imports(tree: &[&str]) -> Vec<(String, Words)> {
    let (mut found, mut path, mut prefix_lengths) = (Vec::new(), Words::new(), vec![0]);
    for pair in [&["{"], tree].concat().windows(2) {
        match *pair {
            [_, "{"] => prefix_lengths.push(path.len()),
            [last, end @ ("," | "}" | ";")] => {
                if is_word(last) || last == "*" {
                    let name = if last == "self" { path.last().unwrap() } else { last };
                    found.push((name.to_owned(), path.clone()));
                }
                prefix_lengths.truncate(prefix_lengths.len() - usize::from(end == "}"));
                path.truncate(*prefix_lengths.last().unwrap());
            }
            ["as", _] | [_, "as" | "self" | "::" | "*"] => {}
            [_, word] => path.push(word.to_owned()),
            _ => unreachable!(),
        }
    }
    found
}

/// The path with which these tokens begin.
fn path_at(tokens: &[&str]) -> Words {
    let more = tokens[1..].chunks_exact(2).take_while(|pair| pair[0] == "::" && is_word(pair[1]));
    [tokens[0]].into_iter().chain(more.map(|pair| pair[1])).map(String::from).collect()
}

pub fn parse(file: &str, source: &str) -> Module {
    let mut module = Module { file: file.to_owned(), ..Module::default() };
    let tokens = [vec![";"], tokens(source)].concat();
    let mut index = 1;
    while let Some(&token) = tokens.get(index) {
        let (before, rest) = (tokens[index - 1], &tokens[index + 1..]);
        let up_to = |end| &rest[..=rest.iter().position(|token| *token == end).unwrap()];
        match (before, token) {
            (_, "use") if rest[0] != "<" => {
                module.imports.extend(imports(up_to(";")));
                index += up_to(";").len();
            }
            (";" | "{" | "}" | "]", "impl") if !up_to("{").contains(&"for") => {
                let mut depth = 0;
                let name = rest.iter().position(|token| {
                    depth += i32::from(*token == "<") - i32::from(*token == ">");
                    depth == 0 && is_word(token)
                });
                module.has_methods_of.push(path_at(&rest[name.unwrap()..]));
            }
            ("struct" | "enum" | "trait" | "type" | "fn" | "const" | "static", _) => {
                module.defined.insert(token.to_owned());
            }
            ("::" | ".", _) => {}
            _ if is_word(token) => drop(module.mentioned.insert(path_at(&tokens[index..]))),
            _ => {}
        }
        index += 1;
    }
    module
}
