//! Splits a line into its cells.

/// The comma is tried last, since it is a decimal sign in a file with another delimiter.
const DELIMITERS: [u8; 4] = *b"\t;|,";
pub const MAX_COLUMNS: usize = 1024;

pub fn delimiter_of(line: &[u8]) -> u8 {
    DELIMITERS.into_iter().find(|known| line.contains(known)).unwrap_or(b',')
}

/// The cells without their quotes and the blanks around them.
pub fn cells(line: &[u8], delimiter: u8) -> impl Iterator<Item = &[u8]> {
    let mut in_quotes = false;
    let cells = line.split(move |&byte| {
        in_quotes ^= byte == b'"';
        byte == delimiter && !in_quotes
    });
    cells.map(|cell| match cell.trim_ascii() {
        [b'"', inner @ .., b'"'] => inner.trim_ascii(),
        bare => bare,
    })
}

/// The cells of a line of labels or settings. It stops at one too many, so that the excess shows.
pub fn texts(line: &[u8], delimiter: u8) -> Vec<String> {
    let cells = cells(line, delimiter).take(MAX_COLUMNS + 1);
    cells.map(|cell| String::from_utf8_lossy(cell).into_owned()).collect()
}

/// The letters in lower case, so that `Sample Interval:` and `sample_interval` are alike.
pub fn letters(text: &str) -> String {
    text.chars().filter(|sign| sign.is_alphabetic()).flat_map(char::to_lowercase).collect()
}

/// Whether the line holds neither labels nor samples. Such are a comment, a row of empty cells,
/// Excel's `sep=` hint, and the lines that sigrok-cli mixes into its output.
pub fn is_remark(line: &[u8]) -> bool {
    let mut text = line;
    loop {
        match text {
            [] => return true,
            [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..] => return false,
            [b' ' | b'"', rest @ ..] => text = rest,
            [first, rest @ ..] if DELIMITERS.contains(first) => text = rest,
            _ => break,
        }
    }
    let is_analogue_reading = || {
        text.windows(2).any(|pair| pair == b": ") && !text.iter().any(|b| DELIMITERS.contains(b))
    };
    line.starts_with(b"; ")
        || line.starts_with(b"\"; ")
        || [&b"# "[..], b"META ", b"FRAME-", b"sep="].iter().any(|mark| text.starts_with(mark))
        || is_analogue_reading()
}
