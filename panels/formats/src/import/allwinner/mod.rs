//! Reads Allwinner's fex files and U-Boot's mode strings.
//!
//! A fex file, its compiled form and a node of Allwinner's trees all become a [`Section`], whose
//! keys have their meanings from Allwinner's drivers, disp_lcd.c and de_lcd.c. No crate knows
//! them. docs/import-vendors.md is the manual.

mod compiled;
mod fex;
mod link;
mod mode_string;
mod panels;
mod power;
mod section;
mod text;
mod timing;

pub(super) use compiled::read_compiled;
pub(super) use panels::offers;
pub(super) use section::{Section, TELLING_KEYS, Value, bank_name};
pub(super) use text::read;
