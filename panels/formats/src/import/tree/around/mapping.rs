//! Reads an LVDS panel's data mapping, or a parallel panel's depth.

use super::output::Output;
use super::quote::{not_understood, quoted_property};
use crate::import::bus_format::{BusFormat, lvds_mapping};
use crate::import::notes::Notes;
use crate::import::offer::Link;
use crate::import::tree::nodes::{Cell, Id, Tree};
use crate::import::tree::reader::{Reader, Result};
use paneld_model::spec::DataMapping;
use paneld_model::text::{quoted, suggest};

/// Where one node has several, the first counts.
pub(super) const KEYS: [&str; 6] = [
    "data-mapping",
    "rockchip,data-mapping",
    "fsl,data-mapping",
    "bus-format",
    "lvds-format",
    "interface-pix-fmt",
];
/// Keys for the depth, each with the number of colours that share its bits.
pub(super) const WIDTH_KEYS: [(&str, u32); 5] = [
    ("rockchip,data-width", 3),
    ("fsl,data-width", 3),
    ("bpc", 1),
    ("bus-width", 3),
    ("data-lines", 3),
];

/// The `lvds-format` of Rockchip's older kernels, in the order of their numbers from 0. The third
/// leaves out the lowest two bits of each colour, which makes it the order of six bits.
const LVDS_FORMATS: [(&str, &str); 4] = [
    ("LVDS_8BIT_1", "vesa-24"),
    ("LVDS_8BIT_2", "jeida-24"),
    ("LVDS_8BIT_3", "jeida-18"),
    ("LVDS_6BIT", "jeida-18"),
];

pub(super) fn read(reader: &Reader, output: &Output, notes: &mut Notes) -> Result<()> {
    let tree = reader.tree;
    let bits = bits_per_colour(reader, output, notes);
    let stated = stated_formats(reader, output, bits, notes)?;

    let facts = &mut notes.facts;
    facts.bits_per_colour = bits.or(facts.bits_per_colour);
    let mappings = stated.iter().filter_map(|(id, key, format)| match format {
        BusFormat::Lvds(mapping) => Some((*id, *key, *mapping)),
        BusFormat::Parallel { .. } => None,
    });
    let mappings: Vec<_> = mappings.collect();
    if let Some(&(id, key, mapping)) = mappings.first() {
        facts.data_mapping = Some(mapping);
        let lacks_width = bits.is_none() && tree.text(id, key).is_some_and(|name| is_order(&name));
        notes.remarks.extend(lacks_width.then(|| {
            format!(
                "{} gives no number of bits; {mapping} is assumed.",
                quoted_property(tree, id, key)
            )
        }));
        let others = mappings.iter().filter(|(.., other)| *other != mapping);
        notes.remarks.extend(others.map(|(other_id, other_key, other)| {
            let place = tree.path(*other_id);
            format!("`{key}` says {mapping} and is taken, but `{other_key}` in {place} says {other}. Check the datasheet.")
        }));
    } else if let Some(&(id, key, BusFormat::Parallel { bits_per_colour })) = stated.first() {
        facts.bits_per_colour = Some(bits_per_colour);
        if facts.link == Link::Unknown {
            facts.link = Link::Parallel;
        } else if facts.link == Link::Lvds && facts.data_mapping.is_none() {
            facts.unread.data_mapping = true;
            let format = quoted_property(tree, id, key);
            notes.remark(format!(
                "{format} gives the depth, but not the order of the bits on LVDS."
            ));
        }
    }
    Ok(())
}

/// Each format that stands around the panel, with its node and its key. The panel's own come first.
fn stated_formats(
    reader: &Reader,
    output: &Output,
    bits: Option<u8>,
    notes: &mut Notes,
) -> Result<Vec<(Id, &'static str, BusFormat)>> {
    let tree = reader.tree;
    let mut stated = Vec::new();
    for (id, key) in output.nodes().flat_map(|id| KEYS.map(|key| (id, key))) {
        if !tree.has(id, key) {
            continue;
        }
        match format(tree, id, key, bits) {
            Some(format) => stated.push((id, key, format)),
            None if key.ends_with("data-mapping") && reader.options.data_mapping.is_none() => {
                let written = tree.text(id, key).unwrap_or_default();
                let advice = suggest(&written, DataMapping::NAMES.map(|(name, _)| name));
                let why = format!("unknown data mapping {}; {advice}", quoted(&written));
                return Err(reader.error(id, key, why));
            }
            None => {
                notes.facts.unread.data_mapping = true;
                notes.remark(not_understood(tree, id, key));
            }
        }
    }
    Ok(stated)
}

fn bits_per_colour(reader: &Reader, output: &Output, notes: &mut Notes) -> Option<u8> {
    let tree = reader.tree;
    // On a feeder's port, the width of a bus may be that of a bridge's input.
    let holder = |key: &str| match key.contains(',') {
        true => output.holder(tree, key),
        false => output.own.iter().copied().find(|id| tree.has(*id, key)),
    };
    let mut widths = WIDTH_KEYS.into_iter();
    let (id, key, colours) =
        widths.find_map(|(key, colours)| Some((holder(key)?, key, colours)))?;
    match reader.typical(id, key).ok().flatten().map(|bits| bits.div_ceil(colours)) {
        Some(bits @ (6 | 8 | 10)) => Some(bits as u8),
        _ => {
            notes.facts.unread.data_mapping = true;
            notes.remark(not_understood(tree, id, key));
            None
        }
    }
}

/// NXP and Rockchip name the order of the bits in one key, and their number in another.
fn is_order(name: &str) -> bool {
    ["spwg", "vesa", "jeida"].contains(&name.to_lowercase().as_str())
}

fn format(tree: &Tree, id: Id, key: &str, bits: Option<u8>) -> Option<BusFormat> {
    let name = match (key, &tree.cells(id, key)[..]) {
        ("bus-format", [Cell::Number(number)]) => return BusFormat::numbered(*number),
        ("bus-format", [Cell::Unknown { text, .. }]) => return BusFormat::named(text),
        ("lvds-format", _) => {
            let index = tree.named_number(id, key, 0, &LVDS_FORMATS.map(|(name, _)| name))?;
            LVDS_FORMATS[index].1.to_owned()
        }
        _ => tree.text(id, key)?.to_lowercase(),
    };
    let mapping = match name.as_str() {
        "rgb24" | "bgr24" | "rgb888" => return Some(BusFormat::Parallel { bits_per_colour: 8 }),
        "rgb565" | "rgb666" | "bgr666" | "lvds666" => {
            return Some(BusFormat::Parallel { bits_per_colour: 6 });
        }
        "vesa-18" => lvds_mapping(false, 6),
        order if is_order(order) => lvds_mapping(order == "jeida", bits.unwrap_or(8)),
        _ => DataMapping::NAMES.into_iter().find(|(known, _)| *known == name)?.1,
    };
    Some(BusFormat::Lvds(mapping))
}
