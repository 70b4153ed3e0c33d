//! The requests, and what each changes. A refused request changes nothing.

use std::os::fd::OwnedFd;

use paneld_dbus::Error;
use paneld_model::pattern::Pattern;
use paneld_model::{Rate, RateRequest};

use super::screen::{Client, Holding};
use super::waiters::Topic;
use super::{Engine, Notice};
use crate::hardware::Devices;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    To(u32),
    By(i32),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    Power(bool),
    Backlight(bool),
    /// With a fade in ms, or the board's own.
    Brightness(Level, Option<u32>),
    /// A duty in percent, or the end of deep dimming.
    DeepDimming(Option<u32>),
    Mode(RateRequest),
    MatchContent(Rate),
    Option {
        name: String,
        value: String,
    },
    Pattern(Pattern),
    Screen(Holding, Client),
    ReleaseScreen {
        client_id: String,
    },
    ClearFault,
    Suspended(bool),
    /// From the sensor's thread.
    Temperature(Result<f64, String>),
    /// From the saver's thread: how the last write went.
    Saved(Result<(), String>),
}

impl Request {
    /// It solves modes or fills a buffer, so it waits while a tight window is open.
    pub(super) fn is_slow(&self) -> bool {
        matches!(
            self,
            Self::Mode(_) | Self::MatchContent(_) | Self::Option { .. } | Self::Pattern(_)
        )
    }
}

#[derive(Debug)]
pub enum Answer {
    Done,
    Brightness(u32),
    Lease(Option<OwnedFd>),
}

/// Where the answer goes, if anyone waits for it.
pub type Reply = Option<async_channel::Sender<Result<Answer, Error>>>;

impl Engine {
    pub(super) fn serve(&mut self, request: Request, reply: Reply, devices: &mut dyn Devices) {
        if let Request::Screen(holding, client) = request {
            return self.ask_for_screen(holding, client, reply, devices);
        }
        match self.apply(request, devices) {
            Ok((Some(topic), answer)) => self.wait_for(topic, reply, answer),
            outcome => self.notices.push(Notice::Reply(reply, outcome.map(|(_, answer)| answer))),
        }
    }

    /// Returns what the caller is to wait for, if anything, and its answer then.
    fn apply(
        &mut self,
        request: Request,
        devices: &mut dyn Devices,
    ) -> Result<(Option<Topic>, Answer), Error> {
        let now = devices.now();
        let topic = match request {
            Request::Power(on) => {
                if on {
                    self.refuse_if_barred()?;
                    self.memory.wanted.light = true;
                }
                self.memory.wanted.power = on;
                Topic::Power(on)
            }
            Request::Backlight(on) => {
                if on {
                    self.refuse_unless_powered(self.wants_power())?;
                    if let Some(flaw) = self
                        .picture
                        .flaw
                        .as_ref()
                        .filter(|_| !self.board.display.light_illegal_modes)
                    {
                        return Err(Error::NotNow(flaw.clone()));
                    }
                }
                self.memory.wanted.light = on;
                Topic::Light(on)
            }
            Request::Brightness(level, fade_ms) => {
                self.set_brightness(level, fade_ms, now)?;
                return Ok((Some(Topic::Brightness), Answer::Brightness(self.brightness())));
            }
            Request::DeepDimming(Some(duty_percent)) => {
                self.start_deep_dimming(duty_percent, now).map(|()| Topic::Brightness)?
            }
            Request::DeepDimming(None) => {
                self.end_deep_dimming();
                Topic::Brightness
            }
            Request::Mode(request) => {
                self.set_mode(request, devices).map(|()| Topic::Mode(self.picture.scanout))?
            }
            Request::MatchContent(fps) => {
                self.match_content(fps, devices).map(|()| Topic::Mode(self.picture.scanout))?
            }
            Request::Option { name, value } => {
                self.set_option(&name, &value, devices).map(|()| Topic::Settled)?
            }
            Request::Pattern(pattern) => {
                self.refuse_unless_powered(self.wants_power())?;
                self.show_pattern(pattern, devices).map(|()| Topic::OwnPicture)?
            }
            Request::ReleaseScreen { client_id } => {
                if !self.release_screen(&client_id, devices) {
                    return Err(Error::NotNow(
                        "this connection does not have the screen".to_owned(),
                    ));
                }
                Topic::OwnPicture
            }
            Request::ClearFault => {
                self.clear_fault();
                Topic::Settled
            }
            Request::Suspended(suspended) => {
                self.memory.wanted.suspended = suspended;
                self.notices.push(Notice::Save { at_once: true });
                Topic::Awake(!suspended)
            }
            other => return Ok((None, self.answer_at_once(other, now))),
        };
        Ok((Some(topic), Answer::Done))
    }

    fn answer_at_once(&mut self, request: Request, now: std::time::Duration) -> Answer {
        match request {
            Request::Temperature(reading) => self.on_temperature(reading, now),
            Request::Saved(result) => self.warn_while("state-not-saved", result.err()),
            _ => {}
        }
        Answer::Done
    }

    /// Refuses for whatever keeps the panel off, other than the user's own wish.
    pub(super) fn refuse_if_barred(&self) -> Result<(), Error> {
        let reason = match &self.memory.fault {
            Some(fault) => return Err(fault.refusal()),
            None if self.stopping => "paneld is stopping",
            None if self.memory.wanted.suspended => {
                "the system is going to sleep; `panelctl resume` ends that"
            }
            None if !self.supply_allows_power() => "POWER_GOOD is low",
            None => return Ok(()),
        };
        Err(Error::NotNow(reason.to_owned()))
    }

    pub(super) fn refuse_unless_powered(&self, powered: bool) -> Result<(), Error> {
        self.refuse_if_barred()?;
        if powered {
            Ok(())
        } else {
            Err(Error::NotNow("the panel is off; run `panelctl power on` first".to_owned()))
        }
    }
}
