//! The requests of the library and the replies of `panelctl`.
//!
//! Each connection carries one request and its reply.

use std::ffi::c_char;

use drm_ffi::drm_mode_modeinfo;
use serde::{Deserialize, Serialize};

use crate::changes::Change;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct DrmMode(#[serde(with = "ModeFields")] pub drm_mode_modeinfo);

#[derive(Serialize, Deserialize)]
#[serde(remote = "drm_mode_modeinfo")]
struct ModeFields {
    clock: u32,
    hdisplay: u16,
    hsync_start: u16,
    hsync_end: u16,
    htotal: u16,
    hskew: u16,
    vdisplay: u16,
    vsync_start: u16,
    vsync_end: u16,
    vtotal: u16,
    vscan: u16,
    vrefresh: u32,
    flags: u32,
    type_: u32,
    name: [c_char; 32],
}

/// DRM's ids of what the lease holds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Objects {
    pub connector: u32,
    pub crtc: u32,
    pub primary_plane: u32,
    pub other_planes: Vec<u32>,
    pub properties: Properties,
}

/// DRM's ids of the properties of these names. One that the driver lacks is 0.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Properties {
    pub active: u32,
    pub mode_id: u32,
    pub dpms: u32,
    pub max_bpc: u32,
    pub crtc_id: u32,
    pub fb_id: u32,
    pub in_fence_fd: u32,
    pub out_fence_ptr: u32,
    /// `CRTC_X`, `CRTC_Y`, `CRTC_W` and `CRTC_H`.
    pub destination: [u32; 4],
    /// `SRC_X`, `SRC_Y`, `SRC_W` and `SRC_H`.
    pub source: [u32; 4],
}

/// What a commit says of the video signal. `None` is where it says nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Signal {
    pub mode: Option<DrmMode>,
    pub is_active: Option<bool>,
    /// The primary plane's framebuffer. It shows when a program restores the screen as it found it.
    pub framebuffer: Option<u32>,
}

/// What a commit's flags allow it to do to the signal.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Intent {
    Change,
    /// The commit is only a test.
    Test,
    /// The commit allows no modeset, so it may only repeat what the program has asked for before.
    Repeat,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Request {
    /// The reply carries the lease, unless another process of the command has it open.
    Open,
    Objects,
    Modes,
    Signal(Signal, Intent),
    /// Has paneld make these changes, for which the driver needs a modeset.
    Modeset(Vec<Change>),
    /// Answered once the video runs.
    AwaitVideo,
    /// If the video is off, keeps these changes for its return, and answers after one frame's time.
    SkipIfOff(Vec<Change>),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Reply {
    Done,
    /// With the errno for the program.
    Refused(i32),
    Objects(Objects),
    /// In an order that never changes. The running one is marked as preferred.
    Modes(Vec<DrmMode>),
    /// The video runs, and all that was kept for its return has been committed.
    Running {
        was_off: bool,
    },
    Skipped,
}
