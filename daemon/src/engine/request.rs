//! What the engine can be asked, and what it answers.

use std::os::fd::OwnedFd;

use paneld_dbus::{Error, PropertyChange};
use paneld_model::pattern::Pattern;
use paneld_model::{Mode, Rate, RateRequest};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    To(u32),
    By(i32),
}

/// The two ways in which a UI can have the screen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Holding {
    /// It draws through a DRM lease, and the daemon stays master.
    Lease,
    /// The daemon gives up DRM master, for the UI to take.
    HandOver,
}

impl Holding {
    pub fn name(self) -> &'static str {
        if self == Self::Lease { "lease" } else { "hand-over" }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Client {
    /// Names one connection, and is never used for another.
    pub id: String,
    pub pid: u32,
    /// For people, such as `kodi (pid 412)`.
    pub label: String,
}

/// A question about a mode, which changes nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ModeQuery {
    Running,
    Rate(RateRequest),
    Content(Rate),
    /// The mode that we would run in place of another program's, if that one is legal.
    Like(Mode),
}

/// What a lessee asks for, in place of a modeset of its own. It all ends with the lease.
#[derive(Clone, Debug, PartialEq)]
pub enum LesseeRequest {
    /// `None` goes back to our own mode.
    Mode(Option<RateRequest>),
    Blanked(bool),
    Commit(Vec<PropertyChange>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    Power(bool),
    Backlight(bool),
    /// With a fade in ms, or the board's own.
    Brightness(Level, Option<u32>),
    /// A duty in percent, or the end of deep dimming.
    DeepDimming(Option<u32>),
    /// A rate, or the name of a mode or a band.
    Mode(String),
    MatchContent(Rate),
    FindMode(ModeQuery),
    Option {
        name: String,
        value: String,
    },
    Pattern(Pattern),
    Screen(Holding, Client),
    ReleaseScreen {
        client_id: String,
    },
    FromLessee {
        client_id: String,
        request: LesseeRequest,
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
            Self::Mode(_)
                | Self::MatchContent(_)
                | Self::FindMode(_)
                | Self::Option { .. }
                | Self::Pattern(_)
                | Self::FromLessee {
                    request: LesseeRequest::Mode(_) | LesseeRequest::Commit(_),
                    ..
                }
        )
    }
}

#[derive(Debug)]
pub enum Answer {
    Done,
    Brightness(u32),
    Lease(Option<OwnedFd>),
    Modes(Vec<(Rate, Mode)>),
}

/// Where the answer goes, if anyone waits for it.
pub type Reply = Option<async_channel::Sender<Result<Answer, Error>>>;
