//! Reads whether an LVDS panel has two ports.

use super::link;
use super::output::Output;
use super::quote::{not_understood, quoted_property};
use crate::import::notes::Notes;
use crate::import::offer::Link;
use crate::import::tree::nodes::{Cell, Tree};

/// Each of these, where it stands at all, says that two ports share every line.
const TWO_PORT_KEYS: [&str; 8] = [
    "dual-lvds-odd-pixels",
    "dual-lvds-even-pixels",
    "dual-lvds-left-pixels",
    "dual-lvds-right-pixels",
    "dual-channel",
    "fsl,dual-channel",
    "allwinner,lvds-dual-link",
    SPLIT_MODE,
];
/// NXP's word for two ports. On Rockchip's DisplayPorts it joins two encoders instead.
const SPLIT_MODE: &str = "split-mode";
/// NXP's word for one picture on two panels, each with one port.
const MIRROR_MODE: &str = "dual-mode";
const LINK_TYPE: &str = "rockchip,link-type";

pub(super) fn is_known_key(key: &str) -> bool {
    TWO_PORT_KEYS.contains(&key) || [MIRROR_MODE, LINK_TYPE].contains(&key)
}

pub(super) fn read(tree: &Tree, output: &Output, notes: &mut Notes) {
    let mut marks = Vec::new();
    for (id, key) in output.nodes().flat_map(|id| TWO_PORT_KEYS.map(|key| (id, key))) {
        if !tree.has(id, key) {
            continue;
        }
        if key == SPLIT_MODE && link::of_node(tree, id) != Link::Lvds {
            notes.facts.unread.ports = true;
            notes.remark(not_understood(tree, id, key));
            continue;
        }
        if tree.cells(id, key) == [Cell::Number(0)] {
            let mark = quoted_property(tree, id, key);
            notes.remark(format!(
                "{mark} means two ports, since the kernel asks only whether the key is there."
            ));
        }
        marks.push(key.to_owned());
    }
    if let Some(id) = output.holder(tree, LINK_TYPE) {
        match tree.text(id, LINK_TYPE).filter(|kind| kind.starts_with("dual-link-")) {
            Some(kind) => marks.push(kind),
            None => {
                notes.facts.unread.ports = true;
                notes.remark(not_understood(tree, id, LINK_TYPE));
            }
        }
    }

    if marks.iter().any(|mark| mark.contains("left") || mark.contains("right")) {
        notes.remark("The two ports carry the left and the right half of each line, not its odd and even pixels.");
    }
    if !marks.is_empty() {
        notes.facts.ports = Some(2);
    } else if output.holder(tree, MIRROR_MODE).is_some() {
        notes.facts.ports = Some(1);
        notes.remark(format!(
            "`{MIRROR_MODE}` sends one picture to two panels, so each has one port."
        ));
    } else if notes.facts.ports.is_none() && linked_ports(tree, output) > 1 {
        notes.facts.unread.ports = true;
        notes.remark("The panel has several ports, but none is marked for odd or even pixels.");
    }
}

/// An encoder's channel that holds the timing has ports too, but those are its inputs.
fn linked_ports(tree: &Tree, output: &Output) -> usize {
    let is_panel = tree.has(output.panel, "compatible");
    output.own.iter().filter(|id| is_panel && tree.has(**id, "remote-endpoint")).count()
}
