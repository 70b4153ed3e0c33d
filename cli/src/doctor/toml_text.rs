//! Pieces of a board file's TOML. Names from a device or a tree are escaped, so they cannot add entries.

use paneld_devices::TreeLine;
use paneld_panels::text::printable;

/// JSON's escapes are TOML's too.
pub fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

pub fn key(name: &str) -> String {
    if name.contains('.') { string(name) } else { name.to_owned() }
}

pub fn comment(text: &str) -> String {
    format!("# {}", printable(text))
}

/// `entry` with a comment after it.
pub fn with_note(entry: String, note: &str) -> String {
    format!("{entry}    {}", comment(note))
}

/// `entry` with the mark of a guess, which a user can search for.
pub fn guessed(entry: String, doubt: &str) -> String {
    with_note(entry, &format!("CHECK: {doubt}"))
}

pub fn pin_on(pin: &str, line: &TreeLine) -> String {
    let flags = [("active_low", line.active_low), ("open_drain", line.open_drain)];
    let flags: String =
        flags.iter().filter(|it| it.1).map(|it| format!(", {} = true", it.0)).collect();
    format!("{pin} = {{ chip = {}, line = {}{flags} }}", string(&line.chip), line.offset)
}
