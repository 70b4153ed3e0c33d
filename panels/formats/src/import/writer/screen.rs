//! The `[screen]` table: the size, and how the video reaches the panel.

use super::toml_text::string;
use crate::import::Options;
use crate::import::bus_format::lvds_mapping;
use crate::import::choose::Choice;
use crate::import::offer::{Facts, Link};
use paneld_model::spec::{Colours, DataMapping};
use paneld_model::text::figure;
use paneld_model::{Diagnostic, Mode};

/// The fastest that common LVDS transmitters drive one port.
const PORT_CLOCK_KHZ: u32 = 112_000;
/// A V-by-One lane of a TV carries an eighth of 3840x2160 at 60 Hz, with a little to spare.
const LANE_CLOCK_KHZ: u32 = 85_000;
const USUAL_BITS_PER_COLOUR: u8 = 8;

/// The number of ports, and the table.
pub(super) fn table(
    choice: &Choice,
    options: &Options,
    remarks: &mut Vec<String>,
) -> Result<(u32, String), Diagnostic> {
    let (facts, mode) = (&choice.facts, choice.bands[0].mode);
    let known_mapping = options.data_mapping.or(facts.data_mapping);
    let link = written_link(facts, options, remarks);
    let is_one_stream = matches!(link, Link::Parallel | Link::Edp { .. });
    let known_ports = options.ports.or(facts.ports).or(is_one_stream.then_some(1));
    let ports = known_ports.unwrap_or_else(|| assumed_ports(link, mode, facts, remarks));
    if !u32::from(mode.hdisplay).is_multiple_of(ports) {
        let why = format!("{} pixels do not divide among {ports} ports", mode.hdisplay);
        return Err(Diagnostic::plain(format!("{why}; give another number with --ports")));
    }
    if link == Link::Lvds && known_ports == Some(1) && mode.clock_khz > PORT_CLOCK_KHZ {
        remarks.push(format!(
            "{} MHz is much for one LVDS port. If the panel has two, give --ports 2.",
            figure(f64::from(mode.clock_khz) / 1e3)
        ));
    }

    let ports_row = |key| format!("{key} = {ports}{}\n", assumed_comment(known_ports.is_some()));
    let optional_row = |key, count: Option<u32>| count.map(|count| format!("{key} = {count}\n"));
    let (link_rows, is_depth_known) = match link {
        Link::Parallel => {
            let rows = interface_rows("rgb", "parallel RGB", facts, remarks);
            (ports_row("ports") + &rows, facts.bits_per_colour.is_some())
        }
        Link::Edp { lanes } => {
            let rows = interface_rows("edp", "eDP", facts, remarks);
            let lanes = optional_row("lanes", lanes).unwrap_or_default();
            (rows + &lanes, facts.bits_per_colour.is_some())
        }
        Link::VByOne { regions } => {
            let rows = interface_rows("v-by-one", "V-by-One", facts, remarks);
            let regions = optional_row("regions", regions).unwrap_or_default();
            (rows + &ports_row("lanes") + &regions, facts.bits_per_colour.is_some())
        }
        Link::Lvds | Link::Unknown | Link::Other(_) => {
            let mapping = known_mapping.unwrap_or_else(|| assumed_mapping(facts, remarks));
            let row = format!(
                "data_mappings = [\"{mapping}\"]{}\n",
                assumed_comment(known_mapping.is_some())
            );
            (ports_row("ports") + &row, known_mapping.is_some())
        }
    };

    let grade = if known_ports.is_some() && is_depth_known { "stated" } else { "assumed" };
    let mut text = format!("\n[screen]\nsection = {}\n", string(choice.format));
    text += &format!("grade = \"{grade}\"\npixels = [{}, {}]\n", mode.hdisplay, mode.vdisplay);
    text.extend(size_row(facts.size_mm, remarks));
    text += &link_rows;
    text.extend(facts.colours.map(colour_rows));
    Ok((ports, text))
}

