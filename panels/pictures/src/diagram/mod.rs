//! Pictures of a power sequence: the one that a panel asks for, and the one that took place.

mod cycle;
mod measured;
mod rehearsal;
mod sheet;
mod steps;
mod time_axis;
mod timeline;
mod track;
mod vcd;

pub use cycle::Cycle;
pub use measured::Measured;
pub use timeline::Timeline;
pub use track::Change;

pub use crate::rows::Row;
