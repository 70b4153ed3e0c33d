//! The engine's state as the world sees it, and as it is saved.

use std::time::Duration;

use paneld_dbus::{OptionInfo, Status};
use paneld_model::Limit;

use super::Engine;
use super::mode_search::remark_on;
use crate::saved::Saved;

impl Engine {
    pub fn memory(&self) -> &super::Memory {
        &self.memory
    }

    pub fn saved(&self) -> Saved {
        let wanted = &self.memory.wanted;
        Saved {
            brightness: wanted.brightness,
            mode: wanted.mode,
            options: wanted.options.clone(),
            wear: self.wear(),
            ..Saved::default()
        }
    }

    pub fn options(&self) -> Vec<OptionInfo> {
        let offers = self.board.offers(&self.memory.wanted.options).into_iter();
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

    fn state(&self, now: Duration) -> &'static str {
        let (facts, goal) = (&self.memory.facts, self.goal(now));
        let has_been_lit = facts.vcc.on && facts.backlight.since > facts.vcc.since;
        match (goal.power, self.has_reached(&goal)) {
            _ if self.memory.fault.is_some() => "fault",
            _ if self.screen.is_blocked() => "blocked",
            (true, true) if facts.backlight.on => "on",
            (true, true) => "dark",
            (true, false) if has_been_lit => "changing",
            (true, false) => "powering-on",
            (false, false) => "powering-off",
            (false, true) if self.memory.wanted.suspended => "suspended",
            (false, true) => "off",
        }
    }

    fn mode_notes(&self) -> Vec<String> {
        let (picture, options) = (&self.picture, &self.memory.wanted.options);
        let remarks = match self.memory.foreign_mode {
            None => picture
                .own
                .remarks
                .iter()
                .cloned()
                .chain(remark_on(&self.memory.driver.limits))
                .collect(),
            Some(mode) => {
                let band = super::picture::judge(&self.board, &mode, options);
                let remarks = band.map(|band| self.board.panel.remarks(band, mode.refresh_hz()));
                [vec!["Another program set this mode.".to_owned()], remarks.unwrap_or_default()]
                    .concat()
            }
        };
        self.memory.wanted.cadence.iter().cloned().chain(remarks).collect()
    }

    pub fn status(&self, now: Duration) -> Status {
        let (memory, mode, rated) =
            (&self.memory, self.picture.scanout.mode, &self.board.panel.backlight);
        let rating =
            |limit: &Option<Limit>| limit.as_ref().map_or(0, |limit| limit.lowest() as u32);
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
        let options = self
            .board
            .offers(&memory.wanted.options)
            .into_iter()
            .map(|offer| (offer.name, offer.value));
        let lent = if self.screen.is_master { "daemon" } else { "hand-over" };

        let mut status = Status::default();
        status.panel = self.board.panel.id.clone();
        status.state = self.state(now).to_owned();
        status.brightness = self.brightness();
        status.backlight = memory.facts.backlight.on;
        status.deep_dimming = memory.lamps.is_deep();
        status.mode = mode.name();
        status.refresh_hz = mode.refresh_hz();
        status.measured_hz =
            self.watch.measured_hz.filter(|_| memory.facts.scanout.mode == mode).unwrap_or(0.0);
        status.timing = timing.map(|(name, value)| (name.to_owned(), value)).collect();
        status.mode_notes = self.mode_notes();
        status.options = options.collect();
        status.pattern = memory.wanted.pattern.to_string();
        status.screen =
            memory.holder.as_ref().map_or(lent, |(holding, _)| holding.name()).to_owned();
        status.screen_holder = self.holder().map(|client| client.label.clone()).unwrap_or_default();
        (status.fault, status.fault_message) =
            memory.fault.clone().map(|fault| (fault.name, fault.message)).unwrap_or_default();
        status.warnings = self.memory.warnings.clone();
        status.missed_windows = memory.missed_windows;
        status.sensors = memory
            .thermal
            .celsius
            .map(|celsius| ("ambient_c".to_owned(), celsius))
            .into_iter()
            .collect();
        // In tenths, so that the count alone seldom sends a PropertiesChanged.
        status.lamp_hours = (memory.lamps.lit_for.as_secs() / 360) as f64 / 10.0;
        status.rated_lamp_hours = rating(&rated.lamp_life_h);
        status.strikes = memory.lamps.strikes;
        status.rated_strikes = rating(&rated.rated_strikes);
        status
    }
}
