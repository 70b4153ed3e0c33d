//! Follows names between the modules of a crate, and finds where its layout breaks a rule.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::module::{Module, Words, parse};

/// Ends the search where globs lead back to each other.
const MAX_HOPS: u8 = 16;

/// The modules of one crate, by their place in it.
pub struct Crate(BTreeMap<Words, Module>);

impl Crate {
    /// `sources` are the files under one `src/`, each with its text.
    pub fn new(sources: &[(impl AsRef<str>, impl AsRef<str>)]) -> Self {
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

    pub fn faults(&self) -> BTreeSet<String> {
        self.circles().into_iter().chain(self.spread_types()).collect()
    }

    /// The shortest circle of imports through each file.
    fn circles(&self) -> BTreeSet<String> {
        let graph: BTreeMap<_, _> = self.0.keys().map(|it| (it, self.imported_by(it))).collect();
        let mut circles = BTreeSet::new();
        for start in self.0.keys() {
            let (mut seen, mut ways) = (BTreeSet::new(), VecDeque::from([(start, Vec::new())]));
            while let Some((place, mut steps)) = ways.pop_front() {
                if place == start && !steps.is_empty() {
                    steps.sort();
                    circles.insert(format!("a circle: {}", steps.join("; ")));
                    break;
                }
                for (next, name) in graph[place].iter().filter(|(next, _)| seen.insert(*next)) {
                    let step =
                        format!("{} takes {name} of {}", self.0[place].file, self.0[next].file);
                    ways.push_back((next, [&steps[..], &[step]].concat()));
                }
            }
        }
        circles
    }

    /// Each type that has inherent methods in several files.
    fn spread_types(&self) -> Vec<String> {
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
        spread.map(|((_, name), files)| format!("{name} has methods in {files:?}")).collect()
    }
}
