//! Reads the numbers of a timing from words: sizes, whole numbers and clocks.

use paneld_model::text::quoted;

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
