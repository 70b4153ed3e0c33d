//! Reads sysfs, where a missing file or folder is not an error.

use std::fs;
use std::path::{Path, PathBuf};

/// The entries of a folder whose names start with `prefix`, in natural order.
pub(crate) fn entries(folder: impl AsRef<Path>, prefix: &str) -> Vec<(String, PathBuf)> {
    let all = fs::read_dir(folder).into_iter().flatten().flatten();
    let named = all.map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()));
    let mut found: Vec<_> = named.filter(|(name, _)| name.starts_with(prefix)).collect();
    found.sort_by(|a, b| (a.0.len(), &a.0).cmp(&(b.0.len(), &b.0)));
    found
}

pub(crate) fn attribute(path: impl AsRef<Path>) -> Option<String> {
    Some(fs::read_to_string(path).ok()?.trim().to_owned())
}

/// The last part of the path that a sysfs link leads to.
pub(crate) fn link_name(path: impl AsRef<Path>) -> Option<String> {
    Some(fs::canonicalize(path).ok()?.file_name()?.to_string_lossy().into_owned())
}
