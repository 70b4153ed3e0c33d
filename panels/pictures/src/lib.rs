//! A power sequence as instruments and people see it: captures to judge, and diagrams to draw.

pub mod capture;
pub mod diagram;
mod rows;
mod svg;
