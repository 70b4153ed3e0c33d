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
mod timing;

pub(super) use compiled::read_compiled;
pub(super) use fex::read_fex;
pub(super) use mode_string::read_mode_strings;
pub(super) use panels::offers;
pub(super) use section::{PANEL_KEYS, Section, Value, bank_name};
