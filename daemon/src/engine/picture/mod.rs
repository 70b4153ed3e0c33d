//! Which mode, pins and picture are wanted, and what the display driver makes of a mode.

mod driver;
mod mode_search;
mod target;

pub use driver::{Choice, Driver};
pub use mode_search::{Found, Search, remark_on};
pub use target::Picture;
