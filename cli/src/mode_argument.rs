//! The value of `--rate`, which may also be a mode's name.

use std::str::FromStr;

use paneld_panels::solver::{self, BadName, ModeName, Solver};
use paneld_panels::{Panel, RateRequest};

/// Its form is checked with the command line, and its meaning once the panel is known.
#[derive(Clone)]
pub struct ModeArgument(String);

impl FromStr for ModeArgument {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.parse::<ModeName>().is_err() {
            text.parse::<RateRequest>()?;
        }
        Ok(Self(text.to_owned()))
    }
}

impl ModeArgument {
    pub fn request(&self, panel: &Panel, solver: &Solver) -> Result<RateRequest, BadName> {
        solver::request_for(&self.0, panel, solver)
    }
}
