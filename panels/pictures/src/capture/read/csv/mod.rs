//! Reads the CSV files of logic analysers and oscilloscopes, also as a spreadsheet saves them again.
//!
//! Every maker has several layouts, so none is looked up by name. The lines above the samples and
//! the first rows tell which columns hold times and which hold channels, and in what units.
//!
//! The `csv` crate would only split the cells, and it bounds neither a cell nor a row. No crate
//! knows the makers' layouts.

mod axis;
mod cells;
mod channels;
mod clock;
mod columns;
mod date;
mod figure;
mod first_rows;
mod label;
mod layout;
mod merge;
mod preamble;
mod rows;
mod scale;
mod settings;
mod spacing;
mod tektronix;
mod time_like;
mod unit;

pub(super) use layout::read_header;
