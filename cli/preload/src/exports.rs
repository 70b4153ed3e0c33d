//! The functions of libc that this library replaces. Replacing libdrm's would not be enough,
//! since SDL loads libdrm at run time.
//!
//! Stable Rust cannot define a variadic function. On Linux's ABIs, a variadic call passes integers
//! and pointers just as fixed arguments, so each function here declares all that it can be given.

use std::ffi::{CStr, c_char, c_int, c_uint, c_ulong, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicPtr, Ordering};

use rustix::io::Errno;

use crate::call::{Call, Ioctl};
use crate::{dispatch, open, relay};

/// The loader runs this before the program has a second thread, or has changed its environment.
#[used]
#[unsafe(link_section = ".init_array")]
static AT_LOAD: extern "C" fn() = {
    extern "C" fn at_load() {
        relay::read_environment();
    }
    at_load
};

/// The function of the same name in the next library, which is usually libc.
struct Next {
    name: &'static CStr,
    address: AtomicPtr<c_void>,
}

impl Next {
    const fn new(name_with_nul: &'static str) -> Self {
        let Ok(name) = CStr::from_bytes_with_nul(name_with_nul.as_bytes()) else { panic!() };
        Self { name, address: AtomicPtr::new(std::ptr::null_mut()) }
    }

    /// # Safety
    /// `F` must be the type of a pointer to this function.
    unsafe fn function<F: Copy>(&self) -> Option<F> {
        let mut address = self.address.load(Ordering::Relaxed);
        if address.is_null() {
            // SAFETY: the name ends in a NUL.
            address = unsafe { libc::dlsym(libc::RTLD_NEXT, self.name.as_ptr()) };
            self.address.store(address, Ordering::Relaxed);
        }
        // SAFETY: the caller vouches for the type.
        (!address.is_null()).then(|| unsafe { std::mem::transmute_copy(&address) })
    }
}

/// A panic must not unwind into the program, so it becomes `EIO`.
fn without_panic<T>(work: impl FnOnce() -> Result<T, Errno>) -> Result<T, Errno> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Errno::IO))
}

fn fail(errno: Errno) -> c_int {
    // SAFETY: libc gives each thread an errno of its own, which lives as long as the thread.
    unsafe { *libc::__errno_location() = errno.raw_os_error() };
    -1
}

/// `C-unwind`, since libc's `open` is a point at which a thread can be cancelled.
macro_rules! export_open {
    ($name:ident($($argument:ident: $kind:ty),*) in $folder:expr, $path:ident, $flags:ident as $next:ty) => {
        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $name($($argument: $kind),*) -> c_int {
            static NEXT: Next = Next::new(concat!(stringify!($name), "\0"));
            // SAFETY: the program has passed this path to `open`.
            match without_panic(|| unsafe { open::lease_in_place_of($folder, $path, $flags) }) {
                Ok(Some(lease)) => lease,
                Err(errno) => fail(errno),
                // SAFETY: it is libc's own type, with the program's own arguments.
                Ok(None) => unsafe {
                    NEXT.function::<$next>().map_or_else(|| fail(Errno::NOSYS), |next| next($($argument),*))
                },
            }
        }
    };
}

/// Exports an `open`, its `openat`, and the form of each that `_FORTIFY_SOURCE` calls.
macro_rules! export_opens {
    ($plain:ident, $at:ident, $fortified:ident, $fortified_at:ident) => {
        export_open!($plain(path: *const c_char, flags: c_int, mode: c_uint) in libc::AT_FDCWD, path, flags
            as unsafe extern "C-unwind" fn(*const c_char, c_int, ...) -> c_int);
        export_open!($at(folder: c_int, path: *const c_char, flags: c_int, mode: c_uint) in folder, path, flags
            as unsafe extern "C-unwind" fn(c_int, *const c_char, c_int, ...) -> c_int);
        export_open!($fortified(path: *const c_char, flags: c_int) in libc::AT_FDCWD, path, flags
            as unsafe extern "C-unwind" fn(*const c_char, c_int) -> c_int);
        export_open!($fortified_at(folder: c_int, path: *const c_char, flags: c_int) in folder, path, flags
            as unsafe extern "C-unwind" fn(c_int, *const c_char, c_int) -> c_int);
    };
}

export_opens!(open, openat, __open_2, __openat_2);
export_opens!(open64, openat64, __open64_2, __openat64_2);

macro_rules! export_ioctl {
    ($name:ident) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(fd: c_int, request: c_ulong, argument: *mut c_void) -> c_int {
            static NEXT: Next = Next::new(concat!(stringify!($name), "\0"));
            // SAFETY: `Ioctl` is libc's own type.
            let Some(next) = (unsafe { NEXT.function::<Ioctl>() }) else {
                return fail(Errno::NOSYS);
            };
            // The kernel looks at 32 bits, and some programs pass an int that has been widened.
            match dispatch::handler_of(request as u32) {
                Some(handler) if fd >= 0 && relay::is_configured() => {
                    // SAFETY: the program has passed these to `ioctl`.
                    let call = unsafe { Call::new(next, fd, request as u32, argument) };
                    without_panic(|| handler(call)).map_or_else(fail, |()| 0)
                }
                // SAFETY: these are the program's own arguments.
                _ => unsafe { next(fd, request, argument) },
            }
        }
    };
}

export_ioctl!(ioctl);
// What a 32-bit program with a 64-bit `time_t` calls.
#[cfg(target_pointer_width = "32")]
export_ioctl!(__ioctl_time64);
