//! Tells the lease from every other fd, through any `dup`, `fork` or passing over a socket.
//!
//! The mark is the signal that the open file would raise for asynchronous input. The kernel keeps
//! that number with the file, and DRM never raises it.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};

// The `libc` crate lacks these two for glibc.
const F_SETSIG: c_int = 10;
const F_GETSIG: c_int = 11;
/// A real-time signal that no program is likely to choose.
const MARK: c_int = 59;

pub fn mark(lease: BorrowedFd) -> io::Result<()> {
    // SAFETY: this call takes only numbers.
    let status = unsafe { libc::fcntl(lease.as_raw_fd(), F_SETSIG, MARK) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub fn is_marked(fd: RawFd) -> bool {
    // SAFETY: this call takes only numbers, and fails for an fd that is not open.
    unsafe { libc::fcntl(fd, F_GETSIG) == MARK }
}
