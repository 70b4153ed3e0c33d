//! The library's tests, as one program: each more would be compiled and linked for three targets.
#![cfg(test)]

mod capture;
mod check;
mod datasheets;
mod diagram;
mod export;
mod files;
mod import_allwinner;
mod import_amlogic;
mod import_around;
mod import_blocks;
mod import_driver;
mod import_edid;
mod import_lines;
mod import_support;
mod import_tree;
mod interfaces;
mod keepers;
mod mode_names;
mod panel_text;
mod pattern;
mod sequence;
mod solver;
mod timing;
