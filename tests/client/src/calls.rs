//! The calls that go through libc. The `drm` crate makes raw system calls, which a preloaded library
//! never sees.

use std::ffi::{c_char, c_int, c_ulong};
use std::io;
use std::os::fd::{FromRawFd, OwnedFd, RawFd};
use std::sync::atomic::{AtomicBool, Ordering};

use drm_ffi::drm_vblank_seq_type::_DRM_VBLANK_RELATIVE;
use drm_ffi::{
    DRM_MODE_PAGE_FLIP_EVENT, drm_auth, drm_mode_atomic, drm_mode_crtc_page_flip, drm_wait_vblank,
    drm_wait_vblank_request,
};

/// An object, a property and a value.
pub type Change = (u32, u32, u64);

/// The numbers of the ioctls, from `drm.h`.
pub mod number {
    pub const AUTH_MAGIC: u8 = 0x11;
    pub const SET_MASTER: u8 = 0x1e;
    pub const WAIT_VBLANK: u8 = 0x3a;
    pub const GET_CRTC: u8 = 0xa1;
    pub const SET_CRTC: u8 = 0xa2;
    pub const GET_CONNECTOR: u8 = 0xa7;
    pub const SET_PROPERTY: u8 = 0xab;
    pub const REMOVE_FRAMEBUFFER: u8 = 0xaf;
    pub const PAGE_FLIP: u8 = 0xb0;
    pub const ATOMIC: u8 = 0xbc;
}

/// Whether [`ioctl`] makes a raw system call, as a program does that bypasses the library.
pub static IS_RAW: AtomicBool = AtomicBool::new(false);
/// Whether [`ioctl`] calls what a 32-bit program with a 64-bit `time_t` calls.
static IS_TIME64: AtomicBool = AtomicBool::new(false);

unsafe extern "C" {
    fn __open_2(path: *const c_char, flags: c_int) -> c_int;
    fn __openat64_2(folder: c_int, path: *const c_char, flags: c_int) -> c_int;
    #[cfg(target_pointer_width = "32")]
    #[link_name = "__ioctl_time64"]
    fn ioctl_time64(fd: c_int, request: c_ulong, ...) -> c_int;
}
#[cfg(target_pointer_width = "64")]
use libc::ioctl as ioctl_time64;

fn check(status: c_int) -> io::Result<c_int> {
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(status) }
}

/// `how` names the function that opens the card, or the way in which later ioctls are made.
pub fn open(how: &str) -> io::Result<OwnedFd> {
    let (card, flags) = (c"/dev/dri/card0".as_ptr(), libc::O_RDWR | libc::O_CLOEXEC);
    IS_RAW.store(how == "raw-calls", Ordering::Relaxed);
    IS_TIME64.store(how == "time64", Ordering::Relaxed);
    // SAFETY: each path ends in a NUL, and the fd is new.
    unsafe {
        let fd = match how {
            "open64" => libc::open64(card, flags),
            "openat" => libc::openat(
                libc::open(c"/dev".as_ptr(), libc::O_PATH),
                c"dri/card0".as_ptr(),
                flags,
            ),
            "__open_2" => __open_2(card, flags),
            "__openat64_2" => __openat64_2(libc::AT_FDCWD, card, flags),
            "raw-open" => libc::syscall(libc::SYS_openat, libc::AT_FDCWD, card, flags) as c_int,
            _ => libc::open(card, flags),
        };
        check(fd).map(|fd| OwnedFd::from_raw_fd(fd))
    }
}

/// Each address in the argument must be valid for that call.
pub fn ioctl<T>(fd: RawFd, number: u8, argument: &mut T) -> io::Result<()> {
    // As `_IO` and `_IOWR` lay a request out. DRM's type is 0x64.
    let directions = if size_of::<T>() == 0 { 0 } else { 3 };
    let request: c_ulong =
        directions << 30 | (size_of::<T>() as c_ulong) << 16 | 0x6400 | c_ulong::from(number);
    let argument = std::ptr::from_mut(argument);
    // SAFETY: the request holds the argument's size, and the callers here give valid addresses.
    let status = unsafe {
        match (IS_RAW.load(Ordering::Relaxed), IS_TIME64.load(Ordering::Relaxed)) {
            (true, _) => libc::syscall(libc::SYS_ioctl, fd, request, argument) as c_int,
            (_, true) => ioctl_time64(fd, request, argument),
            _ => libc::ioctl(fd, request, argument),
        }
    };
    check(status).map(drop)
}

/// Becomes master, and checks that as SDL and Weston do: only a master gets `EINVAL` for the token 0.
pub fn claim_master(fd: RawFd) -> io::Result<()> {
    ioctl(fd, number::SET_MASTER, &mut ())?;
    match ioctl(fd, number::AUTH_MAGIC, &mut drm_auth { magic: 0 }) {
        Err(error) if error.raw_os_error() == Some(libc::EINVAL) => Ok(()),
        outcome => outcome,
    }
}

pub fn page_flip(fd: RawFd, crtc_id: u32, fb_id: u32) -> io::Result<()> {
    let flags = DRM_MODE_PAGE_FLIP_EVENT;
    ioctl(
        fd,
        number::PAGE_FLIP,
        &mut drm_mode_crtc_page_flip { crtc_id, fb_id, flags, ..Default::default() },
    )
}

pub fn wait_vblank(fd: RawFd) -> io::Result<()> {
    let request = drm_wait_vblank_request { type_: _DRM_VBLANK_RELATIVE, sequence: 1, signal: 0 };
    ioctl(fd, number::WAIT_VBLANK, &mut drm_wait_vblank { request })
}

pub fn remove_framebuffer(fd: RawFd, mut framebuffer: u32) -> io::Result<()> {
    ioctl(fd, number::REMOVE_FRAMEBUFFER, &mut framebuffer)
}

/// Lays the commit out as libdrm does, and returns what makes the call.
pub fn prepare_atomic(
    fd: RawFd,
    changes: &[Change],
    flags: u32,
) -> impl Fn() -> io::Result<()> + use<> {
    let runs = || changes.chunk_by(|a, b| a.0 == b.0);
    let (objects, counts): (Vec<u32>, Vec<u32>) =
        runs().map(|run| (run[0].0, run.len() as u32)).unzip();
    let (properties, values): (Vec<u32>, Vec<u64>) = changes.iter().map(|it| (it.1, it.2)).unzip();
    move || {
        let mut request = drm_mode_atomic {
            flags,
            count_objs: objects.len() as u32,
            objs_ptr: objects.as_ptr() as u64,
            count_props_ptr: counts.as_ptr() as u64,
            props_ptr: properties.as_ptr() as u64,
            prop_values_ptr: values.as_ptr() as u64,
            ..Default::default()
        };
        ioctl(fd, number::ATOMIC, &mut request)
    }
}

pub fn atomic(fd: RawFd, changes: &[Change], flags: u32) -> io::Result<()> {
    prepare_atomic(fd, changes, flags)()
}

/// Runs the check in a forked child, and returns whether it passed.
pub fn in_child(is_right: impl Fn() -> bool) -> bool {
    let mut status = -1;
    // SAFETY: glibc's allocator works in a forked child, and the child needs no other lock.
    unsafe {
        match libc::fork() {
            0 => libc::_exit(c_int::from(!is_right())),
            child => libc::waitpid(child, &mut status, 0),
        }
    };
    status == 0
}
