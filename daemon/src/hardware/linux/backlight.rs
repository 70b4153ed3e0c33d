//! A kernel backlight device in place of a raw PWM. The kernel then owns the frequency.
//!
//! The light is put out by switching `bl_power` off. But if the panel's node names this backlight,
//! the kernel switches `bl_power` on in every modeset. Then the brightness is set to 0 as well.

use anyhow::{Context, Result, ensure};
use paneld_devices::dimmer::Dimmer;
use paneld_devices::levels::{Levels, Step};
use paneld_model::Board;

use super::sysfs;

const POWER_ON: &str = "0";
const POWER_OFF: &str = "4";

pub struct Backlight {
    device: Dimmer,
    levels: Levels,
    /// A modeset may switch it on.
    pub is_linked: bool,
}

impl Backlight {
    pub fn open(device: Dimmer, levels: Levels, is_linked: bool) -> Result<Self> {
        ensure!(device.size > 0, "{} has no levels", device.path.display());
        for name in ["brightness", "bl_power"] {
            sysfs::check_writable(&device.path.join(name))?;
        }
        Ok(Self { device, levels, is_linked })
    }

    /// Keeps to this board's range from now on, and returns what a user should know.
    pub fn follow(&mut self, board: &Board) -> Vec<String> {
        // A board file whose range no level fits is refused before it gets here.
        if let Ok(levels) = Levels::of(board, &self.device) {
            self.levels = levels;
        }
        self.levels.doubts.iter().chain(&self.levels.wrong_frequency).cloned().collect()
    }

    pub fn is_powered(&self) -> Result<bool> {
        Ok(self.read("bl_power")? == POWER_ON && self.read("brightness")? != "0")
    }

    /// The duty that [`Self::set_duty`] would really give.
    pub fn real_duty(&self, duty: f64) -> Result<f64> {
        Ok(self.step_for(duty)?.duty)
    }

    /// Returns the duty of the level that was chosen.
    pub fn set_duty(&self, duty: Option<f64>) -> Result<Option<f64>> {
        let Some(duty) = duty else {
            // Either write alone puts the lamps out, so a failure of one does not skip the other.
            let power = self.write("bl_power", POWER_OFF);
            let level = if self.is_linked { self.write("brightness", "0") } else { Ok(()) };
            return power.and(level).map(|()| None);
        };
        let step = self.step_for(duty)?;
        self.write("brightness", &step.level.to_string())?;
        self.write("bl_power", POWER_ON)?;
        Ok(Some(step.duty))
    }

    fn step_for(&self, duty: f64) -> Result<Step> {
        self.levels.nearest(duty).context("no level is inside the panel's range")
    }

    fn read(&self, name: &str) -> Result<String> {
        sysfs::read(&self.device.path.join(name))
    }

    fn write(&self, name: &str, value: &str) -> Result<()> {
        sysfs::write(&self.device.path.join(name), value)
    }
}
