//! Starting up: reading the true state from the hardware, and going on from it with no pin moved.

use std::rc::Rc;
use std::time::Duration;

use paneld_model::board::Mover;
use paneld_model::sequence::Signal;
use paneld_model::sequencer::{Scanout, Sequencer, Step};
use paneld_model::solver::NoMode;
use paneld_model::{Board, Mode, Span};

use super::alarms::{FaultKind, Warning};
use super::core::{Core, view};
use super::memory::{Memory, MemoryStore};
use super::notice::Notice;
use super::picture::Picture;
use super::policy::{Lamps, Screen};
use super::recorder::{Record, Recorder};
use super::request::Holding;
use super::wanted::Wanted;
use super::{display, modes};
use crate::hardware::{self, Caution, Devices, Video};
use crate::saved::{Rest, Saved};

/// What is known of the time before this engine.
pub enum Past {
    /// Nothing: whatever is found may have come about this very moment.
    Unknown,
    /// No paneld has run since the boot. With `off_since_boot`, the off time counts from then.
    FirstRunOfBoot,
    /// The last run of this boot powered down in order. The off time counts from then, with the
    /// longer of its fall time and ours, and the longer of its off time and ours.
    PoweredDown(Rest),
    /// The last engine left these [`Memory::to_bytes`], and the devices have stayed open since.
    Remembered(Vec<u8>),
    /// The last engine ran on other devices, and powered them down for a reload.
    ///
    /// Off, dark, suspended, a latched fault, the heat state and a hand-over go on. So do brightness,
    /// mode, options and wear if the panel is the same; another panel has its own saved ones.
    /// A lease has died with its card, and its holder is told.
    OnOtherDevices {
        memory: Vec<u8>,
        /// As for [`Self::PoweredDown`]. With `None`, the off time counts from now.
        rest: Option<Rest>,
        is_same_panel: bool,
    },
}

/// What the hardware says.
struct Found {
    levels: Vec<(Signal, bool)>,
    video: Option<Mode>,
    /// The signals that could not be read, so that their levels are guesses.
    unread: Vec<Signal>,
    /// The lines whose readings prove nothing, so that their levels are guesses too.
    untrusted: Vec<Signal>,
}

impl Found {
    fn is_surely_on(&self, signal: Signal) -> bool {
        self.levels.contains(&(signal, true)) && !self.untrusted.contains(&signal)
    }

    /// Whether nothing shows that the panel has had power. A pull-up alone holds an option pin
    /// high, and many bootloaders start every PWM.
    fn is_untouched(&self) -> bool {
        self.levels.iter().all(|(signal, on)| !on || matches!(signal, Signal::Pin(_) | Signal::Pwm))
    }
}

/// Fails only if the board has no default mode, which reading the board file rules out.
pub fn take_over(
    board: Rc<Board>,
    saved: &Saved,
    past: Past,
    store: MemoryStore,
    devices: &mut dyn Devices,
) -> Result<Core, NoMode> {
    let now = devices.now();
    let mut notices = Vec::new();
    let may_be_off_since_boot = matches!(past, Past::FirstRunOfBoot) && board.power.off_since_boot;
    let (mut memory, rest, is_wish_lost) = match past {
        Past::Unknown | Past::FirstRunOfBoot => (Memory::default(), None, false),
        Past::PoweredDown(rest) => (Memory::default(), Some(rest), false),
        Past::Remembered(bytes) => {
            let memory = Memory::from_bytes(&bytes, now);
            let is_lost = memory.wanted.is_none();
            (memory, None, is_lost)
        }
        Past::OnOtherDevices { memory, rest, is_same_panel } => {
            let mut memory =
                carry_over(Memory::from_bytes(&memory, now), saved, is_same_panel, now);
            if memory.holder.take_if(|(holding, _)| *holding == Holding::Lease).is_some() {
                let reason = "the lease has ended, because the board's devices have changed";
                notices.push(Notice::ReleaseRequested(reason.to_owned()));
                let unleased = |wanted| Wanted { lessees_rate: None, blanked: false, ..wanted };
                memory.wanted = memory.wanted.map(unleased);
            }
            (memory, rest, false)
        }
    };
    let (is_remembered, written_at) = (memory.sequence.is_some(), memory.written_at);
    let record = std::mem::take(&mut memory.record);
    let mut core = assemble(board, saved, memory, store, devices)?;
    core.notices = notices;
    warn_of_board(&mut core, devices);
    if let Some(listed) = devices.listed_mode().filter(|listed| listed.is_the_only_one) {
        core.driver.only_mode = Some(listed.mode);
    }
    modes::choose_first_mode(&mut core);

    let found = look(&mut core, devices);
    if is_remembered {
        resume(&mut core, &found, &record, [written_at, devices.now()]);
    } else {
        let since_boot =
            (may_be_off_since_boot && found.is_untouched()).then_some(Rest::SINCE_BOOT);
        adopt(&mut core, &found, rest.or(since_boot), devices.now());
    }
    let is_powered = found.is_surely_on(core.board.movers.power_switch());
    if is_wish_lost {
        // A panel that the user had switched off must not light up because a note was lost.
        core.wanted.power = is_powered;
        core.wanted.light = found.is_surely_on(Signal::Backlight);
    }
    core.has_been_powered = is_remembered || is_powered;
    secure_video(&mut core, &found, devices);
    Ok(core)
}

fn wanted_at_boot(saved: &Saved) -> Wanted {
    let Saved { brightness, mode, options, .. } = saved.clone();
    Wanted { power: true, light: true, brightness, mode, options, ..Wanted::default() }
}

