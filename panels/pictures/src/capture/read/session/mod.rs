//! Reads a sigrok session (`.sr`), which PulseView and sigrok-cli save.
//!
//! It is a zip file. `metadata` names the channels and the sample rate. `logic-1`, or its chunks
//! `logic-1-1` and so on, hold a bit for each logic channel and sample, and the chunks
//! `analog-1-N-1` and so on hold a float for each sample of channel N. No crate reads sessions;
//! `rawzip` reads the zip, and unlike `zip` it can read several entries side by side.

mod archive;
mod metadata;
mod samples;

pub(super) use archive::ZIP_SIGNATURE;
pub(super) use samples::Session;
