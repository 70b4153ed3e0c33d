//! The "Supported detailed timing" of X's log: a line with the clock, and one for each axis.

use super::labelled::{after_each, line_with, megahertz, size_mm, words};
use crate::import::mode_flags::Flags;
use crate::import::numbers::megahertz_in_khz;
use crate::import::text_lines::Lines;
use crate::import::timing_line::TimingLine;

/// The height and the total of one field of 1080i, 576i and 480i. The log does not mark them.
const INTERLACED_FIELDS: [[u32; 2]; 3] = [[540, 562], [288, 312], [240, 262]];

pub(super) fn read(first: &str, rest: &mut Lines) -> Option<Result<TimingLine, String>> {
    if !first.contains("clock:") {
        return None;
    }
    let words = words(first);
    let clock = megahertz(&words)?;
    let across = line_with("h_active", rest)?;
    let down = line_with("v_active", rest).unwrap_or_default();
    Some(timing(clock, &across, &down).map(|line| TimingLine { size_mm: size_mm(&words), ..line }))
}

fn timing(clock: &str, across: &str, down: &str) -> Result<TimingLine, String> {
    // Despite their names, `h_sync` and `v_blanking` are positions and not lengths.
    let across = after_each(across, &["h_active", "h_sync", "h_sync_end", "h_blank_end"])?;
    let down = after_each(down, &["v_active", "v_sync", "v_sync_end", "v_blanking"])?;
    let line =
        TimingLine::of_positions(megahertz_in_khz(clock)?, [&across, &down], &Flags::default())?;
    let is_field =
        INTERLACED_FIELDS.contains(&[line.timing.down.active, line.timing.down.totals()[1]]);
    let scan = is_field.then_some("one field of an interlaced TV mode");
    Ok(TimingLine { scan, is_rounded: true, ..line })
}
