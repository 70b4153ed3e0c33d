//! Which calls the library looks at. Every other goes straight to the kernel.

use drm_ffi::{
    DRM_CLIENT_CAP_ATOMIC, DRM_CLIENT_CAP_UNIVERSAL_PLANES, drm_auth, drm_set_client_cap,
};
use rustix::io::Errno;

use crate::call::{Call, Outcome, errno_of};
use crate::{atomic, framebuffer, legacy, listing};

/// By the numbers of the kernel's `drm.h`.
pub fn handler_of(request: u32) -> Option<fn(Call) -> Outcome> {
    let [number, kind, ..] = request.to_le_bytes();
    if kind != b'd' {
        return None;
    }
    Some(match number {
        0x0d => set_client_cap,
        0x11 => auth_magic,
        0x1e | 0x1f => set_or_drop_master,
        0x3a => legacy::wait_vblank,
        0x3c => legacy::queue_sequence,
        0xa1 => listing::get_crtc,
        0xa2 => legacy::set_crtc,
        // The cursor in two forms, the gamma table, and a note of damage.
        0xa3 | 0xbb | 0xa5 | 0xb1 => succeed_while_off,
        0xa7 => listing::get_connector,
        0xab => legacy::set_connector_property,
        0xaf => framebuffer::remove,
        0xb0 => legacy::page_flip,
        0xb7 => legacy::set_plane,
        0xba => legacy::set_object_property,
        0xbc => atomic::commit,
        _ => return None,
    })
}

/// The kernel refuses both to a lessee, and programs take that to mean that they cannot draw.
fn set_or_drop_master(call: Call) -> Outcome {
    if call.lease()?.is_some() { Ok(()) } else { call.pass_on() }
}

/// Programs try the token 0 to see if they are master, which gives a master `EINVAL`. Any other
/// token is that of a second fd, which only paneld could authenticate, and which does without.
fn auth_magic(call: Call) -> Outcome {
    match call.lease()? {
        Some(_) if call.argument::<drm_auth>()?.magic == 0 => Err(Errno::INVAL),
        Some(_) => Ok(()),
        None => call.pass_on(),
    }
}

/// We need atomic commits even if the program switches them off. It sees only the planes go.
fn set_client_cap(call: Call) -> Outcome {
    let drm_set_client_cap { capability, value } = call.argument()?;
    if (capability, value) != (DRM_CLIENT_CAP_ATOMIC.into(), 0) || call.lease()?.is_none() {
        return call.pass_on();
    }
    drm_ffi::set_capability(call.fd(), DRM_CLIENT_CAP_UNIVERSAL_PLANES.into(), false)
        .map(drop)
        .map_err(errno_of)
}

/// While the panel is off, paneld locks its lessee out.
fn succeed_while_off(call: Call) -> Outcome {
    match call.pass_on() {
        Err(Errno::ACCESS) if call.lease()?.is_some() => Ok(()),
        outcome => outcome,
    }
}
