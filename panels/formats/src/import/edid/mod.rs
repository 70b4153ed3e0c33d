//! Reads an EDID as leniently as the kernel does, since real panels break the standard.

mod block;
mod hex;
mod in_text;
mod ranges;
mod reader;
mod timings;

pub(super) use block::HEADER;
pub(super) use in_text::read_hex;
pub(super) use reader::read;
