//! What a session says of itself, in lines of `key=value`.

use super::super::sample_rate::SampleRate;
use paneld_model::text::quoted;

const MAX_CHANNELS: usize = 1024;
const MAX_UNIT_BYTES: usize = MAX_CHANNELS / 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Probe {
    /// This bit of each logic sample.
    Bit(usize),
    /// The entries with this number.
    Analogue(usize),
}

#[derive(Default)]
pub struct Metadata {
    pub rate: Option<SampleRate>,
    /// The name of the entry with the logic samples.
    pub logic_entry: String,
    /// The length of one logic sample.
    pub unit_bytes: usize,
    pub channels: Vec<(String, Probe)>,
}

impl Metadata {
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut metadata = Self::default();
        let mut devices = 0;
        for line in text.lines().map(str::trim) {
            devices += usize::from(line.starts_with("[device "));
            if let Some((key, value)) = line.split_once('=') {
                metadata.add(key.trim(), value.trim()).ok_or_else(|| {
                    format!(
                        "the session's line {} is out of range; it may have up to \
                         {MAX_CHANNELS} channels",
                        quoted(line)
                    )
                })?;
            }
        }
        if devices != 1 {
            return Err(format!("the session has {devices} devices, and only one can be read"));
        }
        // Some analysers name all their inputs, but record only those that fit the sample.
        let bits = metadata.unit_bytes * 8;
        metadata.channels.retain(|(_, probe)| !matches!(probe, Probe::Bit(bit) if *bit >= bits));
        Ok(metadata)
    }

    /// `None` if the line is out of range.
    fn add(&mut self, key: &str, value: &str) -> Option<()> {
        let number = |prefix: &str| key.strip_prefix(prefix)?.parse::<usize>().ok();
        let probe = match (number("probe"), number("analog")) {
            (Some(number), _) => Probe::Bit(number.checked_sub(1)?),
            (_, Some(number)) => Probe::Analogue(number),
            _ => return self.add_setting(key, value),
        };
        self.channels.push((value.replace("\\s", " "), probe));
        (self.channels.len() <= MAX_CHANNELS).then_some(())
    }

    fn add_setting(&mut self, key: &str, value: &str) -> Option<()> {
        match key {
            "samplerate" => self.rate = value.parse().ok(),
            "capturefile" => value.clone_into(&mut self.logic_entry),
            "unitsize" => {
                self.unit_bytes = value.parse().ok().filter(|bytes| *bytes <= MAX_UNIT_BYTES)?;
            }
            _ => {}
        }
        Some(())
    }
}
