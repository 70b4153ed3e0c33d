//! A PWM channel through sysfs.
//!
//! The channel is never disabled, because a disabled PWM's level is undefined and often means
//! full brightness. Polarity is left as the driver has it, and the duty inverted where needed.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::sysfs;
use crate::hardware::Drive;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Attribute {
    Period,
    DutyCycle,
    Enable,
    Polarity,
}

const NAMES: [&str; 4] = ["period", "duty_cycle", "enable", "polarity"];

/// A channel's folder; a trait, so that tests can stand in for drivers that the rig lacks.
pub trait Channel {
    fn read(&self, attribute: Attribute) -> Result<String>;
    fn write(&mut self, attribute: Attribute, value: &str) -> Result<()>;
}

/// Opened anew for each write, so that a channel that has been exported again still works.
pub struct Files {
    folder: PathBuf,
}

impl Files {
    /// Right after the export this fails for want of permission, until udev has run.
    pub fn export(chip: &Path, channel: u32) -> Result<Self> {
        let folder = chip.join(format!("pwm{channel}"));
        if !folder.exists() {
            fs::write(chip.join("export"), channel.to_string()).map_err(|error| {
                let busy = error.kind() == io::ErrorKind::ResourceBusy;
                let cause = if busy {
                    ", which a kernel driver holds (name its backlight `device` instead)"
                } else {
                    ""
                };
                anyhow::Error::new(error)
                    .context(format!("cannot export {}{cause}", folder.display()))
            })?;
        }
        // Polarity is rarely needed, and some drivers lack it.
        for path in NAMES[..3].iter().map(|name| folder.join(name)) {
            sysfs::check_writable(&path)?;
        }
        Ok(Self { folder })
    }

    fn path(&self, attribute: Attribute) -> PathBuf {
        self.folder.join(NAMES[attribute as usize])
    }
}

impl Channel for Files {
    fn read(&self, attribute: Attribute) -> Result<String> {
        sysfs::read(&self.path(attribute))
    }

    fn write(&mut self, attribute: Attribute, value: &str) -> Result<()> {
        sysfs::write(&self.path(attribute), value)
    }
}

pub struct Pwm<C> {
    channel: C,
    active_low: bool,
    /// `None` after a failed write, until it has been read again.
    state: Option<State>,
}

#[derive(Clone, Copy, PartialEq)]
struct State {
    period_ns: u64,
    duty_ns: u64,
    enabled: bool,
    inversed: bool,
}

impl<C: Channel> Pwm<C> {
    pub fn new(channel: C, active_low: bool) -> Result<Self> {
        Ok(Self { state: Some(read_state(&channel)?), channel, active_low })
    }

    /// Whether the panel's input is ever above its inactive level.
    pub fn is_active(&self) -> Result<bool> {
        let State { period_ns, duty_ns, enabled, inversed } = read_state(&self.channel)?;
        Ok(enabled && duty_ns != if self.active_low == inversed { 0 } else { period_ns })
    }

    pub fn set(&mut self, drive: Drive) -> Result<()> {
        let present = self.state.take().map_or_else(|| read_state(&self.channel), Ok)?;
        let error = match self.apply(present, drive) {
            Err(error) if !present.enabled => error,
            done => return done,
        };
        // A few drivers make only the polarity that a fresh channel does not report.
        let other = if present.inversed { "normal" } else { "inversed" };
        self.channel.write(Attribute::Polarity, other).map_err(|_| error)?;
        self.apply(read_state(&self.channel)?, drive)
    }

    /// Goes to the inactive level at whatever frequency the channel has.
    pub fn hold_inactive(&mut self) -> Result<()> {
        let present = self.state.take().map_or_else(|| read_state(&self.channel), Ok)?;
        if present.period_ns == 0 {
            return Ok(());
        }
        self.apply(present, Drive { frequency_hz: 1e9 / present.period_ns as f64, duty: None })
    }

