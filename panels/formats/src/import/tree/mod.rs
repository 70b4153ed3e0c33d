//! Reads device trees. Source, blob and folder become the same [`nodes::Tree`], and timings come
//! from that.

mod allwinner;
mod amlogic;
mod around;
mod blob;
mod folder;
mod named;
mod nodes;
mod panels;
mod parser;
mod reader;
mod timings;
mod values;

use std::path::Path;

use super::Options;
use super::cpp::{lexer, preprocess};
use super::offer::Found;
use paneld_model::{Diagnostic, Source};

pub(super) const BLOB_MAGIC: [u8; 4] = [0xd0, 0x0d, 0xfe, 0xed];

/// Whether the text has a version tag or a list of cells, which no other format does.
pub(super) fn is_surely_source(text: &str) -> bool {
    let has_cells = |line: &str| {
        let value = line.split_once('=').map_or("", |(_, value)| value.trim());
        value.starts_with('<') && value.contains(">;")
    };
    text.contains("/dts-v1/") || text.lines().any(has_cells)
}

pub(super) fn read_source(source: Source, options: &Options) -> Result<Found, Diagnostic> {
    let name = source.name.clone();
    let mut expanded = preprocess::run(source, &options.include_dirs)?;
    let tree = parser::parse(&expanded.files, &expanded.tokens, &mut expanded.remarks)?;
    panels::find(&name, tree, &expanded.files, expanded.remarks, options)
}

pub(super) fn read_blob(name: &str, bytes: &[u8], options: &Options) -> Result<Found, Diagnostic> {
    let tree = blob::parse(bytes)
        .map_err(|why| Diagnostic::plain(format!("{name} is a damaged device tree blob: {why}")))?;
    panels::find(name, tree, &lexer::Files::default(), Vec::new(), options)
}

pub(super) fn read_folder(name: &str, root: &Path, options: &Options) -> Result<Found, Diagnostic> {
    let tree = folder::read(root).map_err(|why| Diagnostic::plain(format!("{name}: {why}")))?;
    panels::find(name, tree, &lexer::Files::default(), Vec::new(), options)
}
