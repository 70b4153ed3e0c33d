//! Two rules of layout, held against the sources of the product: no files import each other in a
//! circle, and the inherent methods of a type are in one file.
//!
//! A file imports the modules that it declares, and the files that define the names that it uses.
//! A name is followed through every re-export.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::Path;

use paneld_tests::binaries;

/// A path such as `super::svg::Lane`, or the place of a module within its crate.
type Words = Vec<String>;

#[derive(Default)]
struct Module {
    file: String,
    defined: BTreeSet<String>,
    /// What each `use` brings in, and under which name. That of a glob is `*`.
    imports: Vec<(String, Words)>,
    mentioned: BTreeSet<Words>,
    has_methods_of: Vec<Words>,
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

fn path_at(tokens: &[&str]) -> Words {
    let more = tokens[1..].chunks_exact(2).take_while(|pair| pair[0] == "::" && is_word(pair[1]));
    [tokens[0]].into_iter().chain(more.map(|pair| pair[1])).map(String::from).collect()
}

fn parse(file: &str, source: &str) -> Module {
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

/// The modules of one crate, by their place in it.
struct Crate(BTreeMap<Words, Module>);

impl Crate {
    /// `sources` are the files under one `src/`, each with its text.
    fn new(sources: &[(impl AsRef<str>, impl AsRef<str>)]) -> Self {
        let modules = sources.iter().map(|(file, text)| {
            let within = file.as_ref().rsplit("src/").next().unwrap().trim_end_matches(".rs");
            let place = within.split('/').filter(|part| !["lib", "main", "mod"].contains(part));
            (place.map(String::from).collect(), parse(file.as_ref(), text.as_ref()))
        });
        Self(modules.collect())
    }

    /// The module that `path` leads to as `from` writes it, and the item there, if it names one.
    fn resolve(&self, from: &Words, path: &[String], hops: u8) -> Option<(Words, Option<String>)> {
        let Some((name, rest)) = path.split_first() else { return Some((from.clone(), None)) };
        let (module, hops) = (self.0.get(from)?, hops.checked_sub(1)?);
        let child = [&from[..], &path[..1]].concat();
        match name.as_str() {
            "crate" => return self.resolve(&Words::new(), rest, hops),
            "super" => return self.resolve(&from.split_last()?.1.to_vec(), rest, hops),
            _ if !rest.is_empty() && self.0.contains_key(&child) => {
                return self.resolve(&child, rest, hops);
            }
            _ => {}
        }
        let named = module.imports.iter().find(|(alias, _)| alias == name);
        if let Some((_, target)) = named {
            return self.resolve(from, &[target, rest].concat(), hops);
        }
        if module.defined.contains(name) {
            return Some((from.clone(), Some(name.clone())));
        }
        let mut globs = module.imports.iter().filter(|(alias, _)| alias == "*");
        globs.find_map(|(_, glob)| {
            let is_ours = ["crate", "super"].contains(&glob[0].as_str())
                || self.0.contains_key(&[&from[..], &glob[..1]].concat());
            is_ours.then(|| self.resolve(from, &[glob, path].concat(), hops))?
        })
    }

    /// The modules that the one at `place` imports, each with a name that it takes from there.
    fn imported_by(&self, place: &Words) -> BTreeMap<Words, String> {
        let module = &self.0[place];
        let children =
            self.0.keys().filter(|other| other.split_last().is_some_and(|it| it.1 == place));
        let paths = module.imports.iter().map(|(_, path)| path).chain(&module.mentioned);
        let taken = paths.filter_map(|path| self.resolve(place, path, MAX_HOPS));
        let taken = taken.filter_map(|(home, name)| Some((home, name?)));
        let all = children.map(|child| (child.clone(), "mod".to_owned())).chain(taken);
        all.filter(|(home, _)| home != place).collect()
    }

    /// The shortest circle through each file, and each type whose methods are spread.
    fn faults(&self) -> BTreeSet<String> {
        let graph: BTreeMap<_, _> = self.0.keys().map(|it| (it, self.imported_by(it))).collect();
        let mut faults = BTreeSet::new();
        for start in self.0.keys() {
            let (mut seen, mut ways) = (BTreeSet::new(), VecDeque::from([(start, Vec::new())]));
            while let Some((place, mut steps)) = ways.pop_front() {
                if place == start && !steps.is_empty() {
                    steps.sort();
                    faults.insert(format!("a circle: {}", steps.join("; ")));
                    break;
                }
                for (next, name) in graph[place].iter().filter(|(next, _)| seen.insert(*next)) {
                    let step =
                        format!("{} takes {name} of {}", self.0[place].file, self.0[next].file);
                    ways.push_back((next, [&steps[..], &[step]].concat()));
                }
            }
        }
        let mut files_by_type = BTreeMap::<_, BTreeSet<&str>>::new();
        for (place, module) in &self.0 {
            for path in &module.has_methods_of {
                let Some((home, Some(name))) = self.resolve(place, path, MAX_HOPS) else {
                    continue;
                };
                files_by_type.entry((home, name)).or_default().insert(&module.file);
            }
        }
        let spread = files_by_type.iter().filter(|(_, files)| files.len() > 1);
        faults.extend(spread.map(|((_, name), files)| format!("{name} has methods in {files:?}")));
        faults
    }
}

/// Ends the search where globs lead back to each other.
const MAX_HOPS: u8 = 16;

fn sources(root: &Path, folder: &str) -> Vec<(String, String)> {
    let names = fs::read_dir(root.join(folder)).unwrap().map(|entry| entry.unwrap().file_name());
    let read = |name: &str| match format!("{folder}/{name}") {
        _ if name.trim_end_matches(".rs").ends_with("tests") => Vec::new(),
        path if root.join(&path).is_dir() => sources(root, &path),
        path if name.ends_with(".rs") => {
            vec![(path.clone(), fs::read_to_string(root.join(path)).unwrap())]
        }
        _ => Vec::new(),
    };
    names.flat_map(|name| read(name.to_str().unwrap())).collect()
}

#[test]
fn no_files_import_each_other_and_no_types_methods_are_spread() {
    let root = binaries::repository();
    let manifest = fs::read_to_string(root.join("Cargo.toml")).unwrap();
    let members = manifest.split_once("members = [").unwrap().1.split(']').next().unwrap();
    let crates: Vec<&str> = members.split('"').skip(1).step_by(2).collect();
    assert!(crates.contains(&"daemon"), "{crates:?}");
    let product = crates.iter().filter(|folder| !folder.starts_with("tests"));
    let faults =
        product.flat_map(|folder| Crate::new(&sources(root, &format!("{folder}/src"))).faults());
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_kind_of_bad_layout_is_found() {
    let found = |lib: &str, a: &str, b: &str| {
        let files =
            [("lib.rs", lib), ("a.rs", a), ("b.rs", b), ("c.rs", "use crate::a::A; fn c() {}")];
        Vec::from_iter(Crate::new(&files).faults()).join("\n")
    };
    let (lib, a) = ("pub use a::*; pub use b::{B as Bee};", "struct A(crate::Bee); impl A {}");
    let harmless = "struct B; impl Drop for B {} const S: &str = \"\\\" crate::A\"; // crate::A\n";
    assert_eq!(found(lib, a, harmless), "");

    let siblings = "a circle: a.rs takes B of b.rs; b.rs takes A of a.rs";
    for b in ["use super::a::{self}; struct B(a::A);", "use crate::*; struct B(A);"] {
        assert_eq!(found(lib, a, b), siblings);
    }
    let three = "a circle: a.rs takes B of b.rs; b.rs takes c of c.rs; c.rs takes A of a.rs";
    assert_eq!(found(lib, a, "struct B; fn b() { crate::c::c() }"), three);
    let parent = "a circle: b.rs takes help of lib.rs; lib.rs takes mod of b.rs";
    assert_eq!(found("fn help() {}", "", "use super::help;"), parent);
    let spread = found(lib, "struct A<T>(T); impl<T> A<T> {}", "impl crate::A<u8> {}");
    assert_eq!(spread, r#"A has methods in {"a.rs", "b.rs"}"#);
}
