//! Turns a driver's source into offers, and makes sure that the user has said which panel is meant.

use super::facts::{self, Driver};
use super::initializer::MODE_MACROS;
use super::panels::{self, Panel};
use super::plain_source::plain;
use super::tables::Tables;
use crate::import::Options;
use crate::import::cpp::preprocess;
use crate::import::offer::{Found, Offer};
use paneld_model::{Diagnostic, Source};

const FORMAT: &str = "kernel driver";
/// How many panels a refusal names.
const LISTED_PANELS: usize = 6;

/// One panel of the driver.
struct Offered {
    /// Its compatibles, and then the name of its table.
    names: Vec<String>,
    offers: Vec<Offer>,
}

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
    let (mut panels, remarks) = panels(source, wanted, options)?;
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
    let offers = panels.into_iter().flat_map(|panel| panel.offers).collect();
    Ok(Some(Found { format: FORMAT, offers, remarks }))
}

/// The timings of the panel with this `compatible`. There are none if the driver does not know it.
pub fn offers_for(
    source: &Source,
    compatible: &str,
    options: &Options,
) -> Result<Vec<Offer>, Diagnostic> {
    let (panels, remarks) = panels(source, Some(compatible), options)?;
    let panel = panels.into_iter().find(|panel| is_named(panel, compatible));
    let mut offers = panel.map(|panel| panel.offers).unwrap_or_default();
    offers.iter_mut().for_each(|offer| offer.remarks.extend(remarks.iter().cloned()));
    Ok(offers)
}

fn panels(
    source: &Source,
    wanted: Option<&str>,
    options: &Options,
) -> Result<(Vec<Offered>, Vec<String>), Diagnostic> {
    let plain = Source::new(&source.name, plain(&source.text));
    let expanded = preprocess::run(plain, &options.include_dirs)?;
    let words: Vec<&str> =
        expanded.tokens.iter().map(|token| expanded.files.text(*token)).collect();
    let tables = Tables::find(&expanded.files, &expanded.tokens, &words);
    let driver = Driver::of(&tables);
    let mut panels = panels::find(&source.name, &tables)?;

    // The lines around a patch's own show pieces of the neighbours.
    let is_a_piece = |panel: &Panel| {
        panel.timings.iter().all(|found| found.timing.list.is_cut && found.timing.read().is_err())
    };
    if !panels.iter().all(is_a_piece) {
        panels.retain(|panel| !is_a_piece(panel));
    }
    let offered = |(number, panel)| offered(&tables, &driver, number, panel, wanted);
    Ok((panels.iter().enumerate().map(offered).collect(), expanded.remarks.clone()))
}

fn offered(
    tables: &Tables,
    driver: &Driver,
    number: usize,
    panel: &Panel,
    wanted: Option<&str>,
) -> Offered {
    /// An origin names no more, however many share the description.
    const MOST_COMPATIBLES: usize = 8;
    let mut compatibles = panel.compatibles.clone();
    compatibles.sort_by_key(|name| !wanted.is_some_and(|wanted| name.eq_ignore_ascii_case(wanted)));
    compatibles.truncate(MOST_COMPATIBLES);
    let (maker, model) = match compatibles.first().map(|name| (name, name.split_once(','))) {
        Some((_, Some((maker, model)))) => (Some(maker), Some(model)),
        Some((name, None)) => (None, Some(*name)),
        None => (None, panel.table),
    };
    let mut offers = Vec::new();
    for found in &panel.timings {
        let timing = found.timing.read();
        let (mut facts, mut remarks) = facts::read(tables, driver, found);
        let mode = timing.as_ref().ok().map(|(_, mode)| mode);
        remarks.extend(mode.and_then(|mode| facts::one_port_doubt(mode, &facts)));
        (facts.panel, facts.maker, facts.model) =
            (number, maker.map(String::from), model.map(String::from));
        let mut origin = found.table.unwrap_or("a table without a name").to_owned();
        origin
            .extend(panel.table.filter(|it| found.table != Some(it)).map(|it| format!(" in {it}")));
        if !compatibles.is_empty() {
            origin += &format!(" for {}", compatibles.join(" and "));
        }
        offers.push(Offer { origin, timing, facts, remarks });
    }
    let names = compatibles.into_iter().chain(panel.table).map(String::from).collect();
    Offered { names, offers }
}

fn is_named(panel: &Offered, wanted: &str) -> bool {
    panel.names.iter().any(|name| name.eq_ignore_ascii_case(wanted))
}

/// The driver's other panels would only fill the remarks. They stay where the named panel has
/// timings of several sizes, since the remarks then give numbers that count through the whole file.
fn keep_named(panels: &mut Vec<Offered>, wanted: &str) {
    let named = panels.iter().filter(|panel| is_named(panel, wanted));
    let modes = named.flat_map(|panel| &panel.offers).map(|offer| offer.timing.as_ref().ok());
    let mut sizes: Vec<_> = modes.map(|it| it.map(|(_, it)| (it.hdisplay, it.vdisplay))).collect();
    sizes.dedup();
    if sizes.len() == 1 {
        panels.retain(|panel| is_named(panel, wanted));
    }
}

fn ask_which(name: &str, panels: &[Offered]) -> Diagnostic {
    let mut names: Vec<&str> = panels.iter().filter_map(|it| Some(&**it.names.first()?)).collect();
    names.dedup();
    let choices = match names.len() {
        count if count < panels.len() => "its number, such as 1, or its size".to_owned(),
        ..=LISTED_PANELS => format!("one of {}", names.join(" or ")),
        _ => format!("its compatible or its table's name, such as {}", names[0]),
    };
    let count = panels.len();
    Diagnostic::plain(format!("{name} has {count} panels; choose one with --timing and {choices}"))
}
