//! Text from outside: decoding it however it was saved, and showing it safely.

mod read;
mod suggest;
pub(crate) mod words;

pub use read::{decode, read_bytes};
pub use suggest::suggest;
pub use words::{figure, printable, quoted, same_name};
