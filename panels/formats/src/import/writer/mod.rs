//! Writes the chosen timings as a panel file, with cautious figures for all that the source lacks.

mod file;
mod power;
mod ranges;
mod screen;
mod timing;
mod toml_text;

pub(super) use file::write;
