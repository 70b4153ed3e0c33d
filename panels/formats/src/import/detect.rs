//! Tells the format of a source from its content, and hands it to that format's reader.

use std::path::Path;

use super::connector::{self, ConnectorModes};
use super::imported::Imported;
use super::offer::Found;
use super::options::{MAX_INPUT_BYTES, Options};
use super::{allwinner, choose, driver, edid, listing, tree, writer};
use paneld_model::{Diagnostic, Source};

/// Gives `None` for a text that is of another kind.
type TextReader = fn(&Source, &Options) -> Result<Option<Found>, Diagnostic>;

/// A text may hold several kinds, as a log does. The kind that says most of a panel comes first.
const TEXT_READERS: [TextReader; 5] = [
    driver::read,
    edid::read_hex,
    |source, _| allwinner::read_fex(source),
    |source, _| allwinner::read_mode_strings(source),
    |source, _| listing::read(source),
];

/// Reads `bytes` in whichever format they are. `name` is for messages and the default id.
pub fn import(name: &str, bytes: &[u8], options: &Options) -> Result<Imported, Diagnostic> {
    if bytes.len() as u64 > MAX_INPUT_BYTES {
        let limit_kib = MAX_INPUT_BYTES / 1024;
        return Err(Diagnostic::plain(format!("{name} is over the limit of {limit_kib} KiB")));
    }
    make_panel_file(name, read(name, bytes, options)?, options)
}

/// Reads a device tree that is laid out as in /proc/device-tree.
pub fn import_tree_folder(folder: &Path, options: &Options) -> Result<Imported, Diagnostic> {
    let name = folder.display().to_string();
    make_panel_file(&name, tree::read_folder(&name, folder, options)?, options)
}

/// Takes the modes of the connector `name`.
pub fn import_connector(
    name: &str,
    modes: &ConnectorModes,
    options: &Options,
) -> Result<Imported, Diagnostic> {
    make_panel_file(name, connector::read(name, modes), options)
}

fn make_panel_file(name: &str, found: Found, options: &Options) -> Result<Imported, Diagnostic> {
    writer::write(name, choose::choose(name, found, options)?, options)
}

fn read(name: &str, bytes: &[u8], options: &Options) -> Result<Found, Diagnostic> {
    const FORMATS: &str = "import reads device trees (source or blob), the C source of panel drivers, \
                           Allwinner's fex files and mode strings, EDIDs (binary or hex), modelines, \
                           fbset's modes and Raspberry Pi timing lines";
    if bytes.starts_with(&tree::BLOB_MAGIC) {
        return tree::read_blob(name, bytes, options);
    }
    if bytes.starts_with(&edid::HEADER) {
        return edid::read(name, bytes, options);
    }
    if let Some(found) = allwinner::read_compiled(name, bytes)? {
        return Ok(found);
    }
    let mut source = Source::decode(name.to_owned(), bytes)
        .map_err(|error| Diagnostic::plain(format!("{}; {FORMATS}", error.message())))?;
    source.text = without_colours(&source.text);
    if source.text.trim().is_empty() {
        // The kernel shows an empty `edid` file for a connector that has none.
        return Err(Diagnostic::plain(format!("{name} is empty")));
    }
    if tree::is_surely_source(&source.text) {
        return tree::read_source(source, options);
    }
    for read in TEXT_READERS {
        if let Some(found) = read(&source, options)? {
            return Ok(found);
        }
    }
    if source.text.contains("};") || source.text.contains("#include") {
        return tree::read_source(source, options);
    }
    Err(Diagnostic::plain(format!("{name} has no timing in a known format; {FORMATS}")))
}

/// A terminal's log has codes such as `ESC[1;32m` around words, which would hide them from a
/// reader.
fn without_colours(text: &str) -> String {
    let mut parts = text.split("\x1b[");
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let after_figures =
            part.trim_start_matches(|it: char| it.is_ascii_digit() || ";:?".contains(it));
        match after_figures.strip_prefix(|last: char| last.is_ascii_alphabetic()) {
            Some(rest) => plain += rest,
            None => plain.extend(["\x1b[", part]),
        }
    }
    plain
}
