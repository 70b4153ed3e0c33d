//! The files of oscilloscopes, and sigrok's sessions.

mod layouts;
mod refusals;
mod sessions;
mod support;
mod times;
