//! The numbers of DRM's `ioctl` requests, under their names in the kernel's `drm.h`.

/// The type byte of every DRM request.
pub const IOCTL_BASE: u8 = b'd';

pub const SET_CLIENT_CAP: u8 = 0x0d;
pub const AUTH_MAGIC: u8 = 0x11;
pub const SET_MASTER: u8 = 0x1e;
pub const DROP_MASTER: u8 = 0x1f;
pub const WAIT_VBLANK: u8 = 0x3a;
pub const CRTC_QUEUE_SEQUENCE: u8 = 0x3c;
pub const MODE_GETCRTC: u8 = 0xa1;
pub const MODE_SETCRTC: u8 = 0xa2;
pub const MODE_CURSOR: u8 = 0xa3;
pub const MODE_SETGAMMA: u8 = 0xa5;
pub const MODE_GETCONNECTOR: u8 = 0xa7;
pub const MODE_SETPROPERTY: u8 = 0xab;
pub const MODE_RMFB: u8 = 0xaf;
pub const MODE_PAGE_FLIP: u8 = 0xb0;
pub const MODE_DIRTYFB: u8 = 0xb1;
pub const MODE_SETPLANE: u8 = 0xb7;
pub const MODE_OBJ_SETPROPERTY: u8 = 0xba;
pub const MODE_CURSOR2: u8 = 0xbb;
pub const MODE_ATOMIC: u8 = 0xbc;
