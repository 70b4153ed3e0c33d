//! What every reader of a modeline or of a block of lines hands back.

use super::mode_flags::Flags;
use super::numbers::whole_numbers;
use super::offer::{Axis, Timing};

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
            Axis::of_positions(name, whole_numbers(&format!("the {name} timing"), words)?, None)
        };
        Ok(Self::new(clock_khz, axis("horizontal", across)?, axis("vertical", down)?, flags))
    }
}
