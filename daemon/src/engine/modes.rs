//! Choosing our own mode: at the start, on request, and again when the driver refuses or alters it.

use anyhow::Result;
use paneld_dbus::Error;
use paneld_model::board::{OptionError, Options};
use paneld_model::pattern::Pattern;
use paneld_model::sequence::Signal;
use paneld_model::sequencer::Scanout;
use paneld_model::solver::{BadName, NoMode, Solver, TOLERANCE_PPM, request_for};
use paneld_model::{Mode, Rate, RateRequest, content};

use super::alarms::Warning;
use super::core::Core;
use super::display;
use super::picture::{Choice, Found, Search, remark_on};
use super::request::ModeQuery;
use super::wanted::Wanted;
use crate::hardware::rate_meter::ppm_apart;
use crate::hardware::{Devices, Verdict};

fn no_such_mode(reason: impl std::fmt::Display) -> Error {
    Error::NoSuchMode(format!("{reason:#}"))
}

fn warn_of_default_mode(core: &mut Core, reason: &dyn std::fmt::Display) {
    core.alarms.warn(Warning::SettingDropped, &format!("{reason}; using the board's default mode"));
}

fn set_own_mode(core: &mut Core, found: Found) {
    (core.picture.own, core.driver.limits) = (found.solution, found.limits);
    core.picture.needs_mode_search = false;
}

/// The wanted rate, or the board's if the driver is known to refuse that one.
fn rate_to_try(core: &Core) -> RateRequest {
    let wanted = core.wanted.rate_on(&core.board);
    if core.driver.refused_rate == Some(wanted) { core.board.display.mode } else { wanted }
}

/// The driver is not asked yet. If it refuses the result, preparing the picture finds another.
pub fn choose_first_mode(core: &mut Core) {
    let (board, driver) = (core.board.clone(), core.driver.clone());
    let solve = |request, options: &Options| {
        let choose = |solver: &Solver| solver.solve(request);
        let within = |limits| driver.solve(&board, options, &choose, limits);
        within(driver.limits).or_else(|_| within(Default::default()))
    };
    let options = core.wanted.options.clone();
    match solve(rate_to_try(core), &options) {
        Ok(found) => set_own_mode(core, found),
        Err(reason) => {
            let fallback = [options, Options::default()]
                .into_iter()
                .find_map(|options| Some((solve(board.display.mode, &options).ok()?, options)));
            // Where even that fails, the settings are not to blame, and they stay.
            if let Some((found, options)) = fallback {
                warn_of_default_mode(core, &reason);
                core.wanted.options = options;
                set_own_mode(core, found);
            }
        }
    }
    core.update_target();
}

/// Another release may solve the same rate with other totals. The mode that the last one left
/// running stays, if this board allows it, so that an upgrade does not blink.
pub fn keep_running_mode(core: &mut Core) {
    let (running, soc) = (core.running().mode, &core.board.display.soc);
    let is_aligned = |to| {
        [running.hsync_start, running.hsync_end, running.htotal]
            .iter()
            .all(|it| u32::from(*it) % to == 0)
    };
    let is_as_good = core.is_on(Signal::Video)
        && core.picture.foreign.is_none()
        && ppm_apart(running.refresh_hz(), core.picture.own.mode.refresh_hz())
            <= 2.0 * TOLERANCE_PPM
        && core.board.judge(&running, &core.wanted.options) == Ok(core.picture.own.band)
        && soc.max_clock_khz.is_none_or(|most| running.clock_khz <= most)
        && (soc.clocks_khz.is_empty() || soc.clocks_khz.contains(&running.clock_khz))
        && soc.horizontal_alignment.is_none_or(is_aligned);
    if is_as_good {
        core.picture.own.mode = running;
        core.update_target();
    }
}

/// Has the driver agree to our own mode and fill a buffer, or else finds a mode that it takes.
pub fn prepare(core: &mut Core, devices: &mut dyn Devices) -> Result<()> {
    let own = core.picture.own_scanout();
    let can_be_sent = core.driver.really_sends(own.mode) == own.mode;
    if core.picture.needs_mode_search
        || !can_be_sent
        || try_picture(core, (own, core.wanted.pattern), devices)? == Verdict::Refuses
    {
        return find_own_mode(core, devices);
    }
    core.picture.prepared = Some((own, core.wanted.pattern));
    Ok(())
}

