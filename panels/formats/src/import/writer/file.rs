//! Puts the tables of a panel file together, and has the panel reader check them.

use std::path::Path;

use super::toml_text::string;
use super::{power, screen, timing};
use crate::import::choose::Choice;
use crate::import::{Imported, Options};
use paneld_model::solver::Solver;
use paneld_model::text::printable;
use paneld_model::{Diagnostic, Panel, RateRequest, Source};

const MAX_NOTES: usize = 128;

pub fn write(name: &str, mut choice: Choice, options: &Options) -> Result<Imported, Diagnostic> {
    let mut remarks = std::mem::take(&mut choice.remarks);
    let (ports, screen) = screen::table(&choice, options, &mut remarks)?;
    let bands = timing::tables(&choice.bands, ports, &mut remarks);
    let refresh_hz = choice.bands[0].mode.refresh_hz();
    if options.rate.is_some_and(|rate| (rate.hz() - refresh_hz).abs() > 0.01) {
        remarks.push("--rate is ignored, since the source has its own clock.".to_owned());
    }
    let sequence = power::sequence_table(&choice, &mut remarks);
    let backlight = power::backlight_table(&choice, &mut remarks);
    let remarks: Vec<String> = remarks.iter().map(|remark| printable(remark)).collect();

    let file_name = Path::new(name).file_name().and_then(|name| name.to_str()).unwrap_or(name);
    let stem = file_name.rsplit_once('.').map_or(file_name, |(stem, _)| stem);
    let id =
        options.id.clone().unwrap_or_else(|| id(choice.facts.model.as_deref().unwrap_or(stem)));
    let mut text = format!("format = 1\nid = {}\n", string(&id));
    for (key, value) in [("maker", &choice.facts.maker), ("model", &choice.facts.model)] {
        text.extend(value.iter().map(|value| format!("{key} = {}\n", string(value))));
    }
    let datasheet = string(&format!("imported from {file_name} ({})", choice.format));
    text += &format!("datasheet = {datasheet}\nnotes = [\n");
    text.extend(remarks.iter().take(MAX_NOTES).map(|note| format!("    {},\n", string(note))));
    text += &format!("]\n{screen}{bands}{sequence}{backlight}");

    // The panel reader is the one judge of what a panel file may hold.
    let unfit = |why: &str| Diagnostic::plain(format!("{name} makes no valid panel file: {why}"));
    let panel = Panel::parse(Source::new(name, text)).map_err(|error| unfit(error.message()))?;
    Solver::new(&panel).solve(RateRequest::Typical).map_err(|error| unfit(&error.0))?;
    Ok(Imported { panel_file: panel.source.text, modes: choice.modes, remarks })
}

fn id(name: &str) -> String {
    let words = name.split(|letter: char| !letter.is_ascii_alphanumeric());
    let mut id = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    id.truncate(48);
    if id.is_empty() { "imported".to_owned() } else { id.to_lowercase() }
}
