//! Dealings with the card that move no signal: DRM master, leases, flips, and following what other
//! programs do to the video.

use std::time::Duration;

use anyhow::Result;
use paneld_dbus::Error;
use paneld_model::Mode;
use paneld_model::sequence::Signal;
use paneld_model::sequencer::{Goal, Scanout};

use super::alarms::{FaultKind, Warning};
use super::core::{Core, view};
use super::notice::Notice;
use super::request::{Answer, Holding};
use crate::hardware::{Devices, Video};

pub fn flip(core: &mut Core, devices: &mut dyn Devices) -> Result<()> {
    core.picture.is_stale = false;
    if !devices.flip()? {
        core.picture.is_stale = true;
        core.sequencer.demand_modeset();
    }
    Ok(())
}

/// Only notes the loss. The lamps go out first, and the probe that asks why comes after.
pub fn on_video_lost(core: &mut Core, now: Duration) {
    core.video.probe_soon();
    core.recorder.level([now; 2], Signal::Video, false);
    if core.is_on(Signal::Video) {
        if core.is_on(Signal::Backlight) {
            core.alarms.warn(
                Warning::VideoLost,
                "another program stopped the video while the lamps were lit",
            );
        }
        core.sequencer.note_video_lost(now);
        core.clock.forget_signal();
    } else {
        core.sequencer.note_video_off_by(now);
    }
}

pub fn probe(core: &mut Core, devices: &mut dyn Devices) -> Result<()> {
    let video = devices.watch_video()?;
    let now = devices.now();
    match video {
        Video::Off => {
            // A routine probe of a stopped video must not date the stop anew, or the wait for the
            // other master would never end.
            if core.is_on(Signal::Video) || core.video.is_probe_urgent() {
                if core.board.movers.vcc_lead().is_some() {
                    // VCC has gone with the video, and a lessee must not cut its off time short.
                    lock_out_lessee(core, devices)?;
                }
                on_video_lost(core, devices.now());
            }
            if core.picture.why_illegal().is_some() {
                core.set_foreign_mode(None);
            }
        }
        Video::Starting(mode) => on_video_seen(core, mode, true, now),
        Video::Running(mode) => on_video_seen(core, mode, false, now),
    }
    core.video.on_probed(matches!(video, Video::Starting(_)), now);
    Ok(())
}

fn on_video_seen(core: &mut Core, asked: Mode, is_starting: bool, now: Duration) {
    let mode = core.driver.really_sends(asked);
    let is_new = !core.is_on(Signal::Video) || core.running().mode != mode;
    // The signal began some time after it was last known to be off.
    let known_off_at =
        core.sequencer.facts().level(Signal::Video).off_at.max(core.video.last_probe_at());
    let began = if core.is_on(Signal::Video) { now } else { known_off_at.min(now) };
    if is_new {
        // The video may have stopped and started between two probes, so a new mode counts as a
        // loss.
        on_video_lost(core, now);
        if core.screen.is_shared() {
            core.set_foreign_mode(Some(mode));
        }
        core.video.expect_signal(now);
        core.clock.forget_signal();
    }
    core.recorder.video_running([began, now], mode.refresh_hz());
    if is_new || is_starting || core.video.was_starting() {
        core.sequencer.note_video_running(mode, now);
    }
    if !core.screen.is_master() {
        // The colour depth is the other master's business, and no reason for a modeset of ours.
        core.sequencer.correct_scanout(Scanout { mode, ..core.picture.scanout() });
    }
}

/// For a request that needs DRM master now.
pub fn claim_master(core: &mut Core, devices: &mut dyn Devices) -> Result<(), Error> {
    if !core.screen.is_master() {
        take_master(core, devices).map_err(|error| Error::ScreenBusy(format!("{error:#}")))?;
    }
    if core.screen.is_master() {
        return Ok(());
    }
    let who = core.screen.describe_master(devices.other_master());
    Err(Error::ScreenBusy(format!("{who} has the screen and sets its own modes; stop it first")))
}

