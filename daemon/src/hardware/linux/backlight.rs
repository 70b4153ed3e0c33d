//! A kernel backlight device in place of a raw PWM. The kernel then owns the frequency.

use std::fs;

use anyhow::{Context, Result, ensure};
use paneld_devices::dimmer::Dimmer;
use paneld_devices::levels::Levels;
use paneld_model::Board;

const POWER_ON: &str = "0";
const POWER_OFF: &str = "4";

pub struct Backlight {
    device: Dimmer,
    levels: Levels,
    /// `bl_power` is the board's BLON, and moves only when the sequencer says so.
    switches_lamps: bool,
}

impl Backlight {
    pub fn open(device: Dimmer, levels: Levels, switches_lamps: bool) -> Result<Self> {
        ensure!(device.size > 0, "{} has no levels", device.path.display());
        for name in ["brightness", "bl_power"] {
            let path = device.path.join(name);
            fs::File::options()
                .write(true)
                .open(&path)
                .with_context(|| format!("cannot open {}", path.display()))?;
        }
        Ok(Self { device, levels, switches_lamps })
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

    pub fn set_power(&self, on: bool) -> Result<()> {
        self.write("bl_power", if on { POWER_ON } else { POWER_OFF })
    }

    /// Returns the duty of the level that was chosen.
    pub fn set_duty(&self, duty: Option<f64>) -> Result<Option<f64>> {
        let Some(duty) = duty else { return self.set_power(false).map(|()| None) };
        let step = self.levels.nearest(duty).context("no level is inside the panel's range")?;
        self.write("brightness", &step.level.to_string())?;
        if !self.switches_lamps {
            self.set_power(true)?;
        }
        Ok(Some(step.duty))
    }

    fn read(&self, name: &str) -> Result<String> {
        let path = self.device.path.join(name);
        Ok(fs::read_to_string(&path)
            .with_context(|| format!("cannot read {}", path.display()))?
            .trim()
            .to_owned())
    }

    fn write(&self, name: &str, value: &str) -> Result<()> {
        let path = self.device.path.join(name);
        fs::write(&path, value).with_context(|| format!("{} refuses {value}", path.display()))
    }
}
