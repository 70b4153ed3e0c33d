//! One message on a sequenced-packet socket, with at most one fd.
//!
//! These are raw system calls, so none is a point at which a thread of the program can be cancelled.

use std::io::{IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{BorrowedFd, OwnedFd};

use rustix::io::{Errno, retry_on_intr};
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The environment variable that tells the library where the relay is. It holds the card's device
/// number, a colon, and the name of the relay's abstract socket.
pub const VARIABLE: &std::ffi::CStr = c"PANELD_LEASE";
/// Room for a commit of about a thousand properties.
const MOST_MESSAGE_BYTES: usize = 64 * 1024;

pub fn send(
    socket: BorrowedFd,
    message: &impl Serialize,
    fd: Option<BorrowedFd>,
) -> Result<(), Errno> {
    let bytes = serde_json::to_vec(message).map_err(|_| Errno::INVAL)?;
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let mut control = SendAncillaryBuffer::new(&mut space);
    if fd.is_some() {
        control.push(SendAncillaryMessage::ScmRights(fd.as_slice()));
    }
    retry_on_intr(|| sendmsg(socket, &[IoSlice::new(&bytes)], &mut control, SendFlags::NOSIGNAL))
        .map(drop)
}

/// A hang-up and a message that cannot be read both give `EIO`.
pub fn receive<T: DeserializeOwned>(socket: BorrowedFd) -> Result<(T, Option<OwnedFd>), Errno> {
    let mut bytes = vec![0; MOST_MESSAGE_BYTES];
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let mut control = RecvAncillaryBuffer::new(&mut space);
    let received = retry_on_intr(|| {
        recvmsg(socket, &mut [IoSliceMut::new(&mut bytes)], &mut control, RecvFlags::CMSG_CLOEXEC)
    })?;
    let fd = control.drain().find_map(|message| match message {
        RecvAncillaryMessage::ScmRights(mut fds) => fds.next(),
        _ => None,
    });
    bytes.truncate(received.bytes);
    Ok((serde_json::from_slice(&bytes).map_err(|_| Errno::IO)?, fd))
}
