//! Finds the devices that a board file names, and what the device tree says of them. It only
//! reads: nothing here claims a device.
//!
//! Device numbers change with the kernel, so each is found by name, label or parent device.

pub mod card;
pub mod console;
pub mod dimmer;
pub mod gpio;
pub mod levels;
mod route;
pub mod sensor;
pub mod soc;
#[cfg(test)]
mod tests;
mod tree;

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use paneld_model::{Board, Diagnostic};

/// Why a device cannot be used, pointing at the board file's line.
#[derive(Clone, Debug, PartialEq)]
pub struct Trouble {
    pub diagnostic: Diagnostic,
    /// Waiting may mend it: a driver has yet to load, or udev to run.
    pub may_pass: bool,
}

impl Trouble {
    fn missing(board: &Board, span: &Range<usize>, message: String) -> Self {
        Self { diagnostic: board.source.at(span.clone(), message), may_pass: true }
    }

    fn wrong(board: &Board, span: &Range<usize>, message: String) -> Self {
        Self { may_pass: false, ..Self::missing(board, span, message) }
    }
}

/// The entries of a folder whose names start with `prefix`, in natural order.
fn entries(folder: impl AsRef<Path>, prefix: &str) -> Vec<(String, PathBuf)> {
    let all = fs::read_dir(folder).into_iter().flatten().flatten();
    let named = all.map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()));
    let mut found: Vec<_> = named.filter(|(name, _)| name.starts_with(prefix)).collect();
    found.sort_by(|a, b| (a.0.len(), &a.0).cmp(&(b.0.len(), &b.0)));
    found
}

fn attribute(path: impl AsRef<Path>) -> Option<String> {
    Some(fs::read_to_string(path).ok()?.trim().to_owned())
}

/// The last part of the path that a sysfs link leads to.
fn link_name(path: impl AsRef<Path>) -> Option<String> {
    Some(fs::canonicalize(path).ok()?.file_name()?.to_string_lossy().into_owned())
}
