//! Which mode, pins and picture are wanted, and the requests that change them.

use paneld_dbus::Error;
use paneld_model::board::{OptionError, Options};
use paneld_model::pattern::Pattern;
use paneld_model::schedule::{Goal, Scanout};
use paneld_model::solver::{NoMode, Solution, Solver, TOLERANCE_PPM};
use paneld_model::spec::PinLevels;
use paneld_model::{Board, Mode, Rate, RateRequest, content};

use super::driver::Choice;
use super::mode_search::{Found, Search, remark_on};
use super::screen::Holding;
use super::{Engine, Notice};
use crate::hardware::rate_meter::ppm_apart;
use crate::hardware::{Devices, Verdict};

/// No goal has this depth, so a signal that is noted with it is made anew, in the dark.
const DEPTH_THAT_FORCES_A_MODESET: u8 = 0;

/// Follows from the wanted rate and options and from any foreign mode; see [`Engine::aim`].
pub(super) struct Picture {
    /// Our own mode, which a foreign one may overrule.
    pub own: Solution,
    pub scanout: Scanout,
    pub pins: PinLevels,
    /// The row that a foreign mode breaks.
    pub flaw: Option<String>,

    /// What the driver has a buffer for, and has agreed to.
    pub prepared: Option<(Scanout, Pattern)>,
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
    board.judge(mode, options)
}