/// Another panel has its own settings and its own wear.
fn carry_over(old: Memory, saved: &Saved, is_same_panel: bool, now: Duration) -> Memory {
    let mut memory = old.for_other_devices();
    let mut lamps = Lamps::worn(&saved.wear, now);
    if is_same_panel {
        memory.lamps.iter().for_each(|old| lamps.take_wear_from(old));
    } else if let Some(Wanted { power, light, suspended, .. }) = memory.wanted {
        memory.wanted = Some(Wanted { power, light, suspended, ..wanted_at_boot(saved) });
    }
    Memory { lamps: Some(lamps), ..memory }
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
        lamps: memory.lamps.unwrap_or_else(|| Lamps::worn(&saved.wear, devices.now())),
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
    core.alarms.begin_anew();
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
    core.board.sensor.iter().for_each(|sensor| core.heat.sound(sensor, &mut core.alarms));
}

/// What cannot be read, or reads so that it cannot be trusted, counts as on. It is then switched
/// off in its turn.
fn look(core: &mut Core, devices: &mut dyn Devices) -> Found {
    let (mut levels, mut unread, mut untrusted) = (Vec::new(), Vec::new(), Vec::new());
    for signal in hardware::outputs(&core.board) {
        let level = devices.read_level(signal).unwrap_or_else(|error| {
            let fault =
                if signal == Signal::Pwm { FaultKind::DimmerFailed } else { FaultKind::GpioFailed };
            core.alarms.raise(fault, format!("{error:#}"));
            unread.push(signal);
            Some(true)
        });
        untrusted.extend(level.is_none().then_some(signal));
        levels.push((signal, level.unwrap_or(true)));
    }
    // A duty of 0 is a brightness like any other on some inputs, and no reason to put the lamps out.
    let is_guessed = unread.iter().chain(&untrusted).any(|signal| *signal == Signal::Backlight);
    let is_lit = levels.contains(&(Signal::Backlight, true)) && !is_guessed;
    if is_lit && core.sequencer.needs(Signal::Backlight, Signal::Pwm) {
        levels.iter_mut().filter(|(signal, _)| *signal == Signal::Pwm).for_each(|pwm| pwm.1 = true);
    }
    let video = match devices.watch_video() {
        Ok(Video::Off) => None,
        Ok(Video::Running(mode)) => Some(mode),
        Ok(Video::Starting(mode)) => {
            core.video.probe_soon();
            Some(mode)
        }
        Err(error) => {
            core.alarms.raise(FaultKind::DisplayFailed, format!("{error:#}"));
            // Another master's video would have us raise VCC, which a guess does not justify.
            let is_safe_guess = core.screen.is_master() || levels.contains(&(Signal::Vcc, true));
            core.video.probe_soon();
            unread.push(Signal::Video);
            is_safe_guess.then_some(core.picture.scanout().mode)
        }
    };
    if core.board.movers.of(Signal::Vcc) == Mover::AlwaysOn {
        // Its steps move nothing, so it is on when the sequence has got that far.
        levels.push((Signal::Vcc, core.is_on(Signal::Vcc) || video.is_some()));
    }
    levels.push((Signal::Video, video.is_some()));
    Found { levels, video: video.map(|mode| core.driver.really_sends(mode)), unread, untrusted }
}

/// With no memory, every level counts as just reached, which keeps every minimum.
fn adopt(core: &mut Core, found: &Found, rest: Option<Rest>, now: Duration) {
    let scanout = Scanout { mode: found.video.unwrap_or_default(), ..core.picture.scanout() };
    core.sequencer.adopt(&found.levels, scanout, now);
    found
        .levels
        .iter()
        .for_each(|&(signal, on)| core.recorder.assume(signal, on, on.then_some(now), now));
    if let Some(rest) = rest.filter(|_| !core.sequencer.is_powered()) {
        // The sequencer adds this board's figures, so only what the old ones had more is added here.
        let off_time = core.board.panel.sequence.shortest(Span::VccOffTime);
        let longer_by = rest.fall_time.saturating_sub(core.board.power.rails.vcc_fall)
            + rest.off_time.saturating_sub(off_time);
        core.sequencer.date_off_levels(rest.switched_off_at.min(now) + longer_by);
    }
    // A guess is never kept, since the line may be off and the panel without its supply.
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
        core.alarms.warn(Warning::FoundHalfOn, format!("found only {on} on; powering down first"));
    }
}

/// The hardware differs from the memory by the step that was under way, and by what a UI did. That
/// happened some time in the `gap`: minimums count from its end, and maximums from its start.
fn resume(core: &mut Core, found: &Found, record: &Record, gap @ [began, now]: [Duration; 2]) {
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

fn secure_video(core: &mut Core, found: &Found, devices: &mut dyn Devices) {
    let now = devices.now();
    if core.is_on(Signal::Video) {
        core.video.expect_signal(now);
        if !found.unread.contains(&Signal::Video) {
            core.recorder.video_running([now; 2], core.running().mode.refresh_hz());
        }
    } else {
        // Nobody can say for how long it has been powered like this, so it is owed a clean power-on.
        core.sequencer.demand_power_cycle();
        if let Err(error) = display::lock_out_lessee(core, devices) {
            core.alarms.raise(FaultKind::DisplayFailed, format!("{error:#}"));
        }
    }
    if !core.screen.is_held_by(Holding::Lease) {
        display::end_lease(core, devices);
    }
}
