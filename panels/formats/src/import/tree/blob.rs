//! Reads a flattened device tree, checking every offset as it goes.
//!
//! The `dtoolkit` crate refuses a whole blob for one name of over 31 letters, which real boards
//! have. `fdt` promises not to panic on a damaged blob only in an alpha release.

use super::nodes::{Id, MAX_NAME_BYTES, Property, ROOT, Tree, Value};

const BEGIN_NODE: usize = 1;
const END_NODE: usize = 2;
const PROPERTY: usize = 3;
const NOTHING: usize = 4;
const END: usize = 9;

struct Reader<'a> {
    bytes: &'a [u8],
    offset: usize,
}

impl<'a> Reader<'a> {
    /// Takes `length` bytes and the padding after them.
    fn take(&mut self, length: usize) -> Result<&'a [u8], String> {
        let taken = self.bytes.get(self.offset..).and_then(|rest| rest.get(..length));
        let taken =
            taken.ok_or_else(|| format!("the item at byte {} is cut short", self.offset))?;
        self.offset += length.next_multiple_of(4);
        Ok(taken)
    }

    fn word(&mut self) -> Result<usize, String> {
        Ok(self.take(4)?.iter().fold(0, |word, byte| word << 8 | usize::from(*byte)))
    }

    fn name(&mut self) -> Result<String, String> {
        let rest = self.bytes.get(self.offset..).unwrap_or_default();
        let length = rest.iter().take(MAX_NAME_BYTES + 1).position(|byte| *byte == 0);
        let length =
            length.ok_or_else(|| format!("the name at byte {} has no end", self.offset))?;
        Ok(String::from_utf8_lossy(&self.take(length + 1)?[..length]).into_owned())
    }
}

pub(super) fn parse(bytes: &[u8]) -> Result<Tree, String> {
    let header = |index: usize| Reader { bytes, offset: index * 4 }.word();
    let (size_bytes, structure, strings, version) =
        (header(1)?, header(2)?, header(3)?, header(5)?);
    if version < 16 || header(6)? > 17 {
        return Err(format!("its version is {version}, and only 16 and 17 are known"));
    }
    let bytes = bytes
        .get(..size_bytes)
        .ok_or_else(|| format!("it has {} of its {size_bytes} bytes", bytes.len()))?;

    let mut tree = Tree::new();
    let mut open: Vec<Id> = Vec::new();
    let mut reader = Reader { bytes, offset: structure };
    loop {
        let start = reader.offset;
        match (reader.word()?, open.last().copied()) {
            (BEGIN_NODE, parent) => {
                let name = reader.name()?;
                open.push(parent.map_or(Ok(ROOT), |parent| tree.child(parent, &name))?);
            }
            (END_NODE, Some(_)) => open.truncate(open.len() - 1),
            (PROPERTY, Some(node)) => {
                let (length, name_offset) = (reader.word()?, reader.word()?);
                let name = Reader { bytes, offset: strings.saturating_add(name_offset) }.name()?;
                let value = Value::Bytes(reader.take(length)?.to_vec());
                tree.nodes[node].properties.insert(name, Property { value, token: None });
            }
            (NOTHING, _) => {}
            (END, None) => return Ok(tree),
            (other, _) => {
                return Err(format!("the tag {other:#x} at byte {start} is out of place"));
            }
        }
    }
}
