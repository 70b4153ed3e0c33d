//! The words, macros and arithmetic of C, which device tree source shares with the kernel's
//! drivers.
//!
//! The preprocessors on crates.io stop at a missing header, and people bring one file without its
//! headers. They also lose the place of each word, which our messages point at.

pub(super) mod arithmetic;
pub(super) mod lexer;
pub(super) mod preprocess;
