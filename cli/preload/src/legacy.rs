//! The calls from before atomic commits. Those that always allow a modeset become commits.

use drm_ffi::drm_vblank_seq_type::{_DRM_VBLANK_EVENT, _DRM_VBLANK_RELATIVE};
use drm_ffi::{
    DRM_MODE_ATOMIC_ALLOW_MODESET, DRM_MODE_PAGE_FLIP_EVENT, drm_mode_connector_set_property,
    drm_mode_crtc, drm_mode_crtc_page_flip, drm_mode_obj_set_property, drm_mode_set_plane,
    drm_wait_vblank,
};
use paneld_relay::{Change, DrmMode, Objects, Request, Signal};
use rustix::io::Errno;

use crate::call::{Call, Outcome, read_array};
use crate::commit::Commit;
use crate::{atomic, standby};

/// In place of a framebuffer, it keeps the one that is shown.
const SAME_FRAMEBUFFER: u32 = u32::MAX;

/// The entries that do what `SETPLANE` does.
pub fn plane_changes(plane: &drm_mode_set_plane, objects: &Objects) -> Vec<Change> {
    let ids = &objects.properties;
    let crtc = if plane.fb_id == 0 { 0 } else { plane.crtc_id };
    let [x, y] = [plane.crtc_x, plane.crtc_y].map(|it| i64::from(it).cast_unsigned());
    let destination = [x, y, plane.crtc_w.into(), plane.crtc_h.into()];
    let source = [plane.src_x, plane.src_y, plane.src_w, plane.src_h].map(u64::from);
    [(ids.fb_id, plane.fb_id.into()), (ids.crtc_id, crtc.into())]
        .into_iter()
        .chain(ids.destination.into_iter().zip(destination))
        .chain(ids.source.into_iter().zip(source))
        .map(|(property, value)| Change { object: plane.plane_id, property, value })
        .collect()
}

pub fn set_plane(call: Call) -> Outcome {
    let Some(objects) = call.lease()? else { return call.pass_on() };
    Commit::new(call, objects, plane_changes(&call.argument()?, objects)).carry_out()
}

pub fn set_crtc(call: Call) -> Outcome {
    let Some(objects) = call.lease()? else { return call.pass_on() };
    let request: drm_mode_crtc = call.argument()?;
    let (is_active, mode) = (request.mode_valid != 0, request.mode);
    if request.count_connectors != u32::from(is_active) {
        return Err(Errno::INVAL);
    }
    // SAFETY: the request names this array and its length.
    let mut connectors =
        unsafe { read_array::<u32>(request.set_connectors_ptr, request.count_connectors)? };
    let is_unknown = request.crtc_id != objects.crtc
        || connectors.any(|connector| connector != objects.connector)
        || (is_active && request.fb_id == 0);
    if is_unknown {
        return Err(Errno::NOENT);
    }
    if request.x.max(request.y) > u16::MAX.into() {
        return Err(Errno::RANGE);
    }

    let mut commit = Commit::new(call, objects, Vec::new());
    commit.signal.is_active = Some(is_active);
    if is_active {
        let (width, height) = (u32::from(mode.hdisplay), u32::from(mode.vdisplay));
        let plane = drm_mode_set_plane {
            plane_id: objects.primary_plane,
            crtc_id: objects.crtc,
            fb_id: request.fb_id,
            crtc_w: width,
            crtc_h: height,
            src_x: request.x << 16,
            src_y: request.y << 16,
            src_w: width << 16,
            src_h: height << 16,
            ..Default::default()
        };
        commit.picture = plane_changes(&plane, objects);
        if request.fb_id == SAME_FRAMEBUFFER {
            commit.picture.retain(|change| change.property != objects.properties.fb_id);
        }
        commit.signal =
            Signal { mode: Some(DrmMode(mode)), framebuffer: Some(request.fb_id), ..commit.signal };
    }
    commit.carry_out()
}

pub fn set_connector_property(call: Call) -> Outcome {
    let drm_mode_connector_set_property { value, prop_id, connector_id } = call.argument()?;
    set_property(call, Change { object: connector_id, property: prop_id, value })
}

pub fn set_object_property(call: Call) -> Outcome {
    let drm_mode_obj_set_property { value, prop_id, obj_id, .. } = call.argument()?;
    set_property(call, Change { object: obj_id, property: prop_id, value })
}

fn set_property(call: Call, change: Change) -> Outcome {
    let Some(objects) = call.lease()? else { return call.pass_on() };
    atomic::carry_out(call, objects, vec![change], DRM_MODE_ATOMIC_ALLOW_MODESET, 0)
}

/// A page flip never makes a modeset, so it need not become a commit.
pub fn page_flip(call: Call) -> Outcome {
    through_standby(call, |objects| {
        let flip: drm_mode_crtc_page_flip = call.argument()?;
        let (object, property) = (objects.primary_plane, objects.properties.fb_id);
        Ok(Some(match flip.flags & DRM_MODE_PAGE_FLIP_EVENT {
            0 => Request::SkipIfOff(vec![Change { object, property, value: flip.fb_id.into() }]),
            _ => Request::AwaitVideo,
        }))
    })
}

pub fn wait_vblank(call: Call) -> Outcome {
    through_standby(call, |_| {
        // SAFETY: both forms of the union are only numbers.
        let wait = unsafe { call.argument::<drm_wait_vblank>()?.request };
        let kind = wait.type_ & (_DRM_VBLANK_RELATIVE | _DRM_VBLANK_EVENT);
        // Waiting for no frame only asks for the count, and programs expect that to fail at times.
        Ok(((kind, wait.sequence) != (_DRM_VBLANK_RELATIVE, 0)).then_some(Request::AwaitVideo))
    })
}

pub fn queue_sequence(call: Call) -> Outcome {
    through_standby(call, |_| Ok(Some(Request::AwaitVideo)))
}

/// Passes the call on. If the video may be off, `while_off` chooses whether the call waits or is
/// skipped. With `None`, the program gets the kernel's error.
fn through_standby(
    call: Call,
    while_off: impl FnOnce(&Objects) -> Result<Option<Request>, Errno>,
) -> Outcome {
    if let Some(outcome) = standby::try_at_once(|| call.pass_on()) {
        return outcome;
    }
    match call.lease()?.map(while_off).transpose()?.flatten() {
        Some(request) => standby::retry_or_skip(&request, || call.pass_on()).map(drop),
        None => call.pass_on(),
    }
}
