//! The signals of the rigs' boards.

/// In the order of the lines that `tests/rig/init` makes.
pub const PINS: [&str; 22] = [
    "VCC",
    "BLON",
    "ODSEL",
    "LCS",
    "RPF",
    "SELLVDS",
    "DMS",
    "PAL_NTSC",
    "BIT_SELECT",
    "VBL",
    "SEL",
    "DE_SYNC",
    "LVDS_SELECT",
    "OPC_ENABLE",
    "REVERSE",
    "AGP",
    "STATUS",
    "POWER_GOOD",
    "VGL",
    "AVDD",
    "VGH",
    "RESET",
];

/// The number of a pin's line on the rig's GPIO chip.
pub(crate) fn line_offset(pin: &str) -> usize {
    PINS.iter().position(|name| *name == pin).unwrap()
}

pub const OPEN_DRAIN: [&str; 3] = ["DMS", "PAL_NTSC", "DE_SYNC"];
/// The lines that the daemon only reads.
pub const INPUTS: [&str; 2] = ["STATUS", "POWER_GOOD"];

/// The tests write an edge as a word: `VCC+` rises, and `VCC-` falls.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub at_ms: f64,
    pub signal: &'static str,
    pub high: bool,
}

impl Edge {
    /// The signal and the level of a word such as `VCC+`.
    pub fn parse(word: &str) -> (&str, bool) {
        (word.trim_end_matches(['+', '-']), word.ends_with('+'))
    }

    pub fn word(&self) -> String {
        format!("{}{}", self.signal, if self.high { '+' } else { '-' })
    }
}
