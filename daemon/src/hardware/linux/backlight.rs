//! A kernel backlight device in place of a raw PWM. The kernel then owns the frequency.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use paneld_devices::dimmer::Dimmer;
use paneld_panels::dimming::lightness;

const POWER_ON: &str = "0";
const POWER_OFF: &str = "4";

pub struct Backlight {
    folder: PathBuf,
    highest_level: u32,
    /// Its levels are even to the eye already, so ours must not be bent a second time.
    is_perceptual: bool,
    /// `bl_power` is the board's BLON, and moves only when the schedule says so.
    switches_lamps: bool,
}

impl Backlight {
    pub fn open(device: &Dimmer, switches_lamps: bool) -> Result<Self> {
        ensure!(device.size > 0, "{} has no levels", device.path.display());
        for name in ["brightness", "bl_power"] {
            let path = device.path.join(name);
            fs::File::options()
                .write(true)
                .open(&path)
                .with_context(|| format!("cannot open {}", path.display()))?;
        }
        let mut backlight = Self {
            folder: device.path.clone(),
            highest_level: device.size,
            is_perceptual: false,
            switches_lamps,
        };
        backlight.is_perceptual = backlight.read("scale").is_ok_and(|scale| scale == "non-linear");
        Ok(backlight)
    }

    pub fn is_powered(&self) -> Result<bool> {
        Ok(self.read("bl_power")? == POWER_ON && self.read("brightness")? != "0")
    }

    pub fn set_power(&self, on: bool) -> Result<()> {
        self.write("bl_power", if on { POWER_ON } else { POWER_OFF })
    }

    pub fn set_duty(&self, duty: Option<f64>) -> Result<()> {
        let Some(duty) = duty else { return self.set_power(false) };
        let share = if self.is_perceptual { lightness(duty) } else { duty };
        // Level 0 means off to most drivers, and rounding down could undercut the least duty.
        let level = ((share * f64::from(self.highest_level) - 1e-9).ceil() as u32)
            .clamp(1, self.highest_level);
        self.write("brightness", &level.to_string())?;
        if self.switches_lamps { Ok(()) } else { self.set_power(true) }
    }

    fn read(&self, name: &str) -> Result<String> {
        let path = self.folder.join(name);
        Ok(fs::read_to_string(&path)
            .with_context(|| format!("cannot read {}", path.display()))?
            .trim()
            .to_owned())
    }

    fn write(&self, name: &str, value: &str) -> Result<()> {
        let path = self.folder.join(name);
        fs::write(&path, value).with_context(|| format!("{} refuses {value}", path.display()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_non_linear_device_gets_levels_that_are_linear_in_brightness() {
        let folder = tempfile::tempdir().unwrap();
        let panel = paneld_panels::catalog::find("v236h2-l01").unwrap();
        let dimming = crate::hardware::simulated::board(panel, &[]).unwrap().backlight.dimming;
        let backlight = Backlight {
            folder: folder.path().into(),
            highest_level: 1000,
            is_perceptual: true,
            switches_lamps: true,
        };
        let levels = [0.0, 25.0, 50.0, 75.0, 100.0].map(|brightness| {
            backlight.set_duty(Some(dimming.lamp_duty(brightness))).unwrap();
            backlight.read("brightness").unwrap()
        });
        assert_eq!(levels, ["519", "639", "760", "880", "1000"]);
    }
}
