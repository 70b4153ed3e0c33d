//! The real devices: a DRM card, GPIO lines, and a PWM or a kernel backlight.

mod backlight;
mod board;
mod buffer;
mod card;
mod console;
mod light;
mod lines;
mod lingering_supply;
mod mode_test;
mod node;
mod pipe;
mod pwm;
mod sleep_watch;
mod sysfs;
mod trouble;
mod vblank;

pub use board::Linux;
