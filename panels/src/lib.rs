//! A datasheet as data, and all that follows from it: legal modes, the earliest legal power
//! sequence, and the verdict on a recorded trace. No hardware, no clock, no D-Bus.
//!
//! This crate offers the three crates beside it under one name. A program that only runs a panel
//! needs `paneld-model` alone.

pub use paneld_formats::{export, import};
pub use paneld_model::*;
pub use paneld_pictures::{capture, diagram};
