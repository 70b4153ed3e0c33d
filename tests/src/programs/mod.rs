//! Running the daemon, `panelctl` and other programs as a user would.

pub(crate) mod client;
mod desk;

pub use client::Client;
pub use desk::Desk;

pub use crate::shell::{Background, outcome, sh, shell, succeed};
