//! Text from outside: decoding it however it was saved, and showing it safely.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::Diagnostic;

/// Reads a whole file, but never more than `limit_bytes` of it.
pub fn read_bytes(path: &Path, limit_bytes: u64) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit_bytes + 1).read_to_end(&mut bytes))
        .map_err(|error| Diagnostic::plain(format!("cannot read {}: {error}", path.display())))?;
    if bytes.len() as u64 > limit_bytes {
        return Err(Diagnostic::plain(format!(
            "{} is larger than the limit of {} KiB",
            path.display(),
            limit_bytes / 1024
        )));
    }
    Ok(bytes)
}

/// Decodes UTF-8, UTF-16 (with or without a byte-order mark) or Latin-1, with `\n` line ends.
/// The error completes the sentence "the file ...".
pub fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("is UTF-32; save it as UTF-8");
        }
        [0xff, 0xfe, ..] | [1..=0x7f, 0, _, 0, ..] => decode_utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, _, ..] => decode_utf16(bytes, u16::from_be_bytes)?,
        // Run by run, so that one stray byte does not garble the rest of a UTF-8 file.
        _ => bytes.utf8_chunks().fold(String::new(), |mut text, run| {
            text.push_str(run.valid());
            text.extend(run.invalid().iter().copied().map(char::from));
            text
        }),
    };
    if text.contains('\0') {
        return Err("holds NUL bytes, so it is not text");
    }
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, &'static str> {
    const BROKEN: &str = "is UTF-16 but cut short or damaged; save it again as UTF-8";
    let (pairs, []) = bytes.as_chunks() else {
        return Err(BROKEN);
    };
    let characters = char::decode_utf16(pairs.iter().copied().map(unit));
    characters.collect::<Result<_, _>>().map_err(|_| BROKEN)
}

/// Spells out control characters, so that text cannot forge a log line or drive a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

const SHOWN_CHARACTERS: usize = 64;

/// Quotes a user's word for a message, cut short if it is long.
pub fn quoted(text: &str) -> String {
    let start: String = text.chars().take(SHOWN_CHARACTERS).collect();
    let cut = if start.len() < text.len() { "..." } else { "" };
    format!("`{}{cut}`", printable(&start))
}

/// What to say after "unknown X": the near name if there is one, otherwise all the names.
pub fn suggest<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> String {
    const NEAR_ENOUGH: f64 = 0.8;
    const LISTED_NAMES: usize = 24;
    let word: String = word.chars().take(SHOWN_CHARACTERS).collect();
    let word = word.to_lowercase();
    let known: Vec<S> = known.into_iter().collect();
    let nearest = known
        .iter()
        .map(|name| (strsim::jaro_winkler(&word, &name.as_ref().to_lowercase()), name))
        .min_by(|a, b| b.0.total_cmp(&a.0));
    match nearest {
        None => "there are none".to_owned(),
        Some((likeness, name)) if likeness >= NEAR_ENOUGH => {
            format!("did you mean {}?", quoted(name.as_ref()))
        }
        Some(_) => {
            let names = known.iter().take(LISTED_NAMES).map(|name| quoted(name.as_ref()));
            let more = if known.len() > LISTED_NAMES { ", ..." } else { "" };
            format!("choose from {}{more}", names.collect::<Vec<_>>().join(", "))
        }
    }
}

/// Whether two names are the same but for letter case and the choice of `-`, `_` or space.
pub fn same_name(a: &str, b: &str) -> bool {
    let fold = |byte: u8| match byte {
        b'-' | b' ' => b'_',
        other => other.to_ascii_lowercase(),
    };
    a.trim().bytes().map(fold).eq(b.trim().bytes().map(fold))
}

/// A figure with at most three decimals and no trailing zeros.
pub fn figure(value: f64) -> String {
    let text = format!("{value:.3}");
    match text.trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".to_owned(),
        short => short.to_owned(),
    }
}
