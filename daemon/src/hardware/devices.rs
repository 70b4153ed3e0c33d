//! What the engine asks of a board.

use std::os::fd::{BorrowedFd, OwnedFd};
use std::time::Duration;

use anyhow::Result;
use nix::time::ClockId;
use paneld_dbus::PropertyChange;
use paneld_model::board::Mover;
use paneld_model::check::Signal;
use paneld_model::pattern::Pattern;
use paneld_model::sequencer::Scanout;
use paneld_model::{Board, Mode};

use super::rate_meter::Measurement;

/// The signal on the dimming input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drive {
    pub frequency_hz: f64,
    /// The share of time that it is high; `None` holds it at its inactive level.
    pub duty: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Video {
    Off,
    /// A mode is set, but the driver counts no vblanks yet.
    Starting(Mode),
    Running(Mode),
}

/// What the driver says of a mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Takes,
    Refuses,
    /// Asking would disturb the running video.
    CannotBeAsked,
}

/// The mode that the connector itself offers, which is mostly the device tree's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ListedMode {
    pub mode: Mode,
    /// The driver is known to send it, whatever it is asked for.
    pub is_the_only_one: bool,
}

/// What can be wrong with a board that still runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Caution {
    DeviceTree,
    KernelBacklight,
    Console,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// STATUS or POWER_GOOD has changed.
    Input { signal: Signal, high: bool, at: Duration },
    /// The first vblank since [`Devices::watch_video`].
    VideoConfirmed,
    /// When the first frame after our own modeset seems to have begun, going by one vblank. A late
    /// interrupt makes this late, and a slow bridge makes it early, so it may only lengthen a wait.
    FirstFrameBegan(Duration),
    /// It comes again and again while a new signal is measured, each time with less doubt.
    VideoMeasured(Measurement),
    /// The video has stopped, if only for another program's modeset.
    VideoLost,
    /// An input can no longer be watched.
    GpioBroken(String),
    /// The card can no longer be watched.
    DisplayBroken(String),
}

/// Levels are the panel's, whatever inverts them on the way.
pub trait Devices {
    /// CLOCK_MONOTONIC, or a virtual clock.
    fn now(&self) -> Duration;

    /// Takes on the settings of a board that has these same devices. Returns what is wrong with it.
    fn follow_board(&mut self, _board: &Board) -> Vec<(Caution, String)> {
        Vec::new()
    }

    /// It reads the PWM too. `None` where a line gives a reading that cannot be trusted.
    fn read_level(&mut self, signal: Signal) -> Result<Option<bool>>;
    fn set_level(&mut self, signal: Signal, high: bool) -> Result<()>;
    /// Returns what the device really carries, since it may have only coarse steps.
    fn dim(&mut self, drive: Drive) -> Result<Drive>;

    fn listed_mode(&self) -> Option<ListedMode>;
    /// Does all that is slow or may be refused about showing this picture, and shows nothing.
    fn prepare(&mut self, scanout: Scanout, pattern: Pattern) -> Result<Verdict>;
    /// Starts the video anew, with the prepared picture or the lessee's. Returns a time by which
    /// the driver had surely switched the link on.
    fn show(&mut self, scanout: Scanout) -> Result<Duration>;
    /// Puts that picture up without touching the signal. `false` if the driver cannot.
    fn flip(&mut self) -> Result<bool>;
    /// Stops the video, and keeps a lessee from starting it until the next [`Self::show`].
    fn stop_video(&mut self) -> Result<()>;
    /// What runs now. From here on the video's events are about this signal, not an earlier one.
    fn watch_video(&mut self) -> Result<Video>;

    fn is_master(&self) -> bool;
    /// `false` if another process is master.
    fn take_master(&mut self) -> Result<bool>;
    fn drop_master(&mut self) -> Result<()>;
    /// Who else may be master, for a message.
    fn other_master(&self) -> String;
    /// The lessee's fd, where there is a real card.
    fn grant_lease(&mut self) -> Result<Option<OwnedFd>>;
    /// Has the next [`Self::show`] make these changes to the lessee's planes as well.
    fn stage_for_lessee(&mut self, _changes: &[PropertyChange]) -> Result<()> {
        Ok(())
    }
    /// Revokes the lease, if any. Its picture stays until the next [`Self::show`].
    fn end_lease(&mut self) -> Result<()>;

    /// Never blocks.
    fn take_events(&mut self) -> Vec<Event>;
    /// One of these is readable when there are events.
    fn event_fds(&self) -> Vec<BorrowedFd<'_>>;
    /// When there will be events that no fd announces.
    fn next_event_at(&self) -> Option<Duration>;
}

pub fn monotonic_now() -> Duration {
    // Linux always has this clock, so the call cannot fail.
    ClockId::CLOCK_MONOTONIC.now().map_or(Duration::ZERO, Duration::from)
}

/// The signals and option pins that this board can switch, but for the video.
pub fn outputs(board: &Board) -> Vec<Signal> {
    let pins = board.wiring.option_lines().map(|(pin, _)| Signal::Pin(pin));
    let is_switched =
        |it: &Signal| !matches!(board.movers.of(*it), Mover::Modeset | Mover::AlwaysOn);
    board.movers.moved().filter(is_switched).chain(pins).collect()
}

/// The signals that this board can watch.
pub fn inputs(board: &Board) -> Vec<Signal> {
    let wired =
        [(Signal::Status, &board.wiring.status), (Signal::PowerGood, &board.wiring.power_good)];
    wired.into_iter().filter(|(_, line)| line.is_some()).map(|(signal, _)| signal).collect()
}
