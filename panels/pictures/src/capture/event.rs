//! What the decoders tell the judge.

use super::order::Order;
use super::pwm_reading::Reading;
use super::shape::Shape;
use paneld_model::sequence::{Edge, Signal};

#[derive(Clone, Copy)]
pub(super) enum Event {
    /// The level that a signal has when it is first seen.
    Start(Signal, bool),
    Edge(Signal, bool),
    /// The PWM may have gone on earlier than this, or off later, by up to the slack.
    PwmEdge {
        on: bool,
        slack_ns: u64,
    },
    Ramp(Ramp),
    Shape(Shape),
    FrameRate(Option<f64>),
    Pwm(Reading),
    DimmingVolts(f64),
}

/// A rail begins to rise or to fall.
#[derive(Clone, Copy)]
pub(super) struct Ramp {
    pub edge: Edge,
    pub length_ns: u64,
    /// The time of the sample by which it had surely begun.
    pub begun_by_ns: u64,
    /// How far noise, or too few samples, may have moved its ends.
    pub slack_ns: u64,
}

/// The legal order of events that share a time: loads go off first and come on last. The number
/// in an edge is its signal's rank in the [`Order`].
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TieBreak {
    Start(Signal),
    Fall(usize),
    FrameRate,
    Pwm,
    Rise(usize),
    Shape(Signal, u8),
}

impl Event {
    pub fn edge(&self) -> Option<Edge> {
        match *self {
            Self::Edge(signal, on) => Some(Edge { signal, on }),
            Self::PwmEdge { on, .. } => Some(Edge { signal: Signal::Pwm, on }),
            Self::Ramp(ramp) => Some(ramp.edge),
            _ => None,
        }
    }

    pub fn tie_break(&self, order: &Order) -> TieBreak {
        match (*self, self.edge()) {
            (_, Some(edge)) if edge.on => TieBreak::Rise(order.rank(edge)),
            (_, Some(edge)) => TieBreak::Fall(order.rank(edge)),
            (Self::Start(signal, _), _) => TieBreak::Start(signal),
            (Self::Shape(shape), _) => TieBreak::Shape(shape.signal, shape.rank()),
            (Self::FrameRate(_), _) => TieBreak::FrameRate,
            _ => TieBreak::Pwm,
        }
    }
}
