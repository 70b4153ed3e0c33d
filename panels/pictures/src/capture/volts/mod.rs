//! Turns recorded voltages into the panel's signals, and into the shapes of its rails.
//!
//! One pass finds each channel's levels. From those a probe is chosen for each channel, and a
//! second pass feeds the probes.

mod crossing;
mod despike;
mod dimming;
mod given;
mod histogram;
mod levels;
mod passes;
mod plan;
mod probe;
mod rail;
mod survey;

pub(super) use given::Given;
pub use given::{Level, Threshold};
pub(super) use passes::judge;
