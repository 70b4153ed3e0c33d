//! What the users and the system have asked for. The policies may overrule it, but never change it.

use paneld_model::board::Options;
use paneld_model::pattern::Pattern;
use paneld_model::{Board, RateRequest};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Wanted {
    pub power: bool,
    pub light: bool,
    pub suspended: bool,
    /// `None` until a user has chosen, so that the board file's default goes on applying.
    pub brightness: Option<u32>,
    pub mode: Option<RateRequest>,
    /// The rate matched to content, which overrules `mode` but is never saved.
    pub matched: Option<RateRequest>,
    /// The lessee's rate, which overrules both for as long as its lease lasts.
    pub lessees_rate: Option<RateRequest>,
    /// The lessee has blanked its screen.
    pub blanked: bool,
    /// How the matched content will look, in words.
    pub cadence: Option<String>,
    pub options: Options,
    pub pattern: Pattern,
}

impl Wanted {
    pub fn wants_light(&self) -> bool {
        self.light && !self.blanked
    }

    /// A user who asks for light overrules a lessee's blanking.
    pub fn ask_for_light(&mut self) {
        (self.light, self.blanked) = (true, false);
    }

    pub fn brightness_on(&self, board: &Board) -> u32 {
        self.brightness.unwrap_or(board.backlight.brightness)
    }

    pub fn rate_on(&self, board: &Board) -> RateRequest {
        self.lessees_rate.or(self.matched).or(self.mode).unwrap_or(board.display.mode)
    }
}
