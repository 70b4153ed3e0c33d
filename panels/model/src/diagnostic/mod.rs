//! Errors and warnings that point into the file that caused them.

pub(crate) mod message;
mod source;

pub use message::Diagnostic;
pub use source::{Located, MAX_FILE_BYTES, Source};
