//! Reads the detailed timings that edid-decode prints, for a text that lacks the hex dump.

use super::labelled::{after, after_each, line_with, megahertz, size_mm, words};
use crate::import::mode_flags::Flags;
use crate::import::numbers::{megahertz_in_khz, size_in, whole_number};
use crate::import::offer::Axis;
use crate::import::text_lines::Lines;
use crate::import::timing_line::TimingLine;

pub(super) fn read(first: &str, rest: &mut Lines) -> Option<Result<TimingLine, String>> {
    if !first.contains("mhz") {
        return None;
    }
    let words = words(first);
    let clock = megahertz(&words)?;
    let line = match words[..] {
        ["dtd", ..] => {
            let name = words.iter().find(|word| size_in(word).is_some())?;
            with_porches(clock, name, rest)
        }
        ["detailed", "mode", ..] => with_positions(clock, rest),
        _ => return None,
    };
    Some(line.map(|line| TimingLine { size_mm: size_mm(&words), ..line }))
}

/// `DTD 1: 1366x768 ... MHz`, then `Hfront 14 Hsync 56 Hback 64 Hpol P` and the same with V.
fn with_porches(clock: &str, name: &str, rest: &mut Lines) -> Result<TimingLine, String> {
    let (width, height) = size_in(name).unwrap_or_default();
    let mut axis = |letter: char, active: u32| {
        let label = |name: &str| format!("{letter}{name}");
        let line = line_with(&label("front"), rest).unwrap_or_default();
        let figure = |name: &str| whole_number(after_each(&line, &[&label(name)])?[0]);
        let words = words(&line);
        // A border lies on both sides of the picture, and is part of the blanking.
        let border = after(&words, &label("border")).map_or(Ok(0), whole_number)?;
        let porch = |name: &str| figure(name).map(|porch| porch.saturating_add(border));
        let positive = after(&words, &label("pol")).map(|polarity| polarity == "p");
        Ok::<_, String>(Axis::fixed(
            active,
            [porch("front")?, figure("sync")?, porch("back")?],
            positive,
        ))
    };
    let (across, down) = (axis('h', width)?, axis('v', height)?);
    let flags = Flags { scan: name.ends_with('i').then_some("interlaced"), ..Flags::default() };
    Ok(TimingLine::new(megahertz_in_khz(clock)?, across, down, &flags))
}

/// Before 2020 it printed `Detailed mode: Clock ...`, the positions of each axis, and the flags.
fn with_positions(clock: &str, rest: &mut Lines) -> Result<TimingLine, String> {
    let mut next_line = || rest.next().map(|line| line.code).unwrap_or_default();
    let (across, down) = (next_line(), next_line());
    let [across, down] =
        [&across, &down].map(|line| words(line).into_iter().take(4).collect::<Vec<_>>());
    let flags = rest.clone().next().map(|line| line.code).unwrap_or_default();
    let flags = Flags::of_listing(&words(&flags));
    TimingLine::of_positions(megahertz_in_khz(clock)?, [&across, &down], &flags)
}
