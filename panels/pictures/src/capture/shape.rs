//! What a voltage did beside going on and off: its ramps, its dips and its flaws.

use paneld_model::sequence::Signal;

/// A signal's shape from one time to another, both counted from the start of the capture.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub signal: Signal,
    pub ends_ns: [u64; 2],
    pub kind: Kind,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// From 10 to 90%, or back.
    Ramp { on: bool, length: Length },
    /// A ramp that turned back, or that the capture does not show to its end.
    UnfinishedRamp { on: bool },
    /// Below 90% and back. `lowest_share` is of the full level.
    Dip { length: Length, lowest_v: f64, lowest_share: f64 },
    /// It fell back by this much on its way up.
    Setback { volts: f64 },
    /// It rose to here, and no further.
    FallsShort { peak_v: f64 },
    /// It rose again from here, too deep for a dip and not yet down.
    NotDischarged { lowest_v: f64 },
    /// Single samples that were passed over. The ends are those of the tallest.
    Spikes { count: u64, tallest_v: f64 },
}

/// What the samples show of how long something took.
#[derive(Clone, Copy)]
pub(super) struct Length {
    /// The least and the most that it can have been.
    pub bounds_ns: [u64; 2],
    /// How many samples were taken during it.
    pub samples: u64,
}

impl Shape {
    /// Tells apart the shapes of one signal that end at one time.
    pub fn rank(&self) -> u8 {
        match self.kind {
            Kind::Ramp { on, .. } | Kind::UnfinishedRamp { on } => u8::from(on),
            Kind::Dip { .. } => 2,
            Kind::Setback { .. } => 3,
            Kind::FallsShort { .. } => 4,
            Kind::NotDischarged { .. } => 5,
            Kind::Spikes { .. } => 6,
        }
    }
}
