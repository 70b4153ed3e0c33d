//! Puts paneld's modes into what the program reads of the connector and the CRTC.

use drm_ffi::{DRM_MODE_TYPE_PREFERRED, drm_mode_crtc, drm_mode_get_connector, drm_mode_modeinfo};
use paneld_relay::{Reply, Request};
use rustix::io::Errno;
use rustix::ioctl::opcode;

use crate::call::{Call, Outcome, write_array};
use crate::numbers::{IOCTL_BASE, MODE_GETCONNECTOR};
use crate::relay;

const GET_CONNECTOR: u32 =
    opcode::read_write::<drm_mode_get_connector>(IOCTL_BASE, MODE_GETCONNECTOR);

fn modes() -> Result<Vec<drm_mode_modeinfo>, Errno> {
    let Reply::Modes(modes) = relay::ask(&Request::Modes)? else { return Err(Errno::IO) };
    Ok(modes.into_iter().map(|mode| mode.0).collect())
}

/// As the kernel does, it always gives the count, and fills the array only if all the modes fit.
pub fn get_connector(call: Call) -> Outcome {
    let asked: drm_mode_get_connector = call.argument()?;
    if call.lease()?.is_none_or(|objects| objects.connector != asked.connector_id) {
        return call.pass_on();
    }
    // With a `count_modes` of 0, the kernel would probe the connector again.
    let mut unwanted = drm_mode_modeinfo::default();
    let mut answer =
        drm_mode_get_connector { count_modes: 1, modes_ptr: &raw mut unwanted as u64, ..asked };
    // SAFETY: there is room for the one mode, and the other addresses are the program's own.
    unsafe { call.make(GET_CONNECTOR, &mut answer)? };
    let modes = modes()?;
    if asked.count_modes as usize >= modes.len() {
        // SAFETY: the request names this array, and it is long enough.
        unsafe { write_array(asked.modes_ptr, &modes)? };
    }
    (answer.count_modes, answer.modes_ptr) = (modes.len() as u32, asked.modes_ptr);
    call.answer(answer)
}

/// SDL looks for the running mode in the connector's list byte for byte, and Kodi reads its rate.
pub fn get_crtc(call: Call) -> Outcome {
    call.pass_on()?;
    let mut answer: drm_mode_crtc = call.argument()?;
    if answer.mode_valid == 0 || call.lease()?.is_none() {
        return Ok(());
    }
    let running = modes()?.into_iter().find(|mode| mode.type_ & DRM_MODE_TYPE_PREFERRED != 0);
    answer.mode = running.unwrap_or(answer.mode);
    call.answer(answer)
}
