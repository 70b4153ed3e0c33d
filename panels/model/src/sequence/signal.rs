//! The signals, their edges, and small collections of them.

use std::ops::{BitAnd, BitOr, Index, IndexMut, Sub};
use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// How many signals a panel file may declare.
pub const MAX_DECLARED: usize = 16;

/// The signals of every sequence, with their names.
pub const STANDARD_SIGNALS: [(Signal, &str); 5] = [
    (Signal::Vcc, "VCC"),
    (Signal::Vbl, "VBL"),
    (Signal::Video, "VIDEO"),
    (Signal::Pwm, "PWM"),
    (Signal::Backlight, "BLON"),
];
const MAX_SIGNALS: usize = STANDARD_SIGNALS.len() + MAX_DECLARED;

/// A two-level signal at the panel. Rails are seen at their enable pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Signal {
    Vcc,
    Vbl,
    /// An index into `Panel::pins`.
    Pin(usize),
    Video,
    Backlight,
    Status,
    PowerGood,
    /// The dimming signal. It is on while it is above its inactive level.
    Pwm,
    /// An index into `Graph::declared`.
    Declared(usize),
}

/// A signal going on or off. "On" is the level at which the panel runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Edge {
    pub signal: Signal,
    pub on: bool,
}

/// Option pins and inputs are no nodes of the graph, and have no slot.
fn slot(signal: Signal) -> Option<usize> {
    match signal {
        Signal::Vcc => Some(0),
        Signal::Vbl => Some(1),
        Signal::Video => Some(2),
        Signal::Pwm => Some(3),
        Signal::Backlight => Some(4),
        Signal::Declared(index) if index < MAX_DECLARED => Some(STANDARD_SIGNALS.len() + index),
        _ => None,
    }
}

fn in_slot(slot: usize) -> Signal {
    let declared = || Signal::Declared(slot - STANDARD_SIGNALS.len());
    STANDARD_SIGNALS.get(slot).map_or_else(declared, |(signal, _)| *signal)
}

/// Some of a graph's signals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SignalSet(u32);

impl SignalSet {
    pub fn of(signal: Signal) -> Self {
        Self(slot(signal).map_or(0, |slot| 1 << slot))
    }

    pub fn contains(self, signal: Signal) -> bool {
        !(self & Self::of(signal)).is_empty()
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn set(&mut self, signal: Signal, is_member: bool) {
        *self = if is_member { *self | Self::of(signal) } else { *self - Self::of(signal) };
    }

    pub fn iter(self) -> impl Iterator<Item = Signal> {
        let slots = (u32::BITS - self.0.leading_zeros()) as usize;
        (0..slots).filter(move |slot| self.0 >> slot & 1 == 1).map(in_slot)
    }
}

impl FromIterator<Signal> for SignalSet {
    fn from_iter<I: IntoIterator<Item = Signal>>(signals: I) -> Self {
        signals.into_iter().map(Self::of).fold(Self::default(), Self::bitor)
    }
}

impl BitOr for SignalSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for SignalSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for SignalSet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// A value for each signal of a graph. All other signals share one spare, so no index can panic.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PerSignal<T>([T; MAX_SIGNALS + 1]);

impl<T> Index<Signal> for PerSignal<T> {
    type Output = T;

    fn index(&self, signal: Signal) -> &T {
        &self.0[slot(signal).unwrap_or(MAX_SIGNALS)]
    }
}

impl<T> IndexMut<Signal> for PerSignal<T> {
    fn index_mut(&mut self, signal: Signal) -> &mut T {
        &mut self.0[slot(signal).unwrap_or(MAX_SIGNALS)]
    }
}

/// How long each of a board's rails takes to follow its enable pin. The default is no time at all.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ramps(Vec<(Edge, Duration)>);

impl Ramps {
    pub fn of(&self, edge: Edge) -> Duration {
        self.0.iter().find(|(known, _)| *known == edge).map_or(Duration::ZERO, |(_, time)| *time)
    }

    pub fn set(&mut self, edge: Edge, time: Duration) {
        self.0.retain(|(known, _)| *known != edge);
        self.0.push((edge, time));
    }
}

/// It is stored as a list that ends with the last value that is not the default.
impl<T: Serialize + Default + PartialEq> Serialize for PerSignal<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let last = self.0.iter().rposition(|value| *value != T::default());
        serializer.collect_seq(self.0.iter().take(last.map_or(0, |last| last + 1)))
    }
}

impl<'de, T: Deserialize<'de> + Default> Deserialize<'de> for PerSignal<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut values = Vec::<T>::deserialize(deserializer)?.into_iter();
        Ok(Self(std::array::from_fn(|_| values.next().unwrap_or_default())))
    }
}
