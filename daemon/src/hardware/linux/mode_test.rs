//! Asks the driver whether it takes a mode, without disturbing the one that runs.
//!
//! A test-only commit does that on most drivers. An STM32's sets the real pixel clock even so, and
//! may be asked only while its CRTC has no mode. It refuses a mode only for too high a clock, so
//! the answer at other times is whether it has taken such a clock before.

use std::io;

use paneld_devices::drm_node::Node;
use paneld_devices::soc::Soc;
use paneld_model::sequencer::Scanout;
use paneld_model::{Mode, Panel};

use super::pipe::{Commit, Picture, Pipe};
use crate::hardware::Verdict;

pub struct ModeTest {
    pub moves_clock: bool,
    highest_taken_khz: u32,
    /// The panel's highest clock, until the driver has been asked about it.
    untried_ceiling_khz: Option<u32>,
}

impl ModeTest {
    pub fn new(soc: &Soc, panel: &Panel) -> Self {
        let highest_mhz = panel.timing.bands.iter().map(|band| band.clock_mhz.highest());
        let ceiling_khz = highest_mhz.fold(0.0, f64::max) * 1e3 * f64::from(panel.screen.ports);
        Self {
            moves_clock: soc.testing_moves_clock,
            highest_taken_khz: 0,
            untried_ceiling_khz: soc.testing_moves_clock.then_some(ceiling_khz as u32),
        }
    }

    pub fn ask(
        &mut self,
        pipe: &Pipe,
        master: &Node,
        Scanout { mode, bits_per_colour }: Scanout,
        picture: Picture,
    ) -> io::Result<Verdict> {
        if self.moves_clock
            && let Some(configured) = pipe.configured_mode(master)?
        {
            self.highest_taken_khz = self.highest_taken_khz.max(configured.clock_khz);
            let is_known = mode.clock_khz <= self.highest_taken_khz;
            return Ok(if is_known { Verdict::Takes } else { Verdict::CannotBeAsked });
        }
        let ceiling = self.untried_ceiling_khz.take().map(|clock_khz| Mode { clock_khz, ..mode });
        let mut verdict = Verdict::Refuses;
        for mode in ceiling.into_iter().chain([mode]) {
            let commit = Commit::of_picture(Some((mode, bits_per_colour)), picture);
            verdict =
                if pipe.would_take(master, commit)? { Verdict::Takes } else { Verdict::Refuses };
            if verdict == Verdict::Takes {
                self.highest_taken_khz = self.highest_taken_khz.max(mode.clock_khz);
            }
        }
        Ok(verdict)
    }
}
