//! Tells which kind of link feeds a panel.

use super::output::{Output, is_graph_node};
use super::quote::not_understood;
use crate::import::notes::Notes;
use crate::import::offer::Link;
use crate::import::tree::nodes::{Id, ROOT, Tree};

pub(super) const SCREEN_TYPE: &str = "screen-type";
pub(super) const ROCKCHIP_OUTPUT: &str = "rockchip,output";

const DSI: Link = Link::Other("DSI");
const HDMI: Link = Link::Other("HDMI");
const EDP: Link = Link::Edp { lanes: None };

/// The `screen-type` of Rockchip's older kernels, in the order of their numbers from 1.
const SCREEN_TYPES: [(&str, Link, Option<u32>); 9] = [
    ("SCREEN_RGB", Link::Parallel, None),
    ("SCREEN_LVDS", Link::Lvds, Some(1)),
    ("SCREEN_DUAL_LVDS", Link::Lvds, Some(2)),
    ("SCREEN_MCU", Link::Other("an MCU bus"), None),
    ("SCREEN_TVOUT", Link::Other("analogue TV"), None),
    ("SCREEN_HDMI", HDMI, None),
    ("SCREEN_MIPI", DSI, None),
    ("SCREEN_DUAL_MIPI", DSI, None),
    ("SCREEN_EDP", EDP, None),
];

/// Words in the names of panels and encoders. A name's digits are left off, but for bridge chips.
const WORDS: [(Link, &[&str]); 5] = [
    (
        Link::Lvds,
        &[
            "ldb",
            "oldi",
            "sn65dsi83",
            "sn65dsi84",
            "sn65dsi85",
            "tc358764",
            "tc358765",
            "tc358775",
            "lt9211",
            "ptn3460",
            "ps8622",
            "ps8625",
        ],
    ),
    (DSI, &["dsi", "mipi"]),
    (EDP, &["edp", "dp"]),
    (HDMI, &["hdmi"]),
    (Link::Parallel, &["dpi", "rgb", "parallel", "tilcdc", "lcdif"]),
];

/// The link, where a key states it. The same key gives the number of ports.
pub(super) fn stated(tree: &Tree, output: &Output, notes: &mut Notes) -> Option<Link> {
    let mut keys = [SCREEN_TYPE, ROCKCHIP_OUTPUT].into_iter();
    let (id, key) = keys.find_map(|key| Some((output.holder(tree, key)?, key)))?;
    let screen_type = tree.named_number(id, key, 1, &SCREEN_TYPES.map(|(name, ..)| name));
    let (link, ports) = match (screen_type, tree.text(id, key).as_deref()) {
        (Some(index), _) => (SCREEN_TYPES[index].1, SCREEN_TYPES[index].2),
        (_, Some("rgb")) => (Link::Parallel, None),
        (_, Some("lvds")) => (Link::Lvds, Some(1)),
        (_, Some("duallvds")) => (Link::Lvds, Some(2)),
        _ => {
            notes.facts.unread.ports = true;
            notes.remark(not_understood(tree, id, key));
            return None;
        }
    };
    notes.facts.ports = ports;
    Some(link)
}

/// What the names of the panel and of its feeders suggest. A bridge to LVDS often has the name of
/// its input too, so LVDS wins.
pub(super) fn named(tree: &Tree, output: &Output) -> Link {
    let of_panel =
        if tree.has(output.panel, "dsi,lanes") { DSI } else { of_node(tree, output.panel) };
    let feeders = output.feeders.iter().filter(|id| !is_graph_node(tree, **id));
    let links: Vec<Link> = feeders.map(|id| of_node(tree, *id)).collect();
    match of_panel {
        Link::Unknown | Link::Parallel if links.contains(&Link::Lvds) => Link::Lvds,
        Link::Unknown => links.into_iter().find(|link| *link != Link::Unknown).unwrap_or_default(),
        link => link,
    }
}

/// A `compatible` says more than a name that the board's author chose.
pub(super) fn of_node(tree: &Tree, id: Id) -> Link {
    if id == ROOT {
        return Link::Unknown;
    }
    let compatible: Vec<String> = tree.texts(id, "compatible").take(4).collect();
    let names = [compatible.join(" "), tree.names(id).join(" ")];
    names.iter().find_map(|name| of_name(&name.to_lowercase())).unwrap_or_default()
}

fn of_name(name: &str) -> Option<Link> {
    if name.contains("lvds") {
        return Some(Link::Lvds);
    }
    let words: Vec<&str> = name.split(|letter: char| !letter.is_ascii_alphanumeric()).collect();
    let has = |known: &&str| {
        let is_it =
            |word: &&str| word == known || word.trim_end_matches(char::is_numeric) == *known;
        words.iter().any(is_it)
    };
    WORDS.into_iter().find(|(_, known)| known.iter().any(has)).map(|(link, _)| link)
}
