//! What has been learnt of the display driver, and the modes that follow from it.
//!
//! Everywhere else in the engine a mode is what really goes down the link. Where the driver sends
//! something other than it is asked for, this is the one place that translates.

use paneld_model::board::Options;
use paneld_model::solver::{DriverLimits, NoMode, Solution, Solver};
use paneld_model::{Board, Mode, RateRequest};
use serde::{Deserialize, Serialize};

use super::mode_search::Found;

/// A way to choose a mode, such as by its rate or for a film.
pub type Choice<'a> = &'a dyn Fn(&Solver) -> Result<Solution, NoMode>;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Rounding {
    asked_khz: u32,
    real_khz: u32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Driver {
    /// The limits under which our own mode was solved, so that the next process solves the same
    /// one.
    pub limits: DriverLimits,
    /// The mode that the driver sends, whatever it is asked for.
    pub only_mode: Option<Mode>,
    /// A wanted rate for which it took no mode, so that the next process does not try it under lit lamps.
    pub refused_rate: Option<RateRequest>,
    /// The clocks that came out so wrong that their modes were illegal.
    roundings: Vec<Rounding>,
}

impl Driver {
    /// What goes down the link when the driver is asked for `mode`.
    pub fn really_sends(&self, mode: Mode) -> Mode {
        let clock_khz = self.real_clock_khz(mode.clock_khz).unwrap_or(mode.clock_khz);
        self.only_mode.unwrap_or(Mode { clock_khz, ..mode })
    }

    /// What to ask for, so that `mode` goes down the link.
    pub fn request_for(&self, mode: Mode) -> Mode {
        let rounding = self.roundings.iter().find(|it| it.real_khz == mode.clock_khz);
        Mode { clock_khz: rounding.map_or(mode.clock_khz, |it| it.asked_khz), ..mode }
    }

    /// Notes that `mode` has turned out to run at another clock. Returns it with that clock.
    pub fn learn_clock(&mut self, mode: Mode, real_khz: u32) -> Mode {
        const MOST_ROUNDINGS: usize = 16;
        let asked_khz = self.request_for(mode).clock_khz;
        self.roundings.retain(|it| it.asked_khz != asked_khz);
        self.roundings.insert(0, Rounding { asked_khz, real_khz });
        self.roundings.truncate(MOST_ROUNDINGS);
        Mode { clock_khz: real_khz, ..mode }
    }

    fn real_clock_khz(&self, asked_khz: u32) -> Option<u32> {
        self.roundings.iter().find(|it| it.asked_khz == asked_khz).map(|it| it.real_khz)
    }

    /// Solves within `limits`, and never for a clock that is known to come out wrong.
    pub fn solve(
        &self,
        board: &Board,
        options: &Options,
        choose: Choice,
        mut limits: DriverLimits,
    ) -> Result<Found, NoMode> {
        limits.only_mode = self.only_mode;
        let within = |limits: DriverLimits| {
            choose(&board.solver_within(options, &limits))
                .map(|solution| Found { solution, limits })
        };
        let found = within(limits)?;
        let asked_khz = found.solution.mode.clock_khz;
        let is_free_to_move = limits.only_mode.is_none() && limits.only_clock_khz.is_none();
        let Some(real_khz) = self.real_clock_khz(asked_khz).filter(|_| is_free_to_move) else {
            return Ok(found);
        };

        // The clocks that are known to exist come first. After them, a request on the far side of
        // this one may round to the SoC's next step.
        let mut known: Vec<u32> = self.roundings.iter().map(|it| it.real_khz).collect();
        known.sort_by_key(|khz| khz.abs_diff(asked_khz));
        let error_khz = real_khz.wrapping_sub(asked_khz).cast_signed();
        let beyond = [1, 2, 4].map(|part| asked_khz.saturating_sub_signed(error_khz / part));
        let untried = beyond.into_iter().filter(|khz| self.real_clock_khz(*khz).is_none());
        let with_clock = |khz| {
            limits.only_clock_khz = Some(khz);
            within(limits).ok()
        };
        known.into_iter().chain(untried).find_map(with_clock).ok_or_else(|| {
            NoMode(format!(
                "the SoC makes about {real_khz} kHz when asked for {asked_khz}, and no legal mode of that rate was found with a clock that it makes"
            ))
        })
    }
}
