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

pub const OPEN_DRAIN: [&str; 3] = ["DMS", "PAL_NTSC", "DE_SYNC"];
pub const INPUTS: [&str; 2] = ["STATUS", "POWER_GOOD"];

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
