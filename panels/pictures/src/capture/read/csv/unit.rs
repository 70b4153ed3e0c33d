//! The units that files give to their columns and cells.

pub const NS_PER_S: f64 = 1e9;

#[derive(Clone, Debug, PartialEq)]
pub enum Unit {
    /// The length of the unit in nanoseconds.
    Time(f64),
    /// The size of the unit in volts.
    Volts(f64),
    /// The column numbers the samples.
    Samples,
    /// Amperes, decibels or anything else, as the file spells it.
    Other(String),
}

const PREFIXES: [(&[u8], f64); 15] = [
    (b"", 1.0),
    (b"m", 1e-3),
    (b"u", 1e-6),
    (b"n", 1e-9),
    (b"p", 1e-12),
    (b"k", 1e3),
    (b"milli", 1e-3),
    (b"micro", 1e-6),
    (b"nano", 1e-9),
    (b"pico", 1e-12),
    // Micro as a sign and as the Greek letter.
    ("\u{b5}".as_bytes(), 1e-6),
    ("\u{3bc}".as_bytes(), 1e-6),
    // Micro in the code pages of Windows and DOS, and what is left of it when read as UTF-8.
    (b"\xb5", 1e-6),
    (b"\xe6", 1e-6),
    ("\u{fffd}".as_bytes(), 1e-6),
];
const SECONDS: &[&str] = &["s", "sec", "secs", "second", "seconds"];
const VOLTS: &[&str] = &["V", "Volt", "Volts", "V DC"];
const SAMPLES: &[&str] = &["sample", "samples", "sequence", "counter", "index"];
const OTHERS: &[&str] = &[
    "A", "A DC", "Amp", "Amps", "Ampere", "Amperes", "W", "Watt", "Watts", "VA", "VV", "Vs", "V/s",
    "Vrms", "Hz", "Hertz", "dB", "dBV", "dBm", "dBu", "Ohm", "deg", "%",
];

impl Unit {
    /// `None` if the text is no unit that is known here. Letter case does not count.
    pub fn known(text: &[u8]) -> Option<Self> {
        let is_among = |text: &[u8], names: &[&str]| {
            names.iter().any(|name| text.eq_ignore_ascii_case(name.as_bytes()))
        };
        let factor = |names: &[&str]| {
            PREFIXES.iter().find_map(|(prefix, factor)| {
                let (start, rest) = text.split_at_checked(prefix.len())?;
                (start.eq_ignore_ascii_case(prefix) && is_among(rest, names)).then_some(*factor)
            })
        };
        if let Some(seconds) = factor(SECONDS) {
            // Counted in picoseconds, the product is whole, and rounding makes it exact.
            Some(Self::Time((seconds * 1e12).round() / 1e3))
        } else if let Some(volts) = factor(VOLTS) {
            Some(Self::Volts(volts))
        } else if is_among(text, &["min", "minutes"]) {
            Some(Self::Time(60.0 * NS_PER_S))
        } else if is_among(text, &["h", "hours"]) {
            Some(Self::Time(3600.0 * NS_PER_S))
        } else if is_among(text, SAMPLES) {
            Some(Self::Samples)
        } else {
            factor(OTHERS).map(|_| Self::Other(String::from_utf8_lossy(text).into_owned()))
        }
    }

    /// For text that can only be a unit, so that an unknown word counts as one too. `None` for a
    /// placeholder.
    pub fn stated(text: &str) -> Option<Self> {
        let text = in_brackets(text).unwrap_or(text).trim();
        let other = || (!is_placeholder(text)).then(|| Self::Other(text.to_owned()));
        Self::known(text.as_bytes()).or_else(other)
    }
}

/// Whether the text is one of the words that stand where a name or a unit could.
pub fn is_placeholder(text: &str) -> bool {
    ["", "-", "logic", "value", "double", "float"]
        .iter()
        .any(|word| text.eq_ignore_ascii_case(word))
}

pub fn in_brackets(text: &str) -> Option<&str> {
    text.strip_prefix(['(', '['])?.strip_suffix([')', ']'])
}
