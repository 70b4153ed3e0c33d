//! The dimming signal, and the light itself on a board that has no BLON line.
//!
//! On such a board any duty lights the lamps. So a duty is kept back until the sequencer switches
//! the light on.

use anyhow::{Context, Result, anyhow};
use paneld_devices::levels::Levels;
use paneld_devices::{Trouble, dimmer};
use paneld_model::Board;
use paneld_model::board::Output;
use paneld_model::sequence::Signal;

use super::backlight::Backlight;
use super::pwm::{Files, Pwm};
use super::trouble::trouble;
use crate::hardware::Drive;

enum Device {
    None,
    Pwm(Pwm<Files>),
    Class(Backlight),
    /// It could not be opened again after a restart, with the panel in our hands.
    Lost(String),
}

pub struct Light {
    device: Device,
    /// The board has no BLON line, so this device switches the light.
    is_the_switch: bool,
    /// The last drive that was asked for.
    held: Option<Drive>,
    /// Whether the device may be above its inactive level.
    is_active: bool,
}

impl Light {
    /// `is_linked` says that a modeset may switch a backlight device on.
    pub fn open(board: &Board, is_linked: bool) -> Result<Self, Trouble> {
        let (span, opened) = match &board.backlight.output {
            None => (&(0..0), Ok(Device::None)),
            Some(Output::Pwm { chip, channel, active_low }) => {
                let path = dimmer::locate_pwm(board, chip, *channel)?.path;
                let files = Files::export(&path, *channel);
                (&chip.span, files.and_then(|files| Pwm::new(files, *active_low)).map(Device::Pwm))
            }
            Some(Output::Class(name)) => {
                let device = dimmer::locate_backlight(board, name)?;
                let levels = Levels::of(board, &device)?;
                (&name.span, Backlight::open(device, levels, is_linked).map(Device::Class))
            }
        };
        Ok(Self::with_device(board, opened.map_err(|error| trouble(board, span.clone(), &error))?))
    }

    pub fn lost(board: &Board, reason: String) -> Self {
        Self::with_device(board, Device::Lost(reason))
    }

    fn with_device(board: &Board, device: Device) -> Self {
        Self {
            device,
            is_the_switch: board.wiring.backlight.is_none(),
            held: None,
            is_active: false,
        }
    }

    /// Keeps to this board's range from now on, and returns what a user should know.
    pub fn follow(&mut self, board: &Board) -> Vec<String> {
        match &mut self.device {
            Device::Class(backlight) => backlight.follow(board),
            _ => Vec::new(),
        }
    }

    pub fn stands_in_for(&self, signal: Signal) -> bool {
        self.is_the_switch && signal == Signal::Backlight
    }

    pub fn is_active(&mut self) -> Result<bool> {
        self.is_active = match &self.device {
            Device::None => false,
            Device::Pwm(pwm) => pwm.is_active()?,
            Device::Class(backlight) => backlight.is_powered()?,
            Device::Lost(reason) => return Err(anyhow!("{reason}")),
        };
        Ok(self.is_active)
    }

    /// Returns what the device carries, or will once the light is switched on.
    pub fn dim(&mut self, drive: Drive) -> Result<Drive> {
        self.held = Some(drive);
        match (drive.duty.filter(|_| self.is_the_switch && !self.is_active), &self.device) {
            (Some(duty), Device::Class(backlight)) => {
                Ok(Drive { duty: Some(backlight.real_duty(duty)?), ..drive })
            }
            // The frequency may be new, and can be set in the dark.
            (Some(_), _) => self.write(Drive { duty: None, ..drive }).map(|_| drive),
            (None, _) => self.write(drive),
        }
    }

    pub fn switch(&mut self, on: bool) -> Result<()> {
        match (self.held, &mut self.device) {
            (Some(drive), _) if on => self.write(drive).map(drop),
            (None, _) if on => Err(anyhow!("no duty has been chosen for the light")),
            (_, Device::Pwm(pwm)) => {
                self.is_active = false;
                pwm.hold_inactive().context("cannot stop the PWM")
            }
            _ => self.write(Drive { frequency_hz: 0.0, duty: None }).map(drop),
        }
    }

    /// Undoes what others may have written to a linked backlight that should be dark.
    pub fn renew_darkness(&mut self) -> Result<()> {
        match &self.device {
            Device::Class(backlight) if backlight.is_linked && !self.is_active => {
                backlight.set_duty(None).map(drop)
            }
            _ => Ok(()),
        }
    }

    fn write(&mut self, drive: Drive) -> Result<Drive> {
        self.is_active = drive.duty.is_some();
        match &mut self.device {
            Device::None => Ok(drive),
            Device::Pwm(pwm) => pwm
                .set(drive)
                .map(|()| drive)
                .with_context(|| format!("cannot run the PWM at {:.0} Hz", drive.frequency_hz)),
            Device::Class(backlight) => {
                Ok(Drive { duty: backlight.set_duty(drive.duty)?, ..drive })
            }
            Device::Lost(reason) => Err(anyhow!("{reason}")),
        }
    }
}
