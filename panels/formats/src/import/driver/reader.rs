//! Turns a driver's source into offers, and makes sure that the user has said which panel is meant.

use super::initializer::MODE_MACROS;
use super::parsed::{DriverPanel, ParsedDriver};
use crate::import::Options;
use crate::import::offer::Found;
use paneld_model::{Diagnostic, Source};

const FORMAT: &str = "kernel driver";
/// How many panels a refusal names.
const LISTED_PANELS: usize = 6;

/// `None` if the text is of another kind.
pub fn read(source: &Source, options: &Options) -> Result<Option<Found>, Diagnostic> {
    let has = |words: &str| source.text.contains(words);
    let is_driver =
        ["struct drm_panel", "struct panel_desc", "struct of_device_id"].into_iter().any(has);
    let fields = [".hdisplay", ".hactive", ".pixclock", "struct fb_videomode"];
    let has_macro = MODE_MACROS.iter().any(|name| has(&format!("{name}(")));
    if !(is_driver || has_macro || fields.into_iter().any(has)) {
        return Ok(None);
    }
    let wanted = options.timing.as_deref();
    let ParsedDriver { mut panels, remarks } = ParsedDriver::parse(source, options)?;
    match (panels.len(), wanted) {
        (0, _) if is_driver => {
            return Err(Diagnostic::plain(format!(
                "{} has no table with a timing; the driver may take it from the device tree, from an EDID or from another file",
                source.name
            )));
        }
        (0, _) => return Ok(None),
        (1, _) => {}
        (_, None) => return Err(ask_which(&source.name, &panels)),
        (_, Some(wanted)) => keep_named(&mut panels, wanted),
    }
    let offers = panels.iter().flat_map(|panel| panel.offers(wanted)).collect();
    Ok(Some(Found { format: FORMAT, offers, remarks }))
}

/// Drops the driver's other panels, which would only fill the remarks. They stay if the named panel
/// has timings of several sizes, since the remarks then give numbers that count through the whole
/// file.
fn keep_named(panels: &mut Vec<DriverPanel>, wanted: &str) {
    let named = panels.iter().filter(|panel| panel.is_named(wanted));
    let modes = named.flat_map(|panel| &panel.unnamed_offers).map(|offer| offer.mode());
    let mut sizes: Vec<_> = modes.map(|mode| mode.map(|it| (it.hdisplay, it.vdisplay))).collect();
    sizes.dedup();
    if sizes.len() == 1 {
        panels.retain(|panel| panel.is_named(wanted));
    }
}

fn ask_which(name: &str, panels: &[DriverPanel]) -> Diagnostic {
    let mut names: Vec<&str> = panels.iter().filter_map(|panel| panel.names().next()).collect();
    names.dedup();
    let choices = match names.len() {
        count if count < panels.len() => "its number, such as 1, or its size".to_owned(),
        ..=LISTED_PANELS => format!("one of {}", names.join(" or ")),
        _ => format!("its compatible or its table's name, such as {}", names[0]),
    };
    let count = panels.len();
    Diagnostic::plain(format!("{name} has {count} panels; choose one with --timing and {choices}"))
}
