//! Printing for people or, with `--json`, for programs.

use std::fs::OpenOptions;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::anyhow;
use paneld_panels::text::printable;
use serde::Serialize;

#[derive(Clone, Copy)]
pub struct Output {
    pub json: bool,
}

impl Output {
    /// Prints `value` as JSON, or else the text that `for_people` makes.
    pub fn print(
        self,
        value: &impl Serialize,
        for_people: impl FnOnce() -> String,
    ) -> anyhow::Result<ExitCode> {
        let text = if self.json { serde_json::to_string_pretty(value)? } else { for_people() };
        if !text.is_empty() {
            println!("{}", text.trim_end());
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// Writes a file, or replaces it.
pub fn write_file(path: &Path, content: impl AsRef<[u8]>) -> anyhow::Result<()> {
    write_new(path, content.as_ref(), true)
}

/// Writes a file that must not exist yet, unless `may_replace`.
pub fn write_new(path: &Path, bytes: &[u8], may_replace: bool) -> anyhow::Result<()> {
    let mut how = OpenOptions::new();
    how.write(true).create(true).truncate(true).create_new(!may_replace);
    how.open(path).and_then(|mut file| file.write_all(bytes)).map_err(|error| {
        let shown = printable(&path.display().to_string());
        match error.kind() {
            ErrorKind::AlreadyExists => anyhow!("{shown} exists; replace it with --force"),
            _ => anyhow!("cannot write {shown}: {error}"),
        }
    })
}

/// Lines up the cells of `rows` in columns. Control characters in a cell are spelled out.
pub fn columns(rows: &[Vec<String>]) -> String {
    let rows: Vec<Vec<String>> =
        rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
    let width = |column: usize| {
        let cells = rows.iter().filter(|row| column + 1 < row.len());
        cells.map(|row| row[column].chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let mut text = String::new();
    for row in &rows {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
        text += cells.collect::<String>().trim_end();
        text.push('\n');
    }
    text
}

/// One row for [`columns`], from anything printable.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;
