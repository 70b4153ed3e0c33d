//! Reads a text file, however it was saved.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::diagnostic::message::Diagnostic;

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
