//! Reads what a tree says around a panel's timing: its link, mapping, waits and backlight.
//!
//! Each vendor has its own words, and puts them on the panel or on the encoder that feeds it.

mod facts;
mod lines;
mod link;
mod lookalikes;
mod mapping;
mod output;
mod ports;
mod quote;
mod waits;

pub(super) use facts::read;
pub(super) use output::Outputs;
