//! A panel in other people's formats: device trees, EDID and modelines, in and out.

pub mod export;
pub mod import;