fn no_such_mode(reason: impl std::fmt::Display) -> Error {
    Error::NoSuchMode(format!("{reason:#}"))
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

    /// The rate that the user has asked for, or else the board's.
    pub(super) fn wanted_rate(&self) -> RateRequest {
        let wanted = &self.memory.wanted;
        wanted.matched.or(wanted.mode).unwrap_or(self.board.display.mode)
    }

    pub(super) fn set_own_mode(&mut self, found: Found) {
        (self.picture.own, self.memory.driver.limits) = (found.solution, found.limits);
    }

    pub(super) fn prepare(&mut self, devices: &mut dyn Devices) -> anyhow::Result<()> {
        let own = self.picture.own.mode;
        let can_be_sent = self.memory.driver.really_sends(own) == own;
        if !can_be_sent || self.try_picture(self.own_picture(), devices)? == Verdict::Refuses {
            return self.find_own_mode(devices);
        }
        self.picture.prepared = Some(self.own_picture());
        Ok(())
    }

    /// Makes the best mode that the driver takes for the wanted rate our own.
    pub(super) fn find_own_mode(&mut self, devices: &mut dyn Devices) -> anyhow::Result<()> {
        let (wanted, default) = (self.wanted_rate(), self.board.display.mode);
        let options = self.memory.wanted.options.clone();
        self.picture.prepared = None;
        let found = match self.search(&|solver| solver.solve(wanted), &options, devices) {
            // A saved rate that the driver no longer takes must not keep the panel dark.
            Err(error) if error.is::<NoMode>() && wanted != default => {
                let found = self.search(&|solver| solver.solve(default), &options, devices)?;
                self.warn("setting-dropped", format!("{error:#}; using the board's default mode"));
                found
            }
            found => found?,
        };
        self.set_own_mode(found);
        self.aim();
        // The driver has just taken this very mode.
        self.picture.prepared = Some(self.own_picture());
        Ok(())
    }

    fn search(
        &mut self,
        choose: Choice,
        options: &Options,
        devices: &mut dyn Devices,
    ) -> anyhow::Result<Found> {
        let (board, driver) = (self.board.clone(), self.memory.driver.clone());
        let (bits_per_colour, pattern) =
            (board.bits_per_colour(options), self.memory.wanted.pattern);
        let solve = |limits| driver.solve(&board, options, choose, limits);
        let mut ask =
            |mode| self.try_picture((Scanout { mode, bits_per_colour }, pattern), devices);
        let found = Search::new(&solve, &mut ask).run()?;
        if let Some(remark) = remark_on(&found.limits) {
            log::info!("{}: {remark}", found.solution.mode);
        }
        Ok(found)
    }

    fn try_picture(
        &mut self,
        (scanout, pattern): (Scanout, Pattern),
        devices: &mut dyn Devices,
    ) -> anyhow::Result<Verdict> {
        if self.picture.prepared == Some((scanout, pattern)) {
            return Ok(Verdict::Takes);
        }
        self.picture.prepared = None;
        let mode = self.memory.driver.request_for(scanout.mode);
        let verdict = devices.prepare(Scanout { mode, ..scanout }, pattern)?;
        self.picture.prepared = (verdict == Verdict::Takes).then_some((scanout, pattern));
        Ok(verdict)
    }

    pub(super) fn needs_flip(&self, goal: &Goal) -> bool {
        self.picture.is_stale
            && self.screen.is_master
            && self.picture.flaw.is_none()
            && self.shows_picture(goal)
    }

    pub(super) fn flip(&mut self, devices: &mut dyn Devices) -> anyhow::Result<()> {
        self.picture.is_stale = false;
        if !devices.flip()? {
            self.picture.is_stale = true;
            self.memory.facts.scanout.bits_per_colour = DEPTH_THAT_FORCES_A_MODESET;
        }
        Ok(())
    }

    pub(super) fn set_mode(
        &mut self,
        request: RateRequest,
        devices: &mut dyn Devices,
    ) -> Result<(), Error> {
        let options = self.memory.wanted.options.clone();
        self.switch_to(&|solver| solver.solve(request), options, devices)?;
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
        let (own, foreign) = (self.picture.own.clone(), self.memory.foreign_mode);
        let best_match = |solver: &Solver| {
            let rate = foreign.map_or(Ok(own.rate), |mode| Rate::from_hz(mode.refresh_hz()));
            let present = rate.ok().and_then(|rate| solver.exactly(rate).ok());
            content::best_match(solver, fps, present.as_ref())
        };
        self.switch_to(&|solver| Ok(best_match(solver)?.solution), options, devices)?;
        let solver =
            self.board.solver_within(&self.memory.wanted.options, &self.memory.driver.limits);
        let cadence = best_match(&solver).map_err(no_such_mode)?.describe(fps);
        let rate = self.picture.own.rate;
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
        let shapes_video = |options| (board.bands(options), board.bits_per_colour(options));
        if shapes_video(&options) == shapes_video(present) {
            self.memory.wanted.options = options;
            self.aim();
        } else {
            let rate = self.picture.own.rate;
            self.switch_to(&|solver| solver.exactly(rate), options, devices)?;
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
        let verdict = self.try_picture(picture, devices);
        if verdict.map_err(|error| Error::NotSupported(format!("{error:#}")))? == Verdict::Refuses {
            return Err(Error::NotSupported(format!("the driver refuses the pattern {pattern}")));
        }
        self.memory.wanted.pattern = pattern;
        self.picture.is_stale = true;
        Ok(())
    }

    /// Makes the chosen mode our own. It changes nothing unless the driver takes it.
    fn switch_to(
        &mut self,
        choose: Choice,
        options: Options,
        devices: &mut dyn Devices,
    ) -> Result<(), Error> {
        let (driver, board) = (&self.memory.driver, &self.board);
        // What runs already needs no asking, and so no DRM master.
        let running = driver.solve(board, &options, choose, driver.limits).ok();
        let running = running.filter(|found| self.runs_already(&found.solution, &options));
        let found = match running {
            Some(found) => found,
            None => {
                driver.solve(board, &options, choose, Default::default()).map_err(no_such_mode)?;
                self.claim_master(devices)?;
                self.search(choose, &options, devices).map_err(no_such_mode)?
            }
        };
        let stays = self.runs_already(&found.solution, &options);
        self.set_own_mode(found);
        self.memory.wanted.options = options;
        self.set_foreign_mode(self.memory.foreign_mode.filter(|_| stays));
        Ok(())
    }

    /// A foreign mode at the very rate asked for is as good as ours, so that nothing blinks.
    fn runs_already(&self, solution: &Solution, options: &Options) -> bool {
        let Scanout { mode, bits_per_colour } = self.picture.scanout;
        let is_as_good = self.memory.foreign_mode.is_some()
            && ppm_apart(mode.refresh_hz(), solution.rate.hz()) <= TOLERANCE_PPM
            && judge(&self.board, &mode, options).is_ok();
        (mode == solution.mode || is_as_good)
            && bits_per_colour == self.board.bits_per_colour(options)
    }
}
