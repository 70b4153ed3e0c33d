//! The ways to write a switch, a brightness and a deep duty on the command line.

use std::str::FromStr;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Switch {
    On,
    Off,
}

/// The range is checked by the daemon and not here, so that all clients get the same answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Brightness {
    To(u32),
    By(i32),
}

fn percent(text: &str) -> Option<u32> {
    let digits = text.strip_suffix('%').unwrap_or(text);
    digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))
}

impl FromStr for Brightness {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let step = |sign| {
            i32::try_from(percent(text.strip_prefix(sign).or(text.strip_suffix(sign))?)?).ok()
        };
        let relative = step('+').or(step('-').map(|step| -step)).map(Self::By);
        relative
            .or(percent(text).map(Self::To))
            .ok_or("give a whole percentage like 60 or 60%, or a step like +10 or 10%-")
    }
}

/// `None` ends deep dimming.
#[derive(Clone, Copy)]
pub struct DeepDuty(pub Option<u32>);

impl FromStr for DeepDuty {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.eq_ignore_ascii_case("off") {
            return Ok(Self(None));
        }
        percent(text).map(|duty| Self(Some(duty))).ok_or("give a whole percentage, or off")
    }
}
