//! Reads and writes the attributes of a device in sysfs, with errors that name the file.

use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context, Result};

/// Without the line break at its end.
pub fn read(path: &Path) -> Result<String> {
    let text = fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()));
    Ok(text?.trim().to_owned())
}

pub fn write(path: &Path, value: &str) -> Result<()> {
    fs::write(path, value).with_context(|| format!("{} refuses {value}", path.display()))
}

/// Finds a missing permission before any pin has moved. It writes nothing.
pub fn check_writable(path: &Path) -> Result<()> {
    let opened = File::options().write(true).open(path);
    opened.map(drop).with_context(|| format!("cannot open {}", path.display()))
}
