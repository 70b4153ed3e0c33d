//! Reads the panels of Amlogic's own kernels.
//!
//! The node `lcd` has a child for each panel, whose properties are rows of figures without names.
//! Their meanings come from Amlogic's drivers: lcd_common.c, lcd_vout.c, lcd_cus_ctrl.c and
//! lcd_bl.c. No crate knows them. docs/import-vendors.md is the manual.

mod backlight;
mod link;
mod node;
mod panels;
mod steps;
mod timing;

pub(super) use panels::offers;
