//! One open file of a DRM card.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;

use anyhow::{Context, Result};
use drm::{ClientCapability, Device as _};
use nix::errno::Errno;

pub struct Node(pub File);

impl AsFd for Node {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Node {}
impl drm::control::Device for Node {}

pub fn is_errno(error: &io::Error, errno: Errno) -> bool {
    error.raw_os_error() == Some(errno as i32)
}

impl Node {
    /// It is master if the card had none.
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::options().read(true).write(true).open(path);
        file.map(Self).with_context(|| format!("cannot open {}", path.display()))
    }

    /// Only a master may authenticate others, and the token 0 is never valid.
    pub fn is_master(&self) -> bool {
        !drm_ffi::auth::auth_magic_token(self.as_fd(), 0)
            .is_err_and(|error| is_errno(&error, Errno::EACCES))
    }

    /// Returns whether atomic commits are on.
    pub fn set_capabilities(&self, legacy: bool) -> Result<bool> {
        self.set_client_capability(ClientCapability::UniversalPlanes, true)
            .context("this is no modesetting device")?;
        Ok(!legacy && self.set_client_capability(ClientCapability::Atomic, true).is_ok())
    }
}

/// Whether a read would return at once, be it with an error.
pub fn is_readable(fd: BorrowedFd) -> bool {
    use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
    poll(&mut [PollFd::new(fd, PollFlags::POLLIN)], PollTimeout::ZERO) == Ok(1)
}