/// If master is free, the UI that had it has left, so our own mode and picture are to come back.
pub fn take_master(core: &mut Core, devices: &mut dyn Devices) -> Result<()> {
    let is_master = devices.take_master()?;
    core.screen.note_master(is_master, (!is_master).then(|| devices.now()));
    if is_master {
        // Only a master can ask the driver, so our own mode may not have been tried yet.
        core.picture.prepared = None;
    }
    if is_master && !core.is_on(Signal::Video) {
        // The last master may have started the video since we last looked.
        core.video.probe_soon();
    }
    if is_master && !core.screen.is_held_by(Holding::Lease) {
        core.set_foreign_mode(None);
        core.picture.is_stale = true;
    } else if core.board.display.hand_over {
        // The next UI has come already, and its picture is as good as ours.
        core.picture.is_stale = false;
    }
    Ok(())
}

pub fn drop_master(core: &mut Core, devices: &mut dyn Devices) -> Result<()> {
    let result = devices.drop_master();
    core.screen.note_master(devices.is_master(), None);
    result
}

/// Answers a request for the screen once the panel is up. Returns whether it did.
pub fn grant_screen(core: &mut Core, goal: &Goal, devices: &mut dyn Devices) -> bool {
    let is_decided = !goal.power || (core.sequencer.has_reached(goal) && !core.picture.is_stale);
    let Some((holding, client, reply)) = core.screen.take_applicant_if(|_| is_decided) else {
        return false;
    };
    let answer = core.refuse_unless_powered(goal.power, devices.now()).and_then(|()| {
        let granted = match holding {
            Holding::Lease => devices.grant_lease().map(Answer::Lease),
            Holding::HandOver => drop_master(core, devices).map(|()| Answer::Done),
        };
        granted.map_err(|error| Error::NotSupported(format!("{error:#}")))
    });
    if answer.is_ok() {
        core.screen.grant(holding, client);
    }
    core.notices.push(Notice::Reply(reply, answer));
    true
}

/// Ends what this client holds or has asked for.
pub fn release_screen(
    core: &mut Core,
    client_id: &str,
    devices: &mut dyn Devices,
) -> Result<(), Error> {
    if let Some((.., reply)) = core.screen.take_applicant_if(|client| client.id == client_id) {
        let withdrawn = Error::NotNow("the request was withdrawn".to_owned());
        core.notices.push(Notice::Reply(reply, Err(withdrawn)));
        return Ok(());
    }
    let holding = core.screen.release(client_id);
    let holding = holding
        .ok_or_else(|| Error::NotNow("this connection does not have the screen".to_owned()))?;
    if holding == Holding::Lease {
        end_lease(core, devices);
        core.wanted.blanked = false;
        // The search for a mode is slow, so it waits for its turn.
        core.picture.needs_mode_search |= core.wanted.lessees_rate.take().is_some();
        if !core.is_on(Signal::Video) && !core.sequencer.is_down() {
            // The lessee may have started the video since we last looked.
            core.video.probe_soon();
        }
    }
    core.picture.is_stale = true;
    if core.screen.is_master() {
        core.set_foreign_mode(None);
    }
    Ok(())
}

pub fn end_lease(core: &mut Core, devices: &mut dyn Devices) {
    let outcome = devices.end_lease();
    core.screen.note_revocation(outcome.is_err());
    if let Err(error) = outcome {
        core.alarms.raise_error(FaultKind::DisplayFailed, &error);
    }
}

/// A lessee that stopped the video itself could start it again into an unpowered panel.
pub fn lock_out_lessee(core: &Core, devices: &mut dyn Devices) -> Result<()> {
    let is_needed = core.screen.is_held_by(Holding::Lease) && core.screen.is_master();
    if is_needed { devices.stop_video() } else { Ok(()) }
}

/// Asks a master that blocks a power-down to let go, and names it once its time is up.
pub fn watch_blockage(core: &mut Core, goal: &Goal, devices: &dyn Devices) {
    let view = view!(core, devices.now());
    let must_stop_video = view.is_on(Signal::Video) && (!goal.power || view.facts.must_cycle());
    if core.screen.watch_blockage(must_stop_video, view) {
        core.notices.push(Notice::ReleaseRequested("the panel must power down".to_owned()));
    }
    if !core.screen.is_held_too_long(view.now) {
        core.alarms.warn_while(Warning::ScreenHeld, None);
    } else if !core.alarms.warnings().contains_key(&Warning::ScreenHeld) {
        let who = core.screen.describe_master(devices.other_master());
        core.alarms.warn(Warning::ScreenHeld, &format!(
            "{who} is DRM master and keeps the video running, so the panel stays dark with VCC up until it lets go"
        ));
    }
}
