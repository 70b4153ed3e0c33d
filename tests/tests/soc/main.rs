//! The aarch64 build on Linux's own SoC display drivers, judged by their registers and the kernel's trace.

mod backlight;
mod bring_up;
mod console;
mod device_tree;
mod drivers;
mod lease;
mod lines;
mod overlay;
mod shipped;
mod time;
mod walk_through;
