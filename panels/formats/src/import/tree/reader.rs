//! Reads figures from a tree, with complaints that point at their place in the source.

use super::nodes::{Cell, Id, Tree, Value};
use crate::import::Options;
use crate::import::cpp::lexer::Files;
use crate::import::offer::Triple;
use paneld_model::Diagnostic;

pub(super) type Result<T> = std::result::Result<T, Diagnostic>;

pub(super) struct Reader<'a> {
    pub name: &'a str,
    pub tree: &'a Tree,
    pub files: &'a Files,
    pub options: &'a Options,
}

impl Reader<'_> {
    /// Points at the property, or else at its node. A blob has only paths.
    pub fn error(&self, id: Id, key: &str, why: impl AsRef<str>) -> Diagnostic {
        let node = &self.tree.nodes[id];
        match node.properties.get(key).and_then(|property| property.token).or(node.token) {
            Some(token) => self.files.at(token, why),
            None => Diagnostic::plain(format!(
                "{}: {}: {}",
                self.name,
                self.tree.path(id),
                why.as_ref()
            )),
        }
    }

    /// All of a property's cells. `None` if there is no such property.
    pub fn figures(&self, id: Id, key: &str) -> Result<Option<Vec<u32>>> {
        let figures = match self.tree.value(id, key) {
            None => return Ok(None),
            Some(Value::Unreadable(why)) => Err(why.clone()),
            Some(Value::Bytes(bytes)) if is_text(bytes, key) => {
                Err("write a figure as <800>, not as a string".to_owned())
            }
            Some(_) => self.tree.cells(id, key).iter().map(Cell::number).collect(),
        };
        figures.map(Some).map_err(|why| self.error(id, key, format!("`{key}`: {why}")))
    }

    /// One cell, or min, typ and max.
    pub fn triple(&self, id: Id, key: &str) -> Result<Option<Triple>> {
        match self.figures(id, key)?.as_deref() {
            None => Ok(None),
            Some(&[only]) => Ok(Some([only; 3])),
            Some(&[min, typ, max]) => Ok(Some([min, typ, max])),
            Some(_) => {
                let why = format!("`{key}`: give one cell, or three for min, typ and max");
                Err(self.error(id, key, why))
            }
        }
    }

    /// The only cell, or the middle one of three.
    pub fn typical(&self, id: Id, key: &str) -> Result<Option<u32>> {
        Ok(self.triple(id, key)?.map(|triple| triple[1]))
    }
}

/// A string such as "800" with its NUL has the four bytes of a cell. As a cell it would be over
/// 800 million, and only a clock is ever that large.
fn is_text(bytes: &[u8], key: &str) -> bool {
    let is_three_digits = matches!(bytes, [b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', 0]);
    !bytes.len().is_multiple_of(4) || (is_three_digits && key != "clock-frequency")
}
