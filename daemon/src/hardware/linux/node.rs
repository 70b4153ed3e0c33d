//! Small calls on the files of devices.

use std::io;
use std::os::fd::BorrowedFd;
use std::path::Path;

use anyhow::{Context, Result};
use drm::{ClientCapability, Device as _};
use nix::errno::Errno;
use paneld_devices::drm_node::Node;

pub fn is_errno(error: &io::Error, errno: Errno) -> bool {
    error.raw_os_error() == Some(errno as i32)
}

pub fn open_node(path: &Path) -> Result<Node> {
    Node::open(path).with_context(|| format!("cannot open {}", path.display()))
}

/// Returns whether atomic commits are on.
pub fn set_capabilities(node: &Node, legacy: bool) -> Result<bool> {
    node.set_client_capability(ClientCapability::UniversalPlanes, true)
        .context("this is no modesetting device")?;
    Ok(!legacy && node.set_client_capability(ClientCapability::Atomic, true).is_ok())
}

/// Whether a read would return at once, be it with an error.
pub fn is_readable(fd: BorrowedFd) -> bool {
    use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
    poll(&mut [PollFd::new(fd, PollFlags::POLLIN)], PollTimeout::ZERO) == Ok(1)
}
