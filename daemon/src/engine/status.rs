//! The engine's state as the world sees it, and as it is saved.

use std::time::Duration;

use paneld_dbus::{OptionInfo, Status};
use paneld_model::Limit;
use paneld_model::sequence::Signal;

use super::core::Core;
use super::picture::remark_on;
use crate::saved::Saved;

/// It follows from the goal and the facts, and is stored nowhere. docs/architecture.md draws it.
#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Off,
    PoweringOn,
    On,
    Dark,
    Changing,
    PoweringOff,
    Blocked,
    Suspended,
    Fault,
}

impl State {
    fn of(core: &Core, now: Duration) -> Self {
        let (facts, goal) = (core.sequencer.facts(), core.goal(now));
        let (vcc, backlight) = (facts.level(Signal::Vcc), facts.level(Signal::Backlight));
        let has_been_lit = vcc.on && backlight.since() > vcc.on_at.max(vcc.off_at);
        match (goal.power, core.sequencer.has_reached(&goal)) {
            _ if core.alarms.fault().is_some() => Self::Fault,
            _ if core.screen.let_go_by().is_some() => Self::Blocked,
            (true, true) if backlight.on => Self::On,
            (true, true) => Self::Dark,
            (true, false) if has_been_lit => Self::Changing,
            (true, false) => Self::PoweringOn,
            (false, false) => Self::PoweringOff,
            (false, true) if core.wanted.suspended => Self::Suspended,
            (false, true) => Self::Off,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Off => "off",
            Self::PoweringOn => "powering-on",
            Self::On => "on",
            Self::Dark => "dark",
            Self::Changing => "changing",
            Self::PoweringOff => "powering-off",
            Self::Blocked => "blocked",
            Self::Suspended => "suspended",
            Self::Fault => "fault",
        }
    }
}

pub fn saved(core: &Core) -> Saved {
    Saved {
        brightness: core.wanted.brightness,
        mode: core.wanted.mode,
        options: core.wanted.options.clone(),
        wear: core.lamps.wear(core.board.panel.backlight.deep_dimming.as_ref()),
        ..Saved::default()
    }
}

pub fn options(core: &Core) -> Vec<OptionInfo> {
    let offers = core.board.offers(&core.wanted.options).into_iter();
    offers
        .map(|offer| OptionInfo {
            name: offer.name,
            pin: offer.pin,
            value: offer.value,
            values: offer.values,
            restriction: offer.restriction,
        })
        .collect()
}

fn mode_notes(core: &Core) -> Vec<String> {
    let remarks = match core.picture.foreign {
        None => {
            core.picture.own.remarks.iter().cloned().chain(remark_on(&core.driver.limits)).collect()
        }
        Some(mode) => {
            let band = core.board.judge(&mode, &core.wanted.options);
            let remarks = band.map(|band| core.board.panel.remarks(band, mode.refresh_hz()));
            [vec!["Another program set this mode.".to_owned()], remarks.unwrap_or_default()]
                .concat()
        }
    };
    let reason = match core.wanted.lessees_rate {
        Some(_) => Some("The program that has the screen asked for this rate.".to_owned()),
        None => core.wanted.cadence.clone(),
    };
    reason.into_iter().chain(remarks).collect()
}

pub fn status(core: &Core, now: Duration) -> Status {
    let (mode, rated) = (core.picture.scanout().mode, &core.board.panel.backlight);
    let rating = |limit: &Option<Limit>| limit.as_ref().map_or(0, |limit| limit.lowest() as u32);
    let positions = [
        ("hdisplay", mode.hdisplay),
        ("hsync_start", mode.hsync_start),
        ("hsync_end", mode.hsync_end),
        ("htotal", mode.htotal),
        ("vdisplay", mode.vdisplay),
        ("vsync_start", mode.vsync_start),
        ("vsync_end", mode.vsync_end),
        ("vtotal", mode.vtotal),
    ];
    let timing = positions
        .into_iter()
        .map(|(name, value)| (name, value.into()))
        .chain([("clock_khz", mode.clock_khz)]);
    let (holder, wear) = (core.screen.holder(), core.lamps.wear(None));
    let unheld = if core.screen.is_master() { "daemon" } else { "hand-over" };
    let name = |name: &str| name.to_owned();

    let mut status = Status::default();
    status.panel = core.board.panel.id.clone();
    status.state = name(State::of(core, now).name());
    status.brightness = core.wanted.brightness_on(&core.board);
    status.backlight = core.is_on(Signal::Backlight);
    status.deep_dimming = core.lamps.deep_duty().is_some();
    status.mode = mode.name();
    status.refresh_hz = mode.refresh_hz();
    status.measured_hz =
        core.clock.measured_hz().filter(|_| core.running().mode == mode).unwrap_or(0.0);
    status.timing.extend(timing.map(|(key, value)| (name(key), value)));
    status.mode_notes = mode_notes(core);
    status.options.extend(options(core).into_iter().map(|option| (option.name, option.value)));
    status.pattern = core.wanted.pattern.to_string();
    status.screen = name(holder.map_or(unheld, |(holding, _)| holding.name()));
    status.screen_holder = holder.map(|(_, client)| client.label.clone()).unwrap_or_default();
    if let Some(fault) = core.alarms.fault() {
        (status.fault, status.fault_message) = (name(fault.kind.into()), fault.message.clone());
    }
    for (warning, text) in core.alarms.warnings() {
        status.warnings.insert(name((*warning).into()), text.clone());
    }
    status.missed_windows = core.alarms.missed_windows();
    status.sensors.extend(core.heat.celsius().map(|celsius| (name("ambient_c"), celsius)));
    // In tenths, so that the count alone seldom sends a PropertiesChanged.
    status.lamp_hours = f64::from(wear.lamp_seconds / 360) / 10.0;
    status.rated_lamp_hours = rating(&rated.lamp_life_h);
    status.strikes = wear.strikes;
    status.rated_strikes = rating(&rated.rated_strikes);
    status
}