/// Makes the best mode that the driver takes for the wanted rate our own.
pub fn find_own_mode(core: &mut Core, devices: &mut dyn Devices) -> Result<()> {
    let (wanted, default) = (rate_to_try(core), core.board.display.mode);
    let options = core.wanted.options.clone();
    core.picture.prepared = None;
    let found = match search(core, &|solver| solver.solve(wanted), &options, devices) {
        // A saved rate that the driver no longer takes must not keep the panel dark.
        Err(error) if error.is::<NoMode>() && wanted != default => {
            let found = search(core, &|solver| solver.solve(default), &options, devices)?;
            warn_of_default_mode(core, &format_args!("{error:#}"));
            core.driver.refused_rate = Some(wanted);
            found
        }
        found => found?,
    };
    log_remark(&found);
    set_own_mode(core, found);
    core.update_target();
    // The driver has just taken this very mode.
    core.picture.prepared = Some((core.picture.own_scanout(), core.wanted.pattern));
    Ok(())
}

fn search(
    core: &mut Core,
    choose: Choice,
    options: &Options,
    devices: &mut dyn Devices,
) -> Result<Found> {
    let (board, driver) = (core.board.clone(), core.driver.clone());
    let (bits_per_colour, pattern) = (board.bits_per_colour(options), core.wanted.pattern);
    let solve = |limits| driver.solve(&board, options, choose, limits);
    let mut ask = |mode| try_picture(core, (Scanout { mode, bits_per_colour }, pattern), devices);
    Search::new(&solve, &mut ask).run()
}

fn log_remark(found: &Found) {
    if let Some(remark) = remark_on(&found.limits) {
        log::info!("{}: {remark}", found.solution.mode);
    }
}

fn try_picture(
    core: &mut Core,
    picture: (Scanout, Pattern),
    devices: &mut dyn Devices,
) -> Result<Verdict> {
    if core.picture.prepared == Some(picture) {
        return Ok(Verdict::Takes);
    }
    core.picture.prepared = None;
    let (scanout, pattern) = picture;
    let verdict = devices
        .prepare(Scanout { mode: core.driver.request_for(scanout.mode), ..scanout }, pattern)?;
    core.picture.prepared = (verdict == Verdict::Takes).then_some(picture);
    Ok(verdict)
}

/// The name of the running mode stands for the request behind it, since a name rounds the rate.
fn request_named(core: &Core, name: &str) -> Result<RateRequest, Error> {
    let present = rate_to_try(core);
    // Two bands may have modes of one name. While a band is asked for, the name is looked up
    // afresh, so that it can still choose the first band.
    if name == core.picture.own.mode.name() && !matches!(present, RateRequest::Band(_)) {
        return Ok(present);
    }
    let solver = core.board.solver(&core.wanted.options);
    request_for(name, &core.board.panel, &solver).map_err(|error| match error {
        BadName::Unknown(reason) => Error::InvalidArgument(reason),
        other => no_such_mode(other),
    })
}

pub fn set_mode(core: &mut Core, name: &str, devices: &mut dyn Devices) -> Result<(), Error> {
    let request = request_named(core, name)?;
    switch_to(core, &|solver| solver.solve(request), core.wanted.options.clone(), devices)?;
    (core.wanted.mode, core.wanted.matched, core.wanted.cadence) = (Some(request), None, None);
    (core.wanted.lessees_rate, core.driver.refused_rate) = (None, None);
    Ok(())
}

pub fn set_lessees_rate(
    core: &mut Core,
    rate: Option<RateRequest>,
    devices: &mut dyn Devices,
) -> Result<(), Error> {
    if rate.is_none() && core.wanted.lessees_rate.is_none() {
        return Ok(());
    }
    let request = Wanted { lessees_rate: rate, ..core.wanted.clone() }.rate_on(&core.board);
    switch_to(core, &|solver| solver.solve(request), core.wanted.options.clone(), devices)?;
    core.wanted.lessees_rate = rate;
    core.driver.refused_rate.take_if(|refused| *refused == request);
    Ok(())
}

