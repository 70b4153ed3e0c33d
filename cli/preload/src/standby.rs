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

/// Whether the relay holds skipped changes. They must be committed before any newer call.
static HAS_SKIPPED: AtomicBool = AtomicBool::new(false);

#[derive(PartialEq)]
pub enum Retried {
    Made,
    Skipped,
}

/// The fast path, which nearly every page flip takes: one call to the kernel, and nothing else.
/// `None` where a stopped video may be to blame, and [`retry_or_skip`] is to take over.
pub fn try_at_once(call: impl Fn() -> Outcome) -> Option<Outcome> {
    if HAS_SKIPPED.load(Ordering::Relaxed) {
        return None;
    }
    Some(call()).filter(|outcome| !may_be_standby(*outcome))
}

/// Makes the call until it succeeds, is skipped, or fails while the video runs.
/// `request` is [`Request::AwaitVideo`] or [`Request::SkipIfOff`].
pub fn retry_or_skip(request: &Request, call: impl Fn() -> Outcome) -> Result<Retried, Errno> {
    let mut tries_with_video = 0;
    loop {
        let Reply::Running { was_off } = relay::ask(request)? else {
            HAS_SKIPPED.store(true, Ordering::Relaxed);
            return Ok(Retried::Skipped);
        };
        HAS_SKIPPED.store(false, Ordering::Relaxed);
        // The video may stop just after the relay has looked, so one failure proves nothing.
        tries_with_video = if was_off { 1 } else { tries_with_video + 1 };
        let outcome = call();
        if !may_be_standby(outcome) || tries_with_video == 2 {
            return outcome.map(|()| Retried::Made);
        }
    }
}

/// A lessee that is locked out gets `EACCES`, and a stopped CRTC gives `EINVAL`.
fn may_be_standby(outcome: Outcome) -> bool {
    matches!(outcome, Err(Errno::ACCESS | Errno::INVAL))
}
