//! What one run leaves to the next in the same boot, so that a panel need not wait out its off time twice.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// When the panel's rails were switched off, and what the board of that time asked for after it.
/// With several rails, these are the last switch-off, the longest fall and the longest off time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rest {
    /// CLOCK_MONOTONIC, so it means nothing in another boot.
    pub switched_off_at: Duration,
    pub fall_time: Duration,
    pub off_time: Duration,
}

impl Rest {
    /// For a panel that has been off since the clock began.
    pub const SINCE_BOOT: Self = Self {
        switched_off_at: Duration::ZERO,
        fall_time: Duration::ZERO,
        off_time: Duration::ZERO,
    };
}

/// Notes that a paneld has had the devices, and returns whether it is the first since the boot.
/// Where the note cannot be left, an earlier run could not have left it either, so that is a no.
pub fn is_first_run_of_boot() -> bool {
    // The boot empties /run, and it can be written where the state's folder cannot.
    const FOLDER: &str = "/run/paneld";
    let mark = Path::new(FOLDER).join("has-run");
    fs::create_dir_all(FOLDER).and_then(|()| File::create_new(mark)).is_ok()
}

/// A file that tells the next run of this boot when the last one powered down.
pub struct RestMark(PathBuf);

impl RestMark {
    pub fn new(folder: &Path, panel_id: &str) -> Self {
        Self(folder.join(format!("{panel_id}.rested")))
    }

    fn boot_id() -> io::Result<String> {
        fs::read_to_string("/proc/sys/kernel/random/boot_id")
    }

    /// A mark that cannot be removed would outlive a crash, so it does not count.
    pub fn take(&self) -> Option<Rest> {
        let mark = self.0.is_file().then(|| paneld_model::text::read_bytes(&self.0, 512).ok());
        // Every mark goes, since another panel file may have been used for these same rails.
        let files = fs::read_dir(self.0.parent()?).ok()?.flatten().map(|entry| entry.path());
        for other in files.filter(|path| path.extension() == self.0.extension()) {
            fs::remove_file(other).ok()?;
        }
        serde_json::from_slice(mark??.strip_prefix(Self::boot_id().ok()?.as_bytes())?).ok()
    }

    pub fn leave(&self, rest: Rest) {
        // Without it, the next start merely waits out the off time again.
        let _ =
            Self::boot_id().and_then(|id| fs::write(&self.0, id + &serde_json::to_string(&rest)?));
    }
}
