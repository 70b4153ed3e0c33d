//! The kernel's trace and the verdict on it, for both rigs.

mod event;
mod judge;
mod record;
mod signals;
mod windows;

pub use event::Event;
pub use judge::Verdict;
pub use record::{HOST_HAS_STALLED, Trace};
pub(crate) use signals::line_offset;
pub use signals::{Edge, OPEN_DRAIN, PINS};
pub use windows::Windows;
