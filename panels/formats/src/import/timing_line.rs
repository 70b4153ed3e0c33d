//! What the readers of modelines and of Raspberry Pi timings share.

use super::offer::Timing;
use paneld_model::text::quoted;

/// One line's timing.
pub(super) struct TimingLine {
    pub timing: Timing,
    /// Such as `interlaced`, if it is not progressive.
    pub scan: Option<&'static str>,
    pub is_preferred: bool,
    pub remark: Option<String>,
}

/// The line in lower case, without its comment and without the typography of web pages.
pub(super) fn plain_code(line: &str) -> String {
    let line = line.trim();
    // modetest numbers its modes `#0`, and ends each with its flags.
    let is_numbered = line.starts_with('#') && line.contains("flags:");
    let listed = line.trim_start_matches('#').strip_prefix(|first: char| first.is_ascii_digit());
    let line = match listed {
        Some(rest) if is_numbered => rest.trim_start_matches(|next: char| next.is_ascii_digit()),
        _ => line,
    };
    let plain = |letter: char| match letter {
        '\u{200b}' | '\u{feff}' => None,
        '\'' | '\u{2018}'..='\u{201f}' | '\u{2033}' => Some('"'),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some('-'),
        other => Some(other.to_ascii_lowercase()),
    };
    line.chars().take_while(|letter| *letter != '#').filter_map(plain).collect()
}

pub(super) fn whole_number(word: &str) -> Result<u32, String> {
    let digits = word.trim_end_matches([',', ';', '"', '`']);
    digits.parse().map_err(|_| format!("{} is not a whole number that fits here", quoted(word)))
}
