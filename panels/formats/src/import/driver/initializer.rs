//! Parses what stands between the braces of a C initializer.

use std::ops::Range;

use crate::import::cpp::arithmetic::is_name;

/// The macros that fill a `drm_display_mode`.
pub(super) const MODE_MACROS: [&str; 3] = ["DRM_MODE", "DRM_SIMPLE_MODE", "DRM_MODE_INIT"];
/// Deeper lists are passed over. A panel's tables have four levels.
const MAX_NESTING: usize = 16;

pub(super) struct List<'a> {
    /// The index of its first word.
    pub start: usize,
    pub items: Vec<Item<'a>>,
    /// It lacks a brace, or has `...` or an unknown macro, so it may have fields that were not
    /// read.
    pub is_cut: bool,
}

pub(super) struct Item<'a> {
    /// Such as `size` and `width` for `.size.width =`. It is empty for an item without a name.
    pub path: Vec<&'a str>,
    pub value: Value<'a>,
}

pub(super) enum Value<'a> {
    /// Indices of words.
    Expression(Range<usize>),
    List(List<'a>),
}

impl<'a> List<'a> {
    /// The value of a field such as `size.width`, whichever way it is nested. As in C, the last
    /// counts.
    pub fn get(&self, field: &str) -> Option<&Value<'a>> {
        self.at(&field.split('.').collect::<Vec<_>>())
    }

    fn at(&self, path: &[&str]) -> Option<&Value<'a>> {
        self.items.iter().rev().filter(|item| !item.path.is_empty()).find_map(|item| {
            match (path.strip_prefix(item.path.as_slice())?, &item.value) {
                ([], value) => Some(value),
                (rest, Value::List(inner)) => inner.at(rest),
                _ => None,
            }
        })
    }

    /// Whether it gives this field, or any part of it.
    pub fn has(&self, field: &str) -> bool {
        self.items.iter().any(|item| item.path.first() == Some(&field))
    }

    /// The items that have no name, as an array's.
    pub fn elements(&self) -> impl Iterator<Item = &Value<'a>> {
        self.items.iter().filter(|item| item.path.is_empty()).map(|item| &item.value)
    }
}

pub(super) struct Parser<'a> {
    pub words: &'a [&'a str],
    pub next: usize,
}

impl<'a> Parser<'a> {
    /// The items from here to the closing brace, or to where the text breaks off.
    pub fn list(&mut self, depth: usize) -> List<'a> {
        let mut list = List { start: self.next, items: Vec::new(), is_cut: false };
        loop {
            match &self.words[self.next..] {
                ["}", ..] => break self.next += 1,
                [",", ..] => self.next += 1,
                [".", ".", ".", ..] => (list.is_cut, self.next) = (true, self.next + 3),
                ["…", ..] => (list.is_cut, self.next) = (true, self.next + 1),
                _ => {
                    let path = self.designator();
                    let Some(value) = self.value(depth) else { break list.is_cut = true };
                    list.items.push(Item { path, value });
                }
            }
        }
        let has_fields = list.items.iter().any(|item| !item.path.is_empty());
        list.is_cut |= has_fields && list.elements().any(|value| self.is_unknown_macro(value));
        list
    }

    fn is_unknown_macro(&self, value: &Value) -> bool {
        let Value::Expression(range) = value else { return false };
        let first = self.words[range.clone()].first();
        first.is_some_and(|word| is_name(word) && !MODE_MACROS.contains(word))
    }

    /// A macro may bring its own comma, so a field can follow it at once.
    fn is_at_field(&self) -> bool {
        matches!(self.words[self.next..], [".", _, "=", ..] | [".", _, ".", _, "=", ..])
    }

    fn designator(&mut self) -> Vec<&'a str> {
        let (mut path, mut rest) = (Vec::new(), &self.words[self.next..]);
        loop {
            match rest {
                [".", name, after @ ..] if is_name(name) => {
                    path.push(*name);
                    rest = after;
                }
                ["[", _, "]", after @ ..] => rest = after,
                ["=", after @ ..] => {
                    self.next = self.words.len() - after.len();
                    return path;
                }
                _ => return Vec::new(),
            }
        }
    }

    /// `None` where the text breaks off, since a sum may then have lost its end.
    fn value(&mut self, depth: usize) -> Option<Value<'a>> {
        let (start, mut open) = (self.next, 0_usize);
        loop {
            match *self.words.get(self.next)? {
                ";" | "static" => return None,
                "," | "}" if open == 0 => return Some(Value::Expression(start..self.next)),
                "." if open == 0 && self.next > start && self.is_at_field() => {
                    return Some(Value::Expression(start..self.next));
                }
                // Words before the brace are the type of a compound literal.
                "{" if open == 0 && depth < MAX_NESTING => {
                    self.next += 1;
                    return Some(Value::List(self.list(depth + 1)));
                }
                "(" | "[" | "{" => open += 1,
                ")" | "]" | "}" => open = open.saturating_sub(1),
                _ => {}
            }
            self.next += 1;
        }
    }
}
