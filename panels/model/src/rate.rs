//! Frame rates as exact fractions, so that 59.94 is never taken for 60.

use std::fmt;
use std::str::FromStr;

use crate::text::{figure, quoted};

const SANE_HZ: std::ops::RangeInclusive<f64> = 1.0..=1000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    frames: u64,
    seconds: u64,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0} is not a rate; give 1 to 1000 Hz, like 50, 59.94 or 24000/1001")]
pub struct BadRate(String);

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

pub(crate) fn least_common_multiple(a: u32, b: u32) -> u32 {
    let divisor = greatest_common_divisor(a.into(), b.into()).max(1) as u32;
    (a / divisor).saturating_mul(b)
}

impl Rate {
    pub const PAL: Self = Self { frames: 50, seconds: 1 };
    pub const NTSC: Self = Self { frames: 60_000, seconds: 1001 };
    pub const SIXTY: Self = Self { frames: 60, seconds: 1 };

    fn fraction(frames: u64, seconds: u64) -> Self {
        let divisor = greatest_common_divisor(frames, seconds).max(1);
        Self { frames: frames / divisor, seconds: (seconds / divisor).max(1) }
    }

    /// Exactly this figure, to a millionth of a hertz.
    pub(crate) fn exactly(hz: f64) -> Self {
        Self::fraction((hz * 1e6).round() as u64, 1_000_000)
    }

    /// Reads the usual roundings (23.976, 23.98, 29.97, 59.94, 119.88) as the 1001 rates.
    pub fn from_hz(hz: f64) -> Result<Self, BadRate> {
        if !SANE_HZ.contains(&hz) {
            return Err(BadRate(quoted(&format!("{hz:?}"))));
        }
        let nominal = (hz * 1.001).round() as u64;
        let slowed = Self::fraction(nominal * 1000, 1001);
        let to_two_places = (slowed.hz() * 100.0).round() / 100.0;
        let is_rounding = (hz - slowed.hz()).abs() < 5e-4 || (hz - to_two_places).abs() < 1e-5;
        Ok(if nominal.is_multiple_of(6) && is_rounding { slowed } else { Self::exactly(hz) })
    }

    pub fn hz(self) -> f64 {
        self.frames as f64 / self.seconds as f64
    }

    /// This rate times `times / per`.
    pub fn scaled(self, times: u16, per: u16) -> Self {
        Self::fraction(
            self.frames.saturating_mul(times.into()),
            self.seconds.saturating_mul(per.into()),
        )
    }
}

impl FromStr for Rate {
    type Err = BadRate;

    fn from_str(text: &str) -> Result<Self, BadRate> {
        let bad = || BadRate(quoted(text));
        let lower = text.trim().to_ascii_lowercase();
        let bare = ["hz", "fps"].iter().find_map(|unit| lower.strip_suffix(unit)).unwrap_or(&lower);
        let Some((frames, seconds)) = bare.split_once('/') else {
            return bare.trim().parse().ok().and_then(|hz| Self::from_hz(hz).ok()).ok_or_else(bad);
        };
        let whole =
            |part: &str| part.trim().parse::<u32>().ok().filter(|value| *value > 0).ok_or_else(bad);
        let rate = Self::fraction(whole(frames)?.into(), whole(seconds)?.into());
        SANE_HZ.contains(&rate.hz()).then_some(rate).ok_or_else(bad)
    }
}

/// The figure in hertz, to three decimals.
impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&figure(self.hz()))
    }
}

/// A rate as a program knows it that has only DRM's whole hertz, and the slowing of NTSC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WholeHertz {
    pub nominal_hz: u32,
    /// By 1000/1001.
    pub is_slowed: bool,
}

impl WholeHertz {
    pub fn nearest_to(hz: f64) -> Self {
        let plain = Self { nominal_hz: hz.round() as u32, is_slowed: false };
        let slowed = Self { nominal_hz: (hz * 1.001).round() as u32, is_slowed: true };
        if (slowed.hz() - hz).abs() < (plain.hz() - hz).abs() { slowed } else { plain }
    }

    pub fn hz(self) -> f64 {
        f64::from(self.nominal_hz) / if self.is_slowed { 1.001 } else { 1.0 }
    }
}

/// What a user asks for when choosing a mode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RateRequest {
    #[default]
    Typical,
    Pal,
    Ntsc,
    Hz(Rate),
    /// The typical mode of the panel's band with this index. As text it counts from 1: `band 2`.
    Band(u8),
}

impl FromStr for RateRequest {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_ascii_lowercase();
        let band_number = lower.strip_prefix("band ").and_then(|number| number.parse::<u8>().ok());
        if let Some(index) = band_number.and_then(|number| number.checked_sub(1)) {
            return Ok(Self::Band(index));
        }
        match lower.as_str() {
            "typical" => Ok(Self::Typical),
            "pal" => Ok(Self::Pal),
            "ntsc" => Ok(Self::Ntsc),
            _ => text.parse().map(Self::Hz).map_err(|_| {
                format!(
                    "unknown mode {}; give pal, ntsc, typical, or 1 to 1000 Hz, like 50 or 59.94",
                    quoted(text)
                )
            }),
        }
    }
}

/// Parses back to the same request.
impl fmt::Display for RateRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Typical => f.pad("typical"),
            Self::Pal => f.pad("pal"),
            Self::Ntsc => f.pad("ntsc"),
            Self::Band(index) => f.pad(&format!("band {}", u16::from(*index) + 1)),
            Self::Hz(rate) => {
                let spellings = [rate.to_string(), rate.hz().to_string()];
                let exact = spellings.into_iter().find(|text| text.parse() == Ok(*rate));
                f.pad(&exact.unwrap_or_else(|| format!("{}/{}", rate.frames, rate.seconds)))
            }
        }
    }
}

impl serde::Serialize for RateRequest {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for RateRequest {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
