//! Finds the panels of an Amlogic tree, and gathers what it says of each.

use super::node::Node;
use super::{backlight, link, steps, timing};
use crate::import::notes::{Notes, listed};
use crate::import::offer::{Offer, too_many_offers};
use crate::import::tree::nodes::ROOT;
use crate::import::tree::reader::{Reader, Result};
use crate::import::vendor::{MAX_KEYS, MAX_TIMINGS};

/// Keys that are read, or that are known to say nothing that a panel file holds.
const KNOWN_KEYS: [&str; 11] = [
    "lcd_timing",
    "range_setting",
    "range_frame_rate",
    "lvds_attr",
    "minilvds_attr",
    "power_on_step",
    "power_off_step",
    "phy_lane_ctrl",
    "hsync_width_backporch",
    "vsync_width_backporch",
    "dsi_lane_num",
];

pub(in crate::import::tree) fn offers(reader: &Reader) -> Result<Vec<Offer>> {
    let nodes = reader.tree.walk(ROOT).into_iter().map(|id| Node { reader, id });
    let panels: Vec<Node> = nodes.clone().filter(|node| timing::is_panel(*node)).collect();
    let backlights: Vec<Node> = nodes.filter(|node| node.has("bl_ctrl_method")).collect();
    if panels.len().max(backlights.len()) > MAX_TIMINGS {
        return Err(too_many_offers(reader.name, MAX_TIMINGS));
    }
    let is_too_large = |node: &&Node| node.keys().nth(MAX_KEYS).is_some();
    if let Some(node) = panels.iter().chain(&backlights).find(is_too_large) {
        return Err(node.error("", format!("this node is over the limit of {MAX_KEYS} keys")));
    }

    let mut offers = Vec::new();
    for &panel in &panels {
        let mut notes = Notes::default();
        notes.facts.panel = panel.id;
        notes.facts.is_disabled = reader.tree.is_disabled(panel.id);
        notes.facts.model = panel.text("model_name");
        remark_on_choice(panel, &panels, &mut notes);
        let timings = timing::read(panel, &mut notes);
        if offers.len() + timings.len() > MAX_TIMINGS {
            return Err(too_many_offers(reader.name, MAX_TIMINGS));
        }
        link::read(panel, &mut notes);
        let own_mode = timings.first().and_then(|own| own.timing.as_ref().ok());
        let refresh_hz = own_mode.map_or(0.0, |(_, mode)| mode.refresh_hz());
        let backlight_delays = backlight::read(panel, &backlights, refresh_hz, &mut notes);
        steps::read(panel, backlight_delays, &mut notes);
        let is_known = |key: &&str| KNOWN_KEYS.contains(key) || timing::is_extra_key(key);
        notes.remark_on_unknown_keys(panel.keys().filter(|key| !is_known(key)));

        for found in timings {
            let mut notes = notes.clone();
            notes.facts.ranges = found.ranges;
            notes.remarks.extend(found.remarks);
            offers.push(notes.into_offer(found.origin, found.timing));
        }
    }
    Ok(offers)
}

/// The tree alone does not say which figures a board runs.
fn remark_on_choice(panel: Node, panels: &[Node], notes: &mut Notes) {
    let driver = panel.driver();
    let siblings = panels.iter().filter(|other| other.driver().id == driver.id);
    let names: Vec<String> = siblings.map(|other| other.name().to_owned()).collect();
    if names.len() > 1 {
        notes.remark(format!(
            "This is {}. The board runs the panel that U-Boot's `panel_type` names, which the tree does not tell. Give that name with --timing: {}.",
            panel.name(),
            listed(names)
        ));
    }
    if driver.figure_or_zero("key_valid") != 0 {
        notes.remark(
            "`key_valid` is set, so a board with a panel in its key store (unifykey) runs that one instead of the tree's.",
        );
    }
}
