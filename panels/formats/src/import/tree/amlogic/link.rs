//! How the video reaches an Amlogic panel.

use super::node::Node;
use crate::import::notes::Notes;
use crate::import::offer::Link;
use crate::import::tree::reader::Result;
use paneld_model::text::quoted;

/// Call it after the timing is read, which notes the depth that the data mapping needs.
pub(super) fn read(panel: Node, notes: &mut Notes) {
    if let Err(error) = read_interface(panel, notes) {
        notes.remark_not_read(&error);
        notes.facts.unread.data_mapping = true;
        notes.facts.unread.ports = true;
    }
}

fn read_interface(panel: Node, notes: &mut Notes) -> Result<()> {
    // An excerpt may have the link's own row without its name.
    let by_row = ["lvds", "vbyone", "edp", "mipi", "minilvds", "p2p", "ttl", "rgb"]
        .into_iter()
        .find(|kind| panel.has(&format!("{kind}_attr")));
    let Some(interface) = panel.text("interface").or(by_row.map(String::from)) else {
        return Ok(());
    };
    notes.facts.link = match interface.to_lowercase().as_str() {
        "lvds" => Link::Lvds,
        "vbyone" => Link::VByOne { regions: None },
        "edp" => Link::Edp { lanes: None },
        "ttl" | "rgb" => Link::Parallel,
        "mipi" => Link::Other("DSI"),
        "minilvds" => Link::Other("mini-LVDS"),
        "p2p" => Link::Other("a point-to-point link to the panel's source drivers"),
        "bt656" => Link::Other("BT.656"),
        "bt1120" => Link::Other("BT.1120"),
        _ => {
            let why = format!("the interface {} is not known", quoted(&interface));
            return Err(panel.error("interface", why));
        }
    };
    match notes.facts.link {
        Link::Lvds => lvds(panel, notes),
        Link::VByOne { .. } => v_by_one(panel, notes),
        Link::Edp { .. } => edp(panel, notes),
        _ => Ok(()),
    }
}

fn lvds(panel: Node, notes: &mut Notes) -> Result<()> {
    const KEY: &str = "lvds_attr";
    if panel.has("resolution") && !panel.has(KEY) {
        return Err(panel.error(KEY, "this old driver sets the data mapping outside the panel"));
    }
    let Some([repack, is_dual, swaps_pairs, swaps_ports]) = panel.row(KEY)? else {
        return Ok(());
    };
    if repack > 2 || is_dual > 1 {
        let why = format!(
            "`{KEY}` starts with a mapping of 0 to 2 and a dual port of 0 or 1, not {repack} and {is_dual}"
        );
        return Err(panel.error(KEY, why));
    }
    notes.facts.ports = Some(is_dual + 1);
    match notes.facts.bits_per_colour {
        Some(bits) => {
            notes.set_lvds_mapping(repack == 0, bits);
            let packed_bits = if repack == 1 { 8 } else { 10 };
            if repack != 0 && bits != packed_bits {
                notes.remark(format!(
                    "`{KEY}` asks for VESA's order of {packed_bits} bits, but the depth is {bits} bits, and that counts. Check the data mapping."
                ));
            }
        }
        None => notes.facts.unread.data_mapping = true,
    }

    // Older trees end the row before this figure.
    let reverses_lanes = panel.row::<5>(KEY).ok().flatten().map_or(0, |row| row[4]);
    let crossings = [
        (swaps_pairs, "swaps the wires of each pair"),
        (swaps_ports, "swaps the two ports"),
        (reverses_lanes, "reverses the order of the pairs"),
    ];
    for (_, crossing) in crossings.iter().filter(|(is_set, _)| *is_set != 0) {
        notes.remark(format!(
            "`{KEY}` {crossing}. That is the board's wiring, which its display driver must match."
        ));
    }
    Ok(())
}

fn v_by_one(panel: Node, notes: &mut Notes) -> Result<()> {
    const KEY: &str = "vbyone_attr";
    let Some([lanes, regions]) = panel.row(KEY)? else { return Ok(()) };
    if !(lanes.is_power_of_two() && regions.is_power_of_two() && regions <= lanes && lanes <= 16) {
        let why = format!(
            "`{KEY}` has {lanes} lanes in {regions} regions; the lanes are 1, 2, 4, 8 or 16, and divide among the regions"
        );
        return Err(panel.error(KEY, why));
    }
    notes.facts.ports = Some(lanes);
    notes.facts.link = Link::VByOne { regions: Some(regions) };
    Ok(())
}

fn edp(panel: Node, notes: &mut Notes) -> Result<()> {
    const KEY: &str = "edp_attr";
    // Some trees leave the number open with 0.
    let Some([lanes]) = panel.row(KEY)?.filter(|row| *row != [0]) else { return Ok(()) };
    if ![1, 2, 4].contains(&lanes) {
        return Err(panel.error(KEY, format!("`{KEY}` has {lanes} lanes, not 1, 2 or 4")));
    }
    notes.facts.link = Link::Edp { lanes: Some(lanes) };
    Ok(())
}
