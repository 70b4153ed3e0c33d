//! One `ioctl` of the program, and all access to the memory that it points to.

use std::ffi::{c_int, c_ulong, c_void};
use std::os::fd::{BorrowedFd, RawFd};

use paneld_relay::Objects;
use rustix::io::Errno;

use crate::relay;

pub type Ioctl = unsafe extern "C" fn(c_int, c_ulong, ...) -> c_int;
pub type Outcome = Result<(), Errno>;

/// The errno of an error of `drm_ffi`.
pub fn errno_of(error: std::io::Error) -> Errno {
    Errno::from_io_error(&error).unwrap_or(Errno::IO)
}

#[derive(Clone, Copy)]
pub struct Call {
    next: Ioctl,
    fd: RawFd,
    request: u32,
    argument: *mut c_void,
}

impl Call {
    /// # Safety
    /// `fd` is not negative. `argument` is null or valid for `request`, and so is each address in it.
    pub unsafe fn new(next: Ioctl, fd: RawFd, request: u32, argument: *mut c_void) -> Self {
        Self { next, fd, request, argument }
    }

    pub fn fd(&self) -> BorrowedFd<'_> {
        // SAFETY: it is not negative, and the program keeps it open during its own call.
        unsafe { BorrowedFd::borrow_raw(self.fd) }
    }

    /// What the lease holds, if this call is on the lease. It costs a system call.
    pub fn lease(&self) -> Result<Option<&'static Objects>, Errno> {
        paneld_relay::is_marked(self.fd).then(relay::objects).transpose()
    }

    /// Gives the call to the kernel as it is.
    pub fn pass_on(&self) -> Outcome {
        // SAFETY: these are the program's own arguments.
        unsafe { self.make(self.request, self.argument) }
    }

    /// Makes a call of our own on the same fd.
    ///
    /// # Safety
    /// `argument` is valid for `request`, and so is each address in it.
    pub unsafe fn make<T>(&self, request: u32, argument: *mut T) -> Outcome {
        // SAFETY: the caller vouches for the argument.
        let status = unsafe { (self.next)(self.fd, request.into(), argument) };
        if status >= 0 { Ok(()) } else { Err(errno_of(std::io::Error::last_os_error())) }
    }

    /// The request's number holds the size of its argument, which rules out a wrong `T`.
    fn pointer<T>(&self) -> Result<*mut T, Errno> {
        let is_that_size = (self.request >> 16) & 0x3fff == size_of::<T>() as u32;
        (is_that_size && !self.argument.is_null())
            .then_some(self.argument.cast())
            .ok_or(Errno::FAULT)
    }

    /// `T` must be one of the kernel's structures, for which any bytes are valid.
    pub fn argument<T: Copy>(&self) -> Result<T, Errno> {
        // SAFETY: the program has given this many bytes for the kernel to read.
        self.pointer::<T>().map(|pointer| unsafe { pointer.read_unaligned() })
    }

    pub fn answer<T: Copy>(&self, value: T) -> Outcome {
        // SAFETY: the program has given this many bytes for the kernel to write.
        self.pointer::<T>().map(|pointer| unsafe { pointer.write_unaligned(value) })
    }
}

/// Reads an array in the program's memory, which need not be aligned.
///
/// # Safety
/// `address` is 0, or a call's argument names it as an array of `count` whole numbers of this type.
pub unsafe fn read_array<T: Copy>(
    address: u64,
    count: u32,
) -> Result<impl Iterator<Item = T> + Clone, Errno> {
    let first = address as usize as *const T;
    // SAFETY: the caller vouches for the array.
    let read = move |index| unsafe { first.add(index).read_unaligned() };
    (address != 0 || count == 0).then(|| (0..count as usize).map(read)).ok_or(Errno::FAULT)
}

/// # Safety
/// `address` is 0, or a call's argument names it as room for that many values of this type.
pub unsafe fn write_array<T: Copy>(address: u64, values: &[T]) -> Outcome {
    if address == 0 {
        return Err(Errno::FAULT);
    }
    // SAFETY: the caller vouches for the room.
    unsafe {
        std::ptr::copy_nonoverlapping(
            values.as_ptr().cast(),
            address as usize as *mut u8,
            size_of_val(values),
        );
    }
    Ok(())
}
