//! Offers a line to the reader of each kind of block.

use super::{edid_decode, mode_section, x_log, xrandr};
use crate::import::text_lines::{Line, Lines};
use crate::import::timing_line::TimingLine;

/// `None` if `first` starts no block. A block's further lines are taken from `rest`.
pub fn read(first: &Line, rest: &mut Lines) -> Option<Result<TimingLine, String>> {
    let readers = [mode_section::read, x_log::read, xrandr::read, edid_decode::read];
    readers.into_iter().find_map(|read| {
        let mut ahead = rest.clone();
        let block = read(&first.code, &mut ahead)?;
        // The lines of a damaged block may be the start of the next.
        if block.is_ok() {
            *rest = ahead;
        }
        Some(block)
    })
}
