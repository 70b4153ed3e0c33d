//! What a board file says, held against its panel. docs/board-file.md describes the format.

mod backlight;
mod cross_checks;
mod display;
mod file;
mod hold;
mod keepers;
mod link;
mod movers;
mod options;
mod pin_plan;
mod power;
mod sensor;
mod tree_power;
mod wiring;

pub use backlight::{Backlight, MAX_FADE_MS, Output};
pub use display::{Buffers, Display};
pub use file::Board;
pub use keepers::{Keeper, Keeping};
pub use link::Link;
pub use movers::{Mover, Movers};
pub use options::{Offer, OptionError, Options};
pub use power::Power;
pub use sensor::{Sensor, SensorSource};
pub use tree_power::{KernelLight, KernelSupply, SupplyOrder, TreePower};
pub use wiring::{Line, LineAddress, VccSwitch, Wire, Wiring};
