//! Finds the mode for a rate with every row of the timing table holding at once.
//!
//! The totals stay as near their typical values as they can, and the clock follows from them.

mod blanking;
mod driver;
mod fit;
mod modes;
mod names;
mod search;
mod totals;

pub use driver::{DriverLimits, SocLimits};
pub use fit::{FIXED_CLOCK_TOLERANCE_PPM, TOLERANCE_PPM};
pub use modes::{NoMode, Solution, Solver};
pub use names::{BadName, ModeName, request_for};
