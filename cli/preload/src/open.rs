//! Gives the program the lease when it opens the card.

use std::ffi::{CStr, c_char, c_int};
use std::os::fd::{BorrowedFd, IntoRawFd, RawFd};
use std::sync::atomic::{AtomicI32, Ordering};

use paneld_relay::{Request, is_marked};
use rustix::fs::{AtFlags, FileType, OFlags, fcntl_setfl, statat};
use rustix::io::{Errno, FdFlags, fcntl_setfd};

use crate::relay;

static LAST_GIVEN: AtomicI32 = AtomicI32::new(-1);

/// Returns the lease's fd, or `None` if libc is to open the path as usual.
///
/// Only the first open gives the lease, until that is closed again. A program that opens the card
/// twice wants a second set of buffer handles, and gets an ordinary fd that cannot set modes.
///
/// # Safety
/// `path` is null, or ends in a NUL.
pub unsafe fn lease_in_place_of(
    folder: RawFd,
    path: *const c_char,
    flags: c_int,
) -> Result<Option<RawFd>, Errno> {
    let is_read_write =
        flags & (libc::O_ACCMODE | libc::O_PATH | libc::O_DIRECTORY) == libc::O_RDWR;
    if !is_read_write
        || !relay::is_configured()
        || path.is_null()
        || (folder < 0 && folder != libc::AT_FDCWD)
    {
        return Ok(None);
    }
    // SAFETY: the caller vouches for the path. The fd is not -1, and only goes to the kernel.
    let (folder, path) = unsafe { (BorrowedFd::borrow_raw(folder), CStr::from_ptr(path)) };
    let is_card = statat(folder, path, AtFlags::empty()).is_ok_and(|file| {
        FileType::from_raw_mode(file.st_mode) == FileType::CharacterDevice
            && relay::is_the_card(file.st_rdev)
    });
    if !is_card || is_marked(LAST_GIVEN.load(Ordering::Relaxed)) {
        return Ok(None);
    }

    let (_, Some(lease)) = relay::ask_with_fd(&Request::Open)? else { return Ok(None) };
    fcntl_setfl(&lease, OFlags::from_bits_retain(flags.cast_unsigned()) & OFlags::NONBLOCK)?;
    if flags & libc::O_CLOEXEC == 0 {
        fcntl_setfd(&lease, FdFlags::empty())?;
    }
    let lease = lease.into_raw_fd();
    LAST_GIVEN.store(lease, Ordering::Relaxed);
    Ok(Some(lease))
}
