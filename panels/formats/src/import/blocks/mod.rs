//! Reads timings that take several lines.
//!
//! Each spelling is a few keywords with figures. The crates that know them talk to a framebuffer or
//! to an X server, and none was found that reads this text.

mod edid_decode;
mod labelled;
mod mode_section;
mod reader;
mod x_log;
mod xrandr;

pub(super) use reader::read;
