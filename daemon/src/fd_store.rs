//! systemd's fd store, which keeps the devices open from one process to the next.
//!
//! A GPIO line holds its level only while some process has its fd. Without systemd, keeping and
//! forgetting do nothing, and nothing is inherited.

use std::collections::BTreeMap;
use std::fs::File;
use std::os::fd::{AsFd, FromRawFd, OwnedFd};
use std::os::unix::fs::FileExt;

use nix::sys::memfd::{MFdFlags, memfd_create};
use sd_notify::NotifyState;
use serde::Serialize;
use serde::de::DeserializeOwned;

const PAGE_BYTES: usize = 4096;
pub const CARD_NAME: &str = "card";
pub const MEMORY_NAME: &str = "memory";

pub fn name_of_pin(pin: &str) -> String {
    format!("pin-{pin}")
}

/// Whether systemd started us, and so will keep what we hand it.
pub fn is_available() -> bool {
    std::env::var_os("NOTIFY_SOCKET").is_some()
}

/// Replaces whatever is stored under `name`.
pub fn keep(name: &str, fd: impl AsFd) {
    forget(name);
    // Without FDPOLL=0, systemd drops an fd that reports a hang-up or an error.
    let message =
        [NotifyState::FdStore, NotifyState::FdName(name), NotifyState::Custom("FDPOLL=0")];
    if let Err(error) = sd_notify::notify_with_fds(&message, &[fd.as_fd()]) {
        log::warn!("systemd did not take the fd of {name}, so a crash would drop it: {error}");
    }
}

pub fn forget(name: &str) {
    // At worst the fd stays stored until the service stops.
    let _ = sd_notify::notify(&[NotifyState::FdStoreRemove, NotifyState::FdName(name)]);
}

/// The fds that the last process left.
#[derive(Default)]
pub struct Inherited(BTreeMap<String, OwnedFd>);

impl Inherited {
    /// Call once, before any file is opened.
    pub fn claim() -> Self {
        let passed = sd_notify::listen_fds_with_names().into_iter().flatten();
        let mut by_name = BTreeMap::new();
        for (fd, name) in passed {
            #[allow(unsafe_code)]
            // SAFETY: systemd passed this fd to this very pid, and nothing else here knows of it.
            by_name.insert(name, unsafe { OwnedFd::from_raw_fd(fd) });
        }
        Self(by_name)
    }

    /// Whether the last process had opened all of a board's devices. VCC's line is the last of them,
    /// and where there is none, the memory comes after them.
    pub fn has_open_devices(&self) -> bool {
        let has = |name: &str| self.0.contains_key(name);
        has(CARD_NAME) && (has(&name_of_pin("VCC")) || has(MEMORY_NAME))
    }

    pub fn take(&mut self, name: &str) -> Option<File> {
        self.0.remove(name).map(File::from)
    }

    /// Closes what nobody has taken, here and in the store.
    pub fn discard_rest(&mut self) {
        std::mem::take(&mut self.0).keys().for_each(|name| forget(name));
    }
}

/// A value in an anonymous file in the store. It lives exactly as long as the devices stay open,
/// and needs no writable file system.
pub struct StoredValue {
    name: &'static str,
    file: Option<File>,
    length: usize,
}

impl StoredValue {
    pub fn open(name: &'static str, inherited: &mut Inherited) -> Self {
        let create = || {
            let file = File::from(
                memfd_create(name, MFdFlags::MFD_CLOEXEC).ok().filter(|_| is_available())?,
            );
            keep(name, &file);
            Some(file)
        };
        let file = inherited.take(name).or_else(create);
        let length = file
            .as_ref()
            .and_then(|file| file.metadata().ok())
            .map_or(0, |about| about.len() as usize);
        Self { name, file, length }
    }

    /// `None` if nothing has been written yet.
    pub fn read_bytes(&self) -> Option<Vec<u8>> {
        let mut bytes = vec![0; self.length];
        self.file.as_ref()?.read_exact_at(&mut bytes, 0).ok()?;
        Some(bytes).filter(|bytes| !bytes.is_empty())
    }

    pub fn read<T: DeserializeOwned>(&self) -> Option<T> {
        serde_json::from_slice(&self.read_bytes()?).ok()
    }

    pub fn write(&mut self, value: &impl Serialize) {
        self.write_json(|| serde_json::to_vec(value).unwrap_or_default());
    }

    /// One write of whole pages, padded with spaces, since a kill cannot tear the write of a page.
    /// Without systemd, `json` is not even called.
    pub fn write_json(&mut self, json: impl FnOnce() -> Vec<u8>) {
        let Some(file) = &self.file else { return };
        let mut bytes = json();
        self.length = bytes.len().next_multiple_of(PAGE_BYTES).max(self.length);
        bytes.resize(self.length, b' ');
        // If this fails, the next process finds an older note, and the hardware corrects it.
        let _ = file.write_all_at(&bytes, 0);
    }
}

/// An orderly end empties the store. A restart ends the process without running any `drop`.
impl Drop for StoredValue {
    fn drop(&mut self) {
        forget(self.name);
    }
}

/// A device's fd, stored for as long as this value lives.
pub struct StoredFd {
    name: String,
    pub file: File,
}

impl StoredFd {
    pub fn new(name: &str, file: File) -> Self {
        keep(name, &file);
        Self { name: name.to_owned(), file }
    }

    pub fn inherit(name: &str, inherited: &mut Inherited) -> Option<Self> {
        Some(Self { name: name.to_owned(), file: inherited.take(name)? })
    }
}

impl Drop for StoredFd {
    fn drop(&mut self) {
        forget(&self.name);
    }
}
