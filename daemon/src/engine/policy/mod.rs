//! The policies. Each has its own state, sees the panel through a read-only [`View`], and says what
//! it allows or wants. None of them moves a pin, and none knows of another.

mod clock;
mod dimming;
mod heat;
mod lamps;
mod screen;
mod supply;
#[cfg(test)]
mod tests;
mod video;
mod view;

pub use clock::{ClockTrial, ClockVerdict, Observation};
pub use dimming::{Dimming, DutyDemands};
pub use heat::Heat;
pub use lamps::Lamps;
pub use screen::{MasterMove, Screen};
pub use supply::Supply;
pub use video::VideoWatch;
pub use view::View;
