//! The modes of `xrandr --verbose`: a line with the clock and the flags, then `h:` and `v:`.

use super::labelled::{after_each, is_in_tenths, line_with, megahertz, words};
use crate::import::mode_flags::Flags;
use crate::import::numbers::megahertz_in_khz;
use crate::import::text_lines::Lines;
use crate::import::timing_line::TimingLine;

pub(super) fn read(first: &str, rest: &mut Lines) -> Option<Result<TimingLine, String>> {
    if !first.contains("(0x") {
        return None;
    }
    let clock = megahertz(&words(first))?;
    // A broken line leaves its last flags on the next.
    let more_flags = rest.clone().next().filter(|next| !next.code.contains("width"));
    let across = line_with("width", rest)?;
    let down = line_with("height", rest).unwrap_or_default();
    let flags = format!("{first} {}", more_flags.map(|line| line.code).unwrap_or_default());
    Some(timing(clock, &flags, &across, &down))
}

fn timing(clock: &str, flags: &str, across: &str, down: &str) -> Result<TimingLine, String> {
    let flags = Flags::of_listing(&words(flags));
    let across = after_each(across, &["width", "start", "end", "total"])?;
    let down = after_each(down, &["height", "start", "end", "total"])?;
    let line = TimingLine::of_positions(megahertz_in_khz(clock)?, [&across, &down], &flags)?;
    Ok(TimingLine { is_rounded: is_in_tenths(clock), ..line })
}
