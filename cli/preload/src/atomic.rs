//! The program's atomic commits.

use std::sync::atomic::{AtomicU64, Ordering};

use drm_ffi::{
    DRM_MODE_ATOMIC_ALLOW_MODESET as ALLOW_MODESET, DRM_MODE_ATOMIC_TEST_ONLY as TEST_ONLY,
    DRM_MODE_PAGE_FLIP_EVENT as EVENT, drm_mode_atomic, drm_mode_modeinfo,
};
use paneld_relay::{Change, DrmMode, Objects, Signal};
use rustix::io::Errno;

use crate::call::{Call, Outcome, errno_of, read_array};
use crate::commit::{Commit, note_flags};
use crate::split::{Split, split};
use crate::{relay, standby};

/// Far more than any card has. It limits what a corrupt count can make us allocate.
const MOST_ENTRIES: u32 = 4096;

/// The [`signal_key`] of the last commit that set `MODE_ID` or `ACTIVE`. Weston repeats both on
/// every frame, which must not cost a request to the relay.
static LAST_SIGNAL: AtomicU64 = AtomicU64::new(0);

pub fn commit(call: Call) -> Outcome {
    let request: drm_mode_atomic = call.argument()?;
    note_flags(request.flags);
    if request.flags & ALLOW_MODESET == 0
        && let Some(objects) = relay::known_objects()
        && changes_only_the_picture(&request, objects) == Ok(true)
        && let Some(outcome) = standby::try_at_once(|| call.pass_on())
    {
        return outcome;
    }
    let Some(objects) = call.lease()? else { return call.pass_on() };
    carry_out(call, objects, changes_of(&request)?, request.flags, request.user_data)
}

pub fn carry_out(
    call: Call,
    objects: &'static Objects,
    changes: Vec<Change>,
    flags: u32,
    user_data: u64,
) -> Outcome {
    let Split { mode_blob, is_active, framebuffer, picture } = split(changes, objects)?;
    let mut commit = Commit::new(call, objects, picture);
    (commit.flags, commit.user_data) = (flags, user_data);
    if mode_blob.is_none() && is_active.is_none() {
        return commit.carry_out();
    }
    if flags & EVENT != 0 {
        // The event comes only if the commit still names the CRTC. A null fence changes nothing.
        let property = objects.properties.out_fence_ptr;
        commit.picture.push(Change { object: objects.crtc, property, value: 0 });
    }
    let key = signal_key(mode_blob, is_active);
    if flags & ALLOW_MODESET != 0 || LAST_SIGNAL.load(Ordering::Relaxed) != key {
        let mode = mode_blob.map(|blob| read_mode(call, blob)).transpose()?;
        commit.signal = Signal { mode, is_active, framebuffer };
    }
    commit.carry_out()?;
    if flags & TEST_ONLY == 0 {
        LAST_SIGNAL.store(key, Ordering::Relaxed);
    }
    Ok(())
}

/// Packs both into one number, so that an atomic can hold them. It is never 0.
fn signal_key(mode_blob: Option<u32>, is_active: Option<bool>) -> u64 {
    let activity = match is_active {
        None => 1,
        Some(false) => 2,
        Some(true) => 3,
    };
    u64::from(mode_blob.unwrap_or(0)) << 2 | activity
}

fn count_properties(request: &drm_mode_atomic) -> Result<u32, Errno> {
    if request.count_objs > MOST_ENTRIES {
        return Err(Errno::INVAL);
    }
    // SAFETY: the request names this array and its length.
    let counts = unsafe { read_array(request.count_props_ptr, request.count_objs)? };
    let sum = counts.fold(0, u32::saturating_add);
    if sum <= MOST_ENTRIES { Ok(sum) } else { Err(Errno::INVAL) }
}

fn changes_only_the_picture(request: &drm_mode_atomic, objects: &Objects) -> Result<bool, Errno> {
    let (count, ids) = (count_properties(request)?, &objects.properties);
    // SAFETY: the request names these arrays and their lengths.
    let (mut named, mut properties) = unsafe {
        (
            read_array::<u32>(request.objs_ptr, request.count_objs)?,
            read_array::<u32>(request.props_ptr, count)?,
        )
    };
    Ok(named.all(|it| it != objects.connector)
        && properties.all(|it| it != ids.mode_id && it != ids.active))
}

fn changes_of(request: &drm_mode_atomic) -> Result<Vec<Change>, Errno> {
    let count = count_properties(request)?;
    // SAFETY: the request names these arrays and their lengths.
    let (objects, counts, properties, values) = unsafe {
        (
            read_array::<u32>(request.objs_ptr, request.count_objs)?,
            read_array::<u32>(request.count_props_ptr, request.count_objs)?,
            read_array::<u32>(request.props_ptr, count)?,
            read_array::<u64>(request.prop_values_ptr, count)?,
        )
    };
    let mut entries = properties.zip(values);
    // One more, for the entry that may be added for an event.
    let mut changes = Vec::with_capacity(count as usize + 1);
    for (object, count) in objects.zip(counts) {
        for (property, value) in entries.by_ref().take(count as usize) {
            changes.push(Change { object, property, value });
        }
    }
    Ok(changes)
}

fn read_mode(call: Call, blob: u32) -> Result<DrmMode, Errno> {
    let mut bytes = Vec::new();
    match drm_ffi::mode::get_property_blob(call.fd(), blob, Some(&mut bytes)).map_err(errno_of) {
        Err(Errno::INTR) => Err(Errno::INTR),
        Ok(_) if bytes.len() == size_of::<drm_mode_modeinfo>() => {
            // SAFETY: there are that many bytes, and any bytes make a mode.
            Ok(DrmMode(unsafe { bytes.as_ptr().cast::<drm_mode_modeinfo>().read_unaligned() }))
        }
        _ => Err(Errno::INVAL),
    }
}
