//! Starting up: reading the true state from the hardware, and going on from it with no pin moved.

use std::rc::Rc;
use std::time::Duration;

use paneld_model::sequence::Signal;
use paneld_model::sequencer::{Scanout, Sequencer, Step};
use paneld_model::solver::NoMode;
use paneld_model::{Board, Mode, Span};

use super::alarms::{FaultKind, Warning};
use super::core::{Core, view};
use super::memory::{Memory, MemoryStore};
use super::past::{Past, Recalled, recall, wanted_at_boot};
use super::picture::Picture;
use super::policy::{Lamps, Screen};
use super::recorder::{Record, Recorder};
use super::request::Holding;
use super::survey::{Survey, survey};
use super::{display, modes};
use crate::hardware::{self, Caution, Devices};
use crate::rest::Rest;
use crate::saved::Saved;

/// Fails only if the board has no default mode, which reading the board file rules out.
pub fn take_over(
    board: Rc<Board>,
    saved: &Saved,
    past: Past,
    store: MemoryStore,
    devices: &mut dyn Devices,
) -> Result<Core, NoMode> {
    let now = devices.now();
    let may_be_off_since_boot = matches!(past, Past::FirstRunOfBoot) && board.power.off_since_boot;
    let Recalled { mut memory, rest, is_wanted_lost, notices } = recall(past, saved, now);
    let (is_remembered, written_at) = (memory.sequence.is_some(), memory.written_at);
    let record = std::mem::take(&mut memory.record);
    let mut core = assemble(board, saved, memory, store, devices)?;
    core.notices = notices;
    warn_of_board(&mut core, devices);
    if let Some(listed) = devices.listed_mode().filter(|listed| listed.is_the_only_one) {
        core.driver.only_mode = Some(listed.mode);
    }
    modes::choose_first_mode(&mut core);

    let found = survey(&mut core, devices);
    if is_remembered {
        resume(&mut core, &found, &record, [written_at, devices.now()]);
    } else {
        let since_boot =
            (may_be_off_since_boot && found.is_untouched()).then_some(Rest::SINCE_BOOT);
        adopt(&mut core, &found, rest.or(since_boot), devices.now());
    }
    let is_powered = found.is_surely_on(core.board.movers.power_switch());
    if is_wanted_lost {
        // A panel that the user had switched off must not light up because the memory was lost.
        core.wanted.power = is_powered;
        core.wanted.light = found.is_surely_on(Signal::Backlight);
    }
    core.has_been_powered = is_remembered || is_powered;
    take_over_video(&mut core, &found, devices);
    Ok(core)
}

fn assemble(
    board: Rc<Board>,
    saved: &Saved,
    memory: Memory,
    store: MemoryStore,
    devices: &dyn Devices,
) -> Result<Core, NoMode> {
    let default = board.solver(&Default::default()).solve(board.display.mode)?;
    Ok(Core {
        wanted: memory.wanted.unwrap_or_else(|| wanted_at_boot(saved)),
        sequencer: Sequencer::resume(&board, memory.sequence.unwrap_or_default()),
        picture: Picture::new(default, memory.foreign_mode),
        driver: memory.driver,
        lamps: memory.lamps.unwrap_or_else(|| Lamps::from_wear(&saved.wear, devices.now())),
        heat: if board.sensor.is_some() { memory.heat } else { Default::default() },
        supply: memory.supply,
        dimming: Default::default(),
        screen: Screen::new(memory.holder, devices.is_master()),
        video: Default::default(),
        clock: memory.clock,
        alarms: memory.alarms,
        recorder: Recorder::new(board.clone()),
        retries: Default::default(),
        notices: Vec::new(),
        store,
        is_stopping: false,
        has_been_powered: false,
        board,
    })
}

/// Warns of what is wrong with the board, for as long as this engine runs it.
fn warn_of_board(core: &mut Core, devices: &mut dyn Devices) {
    core.alarms.on_engine_start();
    let cautions = devices.follow_board(&core.board);
    let of_kind = |kind| cautions.iter().filter(|it| it.0 == kind).map(|it| it.1.clone()).collect();
    let unsure_windows = core.board.check_windows().unwrap_or_else(|refusal| vec![refusal]);
    let of_file = core.board.warnings.iter().chain(&unsure_windows);
    let lists: [(Warning, Vec<String>); 4] = [
        (Warning::BoardFile, of_file.map(|it| it.one_line()).collect()),
        (Warning::DeviceTree, of_kind(Caution::DeviceTree)),
        (Warning::KernelBacklight, of_kind(Caution::KernelBacklight)),
        (Warning::Console, of_kind(Caution::Console)),
    ];
    for (warning, texts) in lists {
        core.alarms.warn_while(warning, (!texts.is_empty()).then(|| texts.join("; ")));
    }
    core.board.sensor.iter().for_each(|sensor| core.heat.raise_alarms(sensor, &mut core.alarms));
}

