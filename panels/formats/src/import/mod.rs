//! Turns device trees, EDIDs and timing lines into panel files.
//!
//! Each reader lists the timings that its source offers. One of them is chosen, and with its
//! fellows of the same size becomes the panel file. docs/import-export.md is the manual.

mod choose;
mod edid;
mod lines;
mod offer;
mod panel_file;
mod raspberry_pi;
mod tree;

use std::path::PathBuf;

use offer::Found;
use paneld_model::spec::DataMapping;
use paneld_model::{Diagnostic, Mode, Rate, Source};

/// The largest input, with all that it includes. A large board's device tree is under 1 MiB.
pub const MAX_INPUT_BYTES: u64 = 8 * 1024 * 1024;

/// What the user knows and the source does not. The default adds nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    pub id: Option<String>,
    pub ports: Option<u32>,
    pub data_mapping: Option<DataMapping>,
    /// The timing to prefer: its number, the start of its name, or a part of its origin.
    pub timing: Option<String>,
    /// Gives the clock of a device tree timing that has none.
    pub rate: Option<Rate>,
    /// Where a device tree's includes are looked for. With none, no other file is read.
    pub include_dirs: Vec<PathBuf>,
    /// Read an EDID even though its checksum is wrong.
    pub ignore_checksum: bool,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Imported {
    /// The text of a panel file that [`paneld_model::Panel::parse`] accepts.
    pub panel_file: String,
    /// Every usable mode with the source's own typical figures, the preferred one first.
    pub modes: Vec<SourceMode>,
    /// What was assumed, mended or left out. The panel file has them as its notes.
    pub remarks: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SourceMode {
    pub mode: Mode,
    /// What [`Options::timing`] takes. The source's preferred timing is 1, usable or not.
    pub number: usize,
    /// Where the source gives it: a node, a descriptor or a line.
    pub origin: String,
    pub in_panel_file: bool,
}

/// Reads `bytes` in whichever format they are. `name` is for messages and the default id.
pub fn import(name: &str, bytes: &[u8], options: &Options) -> Result<Imported, Diagnostic> {
    if bytes.len() as u64 > MAX_INPUT_BYTES {
        let limit_kib = MAX_INPUT_BYTES / 1024;
        return Err(Diagnostic::plain(format!("{name} is over the limit of {limit_kib} KiB")));
    }
    let choice = choose::choose(name, read(name, bytes, options)?, options)?;
    panel_file::write(name, choice, options)
}

fn read(name: &str, bytes: &[u8], options: &Options) -> Result<Found, Diagnostic> {
    const FORMATS: &str = "import reads device trees (source or blob), EDIDs (binary or hex), \
                           modelines and Raspberry Pi timing lines";
    if bytes.starts_with(&tree::BLOB_MAGIC) {
        return tree::read_blob(name, bytes, options);
    }
    if bytes.starts_with(&edid::HEADER) {
        return edid::read(name, bytes, options);
    }
    let source = Source::decode(name.to_owned(), bytes)
        .map_err(|error| Diagnostic::plain(format!("{}; {FORMATS}", error.message())))?;
    if source.text.trim().is_empty() {
        // The kernel shows an empty `edid` file for a connector that has none.
        return Err(Diagnostic::plain(format!("{name} is empty")));
    }
    if tree::is_surely_source(&source.text) {
        return tree::read_source(source, options);
    }
    if let Some(found) = edid::read_hex(&source, options)? {
        return Ok(found);
    }
    if let Some(found) = lines::read(&source)? {
        return Ok(found);
    }
    if source.text.contains("};") || source.text.contains("#include") {
        return tree::read_source(source, options);
    }
    Err(Diagnostic::plain(format!("{name} has no timing in a known format; {FORMATS}")))
}
