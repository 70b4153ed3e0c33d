//! Finds a panel by id or path. A file in the system folder overrides a built-in of the same id.

use std::fs;
use std::path::{Path, PathBuf};

use crate::table::{self, Field, Table};
use crate::text::{quoted, same_name, suggest};
use crate::{Diagnostic, Panel, Source};

const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/built_in.rs"));

/// The folder of the user's own panel files: `$PANELD_PANEL_DIR`, or /etc/paneld/panels.
pub fn system_dir() -> PathBuf {
    std::env::var_os("PANELD_PANEL_DIR").map_or_else(|| "/etc/paneld/panels".into(), PathBuf::from)
}

fn system_files() -> Vec<(String, PathBuf)> {
    let entries = fs::read_dir(system_dir()).into_iter().flatten().flatten();
    entries
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml")))
        .filter_map(|path| Some((path.file_stem()?.to_str()?.to_lowercase(), path)))
        .collect()
}

/// Every id that [`find`] knows, sorted.
pub fn ids() -> Vec<String> {
    let mut ids: Vec<String> = BUILT_IN.iter().map(|(id, _)| (*id).to_owned()).collect();
    ids.extend(system_files().into_iter().map(|(id, _)| id));
    ids.sort();
    ids.dedup();
    ids
}

/// The panels that ship with paneld, whatever the system folder holds.
pub fn built_in() -> Result<Vec<Panel>, Diagnostic> {
    BUILT_IN.iter().map(parse_built_in).collect()
}

fn parse_built_in((id, text): &(&str, &str)) -> Result<Panel, Diagnostic> {
    Panel::parse(Source::new(format!("built-in {id}.toml"), *text))
}

/// Whether any known panel has a pin or a signal of this name. It reads no more than the names,
/// since it runs at every start.
pub(crate) fn has_pin(name: &str) -> bool {
    let is_named = |field: &Field| same_name(field.key, name);
    let has_it = |source: Source| {
        let in_document = |top: Table| {
            let keys = |key| top.maybe(key, |field| field.table()?.fields());
            let status =
                top.get("backlight").and_then(|it| it.table().ok()?.get("status")?.table().ok());
            let status_pin = status.map(|status| status.text_or("pin", "STATUS")).transpose()?;
            Ok([keys("pins")?, keys("signals")?].iter().flatten().flatten().any(is_named)
                || status_pin.is_some_and(|pin| same_name(&pin, name)))
        };
        table::with_document(&source, in_document).unwrap_or(false)
    };
    // A file that contains the name is tried first, which mostly spares parsing the others.
    let (likely, others): (Vec<&(&str, &str)>, _) =
        BUILT_IN.iter().partition(|(_, text)| text.contains(name));
    let built_in = likely.into_iter().chain(others).map(|(id, text)| Source::new(*id, *text));
    let own = system_files().into_iter().filter_map(|(_, path)| Source::read(&path).ok());
    built_in.chain(own).any(has_it)
}

/// Loads the panel with this id, or the panel file at this path.
pub fn find(id_or_path: &str) -> Result<Panel, Diagnostic> {
    find_from(Path::new(""), id_or_path)
}

/// As [`find`], with a relative path counted from `folder`.
pub fn find_from(folder: &Path, id_or_path: &str) -> Result<Panel, Diagnostic> {
    let id = id_or_path.to_lowercase();
    if let Some((_, path)) = system_files().into_iter().find(|(known, _)| *known == id) {
        return Panel::parse(Source::read(&path)?);
    }
    if let Some(entry) = BUILT_IN.iter().find(|(known, _)| *known == id) {
        return parse_built_in(entry);
    }
    let path = folder.join(id_or_path);
    if id.contains('/') || id.ends_with(".toml") || path.is_file() {
        return Panel::parse(Source::read(&path)?);
    }
    let advice = suggest(id_or_path, ids());
    Err(Diagnostic::plain(format!("unknown panel {}; {advice}", quoted(id_or_path))))
}
