//! What the end-to-end tests and the benchmarks share. It uses the binaries, never their crates,
//! so that a fault in those cannot hide itself.

pub mod binaries;
mod board_files;
mod expect;
pub mod figures;
pub mod flood;
pub mod manual;
pub mod programs;
pub mod rig;
mod shell;
pub mod soc;
pub mod trace;

pub use board_files::{PANELS, board_text, wired, with_lines};
pub use expect::{assert_has, sleep_ms, wait_until};
