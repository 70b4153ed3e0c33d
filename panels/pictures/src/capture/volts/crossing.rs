//! Finds when a noisy voltage crosses one level.
//!
//! Noise makes a slow ramp cross many times. The crossing counts once the voltage is clear of the
//! level. It is dated as if all the time spent on the old side had come first, which is neither
//! early nor late on average.

/// A voltage that stays on one side for this long is clear of the level, however close it is.
const CLEAR_AFTER_NS: u64 = 100_000_000;

/// One sample of a rail.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub at_ns: u64,
    /// 0 at the rail's off level, and 1 at its full level.
    pub share: f64,
    /// How many samples came before it.
    pub index: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Crossed {
    pub upwards: bool,
    pub at_ns: u64,
    /// The last sample before the first crossing, and the first after the last crossing.
    pub between: [Point; 2],
    /// From the first crossing to the last.
    pub dither_ns: u64,
}

pub(super) struct Crossing {
    level: f64,
    /// The voltage is clear of the level under the first of these, and over the second.
    clear: [f64; 2],
    is_above: bool,
    /// A crossing that does not count yet, with the time of its latest turn.
    pending: Option<(Crossed, u64)>,
}

impl Crossing {
    pub fn new(level: f64, clear: [f64; 2], start: Point) -> Self {
        Self { level, clear, is_above: start.share >= level, pending: None }
    }

    /// The last sample before a crossing that does not count yet.
    pub fn pending_from_ns(&self) -> Option<u64> {
        self.pending.map(|(crossed, _)| crossed.between[0].at_ns)
    }

    pub fn step(&mut self, from: Point, to: Point) -> Option<Crossed> {
        let is_above = to.share >= self.level;
        if (from.share >= self.level) != is_above {
            let part = (self.level - from.share) / (to.share - from.share);
            let gap_ns = to.at_ns - from.at_ns;
            let at_ns = from.at_ns + gap_ns.min((gap_ns as f64 * part).round() as u64);
            let first = Crossed { upwards: is_above, at_ns, between: [from, to], dither_ns: 0 };
            let (crossed, turn_ns) = self.pending.get_or_insert((first, at_ns));
            let since_turn_ns = at_ns - std::mem::replace(turn_ns, at_ns);
            crossed.at_ns += if is_above == crossed.upwards { since_turn_ns } else { 0 };
            crossed.dither_ns += since_turn_ns;
            crossed.between[1] = to;
        }
        let (crossed, _) = self.pending.as_ref()?;
        let is_clear = !(self.clear[0]..=self.clear[1]).contains(&to.share)
            || to.at_ns - crossed.between[1].at_ns > CLEAR_AFTER_NS;
        if is_clear { self.settle(to) } else { None }
    }

    /// Takes the side that `last` is on for certain.
    pub fn settle(&mut self, last: Point) -> Option<Crossed> {
        let (crossed, _) = self.pending.take()?;
        let is_above = last.share >= self.level;
        (std::mem::replace(&mut self.is_above, is_above) != is_above).then_some(crossed)
    }
}
