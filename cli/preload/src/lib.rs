//! The library that `panelctl run --lease` preloads. It gives a stock program a lease when that
//! opens the card, and turns its modesets into requests to paneld.
//!
//! One rule keeps the panel safe: **no call that could make a modeset reaches the kernel.** Every
//! commit goes without `ALLOW_MODESET`, and the legacy calls that always allow one become such commits.
//!
//! It runs inside the program's process. It starts no thread, handles no signal, takes no lock and
//! keeps no fd, so it is safe from any thread and across `fork`. Until the card is opened it
//! allocates nothing.
#![allow(unsafe_code)]

mod atomic;
mod call;
mod commit;
mod dispatch;
mod exports;
mod framebuffer;
mod legacy;
mod listing;
mod numbers;
mod open;
mod relay;
mod split;
mod standby;
