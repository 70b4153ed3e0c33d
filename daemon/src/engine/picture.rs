//! Which mode, pins and picture are wanted, and the requests that change them.

use paneld_dbus::Error;
use paneld_panels::board::{OptionError, Options};
use paneld_panels::pattern::Pattern;
use paneld_panels::schedule::{Goal, Scanout};
use paneld_panels::solver::{NoMode, Solution, TOLERANCE_PPM};
use paneld_panels::spec::PinLevels;
use paneld_panels::{Board, Mode, Rate, RateRequest, content};

use super::screen::Holding;
use super::{Engine, Notice};
use crate::hardware::Devices;

/// Follows from the wanted rate and options and from any foreign mode; see [`Engine::aim`].
pub(super) struct Picture {
    /// Our own mode, which a foreign one may overrule.
    pub own: Solution,
    pub scanout: Scanout,
    pub pins: PinLevels,
    /// The row that a foreign mode breaks.
    pub flaw: Option<String>,

    prepared: Option<(Scanout, Pattern)>,
    /// The screen may show something other than the prepared picture.
    pub is_stale: bool,
}

impl Picture {
    pub fn new(own: Solution) -> Self {
        let (scanout, pins) = Default::default();
        Self { own, scanout, pins, flaw: None, prepared: None, is_stale: false }
    }
}

/// The band of a mode that we did not solve, or why this board cannot run it.
pub(super) fn judge(board: &Board, mode: &Mode, options: &Options) -> Result<usize, String> {
    let band = board.panel.judge(mode, &board.porches(options))?;
    board.band_obstacle(band).map_or(Ok(band), Err)
}

fn no_such_mode(reason: NoMode) -> Error {
    Error::NoSuchMode(reason.0)
}

impl Engine {
    /// Works out the scan-out and the pins anew, after a change to anything they follow from.
    pub(super) fn aim(&mut self) {
        let (board, options) = (&self.board, &self.memory.wanted.options);
        let foreign = self.memory.foreign_mode;
        let verdict =
            foreign.map_or(Ok(self.picture.own.band), |mode| judge(board, &mode, options));
        let mode = foreign.unwrap_or(self.picture.own.mode);
        self.picture.scanout = Scanout { mode, bits_per_colour: board.bits_per_colour(options) };
        self.picture.pins =
            board.pin_levels(*verdict.as_ref().unwrap_or(&self.picture.own.band), options);
        self.picture.flaw = verdict.err().map(|row| {
            format!("another program has set {mode}, which is outside the datasheet: {row}")
        });
        self.warn_while("illegal-mode", self.picture.flaw.clone());
    }

    pub(super) fn set_foreign_mode(&mut self, mode: Option<Mode>) {
        self.memory.foreign_mode = mode.filter(|mode| *mode != self.picture.own.mode);
        self.aim();
    }

    /// A lessee gets its own mode back after a power cycle; anyone else's is gone with the video.
    pub(super) fn forget_foreign_mode_unless_leased(&mut self) {
        if !self.is_held_by(Holding::Lease) || self.picture.flaw.is_some() {
            self.set_foreign_mode(None);
        }
    }

    fn own_picture(&self) -> (Scanout, Pattern) {
        (
            Scanout { mode: self.picture.own.mode, ..self.picture.scanout },
            self.memory.wanted.pattern,
        )
    }

    pub(super) fn is_prepared(&self) -> bool {
        self.picture.prepared == Some(self.own_picture())
    }

    pub(super) fn prepare(&mut self, devices: &mut dyn Devices) -> anyhow::Result<()> {
        let Err(error) = self.try_picture(self.own_picture(), devices) else { return Ok(()) };
        // A saved mode that the driver no longer takes must not keep the panel dark.
        let fallback =
            self.board.solver(&self.memory.wanted.options).solve(self.board.display.mode);
        match fallback {
            Ok(fallback) if fallback.mode != self.picture.own.mode && !self.memory.facts.vcc.on => {
                self.warn("setting-dropped", format!("{error:#}; using the board's default mode"));
                self.picture.own = fallback;
                self.aim();
                Ok(())
            }
            _ => Err(error),
        }
    }

    fn try_picture(
        &mut self,
        picture: (Scanout, Pattern),
        devices: &mut dyn Devices,
    ) -> anyhow::Result<()> {
        if self.picture.prepared != Some(picture) {
            self.picture.prepared = None;
            devices.prepare(picture.0, picture.1)?;
            self.picture.prepared = Some(picture);
        }
        Ok(())
    }

