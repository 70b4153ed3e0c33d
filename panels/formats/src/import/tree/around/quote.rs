//! Quotes a property in a remark.

use crate::import::tree::nodes::{Cell, Id, Tree, Value};
use paneld_model::text::quoted;

/// The remark for a key that is known, but whose value is not.
pub(super) fn not_understood(tree: &Tree, id: Id, key: &str) -> String {
    format!("{} in {} is not understood.", quoted_property(tree, id, key), tree.path(id))
}

/// A property as a source would spell it, cut to fit a remark.
pub(super) fn quoted_property(tree: &Tree, id: Id, key: &str) -> String {
    const SHOWN_CELLS: usize = 4;
    let is_text = |bytes: &[u8]| matches!(bytes, [b' '..=b'~', .., 0]) && bytes.is_ascii();
    let cells = tree.cells(id, key);
    let value = match tree.value(id, key) {
        Some(Value::Bytes(bytes)) if is_text(bytes) => {
            format!(" = \"{}\"", tree.text(id, key).unwrap_or_default())
        }
        _ if (1..=SHOWN_CELLS).contains(&cells.len()) => {
            format!(" = <{}>", cells.iter().map(Cell::to_string).collect::<Vec<_>>().join(" "))
        }
        _ => String::new(),
    };
    quoted(&format!("{key}{value}"))
}
