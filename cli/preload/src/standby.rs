//! Calls that fail only because paneld has stopped the video.
//!
//! A stopped CRTC sends no event, so a call that asks for one is held until the video is back. One
//! that does not is skipped at the pace of the frames, so that the program still hears its remote
//! control. The relay commits the last of what was skipped when the video returns.

use std::sync::atomic::{AtomicBool, Ordering};

use paneld_relay::{Reply, Request};
use rustix::io::Errno;

use crate::call::Outcome;
use crate::relay;

/// The relay has older changes than the next call's, and they must go first.
static HAS_SKIPPED: AtomicBool = AtomicBool::new(false);

#[derive(PartialEq)]
pub enum Fate {
    Made,
    Skipped,
}

/// The way of nearly every page flip: one call to the kernel, and nothing else.
/// `None` where a stopped video may be to blame, and [`persist`] is to take over.
pub fn try_at_once(call: impl Fn() -> Outcome) -> Option<Outcome> {
    if HAS_SKIPPED.load(Ordering::Relaxed) {
        return None;
    }
    Some(call()).filter(|outcome| !may_be_standby(*outcome))
}

/// Makes the call until it succeeds, is skipped, or fails while the video runs.
/// `request` is [`Request::AwaitVideo`] or [`Request::SkipIfOff`].
pub fn persist(request: &Request, call: impl Fn() -> Outcome) -> Result<Fate, Errno> {
    let mut tries_under_video = 0;
    loop {
        let Reply::Running { was_off } = relay::ask(request)? else {
            HAS_SKIPPED.store(true, Ordering::Relaxed);
            return Ok(Fate::Skipped);
        };
        HAS_SKIPPED.store(false, Ordering::Relaxed);
        // The video may stop just after the relay has looked, so one failure proves nothing.
        tries_under_video = if was_off { 1 } else { tries_under_video + 1 };
        let outcome = call();
        if !may_be_standby(outcome) || tries_under_video == 2 {
            return outcome.map(|()| Fate::Made);
        }
    }
}

/// A lessee that is locked out gets the first, and a stopped CRTC gives the second.
fn may_be_standby(outcome: Outcome) -> bool {
    matches!(outcome, Err(Errno::ACCESS | Errno::INVAL))
}
