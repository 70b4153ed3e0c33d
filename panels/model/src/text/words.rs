//! Shows and compares words and figures from outside.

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

pub(super) const SHOWN_CHARACTERS: usize = 64;

/// Quotes a user's word for a message, cut short if it is long.
pub fn quoted(text: &str) -> String {
    let start: String = text.chars().take(SHOWN_CHARACTERS).collect();
    let cut = if start.len() < text.len() { "..." } else { "" };
    format!("`{}{cut}`", printable(&start))
}

/// Whether two names are the same but for letter case and the choice of `-`, `_` or space.
pub fn same_name(a: &str, b: &str) -> bool {
    let fold = |byte: u8| match byte {
        b'-' | b' ' => b'_',
        other => other.to_ascii_lowercase(),
    };
    let (a, b) = (trimmed(a), trimmed(b));
    a.len() == b.len() && a.bytes().map(fold).eq(b.bytes().map(fold))
}

/// Reading a file compares thousands of names, and hardly any has white space to trim.
fn trimmed(name: &str) -> &str {
    match name.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => name,
        _ => name.trim(),
    }
}

/// A figure with at most three decimals and no trailing zeros.
pub fn figure(value: f64) -> String {
    let text = format!("{value:.3}");
    match text.trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".to_owned(),
        short => short.to_owned(),
    }
}
