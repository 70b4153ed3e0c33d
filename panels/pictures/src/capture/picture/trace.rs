//! One channel over one stretch of time, thinned to what its pixels can show.
//!
//! Each column of pixels keeps its first, least, greatest and last value, so no glitch is lost.

/// A time in ms, and a value.
pub(super) type Sample = (f64, f64);

pub(super) struct Trace {
    /// Its column in the recording.
    pub channel: usize,
    ends_ms: [f64; 2],
    pixels: Vec<Option<[Sample; 4]>>,
}

impl Trace {
    pub fn new(channel: usize, ends_ms: [f64; 2], width_px: f64) -> Self {
        Self { channel, ends_ms, pixels: vec![None; width_px as usize] }
    }

    /// Adds the straight line between two samples, as far as it is in view.
    pub fn add(&mut self, from: Sample, to: Sample) {
        let [start_ms, end_ms] = self.ends_ms;
        if to.0 < start_ms || from.0 > end_ms {
            return;
        }
        let on_line =
            |at_ms: f64| (at_ms, from.1 + (to.1 - from.1) * (at_ms - from.0) / (to.0 - from.0));
        if from.0 < start_ms {
            self.put(on_line(start_ms));
        }
        self.put(if to.0 > end_ms { on_line(end_ms) } else { to });
    }

    fn put(&mut self, sample: Sample) {
        let [start_ms, end_ms] = self.ends_ms;
        let count = self.pixels.len();
        let pixel = ((sample.0 - start_ms) / (end_ms - start_ms) * count as f64) as usize;
        let [_, least, greatest, last] =
            self.pixels[pixel.min(count - 1)].get_or_insert([sample; 4]);
        *last = sample;
        if sample.1 < least.1 {
            *least = sample;
        } else if sample.1 > greatest.1 {
            *greatest = sample;
        }
    }

    /// In the order of time.
    pub fn samples(&self) -> impl Iterator<Item = Sample> {
        self.pixels.iter().flatten().flat_map(|&[first, least, greatest, last]| {
            let (early, late) =
                if least.0 <= greatest.0 { (least, greatest) } else { (greatest, least) };
            [first, early, late, last]
        })
    }
}
