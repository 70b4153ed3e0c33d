//! What a panel file says. docs/panel-file.md describes the format.

mod backlight;
mod band;
mod board_signals;
mod interface;
mod names;
mod panel;
mod pins;
mod porches;
mod rows;
mod screen;
mod sequence;
mod signals;
mod slips;
mod timing;
mod timing_rows;
mod verdict;

pub use crate::sequence::Span;
pub use backlight::{
    Backlight, DeepDimming, DimmingInput, Frequency, LampStatus, LightKind, Voltage,
};
pub use band::Band;
pub(crate) use board_signals::extend_graph;
pub use interface::{ClockEdge, Interface};
pub use names::SUPPLY_PINS;
pub use panel::Panel;
pub use pins::{Follows, Pin, PinLevels};
pub use porches::{Axis, MAX_TOTAL, Porches};
pub use screen::{Colours, DataMapping, Screen};
pub use sequence::{Rails, Sequence};
pub use timing::{Caution, Timing};
pub(crate) use timing_rows::LEVELS;
pub use timing_rows::TimingRows;
pub(crate) use verdict::judge;
