//! The things that the engine does to its devices, and when it tries one again that has failed.

use std::mem::{Discriminant, discriminant};
use std::time::Duration;

use paneld_model::sequence::{Signal, SignalSet};
use paneld_model::sequencer::Step;

use super::alarms::FaultKind;
use crate::hardware::Drive;

const FIRST_RETRY: Duration = Duration::from_millis(2);
const SLOWEST_RETRY: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Step(Step),
    /// Changes the duty or the frequency, and leaves the PWM on or off as it is.
    Dim(Drive),
    /// Has the driver check our own mode, and fills a buffer for it.
    Prepare,
    /// Puts our picture up without touching the signal.
    Flip,
    /// Asks the card whether the video runs, and in which mode.
    Probe,
    TakeMaster,
    DropMaster,
}

impl Action {
    /// The fault if it fails, and what to call it in a message.
    pub fn device(self) -> (FaultKind, &'static str) {
        match (self, self.moves()) {
            (Self::Dim(_), _) | (_, Some((Signal::Pwm, _))) => {
                (FaultKind::DimmerFailed, "a write to the dimmer")
            }
            (_, None | Some((Signal::Video, _))) => {
                (FaultKind::DisplayFailed, "a call to the DRM driver")
            }
            _ => (FaultKind::GpioFailed, "a GPIO write"),
        }
    }

    pub fn moves(self) -> Option<(Signal, bool)> {
        if let Self::Step(step) = self { Some(step.moves()) } else { None }
    }

    /// Actions of one kind share a retry, whatever level or duty each of them sets.
    fn kind(self) -> (Discriminant<Self>, Option<Signal>) {
        (discriminant(&self), self.moves().map(|(signal, _)| signal))
    }
}

struct Retry {
    action: Action,
    failing_since: Duration,
    pause: Duration,
    at: Duration,
}

/// The actions whose last try has failed. There is at most one of each kind.
#[derive(Default)]
pub struct Retries(Vec<Retry>);

impl Retries {
    pub fn not_before(&self, action: Action) -> Duration {
        self.0
            .iter()
            .find(|it| it.action.kind() == action.kind())
            .map_or(Duration::ZERO, |it| it.at)
    }

    /// Notes how a try has gone. Returns whether its device had no failing action before it.
    pub fn note(&mut self, action: Action, failed: bool, now: Duration) -> bool {
        let is_first_failure = self.0.iter().all(|it| it.action.device() != action.device());
        let earlier = self.0.extract_if(.., |it| it.action.kind() == action.kind()).next();
        if failed {
            let pause =
                earlier.as_ref().map_or(FIRST_RETRY, |it| (it.pause * 3).min(SLOWEST_RETRY));
            let failing_since = earlier.map_or(now, |it| it.failing_since);
            self.0.push(Retry { action, failing_since, pause, at: now + pause });
        }
        is_first_failure
    }

    /// For how long this very action has been failing.
    pub fn has_failed_for(&self, action: Action, now: Duration) -> Duration {
        self.0
            .iter()
            .find(|it| it.action == action)
            .map_or(Duration::ZERO, |it| now - it.failing_since)
    }

    /// The signals whose last try at going on, or off, has failed.
    pub fn refusing(&self, on: bool) -> SignalSet {
        self.0
            .iter()
            .filter_map(|it| it.action.moves())
            .filter(|it| it.1 == on)
            .map(|it| it.0)
            .collect()
    }

    /// The actions that keep failing. Each is still tried once a second, for as long as we run.
    pub fn failing_persistently(&self) -> impl Iterator<Item = Action> {
        self.0.iter().filter(|it| it.pause == SLOWEST_RETRY).map(|it| it.action)
    }
}
