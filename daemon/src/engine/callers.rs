//! Callers who wait: each is answered when its state is reached, superseded, or out of reach.

use std::mem::discriminant;
use std::time::Duration;

use paneld_dbus::Error;
use paneld_model::sequence::Signal;
use paneld_model::sequencer::{Goal, Scanout};

use super::alarms::{Fault, FaultKind, Warning};
use super::core::{Core, view};
use super::notice::Notice;
use super::request::{Answer, Reply};

/// What a caller waits for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Topic {
    Power(bool),
    Awake(bool),
    Light(bool),
    Mode(Scanout),
    /// The video runs as it is wanted, lit or not; or the panel is to be off.
    Video,
    Blanked,
    Brightness,
    /// The panel is where it is wanted, whatever that is.
    Settled,
    /// The daemon's own picture is up.
    OwnPicture,
}

struct Caller {
    topic: Topic,
    reply: Reply,
    answer: Answer,
}

#[derive(Default)]
pub struct Callers(Vec<Caller>);

impl Callers {
    /// Earlier callers who wait for another value of the same topic are answered at once, as done.
    pub fn add(&mut self, topic: Topic, reply: Reply, answer: Answer, notices: &mut Vec<Notice>) {
        let is_superseded = |caller: &mut Caller| {
            discriminant(&caller.topic) == discriminant(&topic)
                && (caller.topic != topic || topic == Topic::Brightness)
        };
        let superseded = self.0.extract_if(.., is_superseded);
        notices.extend(superseded.map(|caller| Notice::Reply(caller.reply, Ok(caller.answer))));
        if reply.is_some() {
            self.0.push(Caller { topic, reply, answer });
        }
    }

    /// `is_dim_due` says that the dimmer has yet to be given the drive that it should carry.
    pub fn answer(&mut self, core: &mut Core, goal: &Goal, is_dim_due: bool, now: Duration) {
        for caller in std::mem::take(&mut self.0) {
            match outcome(core, caller.topic, goal, is_dim_due, now) {
                Some(outcome) => {
                    core.notices.push(Notice::Reply(caller.reply, outcome.map(|()| caller.answer)))
                }
                None => self.0.push(caller),
            }
        }
    }

    pub fn take_all(&mut self) -> impl Iterator<Item = Reply> {
        self.0.drain(..).map(|caller| caller.reply)
    }
}

/// `None` while the caller is to wait.
fn outcome(
    core: &Core,
    topic: Topic,
    goal: &Goal,
    is_dim_due: bool,
    now: Duration,
) -> Option<Result<(), Error>> {
    let (sequencer, fault) = (&core.sequencer, core.alarms.fault().map(Fault::refusal));
    let is_dimmer_dead = !core.dimming.is_known()
        && core.alarms.fault().is_some_and(|it| it.kind == FaultKind::DimmerFailed);
    let is_done = match topic {
        Topic::Brightness if is_dimmer_dead || is_dim_due => return fault.map(Err),
        Topic::Brightness => return (!core.dimming.is_fading(view!(core, now))).then_some(Ok(())),
        // `power on` asks for the light too, and so overrules this.
        Topic::Light(false) => !core.is_on(Signal::Backlight) || core.wanted.light,
        Topic::Blanked => !core.is_on(Signal::Backlight) || !core.wanted.blanked,
        Topic::Power(false) | Topic::Awake(false) => sequencer.is_down(),
        Topic::Power(true) | Topic::Light(true)
            if core.wanted.power && core.refuse_if_barred(now).is_err() =>
        {
            return Some(core.refuse_if_barred(now));
        }
        // A caller is told of a fault that takes the panel down. Once the panel is off, a new
        // setting is accepted, and takes effect at the next power-on.
        _ if core.is_unwinding() && fault.is_some() => return fault.map(Err),
        _ if core.is_unwinding() => false,
        Topic::Video => !goal.power || sequencer.shows_picture(goal),
        Topic::OwnPicture => {
            !goal.power || (!core.picture.is_stale && sequencer.shows_picture(goal))
        }
        _ => sequencer.has_reached(goal),
    };
    if is_done {
        return Some(Ok(()));
    }
    if core.obstacles().next().is_some() {
        return fault.map(Err);
    }
    let held = core.alarms.warnings().get(&Warning::ScreenHeld).cloned();
    let is_left_to_next_ui = topic == Topic::OwnPicture && !core.screen.is_master();
    held.map(|reason| Err(Error::ScreenBusy(reason))).or(is_left_to_next_ui.then_some(Ok(())))
}
