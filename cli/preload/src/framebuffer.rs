//! Removing a framebuffer that is on the screen.
//!
//! The kernel then switches its plane off, with a modeset if need be. On many SoCs the video cannot
//! run without its primary plane, and so stops. The library therefore puts that removal off.

use std::sync::atomic::{AtomicU32, Ordering};

use drm_ffi::drm_mode_set_plane;
use drm_ffi::mode::{get_plane, rm_fb};

use crate::call::{Call, Outcome, errno_of};
use crate::commit::Commit;
use crate::legacy::plane_changes;

/// The framebuffer that the program removed while the primary plane showed it, or 0.
/// It is really removed along with a later one, or when the lease ends.
static KEPT: AtomicU32 = AtomicU32::new(0);

pub fn remove(call: Call) -> Outcome {
    let Some(objects) = call.lease()? else { return call.pass_on() };
    let framebuffer: u32 = call.argument()?;
    if framebuffer == 0 {
        return call.pass_on();
    }
    let shown_on = |plane| get_plane(call.fd(), plane, None).map(|it| it.fb_id).map_err(errno_of);
    let shown = shown_on(objects.primary_plane)?;
    let kept = KEPT.swap(if shown == framebuffer { shown } else { 0 }, Ordering::Relaxed);
    if kept == shown {
        KEPT.store(kept, Ordering::Relaxed);
    } else if kept != 0 {
        // The program was told earlier that this removal worked, so an error has nowhere to go.
        let _ = rm_fb(call.fd(), kept);
    }
    if shown == framebuffer {
        return Ok(());
    }
    for &plane_id in &objects.other_planes {
        if shown_on(plane_id)? == framebuffer {
            let off =
                plane_changes(&drm_mode_set_plane { plane_id, ..Default::default() }, objects);
            Commit::new(call, objects, off).carry_out()?;
        }
    }
    call.pass_on()
}
