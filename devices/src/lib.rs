//! Finds the devices that a board file names, and what the device tree says of them. It only
//! reads: nothing here claims a device.
//!
//! Device numbers change with the kernel, so each is found by name, label or parent device.

pub mod card;
pub mod console;
pub mod dimmer;
pub mod drm_mode;
pub mod drm_node;
pub mod gpio;
pub mod levels;
mod route;
pub mod sensor;
pub mod shipped;
pub mod soc;
mod supply;
mod sysfs;
#[cfg(test)]
mod tests;
mod tree;
pub mod tree_reading;
mod trouble;

pub use tree::TreeLine;
pub use trouble::Trouble;
