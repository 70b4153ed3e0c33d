//! The binaries as users run them, with the simulated board on a private bus.

mod api;
mod commands;
mod demo;
mod flood;
mod layout;
mod lifecycle;
mod manual;
mod promises;
mod reload;