    pub(super) fn needs_flip(&self, goal: &Goal) -> bool {
        self.picture.is_stale
            && self.screen.is_master
            && self.picture.flaw.is_none()
            && self.shows_picture(goal)
    }

    pub(super) fn flip(&mut self, devices: &mut dyn Devices) -> anyhow::Result<()> {
        self.picture.is_stale = false;
        devices.show(self.memory.facts.scanout)
    }

    pub(super) fn set_mode(
        &mut self,
        request: RateRequest,
        devices: &mut dyn Devices,
    ) -> Result<(), Error> {
        let options = self.memory.wanted.options.clone();
        let solution = self.board.solver(&options).solve(request).map_err(no_such_mode)?;
        self.switch_to(solution, options, devices)?;
        (self.memory.wanted.mode, self.memory.wanted.matched) = (Some(request), None);
        self.memory.wanted.cadence = None;
        self.notices.push(Notice::Save { at_once: false });
        Ok(())
    }

    pub(super) fn match_content(
        &mut self,
        fps: Rate,
        devices: &mut dyn Devices,
    ) -> Result<(), Error> {
        let options = self.memory.wanted.options.clone();
        let solver = self.board.solver(&options);
        let present = match self.memory.foreign_mode {
            Some(mode) => {
                Rate::from_hz(mode.refresh_hz()).ok().and_then(|rate| solver.exactly(rate).ok())
            }
            None => Some(self.picture.own.clone()),
        };
        let found = content::best_match(&solver, fps, present.as_ref()).map_err(no_such_mode)?;
        let (cadence, rate) = (found.describe(fps), found.solution.rate);
        self.switch_to(found.solution, options, devices)?;
        self.memory.wanted.matched = Some(RateRequest::Hz(rate));
        self.memory.wanted.cadence = Some(cadence);
        Ok(())
    }

    pub(super) fn set_option(
        &mut self,
        name: &str,
        value: &str,
        devices: &mut dyn Devices,
    ) -> Result<(), Error> {
        let (board, present) = (self.board.clone(), &self.memory.wanted.options);
        let options = board.choose(present, name, value).map_err(|error| match error {
            OptionError::Unknown(reason) => Error::InvalidArgument(reason),
            OptionError::Unavailable(reason) => Error::NotSupported(reason),
        })?;
        let shapes_video = |options| (board.porches(options), board.bits_per_colour(options));
        if shapes_video(&options) == shapes_video(present) {
            self.memory.wanted.options = options;
            self.aim();
        } else {
            let solution =
                board.solver(&options).exactly(self.picture.own.rate).map_err(no_such_mode)?;
            self.switch_to(solution, options, devices)?;
        }
        self.notices.push(Notice::Save { at_once: false });
        Ok(())
    }

    pub(super) fn show_pattern(
        &mut self,
        pattern: Pattern,
        devices: &mut dyn Devices,
    ) -> Result<(), Error> {
        self.refuse_if_held()?;
        self.claim_master(devices)?;
        let picture = (self.own_picture().0, pattern);
        self.try_picture(picture, devices)
            .map_err(|error| Error::NotSupported(format!("{error:#}")))?;
        self.memory.wanted.pattern = pattern;
        self.picture.is_stale = true;
        Ok(())
    }

    /// Makes `solution` our own mode. It changes nothing unless the driver takes it.
    fn switch_to(
        &mut self,
        solution: Solution,
        options: Options,
        devices: &mut dyn Devices,
    ) -> Result<(), Error> {
        let scanout =
            Scanout { mode: solution.mode, bits_per_colour: self.board.bits_per_colour(&options) };
        let present = self.picture.scanout;
        // A foreign mode at the very rate asked for stays, so that nothing blinks.
        let stays = self.memory.foreign_mode.is_some_and(|mode| {
            let error_ppm = (mode.refresh_hz() / solution.rate.hz() - 1.0).abs() * 1e6;
            let is_legal = judge(&self.board, &mode, &options).is_ok();
            error_ppm <= TOLERANCE_PPM
                && is_legal
                && scanout.bits_per_colour == present.bits_per_colour
        });
        if !stays && scanout != present {
            self.claim_master(devices)?;
            let picture = (scanout, self.memory.wanted.pattern);
            self.try_picture(picture, devices)
                .map_err(|error| Error::NoSuchMode(format!("{error:#}")))?;
        }
        self.picture.own = solution;
        self.memory.wanted.options = options;
        self.set_foreign_mode(self.memory.foreign_mode.filter(|_| stays));
        Ok(())
    }
}
