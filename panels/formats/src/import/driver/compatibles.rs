//! The entries of a driver's `of_device_id` tables.

use crate::import::cpp::arithmetic::is_name;

/// An entry is short, and this bounds the search for its end.
const LONGEST_ENTRY_WORDS: usize = 32;

pub(super) struct Compatible<'a> {
    /// Such as `auo,g133han01`.
    pub name: &'a str,
    /// The table that its `data` points at, and the index if it is one element of an array.
    pub data: Option<(&'a str, Option<&'a str>)>,
}

/// It looks at words and not at whole tables, since a patch shows only a few entries of one.
pub(super) fn find<'a>(words: &[&'a str]) -> Vec<Compatible<'a>> {
    let entry = |at: usize| {
        let [".", "compatible", "=", name, ..] = words[at..] else { return None };
        let is_edge = |word: &&str| ["{", "}", ";"].contains(word);
        let before =
            words[..at].iter().rev().take(LONGEST_ENTRY_WORDS).take_while(|it| !is_edge(it));
        let end = at + words[at..].iter().take(LONGEST_ENTRY_WORDS).position(is_edge)?;
        let fields = &words[at - before.count()..end];
        let data = fields.split(|word| *word == ",").find_map(|field| match field {
            [".", "data", "=", value @ ..] | value @ ["&", ..] => pointee(value),
            _ => None,
        });
        // An entry that breaks off may have lost its `data`.
        let is_whole = data.is_some() || words[end] == "}";
        is_whole.then_some(Compatible { name: name.strip_prefix('"')?.strip_suffix('"')?, data })
    };
    (0..words.len()).filter_map(entry).collect()
}

/// The table in `&table`, `table` or `&table[index]`, after any cast.
pub(super) fn pointee<'a>(value: &[&'a str]) -> Option<(&'a str, Option<&'a str>)> {
    let uncast = match value {
        ["(", ..] => value.rsplit(|word| *word == ")").next()?,
        _ => value,
    };
    match uncast.strip_prefix(&["&"]).unwrap_or(uncast) {
        // A name in capitals is a constant.
        [name] if is_name(name) && name.contains(char::is_lowercase) => Some((name, None)),
        [name, "[", index, "]"] => Some((name, Some(index))),
        _ => None,
    }
}
