//! Hands on a session's samples, a block at a time.

use std::io::Read;

use super::super::feed::Feed;
use super::super::header::{Channel, Header, Value};
use super::super::sample_rate::{NO_RATE, SampleRate};
use super::archive::{Archive, Stream, damaged};
use super::metadata::{Metadata, Probe};

const MAX_METADATA_BYTES: u64 = 256 * 1024;
const BLOCK_SAMPLES: usize = 16 * 1024;
const FLOAT_BYTES: usize = size_of::<f32>();
/// This many equal logic samples are skipped with one comparison.
const IDLE_SAMPLES: usize = 64;

pub struct Session {
    archive: Archive,
    metadata: Metadata,
    rate: SampleRate,
}

impl Session {
    /// `rate` is for a session that states none.
    pub fn open(source: &mut dyn Read, rate: Option<SampleRate>) -> Result<(Header, Self), String> {
        let archive = Archive::open(source)?;
        let (Some(version), Some(metadata)) =
            (archive.text("version", 16)?, archive.text("metadata", MAX_METADATA_BYTES)?)
        else {
            return Err("it is a zip file, but no sigrok session; from Saleae's .sal, export CSV"
                .to_owned());
        };
        if !["1", "2"].contains(&version.trim()) {
            return Err(
                "the session's version is neither 1 nor 2; export it as VCD or CSV".to_owned()
            );
        }
        let metadata = Metadata::parse(&metadata)?;
        let rate = metadata.rate.or(rate).ok_or_else(|| format!("the session {NO_RATE}"))?;
        let channels = metadata.channels.iter().enumerate().map(|(wire, (name, probe))| Channel {
            is_analogue: matches!(probe, Probe::Analogue(_)),
            ..Channel::new(name.clone(), wire)
        });
        let header = Header { channels: channels.collect(), rate: Some(rate), ..Header::default() };
        Ok((header, Self { archive, metadata, rate }))
    }

    pub fn read(&self, feed: &mut Feed) -> Result<(), String> {
        let mut tracks = self.tracks(feed)?;
        let lengths =
            || tracks.iter().map(|track| track.stream.length_bytes / track.unit_bytes as u64);
        let (count, most) = (lengths().min().unwrap_or(0), lengths().max().unwrap_or(0));
        if count < most {
            feed.note(format!(
                "some channels have {most} samples, but the capture ends with the shortest, \
                 after {count}"
            ));
        }
        for start in (0..count).step_by(BLOCK_SAMPLES) {
            feed.unpacked(start as f64 / count as f64);
            let length = (count - start).min(BLOCK_SAMPLES as u64) as usize;
            tracks.iter_mut().try_for_each(|track| track.fill(length))?;
            let mut at = 0;
            while at < length && !feed.has_ended() {
                feed.time(self.rate.time_ns(start + at as u64))?;
                tracks.iter().try_for_each(|track| track.hand_on(at, feed))?;
                at = match &tracks[..] {
                    [only] => only.next_change(at, length),
                    _ => at + 1,
                };
            }
            if feed.has_ended() {
                return Ok(());
            }
        }
        count.checked_sub(1).map_or(Ok(()), |last| feed.time(self.rate.time_ns(last)))
    }

    /// One for all wanted logic channels, and one for each wanted analogue channel.
    fn tracks(&self, feed: &Feed) -> Result<Vec<Track<'_>>, String> {
        let track = |name: &str, unit_bytes, wires| {
            Ok::<_, String>(Track {
                stream: self.archive.stream(name)?,
                unit_bytes,
                block: Vec::new(),
                wires,
            })
        };
        let (mut tracks, mut bits) = (Vec::new(), Vec::new());
        for (wire, (_, probe)) in self.metadata.channels.iter().enumerate() {
            match *probe {
                _ if !feed.wants(wire) => {}
                Probe::Bit(bit) => bits.push((wire, bit)),
                Probe::Analogue(number) => {
                    tracks.push(track(
                        &format!("analog-1-{number}"),
                        FLOAT_BYTES,
                        Wires::Float(wire),
                    )?);
                }
            }
        }
        if !bits.is_empty() {
            let Metadata { logic_entry, unit_bytes, .. } = &self.metadata;
            tracks.push(track(logic_entry, *unit_bytes, Wires::Bits(bits))?);
        }
        Ok(tracks)
    }
}

enum Wires {
    /// Each wire with its bit.
    Bits(Vec<(usize, usize)>),
    Float(usize),
}

struct Track<'a> {
    stream: Stream<'a>,
    /// Never zero.
    unit_bytes: usize,
    block: Vec<u8>,
    wires: Wires,
}

impl Track<'_> {
    fn fill(&mut self, samples: usize) -> Result<(), String> {
        self.block.resize(samples * self.unit_bytes, 0);
        self.stream.read_exact(&mut self.block).map_err(damaged)
    }

    fn samples(&self, from: usize, count: usize) -> &[u8] {
        &self.block[from * self.unit_bytes..][..count * self.unit_bytes]
    }

    fn hand_on(&self, at: usize, feed: &mut Feed) -> Result<(), String> {
        let sample = self.samples(at, 1);
        match &self.wires {
            Wires::Bits(bits) => bits.iter().try_for_each(|(wire, bit)| {
                feed.value(*wire, Value::Number(level(sample, *bit).into()))
            }),
            Wires::Float(wire) => {
                let volts = sample.try_into().map_or(f32::NAN, f32::from_le_bytes);
                feed.value(*wire, Value::Number(volts.into()))
            }
        }
    }

    /// The first sample after `at` that must be handed on, or else `length`.
    fn next_change(&self, at: usize, length: usize) -> usize {
        let Wires::Bits(bits) = &self.wires else { return at + 1 };
        let (now, mut next) = (self.samples(at, 1), at + 1);
        while next < length {
            let idle = IDLE_SAMPLES.min(length - next);
            if self.samples(next - 1, idle) == self.samples(next, idle) {
                next += idle;
                continue;
            }
            let differs = |other: &usize| {
                bits.iter().any(|(_, bit)| level(self.samples(*other, 1), *bit) != level(now, *bit))
            };
            match (next..next + idle).find(differs) {
                Some(change) => return change,
                None => next += idle,
            }
        }
        length
    }
}

fn level(sample: &[u8], bit: usize) -> u8 {
    sample[bit / 8] >> (bit % 8) & 1
}
