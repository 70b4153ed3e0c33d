//! The display range limits: the frame rates, the line rates and the highest clock.

use super::block::{Block, is_version_1_4};
use super::timings::descriptors;
use crate::import::offer::Ranges;
use paneld_model::Mode;

const RANGE_LIMITS: u8 = 0xfd;
/// In the descriptor's eleventh byte: it goes on with CVT's figures.
const CVT: u8 = 0x04;
/// The limits are whole numbers, and makers round them up as well as down.
const ROUNDING: f64 = 1.0;
/// The highest clock counts in 10 MHz, and some makers round it to the nearest.
const CLOCK_ROUNDING_KHZ: u32 = 5000;

pub(super) struct Limits {
    frame_rate_hz: [u32; 2],
    line_rate_khz: [u32; 2],
    /// `None` where it is not given.
    max_clock_khz: Option<u32>,
    /// From EDID 1.4 on, the display says whether it takes timings that it does not list.
    has_continuous_bit: bool,
    is_continuous: bool,
}

impl Limits {
    pub fn of(base: &Block) -> Option<Self> {
        let mut all = descriptors(base).iter();
        let bytes = all.find(|bytes| bytes[..4] == [0, 0, 0, RANGE_LIMITS])?;
        let is_1_4 = is_version_1_4(base);
        // Each of four bits adds 255 to one figure.
        let figure = |place: usize| {
            let has_offset = is_1_4 && bytes[4] >> place & 1 == 1;
            u32::from(bytes[5 + place]) + if has_offset { 255 } else { 0 }
        };
        let finer_khz = if bytes[10] == CVT { u32::from(bytes[12] >> 2) * 250 } else { 0 };
        let clock_khz = (u32::from(bytes[9]) * 10_000).saturating_sub(finer_khz);
        Some(Self {
            frame_rate_hz: [figure(0), figure(1)],
            line_rate_khz: [figure(2), figure(3)],
            max_clock_khz: (![0, 255].contains(&bytes[9])).then_some(clock_khz),
            has_continuous_bit: is_1_4,
            is_continuous: base[24] & 1 == 1,
        })
    }

    /// The ranges for one of the EDID's modes, and a remark on them. They count only as a whole,
    /// since one of them alone would allow rates that another forbids.
    pub fn around(&self, mode: &Mode) -> (Ranges, String) {
        let ([least_hz, most_hz], [least_khz, most_khz]) = (self.frame_rate_hz, self.line_rate_khz);
        let clock = self.max_clock_khz.map(|khz| format!(", up to {} MHz", f64::from(khz) / 1e3));
        let limits = format!(
            "The EDID's range limits ({least_hz} to {most_hz} Hz, {least_khz} to {most_khz} kHz{})",
            clock.unwrap_or_default()
        );
        match self.ranges(mode) {
            Err(fault) => (Ranges::default(), format!("{limits} are not used{fault}.")),
            Ok(ranges) if self.is_continuous => (
                ranges,
                format!(
                    "{limits} are kept. The totals stay fixed, so other rates come from the clock."
                ),
            ),
            Ok(ranges) => (
                ranges,
                format!(
                    "{limits} are kept. It does not promise every rate within them, so try each that you need."
                ),
            ),
        }
    }

    fn ranges(&self, mode: &Mode) -> Result<Ranges, String> {
        let is_sound = |[least, most]: [u32; 2]| (1..=most).contains(&least);
        if !is_sound(self.frame_rate_hz) || !is_sound(self.line_rate_khz) {
            return Err(", since they make no sense".to_owned());
        }
        if self.has_continuous_bit && !self.is_continuous {
            return Err(
                ", since it says that the display takes only the timings that it lists".into()
            );
        }
        // Without a highest clock, none is known to work but the mode's own.
        let max_clock_khz = self.max_clock_khz.unwrap_or(mode.clock_khz);
        let frame_rate_hz = range_including(self.frame_rate_hz, mode.refresh_hz());
        let line_rate_khz = range_including(self.line_rate_khz, mode.line_rate_khz());
        let has_clock = mode.clock_khz <= max_clock_khz + CLOCK_ROUNDING_KHZ;
        if !has_clock || frame_rate_hz.is_none() || line_rate_khz.is_none() {
            return Err(format!(" for {}, since that timing lies outside them", mode.name()));
        }
        let clock_khz = Some([0, max_clock_khz.max(mode.clock_khz)]);
        Ok(Ranges { clock_khz, frame_rate_hz, line_rate_khz, ..Ranges::default() })
    }
}

/// The range, stretched to the mode's own figure if only rounding keeps that out, as 60 does 60.02.
fn range_including(range: [u32; 2], own: f64) -> Option<[f64; 2]> {
    let [least, most] = range.map(f64::from);
    let (below, above) = ((own * 100.0).floor() / 100.0, (own * 100.0).ceil() / 100.0);
    (own > least - ROUNDING && own < most + ROUNDING).then_some([least.min(below), most.max(above)])
}
