//! A panel driver that switches the kernel's VCC through runtime power management.
//!
//! `panel-simple` leaves VCC on for a second after the video. That breaks the panel's maximum, and
//! would hide when the off time begins. With that delay at 0, a worker of the kernel's drops VCC
//! straight after the commit, and its status says when.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::sysfs;
use crate::hardware::monotonic_now;

const LOOK_INTERVAL: Duration = Duration::from_micros(500);
/// Longer than the driver's own delay, in case that has been put back.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// The panel device's `power` folder in sysfs.
pub struct LingeringSupply(PathBuf);

impl LingeringSupply {
    pub fn new(folder: PathBuf) -> Self {
        Self(folder)
    }

    /// The udev rules do this too, since the service's user may not write these files.
    pub fn end_lingering(&self) -> Result<()> {
        for (name, wanted) in [("autosuspend_delay_ms", "0"), ("control", "auto")] {
            let path = self.0.join(name);
            if sysfs::read(&path)? != wanted {
                fs::write(&path, wanted).with_context(|| {
                    format!("the panel's driver keeps VCC on after the video unless {} is {wanted}; install the udev rules", path.display())
                })?;
            }
        }
        Ok(())
    }

    pub fn wait_until_off(&self) -> Result<()> {
        let give_up_at = monotonic_now() + LONGEST_WAIT;
        while sysfs::read(&self.0.join("runtime_status"))? != "suspended" {
            ensure!(
                monotonic_now() < give_up_at,
                "the panel's driver keeps VCC on; see {}",
                self.0.display()
            );
            std::thread::sleep(LOOK_INTERVAL);
        }
        Ok(())
    }
}
