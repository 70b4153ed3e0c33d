//! What a board file says, held against its panel. docs/board-file.md describes the format.

mod backlight;
mod display;
mod file;
mod hold;
mod link;
mod movers;
mod options;
mod pin_plan;
mod power;
mod sensor;
mod wiring;

pub use backlight::{Backlight, MAX_FADE_MS, Output};
pub use display::{Buffers, Display};
pub use file::Board;
pub use link::Link;
pub use movers::{Mover, Movers};
pub use options::{Offer, OptionError, Options};
pub use power::Power;
pub use sensor::{Sensor, SensorSource};
pub use wiring::{Line, LineAddress, Wire, Wiring};
