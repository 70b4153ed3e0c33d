//! Callers who wait: each is answered when its state is reached, superseded, or out of reach.

use std::mem::discriminant;
use std::time::Duration;

use paneld_dbus::Error;
use paneld_model::schedule::{Goal, Scanout};

use super::{Answer, Engine, Notice, Reply};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Topic {
    Power(bool),
    Awake(bool),
    Light(bool),
    Mode(Scanout),
    Brightness,
    /// The panel is where it is wanted, whatever that is.
    Settled,
    /// The daemon's own picture is up.
    OwnPicture,
}

pub(super) struct Waiter {
    topic: Topic,
    reply: Reply,
    answer: Answer,
}

impl Engine {
    pub(super) fn wait_for(&mut self, topic: Topic, reply: Reply, answer: Answer) {
        let is_superseded = |waiter: &mut Waiter| {
            discriminant(&waiter.topic) == discriminant(&topic)
                && (waiter.topic != topic || topic == Topic::Brightness)
        };
        let superseded = self.waiters.extract_if(.., is_superseded);
        self.notices
            .extend(superseded.map(|waiter| Notice::Reply(waiter.reply, Ok(waiter.answer))));
        if reply.is_some() {
            self.waiters.push(Waiter { topic, reply, answer });
        }
    }

    pub(super) fn answer_waiters(&mut self, goal: &Goal, now: Duration) {
        for waiter in std::mem::take(&mut self.waiters) {
            match self.outcome(waiter.topic, goal, now) {
                Some(outcome) => {
                    self.notices.push(Notice::Reply(waiter.reply, outcome.map(|()| waiter.answer)))
                }
                None => self.waiters.push(waiter),
            }
        }
    }

    /// Answers everyone who still waits, because this engine is about to end.
    pub fn dismiss_callers(&mut self) {
        let queued = self.inbox.drain(..).map(|(_, reply)| reply);
        let waiting = self.waiters.drain(..).map(|waiter| waiter.reply).chain(queued);
        let refusal =
            || Err(Error::NotNow("paneld is stopping or restarting; try again".to_owned()));
        self.notices.extend(waiting.map(|reply| Notice::Reply(reply, refusal())));
    }

    fn outcome(&self, topic: Topic, goal: &Goal, now: Duration) -> Option<Result<(), Error>> {
        let fault = self.memory.fault.as_ref().map(|fault| fault.refusal());
        let is_done = match topic {
            Topic::Brightness if self.pending_drive(goal, now).is_some() => return fault.map(Err),
            Topic::Brightness => return (!self.is_fading(now)).then_some(Ok(())),
            Topic::Light(false) => !self.memory.facts.backlight.on,
            Topic::Power(false) | Topic::Awake(false) => self.is_down(),
            Topic::Power(true) | Topic::Light(true)
                if self.memory.wanted.power && self.refuse_if_barred().is_err() =>
            {
                return Some(self.refuse_if_barred());
            }
            // A fault on the way is the caller's to know of. With the panel off, a choice just waits.
            _ if self.memory.unwinding && fault.is_some() => return fault.map(Err),
            _ if self.memory.unwinding => false,
            Topic::OwnPicture => {
                !goal.power || (!self.picture.is_stale && self.shows_picture(goal))
            }
            _ => self.has_reached(goal),
        };
        if is_done {
            return Some(Ok(()));
        }
        if self.is_stuck() {
            return fault.map(Err);
        }
        let held = self.memory.warnings.get("screen-held").cloned();
        let left_behind = topic == Topic::OwnPicture && !self.screen.is_master;
        held.map(|reason| Err(Error::ScreenBusy(reason))).or(left_behind.then_some(Ok(())))
    }
}
