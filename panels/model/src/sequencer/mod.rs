//! The earliest legal next steps from any state of the panel towards any goal.
//!
//! There is no fixed sequence to be interrupted: each step has its preconditions, and a changed
//! goal simply offers other steps. A minimum counts from when the earlier step had surely
//! happened, and every step aims at the low end of its window, so lateness is the only error.
//! Times are readings of any one monotonic clock.
//!
//! Take a [`Plan`], do its first step that is due, [`Sequencer::apply`] it, and ask again.

mod facts;
mod goal;
mod owner;
mod planner;
mod rules;

pub use facts::{Facts, Level};
pub use goal::{Goal, Plan, Scanout, Step, VccReport};
pub use owner::Sequencer;
