//! Pictures of a power sequence: the one that a panel asks for, and the one that took place.

mod cycle;
mod measured;
mod svg;
mod time_axis;
mod timeline;
mod track;
mod vcd;

pub use cycle::Cycle;
pub use measured::Measured;
pub use timeline::Timeline;
pub use track::Change;
