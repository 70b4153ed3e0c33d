//! Finds the hex dumps of EDIDs, alone or within a log, a listing or a C array.

use std::ops::Range;

use super::block::{BLOCK_BYTES, HEADER, cut_short};
use paneld_model::{Diagnostic, Source};

/// The base block and the most extensions that it can count.
const MAX_EDID_BYTES: usize = 256 * BLOCK_BYTES;
/// A log repeats its EDIDs at every probe, so each connector's is among this many.
const MAX_DUMPS: usize = 64;
const ROW_BYTES: usize = 16;

/// A stretch of lines that starts as an EDID does.
pub(super) struct Dump {
    pub bytes: Vec<u8>,
    /// The line that it starts on.
    pub line: usize,
    /// The last line read, or the one that could not be.
    end: Range<usize>,
}

impl Dump {
    pub fn check_length(&self, source: &Source) -> Result<(), Diagnostic> {
        if self.bytes.len() >= BLOCK_BYTES {
            return Ok(());
        }
        let why = format!("{}; the dump is cut short or damaged here", cut_short(self.bytes.len()));
        Err(source.at(self.end.clone(), why))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// Only bytes.
    Plain,
    /// An offset, 16 bytes and perhaps their characters: xxd, hexdump, od, i2cdump.
    /// od counts in octal, and it and hexdump print little-endian words unless told otherwise.
    Rows { offset_radix: u32, is_swapped: bool },
}

pub(super) fn find(text: &str) -> Vec<Dump> {
    let rows = [(8, true), (8, false), (16, true), (16, false)]
        .map(|(offset_radix, is_swapped)| Layout::Rows { offset_radix, is_swapped });
    // A wrong layout gets no further than the first row.
    let readings =
        rows.into_iter().chain([Layout::Plain]).map(|layout| dumps_in_layout(text, layout));
    let best = readings.max_by_key(|dumps| dumps.iter().map(|dump| dump.bytes.len()).max());
    best.unwrap_or_default()
}

fn dumps_in_layout(text: &str, layout: Layout) -> Vec<Dump> {
    let mut dumps = Vec::new();
    let mut current: Option<Dump> = None;
    let (mut start, mut follows_star) = (0, false);
    for (line, number) in text.split_inclusive('\n').zip(1..) {
        if dumps.len() == MAX_DUMPS {
            break;
        }
        let span = start..start + line.len();
        start = span.end;
        let words = words(line);
        if words.is_empty() || (layout != Layout::Plain && words == ["*"]) {
            follows_star |= !words.is_empty();
            continue;
        }
        let follows_star = std::mem::take(&mut follows_star);
        if let Some(dump) = &mut current {
            dump.end = span.clone();
            if append(&mut dump.bytes, &words, layout, follows_star).is_some()
                && may_be_edid(&dump.bytes)
            {
                continue;
            }
            dumps.extend(current.take().filter(|dump| dump.bytes.starts_with(&HEADER)));
        }
        let mut bytes = Vec::new();
        if append(&mut bytes, &words, layout, false).is_some() && may_be_edid(&bytes) {
            current = Some(Dump { bytes, line: number, end: span });
        }
    }
    dumps.extend(current.filter(|dump| dump.bytes.starts_with(&HEADER)));
    dumps
}

fn may_be_edid(bytes: &[u8]) -> bool {
    bytes.len() <= MAX_EDID_BYTES
        && bytes.iter().zip(HEADER).all(|(byte, expected)| *byte == expected)
}

/// The words of a line, without the label, log prefix or comment around its bytes.
fn words(line: &str) -> Vec<&str> {
    let line = line.trim();
    let is_row = line.split_whitespace().next().is_some_and(|word| offset(word, 16).is_some());
    let mut data = line;
    // A row of a hex dump ends with its bytes as characters, which may look like a label.
    if !is_row {
        for label in ["): ", "EDID:", "hex:", "=", "{"] {
            data = data.split_once(label).map_or(data, |(_, rest)| rest);
        }
    }
    for comment in ["/*", "//", "#"] {
        data = data.split_once(comment).map_or(data, |(before, _)| before);
    }
    let separates = |next: char| next.is_whitespace() || ",;\"[]}\\\u{200b}\u{feff}".contains(next);
    data.split(separates).filter(|word| !word.is_empty()).collect()
}

fn offset(word: &str, radix: u32) -> Option<usize> {
    usize::from_str_radix(word.trim_start_matches("0x").trim_end_matches(':'), radix).ok()
}

/// Adds a line's bytes, or gives `None` if it is not the next line of the dump.
/// `follows_star` says that the line before was `*`, which stands for rows like the last.
fn append(bytes: &mut Vec<u8>, words: &[&str], layout: Layout, follows_star: bool) -> Option<()> {
    let Layout::Rows { offset_radix, is_swapped } = layout else {
        let parts: Option<Vec<Vec<u8>>> = words.iter().map(|word| unhex(word)).collect();
        bytes.extend(parts?.concat());
        return Some(());
    };
    let (first, data) = words.split_first()?;
    let start = offset(first, offset_radix).filter(|start| *start <= MAX_EDID_BYTES)?;
    if follows_star {
        let row = *bytes.last_chunk::<ROW_BYTES>()?;
        bytes.extend(row.iter().cycle().take(start.checked_sub(bytes.len())?));
    }
    if start != bytes.len() {
        return None;
    }
    let mut row = Vec::new();
    for word in data {
        let Some(mut part) = unhex(word).filter(|_| row.len() < ROW_BYTES) else { break };
        if is_swapped {
            part.reverse();
        }
        row.extend(part);
    }
    (row.len() == ROW_BYTES).then(|| bytes.extend(row))
}

fn unhex(word: &str) -> Option<Vec<u8>> {
    let prefixed = ["0x", "0X", "x"].iter().find_map(|prefix| word.strip_prefix(prefix));
    let digits = prefixed.unwrap_or(word).chars().filter(|next| !matches!(next, ':' | '-'));
    let mut digits: Vec<u8> =
        digits.map(|digit| digit.to_digit(16).map(|value| value as u8)).collect::<Option<_>>()?;
    if prefixed.is_some() && digits.len() == 1 {
        digits.insert(0, 0);
    }
    let (pairs, []) = digits.as_chunks() else { return None };
    Some(pairs.iter().map(|[high, low]| high << 4 | low).collect())
}
