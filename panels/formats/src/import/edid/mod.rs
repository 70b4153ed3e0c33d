//! Reads an EDID as leniently as the kernel does, since real panels break the standard.
//!
//! The `piaf` crate refuses an EDID that lacks an extension or has a wrong checksum in one, and
//! `libdisplay-info` needs a C library for each target.

mod block;
mod hex;
mod in_text;
mod ranges;
mod reader;
mod timings;

pub(super) use block::HEADER;
pub(super) use in_text::read_hex;
pub(super) use reader::read;
