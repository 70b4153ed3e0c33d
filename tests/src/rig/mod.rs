//! Tests on a real kernel, with simulated devices.

mod analyser;
mod card;
mod guest;
mod lessee;

pub use analyser::{Analyser, keep_to_core, now_ms};
pub use card::{Card, Timing};
pub use guest::{Init, Rig, boot, run};
pub use lessee::Lessee;

pub use crate::binaries::is_inside_rig as is_inside;
pub use crate::trace::Windows;
