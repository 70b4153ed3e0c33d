//! What a panel's description says beside its timing: the size, the link, the depth and the waits.

use std::collections::BTreeSet;

use super::figures::evaluate;
use super::initializer::List;
use super::panels::PanelTiming;
use super::tables::Tables;
use super::waits;
use crate::import::bus_format::BusFormat;
use crate::import::link_names::link_named;
use crate::import::notes::Notes;
use crate::import::offer::{Facts, Link};
use paneld_model::Mode;
use paneld_model::text::quoted;

const SIZE_FIELDS: [[&str; 2]; 4] = [
    ["size.width", "size.height"],
    ["size.width_mm", "size.height_mm"],
    ["width_mm", "height_mm"],
    ["panel_width_mm", "panel_height_mm"],
];
const CONNECTOR_PREFIX: &str = "DRM_MODE_CONNECTOR_";

/// What the driver's code says of all its panels.
pub(super) struct DriverCode {
    /// The kind of connector that it registers its panels with, if it has only one.
    link: Option<Link>,
    /// It sleeps, and none of its tables says for how long.
    has_waits: bool,
    /// It names a bus format, and none of its tables does.
    has_bus_format: bool,
}

impl DriverCode {
    pub fn of(tables: &Tables) -> Self {
        let last_arguments = tables.words.windows(3).filter(|it| (it[0], it[2]) == (",", ")"));
        let connectors = last_arguments.filter_map(|it| it[1].strip_prefix(CONNECTOR_PREFIX));
        let connectors: Vec<_> = connectors.collect::<BTreeSet<_>>().into_iter().collect();
        let has_field = |field| tables.all.iter().any(|table| table.list.has(field));
        let has_word = |start: &str| tables.words.iter().any(|word| word.starts_with(start));
        let sleeps =
            ["msleep", "mdelay", "usleep_range", "mipi_dsi_msleep"].into_iter().any(has_word);
        Self {
            link: if let [only] = connectors[..] { link_named(only) } else { None },
            has_waits: sleeps && !has_field("delay"),
            has_bus_format: has_word("MEDIA_BUS_FMT_") && !has_field("bus_format"),
        }
    }
}

pub(super) fn read(tables: &Tables, code: &DriverCode, found: &PanelTiming) -> Notes {
    let lists: Vec<&List> = found.owners.iter().copied().chain([found.timing.list]).collect();
    let mut notes = Notes::default();
    notes.facts.size_mm = size_mm(tables, &lists);
    read_link(tables, code, &lists, &mut notes);
    waits::read(tables, &found.owners, &mut notes);
    if code.has_waits {
        notes.facts.unread.sequence = true;
        notes.remark("The driver has its waits in its code, which is not read.");
    }
    if lists.iter().any(|list| list.is_cut) {
        notes.facts.unread.data_mapping = true;
        notes.facts.unread.sequence = true;
        notes.remark(
            "A table lacks a brace, or has `...` or an unknown macro, so its flags or other fields may be missing.",
        );
    }
    notes
}

/// The kind of link, with its mapping and its depth.
fn read_link(tables: &Tables, code: &DriverCode, lists: &[&List], notes: &mut Notes) {
    let Notes { facts, remarks } = notes;
    let words = |field: &str| Some(tables.words_of(lists.iter().find_map(|it| it.get(field))?));
    let not_understood = |field: &str, value: &[&str]| {
        format!("`{field}` is {}, which is not understood.", quoted(&value.concat()))
    };

    if let Some(value) = words("bus_format") {
        match evaluate(value)
            .map_or_else(|_| BusFormat::named(&value.concat()), BusFormat::numbered)
        {
            Some(BusFormat::Lvds(mapping)) => {
                (facts.link, facts.data_mapping) = (Link::Lvds, Some(mapping));
            }
            Some(BusFormat::Parallel { bits_per_colour }) => {
                (facts.link, facts.bits_per_colour) = (Link::Parallel, Some(bits_per_colour));
            }
            None => {
                facts.unread.data_mapping = true;
                remarks.push(not_understood("bus_format", value));
            }
        }
    } else if code.has_bus_format {
        facts.unread.data_mapping = true;
        remarks.push("The driver sets a bus format in its code, which is not read.".to_owned());
    }
    if let Some(value) = words("bpc") {
        match evaluate(value) {
            Ok(0) => {}
            Ok(bits @ (6 | 8 | 10)) => facts.bits_per_colour = Some(bits as u8),
            _ => remarks.push(not_understood("bpc", value)),
        }
    }
    let connector = words("connector_type").and_then(|value| {
        let link = value.concat().strip_prefix(CONNECTOR_PREFIX).and_then(link_named);
        remarks.extend(link.is_none().then(|| not_understood("connector_type", value)));
        link
    });
    if facts.data_mapping.is_none() {
        facts.link = connector.or(code.link).unwrap_or(facts.link);
    }
}

/// The description's own size comes before its mode's.
fn size_mm(tables: &Tables, lists: &[&List]) -> Option<[u32; 2]> {
    let side = |list: &List, field| evaluate(tables.words_of(list.get(field)?)).ok();
    let sizes = lists.iter().flat_map(|list| {
        SIZE_FIELDS.map(|[width, height]| Some([side(list, width)?, side(list, height)?]))
    });
    sizes.flatten().find(|size| *size != [0, 0])
}

/// A dual-link panel's datasheet counts per port, and some tables copy it so. The panel file's
/// writer points out a rate near half the usual one; these are the cases that it cannot see.
pub(super) fn one_port_doubt(mode: &Mode, facts: &Facts) -> Option<String> {
    let [width_mm, height_mm] = facts.size_mm.unwrap_or_default();
    let pitch_mm = |side_mm: u32, pixels: u16| f64::from(side_mm) / f64::from(pixels);
    let pixel_aspect = pitch_mm(width_mm, mode.hdisplay) / pitch_mm(height_mm, mode.vdisplay);
    let (sign, halved) = match facts.link {
        Link::Lvds | Link::Unknown if (1.9..2.1).contains(&pixel_aspect) => {
            (format!("has pixels twice as wide as high at {width_mm}x{height_mm} mm"), "width")
        }
        Link::Lvds | Link::Unknown if (33.0..39.0).contains(&mode.refresh_hz()) => {
            ("is slow for an LVDS panel".to_owned(), "porches")
        }
        _ => return None,
    };
    Some(format!(
        "{} {sign}. Its clock and its {halved} may be those of one port of a dual-link panel.",
        mode.name()
    ))
}
