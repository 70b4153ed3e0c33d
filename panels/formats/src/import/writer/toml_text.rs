//! Quotes text from a source as a TOML string.

use paneld_model::text::printable;

/// A TOML string, cut to a length that the panel reader takes.
pub(super) fn string(text: &str) -> String {
    const MAX_BYTES: usize = 1000;
    let text = printable(text);
    let fitting = text.char_indices().take_while(|(at, _)| *at < MAX_BYTES);
    let text: String = fitting.map(|(_, letter)| letter).collect();
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
