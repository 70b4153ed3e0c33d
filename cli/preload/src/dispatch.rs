//! Which calls the library looks at. Every other goes straight to the kernel.

use drm_ffi::{
    DRM_CLIENT_CAP_ATOMIC, DRM_CLIENT_CAP_UNIVERSAL_PLANES, drm_auth, drm_set_client_cap,
};
use rustix::io::Errno;

use crate::call::{Call, Outcome, errno_of};
use crate::{atomic, framebuffer, legacy, listing, numbers};

pub fn handler_of(request: u32) -> Option<fn(Call) -> Outcome> {
    let [number, kind, ..] = request.to_le_bytes();
    if kind != numbers::IOCTL_BASE {
        return None;
    }
    Some(match number {
        numbers::SET_CLIENT_CAP => set_client_cap,
        numbers::AUTH_MAGIC => auth_magic,
        numbers::SET_MASTER | numbers::DROP_MASTER => set_or_drop_master,
        numbers::WAIT_VBLANK => legacy::wait_vblank,
        numbers::CRTC_QUEUE_SEQUENCE => legacy::queue_sequence,
        numbers::MODE_GETCRTC => listing::get_crtc,
        numbers::MODE_SETCRTC => legacy::set_crtc,
        numbers::MODE_CURSOR
        | numbers::MODE_CURSOR2
        | numbers::MODE_SETGAMMA
        | numbers::MODE_DIRTYFB => succeed_while_off,
        numbers::MODE_GETCONNECTOR => listing::get_connector,
        numbers::MODE_SETPROPERTY => legacy::set_connector_property,
        numbers::MODE_RMFB => framebuffer::remove,
        numbers::MODE_PAGE_FLIP => legacy::page_flip,
        numbers::MODE_SETPLANE => legacy::set_plane,
        numbers::MODE_OBJ_SETPROPERTY => legacy::set_object_property,
        numbers::MODE_ATOMIC => atomic::commit,
        _ => return None,
    })
}

/// The kernel refuses both to a lessee, and programs take that to mean that they cannot draw.
fn set_or_drop_master(call: Call) -> Outcome {
    if call.lease()?.is_some() { Ok(()) } else { call.pass_on() }
}

/// Programs try the token 0 to see if they are master, which gives a master `EINVAL`. Any other
/// token belongs to a second fd. Only paneld could authenticate that, and it works without.
fn auth_magic(call: Call) -> Outcome {
    match call.lease()? {
        Some(_) if call.argument::<drm_auth>()?.magic == 0 => Err(Errno::INVAL),
        Some(_) => Ok(()),
        None => call.pass_on(),
    }
}

/// The library needs atomic commits even if the program switches them off. So only the universal
/// planes are switched off, which is the effect that the program can see.
fn set_client_cap(call: Call) -> Outcome {
    let drm_set_client_cap { capability, value } = call.argument()?;
    if (capability, value) != (DRM_CLIENT_CAP_ATOMIC.into(), 0) || call.lease()?.is_none() {
        return call.pass_on();
    }
    drm_ffi::set_capability(call.fd(), DRM_CLIENT_CAP_UNIVERSAL_PLANES.into(), false)
        .map(drop)
        .map_err(errno_of)
}

/// While the panel is off, paneld locks its lessee out. These calls are then dropped.
fn succeed_while_off(call: Call) -> Outcome {
    match call.pass_on() {
        Err(Errno::ACCESS) if call.lease()?.is_some() => Ok(()),
        outcome => outcome,
    }
}
