//! What has been learned about one panel so far.

use crate::import::offer::Facts;
use crate::import::tree::nodes::{Cell, Id, Tree, Value};
use paneld_model::text::quoted;

#[derive(Clone, Default)]
pub struct Findings {
    pub facts: Facts,
    pub remarks: Vec<String>,
}

impl Findings {
    /// Remarks on a known key whose value is not.
    pub fn not_understood(&mut self, tree: &Tree, id: Id, key: &str) {
        self.remarks.push(format!(
            "{} in {} is not understood.",
            shown(tree, id, key),
            tree.path(id)
        ));
    }
}

/// A property as a source would spell it, cut to fit a remark.
pub(super) fn shown(tree: &Tree, id: Id, key: &str) -> String {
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
