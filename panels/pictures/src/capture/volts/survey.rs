//! The first pass over a channel's voltages, and what it shows.

use super::despike::Volts;
use super::histogram::Histogram;
use super::levels::{self, Motion, Plateau};

/// A line with this many jumps from one level to the other is a clock or a PWM.
const TOGGLING_JUMPS: f64 = 32.0;

pub(super) struct Survey {
    despiked: Histogram,
    /// Kept for a line that may toggle, whose pulses may be as short as spikes.
    raw: Option<Histogram>,
    /// The size of each step from one sample to the next, by count and not by time.
    steps: Histogram,
    last_v: Option<f64>,
    range_v: [f64; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Found {
    /// The lower and the higher. They are the same for a channel that never moves.
    pub levels: [Plateau; 2],
    /// The least and the most, but for spikes.
    pub range_v: [f64; 2],
    pub toggles: bool,
    /// It has one level, but moves by more than noise would.
    pub has_faint_signal: bool,
    /// It is a channel on which a clock or a PWM is expected.
    pub may_toggle: bool,
}

impl Found {
    pub fn is_steady(&self) -> bool {
        self.levels[0].volts == self.levels[1].volts
    }

    pub fn noise_v(&self) -> f64 {
        self.levels[0].noise_v.max(self.levels[1].noise_v)
    }
}

impl Survey {
    pub fn new(may_toggle: bool) -> Self {
        Self {
            despiked: Histogram::new(),
            raw: may_toggle.then(Histogram::new),
            steps: Histogram::new(),
            last_v: None,
            range_v: [f64::INFINITY, f64::NEG_INFINITY],
        }
    }

    pub fn add(&mut self, volts: Volts, lasts_ns: u64) {
        self.despiked.add(volts.despiked, lasts_ns as f64);
        self.raw.iter_mut().for_each(|raw| raw.add(volts.raw, lasts_ns as f64));
        let last_v = self.last_v.replace(volts.raw).unwrap_or(volts.raw);
        self.steps.add((volts.raw - last_v).abs(), 1.0);
        self.range_v = [self.range_v[0].min(volts.despiked), self.range_v[1].max(volts.despiked)];
    }

    /// `None` if the channel had no value.
    pub fn finish(self) -> Option<Found> {
        let steps = self.steps.spread()?;
        let may_toggle = self.raw.is_some();
        let toggling = self.raw.and_then(|raw| raw.spread()).map(|raw| levels::find(&raw, &steps));
        let toggling = toggling.filter(|motion| {
            let Motion::Between([low, high]) = motion else { return false };
            let swing_v = high.volts - low.volts;
            steps.time_near(swing_v, swing_v * 0.6) >= TOGGLING_JUMPS
        });
        let motion = toggling.or_else(|| Some(levels::find(&self.despiked.spread()?, &steps)))?;
        let (levels, has_faint_signal) = match motion {
            Motion::Between(levels) => (levels, false),
            Motion::Steady { level, has_faint_signal } => ([level; 2], has_faint_signal),
        };
        Some(Found {
            levels,
            range_v: self.range_v,
            toggles: toggling.is_some(),
            has_faint_signal,
            may_toggle,
        })
    }
}
