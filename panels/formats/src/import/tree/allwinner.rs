//! Reads the `lcd0` nodes of Allwinner's own kernels, which have the keys of a fex file.

use super::nodes::{self, Cell, Id, ROOT};
use super::reader::{Reader, Result};
use crate::import::allwinner::{self, Section, Value};
use crate::import::offer::Offer;

pub(super) fn offers(reader: &Reader) -> Result<Vec<Offer>> {
    let tree = reader.tree;
    let is_panel = |id: &Id| allwinner::PANEL_KEYS.iter().any(|key| tree.has(*id, key));
    let section = |id: Id| {
        let keys = tree.nodes[id].properties.keys();
        Section {
            origin: tree.path(id),
            number: id,
            is_in_tree: true,
            is_disabled: reader.tree.is_disabled(id),
            values: keys.map(|key| (key.clone(), value(reader, id, key))).collect(),
            error_at: Box::new(move |key, why| reader.error(id, key, why)),
        }
    };
    allwinner::offers(reader.name, tree.walk(ROOT).into_iter().filter(is_panel).map(section))
}

fn value(reader: &Reader, id: Id, key: &str) -> Value {
    let tree = reader.tree;
    let is_text = |bytes: &[u8]| match bytes.split_last() {
        Some((0, letters)) => letters.iter().all(|it| it.is_ascii_graphic() || *it == b' '),
        _ => bytes.is_empty(),
    };
    match (tree.value(id, key), tree.cells(id, key).as_slice()) {
        (Some(nodes::Value::Unreadable(why)), _) => Value::Unreadable(why.clone()),
        (Some(nodes::Value::Bytes(bytes)), _) if is_text(bytes) => {
            Value::Text(tree.text(id, key).unwrap_or_default())
        }
        (_, [only]) => only.number().map_or_else(Value::Unreadable, Value::Number),
        (_, [_controller, bank, Cell::Number(line), rest @ ..]) => pin(bank, *line, rest),
        _ => Value::Unreadable("it is not one figure, as in <800>".to_owned()),
    }
}

/// Older kernels end a pin with its function, pull, drive and level. Newer ones have only flags.
fn pin(bank: &Cell, line: u32, rest: &[Cell]) -> Value {
    let level = match rest {
        [_, _, _, Cell::Number(level)] => Some(*level),
        [Cell::Number(flags)] => Some(!flags & 1),
        [Cell::Unknown { text, .. }] if text == "GPIO_ACTIVE_HIGH" => Some(1),
        [Cell::Unknown { text, .. }] if text == "GPIO_ACTIVE_LOW" => Some(0),
        _ => None,
    };
    let bank = match bank {
        Cell::Number(number) => allwinner::bank_name(*number),
        Cell::Unknown { text: name, .. } | Cell::Reference(name) => name.clone(),
    };
    Value::pin(&format!("{bank}{line}"), level)
}
