//! Doing one action. This is the only place where the panel's inputs move.

use std::time::Duration;

use anyhow::Result;
use paneld_model::board::Mover;
use paneld_model::sequence::Signal;
use paneld_model::sequencer::{Scanout, Step};

use super::action::Action;
use super::alarms::FaultKind;
use super::core::{Core, view};
use super::notice::Notice;
use super::policy::VideoWatch;
use super::{display, modes};
use crate::hardware::{Devices, Drive};

/// A device call that takes longer than this is a fault, even if it does return.
pub const STALL_LIMIT: Duration = Duration::from_secs(3);

pub fn perform(core: &mut Core, action: Action, devices: &mut dyn Devices) {
    if core.sequencer.is_down() {
        core.alarms.note_panel_down();
    }
    let began = devices.now();
    let result = match action {
        Action::Step(step) => take_step(core, step, devices),
        Action::Dim(drive) => {
            core.remember(began);
            dim(core, drive, devices)
        }
        Action::Prepare => modes::prepare(core, devices),
        Action::Flip => display::flip(core, devices),
        Action::Probe => display::probe(core, devices),
        Action::TakeMaster => display::take_master(core, devices),
        Action::DropMaster => display::drop_master(core, devices),
    };
    let (now, (fault, what)) = (devices.now(), action.device());
    let is_first_failure = core.retries.note(action, result.is_err(), now);
    if let Err(error) = result
        && (is_first_failure || core.alarms.fault().is_none())
    {
        core.alarms.raise_error(fault, &error);
    }
    // Filling a first buffer may load Mesa, and nothing is timed against it.
    if now - began > STALL_LIMIT && action != Action::Prepare {
        let seconds = (now - began).as_secs_f64();
        core.alarms
            .raise(FaultKind::DeviceStalled, &format!("a device call took {seconds:.1} s: {what}"));
    }
}

/// After a failed call nobody knows the level. Whatever may be on then counts as on, so that it is
/// switched off in its turn and nothing that it needs goes first.
fn take_step(core: &mut Core, step: Step, devices: &mut dyn Devices) -> Result<()> {
    let (signal, on) = step.moves();
    if relies_on_video_being_off(core, step) {
        // A UI may have started the video since we last looked, and a stopped CRTC sends no event.
        let view = view!(core, devices.now());
        if core.screen.is_shared() || core.video.next_probe(core.screen.is_master(), view).is_some()
        {
            display::probe(core, devices)?;
        }
        if core.is_on(Signal::Video) {
            return Ok(());
        }
        if !on && core.sequencer.is_held_by_video(signal) {
            display::lock_out_lessee(core, devices)?;
        }
    }
    if let Step::Show(_) = step {
        // After a crash, the hardware cannot show a modeset that kept the mode. So the record marks
        // the video as off before the memory is written.
        core.recorder.level([devices.now(); 2], Signal::Video, false);
    }
    core.remember(devices.now());
    let began = devices.now();
    let result = match step {
        Step::Show(scanout) => show(core, scanout, devices),
        _ => set(core, signal, on, devices),
    };
    if result.is_err() {
        core.recorder.doubt(began, signal, on);
    }
    if result.is_ok() || on {
        core.note_step(step, *result.as_ref().unwrap_or(&devices.now()));
        if signal == Signal::Video {
            on_own_video_change(core, on, devices.now());
        }
    }
    result.map(drop)
}

/// Whether this step is safe only if the video, which is believed to be off, really is off.
///
/// That holds for switching off a supply of the video. Once the video has run, it also holds for
/// every step that is timed against it, since a UI that stopped it may have started it again. A
/// modeset could then come too soon after the light went out, or a window could open unseen.
/// The light itself never waits for this.
fn relies_on_video_being_off(core: &Core, step: Step) -> bool {
    let ((signal, on), sequencer) = (step.moves(), &core.sequencer);
    let [vcc, video] = [Signal::Vcc, Signal::Video].map(|signal| sequencer.facts().level(signal));
    let is_timed_with_video =
        !matches!(signal, Signal::Pin(_)) && !sequencer.goes_with_light(signal);
    // The kernel's VCC goes with the video, and so cannot tell whether that has run.
    let has_run = core.board.movers.vcc_lead().is_some() || (vcc.on && video.off_at > vcc.on_at);
    !video.on && ((!on && sequencer.is_held_by_video(signal)) || (has_run && is_timed_with_video))
}

/// Returns a time by which the link had surely started. A commit may return a frame after that.
fn show(core: &mut Core, scanout: Scanout, devices: &mut dyn Devices) -> Result<Duration> {
    let began = devices.now();
    let running_since =
        devices.show(Scanout { mode: core.driver.request_for(scanout.mode), ..scanout })?;
    core.recorder.video_running([began, running_since], scanout.mode.refresh_hz());
    Ok(running_since)
}

/// Returns a time by which the signal had surely moved.
fn set(core: &mut Core, signal: Signal, on: bool, devices: &mut dyn Devices) -> Result<Duration> {
    let began = devices.now();
    match signal {
        Signal::Pwm => return dim(core, core.drive(on, began), devices).map(|()| devices.now()),
        Signal::Video => devices.stop_video()?,
        _ if core.board.movers.of(signal) == Mover::AlwaysOn => {}
        _ => devices.set_level(signal, on)?,
    }
    let done = devices.now();
    core.recorder.level([began, done], signal, on);
    Ok(done)
}

fn dim(core: &mut Core, drive: Drive, devices: &mut dyn Devices) -> Result<()> {
    let began = devices.now();
    core.dimming.note_written(None);
    let real = devices.dim(drive)?;
    core.dimming.note_written(Some(drive));
    let done = devices.now();
    core.recorder.drive([began, done], real);
    if core.lamps.is_leaving_deep_spell() {
        core.lamps.count_time(view!(core, done));
        core.lamps.close_deep_spell(view!(core, done));
        core.notices.push(Notice::Save { at_once: false });
    }
    Ok(())
}

fn on_own_video_change(core: &mut Core, running: bool, now: Duration) {
    core.picture.is_stale = false;
    core.clock.forget_signal();
    if running {
        core.video.expect_signal(now);
        core.video.on_own_start(&mut core.alarms);
    } else {
        core.video = VideoWatch::default();
    }
    core.notices
        .push(Notice::VideoChanged { running, refresh_hz: core.running().mode.refresh_hz() });
}
