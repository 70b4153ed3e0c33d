//! A board's devices. [`linux`] drives real ones, and [`simulated`] none.

mod devices;
pub mod linux;
pub mod rate_meter;
pub mod simulated;

pub use devices::{
    Caution, Devices, Drive, Event, ListedMode, Verdict, Video, inputs, monotonic_now, outputs,
};
