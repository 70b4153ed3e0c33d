//! Sends requests to `panelctl`, which holds the lease and talks to paneld.

use std::ffi::CStr;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, Ordering};

use paneld_relay::{Objects, Reply, Request, VARIABLE};
use rustix::io::{Errno, retry_on_intr};
use rustix::net::{AddressFamily, SocketAddrUnix, SocketFlags, SocketType, connect, socket_with};

struct Setting {
    card_device: u64,
    address: SocketAddrUnix,
}

/// It is set only as the library is being loaded, so no thread ever waits on its lock.
static SETTING: OnceLock<Setting> = OnceLock::new();
static OBJECTS: AtomicPtr<Objects> = AtomicPtr::new(std::ptr::null_mut());

pub fn read_environment() {
    // SAFETY: the name ends in a NUL, and so does the value if there is one.
    let value = unsafe { libc::getenv(VARIABLE.as_ptr()).as_ref().map(|it| CStr::from_ptr(it)) };
    let parse = |value: &CStr| {
        let (device, name) = value.to_str().ok()?.split_once(':')?;
        let address = SocketAddrUnix::new_abstract_name(name.as_bytes()).ok()?;
        Some(Setting { card_device: device.parse().ok()?, address })
    };
    if let Some(setting) = value.and_then(parse) {
        SETTING.get_or_init(|| setting);
    }
}

/// Without a relay, the library passes everything on.
pub fn is_configured() -> bool {
    SETTING.get().is_some()
}

pub fn is_the_card(device: u64) -> bool {
    SETTING.get().is_some_and(|setting| setting.card_device == device)
}

/// Each request has a connection of its own, so threads and children never share one.
pub fn ask_with_fd(request: &Request) -> Result<(Reply, Option<OwnedFd>), Errno> {
    let address = &SETTING.get().ok_or(Errno::NODEV)?.address;
    let socket =
        socket_with(AddressFamily::UNIX, SocketType::SEQPACKET, SocketFlags::CLOEXEC, None)?;
    retry_on_intr(|| connect(&socket, address)).map_err(|_| Errno::NODEV)?;
    paneld_relay::send(socket.as_fd(), request, None)?;
    match paneld_relay::receive(socket.as_fd())? {
        (Reply::Refused(errno), _) => Err(Errno::from_raw_os_error(errno)),
        answer => Ok(answer),
    }
}

pub fn ask(request: &Request) -> Result<Reply, Errno> {
    ask_with_fd(request).map(|(reply, _)| reply)
}

/// `None` until [`objects`] has been called.
pub fn known_objects() -> Option<&'static Objects> {
    // SAFETY: it is null, or points to a box that is never freed or changed.
    unsafe { OBJECTS.load(Ordering::Acquire).as_ref() }
}

/// It takes no lock, since a `fork` could leave that held for ever in the child. So two threads
/// may both ask, and one answer is then wasted.
pub fn objects() -> Result<&'static Objects, Errno> {
    if let Some(objects) = known_objects() {
        return Ok(objects);
    }
    let Reply::Objects(objects) = ask(&Request::Objects)? else { return Err(Errno::IO) };
    let objects: &'static Objects = Box::leak(Box::new(objects));
    OBJECTS.store(std::ptr::from_ref(objects).cast_mut(), Ordering::Release);
    Ok(objects)
}