/// Asks the solver and the driver, and changes nothing.
pub fn find_mode(
    core: &mut Core,
    query: ModeQuery,
    devices: &mut dyn Devices,
) -> Result<(Rate, Mode), Error> {
    let rate_of = |mode: Mode| Rate::from_hz(mode.refresh_hz()).map_err(no_such_mode);
    let options = core.wanted.options.clone();
    let choose: Choice = match query {
        ModeQuery::Running => {
            let rate = core.picture.foreign.map_or(Ok(core.picture.own.rate), rate_of)?;
            return Ok((rate, core.picture.scanout().mode));
        }
        ModeQuery::Rate(request) => &move |solver| solver.solve(request),
        ModeQuery::Content(fps) => {
            &move |solver| Ok(content::best_match(solver, fps, None)?.solution)
        }
        ModeQuery::Like(mode) => {
            let outside = |row| no_such_mode(format!("{mode} is outside the datasheet: {row}"));
            core.board.judge(&mode, &options).map_err(outside)?;
            let rate = rate_of(mode)?;
            &move |solver| solver.exactly(rate)
        }
    };
    display::claim_master(core, devices)?;
    let found = search(core, choose, &options, devices).map_err(no_such_mode)?;
    Ok((found.solution.rate, found.solution.mode))
}

pub fn match_content(core: &mut Core, fps: Rate, devices: &mut dyn Devices) -> Result<(), Error> {
    let (own_rate, foreign) = (core.picture.own.rate, core.picture.foreign);
    let best_match = |solver: &Solver| {
        let rate = foreign.map_or(Ok(own_rate), |mode| Rate::from_hz(mode.refresh_hz()));
        let present = rate.ok().and_then(|rate| solver.exactly(rate).ok());
        content::best_match(solver, fps, present.as_ref())
    };
    switch_to(
        core,
        &|solver| Ok(best_match(solver)?.solution),
        core.wanted.options.clone(),
        devices,
    )?;
    let solver = core.board.solver_within(&core.wanted.options, &core.driver.limits);
    core.wanted.cadence = Some(best_match(&solver).map_err(no_such_mode)?.describe(fps));
    core.wanted.matched = Some(RateRequest::Hz(core.picture.own.rate));
    core.wanted.lessees_rate = None;
    core.driver.refused_rate.take_if(|refused| Some(*refused) == core.wanted.matched);
    Ok(())
}

pub fn set_option(
    core: &mut Core,
    name: &str,
    value: &str,
    devices: &mut dyn Devices,
) -> Result<(), Error> {
    let (board, present) = (core.board.clone(), &core.wanted.options);
    let options = board.choose(present, name, value).map_err(|error| match error {
        OptionError::Unknown(reason) => Error::InvalidArgument(reason),
        OptionError::Unavailable(reason) => Error::NotSupported(reason),
    })?;
    let shapes_video = |options| (board.bands(options), board.bits_per_colour(options));
    if shapes_video(&options) != shapes_video(present) {
        let (rate, needs_mode_search) = (core.picture.own.rate, core.picture.needs_mode_search);
        switch_to(core, &|solver| solver.exactly(rate), options, devices)?;
        core.picture.needs_mode_search = needs_mode_search;
        return Ok(());
    }
    core.wanted.options = options;
    core.update_target();
    Ok(())
}

pub fn show_pattern(
    core: &mut Core,
    pattern: Pattern,
    devices: &mut dyn Devices,
) -> Result<(), Error> {
    core.screen.refuse_if_held()?;
    display::claim_master(core, devices)?;
    let verdict = try_picture(core, (core.picture.own_scanout(), pattern), devices);
    if verdict.map_err(|error| Error::NotSupported(format!("{error:#}")))? == Verdict::Refuses {
        return Err(Error::NotSupported(format!("the driver refuses the pattern {pattern}")));
    }
    (core.wanted.pattern, core.picture.is_stale) = (pattern, true);
    Ok(())
}

/// Makes the chosen mode our own. It changes nothing unless the driver takes it.
fn switch_to(
    core: &mut Core,
    choose: Choice,
    options: Options,
    devices: &mut dyn Devices,
) -> Result<(), Error> {
    let (driver, board) = (&core.driver, core.board.clone());
    // What runs already needs no asking, and so no DRM master.
    let running = driver.solve(&board, &options, choose, driver.limits).ok();
    let found =
        match running.filter(|it| core.picture.already_targets(&it.solution, &board, &options)) {
            Some(found) => found,
            None => {
                // A rate that the panel cannot run is refused as such, whoever has the screen.
                driver.solve(&board, &options, choose, Default::default()).map_err(no_such_mode)?;
                display::claim_master(core, devices)?;
                search(core, choose, &options, devices).inspect(log_remark).map_err(no_such_mode)?
            }
        };
    let stays = core.picture.already_targets(&found.solution, &board, &options);
    set_own_mode(core, found);
    core.wanted.options = options;
    core.set_foreign_mode(core.picture.foreign.filter(|_| stays));
    Ok(())
}
