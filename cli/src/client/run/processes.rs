//! What /proc says of the command's processes.

use std::fs;
use std::os::unix::fs::{FileTypeExt, MetadataExt};

fn parent_of(pid: u32) -> Option<u32> {
    // The name, in brackets, may hold anything. The state and the parent follow it.
    let line = fs::read(format!("/proc/{pid}/stat")).ok()?;
    String::from_utf8_lossy(&line).rsplit(')').next()?.split_whitespace().nth(1)?.parse().ok()
}

pub fn is_descendant(pid: u32) -> bool {
    std::iter::successors(parent_of(pid), |pid| parent_of(*pid))
        .any(|pid| pid == std::process::id())
}

/// A living process whose fds we may not see counts as having it open.
pub fn has_open(pid: u32, device: u64) -> bool {
    let is_device = |fd: fs::DirEntry| {
        fs::metadata(fd.path())
            .is_ok_and(|it| it.file_type().is_char_device() && it.rdev() == device)
    };
    match fs::read_dir(format!("/proc/{pid}/fd")) {
        Ok(fds) => fds.flatten().any(is_device),
        Err(error) => error.kind() == std::io::ErrorKind::PermissionDenied,
    }
}

pub fn any_descendant_has_open(device: u64) -> bool {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let mut pids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    pids.any(|pid| is_descendant(pid) && has_open(pid, device))
}
