//! Pictures of a power sequence: the one that a panel asks for, and the one that took place.

mod cycle;
mod svg;
mod time_axis;
mod timeline;
mod vcd;

pub use cycle::Cycle;
pub use timeline::{Change, Measured, Timeline};
