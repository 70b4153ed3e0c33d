//! Remarks on keys that look like a mapping, a link or a delay, and that no reader here knows.

use super::output::Output;
use super::quote::quoted_property;
use super::{link, mapping, ports, waits};
use crate::import::notes::Notes;
use crate::import::offer::Unread;
use crate::import::tree::nodes::{Cell, Id, Tree};

/// How many keys one remark names.
const LISTED_KEYS: usize = 8;

struct Kind {
    name: &'static str,
    /// Parts of a key, written with `-` between its words.
    marks: &'static [&'static str],
    is_only_for_lvds: bool,
    unread: fn(&mut Unread) -> &mut bool,
}

/// A key counts as the first kind that it looks like.
const KINDS: [Kind; 3] = [
    Kind {
        name: "a part of the power sequence",
        marks: &["delay", "-ms-", "-us-", "sequence", "-seq-", "power-on", "power-off", "wait"],
        is_only_for_lvds: false,
        unread: |unread| &mut unread.sequence,
    },
    Kind {
        name: "the number of ports",
        marks: &[
            "dual", "split", "single", "-odd", "-even-", "channel", "-link-", "-links-", "-ch-",
            "num-port", "port-num",
        ],
        is_only_for_lvds: true,
        unread: |unread| &mut unread.ports,
    },
    Kind {
        name: "the data mapping",
        marks: &[
            "map-",
            "mapping",
            "jeida",
            "vesa",
            "spwg",
            "lvds",
            "format",
            "-fmt-",
            "data-width",
            "-bpp-",
            "depth",
            "swap",
            "data-mirror",
        ],
        is_only_for_lvds: true,
        unread: |unread| &mut unread.data_mapping,
    },
];

/// Parts of keys that are about a board's wiring, or about a bridge's input.
const UNRELATED_PARTS: [&str; 7] =
    ["-supply", "gpio", "pinctrl", "dsi,", "spi-", "reg-names", "link-freq"];

pub(super) fn remark(tree: &Tree, output: &Output, notes: &mut Notes) {
    let may_be_lvds = notes.facts.link.may_be_lvds();
    let mut found: [Vec<String>; 3] = Default::default();
    for id in output.nodes().chain(output.backlight) {
        for key in tree.nodes[id].properties.keys().filter(|key| is_unknown(tree, id, key)) {
            let words = format!("-{}-", key.to_lowercase().replace(['_', ','], "-"));
            let kind = KINDS.iter().position(|kind| kind.marks.iter().any(|it| words.contains(it)));
            let counts = |kind: &usize| {
                !KINDS[*kind].is_only_for_lvds || (may_be_lvds && Some(id) != output.backlight)
            };
            if let Some(kind) = kind.filter(counts).filter(|kind| found[*kind].len() < LISTED_KEYS)
            {
                found[kind].push(format!(
                    "{} in {}",
                    quoted_property(tree, id, key),
                    tree.path(id)
                ));
            }
        }
    }
    for (kind, keys) in KINDS.iter().zip(found).filter(|(_, keys)| !keys.is_empty()) {
        *(kind.unread)(&mut notes.facts.unread) = true;
        notes.remark(format!(
            "Not understood, though it may be {}: {}.",
            kind.name,
            keys.join(", ")
        ));
    }
}

fn is_unknown(tree: &Tree, id: Id, key: &str) -> bool {
    let is_known = [link::SCREEN_TYPE, link::ROCKCHIP_OUTPUT].contains(&key)
        || mapping::KEYS.contains(&key)
        || mapping::WIDTH_KEYS.iter().any(|(known, _)| *known == key)
        || ports::is_known_key(key)
        || waits::is_known_key(key);
    let swaps_nothing = key.contains("swap") && tree.cells(id, key) == [Cell::Number(0)];
    !is_known && !swaps_nothing && !UNRELATED_PARTS.iter().any(|part| key.contains(part))
}
