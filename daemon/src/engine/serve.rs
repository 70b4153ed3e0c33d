//! What each request changes. A refused request changes nothing.

use std::time::Duration;

use paneld_dbus::Error;
use paneld_model::board::MAX_FADE_MS;

use super::alarms::Warning;
use super::callers::{Callers, Topic};
use super::core::{Core, view};
use super::notice::Notice;
use super::request::{Answer, Client, Holding, Level, Reply, Request};
use super::{display, lessee, modes};
use crate::hardware::Devices;

/// When the caller of an accepted request gets its answer.
enum Accepted {
    AnswerNow(Answer),
    WaitFor(Topic),
    /// [`display::grant_screen`] answers, once the panel is up.
    WaitForScreen(Holding, Client),
}

pub fn serve(
    core: &mut Core,
    callers: &mut Callers,
    request: Request,
    reply: Reply,
    devices: &mut dyn Devices,
) {
    let outcome = match apply(core, request, devices) {
        Ok(Accepted::WaitFor(topic)) => {
            let percent = core.wanted.brightness_on(&core.board);
            let answer =
                if topic == Topic::Brightness { Answer::Brightness(percent) } else { Answer::Done };
            return callers.add(topic, reply, answer, &mut core.notices);
        }
        Ok(Accepted::WaitForScreen(holding, client)) => {
            return core.screen.set_applicant(holding, client, reply);
        }
        Ok(Accepted::AnswerNow(answer)) => Ok(answer),
        Err(refusal) => Err(refusal),
    };
    core.notices.push(Notice::Reply(reply, outcome));
}

fn apply(core: &mut Core, request: Request, devices: &mut dyn Devices) -> Result<Accepted, Error> {
    let now = devices.now();
    // Whether the saved state has changed, and if so whether a power cut must not lose the change.
    let save_at_once = match request {
        Request::Brightness(..) | Request::Mode(_) | Request::Option { .. } => Some(false),
        Request::DeepDimming(Some(_)) | Request::Suspended(_) => Some(true),
        _ => None,
    };
    let topic = match request {
        Request::Power(on) => set_power(core, on, now).map(|()| Topic::Power(on))?,
        Request::Backlight(on) => set_light(core, on, now).map(|()| Topic::Light(on))?,
        Request::Brightness(level, fade_ms) => {
            set_brightness(core, level, fade_ms, now).map(|()| Topic::Brightness)?
        }
        Request::DeepDimming(Some(duty_percent)) => {
            refuse_without_dimmer(core)?;
            core.lamps
                .start_deep_dimming(duty_percent, view!(core, now))
                .map(|()| Topic::Brightness)?
        }
        Request::DeepDimming(None) => {
            core.lamps.end_deep_dimming();
            Topic::Brightness
        }
        Request::Mode(name) => {
            modes::set_mode(core, &name, devices).map(|()| Topic::Mode(core.picture.scanout()))?
        }
        Request::MatchContent(fps) => modes::match_content(core, fps, devices)
            .map(|()| Topic::Mode(core.picture.scanout()))?,
        Request::Option { name, value } => {
            modes::set_option(core, &name, &value, devices).map(|()| Topic::Settled)?
        }
        Request::Pattern(pattern) => {
            core.refuse_unless_powered(core.wants_power(), now)?;
            modes::show_pattern(core, pattern, devices).map(|()| Topic::OwnPicture)?
        }
        Request::ReleaseScreen { client_id } => {
            display::release_screen(core, &client_id, devices).map(|()| Topic::OwnPicture)?
        }
        Request::ClearFault => clear_fault(core).map(|()| Topic::Settled)?,
        Request::Suspended(suspended) => {
            core.wanted.suspended = suspended;
            Topic::Awake(!suspended)
        }
        Request::Temperature(reading) => {
            if let Some(sensor) = &core.board.sensor {
                core.heat.on_reading(reading, sensor, now, &mut core.alarms);
            }
            return Ok(Accepted::AnswerNow(Answer::Done));
        }
        Request::Saved(result) => {
            core.alarms.warn_while(Warning::StateNotSaved, result.err());
            return Ok(Accepted::AnswerNow(Answer::Done));
        }
        Request::FromLessee { client_id, request } => {
            let topic = lessee::serve(core, &client_id, request, devices)?;
            return Ok(topic.map_or(Accepted::AnswerNow(Answer::Done), Accepted::WaitFor));
        }
        Request::Screen(holding, client) => {
            core.screen.refuse_if_held()?;
            display::claim_master(core, devices)?;
            return Ok(Accepted::WaitForScreen(holding, client));
        }
        Request::FindMode(query) => {
            let found = modes::find_mode(core, query, devices)?;
            return Ok(Accepted::AnswerNow(Answer::Modes(vec![found])));
        }
    };
    core.notices.extend(save_at_once.map(|at_once| Notice::Save { at_once }));
    Ok(Accepted::WaitFor(topic))
}

fn set_power(core: &mut Core, on: bool, now: Duration) -> Result<(), Error> {
    if on {
        core.refuse_if_barred(now)?;
        core.wanted.ask_for_light();
    }
    core.wanted.power = on;
    Ok(())
}

fn set_light(core: &mut Core, on: bool, now: Duration) -> Result<(), Error> {
    if on {
        core.refuse_unless_powered(core.wants_power(), now)?;
        if let Some(reason) =
            core.picture.why_illegal().filter(|_| !core.board.display.light_illegal_modes)
        {
            return Err(Error::NotNow(reason.clone()));
        }
        core.wanted.ask_for_light();
    }
    core.wanted.light = on;
    Ok(())
}

/// Heat that is still known to be too much brings its fault straight back.
fn clear_fault(core: &mut Core) -> Result<(), Error> {
    core.alarms.clear();
    core.lamps.forget_failures();
    if let Some(sensor) = &core.board.sensor {
        core.heat.on_faults_cleared(sensor, &mut core.alarms);
    }
    core.alarms.fault().map_or(Ok(()), |fault| Err(fault.refusal()))
}

fn refuse_without_dimmer(core: &Core) -> Result<(), Error> {
    let reason = "this board cannot dim; give its [backlight] table a `pwm` or a `device`";
    core.board
        .backlight
        .output
        .as_ref()
        .map(drop)
        .ok_or_else(|| Error::NotSupported(reason.to_owned()))
}

fn set_brightness(
    core: &mut Core,
    level: Level,
    fade_ms: Option<u32>,
    now: Duration,
) -> Result<(), Error> {
    refuse_without_dimmer(core)?;
    let asked = core.duty_demands();
    let invalid = |reason: String| Err(Error::InvalidArgument(reason));
    let percent = match level {
        Level::To(percent @ 0..=100) => percent,
        Level::To(percent) => return invalid(format!("brightness {percent} is outside 0 to 100")),
        Level::By(step @ -100..=100) => asked.brightness.saturating_add_signed(step).min(100),
        Level::By(step) => return invalid(format!("a step of {step} is outside -100 to 100")),
    };
    let length = match fade_ms {
        None => core.board.backlight.fade,
        Some(ms @ 0..=MAX_FADE_MS) => Duration::from_millis(ms.into()),
        Some(ms) => return invalid(format!("a fade of {ms} ms is outside 0 to {MAX_FADE_MS}")),
    };
    core.dimming.start_fade(length, asked, view!(core, now));
    core.wanted.brightness = Some(percent);
    core.lamps.end_deep_dimming();
    Ok(())
}
