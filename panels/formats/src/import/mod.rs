//! Turns device trees, vendors' files, drivers' tables, EDIDs and timing lines into panel files.
//!
//! Each reader lists the timings that its source offers. `choose` picks one, and adds the same
//! panel's other timings of that size. `writer` makes the panel file of them.
//! docs/import-export.md is the manual.

mod allwinner;
mod blocks;
mod bus_format;
mod choose;
mod connector;
mod cpp;
mod detect;
mod driver;
mod edid;
mod imported;
mod link_names;
mod listing;
mod mode_flags;
mod modelines;
mod notes;
mod numbers;
mod offer;
mod options;
mod power;
mod raspberry_pi;
mod sections;
mod text_lines;
mod timing_line;
mod tree;
mod vendor;
mod writer;

pub use connector::ConnectorModes;
pub use detect::{import, import_connector, import_tree_folder};
pub use imported::{Imported, SourceMode};
pub use options::{MAX_INPUT_BYTES, Options};
