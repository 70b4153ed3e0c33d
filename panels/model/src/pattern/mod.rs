//! Test pictures, and how each looks through a faulty link. docs/patterns.md shows them.

mod colour;
mod fault;
mod pictures;
mod rows;

pub use fault::Fault;
pub use pictures::Pattern;