/// With no memory, every level counts as just reached, which keeps every minimum.
fn adopt(core: &mut Core, found: &Survey, rest: Option<Rest>, now: Duration) {
    let scanout = Scanout { mode: found.video.unwrap_or_default(), ..core.picture.scanout() };
    core.sequencer.adopt(&found.levels, scanout, now);
    found
        .levels
        .iter()
        .for_each(|&(signal, on)| core.recorder.assume(signal, on, on.then_some(now), now));
    if let Some(rest) = rest.filter(|_| !core.sequencer.is_powered()) {
        // The sequencer adds this board's fall time and off time. If those of the last run were
        // longer, the difference is added here.
        let off_time = core.board.panel.sequence.shortest(Span::VccOffTime);
        let longer_by = rest.fall_time.saturating_sub(core.board.power.rails.vcc_fall)
            + rest.off_time.saturating_sub(off_time);
        core.sequencer.date_off_levels(rest.switched_off_at.min(now) + longer_by);
    }
    // A line that is only guessed to be on may be off, and leave the panel without a supply.
    if !found.untrusted.is_empty() {
        core.sequencer.demand_power_cycle();
    }

    let is_powered =
        found.is_surely_on(core.board.movers.power_switch()) && found.untrusted.is_empty();
    let is_legal = |mode: &Mode| core.board.judge(mode, &core.wanted.options).is_ok();
    let may_stay = |mode: &Mode| is_powered && (is_legal(mode) || !core.screen.is_master());
    core.set_foreign_mode(found.video.filter(may_stay));
    if found.is_surely_on(Signal::Backlight) {
        core.dimming.on_lamps_found_lit(view!(core, now));
    }
    // A bootloader often leaves the PWM running or an option pin high, which alone is no news.
    let on = found
        .levels
        .iter()
        .map(|it| it.0)
        .filter(|it| *it != Signal::Pwm && found.is_surely_on(*it));
    if is_powered && found.video.is_some() {
        log::info!("found the panel powered, running {}", scanout.mode);
    } else if on.clone().any(|signal| !matches!(signal, Signal::Pin(_) | Signal::Vbl)) {
        let on = on.map(|signal| signal.name(&core.board.panel)).collect::<Vec<_>>().join(", ");
        core.alarms.warn(Warning::FoundHalfOn, &format!("found only {on} on; powering down first"));
    }
}

/// The hardware differs from the memory by the step that was under way, and by what a UI did. That
/// happened some time in the `gap`: minimums count from its end, and maximums from its start.
fn resume(core: &mut Core, found: &Survey, record: &Record, gap @ [began, now]: [Duration; 2]) {
    for &(signal, _) in &found.levels {
        if !record.levels.iter().any(|recorded| recorded.0 == signal) {
            core.recorder.assume(signal, core.is_on(signal), None, now);
        }
    }
    core.recorder.resume(record, now);
    resume_inputs(core, now);

    let has_new_mode = found.video.is_some_and(|mode| mode != core.running().mode);
    let was_in_modeset =
        record.levels.iter().any(|it| (it.0, it.1) == (Signal::Video, Some(false)));
    for &(signal, on) in found.levels.iter().filter(|(signal, _)| !found.untrusted.contains(signal))
    {
        let is_changed = core.is_on(signal) != on
            || (signal == Signal::Video && on && (has_new_mode || was_in_modeset));
        if found.unread.contains(&signal) {
            [true, false].into_iter().for_each(|level| core.recorder.doubt(began, signal, level));
        } else if signal == Signal::Video && on && core.is_on(signal) && has_new_mode {
            // How long the modeset left the panel without video, nobody has seen.
            [false, true]
                .into_iter()
                .for_each(|level| core.recorder.level([began; 2], signal, level));
        } else {
            core.recorder.level(gap, signal, on);
        }
        match found.video.filter(|_| signal == Signal::Video) {
            _ if !is_changed => {}
            Some(mode) => {
                // The signals that need the video have run through a modeset, and must follow it again.
                core.sequencer.note_video_lost(now);
                core.note_step(Step::Show(Scanout { mode, ..core.picture.scanout() }), now);
                if core.screen.is_shared() {
                    core.set_foreign_mode(Some(mode));
                }
            }
            None => core.note_step(Step::Set(signal, on), now),
        }
    }
    modes::keep_running_mode(core);
    log::info!("took over the panel from the last process");
}

/// Gives the record the inputs as the last engine knew them. Their later edges are still queued.
fn resume_inputs(core: &mut Core, now: Duration) {
    let (view, inputs) = (view!(core, now), hardware::inputs(&core.board));
    if inputs.contains(&Signal::Status) {
        let (abnormal, since) = core.lamps.status();
        core.recorder.assume(Signal::Status, abnormal, None, now);
        if abnormal {
            core.recorder.replay(Signal::Status, true, since.max(view.backlight().on_at));
        }
    }
    if inputs.contains(&Signal::PowerGood) {
        core.recorder.assume(Signal::PowerGood, core.supply.is_good(), None, now);
        if core.supply.is_awaited(view) {
            core.recorder.replay(Signal::PowerGood, false, Duration::ZERO);
        }
    }
}

/// Watches a running video, or calls for a power cycle. Revokes a lease that has no known holder.
fn take_over_video(core: &mut Core, found: &Survey, devices: &mut dyn Devices) {
    let now = devices.now();
    if core.is_on(Signal::Video) {
        core.video.expect_signal(now);
        if !found.unread.contains(&Signal::Video) {
            core.recorder.video_running([now; 2], core.running().mode.refresh_hz());
        }
    } else {
        // Nobody knows how long the panel has had power without video, so it gets a power cycle.
        core.sequencer.demand_power_cycle();
        if let Err(error) = display::lock_out_lessee(core, devices) {
            core.alarms.raise_error(FaultKind::DisplayFailed, &error);
        }
    }
    if !core.screen.is_held_by(Holding::Lease) {
        display::end_lease(core, devices);
    }
}
