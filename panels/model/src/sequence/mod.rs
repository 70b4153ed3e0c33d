//! A power sequence as a graph. Signals are its nodes, and windows between their edges its arcs.
//!
//! VCC, VBL, VIDEO, PWM and BLON are in every graph, and a panel file may declare more. The short
//! keys of `[sequence]` are names for some of the arcs.
//!
//! - "A on" to "B on" also means that B is on only while A is. So B goes off first, and with no
//!   wait unless a window gives one.
//! - "A off" to "B off" means that B goes off only once A is off.
//! - A window from an on to an off, or from an off to an on, counts from the latest such edge.
//!   It takes no maximum, since the user decides how long a panel is on or off.
//! - A window that starts at a rail counts from when the rail has risen or fallen. One that ends at
//!   a rail's rise has its minimum kept at the start of the rise, and its maximum at the end.
//! - A declared signal that no window places comes after VCC and before BLON. A rail also
//!   comes before the PWM.
//!
//! `backlight off` takes down BLON, PWM, VBL and whatever must go with them. All other signals are
//! on for as long as the panel is. A maximum between the two groups could not be kept, and is refused.

mod constraints;
mod graph;
mod network;
mod signal;
mod span;
mod window;

pub(crate) use constraints::{Constraints, Setup, VccTiming};
pub use graph::Graph;
pub(crate) use network::{Gap, NEVER, settle};
pub use signal::{Edge, Ramps, Signal, SignalSet};
pub(crate) use signal::{MAX_DECLARED, PerSignal, STANDARD_SIGNALS};
pub use span::Span;
pub use window::{Declared, Kind, Need, Window};
