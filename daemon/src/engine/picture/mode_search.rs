//! Finds the best legal mode that a driver takes, by asking it.
//!
//! A driver says only yes or no. The usual reasons for a no are too high a clock, figures that are
//! not aligned, and too long a sync. So the search first looks for any legal mode that passes, and
//! then gives up each restriction that turns out not to be needed.

use anyhow::Result;
use paneld_model::Mode;
use paneld_model::solver::{DriverLimits, NoMode, Solution};

use crate::hardware::Verdict;

/// Each list begins with what costs the least.
const ALIGNMENTS: [Option<u32>; 5] = [None, Some(2), Some(4), Some(8), Some(16)];
const LONGEST_SYNCS: [Option<u32>; 6] = [None, Some(256), Some(128), Some(64), Some(32), Some(8)];
/// The alignments and syncs that are the likeliest to pass, for as far as the datasheet allows them.
const CAUTIOUS_SHAPES: [Shape; 5] =
    [(Some(16), Some(32)), (Some(8), Some(8)), (Some(2), Some(32)), (Some(2), None), (None, None)];

/// An alignment and a longest sync.
type Shape = (Option<u32>, Option<u32>);

/// A mode, and the limits under which the solver gives it.
#[derive(Clone, Debug)]
pub struct Found {
    pub solution: Solution,
    pub limits: DriverLimits,
}

pub struct Search<'a> {
    solve: &'a dyn Fn(DriverLimits) -> Result<Found, NoMode>,
    ask: &'a mut dyn FnMut(Mode) -> Result<Verdict>,
    answers: Vec<(Mode, Verdict)>,
}

enum Attempt {
    Taken(Found),
    Refused(Mode),
    NoLegalMode,
}

impl<'a> Search<'a> {
    pub fn new(
        solve: &'a dyn Fn(DriverLimits) -> Result<Found, NoMode>,
        ask: &'a mut dyn FnMut(Mode) -> Result<Verdict>,
    ) -> Self {
        Self { solve, ask, answers: Vec::new() }
    }

    /// The error is a [`NoMode`] unless the device itself has failed.
    pub fn run(mut self) -> Result<Found> {
        let usual = (self.solve)(DriverLimits::default())?;
        let usual_mode = usual.solution.mode;
        if self.is_taken(usual_mode)? {
            return Ok(usual);
        }
        if let Some(found) = self.first_taken(CAUTIOUS_SHAPES, None)? {
            return Ok(self.first_taken(all_shapes(), None)?.unwrap_or(found));
        }
        for shape in CAUTIOUS_SHAPES {
            let Some(found) = self.highest_taken(shape, 0, usual_mode.clock_khz)? else { continue };
            let good_khz = found.solution.mode.clock_khz;
            let Some(plainest) = self.first_taken(all_shapes(), Some(good_khz))? else {
                return Ok(found);
            };
            let shape = (plainest.limits.horizontal_alignment, plainest.limits.longest_sync);
            return Ok(self
                .highest_taken(shape, good_khz, usual_mode.clock_khz)?
                .unwrap_or(plainest));
        }
        Err(self.give_up(usual_mode).into())
    }

    fn is_taken(&mut self, mode: Mode) -> Result<bool> {
        let known = self.answers.iter().find(|(asked, _)| *asked == mode).map(|(_, it)| *it);
        let verdict = known.map_or_else(|| (self.ask)(mode), Ok)?;
        self.answers.extend(known.is_none().then_some((mode, verdict)));
        Ok(verdict == Verdict::Takes)
    }

    fn attempt(&mut self, shape: Shape, max_clock_khz: Option<u32>) -> Result<Attempt> {
        let mut limits = DriverLimits::default();
        (limits.horizontal_alignment, limits.longest_sync) = shape;
        limits.max_clock_khz = max_clock_khz;
        let Ok(found) = (self.solve)(limits) else { return Ok(Attempt::NoLegalMode) };
        let mode = found.solution.mode;
        Ok(if self.is_taken(mode)? { Attempt::Taken(found) } else { Attempt::Refused(mode) })
    }

    fn first_taken(
        &mut self,
        shapes: impl IntoIterator<Item = Shape>,
        max_clock_khz: Option<u32>,
    ) -> Result<Option<Found>> {
        for shape in shapes {
            if let Attempt::Taken(found) = self.attempt(shape, max_clock_khz)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Bisects for the highest limit on the clock, strictly between the two, whose mode is taken.
    fn highest_taken(
        &mut self,
        shape: Shape,
        mut low_khz: u32,
        mut high_khz: u32,
    ) -> Result<Option<Found>> {
        let mut best = None;
        while low_khz + 1 < high_khz {
            let limit_khz = low_khz.midpoint(high_khz);
            match self.attempt(shape, Some(limit_khz))? {
                Attempt::Taken(found) => (low_khz, best) = (limit_khz, Some(found)),
                Attempt::NoLegalMode => low_khz = limit_khz,
                Attempt::Refused(mode) => high_khz = limit_khz.min(mode.clock_khz),
            }
        }
        Ok(best)
    }

    fn give_up(&self, usual: Mode) -> NoMode {
        if self.answers.iter().any(|(_, verdict)| *verdict == Verdict::CannotBeAsked) {
            return NoMode(format!(
                "this driver cannot be asked about {usual} while the video runs; choose it after `panelctl power off`"
            ));
        }
        let lowest_khz = self.answers.iter().map(|(mode, _)| mode.clock_khz).min();
        NoMode(match self.answers.len() - 1 {
            0 => format!("the driver refuses {usual}, and there is no other legal mode to try"),
            others => format!(
                "the driver refuses {usual}, and {others} other legal mode(s) with aligned lines, shorter syncs and clocks down to {} kHz",
                lowest_khz.unwrap_or_default()
            ),
        })
    }
}

fn all_shapes() -> impl Iterator<Item = Shape> {
    ALIGNMENTS.into_iter().flat_map(|alignment| LONGEST_SYNCS.map(|sync| (alignment, sync)))
}

/// How a mode that was solved under these limits differs from the panel's usual timing, and why.
pub fn remark_on(limits: &DriverLimits) -> Option<String> {
    if limits.only_mode.is_some() {
        return Some("The driver sends only the device tree's mode.".to_owned());
    }
    let changes = [
        limits.max_clock_khz.map(|_| "a lower clock".to_owned()),
        limits.horizontal_alignment.map(|pixels| format!("lines in steps of {pixels} pixels")),
        limits.longest_sync.map(|length| format!("syncs no longer than {length}")),
    ];
    let changes: Vec<String> = changes.into_iter().flatten().collect();
    (!changes.is_empty()).then(|| {
        format!("The driver refuses the usual timing, so this has {}.", changes.join(" and "))
    })
}
