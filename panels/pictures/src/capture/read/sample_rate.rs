//! How often a capture was sampled.

use paneld_model::text::quoted;

/// sigrok-cli writes this line into whatever it converts from another file.
pub const META_RATE: &str = "META samplerate:";
pub const NO_RATE: &str = "states no sample rate; give one with --samplerate";
const NS_PER_S: u64 = 1_000_000_000;

/// Samples in a second, parsed from the likes of `24 MHz`, `200k` and `1000`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SampleRate {
    /// Never zero.
    pub(super) hz: u64,
}

impl SampleRate {
    pub(crate) fn period_ns(self) -> u64 {
        NS_PER_S.div_ceil(self.hz)
    }

    /// The time of a sample, counted from sample 0.
    pub(super) fn time_ns(self, sample: u64) -> i128 {
        // This runs for every sample, and a division of 128 bits is slow.
        match sample.checked_mul(NS_PER_S) {
            Some(product) => i128::from(product / self.hz),
            None => i128::from(sample) * i128::from(NS_PER_S) / i128::from(self.hz),
        }
    }
}

impl std::str::FromStr for SampleRate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_lowercase();
        let figure = lower.trim_end_matches("hz");
        let prefixed = [('k', 1e3), ('m', 1e6), ('g', 1e9)]
            .into_iter()
            .find_map(|(prefix, factor)| Some((figure.strip_suffix(prefix)?, factor)));
        let (figure, factor) = prefixed.unwrap_or((figure, 1.0));
        match figure.trim().parse::<f64>().map(|figure| figure * factor) {
            Ok(hz) if (1.0..=1e15).contains(&hz) => Ok(Self { hz: hz.round() as u64 }),
            _ => Err(format!("{} is not a sample rate, such as 24MHz", quoted(text))),
        }
    }
}
