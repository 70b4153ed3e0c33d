//! One node of an Amlogic tree, and its rows of figures.

use crate::import::tree::nodes::{Id, Value};
use crate::import::tree::reader::{Reader, Result};
use paneld_model::Diagnostic;
use paneld_model::text::quoted;

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub reader: &'a Reader<'a>,
    pub id: Id,
}

impl<'a> Node<'a> {
    pub fn name(self) -> &'a str {
        &self.reader.tree.nodes[self.id].name
    }

    /// The node of the driver that a panel or a backlight belongs to.
    pub fn driver(self) -> Self {
        Self { id: self.reader.tree.nodes[self.id].parent.unwrap_or(self.id), ..self }
    }

    /// The names of its properties and of its children.
    pub fn keys(self) -> impl Iterator<Item = &'a str> {
        let tree = self.reader.tree;
        let children = tree.children(self.id).into_iter().map(|id| &tree.nodes[id].name);
        tree.nodes[self.id].properties.keys().chain(children).map(String::as_str)
    }

    pub fn has(self, key: &str) -> bool {
        self.reader.tree.has(self.id, key)
    }

    pub fn text(self, key: &str) -> Option<String> {
        self.reader.tree.text(self.id, key)
    }

    pub fn nth_text(self, key: &str, index: u32) -> Option<String> {
        self.reader.tree.texts(self.id, key).nth(index as usize)
    }

    pub fn error(self, key: &str, why: impl AsRef<str>) -> Diagnostic {
        self.reader.error(self.id, key, why)
    }

    pub fn figures(self, key: &str) -> Result<Option<Vec<u32>>> {
        self.reader.figures(self.id, key)
    }

    /// The first figures of a row. Newer drivers add theirs at its end.
    pub fn row<const N: usize>(self, key: &str) -> Result<Option<[u32; N]>> {
        let Some(figures) = self.figures(key)? else { return Ok(None) };
        let row = figures.first_chunk().ok_or_else(|| self.miscount(key, figures.len(), N))?;
        Ok(Some(*row))
    }

    /// A row of just this length. With one figure too many, it would be unclear which is which.
    pub fn exact_row<const N: usize>(self, key: &str) -> Result<[u32; N]> {
        let missing = || self.error(key, format!("{} has no `{key}`", quoted(self.name())));
        let figures = self.figures(key)?.ok_or_else(missing)?;
        figures.as_slice().try_into().map_err(|_| self.miscount(key, figures.len(), N))
    }

    /// A property of one figure, which the drivers take as 0 where it is missing.
    pub fn figure_or_zero(self, key: &str) -> u32 {
        match self.reader.tree.value(self.id, key) {
            Some(Value::Bytes(bytes)) => {
                bytes.first_chunk().map_or(0, |it| u32::from_be_bytes(*it))
            }
            _ => 0,
        }
    }

    /// The line that `index` picks from the driver's list of GPIO names.
    pub fn gpio_name(self, names_key: &str, index: u32) -> String {
        self.driver().nth_text(names_key, index).unwrap_or_else(|| format!("GPIO {index}"))
    }

    fn miscount(self, key: &str, given: usize, wanted: usize) -> Diagnostic {
        self.error(key, format!("`{key}` has {given} figures, but Amlogic's driver takes {wanted}"))
    }
}
