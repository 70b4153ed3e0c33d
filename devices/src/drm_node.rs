//! One open file of a DRM card, for the calls of the `drm` crate.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;

pub struct Node(pub File);

impl AsFd for Node {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Node {}
impl drm::control::Device for Node {}

impl Node {
    /// The file becomes DRM master if the card has none.
    pub fn open(path: &Path) -> io::Result<Self> {
        File::options().read(true).write(true).open(path).map(Self)
    }

    /// A lessee counts as master while its lessor is one.
    pub fn is_master(&self) -> bool {
        // Only a master may authenticate others, and the token 0 is never valid.
        !drm_ffi::auth::auth_magic_token(self.as_fd(), 0)
            .is_err_and(|error| error.kind() == ErrorKind::PermissionDenied)
    }
}
