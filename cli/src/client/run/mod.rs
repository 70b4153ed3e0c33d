//! `run`: lends the screen to a command for as long as it runs.
//!
//! By hand-over the command becomes DRM master. With `--lease` it gets a preloaded library, and
//! this process relays the library's requests to paneld.

mod child;
mod command;
mod daemon;
mod hand_over;
mod lease;
mod leased_card;
mod library;
mod listing;
mod processes;
mod relay;
mod server;

pub use command::{Args, run};
