//! How the video reaches the panel of one of Allwinner's sections.

use super::section::Section;
use crate::import::notes::Notes;
use crate::import::offer::Link;
use paneld_model::Diagnostic;

pub(super) fn read(section: &Section, notes: &mut Notes) {
    if let Err(error) = read_interface(section, notes) {
        notes.remark_not_read(&error);
        notes.facts.unread.data_mapping = true;
        notes.facts.unread.ports = true;
    }
}

fn read_interface(section: &Section, notes: &mut Notes) -> Result<(), Diagnostic> {
    // Dithering to RGB666 or RGB565 tells of a panel with six bits a colour.
    let is_dithered = section.is("lcd_frm", 1) || section.is("lcd_frm", 2);
    notes.facts.bits_per_colour = is_dithered.then_some(6);
    notes.facts.link = match section.figure("lcd_if")? {
        Some(0) => Link::Parallel,
        Some(2) => Link::Other("a TTL panel without a timing controller"),
        Some(3) => Link::Lvds,
        Some(4 | 6) => Link::Other("DSI"),
        Some(5) => {
            let lanes = section.figure("lcd_edp_tx_lane")?;
            Link::Edp { lanes: lanes.filter(|lanes| [1, 2, 4].contains(lanes)) }
        }
        Some(other) => {
            return Err(section.error("lcd_if", format!("`lcd_if` {other} is not known")));
        }
        None if section.values.keys().any(|key| key.starts_with("lcd_lvds_")) => {
            notes.remark("`lcd_if` is not given. The LVDS keys are taken to mean an LVDS panel.");
            Link::Lvds
        }
        None => Link::Unknown,
    };
    if section.figure("lcd_tcon_mode")?.is_some_and(|mode| mode != 0) {
        notes.remark(
            "`lcd_tcon_mode` shares the panel between two outputs, so these figures may be of one half.",
        );
    }
    if section.is("lcd_rb_swap", 1) {
        notes.remark(
            "`lcd_rb_swap` swaps red and blue, which the board's display driver must match.",
        );
    }
    if notes.facts.link == Link::Lvds { lvds(section, is_dithered, notes) } else { Ok(()) }
}

fn lvds(section: &Section, is_dithered: bool, notes: &mut Notes) -> Result<(), Diagnostic> {
    let links = choice(section, ["lcd_lvds_if", "lcd_lvds_ch"], 2, "one port", notes)?;
    notes.facts.ports = Some(if links == 1 { 2 } else { 1 });
    if links == 2 {
        notes.remark("The board sends the same picture to two panels of one port each.");
    }
    let depth_keys = ["lcd_lvds_colordepth", "lcd_lvds_bitwidth"];
    let bits = if choice(section, depth_keys, 1, "8 bits a colour", notes)? == 1 { 6 } else { 8 };
    let is_jeida = bits == 6 || choice(section, ["lcd_lvds_mode"; 2], 1, "VESA", notes)? == 1;
    notes.set_lvds_mapping(is_jeida, bits);
    if is_dithered && bits == 8 {
        notes.remark(
            "The link has 8 bits a colour, but `lcd_frm` dithers to 6. If the panel has only three data pairs, give --data-mapping jeida-18.",
        );
    }
    if section.renamed_figure(["lcd_lvds_io_polarity", "lcd_lvds_io_cross"])?.unwrap_or(0) != 0 {
        notes.remark(
            "The wires of each pair are swapped. That is the board's wiring, which its display driver must match.",
        );
    }
    Ok(())
}

/// One of the numbers up to `most`. The driver takes a missing key as 0, which means `default`.
fn choice(
    section: &Section,
    keys: [&str; 2],
    most: u32,
    default: &str,
    notes: &mut Notes,
) -> Result<u32, Diagnostic> {
    let key = if section.has(keys[1]) { keys[1] } else { keys[0] };
    match section.renamed_figure(keys)? {
        Some(number) if number <= most => Ok(number),
        Some(number) => Err(section.error(key, format!("`{key}` is {number}, not 0 to {most}"))),
        None => {
            notes.remark(format!("`{key}` is not given, which the driver takes for {default}."));
            Ok(0)
        }
    }
}
