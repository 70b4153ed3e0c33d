//! What the user can tell an import.

use std::path::PathBuf;

use paneld_model::Rate;
use paneld_model::spec::DataMapping;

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
    /// The C source of the kernel's panel drivers, for panels that a tree names by `compatible`.
    pub drivers: Vec<PathBuf>,
    /// Read an EDID even though its checksum is wrong.
    pub ignore_checksum: bool,
}
