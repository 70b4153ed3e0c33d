//! How long a channel spent at each voltage.

/// Each doubling of the voltage has `1 << FINE_BITS` bins, so a bin is at most 0.4% wide.
const FINE_BITS: u32 = 8;
/// The bins reach from this voltage to 2^14 V, on either side of zero.
const SMALLEST_V: f64 = 1.0 / 1024.0;
const BINS_PER_SIDE: usize = 24 << FINE_BITS;

/// For each bin its time, and its time multiplied by the voltage.
pub(super) struct Histogram(Vec<[f64; 2]>);

/// The bins that were hit, from the lowest up: the mean voltage of each, and the time below it.
pub(super) struct Spread {
    pub volts: Vec<f64>,
    /// One longer than `volts`.
    time_below: Vec<f64>,
}

impl Histogram {
    pub fn new() -> Self {
        Self(vec![[0.0; 2]; 2 * BINS_PER_SIDE])
    }

    pub fn add(&mut self, volts: f64, time: f64) {
        // The bits of a float rise with its size: first the exponent, and then the finer ones.
        let rank =
            |volts: f64| (volts.to_bits() >> (f64::MANTISSA_DIGITS - 1 - FINE_BITS)) as usize;
        let from_zero = rank(volts.abs()).saturating_sub(rank(SMALLEST_V)).min(BINS_PER_SIDE - 1);
        let index =
            if volts < 0.0 { BINS_PER_SIDE - 1 - from_zero } else { BINS_PER_SIDE + from_zero };
        let [sum, weighted] = &mut self.0[index];
        *sum += time;
        *weighted += time * volts;
    }

    /// `None` if it is empty.
    pub fn spread(&self) -> Option<Spread> {
        let (mut spread, mut total) = (Spread { volts: Vec::new(), time_below: vec![0.0] }, 0.0);
        for [time, weighted] in self.0.iter().filter(|[time, _]| *time > 0.0) {
            total += time;
            spread.volts.push(weighted / time);
            spread.time_below.push(total);
        }
        (total > 0.0).then_some(spread)
    }
}

impl Spread {
    pub fn total_time(&self) -> f64 {
        self.time_below[self.volts.len()]
    }

    /// The time spent within `reach_v` of `centre_v`.
    pub fn time_near(&self, centre_v: f64, reach_v: f64) -> f64 {
        let [from, to] = self.bins([centre_v - reach_v, centre_v + reach_v]);
        self.time_below[to] - self.time_below[from]
    }

    /// The voltage below which `share` of the time within `range_v` was spent.
    pub fn quantile(&self, range_v: [f64; 2], share: f64) -> f64 {
        let [from, to] = self.bins(range_v).map(|bin| self.time_below[bin]);
        let bins_below =
            self.time_below[1..].partition_point(|it| *it < from + (to - from) * share);
        self.volts[bins_below.min(self.volts.len() - 1)].max(range_v[0]).min(range_v[1])
    }

    /// The narrowest part of `range_v` in which `share` of the time within it was spent.
    pub fn densest(&self, range_v: [f64; 2], share: f64) -> [f64; 2] {
        let [from, to] = self.bins(range_v);
        let time = (self.time_below[to] - self.time_below[from]) * share;
        let parts = (from..to).filter_map(|first| {
            let end = self.time_below.partition_point(|it| *it < self.time_below[first] + time);
            (end <= to).then(|| [self.volts[first], self.volts[end.max(first + 1) - 1]])
        });
        parts.min_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))).unwrap_or(range_v)
    }

    fn bins(&self, [low_v, high_v]: [f64; 2]) -> [usize; 2] {
        let from = self.volts.partition_point(|volts| *volts < low_v);
        [from, self.volts.partition_point(|volts| *volts <= high_v).max(from)]
    }
}
