//! What the readers of timings in plain text share: its lines, and the figures in them.

use std::ops::Range;

use super::mode_flags::Flags;
use super::offer::{Axis, Timing};
use paneld_model::text::quoted;

/// The timing of one line, or of one block of lines.
pub(super) struct TimingLine {
    pub timing: Timing,
    /// Such as `interlaced`, if it is not progressive.
    pub scan: Option<&'static str>,
    pub is_preferred: bool,
    /// The clock is printed in tenths of a MHz.
    pub is_rounded: bool,
    /// A block's name, by which the user may choose it.
    pub name: Option<String>,
    pub size_mm: Option<[u32; 2]>,
    pub remarks: Vec<String>,
}

impl TimingLine {
    /// The polarities of `flags` replace those of the axes.
    pub fn new(clock_khz: u32, mut across: Axis, mut down: Axis, flags: &Flags) -> Self {
        across.sync_positive = flags.hsync_positive.or(across.sync_positive);
        down.sync_positive = flags.vsync_positive.or(down.sync_positive);
        let cut = "a part is left out or has no end, so a polarity or another flag may be missing";
        Self {
            timing: Timing { clock_khz: [clock_khz; 3], across, down },
            scan: flags.scan,
            is_preferred: flags.is_preferred,
            is_rounded: false,
            name: None,
            size_mm: None,
            remarks: flags.is_cut.then(|| cut.to_owned()).into_iter().collect(),
        }
    }

    /// From the four positions of each axis, as a modeline has them.
    pub fn of_positions(
        clock_khz: u32,
        [across, down]: [&[&str]; 2],
        flags: &Flags,
    ) -> Result<Self, String> {
        let axis = |name: &str, words: &[&str]| {
            axis_of_positions(name, whole_numbers(&format!("the {name} timing"), words)?, None)
        };
        Ok(Self::new(clock_khz, axis("horizontal", across)?, axis("vertical", down)?, flags))
    }
}

pub(super) struct Line {
    pub number: usize,
    pub span: Range<usize>,
    /// See [`plain_code`].
    pub code: String,
}

/// The lines of a text that hold more than a comment. A clone looks ahead.
#[derive(Clone)]
pub(super) struct Lines<'a> {
    text: &'a str,
    start: usize,
    number: usize,
}

impl<'a> Lines<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { text, start: 0, number: 1 }
    }
}

impl Iterator for Lines<'_> {
    type Item = Line;

    fn next(&mut self) -> Option<Line> {
        while self.start < self.text.len() {
            let (start, number) = (self.start, self.number);
            // As in a shell, a backslash joins the next line to this one.
            for part in self.text[start..].split_inclusive('\n') {
                (self.start, self.number) = (self.start + part.len(), self.number + 1);
                if !part.ends_with("\\\n") {
                    break;
                }
            }
            let code = plain_code(&self.text[start..self.start].replace("\\\n", " "));
            if !code.trim().is_empty() {
                return Some(Line { number, span: start..self.start, code });
            }
        }
        None
    }
}

/// The line in lower case, without its comment, a mail's `>` and the typography of web pages.
pub(super) fn plain_code(line: &str) -> String {
    let line = line.trim_start_matches(|next: char| next == '>' || next.is_whitespace()).trim_end();
    // modetest numbers its modes `#0`, and begins each with its size.
    let listed = line.trim_start_matches('#').strip_prefix(|first: char| first.is_ascii_digit());
    let listed = listed.map(|rest| rest.trim_start_matches(|next: char| next.is_ascii_digit()));
    let has_size = |rest: &str| rest.starts_with(' ') && size_in(rest.trim_start()).is_some();
    let line = match listed.filter(|_| line.starts_with('#')) {
        Some(rest) if rest.contains("flags:") || has_size(rest) => rest,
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

/// The size that a mode's name starts with.
pub(super) fn size_in(name: &str) -> Option<(u32, u32)> {
    let (width, rest) = name.split_once('x')?;
    let height = rest.split(|next: char| !next.is_ascii_digit()).next()?;
    Some((width.parse().ok()?, height.parse().ok()?))
}

pub(super) fn whole_number(word: &str) -> Result<u32, String> {
    let digits = word.trim_end_matches([',', ';', '"', '`']);
    digits.parse().map_err(|_| format!("{} is not a whole number that fits here", quoted(word)))
}

/// `what` names the figures, for a complaint about their count.
pub(super) fn whole_numbers<const N: usize>(
    what: &str,
    words: &[&str],
) -> Result<[u32; N], String> {
    let figures = words.iter().map(|word| whole_number(word)).collect::<Result<Vec<_>, _>>()?;
    figures.try_into().map_err(|_| format!("{what} has {N} figures, but this has {}", words.len()))
}

pub(super) fn megahertz_in_khz(word: &str) -> Result<u32, String> {
    // cvt prints a decimal comma in many locales. Before three digits it could mark thousands.
    let has_decimal_comma = word.split_once(',').is_some_and(|(_, rest)| rest.len() < 3);
    let text = if has_decimal_comma { word.replace(',', ".") } else { word.to_owned() };
    match text.parse::<f64>() {
        Ok(mhz) if (0.0..10_000.0).contains(&mhz) => Ok((mhz * 1e3).round() as u32),
        _ => Err(format!("{} is not a clock in MHz, such as 85.5", quoted(word))),
    }
}

/// A framebuffer gives the length of one pixel in place of a clock.
pub(super) fn khz_of_period(period_ps: u32) -> Result<u32, String> {
    let why = "the pixel clock is 0 ps. A DRM driver tells its framebuffer no timing; `modetest -c` lists it";
    (1_000_000_000 + period_ps / 2).checked_div(period_ps).ok_or_else(|| why.to_owned())
}

pub(super) fn axis_of_positions(
    name: &str,
    positions: [u32; 4],
    sync_positive: Option<bool>,
) -> Result<Axis, String> {
    if !positions.is_sorted() {
        return Err(format!(
            "the {name} figures {positions:?} must rise: active, sync start, sync end, total"
        ));
    }
    let porches = std::array::from_fn(|part| positions[part + 1] - positions[part]);
    Ok(Axis::fixed(positions[0], porches, sync_positive))
}