/// A data mapping, or a number of ports given for eDP, tells of an LVDS panel behind an encoder.
fn written_link(facts: &Facts, options: &Options, remarks: &mut Vec<String>) -> Link {
    match facts.link {
        Link::Other(name) => {
            remarks.push(format!(
                "This timing is for {name}, which a panel file has no word for. It is written as for an LVDS panel behind a bridge."
            ));
            Link::Lvds
        }
        Link::Edp { .. } if options.ports.is_some() => Link::Lvds,
        _ if options.data_mapping.or(facts.data_mapping).is_some() => Link::Lvds,
        link => link,
    }
}

fn size_row(size_mm: Option<[u32; 2]>, remarks: &mut Vec<String>) -> Option<String> {
    let size @ [width, height] = size_mm.filter(|size| *size != [0, 0])?;
    if !size.iter().all(|side| (1..=10_000).contains(side)) {
        remarks.push(format!("A size of {width}x{height} mm is ignored."));
        return None;
    }
    Some(format!("size_mm = {size:?}\n"))
}

fn colour_rows(Colours { red, green, blue, white }: Colours) -> String {
    let points = [("red", red), ("green", green), ("blue", blue), ("white", white)];
    points.map(|(key, [x, y])| format!("{key} = [{x:.4}, {y:.4}]\n")).concat()
}

fn assumed_comment(is_known: bool) -> &'static str {
    if is_known { "" } else { "  # assumed" }
}

fn interface_rows(word: &str, name: &str, facts: &Facts, remarks: &mut Vec<String>) -> String {
    let bits = facts.bits_per_colour.unwrap_or(USUAL_BITS_PER_COLOUR);
    let depth = match facts.bits_per_colour {
        Some(_) => format!("with {bits} bits a colour"),
        None => format!("and {bits} bits a colour are assumed"),
    };
    remarks.push(format!(
        "The source is for {name}, {depth}. For an LVDS panel behind an encoder, give --data-mapping."
    ));
    format!(
        "interface = \"{word}\"\nbits_per_colour = {bits}{}\n",
        assumed_comment(facts.bits_per_colour.is_some())
    )
}

fn assumed_mapping(facts: &Facts, remarks: &mut Vec<String>) -> DataMapping {
    let mapping = lvds_mapping(false, facts.bits_per_colour.unwrap_or(USUAL_BITS_PER_COLOUR));
    let lack = match facts.unread.data_mapping {
        true => "The data mapping could not be told from the source",
        false => "The source has no data mapping",
    };
    remarks.push(format!("{lack}; {mapping} is assumed. Set it with --data-mapping."));
    mapping
}

/// As many ports as the clock calls for, if the picture's width divides among them.
fn assumed_ports(link: Link, mode: Mode, facts: &Facts, remarks: &mut Vec<String>) -> u32 {
    let (name, port_clock_khz) = match link {
        Link::VByOne { .. } => ("V-by-One lanes", LANE_CLOCK_KHZ),
        _ => ("LVDS ports", PORT_CLOCK_KHZ),
    };
    let needed = mode.clock_khz.div_ceil(port_clock_khz).next_power_of_two().min(16);
    let fits = |ports: &u32| *ports <= needed && u32::from(mode.hdisplay).is_multiple_of(*ports);
    let ports = [16, 8, 4, 2].into_iter().find(fits).unwrap_or(1);
    let clock_mhz = figure(f64::from(mode.clock_khz) / 1e3);
    let reason = if ports == needed {
        format!("for a clock of {clock_mhz} MHz")
    } else {
        format!("since the width does not divide among the {needed} that {clock_mhz} MHz calls for")
    };
    let lack = match facts.unread.ports {
        true => format!("The number of {name} could not be told from the source"),
        false => format!("The source has no number of {name}"),
    };
    remarks.push(format!("{lack}; {ports} is assumed {reason}. Set it with --ports."));
    ports
}