    fn apply(&mut self, present: State, drive: Drive) -> Result<()> {
        let period_ns = (1e9 / drive.frequency_hz).round() as u64;
        // Rounded up, so that the least duty is never undercut.
        let high_ns =
            ((drive.duty.unwrap_or(0.0) * period_ns as f64 - 1e-6).ceil() as u64).min(period_ns);
        let duty_ns =
            if self.active_low == present.inversed { high_ns } else { period_ns - high_ns };

        // The kernel refuses a duty above the period at every moment, and anything at period 0.
        let mut writes = vec![
            (Attribute::Period, present.period_ns, period_ns),
            (Attribute::DutyCycle, present.duty_ns, duty_ns),
        ];
        if present.duty_ns > period_ns {
            writes.reverse();
        }
        writes.push((Attribute::Enable, present.enabled.into(), 1));
        for (attribute, _, value) in writes.into_iter().filter(|(_, old, new)| old != new) {
            self.channel.write(attribute, &value.to_string())?;
        }
        self.state = Some(State { period_ns, duty_ns, enabled: true, ..present });
        Ok(())
    }
}

fn read_state(channel: &impl Channel) -> Result<State> {
    let number = |attribute| anyhow::Ok(channel.read(attribute)?.parse::<u64>()?);
    Ok(State {
        period_ns: number(Attribute::Period)?,
        duty_ns: number(Attribute::DutyCycle)?,
        enabled: number(Attribute::Enable)? == 1,
        inversed: channel.read(Attribute::Polarity).is_ok_and(|polarity| polarity == "inversed"),
    })
}

#[cfg(test)]
mod tests {
    use anyhow::ensure;

    use super::*;

    /// The rules of the kernel's PWM core, and a driver with one polarity only.
    struct Kernel {
        state: State,
        makes_inversed: bool,
    }

    impl Channel for Kernel {
        fn read(&self, attribute: Attribute) -> Result<String> {
            Ok(match attribute {
                Attribute::Period => self.state.period_ns.to_string(),
                Attribute::DutyCycle => self.state.duty_ns.to_string(),
                Attribute::Enable => u8::from(self.state.enabled).to_string(),
                Attribute::Polarity => {
                    if self.state.inversed { "inversed" } else { "normal" }.to_owned()
                }
            })
        }

        fn write(&mut self, attribute: Attribute, value: &str) -> Result<()> {
            let mut next = self.state;
            match attribute {
                Attribute::Period => next.period_ns = value.parse()?,
                Attribute::DutyCycle => next.duty_ns = value.parse()?,
                Attribute::Enable => next.enabled = value == "1",
                Attribute::Polarity => next.inversed = value == "inversed",
            }
            ensure!(next.period_ns > 0 && next.duty_ns <= next.period_ns, "EINVAL");
            ensure!(!next.enabled || next.inversed == self.makes_inversed, "EINVAL");
            self.state = next;
            Ok(())
        }
    }

    const FRESH: State = State { period_ns: 0, duty_ns: 0, enabled: false, inversed: false };

    /// The period, and the time for which the wire is high, after driving `duty` at 200 Hz.
    fn wire(state: State, makes_inversed: bool, active_low: bool, duty: Option<f64>) -> (u64, u64) {
        let mut pwm = Pwm::new(Kernel { state, makes_inversed }, active_low).unwrap();
        pwm.set(Drive { frequency_hz: 200.0, duty }).unwrap();
        let State { period_ns, duty_ns, enabled, inversed } = pwm.channel.state;
        assert!(enabled);
        assert_eq!(pwm.is_active().unwrap(), duty.is_some());
        (period_ns, if inversed { period_ns - duty_ns } else { duty_ns })
    }

    #[test]
    fn a_fresh_channel_gets_its_period_first() {
        assert_eq!(wire(FRESH, false, false, Some(0.2)), (5_000_000, 1_000_000));
    }

    #[test]
    fn a_used_channel_gets_its_duty_below_the_new_period_first() {
        let used = State { period_ns: 20_000_000, duty_ns: 15_000_000, enabled: true, ..FRESH };
        assert_eq!(wire(used, false, false, Some(0.5)), (5_000_000, 2_500_000));
    }

    #[test]
    fn idle_holds_the_inactive_level_with_the_channel_enabled() {
        assert_eq!(wire(FRESH, false, false, None), (5_000_000, 0));
        assert_eq!(wire(FRESH, false, true, None), (5_000_000, 5_000_000));
    }

    #[test]
    fn active_low_needs_no_inversed_polarity() {
        assert_eq!(wire(FRESH, false, true, Some(0.2)), (5_000_000, 4_000_000));
    }

    #[test]
    fn a_driver_with_only_inversed_polarity_gives_the_same_wire() {
        assert_eq!(wire(FRESH, true, false, Some(0.2)), (5_000_000, 1_000_000));
    }
}
