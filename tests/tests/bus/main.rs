//! The binaries as users run them, with the simulated board on a private bus.

mod api;
mod commands;
mod layout;
mod lifecycle;
mod manual;
