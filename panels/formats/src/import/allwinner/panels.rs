//! Makes an offer of each of Allwinner's sections that describes a panel.

use super::section::{PANEL_KEYS, Section};
use super::{link, power, timing};
use crate::import::notes::Notes;
use crate::import::offer::{Found, Offer, too_many_offers};
use crate::import::vendor::MAX_TIMINGS;
use paneld_model::Diagnostic;

/// Keys that are read, or that are known to say nothing that a panel file holds. Each stands for
/// all keys that start with it.
const KNOWN_KEYS: [&str; 13] = [
    "lcd_power",
    "lcd_pin_power",
    "lcd_fix_power",
    "lcd_bl_en_power",
    "lcd_gpio_power",
    "lcd_dsi_",
    "lcd_edp_tx_lane",
    "lcd_lvds_if",
    "lcd_lvds_ch",
    "lcd_lvds_mode",
    "lcd_lvds_colordepth",
    "lcd_lvds_bitwidth",
    "lcd_lvds_io_",
];
/// How far the shape of the size may be from that of the pixels before it is doubted.
const SHAPE_TOLERANCE: f64 = 0.2;

/// Vendors leave sections of zeros or of stale figures for outputs that a board lacks. An unused
/// section is therefore offered only if its timing is sound.
pub(in crate::import) fn offers<'a>(
    name: &str,
    sections: impl Iterator<Item = Section<'a>>,
) -> Result<Vec<Offer>, Diagnostic> {
    let mut offers: Vec<Offer> = sections.take(MAX_TIMINGS + 1).map(offer).collect();
    if offers.len() > MAX_TIMINGS {
        return Err(too_many_offers(name, MAX_TIMINGS));
    }
    offers.retain(|offer| !offer.facts.is_disabled || offer.timing.is_ok());
    Ok(offers)
}

/// Like [`offers`], but having none is an error, since a fex file has no other place for a timing.
pub(super) fn found(
    name: &str,
    format: &'static str,
    mut sections: Vec<Section>,
) -> Result<Found, Diagnostic> {
    sections.retain(|section| PANEL_KEYS.iter().any(|key| section.has(key)));
    let first_flaw =
        sections.first().and_then(|first| timing::read(first, &mut Notes::default()).err());
    let offers = offers(name, sections.into_iter())?;
    if !offers.is_empty() {
        return Ok(Found { format, offers, remarks: Vec::new() });
    }
    let why = match first_flaw {
        Some(flaw) => {
            let why = flaw.reason().one_line();
            format!("`lcd_used` is 0, and the figures make no timing ({why})")
        }
        None => "it has no section such as `[lcd0_para]` with a timing".to_owned(),
    };
    Err(Diagnostic::plain(format!("{name} describes no panel: {why}")))
}

fn offer(section: Section) -> Offer {
    let mut notes = Notes::default();
    notes.facts.panel = section.number;
    notes.facts.is_disabled = section.is_disabled || section.is("lcd_used", 0);
    if section.is("lcd_used", 0) {
        notes.remark(
            "`lcd_used` is 0, so the board does not run this timing. It may be left over from another board.",
        );
    }
    notes.facts.model = section.text("lcd_model_name").map(String::from);
    let timing = timing::read(&section, &mut notes);
    if let Ok((_, mode)) = &timing {
        note_size(&section, f64::from(mode.hdisplay) / f64::from(mode.vdisplay), &mut notes);
    }
    link::read(&section, &mut notes);
    power::read(&section, &mut notes);
    let is_known = |key: &&str| match key.contains("delay") {
        true => power::is_delay_key(key),
        false => KNOWN_KEYS.iter().any(|start| key.starts_with(start)),
    };
    notes.remark_on_unknown_keys(
        section.values.keys().map(String::as_str).filter(|key| !is_known(key)),
    );
    notes.into_offer(section.origin, timing)
}

fn note_size(section: &Section, pixels_shape: f64, notes: &mut Notes) {
    match [section.figure("lcd_width"), section.figure("lcd_height")] {
        [Ok(Some(width @ 1..)), Ok(Some(height @ 1..))] => {
            notes.facts.size_mm = Some([width, height]);
            let shape = f64::from(width) / f64::from(height);
            if (shape / pixels_shape - 1.0).abs() > SHAPE_TOLERANCE {
                notes.remark(format!(
                    "The size of {width}x{height} mm has another shape than the picture. It may be left over from another panel."
                ));
            }
        }
        [Err(error), _] | [_, Err(error)] => notes.remark_not_read(&error),
        _ => {}
    }
}
