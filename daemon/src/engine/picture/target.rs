//! The mode and the pins to aim for, and how far the screen is from showing our own picture.

use paneld_model::board::Options;
use paneld_model::pattern::Pattern;
use paneld_model::sequencer::Scanout;
use paneld_model::solver::{Solution, TOLERANCE_PPM};
use paneld_model::spec::PinLevels;
use paneld_model::{Board, Mode};

use crate::hardware::rate_meter::ppm_apart;

pub struct Picture {
    /// Our own mode.
    pub own: Solution,
    /// The wanted rate has changed, and its mode has yet to be found.
    pub needs_mode_search: bool,
    /// The mode that a UI or the bootloader has set in place of ours.
    pub foreign: Option<Mode>,
    /// What the driver has a buffer for, and has agreed to.
    pub prepared: Option<(Scanout, Pattern)>,
    /// The screen may show something other than the prepared picture.
    pub is_stale: bool,

    // These follow from the two modes and the options; see [`Self::update_target`].
    scanout: Scanout,
    pins: PinLevels,
    why_illegal: Option<String>,
}

impl Picture {
    pub fn new(own: Solution, foreign: Option<Mode>) -> Self {
        let (scanout, pins) = Default::default();
        Self {
            own,
            foreign,
            scanout,
            pins,
            why_illegal: None,
            prepared: None,
            needs_mode_search: false,
            is_stale: false,
        }
    }

    /// Works out the scan-out and the pins anew, after a change to anything that they follow from.
    pub fn update_target(&mut self, board: &Board, options: &Options) {
        let verdict = self.foreign.map_or(Ok(self.own.band), |mode| board.judge(&mode, options));
        let mode = self.foreign.unwrap_or(self.own.mode);
        self.scanout = Scanout { mode, bits_per_colour: board.bits_per_colour(options) };
        self.pins = board.pin_levels(*verdict.as_ref().unwrap_or(&self.own.band), options);
        self.why_illegal = verdict.err().map(|row| {
            format!("another program has set {mode}, which is outside the datasheet: {row}")
        });
    }

    pub fn scanout(&self) -> Scanout {
        self.scanout
    }

    pub fn own_scanout(&self) -> Scanout {
        Scanout { mode: self.own.mode, ..self.scanout }
    }

    pub fn pins(&self) -> PinLevels {
        self.pins
    }

    /// A message, if the foreign mode is outside the datasheet.
    pub fn why_illegal(&self) -> Option<&String> {
        self.why_illegal.as_ref()
    }

    /// Whether choosing `solution` would leave the video as it is. A legal foreign mode at the same
    /// rate is as good as ours, so that nothing blinks.
    pub fn already_targets(&self, solution: &Solution, board: &Board, options: &Options) -> bool {
        let Scanout { mode, bits_per_colour } = self.scanout;
        let is_as_good = self.foreign.is_some()
            && ppm_apart(mode.refresh_hz(), solution.rate.hz()) <= TOLERANCE_PPM
            && board.judge(&mode, options).is_ok();
        (mode == solution.mode || is_as_good) && bits_per_colour == board.bits_per_colour(options)
    }
}
