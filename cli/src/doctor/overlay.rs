//! Writes changes to a device tree as an overlay. Nodes go by their paths, so the tree needs no labels.
//!
//! The blob is written here because vm-fdt, the usual crate for it, refuses the name `__overlay__`.

use std::fmt::Write;

const MAGIC: u32 = 0xd00d_feed;
const VERSION: u32 = 17;
const OLDEST_READER: u32 = 16;
const HEADER_BYTES: u32 = 40;
/// The list of reserved memory, which here is only its end mark.
const RESERVATIONS: [u8; 16] = [0; 16];
const BEGIN_NODE: u32 = 1;
const END_NODE: u32 = 2;
const PROPERTY: u32 = 3;
const END: u32 = 9;

pub enum Value {
    Empty,
    Cell(u32),
    Text(&'static str),
}

pub struct Change {
    pub node: String,
    pub properties: Vec<(&'static str, Value)>,
}

/// The two blocks of a flattened tree.
#[derive(Default)]
struct Blocks {
    structure: Vec<u8>,
    names: Vec<u8>,
}

impl Blocks {
    fn put(&mut self, words: &[u32], bytes: &[u8]) {
        self.structure.extend(words.iter().flat_map(|word| word.to_be_bytes()));
        self.structure.extend(bytes);
        self.structure.resize(self.structure.len().next_multiple_of(4), 0);
    }

    fn begin_node(&mut self, name: &str) {
        self.put(&[BEGIN_NODE], &with_nul(name));
    }

    fn property(&mut self, name: &str, value: &[u8]) {
        self.put(&[PROPERTY, value.len() as u32, self.names.len() as u32], value);
        self.names.extend(with_nul(name));
    }
}

fn with_nul(text: &str) -> Vec<u8> {
    [text.as_bytes(), &[0]].concat()
}

pub fn blob(changes: &[Change]) -> Vec<u8> {
    let mut blocks = Blocks::default();
    blocks.begin_node("");
    for (number, change) in changes.iter().enumerate() {
        blocks.begin_node(&format!("fragment@{number}"));
        blocks.property("target-path", &with_nul(&change.node));
        blocks.begin_node("__overlay__");
        for (name, value) in &change.properties {
            match value {
                Value::Empty => blocks.property(name, &[]),
                Value::Cell(cell) => blocks.property(name, &cell.to_be_bytes()),
                Value::Text(text) => blocks.property(name, &with_nul(text)),
            }
        }
        blocks.put(&[END_NODE, END_NODE], &[]);
    }
    blocks.put(&[END_NODE, END], &[]);

    let (structure_bytes, names_bytes) = (blocks.structure.len() as u32, blocks.names.len() as u32);
    let structure_at = HEADER_BYTES + RESERVATIONS.len() as u32;
    let names_at = structure_at + structure_bytes;
    let places = [MAGIC, names_at + names_bytes, structure_at, names_at, HEADER_BYTES];
    let boot_processor = 0;
    let rest = [VERSION, OLDEST_READER, boot_processor, names_bytes, structure_bytes];
    let header = places.into_iter().chain(rest).flat_map(u32::to_be_bytes);
    header.chain(RESERVATIONS).chain(blocks.structure).chain(blocks.names).collect()
}

pub fn source(changes: &[Change]) -> String {
    let mut text = String::from(
        "/* Frees the panel's supply and light for paneld. The kernel takes an empty property as absent. */\n/dts-v1/;\n/plugin/;\n\n/ {\n",
    );
    for (number, change) in changes.iter().enumerate() {
        let path = change.node.as_bytes().escape_ascii();
        let _ = writeln!(
            text,
            "\tfragment@{number} {{\n\t\ttarget-path = \"{path}\";\n\t\t__overlay__ {{"
        );
        for (name, value) in &change.properties {
            let _ = match value {
                Value::Empty => writeln!(text, "\t\t\t{name};"),
                Value::Cell(cell) => writeln!(text, "\t\t\t{name} = <{cell}>;"),
                Value::Text(value) => writeln!(text, "\t\t\t{name} = \"{value}\";"),
            };
        }
        text += "\t\t};\n\t};\n";
    }
    text + "};\n"
}
