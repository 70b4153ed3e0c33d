//! The binaries on a real kernel, judged by the kernel's own trace.

mod always_on;
mod bench_tools;
mod bring_up;
mod emulator;
mod further_signals;
mod installed;
mod kodi;
mod lamps;
mod lease_library;
mod players;
mod service;
mod sharing;
mod upgrade;
